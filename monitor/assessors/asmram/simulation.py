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


def simulate(state: LimitState, search: Search, random: np.random.Generator) -> Estimate:
    """Also lets the search start from the failures that turn up."""
    rough, failures = _subsets(state, random, 2000)
    if not search.origin_fails:
        search.start_from(failures)
    if rough.probability > 0.05:
        return _subsets(state, random, 40_000)[0]
    weighted = _importance(state, search, failures, random)
    far_below_rough = rough.method != "bound" and weighted and _clearly_above(rough, weighted)
    if weighted and weighted.error < _ACCEPTABLE and not far_below_rough:
        return weighted
    wanted = 2000 * (min(rough.error, 10) / 0.04) ** 2
    thorough = _subsets(state, random, int(np.clip(wanted, 20_000, min(200_000, 5e6 / state.size))))[0]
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
    values, ancestor = state(u), np.arange(count)
    probability, spread, level_variance = 1.0, 0.6, 0.0
    while True:
        failed = values < 0
        if failed.sum() * 2 * _CHAIN >= len(u):
            break
        threshold = np.partition(values, len(u) // _CHAIN)[len(u) // _CHAIN]
        inside = values < threshold
        if not inside.any():  # the lowest values are all alike: move on to them, unless nothing else is left
            inside, threshold = values == threshold, np.nextafter(threshold, np.inf)
        if probability < _FLOOR or inside.mean() > 0.9:
            break
        probability *= inside.mean()
        level_variance += 3 * (1 - inside.mean()) / inside.sum()
        seeds = np.resize(random.permutation(np.flatnonzero(inside)), count // _CHAIN)
        chain, chain_values = [u[seeds]], [values[seeds]]
        for _ in range(_CHAIN):
            here = chain[-1]
            there = math.sqrt(1 - spread**2) * here + spread * random.standard_normal(here.shape)
            moves = (proposed := state(there)) < threshold
            chain.append(np.where(moves[:, None], there, here))
            chain_values.append(np.where(moves, proposed, chain_values[-1]))
            spread = min(spread * math.exp(moves.mean() - 0.4), 1.0)
        u, values = np.concatenate(chain[1:]), np.concatenate(chain_values[1:])
        ancestor = np.tile(ancestor[seeds], _CHAIN)
    if not failed.any():
        return Estimate(float(probability * 3 * _CHAIN / len(u)), 0.0, "bound"), u[:0]
    # Failures that descend from one first-level point are not independent.
    variance = max(np.sum((np.bincount(ancestor[failed]) / failed.sum()) ** 2) - 1 / count, level_variance, 0)
    method = "subset simulation" if probability < 1 else "Monte Carlo"
    undefined = float(np.isinf(values[failed]).mean())
    return Estimate(float(probability * failed.mean()), math.sqrt(variance), method, undefined), u[failed][-500:]


def _importance(state: LimitState, search: Search, failures: Any, random: np.random.Generator) -> Estimate | None:
    """From a mixture of unit normals. A pilot batch tells which centres matter."""
    groups = [random.permutation(failures)[:40], failures.mean(axis=0, keepdims=True)] if len(failures) else []
    shares = [np.full(len(group), 1 / len(group)) for group in groups]
    if not search.origin_fails:
        for group in (np.array([point.u for point in search.points]), search.crossings[:24]):
            if len(group):
                groups.append(group)
                shares.append(special.softmax(-np.sum(group**2, axis=1) / 2) + 0.2 / len(group))
    if not groups:
        return None
    centres, share = np.concatenate(groups), np.concatenate(shares)
    share /= share.sum()
    log_weights, undefined, drawn = np.empty(0), np.empty(0, bool), 0
    estimate = None
    for batch in range(_MAX_BATCHES):
        source = random.choice(len(centres), _BATCH, p=share)
        u = centres[source] + random.standard_normal((_BATCH, state.size))
        failed = (values := state(u)) < 0
        exponents = u[failed] @ centres.T + (np.log(share) - np.sum(centres**2, axis=1) / 2)
        top = exponents.max(axis=1)
        found = -top - np.log(np.exp(exponents - top[:, None]).sum(axis=1))
        if batch == 0:
            if len(found):
                share = 0.4 * share + 0.6 * np.bincount(source[failed], special.softmax(found), len(centres))
            continue
        log_weights, undefined = np.r_[log_weights, found], np.r_[undefined, np.isinf(values[failed])]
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
