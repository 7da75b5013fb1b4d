"""Unavailability of equipment whose failures stay hidden until the next periodic test.

It has 4, 5 or 11 arguments. The peak that a plant takes covers the wait for the first test, but not the test itself.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_SETTLED = 2**20  # cycles after which the chain is taken to repeat itself


def _by(rate: float, hours: float) -> float:
    """The chance that something with this rate has happened by then."""
    return 1.0 if rate == math.inf else -math.expm1(-rate * hours)


@dataclass(frozen=True)
class PeriodicTest:
    """A Markov chain over (working, failed unseen, under repair). Fields are in the order of the 11-argument form."""

    rate: float
    rate_in_test: float
    repair_rate: float
    interval: float
    first_test: float
    failure_at_test: float = 0
    duration: float = 0
    available_in_test: float = 1
    detection: float = 1
    bad_restart: float = 0

    @classmethod
    def of(cls, rate: float, *others: float) -> "PeriodicTest":
        """From the arguments of any of the three forms, less the time."""
        test = cls(rate, *{2: (0, math.inf), 3: (0,)}.get(len(others), ()), *others)
        if min(rate, *others) < 0 or test.interval <= 0 or test.duration > test.interval:
            raise ValueError("no argument may be negative, and the interval must be positive and hold the test")
        if max(test.failure_at_test, test.detection, test.bad_restart) > 1:
            raise ValueError("its probabilities must not exceed 1")
        return test

    def at(self, hours: float) -> float:
        if hours <= self.first_test:
            return _by(self.rate, hours)
        cycles, phase = divmod(hours - self.first_test, self.interval)
        if self.repair_rate == math.inf:
            return _by(self.rate, phase or self.interval)
        if not self.available_in_test and phase <= self.duration:
            start = self._before_test(int(cycles))
            return float(start[0] + (start * [0, 1, 1] @ self._test(phase))[1:].sum())
        return self._in_cycle(int(cycles), phase)

    def peak(self) -> float:
        """The highest value between tests, which is always at one end of that span."""
        if self.repair_rate == math.inf:
            return _by(self.rate, max(self.interval, self.first_test))
        ends = (self._in_cycle(cycles, phase) for cycles in (0, _SETTLED) for phase in (self.duration, self.interval))
        return max(_by(self.rate, self.first_test), *ends)

    def _in_cycle(self, cycles: int, phase: float) -> float:
        testing = min(phase, self.duration)
        state = self._before_test(cycles) @ self._test(testing) @ self._standby(phase - testing)
        return min(1.0, float(state[1:].sum()))

    def _before_test(self, cycles: int) -> NDArray[np.float64]:
        cycle = self._test(self.duration) @ self._standby(self.interval - self.duration)
        failed = _by(self.rate, self.first_test)
        return np.asarray([1 - failed, failed, 0] @ np.linalg.matrix_power(cycle, min(cycles, _SETTLED)))

    def _test(self, hours: float) -> NDArray[np.float64]:
        fails = self.failure_at_test + (1 - self.failure_at_test) * _by(self.rate_in_test, hours)
        seen = self.detection
        missed = 1 - self.detection
        return np.array([[1 - fails, fails * missed, fails * seen], [0, missed, seen], self._from_repair(hours)])

    def _standby(self, hours: float) -> NDArray[np.float64]:
        fails = _by(self.rate, hours)
        return np.array([[1 - fails, fails, 0], [0, 1, 0], self._from_repair(hours)])

    def _from_repair(self, hours: float) -> list[float]:
        repaired = _by(self.repair_rate, hours)
        slow, fast = sorted((self.rate, self.repair_rate))
        overlap = _by(fast - slow, hours) / (fast - slow) if fast > slow else hours
        working = (1 - self.bad_restart) * self.repair_rate * math.exp(-slow * hours) * overlap
        return [working, max(0.0, repaired - working), 1 - repaired]
