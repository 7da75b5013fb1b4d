"""The risk ahead: its curve, and where that crosses a level.

The curve is sampled most closely at the start. Each hump between samples is climbed, and each crossing bisected to the
second. Under a fixed horizon the probability jumps up as each interval begins, and those moments are searched too; of
very many intervals, only the tops are.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from monitor.advice.results import When
from monitor.core.times import HOUR, SECOND, moment
from monitor.hazard.assessment import RiskModel
from monitor.hazard.state import State
from monitor.hazard.trajectory import EXTRAPOLATED

LOOK_AHEAD_HOURS = 8760

_EVEN_STEPS = 32
_GROWTH = 1.4  # a life law's features widen with age, so the steps may
_MAX_TEETH = 100
_MAX_HUMPS = 8
_HUMP_ROUNDS = 12
_NOISE = 1e-9


class Curve:
    """Every accident's probability from `begin` to `end`. Each state but the first takes over at its own time.

    `variants` gives all that a state may be at a time. The curve is then the highest of them.
    """

    def __init__(
        self,
        risk_model: RiskModel,
        states: Sequence[State],
        begin: int,
        end: int,
        variants: Callable[[State, int], Sequence[State]] = lambda state, time: [state],
    ) -> None:
        self.begin = begin
        self.end = end
        self._variants = variants
        self.degraded: list[dict[str, None]] = [{} for _ in risk_model.plant.accidents]  # at any time computed
        self._risk_model = risk_model
        self._states = states
        self._changes = [state.time for state in states[1:]]
        self._known: dict[int, list[float]] = {}
        self._past_knee = np.zeros(len(states[0].age))
        horizon = risk_model.plant.horizon
        is_sawtooth = horizon.mode == "fixed" and not risk_model.hours
        self._tooth = max(round(horizon.hours * HOUR), 1) if is_sawtooth else 0
        self._grid = self._lay_out()

    def at(self, time: int) -> list[float]:
        if time not in self._known:
            state = self._states[bisect_right(self._changes, time)]
            risks = [self._risk_model.assess(variant, time) for variant in self._variants(state, time)]
            self._known[time] = [max(figures) for figures in zip(*(risk.accidents for risk in risks), strict=True)]
            for risk in risks:
                self._past_knee += risk.events[EXTRAPOLATED]
                for found, causes in zip(self.degraded, risk.degraded, strict=True):
                    found.update(dict.fromkeys(causes))
        return self._known[time]

    def extrapolated(self, accident: int) -> bool:
        return bool(self._risk_model.model.involves[accident] @ self._past_knee > 0)

    def times(self, accident: int) -> list[int]:
        """Times between which an accident only rises or falls: a grid, both sides of jumps, the tops of humps."""
        jumps = {self.begin, *self._changes}
        tops = [time for time in self._grid if not self._tooth or time in jumps or self._tooth_of(time) == time]
        humps = []
        for left, top, right in zip(tops, tops[1:], tops[2:], strict=False):
            sides = self.at(left)[accident], self.at(right)[accident]
            smooth = bisect_right(self._changes, left) == bisect_right(self._changes, right)
            if smooth and self.at(top)[accident] >= max(sides) and self.at(top)[accident] > min(sides) * (1 + _NOISE):
                humps.append((left, top, right))
        humps.sort(key=lambda hump: -self.at(hump[1])[accident])
        return sorted({*self._grid, *(self._climb(accident, *hump) for hump in humps[:_MAX_HUMPS])})

    def crossings(
        self, accident: int, reached: Callable[[float], bool], times: list[int]
    ) -> Iterator[tuple[int, bool]]:
        """The times, to a second, at which `reached` changes, each with its new value. Before the curve it is false."""
        if reached(self.at(self.begin)[accident]):
            yield self.begin, True
        for left, right in pairwise(times):
            if (after := reached(self.at(right)[accident])) != reached(self.at(left)[accident]):
                while right - left > (1 if self._tooth_of(right) > left else SECOND):
                    middle = self._between(left, right)
                    left, right = (left, middle) if reached(self.at(middle)[accident]) == after else (middle, right)
                yield right, after

    def first(self, accident: int, reached: Callable[[float], bool]) -> int | None:
        if reached(self.at(self.begin)[accident]):  # spares computing the rest
            return self.begin
        return next((time for time, _ in self.crossings(accident, reached, self.times(accident))), None)

    def _lay_out(self) -> list[int]:
        begin = self.begin
        end = self.end
        step = max((end - begin) // _EVEN_STEPS, 1)
        grid = {round_time(time, step) for time in range(begin, end, step)}
        grid |= {begin, end - step // 100, end}  # the last step may hide a hump too
        offset = 3.0 * step
        while offset > max(step / 2000, SECOND):
            grid.add(round_time(begin + round(offset), min(round(offset / 4), step)))
            offset /= _GROWTH
        jumps = [time for time in self._changes if begin < time <= end]
        for left, right in pairwise([begin, *jumps, end]) if jumps else ():
            grid.update(left + (right - left) // part for part in (64, 16, 4, 2))
        if self._tooth and (end - begin) // self._tooth > _MAX_TEETH:
            grid = {max(self._tooth_of(time), begin) for time in grid}
            grid.update(self._tooth_of(time) + side for time in (begin, *jumps) for side in (0, self._tooth))
            grid.add(end)
        elif self._tooth:
            jumps += range(self._tooth_of(begin) + self._tooth, end + 1, self._tooth)
        return sorted(time for time in {*grid, *jumps, *(time - 1 for time in jumps)} if begin <= time <= end)

    def _tooth_of(self, time: int) -> int:
        """When the fixed interval began that holds this time."""
        return time - (time - self._states[0].start) % self._tooth if self._tooth else self.begin

    def _between(self, left: int, right: int) -> int:
        """A time near the middle. The probability jumps up as a fixed interval begins, so those moments come first."""
        middle = (left + right) // 2
        if not self._tooth:
            return middle
        starts = self._tooth_of(middle), self._tooth_of(middle) + self._tooth
        return next((t for t in starts if left < t < right), right - 1 if right == starts[1] else middle)

    def _climb(self, accident: int, left: int, top: int, right: int) -> int:
        for _ in range(_HUMP_ROUNDS):
            tried = {self._between(left, top), self._between(top, right)}
            times = sorted({left, top, right, *(t for t in tried if not self._tooth or self._tooth_of(t) == t)})
            best = max(range(1, len(times) - 1), key=lambda i: self.at(times[i])[accident])
            left, top, right = times[best - 1 : best + 2]
        return top


def by_wear(risk_model: RiskModel, state: State, now: int) -> Curve:
    """The look-ahead, if no event comes."""
    return Curve(risk_model, [state], now, now + LOOK_AHEAD_HOURS * HOUR)


def when(time: int, now: int) -> When:
    return When(time=moment(time), hours=(time - now) / HOUR)


def round_time(time: int, slack: int) -> int:
    """A little earlier, and the same for many a `time`: the next forecast then finds the assessors' results known."""
    return time - time % (1 << max(slack.bit_length() - 2, 0))
