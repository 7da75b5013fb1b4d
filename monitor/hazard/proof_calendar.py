"""The tests that lie ahead if each is done when due. Only `average` assumes that, and never the live figure."""

from collections import defaultdict
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from monitor.hazard.model import Model
from monitor.hazard.proof import hazard_at, known_after_test
from monitor.hazard.state import Floats, State

_DIGITS = 3
"""Tests that fall on the same thousandth of an hour are done together."""


class _Rhythm(NamedTuple):
    """When the first test of each kind is due, in hours ahead, and how far apart the further ones are."""

    first_routine: float
    routine_interval: float
    first_full: float
    full_interval: float


class _Dates(NamedTuple):
    of_any_test: Floats
    of_full_tests: Floats


class ProofCalendar:
    """It reaches `hours` ahead from a plant's first state."""

    def __init__(self, model: Model, state: State, hours: float) -> None:
        self._model = model
        self._state = state
        self._hours = hours
        self._events: defaultdict[_Rhythm, list[int]] = defaultdict(list)
        first_routine = np.maximum(state.tested_at + model.test_interval, 0)
        first_full = np.maximum(state.fully_tested_at + model.full_test_interval, 0)
        columns = np.c_[first_routine, model.test_interval, first_full, model.full_test_interval]
        for index in np.flatnonzero(np.minimum(first_routine, first_full) < hours).tolist():
            self._events[_Rhythm(*columns[index].tolist())].append(index)

        intervals = [each for rhythm in self._events for each in (rhythm.routine_interval, rhythm.full_interval)]
        self.shortest_interval = min(intervals, default=inf)
        self.most_tests = sum(hours / interval for interval in intervals)

    def times(self) -> set[float]:
        return {time for dates in self._dates.values() for time in dates.of_any_test.tolist()}

    def known_hazard(self, time: float) -> Floats:
        """Give H_known just after the tests up to a time."""
        state = self._state
        last_test = np.full(len(state.age), np.nan)
        last_full_test = last_test.copy()
        for rhythm, events in self._events.items():
            last_test[events] = _last_until(self._dates[rhythm].of_any_test, time)
            last_full_test[events] = _last_until(self._dates[rhythm].of_full_tests, time)
        full_hazard = np.where(np.isnan(last_full_test), state.full_hazard, self._hazard_after(last_full_test))
        known = known_after_test(self._model, full_hazard, self._hazard_after(last_test))
        return np.where(np.isnan(last_test), state.known_hazard, known)

    @cached_property
    def _dates(self) -> dict[_Rhythm, _Dates]:
        return {rhythm: self._dates_of(rhythm) for rhythm in self._events}

    def _dates_of(self, rhythm: _Rhythm) -> _Dates:
        """A full test counts as a routine one too, so the routine interval begins again with it."""
        end = self._hours - 10**-_DIGITS
        full_tests = _every(rhythm.first_full, rhythm.full_interval, end)
        firsts = [rhythm.first_routine, *(full_tests + rhythm.routine_interval)]
        ends = [*full_tests, end]
        routine = [_every(first, rhythm.routine_interval, until) for first, until in zip(firsts, ends, strict=True)]
        return _Dates(np.unique(np.concatenate([full_tests, *routine]).round(_DIGITS)), full_tests.round(_DIGITS))

    def _hazard_after(self, hours: Floats) -> Floats:
        awake = self._model.amendments(self._state.situation).awake
        return hazard_at(self._model, self._state.etas, self._state.age + awake * np.nan_to_num(hours))


def _every(first: float, interval: float, end: float) -> Floats:
    return np.arange(first, end, interval, dtype=float) if first < end else np.empty(0)


def _last_until(dates: Floats, time: float) -> float:
    count = np.searchsorted(dates, time, side="right")
    return float(dates[count - 1]) if count else np.nan
