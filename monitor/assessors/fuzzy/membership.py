"""h(d): how far a margin d of strength over stress counts as survival. g = 1 − h is the failure side.

h rises from 0 to 1, so it is the distribution function of a required margin T, and R_F = P(X − Y > T).
"""

from itertools import accumulate
from typing import Any, Literal

import numpy as np

from knowledge_base.values import Positive, Value
from monitor.assessors.families import Distribution, Uniform, Weibull
from monitor.assessors.fields import refusal


class Membership(Value):
    type: Literal["exponential", "linear"]
    k: Positive | None = None
    """h = 1 − exp(−k·d), or min(k·d, 1)."""
    width: Positive | None = None
    """1/k."""

    def check(self) -> None:
        if (self.k is None) == (self.width is None):
            raise refusal("membership", "give either k or width (which is 1/k)")

    @property
    def scale(self) -> float:
        return 1 / self.k if self.k else self.width or 0.0

    @property
    def margin(self) -> Distribution:
        return Weibull(self.scale, 1) if self.type == "exponential" else Uniform(0, self.scale)

    def sums(self, upper: Any, lower: Any, weights: Any, power: int = 1) -> Any:
        """Σ_j weights_j · g(upper_i − lower_j)^power for each i, without forming the pairs. `lower` is sorted."""
        below = np.searchsorted(lower, upper)
        outright = np.r_[np.cumsum(weights[::-1])[::-1], 0][below]
        partly = self._exponential if self.type == "exponential" else self._linear
        return outright + partly(upper, lower, weights, below, power)

    def _exponential(self, upper: Any, lower: Any, weights: Any, below: Any, power: int) -> Any:
        rate = power / self.scale
        steps = zip(np.exp(-rate * np.diff(lower, prepend=lower[0])).tolist(), weights.tolist(), strict=True)
        running = np.array(list(accumulate(steps, lambda total, step: total * step[0] + step[1], initial=0.0)))
        return running[below] * np.exp(-rate * np.maximum(upper - lower[below - 1], 0))

    def _linear(self, upper: Any, lower: Any, weights: Any, below: Any, power: int) -> Any:
        # In units of the width, only the same and the previous unit cell matter. Sums of offsets within a cell
        # do not cancel as sums of the values would.
        x, y = ((values - lower[len(lower) // 2]) / self.scale for values in (upper, lower))
        cell = np.floor(x)
        moments = [np.r_[0, np.cumsum(weights * (y - np.floor(y)) ** order)] for order in range(3)]
        first = np.minimum(np.searchsorted(y, x - 1, "right"), below)
        middle = np.clip(np.searchsorted(y, cell), first, below)
        total = 0.0
        for start, end, shift in ((first, middle, cell - x), (middle, below, cell - x + 1)):
            m0, m1, m2 = (moment[end] - moment[start] for moment in moments)
            total += m1 + shift * m0 if power == 1 else m2 + 2 * shift * m1 + shift**2 * m0
        return np.maximum(total, 0)
