"""FORM: the points of the failure surface that are locally nearest to the origin.

The paper's iteration runs with exact gradients. It starts from the medians, from each branch of every min, max and abs,
from failures found along many rays, and from those that the simulation finds. Sequential quadratic programming takes
over at corners and sharp bends.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from monitor.assessors.asmram.calculus import Branch, branches
from monitor.assessors.asmram.limit_state import LimitState

_TOLERANCE = 1e-6  # in standard deviations
_SAME = 0.05  # an iteration that comes so near a known design point is heading for it
_RADII = np.array([0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10, 13, 18, 26, 37])
_FINER = np.arange(15, -1, -1) / 16
_MAX_BRANCHES = 200
_MAX_FRUITLESS_STARTS = 4
_MAX_STARTS = 40


@dataclass(frozen=True)
class DesignPoint:
    u: Any
    beta: float
    """Negative if the origin fails."""
    alpha: Any
    """u = −β·α, so α is positive for a strength."""


def iterate(
    state: LimitState, start: Any, branch: Branch | None = None, known: Sequence[DesignPoint] = ()
) -> DesignPoint | None:
    """The paper's iteration of (11)–(13), with (15)–(16) at each step. None unless it converges briskly."""
    u = start
    last = math.inf
    setbacks = 0
    for _ in range(60):
        value, gradient = state.linearise(u, dict(branch or ()))
        norm = math.hypot(*gradient.tolist())
        if not (0 < norm < math.inf and math.isfinite(value)):
            return None
        alpha = gradient / norm
        beta = value / norm - float(alpha @ u)
        target = -beta * alpha
        step = math.dist(target.tolist(), u.tolist())
        if step < _TOLERANCE:
            return DesignPoint(target, beta, alpha)
        for point in known if step < 0.1 else ():
            if math.dist(target.tolist(), point.u.tolist()) < _SAME and abs(beta) > abs(point.beta) - 1e-4:
                return point
        if (setbacks := setbacks + (step > 0.95 * last)) > 4:
            return None
        reach = 5 + math.hypot(*u.tolist())  # a nearly flat start would throw the point out of range
        u = target if step < reach else u + (target - u) * (reach / step)
        last = step
    return None


def _minimise(state: LimitState, start: Any, side: float) -> DesignPoint | None:
    """For strong curvature, and for corners: each smooth branch met on the way becomes a constraint."""
    from scipy.optimize import minimize

    u = start
    constraints = list[Any]()
    met = list[Branch]()
    for _ in range(min(state.size, 10) + 3):
        branch: Branch = {}
        value, gradient = state.linearise(u, branch)
        norm = math.hypot(*gradient.tolist())
        if not (0 < norm < math.inf and math.isfinite(value)):
            return None
        if met and abs(value) < _TOLERANCE * norm:
            distance = float(np.linalg.norm(u))
            stationary = distance > 0 and _is_stationary(state, u, met, side)
            return DesignPoint(u, side * distance, -side * u / distance) if stationary else None
        if branch in met:
            return None
        met.append(branch)
        constraints.append(_constraint(state, branch, -side / norm))
        options: Any = {"method": "SLSQP", "constraints": constraints, "options": {"ftol": 1e-13, "maxiter": 60}}
        u = minimize(_half_square, u, jac=np.array, **options).x
    return None


def _half_square(u: Any) -> Any:
    return u @ u / 2


def _constraint(state: LimitState, branch: Branch, scale: float) -> dict[str, Any]:
    at = lru_cache(1)(lambda key: state.linearise(np.frombuffer(key), branch))
    return {"type": "ineq", "fun": lambda u: scale * at(u.tobytes())[0], "jac": lambda u: scale * at(u.tobytes())[1]}


