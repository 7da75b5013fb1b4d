"""Draws of the uncertain expressions that the Open-PSA reader keeps.

A formula is a number, a name among the model's `deviates`, or [operation, *arguments].
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from pydantic import JsonValue
from scipy import special

from knowledge_base.errors import InputError
from knowledge_base.readers.open_psa.common_cause import MODELS, shares_by_size
from knowledge_base.readers.open_psa.operations import DEVIATES, OPERATIONS
from knowledge_base.readers.open_psa.periodic_test import PeriodicTest
from monitor.hazard.state import Floats
from monitor.learning.sampling import DRAWS, LEVELS, Strata

_SCORES = special.ndtri(LEVELS)
_TINY = 1e-300


class Deviates:
    """Evaluates formulas for all draws at once or, without strata, at the means."""

    def __init__(self, named: Mapping[str, JsonValue], strata: Strata | None) -> None:
        self._named = named
        self._strata = strata
        self._values: dict[str, Any] = {}
        self._used: set[str] = set()

    def values(self, event: str, formula: JsonValue, highest: float = 1) -> Floats:
        """A draw that falls outside the range takes its end."""
        with _blaming(event):
            return _defined(np.clip(self._value(formula), 0, highest))

    def hazards(self, event: str, formula: JsonValue) -> Floats:
        """−ln(1 − p), taken directly from a life law, whose p may have rounded to 1."""
        with _blaming(event):
            law: Any = self._named[formula] if isinstance(formula, str) else formula
            if isinstance(law, list) and law[0] in _HAZARDS:
                return _defined(_HAZARDS[law[0]](*map(self._value, law[1:])))
            return _defined(-np.log1p(-np.clip(self._value(formula), 0, 1)))

    def _value(self, formula: Any, name: str = "") -> Any:
        if isinstance(formula, str):
            if formula in self._values:
                return self._values[formula]
            value = self._value(self._named[formula], formula)
            if formula in self._used:  # most are used once, and fresh memory would cost more than their draws
                self._values[formula] = value
            self._used.add(formula)
            return value
        if not isinstance(formula, list):
            return float(formula)
        operation = formula[0]
        arguments = [self._value(argument) for argument in formula[1:]]
        if operation not in DEVIATES:
            return _apply(operation, arguments)
        if self._strata is None:
            return OPERATIONS[operation][0](*arguments)
        strata = self._strata.of(name)
        if any(isinstance(argument, np.ndarray) for argument in arguments):
            return _QUANTILES[operation](strata, *arguments)
        return _table(operation, *arguments).take(strata)


@contextmanager
def _blaming(event: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"the uncertain expression of {event!r} has no value in some draws: {error}") from None


def _defined(values: Any) -> Floats:
    if np.isnan(np.max(values)):
        raise ValueError("check the arguments of its deviates")
    return np.asarray(values)


def _apply(operation: str, arguments: list[Any]) -> Any:
    if operation in _HAZARDS:
        return -np.expm1(-_HAZARDS[operation](*arguments))
    if operation in MODELS:
        members, size, total, *factors = arguments
        shares = shares_by_size(operation, int(members), [np.clip(factor, 0, 1) for factor in factors])
        return np.clip(total, 0, 1) * shares[int(size)]
    if operation in _ON_ARRAYS:
        return _ON_ARRAYS[operation](*arguments)
    if operation in ("GLM", "periodic-test"):  # a normal deviate can make a rate negative
        arguments = [np.maximum(argument, 0) for argument in arguments]
    function = _periodic_test if operation == "periodic-test" else OPERATIONS[operation][0]
    return np.vectorize(function, otypes=[float])(*arguments)


def _periodic_test(*arguments: float) -> float:
    return PeriodicTest.of(*arguments[:-1]).at(arguments[-1])


def _conditional(weight: Any, *taken: Any) -> Any:
    """Of a fork's path, given that those before it were not taken."""
    return np.maximum(weight, 0) / np.maximum(1 - sum(np.maximum(each, 0) for each in taken), _TINY)


def _weibull_hazard(scale: Any, shape: Any, location: Any, hours: Any) -> Any:
    return (np.maximum(hours - np.maximum(location, 0), 0) / np.maximum(scale, _TINY)) ** np.maximum(shape, _TINY)


def _lognormal(strata: Any, first: Any, spread: Any, level: Any = None) -> Any:
    if level is None:
        return np.exp(first + spread * _SCORES[strata])
    sigma = np.log(spread) / special.ndtri(level)
    return first * np.exp(sigma * (_SCORES[strata] - sigma / 2))


def _histogram(strata: Any, lowest: Any, *bins: Any) -> Any:
    uppers = bins[::2]
    weights = bins[1::2]
    value = lowest
    left = LEVELS[strata] * sum(weights)
    for low, high, weight in zip((lowest, *uppers), uppers, weights, strict=False):
        value = value + (high - low) * np.clip(left / np.maximum(weight, _TINY), 0, 1)
        left = left - weight
    return value


@lru_cache(maxsize=256)
def _table(operation: str, *arguments: float) -> Floats:
    """Many events of a model have the same distribution."""
    return np.asarray(_QUANTILES[operation](np.arange(DRAWS), *arguments))


_QUANTILES: dict[str, Callable[..., Any]] = {
    "uniform-deviate": lambda strata, low, high: low + (high - low) * LEVELS[strata],
    "normal-deviate": lambda strata, mean, deviation: mean + deviation * _SCORES[strata],
    "lognormal-deviate": _lognormal,
    "gamma-deviate": lambda strata, shape, scale: scale * special.gammaincinv(shape, LEVELS[strata]),
    "beta-deviate": lambda strata, alpha, beta: special.betaincinv(alpha, beta, LEVELS[strata]),
    "histogram": _histogram,
}
_HAZARDS: dict[str, Callable[..., Any]] = {
    "exponential": lambda rate, hours: np.maximum(rate, 0) * np.maximum(hours, 0),
    "Weibull": _weibull_hazard,
}
_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    "add": lambda *terms: sum(terms),
    "sub": lambda *terms: reduce(np.subtract, terms),
    "mul": lambda *terms: math.prod(terms),
    "div": lambda *terms: reduce(np.divide, terms),
    "switch": lambda *cases: np.select([np.not_equal(holds, 0) for holds in cases[:-1:2]], cases[1::2], cases[-1]),
    "conditional": _conditional,
}
