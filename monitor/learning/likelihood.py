"""The log-likelihood Σ ln h − Σ ΔH of stretches, along the monitor's own trajectories (A0) and re-anchoring (D0)."""

from math import exp, expm1, inf, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from monitor.core.jit import helper, kernel
from monitor.hazard.laws import DM, LOGNORMAL, WEIBULL, Parameters, etalon_age, log_etalon_hazard
from monitor.hazard.state import Floats
from monitor.hazard.trajectory import log_u_at, log_wear, trajectory
from monitor.learning.stretches import GOES_ON, NEW_LIFE, Indices, Stretches

RULES = ("time", "proportional", "product")
_TIME, _PRODUCT = RULES.index("time"), RULES.index("product")
_LOG_ROOT_TAU = log(2 * pi) / 2


class Candidates(NamedTuple):
    """Several guesses at the same equipment."""

    laws: Floats  # by guess and situation: see `laws.parameters`
    etas: Floats  # by guess, situation and factor
    rules: Indices  # by situation: the place in RULES
    hidden: Indices  # by situation: 1 if a failure shows only in a test


class Course(NamedTuple):
    """By stretch."""

    t_left: Floats  # the equivalent age at its start
    before: Floats  # H_C at its start
    after: Floats
    untested: Floats  # the watched hazard since the test interval began
    log_rate: Floats  # ln h at its end, where it has a failure


def log_likelihoods(stretches: Stretches, candidates: Candidates) -> Floats:
    """−∞ for a guess under which the stretches are impossible, or cannot be computed."""
    return _walk(*stretches, *candidates, np.empty((5, 0)))


def course(stretches: Stretches, candidates: Candidates) -> Course:
    """Under the last guess."""
    found = np.empty((5, len(stretches.start)))
    _walk(*stretches, *candidates, found)
    return Course(*found)


@kernel
def _walk(
    start: Floats, stop: Floats, situation: Indices, begins: Indices, watched: Floats, failures: Floats,
    all_laws: Floats, all_etas: Floats, rules: Indices, hidden: Indices, found: Floats,
) -> Floats:  # fmt: skip
    totals = np.empty(len(all_laws))
    paces = np.ones(len(rules))
    for guess in range(len(totals)):
        laws, etas = all_laws[guess], all_etas[guess]
        for s in range(len(rules)):
            paces[s] = np.prod(etas[s]) if rules[s] == _TIME else np.sign(np.sum(etas[s]))
        total = hazard = untested = slope = age = 0.0  # the age is the etalon's, so under `time` D0 leaves it as it is
        log_u, last = -inf, 0
        for row in range(len(start)):
            s = situation[row]
            law, proportional = (laws[s, 0], laws[s, 1], laws[s, 2], laws[s, 3]), rules[s] != _PRODUCT
            if begins[row] != GOES_ON:
                untested = 0.0
            if begins[row] == NEW_LIFE:
                age = hazard = 0.0
                log_u = -inf
            if paces[s] == 0:  # without amendments it neither wears nor fails
                if failures[row]:
                    total = -inf
                if found.shape[1]:
                    found[0, row], found[1, row], found[2, row] = age, hazard, hazard
                    found[3, row], found[4, row] = untested, -inf
                continue
            has_moved = s != last or stop[row] != start[row] or log_u == -inf
            if s != last and rules[s] != _TIME and log_u > -inf:
                age = etalon_age(law, log_u_at(log_wear(log_u, etas, last, proportional), etas, s, proportional))
            last, t_left, before = s, age / paces[s], hazard
            if has_moved:
                age += paces[s] * (stop[row] - start[row])
                log_u = log_etalon_hazard(law, age)
                hazard, slope = exp(log_u), paces[s]
                if rules[s] != _TIME:
                    hazard, slope, _ = trajectory(hazard, etas, s, proportional)
            if watched[row]:
                total -= watched[row] * (hazard - before)
                untested += watched[row] * (hazard - before)
            log_rate = 0.0
            if failures[row]:
                log_rate = _log_rate(law, age, log_u, slope)
                total += failures[row] * (log(-expm1(-untested)) + untested if hidden[s] else log_rate)
            if found.shape[1]:
                found[0, row], found[1, row], found[2, row] = t_left, before, hazard
                found[3, row], found[4, row] = untested, log_rate
        totals[guess] = total if total < inf else -inf
    return totals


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
        z, density = log(ratio) / shape, 1 / (shape * age)
    else:
        z, density = (ratio - 1) / (shape * sqrt(ratio)), 1 / (shape * age * sqrt(ratio))
        if kind == DM:
            density *= (ratio + 1) / 2
    return log(slope * density) - z * z / 2 - _LOG_ROOT_TAU + exp(log_u)
