"""A plan: read, checked against a plant, and unfolded into events and states."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from knowledge_base import quantities
from knowledge_base.errors import InputError, Problem, unknown
from monitor.core.event_codec import NO_TIME, Refused, parse_event
from monitor.core.event_types import EVENT_TYPES
from monitor.core.events import Event
from monitor.core.times import HOUR, SECOND, timestamp
from monitor.hazard.admission import Vocabulary
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.hazard.transitions import apply, date_departures

Records = Iterable[tuple[str, object]]  # events as JSON, each with its place
Setting = tuple[str, str]  # such as ("factor", "operating_mode")

MAX_EVENTS = 200
MAX_HOURS = 87_600

_KEYS = ("events", "hours")
_JUST_NOW = 300 * SECOND  # a form filled in to the minute, or a clock that is a little off


class Step(NamedTuple):
    event: Event
    until: int | None = None  # when it is undone


class Plan(NamedTuple):
    steps: list[Step]
    end: int


def read_request(vocabulary: Vocabulary, now: int, request: object) -> Plan:
    if not isinstance(request, dict):
        raise InputError('a what-if must be a JSON object, such as {"events": [], "hours": 720}')
    if stray := [key for key in request if key not in _KEYS]:
        raise InputError(unknown("key", stray[0], _KEYS))
    events = [] if request.get("events") is None else request["events"]
    if not isinstance(events, list):
        raise InputError("'events' must be a list")
    return read_plan(vocabulary, now, ((f"event {n}", each) for n, each in enumerate(events, 1)), request.get("hours"))


def read_plan(vocabulary: Vocabulary, now: int, records: Records, hours: object) -> Plan:
    if len(records := list(records)) > MAX_EVENTS:
        raise InputError(f"a plan may hold at most {MAX_EVENTS} events, not {len(records)}")
    steps, problems = [], []
    for place, record in records:
        try:
            steps.append(_step(vocabulary, now, record))
        except Refused as reason:
            problems.append(Problem(place, str(reason)))
    if problems:
        raise InputError(*problems)
    last = max((step.until or step.event.time for step in steps), default=now)
    if hours is None:
        return Plan(steps, min(last + round(vocabulary.plant.horizon.hours * HOUR), now + MAX_HOURS * HOUR))
    try:
        end = now + _span("hours", hours, least=1)
    except Refused as reason:
        raise InputError(str(reason)) from None
    if end < last:
        raise InputError(f"'hours' must cover the plan, whose last event is {(last - now) / HOUR:g} h from now")
    return Plan(steps, end)


def unfold(model: Model, state: State, steps: Sequence[Step]) -> tuple[list[Event], list[State]]:
    """The events in order, with those that undo; and the given state, followed by the state after each.

    Steps that overlap lie on top of each other: when one ends, the latest that still lasts holds, or else what was
    there before. A step without an end takes the place of all that it overlaps.
    """
    moments = [(step.event.time, True, i) for i, step in enumerate(steps)]
    moments += [(step.until, False, i) for i, step in enumerate(steps) if step.until is not None]
    events, states = [], [state]
    layers: dict[Setting, dict[int, Any]] = {}  # by step, on top of what was there before
    for time, begins, i in sorted(moments):
        event, until = steps[i]
        happening = [event] if begins else []
        for setting, (before, value) in _settings(model, states[-1], event).items():
            if until is None and value == "outage" and setting in layers:  # a failure beneath it must still end
                layers[setting][-1] = value
            elif until is None:
                layers.pop(setting, None)
            elif begins:
                layers.setdefault(setting, {-1: before})[i] = value
            elif i in layers.get(setting, ()):
                del layers[setting][i]
                happening += _undoing(setting, event.type, list(layers[setting].values()), time)
        if not begins and happening and happening[0].type == "repair":
            happening += _still_down(model, states[-1], happening[0])
        for each in happening:
            events.append(each)
            states.append(apply(model, states[-1], each))
    return events, states


def baseline(model: Model, state: State, steps: Sequence[Step]) -> State:
    """Without the plan. What it takes out, and is out already, is back: the plan asks how long it may last."""
    for event, _ in steps:
        down = state.units_down.get(event.unit) if event.unit else state.events_down.get(event.basic_event or "")
        if down == event.type:
            units = {name: why for name, why in state.units_down.items() if name != event.unit}
            events = {name: why for name, why in state.events_down.items() if name != event.basic_event}
            state = date_departures(model, state._replace(units_down=units, events_down=events))
    return state


def _still_down(model: Model, state: State, repair: Event) -> list[Event]:
    """The end of a unit's planned failure must not mend what was reported of its single events."""
    events = model.plant.basic_events
    return [
        Event(why, repair.time, basic_event=name)
        for name, why in state.events_down.items()
        if repair.unit and events[name].unit == repair.unit != model.unit_named(name)
    ]


