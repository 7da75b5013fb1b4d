"""Turns a journal's events into entries for each basic event.

Who runs, who is down and what a test proves is the monitor's own word: the events are applied as they are live, and
the entries are read off the states. No wear is taken from those, so the entries serve any law.
"""

from bisect import bisect_right
from collections.abc import Iterable
from math import inf
from typing import Literal, NamedTuple, assert_never

import numpy as np

from knowledge_base.plant import Frequency
from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard import operation, proof
from monitor.hazard.model import Model
from monitor.hazard.state import Floats, State
from monitor.hazard.transitions import advance, apply
from monitor.learning.reports import SAME_FAILURE_HOURS
from monitor.learning.stretches import FULL_TEST, NO_TEST, TEST, Flags

Kind = Literal["change", "failure", "renewal", "meter"]


class Past(NamedTuple):
    """The hours that a life has behind it at the start, or when it is put in as a spare."""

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


class Noted(NamedTuple):
    """What one event did to the basic events that are weighed."""

    newly_failed: list[str]
    already_failed: list[str]
    mended: list[str]


class _Standing(NamedTuple):
    """By basic event."""

    pace: Floats
    watched: Flags
    failed: Flags


class Clerk:
    """It keeps entries for the named basic events. Its state knows nothing of the situation, which they do not need."""

    def __init__(self, model: Model, state: State, names: Iterable[str]) -> None:
        self._model = model
        self._state = state
        self._is_hidden = model.hidden > 0
        self._is_demand = np.array([isinstance(each.model, Frequency) for each in model.plant.basic_events.values()])
        self._standing = self._standing_in(state)
        self.entries = {name: [self._renewal(0, name, float(state.age[model.event_index[name]]))] for name in names}
        self._unassigned: dict[str, int] = {}  # where a unit failed as a whole, while it is not mended
        self._reported_at: dict[str, int] = {}

    def note(self, position: int, event: Event) -> Noted:
        model = self._model
        stood = self._standing
        before = advance(model, self._state, event.time)
        self._state = apply(model, before, event._replace(factors=None))
        self._standing = self._standing_in(self._state)

        # An event can change other equipment too: an outage calls its standby.
        changed = (stood.pace != self._standing.pace) | (stood.watched != self._standing.watched)
        entries = {name: self._entry(position, name, "change") for name in self._named(changed)}
        newly_failed = []
        already_failed = []
        if event.reports_a_failure:
            already_failed = [name for name in self._meant(event) if stood.failed[model.event_index[name]]]
            entries |= self._assigned(position, event, before)
            failures = self._failures(position, event, already_failed)
            newly_failed = list(failures)
            entries |= failures
        else:
            entries |= self._work(position, event, before)
        for name, entry in entries.items():
            self.entries[name].append(entry)

        mended = self._named(stood.failed & ~self._standing.failed)
        for unit in map(model.unit_holding, mended):
            if not self._standing.failed[model.events_of[unit]].any():
                self._unassigned.pop(unit, None)
        return Noted(newly_failed, already_failed, mended)

    def _standing_in(self, state: State) -> _Standing:
        """The one place that asks a state who runs and who is down."""
        model = self._model
        # As of the start, no hold is overdue. Hours in which a unit may or may not have run are no proof of survival.
        standstill = operation.standstill(model, state, state.start)
        is_harmless = self._flags(standstill.harmless)
        is_set_aside = self._flags([model.event_index[name] for name in state.events_down])
        failed = self._flags([model.event_index[name] for name in state.failed_events])
        for unit in state.failed_units:
            failed[model.events_of[unit]] = True

        pace = np.maximum(operation.running(model, state)[model.unit_of], self._is_hidden)
        cannot_show = np.where(self._is_hidden, failed, is_set_aside & (self._flags(standstill.down) | is_harmless))
        # Demands go on while one stands, and cease only with their hazard source.
        return _Standing(np.where(self._is_demand, ~is_harmless, pace), self._is_demand | ~cannot_show, failed)

    def _work(self, position: int, event: Event, before: State) -> dict[str, Entry]:
        """The entries of an event that reports no failure, beyond the changes of standing."""
        match event.type:
            case "proof_test" | "repair":
                return self._proofs(position, before)
            case "replacement":
                return {name: self._renewal(position, name, event.operating_hours or 0) for name in self._meant(event)}
            case "meter":
                return self._readings(position, event, before)
            case "situation" | "failure" | "outage" | "outage_end" | "utilization" | "sensor":
                return {}
            case "retract" | "gap" | "confirm" | "heartbeat" | "publisher" | "acknowledge":
                return {}
            case _:
                assert_never(event.type)

    def _proofs(self, position: int, before: State) -> dict[str, Entry]:
        tests = dict.fromkeys(self._named(self._is_hidden & (before.tested_at != self._state.tested_at)), TEST)
        is_proved_fully = self._is_hidden & (before.fully_tested_at != self._state.fully_tested_at)
        tests |= dict.fromkeys(self._named(is_proved_fully), FULL_TEST)
        return {name: self._entry(position, name, "change")._replace(test=test) for name, test in tests.items()}

    def _renewal(self, position: int, name: str, age: float) -> Entry:
        state = self._state
        index = self._model.event_index[name]
        past = Past(age)
        if self._is_hidden[index]:
            now = (state.time - state.start) / HOUR
            past = Past(age, min(now - state.tested_at[index], age), min(now - state.fully_tested_at[index], age))
        return self._entry(position, name, "renewal")._replace(past=past)

    def _readings(self, position: int, event: Event, before: State) -> dict[str, Entry]:
        """A meter corrects the events that age by running, unless it is a counter that began again."""
        if event.unit in self._state.reset_meters:
            return {}
        unit = self._model.unit_index[event.equipment]
        correction = float(self._state.operating_hours[unit] - before.operating_hours[unit])
        by_calendar = self._is_hidden | self._is_demand
        return {
            name: self._entry(position, name, "meter")._replace(correction=correction)
            for name in self._meant(event)
            if not by_calendar[self._model.event_index[name]]
        }

    def _failures(self, position: int, event: Event, already_failed: list[str]) -> dict[str, Entry]:
        """The entries of the basic events that may have failed now. There are none if the failure is known already."""
        unit = event.unit or self._model.unit_holding(event.equipment)
        is_recent = event.time - self._reported_at.get(unit, -inf) < SAME_FAILURE_HOURS * HOUR
        self._reported_at[unit] = event.time
        tests = self._suspects(event)
        is_one_demand = len(tests) == 1 and self._is_demand[self._model.event_index[next(iter(tests))]]
        if already_failed and not is_one_demand:
            tests = {name: test for name, test in tests.items() if name not in already_failed and not is_recent}
        if event.unit and tests:
            self._unassigned[unit] = position
        return {name: self._entry(position, name, "failure")._replace(test=test) for name, test in tests.items()}

    def _suspects(self, event: Event) -> dict[str, int]:
        """The basic events in which a reported failure may lie, each with the kind of test that it amounts to.

        A test finds only the hidden failures that it would have ruled out by passing. Any other report finds those that
        its repair will prove, or one that shows by itself.
        """
        model = self._model
        meant = self._meant(event)
        hidden = [name for name in meant if self._is_hidden[model.event_index[name]]]
        evident = {name: NO_TEST for name in meant if name not in hidden}
        if not hidden:
            return evident
        is_a_test = event.type == "proof_test"
        shown = proof.by_test(model, event) if is_a_test else proof.by_repair(model, self._state, event)
        found = {name: FULL_TEST if name in shown.fully else TEST for name in hidden if name in shown.names}
        if is_a_test and found:
            return found
        if found or evident:
            return found | evident
        return dict.fromkeys(hidden, FULL_TEST)  # no test would have found it, and yet something has failed

    def _assigned(self, position: int, event: Event, before: State) -> dict[str, Entry]:
        """Take a unit's failure away from its other events, once a report names the one that it turned out to be.

        If that one was not among the suspects, it gets the failure now.
        """
        named = event.basic_event
        if named is None or named in before.failed_events:  # an older failure of its own is counted already
            return {}
        unit = self._model.unit_holding(named)
        earlier = self._unassigned.pop(unit, None)
        if earlier is None:
            return {}
        tests = self._suspects(event)
        for name in self._meant(Event("failure", unit=unit)):
            entries = self.entries[name]
            at = bisect_right(entries, earlier, key=lambda entry: entry.position) - 1
            if entries[at].position != earlier or entries[at].kind != "failure":
                continue
            if name == named:
                del tests[name]
            else:
                entries[at] = entries[at]._replace(kind="change", test=NO_TEST)
        return {name: self._entry(position, name, "failure")._replace(test=test) for name, test in tests.items()}

    def _entry(self, position: int, name: str, kind: Kind) -> Entry:
        index = self._model.event_index[name]
        return Entry(position, kind, float(self._standing.pace[index]), bool(self._standing.watched[index]))

    def _meant(self, event: Event) -> list[str]:
        """The basic events that an event is about, and that are weighed."""
        return [name for name in proof.events_named(self._model, event) if name in self.entries]

    def _named(self, flags: Flags) -> list[str]:
        """The flagged basic events that are weighed."""
        names = (self._model.event_names[index] for index in flags.nonzero()[0])
        return [name for name in names if name in self.entries]

    def _flags(self, indices: list[int]) -> Flags:
        flags = np.zeros(len(self._model.event_names), np.bool_)
        if indices:
            flags[indices] = True
        return flags
