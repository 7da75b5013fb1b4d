"""Serebrovsky's procedures A0, B0 and D0 over arrays.

Each basic event is a row of `laws` (see `laws.parameters`), one of the `rules`, and a row of `etas`: its amendments
in a situation, padded with zeros. Under the time rule, that row holds their product alone. Everything is computed in
cumulative hazard, H = −ln(1 − F).

Past its knee F*, a term of the product rule follows its tangent in H_N, of slope η·(1 − F*)/(1 − η·F*). D0's root is
found by a bracketed Newton iteration in the etalon's hazard, to about 1e-14.
"""

from math import exp, expm1, inf, log, log1p, nan
from typing import NamedTuple

import numpy as np

from monitor.core.jit import helper, kernel
from monitor.hazard.laws import CONSTANT, FREQUENCY, Parameters, etalon_age, log_etalon_hazard
from monitor.hazard.state import Floats

PRODUCT = 0.0
PROPORTIONAL = 1.0
TIME = 2.0

# Rows of what `interval_probabilities` returns. The first three are probabilities: that the event happens within the
# horizon or its mission, that it holds now, and that it holds at the horizon's end if it is not mended before.
PROBABILITY, STANDING, FINAL, WEAR, T_LEFT, T_RIGHT, HAZARD, HAZARD_AHEAD, EXTRAPOLATED = range(9)

# Columns of `keys`: 1 for a hidden event, and its mission and repair time in hours, or 0
HIDDEN, MISSION, REPAIR = range(3)

_LINEAR_BELOW = -100.0  # for a smaller ln u, H_C = u·Ση to the last digit
_CERTAIN = 1e12  # past this hazard a difference of two has no digits left, and failure is certain anyway


class Lives(NamedTuple):
    """How the basic events wear, whatever the state. Each array has a row for each event."""

    laws: Floats
    rules: Floats
    keys: Floats


class Usage(NamedTuple):
    """Where the basic events stand on their trajectories, and how they will be used."""

    present_etas: Floats
    """The amendments of the present situation."""
    etas: Floats
    """Those of the trajectory that `age` lies on. They differ only for an event that is dormant."""
    age: Floats
    known_hazard: Floats
    utilization: Floats
    called: Floats
    """1 for an event whose mission goes on throughout the look-ahead, and else 0."""

    @classmethod
    def at(cls, etas: Floats, age: Floats) -> "Usage":
        """For asking only what the hazard is at these ages."""
        none = np.zeros(len(age))
        return cls(present_etas=etas, etas=etas, age=age, known_hazard=none, utilization=none, called=none)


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
            hazard = hazard + log1p(odds)
            odds = 0.0
    return hazard + log1p(odds), slope, past


@helper
def hazard_at(law: Parameters, rule: float, etas: Floats, i: int, age: float) -> tuple[float, bool]:
    """A0 under any rule: H_C at an equivalent age, and whether that is past a knee."""
    u = exp(log_etalon_hazard(law, age * etas[i, 0] if rule == TIME else age))
    hazard, _, past = trajectory(u, etas, i, rule != PRODUCT)
    return u if rule == TIME else hazard, past


@helper
def gain(hazard: float, later: float) -> float:
    """The hazard that lies between two points of a trajectory."""
    return max(later - hazard, 0.0) if later < _CERTAIN else inf


@helper
def demand_rate(laws: Floats, etas: Floats, i: int) -> float:
    rate: float = laws[i, 1] * _total(etas, i)
    return rate


@kernel
def interval_probabilities(lives: Lives, usage: Usage, ahead: float) -> Floats:
    """B0, (5) and (21), over the next `ahead` hours."""
    laws, rules, keys = lives
    present, etas, age, known_hazard, utilization, called = usage
    found = np.empty((9, len(age)))
    for i in range(len(age)):
        law = law_of(laws, i)
        rule = rules[i]
        mission = keys[i, MISSION]
        past = False
        left = right = hazard = later = nan
        if law[0] == FREQUENCY:
            within = demand_rate(laws, present, i) * ahead
            standing = 0.0
            final = 0.0
        elif law[0] == CONSTANT:
            within = inf
            if laws[i, 1] < 1:
                within, _, past = trajectory(-log1p(-laws[i, 1]), present, i, rules[i] != PRODUCT)
            standing = final = within
        elif _total(present, i) == 0:
            hazard = later = hazard_at(law, rule, etas, i, age[i])[0] if _total(etas, i) else 0.0
            within = standing = final = gain(known_hazard[i] if keys[i, HIDDEN] else hazard, hazard)
        else:
            left = age[i]
            hazard = hazard_at(law, rule, etas, i, age[i])[0]
            if keys[i, HIDDEN]:
                right = left + ahead + mission
                lead = mission + keys[i, REPAIR]
                later, past = hazard_at(law, rule, etas, i, right)
                within = final = gain(known_hazard[i], later)
                standing = gain(known_hazard[i], hazard_at(law, rule, etas, i, left + lead)[0] if lead else hazard)
                if keys[i, REPAIR]:  # what fails stays down for that long after it is found
                    final = gain(known_hazard[i], hazard_at(law, rule, etas, i, left + ahead + lead)[0])
            else:
                right = left + (mission + called[i] * ahead if mission else utilization[i] * ahead)
                later, past = hazard_at(law, rule, etas, i, right)
                within = final = gain(hazard, later)
                standing = within if mission else 0.0
                if called[i]:
                    standing = gain(hazard, hazard_at(law, rule, etas, i, left + mission)[0])
        found[PROBABILITY, i] = probability = -expm1(-within) + 0.0
        found[STANDING, i] = -expm1(-standing) + 0.0 if standing else 0.0
        found[FINAL, i] = probability if final == within else -expm1(-final) + 0.0
        found[WEAR, i] = -expm1(-hazard)
        found[T_LEFT, i], found[T_RIGHT, i] = left, right
        found[HAZARD, i], found[HAZARD_AHEAD, i] = hazard, later
        found[EXTRAPOLATED, i] = past
    return found


