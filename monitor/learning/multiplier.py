"""The posterior of one multiplier on a family's hazard, by quadrature."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from monitor.hazard.state import Floats
from monitor.learning.sampling import sigma_of

_NEGLIGIBLE = 16  # in the logarithm of a density, below its peak


class Posterior(NamedTuple):
    """Of the logarithm of a multiplier, on a grid."""

    grid: Floats
    weights: Floats

    @property
    def mean(self) -> float:
        return float(self.weights @ np.exp(self.grid))

    @property
    def interval(self) -> list[float]:
        ends: list[float] = np.exp(quantiles(self.grid, self.weights)).tolist()
        return ends


def quantiles(values: Floats, weights: Floats) -> Floats:
    """The ends of the middle 90 %."""
    order = np.argsort(values)
    return np.interp([0.05, 0.95], np.cumsum(weights[order]) - weights[order] / 2, values[order])


def posterior(log_likelihoods: Callable[[Floats], Floats], error_factor: float, points: int = 401) -> Posterior:
    """Under a lognormal prior of mean 1. The grid closes in until the peak fills it."""
    sigma = sigma_of(error_factor)
    if not sigma:
        return Posterior(np.zeros(1), np.ones(1))

    def log_densities(grid: Floats) -> Floats:
        return log_likelihoods(grid) - ((grid + sigma**2 / 2) / sigma) ** 2 / 2

    high = sigma**2 / 2 + 9 * sigma + 30
    low = -high
    for _ in range(8):
        grid = np.linspace(low, high, 41)
        logs = log_densities(grid)
        for_the_mean = logs + grid
        matter = np.flatnonzero((logs > logs.max() - _NEGLIGIBLE) | (for_the_mean > for_the_mean.max() - _NEGLIGIBLE))
        low = grid[max(matter[0] - 1, 0)]
        high = grid[min(matter[-1] + 1, len(grid) - 1)]
        if len(matter) > 8:
            break
    grid = np.linspace(low, high, points)
    return Posterior(grid, special.softmax(log_densities(grid)))
