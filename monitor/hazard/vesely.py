"""C0 with demands and repair, by Vesely's formula: P = 1 − (1 − Q(T))·exp(−∫ Σ B_i·r_i / (1 − Q) ds).

Without them the integral is 0, and P is the paper's Q(T). Results are in hazard, −ln(1 − P), which keeps its digits
where P rounds to 1.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from monitor.core.jit import kernel
from monitor.hazard.course import Panels
from monitor.hazard.model import Model
from monitor.hazard.state import Floats

_ALL_SUBSETS = 4  # with more things down than this, the search is greedy
_ROUNDS = 3
_AT_ONCE = 2_000_000  # numbers in one call of the diagram


Raised = Mapping[int, float]  # by event: its least probability, which is 1 for one that is down


class Course(NamedTuple):
    """Every event through the horizon. `course.trace` says what the rows hold."""

    means: Floats
    ended: Floats
    finals: Floats
    panels: Panels

    def fix(self, event: int, q: float) -> None:
        """In place: this event holds with probability q throughout, and never ends."""
        self.means[:, event], self.ended[:, event], self.finals[:, event] = q, 0, q

    def without(self, event: int) -> "Course":
        course = Course(self.means.copy(), self.ended.copy(), self.finals.copy(), self.panels)
        course.fix(event, 0)
        return course

    def with_raised(self, model: Model, raised: Raised) -> "Course":
        """A demand that has happened stands, and yet the demands go on."""
        if not raised:
            return self
        least = np.zeros(len(model.demands))
        least[list(raised)] = list(raised.values())
        during = np.where(model.demands, 0, least)
        return Course(
            np.maximum(self.means, during), self.ended * (1 - during), np.maximum(self.finals, least), self.panels
        )


class Hazards(NamedTuple):
    """By course and accident."""

    values: Floats
    errors: Floats  # of integration, as estimated


def hazards(model: Model, situation: Mapping[str, str], courses: Sequence[Course]) -> Hazards:
    """Of courses that have the same panels."""
    most = max(_AT_ONCE // courses[0].means.size, 1)
    if len(courses) > most:
        parts = [hazards(model, situation, courses[at : at + most]) for at in range(0, len(courses), most)]
        return Hazards(*map(np.concatenate, zip(*parts, strict=True)))
    logic = model.logic
    shape = (len(courses), -1, len(model.involves))
    means, ended, finals = (
        np.concatenate(each) if courses[1:] else each[0] for each in list(zip(*courses, strict=True))[:3]
    )
    held, slopes = logic.slopes(model.logic_inputs(means, situation), model.logic_inputs(ended, None))
    at_end = np.array([logic.probabilities(row) for row in model.logic_inputs(finals, situation)])
    return integrated(held.reshape(shape), slopes.reshape(shape), at_end.reshape(shape), courses[0].panels)


def integrated(held: Floats, slopes: Floats, at_end: Floats, panels: Panels) -> Hazards:
    """From Q and Σ B_i·∫r_i by panel, and Q(T). Under negation that sum may be negative; it then counts as 0."""
    return Hazards(*_integrate(held, slopes, at_end, panels.weights, panels.errors))


@kernel
def _integrate(held: Floats, slopes: Floats, at_end: Floats, weights: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The arrays are by course, panel and accident."""
    courses, count, accidents = held.shape
    values = np.full((courses, accidents), np.inf)
    estimates = np.zeros((courses, accidents))
    for c, a in np.ndindex(courses, accidents):
        value = error = 0.0
        for k in range(len(weights)):
            if k < count:
                term = np.maximum(slopes[c, k, a], 0) / (1 - held[c, k, a])
            else:
                term = -np.log1p(-at_end[c, k - count, a])
            value += weights[k] * term
            error += errors[k] * term
        if np.isfinite(value):  # a NaN, which would pass every comparison as safe, counts as certain
            values[c, a], estimates[c, a] = max(value, 0), abs(error)
    return values, estimates


def with_outages(
    model: Model, situation: Mapping[str, str], course: Course, raised: Raised
) -> tuple[Hazards, list[Course]]:
    """By accident, its hazard and the course that gives it.

    What is down stands, and so hides the recurrences behind it. If that leaves less than with some of it back in
    service, the larger figure holds.
    """
    best = course.with_raised(model, raised)
    values, errors = (each[0] for each in hazards(model, situation, [best]))
    courses = [best] * len(values)
    if not raised or not _stands(model, situation, best, values):
        return Hazards(values, errors), courses

    def attempt(choices: Iterable[Sequence[list[int]]]) -> Floats:
        tried = [course.with_raised(model, {i: raised[i] for group in each for i in group}) for each in choices]
        found = hazards(model, situation, tried)
        for a, c in enumerate(found.values.argmax(axis=0).tolist()):
            if found.values[c, a] > values[a]:
                values[a], errors[a], courses[a] = found.values[c, a], found.errors[c, a], tried[c]
        return found.values

    by_unit: dict[int, list[int]] = {}
    for i in raised:
        by_unit.setdefault(model.unit_of.item(i), []).append(i)
    _search([[i] for i in raised] if len(raised) <= _ALL_SUBSETS else list(by_unit.values()), attempt, values)
    return Hazards(values, errors), courses


def _stands(model: Model, situation: Mapping[str, str], course: Course, values: Floats) -> bool:
    """Whether an accident that is not certain anyway can hold without a demand. Only then can it hide any."""
    final = model.logic.probabilities(model.logic_inputs(course.finals[0], situation))
    return bool(((final > 0) & (values < np.inf)).any())


def _search(groups: list[list[int]], attempt: Callable[[Iterable[Sequence[list[int]]]], Floats], best: Floats) -> None:
    if len(groups) <= _ALL_SUBSETS:
        attempt(choice for size in range(len(groups)) for choice in combinations(groups, size))
        return
    # From both ends, since two outages may each hide the same demands.
    attempt([[], *([group] for group in groups)])
    for _ in range(_ROUNDS):
        before = best.copy()
        choices = list(combinations(groups, len(groups) - 1))
        open_ = before < np.inf
        gains = (attempt(choices)[:, open_] / np.maximum(before[open_], 1e-300)).max(axis=1, initial=0)
        if gains.max() <= 1 or len(groups) == 2:
            return
        groups = list(choices[gains.argmax()])
