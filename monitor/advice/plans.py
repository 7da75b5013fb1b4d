"""A plan, read and checked against a plant."""

from collections.abc import Iterable
from typing import NamedTuple

from knowledge_base import quantities
from knowledge_base.errors import InputError, Problem, unknown
from knowledge_base.event_types import EVENT_TYPES
from monitor.core.event_codec import NO_TIME, Refused, parse_event
from monitor.core.events import Event
from monitor.core.times import HOUR, SECOND, timestamp
from monitor.hazard.admission import Vocabulary

Records = Iterable[tuple[str, object]]  # events as JSON, each with its place

MAX_EVENTS = 200
MAX_HOURS = 87_600

_KEYS = ("events", "hours")
_JUST_NOW = 300 * SECOND  # a form filled in to the minute, or a clock that is a little off


class Step(NamedTuple):
    event: Event
    until: int | None = None
    """When it is undone."""

    @property
    def reaches(self) -> int:
        """The last time that it speaks of. A permit is judged for as long as it is asked for."""
        return self.until or max(self.event.time, self.event.until or 0)

    def lasts_at(self, time: int) -> bool:
        return self.event.time <= time and (self.until is None or time < self.until)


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
    steps = []
    problems = []
    for place, record in records:
        try:
            steps.append(_step(vocabulary, now, record))
        except Refused as reason:
            problems.append(Problem(place, str(reason)))
    if problems:
        raise InputError(*problems)
    last = max((step.reaches for step in steps), default=now)
    if hours is None:
        return Plan(steps, min(last + round(vocabulary.plant.horizon.hours * HOUR), now + MAX_HOURS * HOUR))
    try:
        end = now + _span("hours", hours, least=1)
    except Refused as reason:
        raise InputError(str(reason)) from None
    if end < last:
        raise InputError(f"'hours' must cover the plan, whose last event is {(last - now) / HOUR:g} h from now")
    return Plan(steps, end)


def _step(vocabulary: Vocabulary, now: int, record: object) -> Step:
    if not isinstance(record, dict):
        raise Refused("an event must be a JSON object")
    fields = dict(record)
    delay = fields.pop("after_hours", None)
    length = fields.pop("for_hours", None)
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
