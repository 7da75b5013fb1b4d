"""What the names in an older event or state mean in a later revision of the plant."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from knowledge_base.event_types import EVENT_TYPES
from knowledge_base.plant import BasicEvent, Factor, Plant, Unit
from monitor.core.events import Event


class FormerNames(NamedTuple):
    """From each name that a plant no longer has to its present one."""

    units: Mapping[str, str]
    events: Mapping[str, str]
    factors: Mapping[str, str]
    values: Mapping[str, Mapping[str, str]]  # by present factor
    orphans: Mapping[str, list[str]]  # by unit that is gone: its basic events that are still there

    def renamed(self, event: Event) -> Event:
        if event.factors:
            return event._replace(factors=self.situation(event.factors))
        return event._replace(
            unit=event.unit and self.units.get(event.unit, event.unit),
            basic_event=event.basic_event and self.events.get(event.basic_event, event.basic_event),
        )

    def situation(self, factors: Mapping[str, str]) -> dict[str, str]:
        renamed = {self.factors.get(name, name): value for name, value in factors.items()}
        return {name: self.values.get(name, {}).get(value, value) for name, value in renamed.items()}


def former_names(plants: Sequence[Plant]) -> FormerNames:
    """For the last of these revisions. A `formerly` that an earlier one had still holds."""
    last = plants[-1]
    newest_first = plants[::-1]
    units = _traced(last.units, (_former(plant.units) for plant in newest_first))
    events = _traced(last.basic_events, (_former(plant.basic_events) for plant in newest_first))
    own = {old: new for old, new in events.items() if last.basic_events[new].unit == new and old not in last.units}
    units = own | units  # a unit of its own is renamed with its event
    factors = _traced(last.factors, (_former(plant.factors) for plant in newest_first))
    versions: dict[str, list[Mapping[str, str]]] = {name: [] for name in last.factors}
    orphans: dict[str, list[str]] = {}
    for plant in newest_first:
        for name, factor in plant.factors.items():
            versions.get(factors.get(name, name), []).append(factor.former_values)
        for name, event in plant.basic_events.items():
            unit = event.unit or name
            name = events.get(name, name)
            is_gone = unit not in last.units and unit not in units
            if is_gone and name in last.basic_events and name not in orphans.setdefault(unit, []):
                orphans[unit].append(name)
    values = {name: _traced(last.factors[name].values, each) for name, each in versions.items()}
    return FormerNames(units, events, factors, values, orphans)


def translated(event: Event, plant: Plant, former: FormerNames) -> tuple[list[Event], set[str]]:
    """What an event of an earlier revision still says, and the factors whose value in it is gone.

    Such a value counts as its factor's harshest. A unit that is gone takes no failure of its events away with it.
    """
    event = former.renamed(event)
    sensors = {name: said for name, said in (event.sensors or {}).items() if name in plant.sensors}
    found = [Event("sensor", event.time, event.id, sensors=sensors)]
    event = event._replace(sensors=None)
    factors, lost = known_situation(event.factors or {}, plant)
    if factors:
        found.append(event._replace(factors=factors))
    elif event.unit in plant.units or event.basic_event in plant.basic_events:
        found.append(event)
    elif event.unit and EVENT_TYPES[event.type].names_equipment:
        kind = "repair" if event.type == "replacement" else event.type
        found += (event._replace(type=kind, unit=None, basic_event=name) for name in former.orphans.get(event.unit, ()))
    return found, lost


def known_situation(factors: Mapping[str, str], plant: Plant) -> tuple[dict[str, str], set[str]]:
    known = {name: value for name, value in factors.items() if name in plant.factors}
    lost = {name for name, value in known.items() if value not in plant.factors[name].values}
    return known | {name: mildest_first(plant, name)[-1] for name in lost}, lost


def mildest_first(plant: Plant, factor: str) -> tuple[str, ...]:
    """The factor's values as listed, except that one goes before any whose amendments are plainly worse."""
    tables = [event.amendments[factor] for event in plant.basic_events.values() if factor in event.amendments]
    switches = [house.true_when for house in plant.house_events.values() if house.factor == factor]

    def plainly_worse(a: str, b: str) -> bool:
        same_logic = all((a in true_when) == (b in true_when) for true_when in switches)
        return same_logic and all(eta[a] >= eta[b] for eta in tables) and any(eta[a] > eta[b] for eta in tables)

    order: list[str] = []
    for value in plant.factors[factor].values:
        order.insert(next((i for i, other in enumerate(order) if plainly_worse(other, value)), len(order)), value)
    return tuple(order)


def _former(entries: Mapping[str, Unit | BasicEvent | Factor]) -> dict[str, str]:
    return {old: name for name, entry in entries.items() for old in entry.formerly}


def _traced(present: Iterable[str], renamings: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Follow renamings, the newest first, to names that are present."""
    names = set(present)
    found = dict[str, str]()
    for renaming in renamings:
        for old, new in renaming.items():
            if old not in names and found.get(new, new) in names:
                found.setdefault(old, found.get(new, new))
    return found
