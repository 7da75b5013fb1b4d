"""Many integrals over a normal score at once, each to a relative tolerance.

On this scale every distribution has width 1, however narrow, distant or heavy-tailed it is. The other
distribution may then look like a step, which Lobatto's rule cannot miss, because it samples each panel's ends.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial.legendre import Legendre

from monitor.assessors.contract import AssessorError
from monitor.assessors.families import Distribution, log_density

REACH = 37  # beyond it the normal density underflows
_GRID = np.arange(-REACH, REACH + 1.0)
_LEGENDRE = Legendre.basis(7)
_ROOTS = np.r_[-1, _LEGENDRE.deriv().roots().real, 1]
_NODES = (_ROOTS + 1) / 2
_WEIGHTS = 1 / (56 * _LEGENDRE(_ROOTS) ** 2)
_BATCH = 1000
_MAX_PANELS = 64  # so many stay open only when rounding noise is being integrated

Integrand = Callable[[Any, Any], Any]
"""Of which integral (an index array) and where (an array that broadcasts with it). Never negative."""


def expect(function: Integrand, distribution: Distribution, count: int = 1, tolerance: float = 1e-11) -> Any:
    """E[function(i, X)] for each i below `count`. The function is monotone in X."""

    def integrand(which: Any, z: Any) -> Any:
        starts, first, row = np.unique(z[:, 0], return_index=True, return_inverse=True)
        x = distribution.value(z[first])[row] if len(starts) < len(z) else distribution.value(z)  # panels recur
        return function(which, x) * np.exp(log_density(z))

    return integrate(integrand, count, tolerance)


def integrate(integrand: Integrand, count: int = 1, tolerance: float = 1e-11) -> Any:
    batches = (np.arange(start, min(start + _BATCH, count)) for start in range(0, count, _BATCH))
    return np.concatenate([_integrate(integrand, batch, tolerance) for batch in batches])


def _integrate(integrand: Integrand, batch: Any, tolerance: float) -> Any:
    def rule(owner: Any, start: Any, width: float) -> Any:
        return width * (integrand(batch[owner, None], start[:, None] + width * _NODES) @ _WEIGHTS)

    def by_owner(values: Any) -> Any:
        return np.bincount(owner, values, len(batch))

    on_grid = integrand(batch[:, None], _GRID[None, :]) + np.zeros((len(batch), 1))
    if not np.isfinite(on_grid).all():
        raise AssessorError("the distributions are too extreme to integrate")
    # Within a panel the density changes by at most e^|z|.
    most = np.maximum(on_grid[:, 1:], on_grid[:, :-1]) * np.exp(np.abs(_GRID[1:] - 0.5))
    owner, panel = np.nonzero(most > tolerance / 100 * on_grid.max(axis=1, keepdims=True))
    start = _GRID[panel]
    width = 1.0
    total = np.zeros(len(batch))
    coarse = rule(owner, start, width) if len(owner) else np.zeros(0)
    while len(owner):
        width /= 2
        left, right = np.split(rule(np.tile(owner, 2), np.r_[start, start + width], width), 2)
        fine = left + right
        split = np.abs(fine - coarse) > tolerance * (total + by_owner(fine))[owner] + 1e-300
        split &= (by_owner(split) <= _MAX_PANELS)[owner] & (width > 1e-14)
        total += by_owner(np.where(split, 0, fine))
        owner = np.tile(owner[split], 2)
        start = np.r_[start[split], start[split] + width]
        coarse = np.r_[left[split], right[split]]
    return total