def _is_stationary(state: LimitState, u: Any, met: list[Branch], side: float) -> bool:
    """Whether u is a positive combination of the normals of the branches that pass through it."""
    from scipy.optimize import nnls

    normals = []
    for value, gradient in (state.linearise(u, branch) for branch in met):
        if abs(value) < 10 * _TOLERANCE * (norm := math.hypot(*gradient.tolist())) < math.inf:
            normals.append(-side * gradient / norm)
    return bool(normals and nnls(np.transpose(normals), u)[1] < 1e-4 * max(1, math.hypot(*u)))


class Search:
    """Design points from many starts, nearest first."""

    def __init__(self, state: LimitState, random: np.random.Generator) -> None:
        self._state = state
        self.points: list[DesignPoint] = []
        self.crossings = np.empty((0, state.size))
        """Points seen on the other side of the surface than the origin, nearest first."""
        self._directions = random.standard_normal((128, state.size))
        origin = np.zeros(state.size)
        self.origin_fails = bool(state(origin[None])[0] < 0)
        self._side = -1.0 if self.origin_fails else 1.0
        self._keep(iterate(state, origin))
        for branch in islice(branches(state.expression), _MAX_BRANCHES):  # a mode may be invisible until it fails
            if point := iterate(state, origin, branch):
                self._keep(iterate(state, point.u))
        self.start_from(self._along_rays())

    @property
    def nearest(self) -> DesignPoint | None:
        """None if the surface is known to come nearer than any converged point."""
        seen = np.linalg.norm(self.crossings[0]) if len(self.crossings) else math.inf
        return self.points[0] if self.points and abs(self.points[0].beta) < seen + 1e-4 else None

    def start_from(self, crossings: Any) -> None:
        """Search from those that do not lie behind a known design point."""
        self.crossings = _nearest_first(np.r_[self.crossings, crossings])
        starts = _nearest_first(crossings)
        fruitless = 0
        for _ in range(_MAX_STARTS):
            for point in self.points:
                starts = starts[starts @ point.u < point.beta**2 - 1e-5]
            if not len(starts) or fruitless >= _MAX_FRUITLESS_STARTS:
                return
            start = starts[0]
            known = len(self.points)
            if self.points and start @ start > self.points[0].beta ** 2 + 40:  # a billion times less likely
                return
            if not self._keep(iterate(self._state, start, known=self.points)) or self.nearest is None:
                self._keep(_minimise(self._state, start, self._side))
            fruitless += len(self.points) == known
            starts = starts[starts @ start < 0.95 * np.linalg.norm(starts, axis=1) * np.linalg.norm(start)]

    def _keep(self, point: DesignPoint | None) -> bool:
        if point is None or point.beta * self._side < -_TOLERANCE:
            return False
        if all(np.linalg.norm(point.u - known.u) > 1e-2 for known in self.points):
            fails = self._state(point.u + 1e-3 * np.r_[[point.alpha, -point.alpha], self._directions]) < 0
            if fails.all() or not fails.any():  # it touches zero without crossing
                return False
            self.points = sorted([*self.points, point], key=lambda known: abs(known.beta))
        return True

    def _along_rays(self) -> Any:
        """The first crossing on each axis, in both senses, and in random directions."""
        size = self._state.size
        rays = np.r_[np.eye(size), -np.eye(size), self._directions]
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        crossed = self._crossed(rays, _RADII[None])
        rays = rays[crossed.any(axis=1)]
        first = crossed.argmax(axis=1)[crossed.any(axis=1)]
        radii = _RADII[first, None] - (_RADII[first] - _RADII[first - 1])[:, None] * _FINER
        return rays * radii[np.arange(len(rays)), self._crossed(rays, radii).argmax(axis=1), None]

    def _crossed(self, rays: Any, radii: Any) -> Any:
        u = rays[:, None] * radii[..., None]
        return (self._state(u.reshape(-1, self._state.size)) < 0).reshape(u.shape[:2]) != self.origin_fails


def _nearest_first(points: Any) -> Any:
    return points[np.argsort(np.einsum("ij,ij->i", points, points))]
