"""Run a kernel as plain Python until compiling it pays.

On a new installation, compiling the kernels takes several seconds, and later, loading them takes a third of one. A
small fault tree needs less than that in plain Python.
"""

from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from monitor.core.jit import kernel

P = ParamSpec("P")
R = TypeVar("R")

_WORTH_LOADING = 300_000  # Array elements, which plain Python works through in about a tenth of a second.


class Tiered(Generic[P, R]):
    """A kernel that gives the same bits interpreted and compiled. It takes numbers, arrays and named tuples of them.

    The size of its arrays stands for the work of a call. All such kernels add to one count, since most of the cost of
    loading is paid once.
    """

    _elements_so_far = 0.0

    @classmethod
    def compile_from_now_on(cls) -> None:
        cls._elements_so_far = float("inf")

    def __init__(self, function: Callable[P, R]) -> None:
        self._interpreted: Callable[..., R] = function
        self.compiled = kernel(function)

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> R:
        if Tiered._elements_so_far <= _WORTH_LOADING:
            Tiered._elements_so_far += _element_count((*arguments, *keywords.values()))
        if Tiered._elements_so_far > _WORTH_LOADING:
            return self.compiled(*arguments, **keywords)
        views = {name: _viewed(value) for name, value in keywords.items()}
        return self._interpreted(*map(_viewed, arguments), **views)


def _element_count(value: Any) -> int:
    if isinstance(value, tuple):
        return sum(map(_element_count, value))
    return int(np.size(value))


def _viewed(value: Any) -> Any:
    """Replace arrays by memory views, which are quicker to index and give Python's own numbers."""
    if isinstance(value, np.ndarray):
        return value.data
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    return value
