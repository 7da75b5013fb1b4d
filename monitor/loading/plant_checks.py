"""What `check` finds with the laws and the compiled logic in hand, as (path of keys, message)."""

from collections.abc import Mapping
from math import exp, expm1

import numpy as np

from knowledge_base.errors import Findings, first_few
from knowledge_base.graph import inputs_first
from knowledge_base.plant import BasicEvent, Constant, Exponential, Frequency, Plant, Weibull
from knowledge_base.quantities import HOURS_PER_YEAR
from monitor.bdd import Logic
from monitor.hazard.laws import log_etalon_hazard, parameters
from monitor.hazard.trajectory import knee
from monitor.loading.compiling import Budget, accident_gates
from monitor.loading.demand_checks import high_demand_warnings, negation_warnings
from monitor.loading.role_checks import endless_call_warnings, mutual_backup_warnings

_NEAR_KNEE = 0.8
_BEND = 0.1
_BEND_YEARS = 10
_PROBABLE = 0.5


def model_warnings(plant: Plant, logic: Logic, budget: Budget) -> Findings:
    yield from first_few(_probable_events(plant), "events that will probably occur")
    yield from first_few(_product_rule_warnings(plant), "events that the product rule distorts")
    yield from first_few(_accident_warnings(plant, logic), "accidents that cannot happen or do not depend on time")
    yield from first_few(negation_warnings(plant), "negated events that come and go")
    yield from first_few(high_demand_warnings(plant), "barriers in high-demand mode")
    yield from first_few(mutual_backup_warnings(plant, budget), "accidents that need two hazard sources to fail")
    yield from first_few(endless_call_warnings(plant, logic), "standbys that back up nothing")


def _probable_events(plant: Plant) -> Findings:
    for name, event in plant.basic_events.items():
        if not isinstance(event.model, Exponential):
            continue
        span, hours = _exposure(event, plant)
        if (probability := -expm1(-event.model.rate * hours)) > _PROBABLE:
            yearly = f"{event.model.rate * HOURS_PER_YEAR:.3g}/yr"
            yield (
                ("basic_events", name, "model"),
                f"at {yearly} it will probably occur within {span} ({probability:.2g}), and is counted once at most; "
                f"for a demand that comes and goes, write the model `frequency` with the rate {yearly}. "
                "A rate with no unit is per hour",
            )


def _exposure(event: BasicEvent, plant: Plant) -> tuple[str, float]:
    if event.mission_hours and not event.hidden:
        return "its mission", event.mission_hours
    if event.repair_hours and not event.hidden:
        return "its repair time", min(event.repair_hours, plant.horizon.hours)
    return "the horizon", plant.horizon.hours * _pace(event, plant)


def _pace(event: BasicEvent, plant: Plant) -> float:
    """Hours of age per hour. A stopped unit may run again."""
    return 1 if event.hidden else plant.units[event.unit or ""].utilization or 1


def _product_rule_warnings(plant: Plant) -> Findings:
    for name, event in plant.basic_events.items():
        if (event.rule or plant.amendment_rule) != "product" or not event.amendments:
            continue
        if event.model is None or isinstance(event.model, Frequency):
            continue
        if message := _bend(event, plant) or _near_knee(event, plant):
            yield ("basic_events", name), message


def _failed_after(hours: float, event: BasicEvent, plant: Plant) -> float:
    """F_N, so many hours after the plant's start."""
    age = max(plant.units[event.unit or ""].operating_hours, event.hours_since_test) + hours * _pace(event, plant)
    return -expm1(-exp(min(log_etalon_hazard(parameters(event.model), age), 10)))


def _bend(event: BasicEvent, plant: Plant) -> str | None:
    if not (isinstance(event.model, Exponential) or (isinstance(event.model, Weibull) and event.model.shape == 1)):
        return None
    failed = _failed_after(_BEND_YEARS * HOURS_PER_YEAR, event, plant)
    for limit, pick in ((1 + _BEND, max), (1 - _BEND, min)):
        # Both the rate and what is meant are sums over the factors, so each factor's worst value is found alone.
        etas = [
            pick(by.values(), key=lambda eta: _slope(eta, failed) - limit * eta) for by in event.amendments.values()
        ]
        bend = sum(_slope(eta, failed) for eta in etas) / sum(etas) if any(etas) else 1
        if abs(bend - 1) > _BEND:
            meant = " + ".join(f"{eta:g}" for eta in etas)
            return (
                f"within {_BEND_YEARS} years the product rule bends this constant rate to {bend:.2g} times what its "
                f"amendments ({meant}) mean; give it `rule: proportional`, or the plant that `amendment_rule`"
            )
    return None


def _slope(eta: float, failed: float) -> float:
    """One amendment's share of the hazard under the product rule, as a multiple of the law's."""
    failed = min(failed, knee(eta))
    return eta * (1 - failed) / (1 - eta * failed)


def _near_knee(event: BasicEvent, plant: Plant) -> str | None:
    etas = [eta for by_value in event.amendments.values() for eta in by_value.values() if eta not in (0, 1)]
    failed = _failed_after(plant.horizon.hours, event, plant)
    if not etas or failed < _NEAR_KNEE * knee(eta := min(etas, key=knee)):
        return None
    return (
        f"is near or past the knee of amendment {eta:g} (F = {failed:.3g}, knee {knee(eta):.3g}), "
        "where the product rule is extrapolated; consider `rule: proportional` or `rule: time`"
    )


def _accident_warnings(plant: Plant, logic: Logic) -> Findings:
    events = plant.basic_events
    supplied = {use.supplies for use in plant.assessors.values()}
    can_occur = np.array(
        [name not in events or name in supplied or _can_occur(name, events) for name in logic.variables]
    )
    highest = logic.probabilities(0.5 * can_occur)  # every combination counts
    if not highest.all():  # or else a very long cut set has underflowed
        highest += logic.probabilities(0.99 * can_occur)
    timed = {name for name in events if name in supplied or _depends_on_time(name, events)}
    gates, tops = accident_gates(plant)
    for name in inputs_first({name: gate.inputs for name, gate in gates.items()})[0]:
        if not timed.isdisjoint(gates[name].inputs):
            timed.add(name)
    for index, name in enumerate(plant.accidents):
        if highest[index] == 0:
            cause = "cannot happen: its logic is always false, or each cut set holds an event that never occurs"
            yield ("accidents", name), cause
        elif tops[index] not in timed:
            yield (
                ("accidents", name),
                "has no cause that depends on time, so its figure is per demand, whatever the horizon; "
                "add what makes the demand, as a `frequency` event",
            )


def _can_occur(name: str, events: Mapping[str, BasicEvent]) -> bool:
    event = events[name]
    if event.share == 0:
        return False
    if event.follows_members:
        return not all(_is_zero(events[member]) for member in event.common_cause_of)
    return not _is_zero(event)


def _is_zero(event: BasicEvent) -> bool:
    if event.amendments and not any(eta for by_value in event.amendments.values() for eta in by_value.values()):
        return True
    if isinstance(event.model, Constant):
        return event.model.probability == 0
    return isinstance(event.model, Exponential | Frequency) and event.model.rate == 0


def _depends_on_time(name: str, events: Mapping[str, BasicEvent]) -> bool:
    event = events[name]
    if event.follows_members:
        return any(_depends_on_time(member, events) for member in event.common_cause_of)
    is_mission = event.mission_hours and not (event.hidden or event.repair_hours or isinstance(event.model, Frequency))
    return not (is_mission or isinstance(event.model, Constant))
