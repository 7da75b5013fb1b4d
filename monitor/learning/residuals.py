"""Observed against expected failures by age and by situation, where a wrong law shows even if the totals agree."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from scipy import special

from monitor.core.results import Result
from monitor.hazard.state import Floats
from monitor.learning.likelihood import Candidates, course, expected_failures
from monitor.learning.phrases import round_step
from monitor.learning.stretches import NO_TEST, Indices, Stretches

_AGE_BANDS = 5
_PIECES = 16  # of a stretch in which a failure may lie
_BY_CHANCE = 0.01  # that any row of a table is marked although the model is right


class Count(Result):
    """Failures, beside what the model expects."""

    failures: float
    expected_failures: float
    verdict: Literal["more", "fewer", "consistent"]
    """Whether there were more or fewer than chance explains."""


class AtAge(Count):
    """Between two ages."""

    ages: list[float]

    @property
    def place(self) -> str:
        return f"ages {self.ages[0]:g} to {self.ages[1]:g}"


class AtLevel(Count):
    """While a factor had one value."""

    factor: str
    value: str

    @property
    def place(self) -> str:
        return f"{self.factor} = {self.value}"


def chance_of_at_least(failures: Floats | float, expected: Floats | float) -> Floats:
    """Poisson's upper tail, which also takes the share of a failure."""
    return np.where(failures > 0, special.gammainc(np.maximum(failures, 1e-300), expected), 1.0)


def by_age(stretches: Stretches, model: Candidates) -> list[AtAge]:
    """In bands of a round width."""
    watched = stretches.watched > 0
    if not watched.any():
        return []
    oldest = stretches.stop[watched].max()
    youngest = stretches.start[watched].min()
    least = max(oldest - youngest, 1e-6 * oldest, 1e-300) / _AGE_BANDS
    width = round_step(least)
    edges = width * np.arange(youngest // width, oldest // width + 2)
    pieces = stretches.cut_at(edges)
    bands = np.clip(np.searchsorted(edges, pieces.stop) - 1, 0, len(edges) - 2)
    counts = _counts(bands, pieces.failures, expected_failures(pieces, model))
    return [AtAge(ages=edges[band : band + 2].tolist(), **count) for band, count in counts.items()]


def by_situation(stretches: Stretches, model: Candidates, situations: Sequence[Mapping[str, str]]) -> list[AtLevel]:
    """For each value of each factor."""
    expected = expected_failures(stretches, model)
    rows: list[AtLevel] = []
    for factor in dict.fromkeys(factor for situation in situations for factor in situation):
        values: dict[str | None, int] = {}
        groups = np.array([values.setdefault(situation.get(factor), len(values)) for situation in situations])
        counts = _counts(groups[stretches.situation], stretches.failures, expected)
        rows += [AtLevel(factor=factor, value=v, **counts[i]) for v, i in values.items() if v and i in counts]
    return rows


def with_failures_spread(stretches: Stretches, model: Candidates) -> Stretches:
    """Lives in which each failure that an inspection found is spread over the ages at which the model would put it.

    The unit is watched only as far as it is likely to have lasted. Otherwise every such failure would seem late, and
    the hours after it would count as survived.
    """
    if not stretches.test.any():
        return stretches
    counts = np.ones(len(stretches.start), np.intp)
    for rows in _intervals(stretches):
        counts[rows] = _PIECES
    pieces = stretches.cut_evenly(counts)
    gains = np.where(pieces.watched > 0, course(pieces, model).gains, 0)
    watched = pieces.watched.copy()
    failures = pieces.failures.copy()
    for rows in _intervals(pieces):
        units = pieces.failures[rows][-1]
        reached = np.cumsum(gains[rows])
        chance_in_all = -np.expm1(-reached[-1])
        chances = -np.diff(np.expm1(-reached), prepend=0)
        mean_survival = np.divide(chances, gains[rows], out=np.exp(-reached), where=gains[rows] > 0)
        failures[rows] = units * chances / chance_in_all
        failed_earlier = units * (1 - (mean_survival - np.exp(-reached[-1])) / chance_in_all)
        watched[rows] = np.maximum(watched[rows] - failed_earlier, 0)
    return pieces._replace(watched=watched, failures=failures, test=np.full(len(watched), NO_TEST))


def _intervals(stretches: Stretches) -> Iterator[slice]:
    """For each failure that a test found, the stretches since the test before."""
    is_tested = stretches.test != NO_TEST
    beginnings = np.flatnonzero(stretches.new_life | np.r_[False, is_tested[:-1]])
    for row in np.flatnonzero(is_tested & (stretches.failures > 0)):
        yield slice(beginnings[np.searchsorted(beginnings, row, "right") - 1], row + 1)


def _counts(groups: Indices, failures: Floats, expected: Floats) -> dict[int, dict[str, Any]]:
    observed, means = (np.bincount(groups, column).astype(float) for column in (failures, expected))
    used = np.flatnonzero((observed > 0) | (means > 0)).tolist()
    rare = _BY_CHANCE / 2 / max(len(used), 1)
    verdicts = np.where(special.gammaincc(observed + 1, means) < rare, "fewer", "consistent")
    verdicts[chance_of_at_least(observed, means) < rare] = "more"
    return {
        i: {"failures": float(observed[i]), "expected_failures": float(means[i]), "verdict": str(verdicts[i])}
        for i in used
    }
