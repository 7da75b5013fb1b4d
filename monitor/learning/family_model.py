"""The posterior of one family's values.

A point is ln m, then the logarithm of a factor on the members' shapes, then one on each amendment that they have met.
A law's scale follows from m and the shape: its hazard at the family's pivot age is m times the prior's.

The pivot is one age for the whole family, and it is fixed by the plant file and the length of the journal. If it
depended on when members failed, their outcomes would leak into the model that is meant to foretell them.
"""

from collections.abc import Mapping
from functools import cache, cached_property
from math import log, sqrt
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import special

from knowledge_base.plant import Plant
from monitor.core.jit import kernel
from monitor.hazard.laws import etalon_age, log_etalon_hazard
from monitor.hazard.state import Floats
from monitor.hazard.trajectory import law_of
from monitor.learning.families import DEFAULT_ERROR_FACTOR, Family
from monitor.learning.ledger import Level
from monitor.learning.likelihood import Candidates, log_likelihoods
from monitor.learning.maximum import NotConverged, Peak, maximum
from monitor.learning.multiplier import posterior
from monitor.learning.own_record import Records, records_of
from monitor.learning.sampling import sigma_of
from monitor.learning.stretches import Indices

LOG_M, LOG_SHAPE, FIRST_AMENDMENT = range(3)
"""The columns of a point."""

SHAPE_ERROR_FACTOR = 1.5
AMENDMENT_ERROR_FACTOR = 5.0

_DRAWS = (512, 1024, 4096, 16384)  # each is tried if too few of the last counted
_LEAST_EFFECTIVE_DRAWS = 100
_FREEDOM = 6  # of Student's t, from which they are drawn
_LOG_HAZARD_LIMIT = log(1e9)  # at the pivot, either way; further out, a law cannot be moved to the last digit
_MOST_LAWS_AT_ONCE = 500_000  # over guesses and situations, to bound the memory
_MOST_WORK = 3e7  # stretches walked in one search or one sample: about ten seconds
_NEWTON_STEPS = 20  # so many are allowed however large the family is
_WIDEST_OFFSET = 12.0


class Draws(NamedTuple):
    """A weighted sample of the posterior."""

    points: Floats
    weights: Floats


