"""The format's functions of numbers. Here a random deviate gives its mean.

`lognormal-deviate` takes (mean, error factor, level) or (μ, σ).
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from statistics import fmean


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)


def _exponential(rate: float, hours: float) -> float:
    _require(min(rate, hours) >= 0, "the rate and the time must not be negative")
    return -math.expm1(-rate * hours)


def _weibull(scale: float, shape: float, location: float, hours: float) -> float:
    _require(min(scale, shape) > 0, "the scale and the shape must be positive")
    _require(min(location, hours) >= 0, "the shift and the time must not be negative")
    try:
        return -math.expm1(-math.pow(max(0, hours - location) / scale, shape))
    except OverflowError:
        return 1


def _glm(on_demand: float, rate: float, repair_rate: float, hours: float) -> float:
    _require(0 <= on_demand <= 1, "the probability of failure on demand must be from 0 to 1")
    _require(min(rate, repair_rate, hours) >= 0, "the rates and the time must not be negative")
    both = rate + repair_rate
    return on_demand * math.exp(-both * hours) - rate / both * math.expm1(-both * hours) if both else on_demand


def _lognormal(first: float, spread: float, level: float | None = None) -> float:
    """(mean, error factor, level), or (μ, σ) of the logarithm."""
    _require(spread > 0, "the spread must be positive")
    if level is not None:
        return first
    _require(not 0 < first < 1 < spread, "two arguments mean μ and σ; after a mean and an error factor, add the level")
    return math.exp(first + spread**2 / 2)


def _uniform(low: float, high: float) -> float:
    _require(low <= high, "the lower bound must come first")
    return (low + high) / 2


def _gamma(shape: float, scale: float) -> float:
    _require(min(shape, scale) > 0, "both arguments must be positive")
    return shape * scale


def _beta(alpha: float, beta: float) -> float:
    _require(min(alpha, beta) > 0, "both arguments must be positive")
    return alpha / (alpha + beta)


def _histogram(lowest: float, *bins: float) -> float:
    uppers = bins[::2]
    weights = bins[1::2]
    spans = list(zip((lowest, *uppers), uppers, strict=False))
    _require(all(low < high for low, high in spans), "the bounds must rise")
    _require(min(weights) >= 0, "the weights must not be negative")
    return fmean([(low + high) / 2 for low, high in spans], weights)


_UNARY = ("acos", "asin", "atan", "cos", "cosh", "exp", "log", "log10", "sin", "sinh", "tan", "tanh", "sqrt")
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}

# The function, and the numbers of arguments it takes: none listed means one or more.
OPERATIONS: dict[str, tuple[Callable[..., float], tuple[int, ...]]] = {
    **{name: (getattr(math, name), (1,)) for name in (*_UNARY, "ceil", "floor")},
    **{name: (getattr(operator, function), (2,)) for name, function in _COMPARISONS.items()},
    "pi": (lambda: math.pi, (0,)),
    "neg": (operator.neg, (1,)),
    "abs": (abs, (1,)),
    "add": (lambda *terms: math.fsum(terms), ()),
    "sub": (lambda *terms: reduce(operator.sub, terms), ()),
    "mul": (lambda *terms: math.prod(terms), ()),
    "div": (lambda *terms: reduce(operator.truediv, terms), ()),
    "mod": (lambda dividend, divisor: math.fmod(int(dividend), int(divisor)), (2,)),
    "pow": (math.pow, (2,)),
    "min": (lambda *terms: min(terms), ()),
    "max": (lambda *terms: max(terms), ()),
    "mean": (lambda *terms: fmean(terms), ()),
    "not": (operator.not_, (1,)),
    "and": (lambda *terms: all(terms), ()),
    "or": (lambda *terms: any(terms), ()),
    "exponential": (_exponential, (2,)),
    "Weibull": (_weibull, (4,)),
    "GLM": (_glm, (4,)),
    "uniform-deviate": (_uniform, (2,)),
    "normal-deviate": (lambda mean, _deviation: mean, (2,)),
    "lognormal-deviate": (_lognormal, (2, 3)),
    "gamma-deviate": (_gamma, (2,)),
    "beta-deviate": (_beta, (2,)),
    "histogram": (_histogram, ()),
}
DEVIATES = frozenset(name for name in OPERATIONS if name.endswith("-deviate") or name == "histogram")
