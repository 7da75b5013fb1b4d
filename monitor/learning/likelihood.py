"""The log-likelihood Σ ln h − Σ ΔH of stretches, along the monitor's own trajectories (A0) and re-anchoring (D0).

A failure that a test found has no known time. With u the hazard that the test revealed, its chance is 1 − exp(−u).
"""

from math import exp, expm1, inf, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from monitor.core.jit import helper, kernel
from monitor.hazard.laws import DM, LOGNORMAL, WEIBULL, Parameters, etalon_age, log_etalon_hazard
from monitor.hazard.state import Floats
from monitor.hazard.trajectory import law_of, log_u_at, log_wear, trajectory
from monitor.learning.stretches import FULL_TEST, NO_TEST, Indices, Stretches

RULES = ("time", "proportional", "product")
_TIME = RULES.index("time")
_PRODUCT = RULES.index("product")
_LOG_ROOT_TAU = log(2 * pi) / 2
_CERTAIN = 1e12  # past this hazard a difference of two has no digits left

KIND, SCALE, SHAPE, LOCATION = range(4)
"""The columns of a law, as in `laws.parameters`."""


class Candidates(NamedTuple):
    """Several guesses at the same equipment."""

    laws: Floats
    """By guess, situation and column of a law."""
    etas: Floats
    """By guess, situation and factor."""
    rules: Indices
    """By situation: the place in RULES."""

    def guess(self, number: int) -> "Candidates":
        return self._replace(laws=self.laws[number][None], etas=self.etas[number][None])

    @property
    def ignores_order(self) -> bool:
        """Whether the wear depends only on the hours in each situation, and not on their order."""
        is_power_law = (self.laws[0, :, KIND] == WEIBULL) & (self.laws[0, :, LOCATION] == 0)
        return bool(np.all((self.rules == _TIME) | (is_power_law & (self.rules != _PRODUCT))))


class Course(NamedTuple):
    """By stretch."""

    t_left: Floats
    """The equivalent age at its start."""
    before: Floats
    """H_C at its start."""
    after: Floats
    revealed: Floats
    """One unit's hazard that the test at its end reveals."""
    log_rate: Floats
    """ln h at its end, where it has a failure."""

    @property
    def gains(self) -> Floats:
        """ΔH, kept finite."""
        with np.errstate(invalid="ignore"):
            gains = np.fmin(self.after - self.before, _CERTAIN)
        return np.asarray(np.maximum(gains, 0))


def log_likelihoods(stretches: Stretches, candidates: Candidates) -> Floats:
    """−∞ for a guess under which the stretches are impossible, or cannot be computed."""
    return _walk(stretches, candidates, _NO_COURSE)


def course(stretches: Stretches, candidates: Candidates) -> Course:
    """Under the last guess."""
    found = _blank_course(len(stretches.start))
    _walk(stretches, candidates, found)
    return found


def expected_failures(stretches: Stretches, candidates: Candidates) -> Floats:
    """By stretch, under the last guess."""
    return stretches.watched * course(stretches, candidates).gains


def log_odds_of_failing(hazard: Floats) -> Floats:
    """ln(exp(u) − 1): what a test that finds a failure adds to the log-likelihood of one that finds none."""
    return np.asarray(np.log(-np.expm1(-hazard)) + hazard)


def _blank_course(rows: int) -> Course:
    return Course._make(np.empty((len(Course._fields), rows)))


_NO_COURSE = _blank_course(0)


@kernel
def _walk(stretches: Stretches, candidates: Candidates, found: Course) -> Floats:
    """Each guess's log-likelihood. If `found` has room, the course is written to it."""
    rules = candidates.rules
    totals = np.empty(len(candidates.laws))
    paces = np.empty(len(rules))
    for guess in range(len(totals)):
        laws = candidates.laws[guess]
        etas = candidates.etas[guess]
        for s in range(len(rules)):
            paces[s] = _pace(etas, s, rules[s])
        total = hazard = slope = since_test = since_full_test = 0.0
        age = 0.0  # it is the etalon's, so under `time` D0 leaves it as it is
        log_u = -inf
        last = 0
        for row in range(len(stretches.start)):
            s = stretches.situation[row]
            law = law_of(laws, s)
            if stretches.new_life[row]:
                age = hazard = since_test = since_full_test = 0.0
                log_u = -inf
            t_left = age
            before = hazard
            if paces[s] > 0:  # without amendments it neither wears nor fails
                proportional = rules[s] != _PRODUCT
                if s != last and rules[s] != _TIME and log_u > -inf:
                    age = etalon_age(law, log_u_at(log_wear(log_u, etas, last, proportional), etas, s, proportional))
                t_left = age / paces[s]
                hours = stretches.stop[row] - stretches.start[row]
                if s != last or hours != 0 or log_u == -inf:
                    age += paces[s] * hours
                    log_u = log_etalon_hazard(law, age)
                    hazard = exp(log_u)
                    slope = paces[s]
                    if rules[s] != _TIME:
                        hazard, slope, _ = trajectory(hazard, etas, s, proportional)
                last = s

            if stretches.watched[row]:
                gain = hazard - before
                total -= stretches.watched[row] * gain
                since_test += (min(stretches.watched[row], 1.0) - stretches.deep[row]) * gain
                since_full_test += stretches.deep[row] * gain
            revealed = 0.0
            if stretches.test[row] != NO_TEST:
                revealed = since_test
                since_test = 0.0
            if stretches.test[row] == FULL_TEST:
                revealed += since_full_test
                since_full_test = 0.0

            log_rate = -inf
            if stretches.failures[row]:
                if paces[s] > 0:
                    log_rate = _log_rate(law, age, log_u, slope)
                if stretches.test[row] == NO_TEST:
                    total += stretches.failures[row] * log_rate
                else:
                    total += stretches.failures[row] * (log(-expm1(-revealed)) + revealed)
            if len(found.before):
                found.t_left[row] = t_left
                found.before[row] = before
                found.after[row] = hazard
                found.revealed[row] = revealed
                found.log_rate[row] = log_rate
        totals[guess] = total if total < inf else -inf
    return totals


@helper
def _pace(etas: Floats, situation: int, rule: int) -> float:
    """The etalon's hours for each hour in a situation."""
    product = 1.0
    total = 0.0
    for factor in range(etas.shape[1]):
        product *= etas[situation, factor]
        total += etas[situation, factor]
    if rule == _TIME:
        return product
    return 1.0 if total > 0 else 0.0


@helper
def _log_rate(law: Parameters, age: float, log_u: float, slope: float) -> float:
    """ln h, where h is `slope` times the etalon's rate f·exp(H_N)."""
    kind, scale, shape, location = law
    if kind == WEIBULL and shape == 1 and age >= location:
        return log(slope / scale)
    if age <= location:
        return -inf
    if kind == WEIBULL:
        return log_u + log(slope * shape / (age - location))
    ratio = age / scale
    if kind == LOGNORMAL:
        z = log(ratio) / shape
        density = 1 / (shape * age)
    else:
        z = (ratio - 1) / (shape * sqrt(ratio))
        density = 1 / (shape * age * sqrt(ratio))
        if kind == DM:
            density *= (ratio + 1) / 2
    return log(slope * density) - z * z / 2 - _LOG_ROOT_TAU + exp(log_u)