class FamilyModel:
    """Of all the family's values, or of m alone. `reach` is each member's age at the end, had nothing befallen it."""

    def __init__(self, plant: Plant, family: Family, reach: Mapping[str, float], m_alone: bool = False) -> None:
        self.family = family
        self.m_alone = m_alone
        first_situations = np.searchsorted(family.member_of, range(len(family.members)))
        self._laws, self._law_of = np.unique(family.believed.laws[0, first_situations], axis=0, return_inverse=True)
        self._is_shaped = np.zeros(len(self._laws))
        self._is_shaped[self._law_of] = [hasattr(event.model, "shape") for event in family.members.values()]
        mean_reach = fmean(reach[name] for name in family.members)
        self._log_hazards = _log_hazards_at_pivot(self._laws, self._law_of, mean_reach)

        self.levels = [] if m_alone else _levels_met(plant, family)
        self._columns = np.zeros(family.believed.etas.shape[1:], np.intp)  # by situation and factor; 0 if it is fixed
        columns = {level: column for column, level in enumerate(self.levels, 1)}
        for s, situation in enumerate(family.situations):
            self._columns[s, : len(situation)] = [columns.get(Level(*each), 0) for each in situation.items()]

        # Whoever doubts the hazard more than by default knows little of the shape and the amendments too.
        widening = max(sigma_of(family.error_factor) / sigma_of(DEFAULT_ERROR_FACTOR), 1)
        self.sigmas = np.full(FIRST_AMENDMENT + len(self.levels), widening * sigma_of(AMENDMENT_ERROR_FACTOR))
        self.sigmas[LOG_M] = sigma_of(family.error_factor)
        self.sigmas[LOG_SHAPE] = 0
        if family.error_factor > 1 and self._is_shaped.any() and not m_alone:
            self.sigmas[LOG_SHAPE] = widening * sigma_of(SHAPE_ERROR_FACTOR)
        self._free = np.diag(self.sigmas)[self.sigmas > 0]  # from standard scores to a point

    def law_of_member(self, member: int, points: Floats) -> Floats:
        """By point."""
        return self._moved(points, self._law_of[[member]])[:, 0]

    def candidates(self, points: Floats) -> Candidates:
        believed = self.family.believed
        laws = self._moved(points, np.arange(len(self._laws))).take(self._law_of[self.family.member_of], axis=1)
        factors = np.ones((len(points), 1 + len(self.levels)))
        factors[:, 1:] = np.exp(points[:, FIRST_AMENDMENT:])
        return believed._replace(laws=laws, etas=believed.etas * factors.take(self._columns, axis=1))

    def log_likelihoods(self, points: Floats) -> Floats:
        family = self.family
        at_once = max(_MOST_LAWS_AT_ONCE // len(family.situations), 1)
        batches = (points[first : first + at_once] for first in range(0, len(points), at_once))
        logs = np.concatenate([log_likelihoods(family.condensed, self.candidates(batch)) for batch in batches])
        return np.asarray(logs + family.unexplained.sum() * points[:, LOG_M])

    @cached_property
    def estimate(self) -> Floats:
        """The likeliest shape and amendments, and the mean of m given them. Without evidence, that is the prior."""
        point: Floats = self._peak.point @ self._free

        def along_m(logs: Floats) -> Floats:
            points = np.tile(point, (len(logs), 1))
            points[:, LOG_M] = logs
            return self.log_likelihoods(points)

        point[LOG_M] = log(posterior(along_m, self.family.error_factor, 41).mean)
        return point

    @cached_property
    def records(self) -> Records:
        """The members' own, against the family's fit. An error factor of 1 says that their hazards are certain."""
        family = self.family
        records = records_of(family.failures_by_member, family.expected_by_member(self.candidates(self.estimate[None])))
        return records if family.error_factor > 1 else records._replace(alpha=None)

    @cached_property
    def offsets(self) -> Floats:
        """By member: what to add to ln m, so that its expected failures grow by its own multiplier.

        That is the multiplier's logarithm for a Weibull law, and for others it is found by bisection.
        """
        offsets = np.zeros(len(self.family.members))
        if self.records.alpha is None:
            return offsets
        by_the_family = self.family.expected_by_member(self.with_offsets(offsets))
        wanted = by_the_family * self.records.multipliers
        for step in _WIDEST_OFFSET * 0.5 ** np.arange(1, 23):
            offsets += step * np.sign(wanted - self.family.expected_by_member(self.with_offsets(offsets)))
        return offsets

    def with_offsets(self, offsets: Floats) -> Candidates:
        """The estimate, with each member's ln m moved by so much."""
        estimate = self.estimate[None]
        laws = self._moved(estimate, self._law_of, offsets)
        return self.candidates(estimate)._replace(laws=laws.take(self.family.member_of, axis=1))

    @cached_property
    def draws(self) -> Draws:
        """Members that differ say less about their family than as many that are alike, so ln m is then spread."""
        points, weights = self._sampled()
        spread = sqrt(self.records.variance_of_the_mean)
        points[:, LOG_M] += spread * np.random.default_rng(1).standard_normal(len(points))
        return Draws(points, weights)

    def _sampled(self) -> Draws:
        """By importance sampling from Student's t, moved until enough of the draws count."""
        random = np.random.default_rng(0)
        centre = self._peak.point
        covariance = np.linalg.inv(self._peak.curvature)
        for count in _DRAWS:
            t = random.permuted(np.tile(_strata_of_t(count), (len(centre), 1)), axis=1).T
            scores = centre + t @ np.linalg.cholesky(covariance).T
            points = scores @ self._free
            log_proposal = -(_FREEDOM + 1) / 2 * np.log1p(t * t / _FREEDOM).sum(axis=1)
            weights = special.softmax(self._tilted(scores) - points[:, LOG_M] / 2 - log_proposal)
            if 1 / (weights @ weights) >= _LEAST_EFFECTIVE_DRAWS:
                return Draws(points, weights)
            if count > max(self._most_points, _DRAWS[0]):
                break
            centre = weights @ scores
            covariance = (covariance + (scores - centre).T * weights @ (scores - centre)) / 2
        raise NotConverged("too few of the draws from its posterior count")

    @cached_property
    def _peak(self) -> Peak:
        """From the prior, or from the multiplier that makes the totals agree."""
        starts = np.zeros((2, len(self._free)))
        if self.sigmas[LOG_M]:
            starts[1, 0] = log((self.family.failures + 1) / (self.family.expected + 1)) / self.sigmas[LOG_M]
        points_left = max(self._most_points, _NEWTON_STEPS * (len(self._free) + 1) ** 2)

        def limited(scores: Floats) -> Floats:
            nonlocal points_left
            points_left -= len(scores)
            if points_left < 0:
                raise NotConverged("the likelihood is too ragged for so large a family")
            return self._tilted(scores)

        return maximum(limited, starts)

    @property
    def _most_points(self) -> float:
        return _MOST_WORK / len(self.family.condensed.start)

    def _tilted(self, scores: Floats) -> Floats:
        """ln of the posterior times √m, which makes the prior a standard normal in the scores."""
        logs: Floats = self.log_likelihoods(scores @ self._free) - np.sum(scores**2, axis=1) / 2
        return logs

    def _moved(self, points: Floats, laws: Indices, offsets: Floats | float = 0.0) -> Floats:
        """By point, and for each of these prior laws."""
        log_multipliers = points[:, [LOG_M]] + np.broadcast_to(offsets, len(laws))
        shape_factors = np.exp(np.outer(points[:, LOG_SHAPE], self._is_shaped[laws]))
        return _moved(self._laws[laws], self._log_hazards[laws], np.ascontiguousarray(log_multipliers), shape_factors)


def _levels_met(plant: Plant, family: Family) -> list[Level]:
    """The values other than the normal ones, under which some member was watched."""
    stretches = family.stretches
    met = np.unique(stretches.situation[(stretches.watched > 0) | (stretches.failures > 0)])
    levels = dict.fromkeys(Level(*each) for s in met for each in family.situations[s].items())
    return [level for level in levels if level.value != plant.factors[level.factor].values[0]]


def _log_hazards_at_pivot(laws: Floats, law_of_member: Indices, reach: float) -> Floats:
    """By law. The pivot is the members' mean reach, but no later than the age by which most would have failed."""
    lives = np.array([etalon_age(law_of(laws, i), 0.0) for i in range(len(laws))])[law_of_member]
    pivot = min(reach, np.median(lives[lives > 0])) if lives.any() else reach
    logs = [log_etalon_hazard(law_of(laws, i), pivot) for i in range(len(laws))]
    return np.asarray(np.clip(logs, -_LOG_HAZARD_LIMIT, _LOG_HAZARD_LIMIT))


@cache
def _strata_of_t(count: int) -> Floats:
    return np.asarray(special.stdtrit(_FREEDOM, (np.arange(count) + 0.5) / count))


@kernel
def _moved(laws: Floats, log_hazards: Floats, log_multipliers: Floats, shape_factors: Floats) -> Floats:
    """By point and law: with its shape and its hazard at the pivot multiplied."""
    moved = np.empty((len(log_multipliers), len(laws), 4))
    for j in range(len(laws)):
        kind, scale, shape, location = law_of(laws, j)
        pivot = scale * etalon_age((kind, 1.0, shape, 0.0), log_hazards[j])
        for i in range(len(moved)):
            new_shape = shape * shape_factors[i, j]
            new_scale = pivot / etalon_age((kind, 1.0, new_shape, 0.0), log_hazards[j] + log_multipliers[i, j])
            moved[i, j] = kind, new_scale, new_shape, location
    return moved
