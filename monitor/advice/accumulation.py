"""How long a budget lasts, and what one episode has added so far. `hazard/exposure.py` has the measure."""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from itertools import pairwise
from math import floor, inf, log
from typing import NamedTuple

import numpy as np

from knowledge_base.plant import Accident
from monitor.advice.forecast import LOOK_AHEAD_HOURS, round_time
from monitor.advice.results import YearBudget
from monitor.core.times import HOUR, moment
from monitor.hazard.exposure import Exposure, Exposures, as_probability
from monitor.hazard.ledger import Spent
from monitor.hazard.model import Model
from monitor.hazard.normal import as_normal, configuration, is_normal
from monitor.hazard.state import State

_STEPS = 24
_GROWTH = 1.3


def year_budget(accident: Accident, spent: Spent | None) -> YearBudget:
    return YearBudget(
        yearly_budget=accident.yearly_budget,
        accumulated=as_probability(spent.in_the_year(accident)) if spent else None,
        partial_since=moment(spent.partial_since) if spent and spent.partial_since else None,
    )


def time_to_spend(excess: Callable[[int], Exposure], amount: float, highest: float, now: int) -> int | None:
    """Give when the integral of the rate, with the highest that has stood, gets to `amount`. None if not in a year.

    The steps grow, and a parabola through three points stands for the rate in each.
    """
    if amount == inf:
        return None
    spans: list[int] = [round(HOUR * LOOK_AHEAD_HOURS ** (step / _STEPS)) for step in range(_STEPS)]
    edges = [now, *(round_time(now + span, span // 4) for span in spans), now + LOOK_AHEAD_HOURS * HOUR]
    for left, right in pairwise(edges):
        first = excess(left)
        middle = excess((left + right) // 2)
        last = excess(right)
        highest = max(highest, first.standing)
        if inf in (first.rate, middle.rate, last.rate, last.standing) or highest >= amount:
            return left
        cubic = 2 * (first.rate - 2 * middle.rate + last.rate) / 3
        square = (4 * middle.rate - 3 * first.rate - last.rate) / 2
        integral = np.array([cubic, square, first.rate, 0]) * (right - left) / HOUR  # by the part of the step
        if integral.sum() + max(highest, last.standing) < amount:
            amount -= integral.sum()
            continue
        low = 0.0
        high = 1.0
        while (high - low) * (right - left) > 1:
            part = (low + high) / 2
            standing = first.standing + (last.standing - first.standing) * part
            if np.polyval(integral, part) + max(highest, standing) >= amount:
                high = part
            else:
                low = part
        return left + round(high * (right - left))
    return None


class _Stretch(NamedTuple):
    """The time spent in one configuration within one period. Its excess is taken as linear from `begin` to `end`."""

    begin: int
    end: int
    hours: float = 0
    later_hours: float = 0  # the same, each weighted by how far towards the end it lay
    reach: float = 0  # how far towards the end the last one lay


Excesses = Mapping[Hashable, tuple[Exposure, Exposure]]  # by stretch: at its beginning and its end


class Episode:
    """The path that one accident's plant has really taken since all was last normal.

    Time is cut into periods that grow with the episode's age. However often a configuration comes back within one, it
    is assessed once, and what has been summed never changes.
    """

    def __init__(self, accident: int) -> None:
        self.since: int | None = None
        self.waiting: dict[Hashable, State] = {}  # the stretches that are yet to be assessed
        self.excesses: Excesses = {}
        self.is_whole = True
        self._accident = accident
        self._renewals = 0
        self._stretches: dict[Hashable, _Stretch] = {}
        self._state: State | None = None

    def follow(self, model: Model, state: State) -> None:
        """Each state of the fold, in turn."""
        if self._state and self.since is not None:
            self._stay(self._state, self.since, state.time)
            self._renewals += state.known_hazard is not self._state.known_hazard
        self._state = state
        if is_normal(model, state, self._accident):
            self.since = None
            self.waiting = {}
            self.excesses = {}
            self._stretches = {}
        elif self.since is None:
            self.since = state.time

    def until(self, now: int | None) -> "Episode":
        """A copy in which the last state lasts until now; or, with None, one that is known not to be whole."""
        ahead = copy(self)
        ahead.waiting, ahead._stretches, ahead.is_whole = dict(self.waiting), dict(self._stretches), now is not None
        if self._state and self.since is not None and now is not None:
            ahead._stay(self._state, self.since, now)
        return ahead

    def assess(self, model: Model, exposures: Exposures) -> None:
        found = {}
        for key, state in self.waiting.items():
            base = as_normal(model, state)
            (begin, end, *_) = self._stretches[key]
            found[key] = (
                exposures.excess(self._accident, state, base, begin),
                exposures.excess(self._accident, state, base, end),
            )
        self.learn(found)

    def learn(self, excesses: Excesses) -> None:
        self.excesses = {**self.excesses, **{key: each for key, each in excesses.items() if key in self._stretches}}
        self.waiting = {key: state for key, state in self.waiting.items() if key not in excesses}

    def total(self) -> tuple[float, float]:
        """The integral of the excess rate, and the highest excess that has stood."""
        integral = highest = 0.0
        for key, (first, last) in self.excesses.items():
            _, _, hours, later_hours, reach = self._stretches[key]
            parts = (first.rate, hours - later_hours), (last.rate, later_hours)
            integral += sum(rate * weight for rate, weight in parts if weight)
            if hours:
                rise = last.standing - first.standing if last.standing > first.standing else 0
                highest = max(highest, first.standing + rise * reach)
        return integral, highest

    def _stay(self, state: State, since: int, until: int) -> None:
        time = state.time
        key = (since, self._renewals, configuration(state))
        while time < until:
            period = floor(log(1 + (time - since) / HOUR, _GROWTH))
            while (end := since + round((_GROWTH ** (period + 1) - 1) * HOUR)) <= time:  # rounding
                period += 1
            if (stretch := self._stretches.get((period, key))) is None:
                stretch, self.waiting[period, key] = _Stretch(time, end), state
            left, right = ((each - stretch.begin) / (end - stretch.begin) for each in (time, min(end, until)))
            hours = (min(end, until) - time) / HOUR
            self._stretches[period, key] = stretch._replace(
                hours=stretch.hours + hours, later_hours=stretch.later_hours + hours * (left + right) / 2, reach=right
            )
            time = end
