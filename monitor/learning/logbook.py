"""One pass over a journal: when each factor changed, and what befell each basic event.

Who runs, who is down and what a test proves is the monitor's own word: the events are applied as they are live, and
the entries are read off the states. No wear is computed here, so a logbook serves any law.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from knowledge_base.plant import Frequency
from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard import operation
from monitor.hazard.model import Model
from monitor.hazard.state import Floats, State
from monitor.hazard.transitions import advance, apply
from monitor.learning.reports import SAME_FAILURE_HOURS, Register
from monitor.learning.stretches import NO_TEST, TEST, Flags, Indices

Kind = Literal["change", "failure", "renewal", "meter"]


class Past(NamedTuple):
    """The hours that a life has behind it when the logbook first meets it."""

    age: float = 0.0
    since_test: float = 0.0
    since_full_test: float = 0.0


class Entry(NamedTuple):
    """Something that befell one basic event, and how it stood afterwards."""

    position: int
    """Of the event in the journal, from 1. The start is 0."""
    kind: Kind
    pace: float
    """Hours of age per hour."""
    watched: bool
    """A failure now would be reported, at once or by a test."""
    test: int = NO_TEST
    """For a hidden event: the kind of test that passed, or that found the failure."""
    correction: float = 0.0
    """Of a meter: the hours that the estimate was short."""
    past: Past = Past()
    """Of a renewal."""


class FactorChanges(NamedTuple):
    positions: Indices
    ranks: Indices
    """Of the value that holds from each position on."""


class Logbook(NamedTuple):
    """Times are looked up by position, so that events of one instant keep their order."""

    hours: Floats
    """Since the first state, by position. The last is the end of the observation."""
    factors: dict[str, FactorChanges]
    entries: dict[str, list[Entry]]
    """By basic event. A unit's failure stands under each of its events, at the same position."""
    register: Register


def read_logbook(model: Model, first: State, events: Sequence[Event], until: int, names: Iterable[str]) -> Logbook:
    """For the named basic events."""
    clerk = _Clerk(model, first, names)
    register = Register(first.time)
    times = [first.time]
    values = {factor: [(0, value)] for factor, value in first.situation.items()}
    for event in events:
        newly_failed: list[str] = []
        already_failed: list[str] = []
        for part in _with_members(model, event):
            position = len(times)
            times.append(part.time)
            for factor, value in (part.factors or {}).items():
                if value != values[factor][-1][1]:
                    values[factor].append((position, value))
            if part.type != "situation" or part.sensors:
                noted = clerk.note(position, part)
                newly_failed += noted.newly_failed
                already_failed += noted.already_failed
                register.mend(noted.mended, part.time)
        if reports_failure(event):
            register.report(event, newly_failed, already_failed)
    register.close()
    hours = (np.maximum.accumulate([*times, until]) - first.time) / HOUR
    factors = {name: _ranked(changes, model.plant.factors[name].values) for name, changes in values.items()}
    return Logbook(hours, factors, clerk.entries, register)


def reports_failure(event: Event) -> bool:
    return event.type == "failure"


def _ranked(changes: list[tuple[int, str]], values: Sequence[str]) -> FactorChanges:
    ranks = {value: rank for rank, value in enumerate(values)}
    return FactorChanges(
        positions=np.array([position for position, _ in changes]),
        ranks=np.array([ranks[value] for _, value in changes]),
    )


def _with_members(model: Model, event: Event) -> Iterator[Event]:
    """A member's law covers its failures by any cause, so a common cause's failure is one of each member."""
    yield event
    if not reports_failure(event) and event.type not in ("repair", "replacement"):
        return
    cause = event.basic_event
    if event.unit and len(model.events_of[event.unit]) == 1:  # with other events, the unit's failure may be theirs
        cause = model.event_names[model.events_of[event.unit][0]]
    for member in model.plant.basic_events[cause].common_cause_of if cause else ():
        if reports_failure(event):
            yield event._replace(unit=None, basic_event=member)
        else:
            yield Event("repair", event.time, basic_event=member)


class _Standing(NamedTuple):
    """By basic event."""

    pace: Floats
    watched: Flags
    failed: Flags


class _Noted(NamedTuple):
    """What one event did to the basic events that are weighed."""

    newly_failed: list[str]
    already_failed: list[str]
    mended: list[str]


