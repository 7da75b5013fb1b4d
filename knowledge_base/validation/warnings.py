"""What is allowed in a plant but probably not meant, as (path of keys, message)."""

from collections.abc import Container

from knowledge_base.errors import Findings
from knowledge_base.plant import BasicEvent, Constant, Plant
from knowledge_base.validation.errors import references

_ROUNDING = 0.02  # three amendments of 0.33 are meant to sum to 1
_UNUSED_LISTED = 10  # an exported model can have hundreds, which would bury the other warnings


def plant_warnings(plant: Plant, own_events: Container[str]) -> Findings:
    """`own_events` are those that the plant file names. A fault tree's other events may well go unused."""
    reached = _reached(plant)
    for name, event in plant.basic_events.items():
        for keys, message in _event_warnings(event, plant):
            yield ("basic_events", name, *keys), message
    unused = [name for name in plant.basic_events if name in own_events and name not in reached]
    if not all(each.dnf or each.gate or each.sequences for each in plant.accidents.values()):
        unused = []  # an accident whose logic was refused may hold them
    for name in unused[:_UNUSED_LISTED]:
        yield ("basic_events", name), "is in no accident, so it cannot affect the risk"
    if more := unused[_UNUSED_LISTED:]:
        yield ("basic_events", more[0]), f"is the first of {len(more)} further events that are in no accident"
    units = {event.unit for event in plant.basic_events.values()}
    for name in plant.units:
        if name not in units:
            yield ("units", name), "has no basic event, so its hours and failures cannot affect the risk"
    factors: set[str | None] = {factor for event in plant.basic_events.values() for factor in event.amendments}
    factors |= {house.factor for house in plant.house_events.values()}
    assessed = str([use.inputs for use in plant.assessors.values()])
    for name in plant.factors:
        if name not in factors and name not in assessed:
            yield ("factors", name), "amends no basic event, so it cannot affect the risk"
    for name, gate in plant.gates.items():
        if not gate.inputs and name in own_events and name in reached:
            yield ("gates", name), "has no inputs, so it is a constant"


def _event_warnings(event: BasicEvent, plant: Plant) -> Findings:
    factors = [plant.factors[factor].values if factor in plant.factors else () for factor in event.amendments]
    etas = [
        by.get(values[0]) if values else None for values, by in zip(factors, event.amendments.values(), strict=True)
    ]
    if etas and None not in etas and abs((total := sum(filter(None, etas))) - 1) > _ROUNDING:
        effect = f"in the normal situation the hazard is {total:.3g} times the model's"
        yield ("amendments",), f"the normal amendments sum to {total:.3g}, not 1: {effect}"
    wears = event.model is not None and not isinstance(event.model, Constant)
    unit = plant.units.get(event.unit or "")
    if wears and not event.hidden and unit and unit.utilization == 0:
        effect = "so this event has probability 0 and silences every cut set that holds it"
        yield (), f"the unit {event.unit!r} is stopped, {effect}; a standby spare needs `hidden: true`"
    if event.amendments and event.model is None and not event.common_cause_of:
        yield ("amendments",), "have no effect without a `model`; an assessor's probability is taken as it is"
    if event.hours_since_test and not event.hidden:
        yield ("hours_since_test",), "has no effect without `hidden: true`"
    if event.hidden and isinstance(event.model, Constant):
        yield ("hidden",), "has no effect on a constant probability"


def _reached(plant: Plant) -> set[str]:
    waiting = [name for keys, name in references(plant) if keys[0] == "accidents"]
    reached: set[str] = set()
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            waiting += plant.gates[name].inputs if name in plant.gates else ()
            waiting += plant.basic_events[name].common_cause_of if name in plant.basic_events else ()
    return reached
