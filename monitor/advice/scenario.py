"""The states that a plan leads through, beside its baseline, and what it adds to an accident's risk.

Values that recur go on doing so in both, at their worst timing, except while a step of the plan sets their factor.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from monitor.advice.accumulation import time_to_spend
from monitor.advice.plans import Step
from monitor.core.times import HOUR
from monitor.hazard.exposure import Accrual, Exposure, Exposures
from monitor.hazard.model import Model
from monitor.hazard.normal import as_normal, configuration
from monitor.hazard.recurrence import Mode, in_mode, modes, share_of_time, worst_timing
from monitor.hazard.state import State

_BISECTIONS = 40

ExcessAt = Callable[[Mode, int], Exposure]


class Stay(NamedTuple):
    """The time that a plan spends in one of its states."""

    number: int
    """That of the state."""
    times: list[int]
    """The moments within it at which a curve was sampled."""


class Scenario:
    """`states` begins with the present one, and has one more after each of the plan's events."""

    def __init__(self, model: Model, base: State, states: Sequence[State], steps: Sequence[Step]) -> None:
        self.model = model
        self.base = base
        self.states = states
        self.steps = steps
        self._changes = [state.time for state in states[1:]]
        self._has_rhythms = any(factor.recurs for factor in model.plant.factors.values())
        self._variants: dict[tuple[int, tuple[tuple[str, str], ...]], tuple[State, State]] = {}

    def with_each(self, change: Callable[[State], State]) -> "Scenario":
        return Scenario(self.model, change(self.base), [change(state) for state in self.states], self.steps)

    def modes_at(self, state: State, time: int) -> list[Mode]:
        if not self._has_rhythms:
            return [{}]
        fixed = {factor for step in self.steps if step.lasts_at(time) for factor in step.event.factors or ()}
        return modes(self.model.plant, state.situation, fixed)

    def variants(self, state: State, time: int) -> list[State]:
        """Give a state in each mode that it may be in at a time."""
        return [self._in_mode(state, mode) for mode in self.modes_at(state, time)]

    def stays(self, times: Sequence[int]) -> Iterator[Stay]:
        for number, within in groupby(times, partial(bisect_right, self._changes)):
            yield Stay(number=number, times=list(within))

    def is_at_rest(self, state: State) -> bool:
        """Whether the plan departs from nothing in this state."""
        return not state.abnormal_since or configuration(state) == configuration(self.base)

    def added(self, exposures: Exposures, accident: int, times: Sequence[int]) -> float:
        """Give the hazard that the plan adds to the baseline. What it gains at one time does not pay for another."""
        episode_of = list(accumulate(map(self.is_at_rest, self.states)))
        integral = 0.0
        highest: dict[int, float] = {}
        for stay in self.stays(times):
            state = self.states[stay.number]
            accrual = self._accrual(stay, partial(self._over_the_baseline, exposures, accident, state))
            integral += accrual.integral
            if not self.is_at_rest(state):
                episode = episode_of[stay.number]
                highest[episode] = max(highest.get(episode, 0), accrual.highest)
        return integral + sum(highest.values())

    def above_normal(self, exposures: Exposures, accident: int, times: Sequence[int]) -> Accrual:
        """Give all that accumulates while the plan departs from anything, whether or not the plan is its cause."""

        def excess(state: State, normal: State, mode: Mode, time: int) -> Exposure:
            return exposures.excess(accident, self._in_mode(state, mode), normal, time)

        found = Accrual()
        for stay in self.stays(times):
            state = self.states[stay.number]
            if stay.number and state.abnormal_since and any(step.lasts_at(state.time) for step in self.steps):
                found = found.then(self._accrual(stay, partial(excess, state, as_normal(self.model, state))))
        return found

    def allowed_hours(self, exposures: Exposures, accident: int, budget: float) -> float | None:
        """Give how long the plan's worst departure can last until it has added so much hazard.

        Of its configurations, the one that adds fastest is tried, and the one that stands highest.
        """
        lasting = {state.time: state for state in self.states[1:]}.values()
        departed = [state for state in lasting if not self.is_at_rest(state)]
        if not departed:
            return None
        mean = partial(self._mean_excess, exposures, accident)
        fastest = max(departed, key=lambda state: mean(state, state.time).rate)
        highest = max(departed, key=lambda state: mean(state, state.time).standing)
        found = []
        for state in [fastest] if fastest is highest else [fastest, highest]:
            spent_at = time_to_spend(partial(mean, state), budget, 0, state.time)
            if spent_at is not None:
                found.append(self._at_worst_timing(exposures, accident, state, (spent_at - state.time) / HOUR))
        return min(found, default=None)

    def _in_mode(self, state: State, mode: Mode) -> State:
        """It gives the same object each time, by which `Exposures` knows a state."""
        key = (id(state), tuple(mode.items()))
        if key not in self._variants:
            self._variants[key] = (state, in_mode(self.model, state, mode))
        return self._variants[key][1]

    def _over_the_baseline(self, exposures: Exposures, accident: int, state: State, mode: Mode, time: int) -> Exposure:
        return exposures.excess(accident, self._in_mode(state, mode), self._in_mode(self.base, mode), time)

    def _accrual(self, stay: Stay, excess: ExcessAt) -> Accrual:
        """Integrate each mode by the trapezoid rule, and weigh it by the time that it can hold."""
        choices = self.modes_at(self.states[stay.number], stay.times[0])
        integrals = []
        highest = 0.0
        for mode in choices:
            points = [(time, excess(mode, time)) for time in stay.times]
            areas = ((one.rate + other.rate) / 2 * (right - left) for (left, one), (right, other) in pairwise(points))
            integrals.append(sum(areas) / HOUR)
            highest = max(highest, *(each.standing for _, each in points))
        hours = (stay.times[-1] - stay.times[0]) / HOUR
        shared = worst_timing(self.model.plant, list(zip(choices, integrals, strict=True)), hours, waits={})
        integral = sum(each * part / hours for each, part in zip(integrals, shared, strict=True) if part)
        return Accrual(integral=integral, highest=highest)

    def _mean_excess(self, exposures: Exposures, accident: int, state: State, time: int) -> Exposure:
        """Give a state's excess over the baseline, with each mode for its share of the time."""
        rate = 0.0
        standing = 0.0
        for mode in self.modes_at(state, state.time):
            if share := share_of_time(self.model.plant, mode):
                excess = self._over_the_baseline(exposures, accident, state, mode, time)
                rate += excess.rate * share
                standing = max(standing, excess.standing)
        return Exposure(rate=rate, standing=standing)

    def _at_worst_timing(self, exposures: Exposures, accident: int, state: State, hours: float) -> float:
        """Give the time in which the worst timing adds what the mean timing adds in these hours."""
        choices = self.modes_at(state, state.time)
        if len(choices) == 1 or not hours:
            return hours
        middle = state.time + round(hours / 2 * HOUR)
        rates = [(mode, self._over_the_baseline(exposures, accident, state, mode, middle).rate) for mode in choices]
        amount = self._mean_excess(exposures, accident, state, middle).rate * hours
        low = 0.0
        high = hours
        for _ in range(_BISECTIONS):
            tried = (low + high) / 2
            shared = worst_timing(self.model.plant, rates, tried, waits={})
            if sum(rate * part for (_, rate), part in zip(rates, shared, strict=True)) > amount:
                high = tried
            else:
                low = tried
        return high