@kernel
def reanchor(
    laws_a: Floats, rules_a: Floats, etas_a: Floats, laws_b: Floats, rules_b: Floats, etas_b: Floats, age: Floats
) -> Floats:
    """D0 (12): the age on trajectory b that has the wear of `age` on trajectory a."""
    age, moved, logs, count = age.copy(), np.empty(len(age), np.intp), np.empty(len(age)), 0
    for i in range(len(age)):
        same_law = rules_a[i] == rules_b[i] and law_of(laws_a, i) == law_of(laws_b, i)
        same = same_law and etas_a.shape[1] == etas_b.shape[1]
        for j in range(etas_a.shape[1]):
            same = same and etas_a[i, j] == etas_b[i, j]
        if same or laws_a[i, 0] <= CONSTANT or _total(etas_a, i) == 0 or _total(etas_b, i) == 0:
            continue
        if same_law and rules_a[i] == TIME:  # exposure adds up, also before anything can fail
            age[i] *= etas_a[i, 0] / etas_b[i, 0]
            continue
        logs[i] = log_etalon_hazard(law_of(laws_a, i), age[i] * etas_a[i, 0] if rules_a[i] == TIME else age[i])
        moved[count], count = i, count + 1
    # A loop for each stage lets the processor work on several events at once.
    for i in moved[:count]:
        if rules_a[i] != TIME:
            logs[i] = log_wear(logs[i], etas_a, i, rules_a[i] == PROPORTIONAL)
    for i in moved[:count]:
        logs[i] = _log_u_under(rules_b[i], etas_b, i, logs[i])
    for i in moved[:count]:
        if logs[i] > -inf:
            age[i] = _age_at(law_of(laws_b, i), rules_b[i], etas_b, i, logs[i])
    return age


def load_reanchor() -> None:
    """Load it, or on a first run compile it, so that no event waits for that."""
    tables = np.zeros((0, 4))
    rows = np.zeros(0)
    reanchor(tables, rows, tables, tables, rows, tables, rows)


@kernel
def ages_at(laws: Floats, rules: Floats, etas: Floats, hazard: Floats) -> Floats:
    """The inverse of `hazard_at`, for every event."""
    age = np.zeros(len(hazard))
    for i in range(len(hazard)):
        if laws[i, 0] > CONSTANT and 0 < hazard[i] < inf and _total(etas, i):
            age[i] = _age_at(law_of(laws, i), rules[i], etas, i, _log_u_under(rules[i], etas, i, log(hazard[i])))
    return age


@helper
def _log_u_under(rule: float, etas: Floats, i: int, log_hazard: float) -> float:
    return log_hazard if rule == TIME else log_u_at(log_hazard, etas, i, rule == PROPORTIONAL)


@helper
def _age_at(law: Parameters, rule: float, etas: Floats, i: int, log_u: float) -> float:
    pace: float = etas[i, 0] if rule == TIME else 1.0
    return min(etalon_age(law, log_u) / pace, 1e300)


@helper
def law_of(laws: Floats, i: int) -> Parameters:
    return laws[i, 0], laws[i, 1], laws[i, 2], laws[i, 3]


@helper
def _total(etas: Floats, i: int) -> float:
    total = 0.0
    for j in range(etas.shape[1]):
        total += etas[i, j]
    return total


@helper
def log_wear(log_u: float, etas: Floats, i: int, proportional: bool) -> float:
    """ln H_C at the etalon's ln H."""
    if proportional or log_u < _LINEAR_BELOW:
        return log_u + log(_total(etas, i))
    return log(trajectory(exp(min(log_u, 600.0)), etas, i, False)[0])


@helper
def log_u_at(log_hazard: float, etas: Floats, i: int, proportional: bool) -> float:
    """Invert `log_wear` by Newton's method. Each term's slope lies between η/2 and 100·η, which gives a bracket."""
    total = _total(etas, i)
    if proportional or log_hazard < _LINEAR_BELOW:
        return log_hazard - log(total)
    wear = exp(log_hazard)
    u = wear / total
    low = u / 101
    high = u * 2.01
    squares = 0.0
    for j in range(etas.shape[1]):
        squares += etas[i, j] ** 2
    bend = u * (squares / total - 1) / 2  # H_C = Ση·u·(1 + bend + …)
    if abs(bend) < 0.3:
        u /= 1 + bend
    for _ in range(200):
        hazard, slope, _past = trajectory(u, etas, i, False)
        step = (hazard - wear) / slope
        if abs(step) <= 1e-8 * u:  # convergence is quadratic: this step lands
            return log(u - step)
        low, high = (low, u) if step > 0 else (u, high)
        u = u - step if low < u - step < high else (low + high) / 2
    return log(u)
