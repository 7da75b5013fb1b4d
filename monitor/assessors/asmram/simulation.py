"""The failure probability by simulation, which owes nothing to FORM's linearisation.

Subset simulation finds where failure is likely. Importance sampling around those places and around every design
point then gives a precise, unbiased figure. Where it cannot (many dimensions, thin regions), a larger subset
simulation does. Each method errs low when it misses a region, so a clearly higher figure wins.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from monitor.assessors.asmram.form import Search
from monitor.assessors.asmram.limit_state import LimitState

_CHAIN = 10  # a level of subset simulation keeps one point in ten
_FLOOR = 1e-30
_MAX_DRAWS = 2e7  # of single coordinates, which bounds time and memory
_BATCH = 4000
_MAX_BATCHES = 25
_PRECISE = 0.025
_ACCEPTABLE = 0.06


@dataclass(frozen=True)
class Estimate:
    probability: float
    error: float
    """The standard error, relative to the probability."""
    method: str
    """`bound` if no failure was met: the probability is then an upper limit."""
    undefined: float = 0.0
    """The share of the probability that comes from points where the limit state is undefined."""

    @property
    def upper_bound(self) -> float:
        """At 95 %."""
        return min(self.probability * math.exp(1.645 * self.error), 1.0)


@dataclass(frozen=True)
class _Kernels:
    """Normal densities to sample from."""

    centres: Any
    shares: Any
    widths: Any = 1.0


def simulate(state: LimitState, search: Search, random: np.random.Generator) -> Estimate:
    """Also lets the search start from the failures that turn up."""
    rough, failures = _subsets(state, random, 2000)
    if not search.origin_fails:
        search.start_from(failures)
    if rough.probability > 0.05:
        return _subsets(state, random, 40_000)[0]
    weighted = _importance(state, _mixture(state, search, failures, random), random)
    far_below_rough = rough.method != "bound" and weighted and _clearly_above(rough, weighted)
    if weighted and weighted.error < _ACCEPTABLE and not far_below_rough:
        return weighted
    wanted = 2000 * (min(rough.error, 10) / 0.04) ** 2
    affordable = _MAX_DRAWS / state.size / (1 - math.log10(rough.probability))
    thorough = _subsets(state, random, int(min(max(wanted, 20_000), affordable, 200_000)))[0]
    if thorough.method == "bound":
        return weighted or (thorough if rough.method == "bound" else rough)
    if weighted is None or _clearly_above(thorough, weighted):
        return thorough
    return weighted if _clearly_above(weighted, thorough) or weighted.error < thorough.error / 2 else thorough


def _clearly_above(one: Estimate, other: Estimate) -> bool:
    return one.probability > other.probability * math.exp(3 * math.hypot(one.error, other.error))


def _subsets(state: LimitState, random: np.random.Generator, count: int) -> tuple[Estimate, Any]:
    """Au and Beck's method, with conditional sampling in u. Returns the failures of the last level too."""
    u = random.standard_normal((count, state.size))
    values = state(u)
    ancestor = np.arange(count)
    probability = 1.0
    spread = 0.6
    level_variance = 0.0
    while True:
        failed = values < 0
        if failed.sum() * 2 * _CHAIN >= len(u):
            break
        threshold = np.partition(values, len(u) // _CHAIN)[len(u) // _CHAIN]
        inside = values < threshold
        if not inside.any():  # the lowest values are all alike: move on to them, unless nothing else is left
            inside = values == threshold
            threshold = np.nextafter(threshold, np.inf)
        if probability < _FLOOR or inside.mean() > 0.9:
            break
        probability *= inside.mean()
        level_variance += 3 * (1 - inside.mean()) / inside.sum()
        seeds = np.resize(random.permutation(np.flatnonzero(inside)), count // _CHAIN)
        chain = [u[seeds]]
        chain_values = [values[seeds]]
        for _ in range(_CHAIN):
            here = chain[-1]
            there = math.sqrt(1 - spread**2) * here + spread * random.standard_normal(here.shape)
            moves = (proposed := state(there)) < threshold
            chain.append(np.where(moves[:, None], there, here))
            chain_values.append(np.where(moves, proposed, chain_values[-1]))
            spread = min(spread * math.exp(moves.mean() - 0.4), 1.0)
        u = np.concatenate(chain[1:])
        values = np.concatenate(chain_values[1:])
        ancestor = np.tile(ancestor[seeds], _CHAIN)
    if not failed.any():
        return Estimate(float(probability * 3 * _CHAIN / len(u)), 0.0, "bound"), u[:0]
    # Failures that descend from one first-level point are not independent.
    variance = max(np.sum((np.bincount(ancestor[failed]) / failed.sum()) ** 2) - 1 / count, level_variance, 0)
    method = "subset simulation" if probability < 1 else "Monte Carlo"
    undefined = float(np.isinf(values[failed]).mean())
    return Estimate(float(probability * failed.mean()), math.sqrt(variance), method, undefined), u[failed][-500:]


def _mixture(state: LimitState, search: Search, failures: Any, random: np.random.Generator) -> list[_Kernels]:
    def by_likelihood(centres: Any) -> Any:
        return special.softmax(-np.sum(centres**2, axis=1) / 2) + 0.2 / len(centres)

    groups = []
    if len(failures):
        some = random.permutation(failures)[:40]
        groups += [_Kernels(some, np.full(len(some), 1 / len(some))), _Kernels(failures.mean(axis=0)[None], [1])]
    if search.origin_fails:
        return groups
    for centres in (search.crossings[:24], np.array([point.u for point in search.points])):
        if len(centres):
            groups.append(_Kernels(centres, by_likelihood(centres)))
    for point in search.points[:8]:  # the failure region behind it may be too small for a wide kernel to hit
        behind = point.u - 1e-4 * point.alpha
        steps = np.eye(state.size) / 2
        wide = (state(behind + steps) < 0) | (state(behind - steps) < 0)
        if not wide.all():
            groups += [_Kernels(point.u[None], [0.05], np.where(wide, 1, w)) for w in (0.2, 0.03, 0.004, 0.0005)]
    return groups


def _importance(state: LimitState, groups: list[_Kernels], random: np.random.Generator) -> Estimate | None:
    """A pilot batch tells which kernels matter."""
    if not groups:
        return None
    centres = np.concatenate([group.centres for group in groups])
    widths = np.concatenate([np.broadcast_to(group.widths, group.centres.shape) for group in groups])
    share = np.concatenate([group.shares for group in groups], dtype=float)
    share /= share.sum()
    log_weights = np.empty(0)
    undefined = np.empty(0, bool)
    drawn = 0
    estimate = None
    for batch in range(_MAX_BATCHES):
        source = random.choice(len(centres), _BATCH, p=share)
        u = centres[source] + widths[source] * random.standard_normal((_BATCH, state.size))
        failed = (values := state(u)) < 0
        u = u[failed]
        exponents = u @ (centres / widths**2).T - u**2 @ (widths**-2 - 1).T / 2  # ln of each kernel over φ(u)
        exponents += np.log(share) - np.sum(np.log(widths) + (centres / widths) ** 2 / 2, axis=1)
        top = exponents.max(axis=1)
        found = -top - np.log(np.exp(np.maximum(exponents - top[:, None], -50)).sum(axis=1))
        if batch == 0:
            if len(found):
                share = 0.4 * share + 0.6 * np.bincount(source[failed], special.softmax(found), len(centres))
            continue
        log_weights = np.r_[log_weights, found]
        undefined = np.r_[undefined, np.isinf(values[failed])]
        drawn += _BATCH
        if len(log_weights):
            weights = np.exp(log_weights - (largest := log_weights.max()))
            total = weights.sum()
            error = math.sqrt(max(weights @ weights / total**2 - 1 / drawn, 0))
            probability = min(math.exp(largest + math.log(total / drawn)), 1.0)
            estimate = Estimate(probability, error, "importance sampling", float(weights @ undefined / total))
            if error < _PRECISE or (batch >= 5 and error * math.sqrt(batch / _MAX_BATCHES) > 2 * _ACCEPTABLE):
                break
    return estimate
