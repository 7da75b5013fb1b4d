"""The interference of strength X and stress Y, from distributions or samples."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from monitor.assessors.families import Distribution
from monitor.assessors.fuzzy.membership import Membership
from monitor.assessors.fuzzy.quadrature import REACH, expect, integrate
from monitor.assessors.fuzzy.structure import System


@dataclass(frozen=True)
class Interference:
    fuzzy: tuple[float, float]
    """R_F and 1 − R_F."""
    crisp: tuple[float, float]
    """R and 1 − R."""
    excess: float
    """E[max(X − Y, 0)], for bound (4)."""
    std_error: float | None = None


def of_distributions(strength: Distribution, stress: Distribution, member: Membership, system: System) -> Interference:
    """Equations (1) and (3). Whichever of failure and survival is rarer is the one integrated."""

    def fails(margin: Any) -> Any:
        return expect(lambda i, y: system.fails(strength.below(y + margin[i])), stress, len(margin))

    def works(margin: Any) -> Any:
        return expect(lambda i, y: system.works(strength.above(y + margin[i])), stress, len(margin))

    def fuzzily(side: Any) -> float:
        return float(expect(lambda _, t: side(t.ravel()).reshape(t.shape), member.margin, tolerance=1e-9)[0])

    fuzzy = (1 - q, q) if (q := fuzzily(fails)) < 0.5 else (r := fuzzily(works), 1 - r)
    crisp = (1 - q, q) if (q := float(fails(np.zeros(1))[0])) < 0.5 else (r := float(works(np.zeros(1))[0]), 1 - r)

    def overlap(_: Any, z: Any) -> Any:  # the excess is ∫ P(Y < x)·P(X > x) dx
        x = strength.value(z)
        return np.nan_to_num(stress.below(x) * system.works(special.ndtr(-z)) * strength.slope(z, x), posinf=0)

    least = strength.value(-float(REACH))
    excess = expect(lambda _, y: np.maximum(least - y, 0), stress) + integrate(overlap)
    return Interference(fuzzy, crisp, float(excess[0]))


def of_samples(strength: Any, stress: Any, member: Membership, system: System) -> Interference:
    """The unbiased estimator of section 2.1. One side may be a distribution; samples are sorted."""
    if isinstance(strength, Distribution):
        by_stress = expect(lambda j, t: system.fails(strength.below(stress[j] + t)), member.margin, len(stress), 1e-9)
        crisp = system.fails(strength.below(stress)).mean()
        return _estimate(by_stress.mean(), crisp, by_stress.var() / len(stress))

    n = len(strength)
    weights = system.sample_weights(len(strength))
    if isinstance(stress, Distribution):
        by_strength = expect(lambda i, t: stress.above(strength[i] - t), member.margin, n, 1e-9)
        variance = _influence(by_strength, weights).var() / n
        crisp = weights @ stress.above(np.nextafter(strength, -np.inf))  # a tie with a fixed stress is a failure
        return _estimate(weights @ by_strength, crisp, variance)

    m = len(stress)
    even = np.full(len(stress), 1 / len(stress))
    by_strength = member.sums(strength, stress, even)
    by_stress = member.sums(-stress, -strength[::-1], weights[::-1])
    fuzzy = weights @ by_strength
    # (5), regrouped as variances so that nothing cancels; it is the same for g as for h.
    of_pairs = weights @ member.sums(strength, stress, even, power=2) - fuzzy**2
    unexplained = max(of_pairs - weights @ (by_strength - fuzzy) ** 2 - by_stress.var(), 0)
    variance = _influence(by_strength, weights).var() / n + by_stress.var() / m + unexplained / (n * m)
    below = np.searchsorted(stress, strength)
    centre = stress[m // 2]
    excess = weights @ (below * (strength - centre) - np.r_[0, np.cumsum(stress - centre)][below]) / m
    return _estimate(fuzzy, weights @ (m - below) / m, variance, excess)


def _influence(by_strength: Any, weights: Any) -> Any:
    """What each measured strength does to the estimate, up to a constant. For one component, `by_strength` itself."""
    density = len(weights) * (weights[1:] + weights[:-1]) / 2
    return np.r_[0, np.cumsum(density * np.diff(by_strength))]


def _estimate(fuzzy: float, crisp: float, variance: float, excess: float = math.nan) -> Interference:
    fuzzy = min(float(fuzzy), 1.0)
    crisp = min(float(crisp), 1.0)
    return Interference((1 - fuzzy, fuzzy), (1 - crisp, crisp), float(excess), math.sqrt(variance))
