"""Compile numeric functions with numba on first use, so that commands which need none start quickly."""

import hashlib
import inspect
import sys
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_helpers: list[Callable[..., Any]] = []
_registered: set[Callable[..., Any]] = set()
_lock = threading.Lock()


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Let kernels call this function. Called from Python, it stays plain Python."""
    _helpers.append(function)
    return function


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Run this function compiled, without the GIL. It may call helpers, but no other kernel."""
    compiled: Callable[P, R] | None = None

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        nonlocal compiled
        if compiled is None:
            with _lock:
                compiled = compiled or _compile(function)
        return compiled(*args, **kwargs)

    return call


def _compile(function: Callable[P, R]) -> Callable[P, R]:
    import numba
    from numba.extending import register_jitable

    from monitor.core.numba_cache import add_cache

    for new in set(_helpers) - _registered:
        register_jitable(error_model="numpy", forceinline=True)(new)  # a call counts references to each array
        _registered.add(new)
    # numba's cache watches the kernel's own file only; the name makes it notice a change in a helper too.
    sources = "".join(inspect.getsource(sys.modules[name]) for name in sorted(_helper_modules(function)))
    function.__qualname__ += "_" + hashlib.sha256(sources.encode()).hexdigest()[:8]
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    add_cache(dispatcher, function)
    compiled: Callable[P, R] = dispatcher
    return compiled


def _helper_modules(function: Callable[..., Any]) -> set[str]:
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    called = [each for each in named if each is not function and any(each is known for known in _helpers)]
    return {name for each in called if each is not None for name in (each.__module__, *_helper_modules(each))}