class _Clerk:
    """Turns events into entries. Its state knows nothing of the situation, which they do not need."""

    def __init__(self, model: Model, state: State, names: Iterable[str]) -> None:
        self._model = model
        self._state = state
        self._is_hidden = model.hidden > 0
        self._is_demand = np.array([isinstance(each.model, Frequency) for each in model.plant.basic_events.values()])
        self._standing = self._standing_in(state)
        self.entries = {name: [self._entry(0, name, "renewal")._replace(past=self._past(name))] for name in names}
        self._of_unit: dict[str, list[str]] = {name: [] for name in model.plant.units}
        for name in self.entries:
            self._of_unit[self._unit_of(name)].append(name)
        self._unassigned: dict[str, int] = {}  # where a unit failed as a whole, while it is not mended
        self._reported_at: dict[str, int] = {}

    def note(self, position: int, event: Event) -> _Noted:
        model = self._model
        stood = self._standing
        before = advance(model, self._state, event.time)
        self._state = apply(model, before, event._replace(factors=None))
        self._standing = self._standing_in(self._state)

        changed = (stood.pace != self._standing.pace) | (stood.watched != self._standing.watched)
        entries = {name: self._entry(position, name, "change") for name in self._named(changed)}
        for name in self._named(self._is_hidden & (before.tested_at != self._state.tested_at)):
            entries[name] = self._entry(position, name, "change")._replace(test=TEST)
        newly_failed = []
        already_failed = []
        if reports_failure(event):
            already_failed = [name for name in self._meant(event) if stood.failed[model.event_index[name]]]
            newly_failed = self._newly_failed(position, event, already_failed)
            entries |= {name: self._failure(position, name) for name in newly_failed}
        elif event.type == "replacement":
            entries |= {name: self._entry(position, name, "renewal") for name in self._meant(event)}
        elif event.type == "meter":
            entries |= self._readings(position, event, before)
        for name, entry in entries.items():
            self.entries[name].append(entry)

        mended = self._named(stood.failed & ~self._standing.failed)
        for unit in map(self._unit_of, mended):
            if not self._standing.failed[model.events_of[unit]].any():
                self._unassigned.pop(unit, None)
        return _Noted(newly_failed, already_failed, mended)

    def _standing_in(self, state: State) -> _Standing:
        """The one place that asks a state who runs and who is down."""
        model = self._model
        failed = np.zeros(len(model.event_names), np.bool_)
        is_out = np.zeros_like(failed)
        for unit, why in state.units_down.items():
            failed[model.events_of[unit]] = why == "failure"
        for name, why in state.events_down.items():
            is_out[model.event_index[name]] = True
            failed[model.event_index[name]] |= why == "failure"
        pace = np.maximum(operation.running(model, state)[model.unit_of], self._is_hidden)
        watched = ~np.where(self._is_hidden, failed, is_out)
        if self._is_demand.any():  # demands go on while one stands, and cease only with their hazard source
            _, harmless = operation.standstill(model, state, state.time)
            can_happen = np.ones(len(pace))
            can_happen[harmless] = 0
            pace = np.where(self._is_demand, can_happen, pace)
            watched |= self._is_demand
        return _Standing(pace, watched, failed)

    def _entry(self, position: int, name: str, kind: Kind) -> Entry:
        index = self._model.event_index[name]
        return Entry(position, kind, float(self._standing.pace[index]), bool(self._standing.watched[index]))

    def _past(self, name: str) -> Past:
        state = self._state
        index = self._model.event_index[name]
        age = float(state.age[index])
        if not self._is_hidden[index]:
            return Past(age)
        since_test = min((state.time - state.start) / HOUR - state.tested_at[index], age)
        return Past(age, since_test, since_full_test=age)

    def _failure(self, position: int, name: str) -> Entry:
        entry = self._entry(position, name, "failure")
        if self._is_hidden[self._model.event_index[name]]:
            return entry._replace(test=TEST)
        return entry

    def _readings(self, position: int, event: Event, before: State) -> dict[str, Entry]:
        """A meter corrects the events that age by running, unless it is a counter that began again."""
        if event.unit in self._state.reset_meters:
            return {}
        unit = self._model.unit_index[event.unit or ""]
        correction = float(self._state.operating_hours[unit] - before.operating_hours[unit])
        by_calendar = self._is_hidden | self._is_demand
        return {
            name: self._entry(position, name, "meter")._replace(correction=correction)
            for name in self._meant(event)
            if not by_calendar[self._model.event_index[name]]
        }

    def _newly_failed(self, position: int, event: Event, already_failed: list[str]) -> list[str]:
        """One failure is often reported twice: of the unit, and of the event that it turned out to be."""
        unit = event.unit or self._unit_of(event.basic_event or "")
        is_recent = event.time - self._reported_at.get(unit, -inf) < SAME_FAILURE_HOURS * HOUR
        self._reported_at[unit] = event.time
        meant = self._meant(event)
        if event.basic_event and unit in self._unassigned:
            self._assign(self._unassigned.pop(unit), unit, event.basic_event)
        if len(meant) == 1 and self._is_demand[self._model.event_index[meant[0]]]:
            return meant
        if already_failed and is_recent:
            return []
        sound = [name for name in meant if name not in already_failed]
        if event.unit and sound:
            self._unassigned[unit] = position
        return sound

    def _assign(self, position: int, unit: str, named: str) -> None:
        """Take a unit's failure away from its other events, now that one of them is named."""
        for name in self._of_unit[unit]:
            entries = self.entries[name]
            at = bisect_right(entries, position, key=lambda entry: entry.position) - 1
            if name != named and entries[at].position == position:
                entries[at] = entries[at]._replace(kind="change", test=NO_TEST)

    def _meant(self, event: Event) -> list[str]:
        if event.unit:
            return self._of_unit[event.unit]
        return [name for name in [event.basic_event or ""] if name in self.entries]

    def _named(self, flags: Flags) -> list[str]:
        """The flagged basic events that are weighed."""
        names = (self._model.event_names[index] for index in flags.nonzero()[0])
        return [name for name in names if name in self.entries]

    def _unit_of(self, name: str) -> str:
        return self._model.plant.basic_events[name].unit or name
