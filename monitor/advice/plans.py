"""A what-if request, checked against a plant, and its answer."""

from collections.abc import Sequence
from typing import NamedTuple

from knowledge_base.errors import InputError, Problem, unknown
from knowledge_base.plant import Plant
from monitor.advice.what_if import Step, compare, unfold
from monitor.feeds.messages import NO_TIME, Refused, content, describe, misfit, parse_event
from monitor.hazard.assessment import RiskModel
from monitor.hazard.events import HOUR, SECOND
from monitor.hazard.snapshot import Json, heading, timestamp
from monitor.hazard.state import State

MAX_EVENTS = 200
MAX_HOURS = 87_600

_KEYS = ("events", "hours")
_UNDOABLE = ("outage", "failure", "situation", "utilization")
_JUST_NOW = 300 * SECOND  # a form filled in to the minute, or a clock that is a little off


class Plan(NamedTuple):
    steps: list[Step]
    end: int


def read_plan(plant: Plant, now: int, request: object) -> Plan:
    if not isinstance(request, dict):
        raise InputError('a what-if must be a JSON object, such as {"events": [], "hours": 720}')
    if stray := [key for key in request if key not in _KEYS]:
        raise InputError(unknown("key", stray[0], _KEYS))
    records = [] if request.get("events") is None else request["events"]
    if not isinstance(records, list):
        raise InputError("'events' must be a list")
    if len(records) > MAX_EVENTS:
        raise InputError(f"a plan may hold at most {MAX_EVENTS} events, not {len(records)}")
    steps, problems = [], []
    for number, record in enumerate(records, 1):
        try:
            steps.append(_step(plant, now, record))
        except Refused as reason:
            problems.append(Problem(f"event {number}", str(reason)))
    if problems:
        raise InputError(*problems)
    last = max((step.until or step.event.time for step in steps), default=now)
    if request.get("hours") is None:
        return Plan(steps, min(last + round(plant.horizon.hours * HOUR), now + MAX_HOURS * HOUR))
    try:
        end = now + _span("hours", request["hours"], least=1)
    except Refused as reason:
        raise InputError(str(reason)) from None
    if end < last:
        raise InputError(f"'hours' must cover the plan, whose last event is {(last - now) / HOUR:g} h from now")
    return Plan(steps, end)


def answer(assessed: RiskModel, state: State, now: int, plan: Plan, doubts: Sequence[str] = ()) -> Json:
    events, states = unfold(assessed.model, state, plan.steps)
    listed = [
        content(event)
        | {"time": timestamp(event.time), "after_hours": (event.time - now) / HOUR, "text": describe(event)}
        for event in events
    ]
    found = compare(assessed, states, now, plan.end, doubts)
    return heading(assessed.model, assessed.assess(state, now)) | found | {"events": listed}


def _step(plant: Plant, now: int, record: object) -> Step:
    if not isinstance(record, dict):
        raise Refused("an event must be a JSON object")
    fields = dict(record)
    delay, length = fields.pop("after_hours", None), fields.pop("for_hours", None)
    event = parse_event(fields, plant.timezone)
    if reason := misfit(event, plant):
        raise Refused(reason)
    if event.time == NO_TIME:
        time = now if delay is None else now + _span("after_hours", delay, least=0)
    elif delay is not None:
        raise Refused("give 'time' or 'after_hours', not both")
    elif event.time < now - _JUST_NOW:
        raise Refused(f"its time, {timestamp(event.time)}, is in the past: it is now {timestamp(now)}")
    else:
        time = max(event.time, now)
    if length is not None and event.type not in _UNDOABLE:
        raise Refused(f"an event of type {event.type} cannot be undone; 'for_hours' fits {', '.join(_UNDOABLE)}")
    until = None if length is None else time + _span("for_hours", length, least=1)
    if (until or time) > now + MAX_HOURS * HOUR:
        raise Refused(f"a plan may reach at most {MAX_HOURS:,} h ahead")
    return Step(event._replace(time=time), until)


def _span(key: str, hours: object, least: int) -> int:
    try:
        if isinstance(hours, int | float | str) and not isinstance(hours, bool):
            number = float(hours)
            if 0 <= number <= MAX_HOURS and (span := round(number * HOUR)) >= least:
                return span
    except (ValueError, OverflowError):
        pass
    raise Refused(f"{key!r} must be a number {'above 0, up' if least else 'from 0'} to {MAX_HOURS:,}")
