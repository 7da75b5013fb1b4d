"""The maximum of a log-likelihood, and how far each parameter can stray from it.

Parameters are logarithms or of like size. SciPy's optimisers ask for one point at a time, and on a small table that
costs more than the likelihood itself; here each Newton step is one call.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from monitor.hazard.state import Floats

CONFIDENCE = 0.9
Z = 1.6448536269514722  # standard deviations that hold that much

Function = Callable[[Floats], Floats]
"""From points, one a row, to their values."""

_STEP = 1e-4
_LONGEST_STEP = 2.0
_FLAT = 1e-3  # a smaller curvature leaves a parameter open by a factor of e^30
_OPEN = 14.0  # an end of an interval that lies a factor of a million away is none
_WIDE = 2.0
_SPIKE = 1e4  # so steep a fall within 5 % means a law that has shrunk onto single failures
_BACKTRACKING = 0.25 ** np.arange(1, 9)


class NotConverged(ArithmeticError):
    """There is no maximum, or it was not found."""


class Peak(NamedTuple):
    point: Floats
    value: float
    curvature: Floats  # minus the Hessian


def maximum(function: Function, starts: Floats, rugged: bool = False) -> Peak:
    """By Newton's method from the best start. If that fails, or there may be several hills, by a wide search too."""
    starts = starts[np.argsort(-function(starts))]
    peak, step = _climb(function, starts[0], 1e-10, 100)
    if _is_summit(peak, step) and not rugged:
        return peak
    around = np.concatenate([_cloud(start, _WIDE) for start in starts])
    points = around[np.argsort(-function(around))[: len(around) // len(starts)]]
    points, values = _evolve(function, points, 1e-7)
    if not np.isfinite(max(values.max(), peak.value)):
        raise NotConverged("the data are impossible under this law")
    climbs = [_climb(function, start, 1e-10, 100) for start in (points[np.argmax(values)], *starts[1:])]
    peak, step = max(*climbs, (peak, step), key=lambda climb: climb[0].value)
    if _is_summit(peak, step):
        return peak
    offsets, _, to_curvature = _stencil(len(step))
    falls = function(peak.point + 500 * offsets) - peak.value
    if np.ptp(points, axis=0).max() > 0.02 or not falls.min() > -_SPIKE:
        raise NotConverged("the likelihood has no maximum: it is level, or keeps rising, as a parameter runs away")
    # The points have closed in on a corner, which has no curvature. That of its surroundings will do as a guide.
    sizes, axes = np.linalg.eigh(to_curvature @ falls / 500**2)
    return peak._replace(curvature=axes * np.maximum(np.abs(sizes), 1) @ axes.T)


def profile_ends(function: Function, peak: Peak, index: int) -> tuple[Floats | None, Floats | None]:
    """The points of the likelihood-ratio region where one parameter is least and greatest. None for an open end."""
    along = np.linalg.inv(peak.curvature)[index]
    std_error = sqrt(along[index])
    ridge = along / along[index]
    return _profile_end(function, peak, index, -ridge, std_error), _profile_end(function, peak, index, ridge, std_error)


def region_edge(function: Function, peak: Peak, count: int) -> Floats:
    """Points all around the likelihood-ratio region, whose curves span the pointwise band."""
    directions = np.random.default_rng(0).standard_normal((count, len(peak.point)))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    rays = Z * directions @ np.linalg.cholesky(np.linalg.inv(peak.curvature)).T
    reach = np.ones((count, 1))
    for factor in 2 ** (0.5 ** np.arange(8)):
        inside = function(peak.point + reach * rays) > peak.value - Z * Z / 2
        reach *= np.where(inside, factor, 1 / factor)[:, None]
    edge: Floats = peak.point + reach * rays
    return edge


def _profile_end(function: Function, peak: Peak, index: int, ridge: Floats, std_error: float) -> Floats | None:
    """Follow the ridge outward until the root of the deviance is Z, by secants kept inside a bracket."""
    free = np.delete(np.eye(len(ridge)), index, axis=0)
    inside = 0.0
    outside = inf
    last_distance = 0.0
    last_root = 0.0
    last_point = peak.point
    distance = min(Z * std_error, 1.0)
    for _ in range(60):
        guess = last_point + ridge * (distance - last_distance)
        point, value = _best_across(function, guess, free)
        root = sqrt(2 * max(peak.value - value, 0))
        if root < Z and distance > _OPEN:
            return None
        inside, outside = (distance, outside) if root < Z else (inside, distance)
        aim = inf
        if root < inf:
            slope = (root - last_root) / (distance - last_distance)
            ridge = (point - last_point) / (distance - last_distance)
            last_distance = distance
            last_root = root
            last_point = point
            if slope > 0:
                aim = distance + (Z - root) / slope
        if abs(root - Z) < 0.01 and aim < inf:
            return point + ridge * (aim - distance)
        if outside - inside < 1e-9:
            return last_point
        aim = min(aim, 2 * distance)
        distance = aim if inside < aim < outside else (inside + outside) / 2
    return None


def _best_across(function: Function, point: Floats, free: Floats) -> tuple[Floats, float]:
    if not len(free):
        return point, float(function(point[None])[0])

    def across(moves: Floats) -> Floats:
        return function(point + moves @ free)

    peak, step = _climb(across, np.zeros(len(free)), 1e-3, 30)
    if not np.isfinite(peak.value):
        return point, -inf
    if _gain(peak, step) < 1e-3:
        return point + (peak.point + step) @ free, peak.value + _gain(peak, step)
    moves, values = _evolve(across, np.r_[_cloud(peak.point, 0.3), [peak.point]], 1e-3)
    return point + moves[np.argmax(values)] @ free, float(values.max())


def _is_summit(peak: Peak, step: Floats) -> bool:
    is_curved = np.linalg.eigvalsh(peak.curvature)[0] > _FLAT
    return bool(is_curved and _gain(peak, step) < 1e-6 and np.abs(step).max() < 1e-3)


def _gain(peak: Peak, step: Floats) -> float:
    """What Newton's next step promises."""
    return abs(float(step @ peak.curvature @ step)) / 2 if np.isfinite(peak.value) else inf


def _cloud(centre: Floats, width: float) -> Floats:
    return centre + width * np.random.default_rng(0).standard_normal((10 + 15 * len(centre), len(centre)))


def _evolve(function: Function, points: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Differential evolution, until all points are about as good. Corners do not stop it."""
    random = np.random.default_rng(0)
    values = function(points)
    for _ in range(500):
        if values.max() - values.min() < tolerance:
            break
        leaders = random.choice(np.argsort(values)[-len(points) // 3 :], len(points))
        differences = random.permutation(points) - random.permutation(points)
        trials = points[leaders] + random.uniform(0.3, 1, (len(points), 1)) * differences
        better = (found := function(trials)) > values
        points = np.where(better[:, None], trials, points)
        values = np.where(better, found, values)
    return points, values


def _climb(function: Function, point: Floats, tolerance: float, most_steps: int) -> tuple[Peak, Floats]:
    """Newton's method, until a step would gain less than the tolerance. Also returns that step."""
    offsets, to_gradient, to_curvature = _stencil(len(point))
    values = function(point + offsets)
    if not np.isfinite(values).all():
        return Peak(point, -inf, np.eye(len(point))), np.zeros_like(point)
    for _ in range(most_steps):
        changes = values - values[0]
        gradient = to_gradient @ changes
        peak = Peak(point, float(values[0]), to_curvature @ changes)
        sizes, axes = np.linalg.eigh(peak.curvature)
        step = axes @ (gradient @ axes / np.maximum(np.abs(sizes), 1e-9))  # uphill, even at a saddle
        if gradient @ step < tolerance:
            break
        move = step * min(1.0, _LONGEST_STEP / np.abs(step).max())
        values = function(point + move + offsets)
        if not (values[0] > peak.value and np.isfinite(values).all()):
            move = move * _BACKTRACKING[np.argmax(function(point + move * _BACKTRACKING[:, None]))]
            values = function(point + move + offsets)
            if not (values[0] > peak.value and np.isfinite(values).all()):
                break  # rounding, or a corner at a knee
        point = point + move
    return peak, step


@cache
def _stencil(size: int) -> tuple[Floats, Floats, Floats]:
    """Offsets for central differences, and the maps from changes of value there to gradient and curvature."""
    unit = np.eye(size)
    pairs = list(combinations(range(size), 2))
    diagonals = np.array([unit[i] + unit[j] for i, j in pairs]).reshape(-1, size)
    offsets = np.concatenate([np.zeros((1, size)), unit, -unit, diagonals, -diagonals])
    picks = np.eye(len(offsets))
    up, down, up_both, down_both = np.split(picks[1:], [size, 2 * size, 2 * size + len(pairs)])
    second = np.zeros((size, size, len(offsets)))
    second[range(size), range(size)] = up + down
    for (i, j), both in zip(pairs, up_both + down_both, strict=True):
        second[i, j] = second[j, i] = (both - second[i, i] - second[j, j]) / 2
    return _STEP * offsets, (up - down) / (2 * _STEP), -second / _STEP**2
