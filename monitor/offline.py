"""A history of events, assessed offline by the same code as in the daemon."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from knowledge_base.errors import InputError, Problem
from knowledge_base.plant import Plant
from monitor.feeds.messages import NO_TIME, Refused, fingerprint, misfit, parse_event
from monitor.hazard.alarm import Alarms, judge
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.events import HOUR, Event
from monitor.hazard.snapshot import microseconds, timestamp
from monitor.hazard.transitions import apply, initial_state

_MAX_PROBLEMS = 100


class Moment(NamedTuple):
    event: Event | None  # None for a step between events
    risk: Risk
    alarms: Alarms


def checked_events(plant: Plant, records: Iterable[tuple[str, object]]) -> list[Event]:
    """Events from (place, JSON) in the order of their own time, without repeats. InputError lists the bad ones."""
    events: dict[str, Event] = {}
    problems: list[Problem] = []
    for place, record in records:
        try:
            event = parse_event(record, plant.timezone)
            if event.time == NO_TIME:
                raise Refused("an event in a history needs a 'time'")
            if plant.start and event.time < microseconds(plant.start):
                raise Refused(f"its time is before the plant's start, {timestamp(microseconds(plant.start))}")
            if reason := misfit(event, plant):
                raise Refused(reason)
            event = event if event.id else event._replace(id=f"auto-{fingerprint(event)}")
            if events.setdefault(event.id, event) != event:
                raise Refused(f"id {event.id!r} was used before, with other content")
        except Refused as reason:
            problems.append(Problem(place, str(reason)))
            if len(problems) == _MAX_PROBLEMS:
                break
    if problems:
        raise InputError(*problems)
    return sorted(events.values(), key=lambda event: event.time)


def moments(assessed: RiskModel, events: Sequence[Event], step_hours: float | None = None) -> Iterator[Moment]:
    """The risk after each event and, with a step, at every multiple of it from the start."""
    if not events:
        return
    model, plant = assessed.model, assessed.plant
    state = initial_state(model, microseconds(plant.start) if plant.start else events[0].time)
    step = max(round(step_hours * HOUR), 1) if step_hours else 0
    alarms: Alarms = {}
    for event in events:
        if step:
            for time in range(state.time + step - (state.time - state.start) % step, event.time, step):
                risk = assessed.assess(state, time)
                yield Moment(None, risk, alarms := judge(plant, alarms, risk))
        state = apply(model, state, event)
        risk = assessed.assess(state, event.time)
        yield Moment(event, risk, alarms := judge(plant, alarms, risk))
