"""Design: the value of one constant that gives a target β."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import optimize, special

from monitor.assessors.asmram.analysis import Analysis, analyse
from monitor.assessors.asmram.form import Search
from monitor.assessors.asmram.inputs import Design
from monitor.assessors.asmram.limit_state import LimitState
from monitor.assessors.fields import refusal

_CERTAIN = 40.0  # stands for an infinite β


def solve(state: LimitState, design: Design, seed: int) -> tuple[LimitState, Analysis, str]:
    """By FORM; where that proves untrustworthy, so that the simulation's upper bound is Φ(−target)."""

    def at(value: float) -> LimitState:
        return replace(state, constants={**state.constants, design.constant: value})

    analysis_at = cache(lambda value: analyse(at(value), seed))

    def simulated_miss(value: float) -> float:
        beta = -special.ndtri(analysis_at(value).simulated.upper_bound)
        return float(np.clip(beta, -_CERTAIN, _CERTAIN)) - design.target_beta

    def form_miss(value: float) -> float:
        search = Search(at(value), np.random.default_rng(seed))
        crossing = float(np.linalg.norm(search.crossings[0])) if len(search.crossings) else _CERTAIN
        beta = search.nearest.beta if search.nearest else -crossing if search.origin_fails else crossing
        return beta - design.target_beta

    start = state.constants[design.constant]
    if (value := _root(form_miss, start, design, 1e-8)) is not None:
        found = analysis_at(value)
        if found.trusted and found.point and abs(found.point.beta - design.target_beta) < 1e-4:
            return at(value), found, "form"
    value = _root(simulated_miss, start if value is None else value, design, 5e-3)
    if value is None or abs(simulated_miss(value)) > 0.05 or analysis_at(value).simulated.method == "bound":
        where = "within the bounds" if design.bounds else "near the given one; try design.bounds"
        message = f"no value of {design.constant} was found to give β = {design.target_beta:g} {where}"
        raise refusal("design.target_beta", message)
    return at(value), analysis_at(value), "simulation"


def _root(function: Callable[[float], float], start: float, design: Design, tolerance: float) -> float | None:
    """The first change of sign met on the way out from `start`."""

    @cache
    def miss(value: float) -> float:
        return 0.0 if abs(result := function(value)) < tolerance else result

    low, high = design.bounds or (-np.inf, np.inf)
    start = min(max(start, low), high)
    for near, far in _brackets(start, design):
        near, far = (min(max(end, low), high) for end in (near, far))
        if miss(near) * miss(far) <= 0:
            with suppress(RuntimeError):
                return float(optimize.brentq(miss, near, far, xtol=1e-300, rtol=tolerance * 1e-4))
    return None


def _brackets(start: float, design: Design) -> Iterator[tuple[float, float]]:
    ratios = (1, 1.1, 1.5, 3, 10, 1e3, 1e9)
    for near, far in pairwise(ratios):
        if start:
            yield from ((start * near, start * far), (start / near, start / far))
    if design.bounds:
        yield from ((start, end) for end in design.bounds)
    else:  # only now try the other sign: a depth of −300 mm is no answer while +300 is one
        for sign in (-np.sign(start),) if start else (1, -1):
            yield from ((0.0, float(sign * (abs(start) or 1) * far)) for far in (1, 10, 1e3, 1e9))
