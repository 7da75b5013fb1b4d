"""What can be wrong with the equipment that a plant lays over its basic events, as (path of keys, message)."""

import re
from collections.abc import Container, Sequence

from knowledge_base.errors import Findings, unknown
from knowledge_base.graph import inputs_first
from knowledge_base.plant import Constant, Plant

_COMMON_CAUSE = re.compile(r"[-_]C?CF([-_]|$)|^CCF[-_]")
_MAINTENANCE = re.compile(r"[-_]TM([-_]|$)")
_NAMED = 5


def looks_like_common_cause(name: str) -> bool:
    return _COMMON_CAUSE.search(name) is not None


def looks_like_maintenance(name: str) -> bool:
    return _MAINTENANCE.search(name) is not None


def equipment_errors(plant: Plant) -> Findings:
    events = plant.basic_events
    wholes = {name: [unit.part_of] for name, unit in plant.units.items() if unit.part_of}
    for name, (whole,) in wholes.items():
        if whole not in plant.units:
            yield ("units", name, "part_of"), unknown("unit", whole, plant.units)
    for name, cycle in inputs_first(wholes)[1].items():
        yield ("units", name, "part_of"), f"units are parts of each other: {cycle}"
    in_common_causes = {member for event in events.values() for member in event.common_cause_of}
    supplied = {use.supplies for use in plant.assessors.values()}
    for name in filter(events.__contains__, plant.maintenance_events):
        if name in in_common_causes or events[name].common_cause_of:
            yield ("maintenance_events",), f"{name!r} is in a common-cause group, so it is a failure and no maintenance"
        elif name in supplied or not isinstance(events[name].model, Constant):
            yield ("maintenance_events",), f"{name!r} needs a constant probability: its share of time under maintenance"
    for name, event in events.items():
        if event.part_of_initiator and event.part_of_initiator not in events:
            yield ("basic_events", name, "part_of_initiator"), unknown("basic event", event.part_of_initiator, events)


def equipment_warnings(plant: Plant, reached: Container[str]) -> Findings:
    """`reached` holds the events that are in some accident. Each kind is one warning, as a model has dozens."""
    events = {name: event for name, event in plant.basic_events.items() if name in reached}
    constants = [name for name, event in events.items() if isinstance(event.model, Constant)]
    unmapped = [name for name in constants if not (events[name].common_cause_of or events[name].part_of_initiator)]
    if names := list(filter(looks_like_common_cause, unmapped)):
        yield (
            ("basic_events", names[0]),
            f"is named like a common cause but has no `common_cause_of`{_likewise(names)}. After a member has failed, "
            "the figure will be too low. `phf-monitor draft-equipment` proposes the members",
        )
    if names := [name for name in unmapped if looks_like_maintenance(name) and name not in plant.maintenance_events]:
        yield (
            ("basic_events", names[0]),
            f"is named like maintenance but is not in `maintenance_events`{_likewise(names)}. Its average counts on "
            "top of the outages that are reported",
        )
    if names := [name for name in plant.maintenance_events if name in events and _has_no_equipment(name, plant)]:
        yield (
            ("maintenance_events",),
            f"these belong to no declared unit, so each is 0 until an outage names it: {', '.join(names)}",
        )


def _has_no_equipment(name: str, plant: Plant) -> bool:
    return plant.basic_events[name].unit == name and not (name in plant.units and plant.units[name].part_of)


def _likewise(names: Sequence[str]) -> str:
    others = names[1:]
    if not others:
        return ""
    more = f" and {len(others) - _NAMED} more" if len(others) > _NAMED else ""
    return f" (likewise {', '.join(others[:_NAMED])}{more})"
