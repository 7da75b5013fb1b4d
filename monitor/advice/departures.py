"""What is not as it normally is, and how each such thing is undone."""

from enum import IntEnum, auto
from typing import NamedTuple

from knowledge_base.event_types import EVERY_PERMIT
from knowledge_base.plant import Plant
from monitor.advice.results import ActionKind
from monitor.core.event_codec import from_content
from monitor.core.events import EventFields
from monitor.hazard import operation
from monitor.hazard.common_cause import is_seen_to_run, needs_full_test
from monitor.hazard.holds import ended_by, permit_to_close
from monitor.hazard.model import Model, Source
from monitor.hazard.normal import bears_on
from monitor.hazard.state import State


class Effort(IntEnum):
    """What an action takes, the least first."""

    AT_ONCE = auto()
    SOON = auto()
    MENDING = auto()
    TESTING = auto()
    STOPPING = auto()
    """Stopping a hazard source until something else is put right."""
    REPLACING = auto()
    GIVING_UP = auto()
    """Stopping one that is only worn."""


class Option(NamedTuple):
    """An action that is yet to be tried."""

    kind: ActionKind
    text: str
    event: EventFields
    target: Source
    effort: Effort
    needs_out: str | None = None
    """The unit that is out of service meanwhile."""


class Abnormality(NamedTuple):
    """A departure from normal."""

    source: Source
    since: int
    value: str
    text: str
    undo: Option | None
    key: str = ""
    """As in `State.abnormal_since`."""


def label(plant: Plant, source: Source) -> str:
    kind, name = source
    if kind == "factor":
        return plant.factors[name].label or name
    if kind != "unit":
        event = plant.basic_events[name]
        unit = plant.units[event.unit or name]
        if not event.label and name in unit.basic_events:  # An imported name means little to a shift.
            return f"{unit.label or event.unit}: {name}"
        return event.label or name
    own = plant.basic_events.get(name)  # its label tells of a failure, so it cannot stand for the unit alone
    unnamed = f"{name} ({own.label})" if own and own.label and own.unit == name else name
    return plant.units[name].label or unnamed


def unit_or_factor(model: Model, source: Source) -> Source:
    """Give a basic event's unit in its place."""
    kind, name = source
    return ("unit", model.unit_holding(name)) if kind == "event" else source


def departures(model: Model, state: State, a: int) -> list[Abnormality]:
    """Those that an accident depends on, the latest first."""
    found = []
    for key, since in state.abnormal_since.items():
        kind, _, name = key.partition(":")
        if bears_on(model, key, a) and (each := _KINDS[kind](model, state, name, since)):
            found.append(each._replace(key=key))
    return sorted(found, key=lambda each: -each.since)


def signing_off(model: Model, state: State, event: EventFields) -> EventFields:
    """Give an event that brings equipment back, with the permit that it needs to end every hold in its reach."""
    holds = ended_by(model, state, from_content({**event, "permit": EVERY_PERMIT}, "", state.time))
    permit = permit_to_close(holds)
    return {**event, "permit": permit} if permit else event


def _factor(model: Model, state: State, name: str, since: int) -> Abnormality:
    source: Source = "factor", name
    plant = model.plant
    value = state.situation[name]
    normal = plant.factors[name].values[0]
    title = label(plant, source)
    is_measured = any(sensor.factor == name and sensor.bands for sensor in plant.sensors.values())  # not just set
    event: EventFields = {"type": "situation", "factors": {name: normal}}
    effort = Effort.SOON if is_measured else Effort.AT_ONCE
    undo = Option("factor", f"Bring {title} back to {normal}", event, source, effort)
    return Abnormality(source, since, value, f"{title} is {value}", undo)


def _unit(model: Model, state: State, name: str, since: int) -> Abnormality:
    source: Source = "unit", name
    title = label(model.plant, source)
    if name in state.failed_units:
        repair = signing_off(model, state, {"type": "repair", "unit": name})
        undo = Option("restore", f"Restore {title}", repair, source, Effort.MENDING)
        return Abnormality(source, since, "failure", f"{title} has failed", undo)
    if name in state.units_down:
        end = signing_off(model, state, {"type": "outage_end", "unit": name})
        undo = Option("restore", f"Restore {title}", end, source, Effort.SOON)
        return Abnormality(source, since, "outage", f"{title} is out of service{_permits(state, name)}", undo)
    value = operation.restart_utilization(model, state).item(model.unit_index[name])
    start: EventFields = {"type": "utilization", "unit": name, "value": value}
    undo = Option("restore", f"Start {title}", start, source, Effort.AT_ONCE)
    return Abnormality(source, since, "stopped", f"{title} is stopped", undo)


def _event(model: Model, state: State, name: str, since: int) -> Abnormality:
    source: Source = "event", name
    value = state.events_down[name]
    title = label(model.plant, source)
    if value == "outage":
        end = signing_off(model, state, {"type": "outage_end", "basic_event": name})
        undo = Option("restore", f"End the outage of “{title}”", end, source, Effort.SOON)
    else:
        unit = model.unit_holding(name)
        needs_out = unit if len(model.events_of[unit]) > 1 else None
        repair = signing_off(model, state, {"type": "repair", "basic_event": name})
        undo = Option("restore", f"Repair “{title}”", repair, source, Effort.MENDING, needs_out)
    return Abnormality(source, since, value, f"“{title}” holds ({value}){_permits(state, name)}", undo)


def _permits(state: State, equipment: str) -> str:
    permits = [hold.permit for hold in state.holds if hold.permit and hold.equipment == equipment]
    if not permits:
        return ""
    return f" under {'permit' if len(permits) == 1 else 'permits'} {', '.join(permits)}"


def _suspect(model: Model, state: State, name: str, since: int) -> Abnormality | None:
    """A proof test of the others ends it. Nothing is said of members that are seen to run."""
    suspicion = state.suspects[name]
    others = [other for other in suspicion.others if not is_seen_to_run(model, state, other)]
    titles = [f"“{label(model.plant, ('event', each))}”" for each in (name, *others)]
    text = f"the cause of {titles[0]} may be common to {', '.join(titles[1:])}, not tested since"
    if any(needs_full_test(model, other, suspicion.found_by) for other in others):
        text += " in full; a routine test may miss the same fault, so only a full test or a replacement clears it"
    return Abnormality(("event", name), since, "common_cause", text, None) if others else None


_KINDS = {"factor": _factor, "unit": _unit, "event": _event, "suspect": _suspect}
