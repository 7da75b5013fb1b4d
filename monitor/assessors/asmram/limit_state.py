"""The limit state as a function of independent standard normal coordinates u, where units no longer exist."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.assessors.asmram.calculus import Branch, differentiate, least_value
from monitor.assessors.expression import Expression
from monitor.assessors.families import Distribution


@dataclass(frozen=True)
class LimitState:
    expression: Expression
    variables: Mapping[str, Distribution]
    constants: Mapping[str, float]
    mixing: Any = None
    """Nataf's L, if there is any correlation."""

    @property
    def size(self) -> int:
        return len(self.variables)

    def physical(self, u: Any) -> dict[str, Any]:
        """The variables at a point, or at each row of an array of points."""
        scores = u.T if self.mixing is None else self.mixing @ u.T
        return {name: variable.value(z) for (name, variable), z in zip(self.variables.items(), scores, strict=True)}

    def __call__(self, u: Any) -> Any:
        """At each row. An undefined value is −∞: it counts as failure, which errs on the safe side."""
        values = self.expression({**self.constants, **self.physical(u)})
        return np.where(np.isnan(values), -np.inf, values)

    def linearise(self, u: Any, branch: Branch) -> tuple[float, Any]:
        """The value and gradient at one point; NaN where undefined."""
        scores = (u if self.mixing is None else self.mixing @ u).tolist()
        values = dict(self.constants)
        slopes = []
        for (name, variable), z in zip(self.variables.items(), scores, strict=True):
            values[name] = x = float(variable.value(z))
            slopes.append((name, variable.slope(z, x)))
        try:
            value, partials = differentiate(self.expression, values, branch)
        except (ArithmeticError, ValueError):
            return math.nan, np.full(self.size, math.nan)
        gradient = np.array([partials.get(name, 0.0) * slope for name, slope in slopes])
        return value, gradient if self.mixing is None else gradient @ self.mixing

    def cannot_fail(self) -> bool:
        """Proved, for all values whose probability a float can hold."""
        ranges = {name: tuple(variable.value(np.array([-37.6, 37.6]))) for name, variable in self.variables.items()}
        return least_value(self.expression, ranges | {name: (c, c) for name, c in self.constants.items()}) >= 0
