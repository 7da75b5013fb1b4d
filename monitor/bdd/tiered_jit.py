"""Loading numba takes longer than a small tree does in plain Python, so compile only once it pays."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from monitor.core.jit import kernel

R = TypeVar("R")

_WORTH_LOADING = 100_000  # microseconds; a fair part of what loading numba takes


class Tiered(Generic[R]):
    """A function of numbers and flat arrays that gives the same bits interpreted and compiled."""

    _spent = 0.0  # by all of them, since most of the cost of loading is paid once

    @classmethod
    def compile_from_now_on(cls) -> None:
        cls._spent = float("inf")

    def __init__(self, function: Callable[..., R]) -> None:
        self._interpreted, self.compiled = function, kernel(function)

    def __call__(self, microseconds: float, *arguments: Any) -> R:
        """Run it; `microseconds` estimates what the call would take in plain Python."""
        Tiered._spent += microseconds
        if Tiered._spent > _WORTH_LOADING:
            return self.compiled(*arguments)
        return self._interpreted(*(each.data if isinstance(each, np.ndarray) else each for each in arguments))
