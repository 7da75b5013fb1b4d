"""Serebrovsky's procedures A0, B0 and D0 over arrays.

Each basic event is a row of `laws` (see `laws.parameters`) and a row of `etas`: its amendments in the present
situation, padded with zeros. Everything is computed in cumulative hazard, H = −ln(1 − F).
"""

from math import exp, expm1, inf, log, log1p, nan

import numpy as np

from monitor.hazard.jit import helper, kernel
from monitor.hazard.laws import CONSTANT, Parameters, etalon_age, log_etalon_hazard
from monitor.hazard.state import Floats

# Rows of what `interval_probabilities` returns
PROBABILITY, WEAR, T_LEFT, T_RIGHT, HAZARD, EXTRAPOLATED = range(6)

_LINEAR_BELOW = -100.0  # for a smaller ln u, H_C = u·Ση to the last digit
_CERTAIN = 1e12  # past this hazard a difference of two has no digits left, and failure is certain anyway


@helper
def knee(eta: float) -> float:
    """The F_N up to which an amendment follows (2). Beyond it, its hazard follows the tangent."""
    return 0.5 if eta <= 1 else 0.99 / eta


@helper
def trajectory(u: float, etas: Floats, i: int, proportional: bool) -> tuple[float, float, bool]:
    """A0, (2) and (3): H_C at the etalon hazard u, its slope in u, and whether u is past a knee."""
    if proportional:
        total = _total(etas, i)
        return u * total, total, False
    failed = -expm1(-u)
    odds = hazard = slope = 0.0  # odds = Π 1/(1 − η·F) − 1 needs one logarithm and loses no digits
    past = False
    for j in range(etas.shape[1]):
        eta = etas[i, j]
        if eta == 0:
            continue
        f = min(failed, knee(eta))
        ratio = eta / (1 - eta * f)
        odds += ratio * f * (1 + odds)
        slope += ratio * (1 - f)
        if f < failed:
            past = True
            hazard += ratio * (1 - f) * (u + log1p(-f))
        if odds > 1e100:
            hazard, odds = hazard + log1p(odds), 0.0
    return hazard + log1p(odds), slope, past


@kernel
def interval_probabilities(
    laws: Floats,
    etas: Floats,
    proportional: bool,
    hidden: Floats,
    age: Floats,
    kept_wear: Floats,
    known_hazard: Floats,
    utilization: Floats,
    ahead: float,
) -> Floats:
    """B0, (5) and (21): each event's probability over the next `ahead` hours."""
    figures = np.empty((6, len(age)))
    for i in range(len(age)):
        law, past = _law(laws, i), False
        left = age[i]
        right = left + (1.0 if hidden[i] else utilization[i]) * ahead
        if law[0] == CONSTANT:
            left = right = hazard = nan
            gain = inf
            if law[1] < 1:
                gain, _, past = trajectory(-log1p(-law[1]), etas, i, proportional)
        else:
            if _total(etas, i) == 0:
                left = right = nan
                hazard = later = exp(kept_wear[i])
            else:
                hazard = trajectory(exp(log_etalon_hazard(law, left)), etas, i, proportional)[0]
                later, _, past = trajectory(exp(log_etalon_hazard(law, right)), etas, i, proportional)
            gain = max(later - (known_hazard[i] if hidden[i] else hazard), 0.0) if later < _CERTAIN else inf
        figures[PROBABILITY, i] = -expm1(-gain) + 0.0
        figures[WEAR, i] = -expm1(-hazard)
        figures[T_LEFT, i] = left
        figures[T_RIGHT, i] = right
        figures[HAZARD, i] = hazard
        figures[EXTRAPOLATED, i] = past
    return figures


@kernel
def reanchor(
    laws_a: Floats,
    etas_a: Floats,
    proportional_a: bool,
    laws_b: Floats,
    etas_b: Floats,
    proportional_b: bool,
    age: Floats,
    kept_wear: Floats,
) -> tuple[Floats, Floats]:
    """D0, (12): the age on trajectory b that has the wear of `age` on trajectory a, and that wear as ln H_C."""
    age, kept_wear = age.copy(), kept_wear.copy()
    comparable = proportional_a == proportional_b and etas_a.shape[1] == etas_b.shape[1]
    for i in range(len(age)):
        law_a, law_b = _law(laws_a, i), _law(laws_b, i)
        same = comparable and law_a == law_b
        for j in range(etas_a.shape[1]):
            same = same and etas_a[i, j] == etas_b[i, j]
        if same or law_a[0] == CONSTANT:
            continue
        if _total(etas_a, i) > 0:
            kept_wear[i] = _log_wear(log_etalon_hazard(law_a, age[i]), etas_a, i, proportional_a)
        if _total(etas_b, i) > 0 and kept_wear[i] > -inf:
            age[i] = min(etalon_age(law_b, _log_u_at(kept_wear[i], etas_b, i, proportional_b)), 1e300)
    return age, kept_wear


@helper
def _law(laws: Floats, i: int) -> Parameters:
    return laws[i, 0], laws[i, 1], laws[i, 2], laws[i, 3]


@helper
def _total(etas: Floats, i: int) -> float:
    total = 0.0
    for j in range(etas.shape[1]):
        total += etas[i, j]
    return total


@helper
def _log_wear(log_u: float, etas: Floats, i: int, proportional: bool) -> float:
    if proportional or log_u < _LINEAR_BELOW:
        return log_u + log(_total(etas, i))
    return log(trajectory(exp(min(log_u, 600.0)), etas, i, False)[0])


@helper
def _log_u_at(log_wear: float, etas: Floats, i: int, proportional: bool) -> float:
    """Invert `_log_wear` by Newton's method. Each term's slope lies between η/2 and 100·η, which gives a bracket."""
    total = _total(etas, i)
    if proportional or log_wear < _LINEAR_BELOW:
        return log_wear - log(total)
    wear = exp(log_wear)
    u = wear / total
    low, high = u / 101, u * 2.01
    for _ in range(200):
        hazard, slope, _past = trajectory(u, etas, i, False)
        step = (hazard - wear) / slope
        if abs(step) <= 1e-8 * u:  # convergence is quadratic: this step lands
            return log(u - step)
        low, high = (low, u) if step > 0 else (u, high)
        u = u - step if low < u - step < high else (low + high) / 2
    return log(u)
