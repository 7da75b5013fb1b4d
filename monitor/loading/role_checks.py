"""Where the logic shows that a unit's role hides a risk, as (path of keys, message)."""

import numpy as np

from knowledge_base.errors import Findings, InputError
from knowledge_base.plant import Frequency, Plant, Unit
from monitor.bdd import Logic
from monitor.loading.coincidence import marked, may_join_groups, needed_together
from monitor.loading.compiling import Budget


def mutual_backup_warnings(plant: Plant, budget: Budget) -> Findings:
    """Two units that must both fail back each other up, so stopping either is not harmless."""
    unit_of = {
        name: event.unit
        for name, event in plant.basic_events.items()
        if event.unit and (event.only_while_running or plant.units[event.unit].role == "hazard_source")
    }
    if len(set(unit_of.values())) < 2:
        return
    logic = marked(plant, unit_of)
    doubtful = may_join_groups(logic)
    for accident, top in zip(plant.accidents, logic.tops, strict=True):
        if top not in doubtful:
            continue
        try:
            units = needed_together(logic, top, budget)
        except InputError:
            finding = "a gate joins hazard sources, and the logic is too large to tell whether a cut set needs two"
        else:
            if not units:
                continue
            finding = f"a cut set needs the hazard sources {' and '.join(map(repr, units[:5]))} both to fail"
        yield (
            ("accidents", accident),
            f"{finding}. Then they back each other up, yet taking one out makes that cut set 0. Leave the role out, "
            "and give `only_while_running` to just the events that a stop prevents, such as a leak",
        )


def endless_call_warnings(plant: Plant, logic: Logic) -> Findings:
    """Where no demand calls a standby, it is a failure or an outage that does, and that can outlast the mission."""
    events = plant.basic_events
    missions = {}
    for name, event in events.items():
        unit = plant.units[event.unit or name]
        if event.mission_hours and not event.hidden and unit.role == "standby" and not _backs_any_up(plant, unit):
            missions[name] = event.unit or name
    if not missions:
        return
    is_demand = [name in events and isinstance(events[name].model, Frequency) for name in logic.variables]
    without_demands = np.where(is_demand, 0.0, 0.5)
    matters = np.zeros(len(logic.variables), np.bool_)
    for accident in range(len(plant.accidents)):
        matters |= logic.importance(accident, without_demands).birnbaum > 0
    units = (missions[name] for name, does in zip(logic.variables, matters, strict=True) if does and name in missions)
    for standby in dict.fromkeys(units):
        yield (
            ("units", standby),
            "is a standby with a mission, but backs up nothing, so through an outage of any length it is taken to run "
            "for `mission_hours` alone; list the units whose work it takes over under `backs_up`",
        )


def _backs_any_up(plant: Plant, unit: Unit) -> bool:
    """A part is called with its train."""
    return bool(unit.backs_up) or (unit.part_of is not None and _backs_any_up(plant, plant.units[unit.part_of]))
