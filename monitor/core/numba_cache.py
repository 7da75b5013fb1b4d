"""numba's cache of compiled kernels, made quicker to load and harmless when it fails.

This is the only module that uses numba's private parts, and the reason for the upper bound on its version.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


def add_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Do what `cache=True` would. Without a writable cache folder, each process compiles the function anew."""
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _ForgivingCache(FunctionCache(function))


class _ForgivingCache:
    """The cache of one kernel. It only saves time, so a damaged file or a full disk must cost no more than that."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, signature: object, context: object) -> object:
        """Load without numba's preparations for compiling, which import SciPy and take longer than all the rest."""
        try:
            rtsys.initialize(context)
            return self._cache._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self._cache.flush()  # The next save then replaces it.
            return None

    def save_overload(self, *entry: object) -> None:
        with suppress(Exception):  # A save reads the index too, which may be damaged.
            self._cache.save_overload(*entry)