def _settings(model: Model, state: State, event: Event) -> dict[Setting, tuple[Any, Any]]:
    """What an event sets, each with the value that undoing it returns to and the value that it gives."""
    if event.factors:
        return {("factor", name): (state.situation[name], value) for name, value in event.factors.items()}
    if event.type == "utilization" and event.unit:
        return {("utilization", event.unit): (state.utilization.item(model.unit_index[event.unit]), event.value)}
    if EVENT_TYPES[event.type].sets == "service":
        setting = ("unit", event.unit) if event.unit else ("basic_event", event.basic_event or "")
        was = (state.units_down if event.unit else state.events_down).get(setting[1])
        return {setting: (was if was and was != event.type else "in service", event.type)}
    return {}


def _undoing(setting: Setting, ended: str, lasting: list[Any], time: int) -> list[Event]:
    """`lasting` is what was there before, and what the steps that still last have set."""
    kind, name = setting
    if kind == "factor":
        return [Event("situation", time, factors={name: lasting[-1]})]
    if kind == "utilization":
        return [Event("utilization", time, unit=name, value=lasting[-1])]
    if ended in lasting:
        return []
    subject = Event("outage", time, unit=name) if kind == "unit" else Event("outage", time, basic_event=name)
    if ended == "outage":
        return [subject._replace(type="outage_end")]
    return [subject._replace(type="repair"), *([subject] if "outage" in lasting else [])]  # a repair ends both


def _step(vocabulary: Vocabulary, now: int, record: object) -> Step:
    if not isinstance(record, dict):
        raise Refused("an event must be a JSON object")
    fields = dict(record)
    delay, length = fields.pop("after_hours", None), fields.pop("for_hours", None)
    event = parse_event(fields, vocabulary.plant.timezone)
    description = EVENT_TYPES[event.type]
    if description.is_about_the_record:
        raise Refused(f"an event of type {event.type} is about the record, and has no place in a plan")
    event = vocabulary.translate(event)
    if event.time == NO_TIME:
        time = now if delay is None else now + _span("after_hours", delay, least=0)
    elif delay is not None:
        raise Refused("give 'time' or 'after_hours', not both")
    elif event.time < now - _JUST_NOW:
        raise Refused(f"its time, {timestamp(event.time)}, is in the past: it is now {timestamp(now)}")
    else:
        time = max(event.time, now)
    if length is not None and description.undone_by is None:
        undoable = ", ".join(kind for kind, each in EVENT_TYPES.items() if each.undone_by)
        raise Refused(f"an event of type {event.type} cannot be undone; 'for_hours' fits {undoable}")
    until = None if length is None else time + _span("for_hours", length, least=1)
    if (until or time) > now + MAX_HOURS * HOUR:
        raise Refused(f"a plan may reach at most {MAX_HOURS:,} h ahead")
    return Step(event._replace(time=time), until)


def _span(key: str, hours: object, least: int) -> int:
    try:
        if isinstance(hours, int | float | str) and not isinstance(hours, bool):
            number = quantities.hours(hours)
            if 0 <= number <= MAX_HOURS and (span := round(number * HOUR)) >= least:
                return span
    except (ValueError, OverflowError):
        pass
    raise Refused(f"{key!r} must be a number {'above 0, up' if least else 'from 0'} to {MAX_HOURS:,} hours")
