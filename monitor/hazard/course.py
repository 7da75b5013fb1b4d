"""Each event's course through the horizon: the probability q(s) that it holds, and the rate r(s) at which it ends.

The horizon is cut into panels, shortest at the start, where repairable events settle. Each panel has its mean q and its
∫r ds, so no failure is lost between two points. The same is done with half as many panels: the difference estimates the
error, and Richardson's weights remove most of it.

What is out of service has q = 1 and r = 0. A common cause takes its share of its members' largest q and r.
"""

from functools import cache
from math import expm1, inf
from typing import NamedTuple

import numpy as np

from monitor.core.jit import helper, kernel
from monitor.hazard.laws import FREQUENCY
from monitor.hazard.state import Floats
from monitor.hazard.trajectory import (
    HAZARD,
    HIDDEN,
    MISSION,
    REPAIR,
    STANDING,
    Lives,
    Usage,
    demand_rate,
    gain,
    hazard_at,
    law_of,
)

_GRADING = 1.5
_NEARLY_STEADY = 0.05  # the two halves of the horizon differ in hazard by no more than this
_MOST_GAIN = 1e9  # in one panel; it keeps ∞/∞ out of the sums


class Panels(NamedTuple):
    """The weights are by panel, the fine ones first, and then by end value."""

    edges: Floats  # of the fine panels, as parts of the horizon
    weights: Floats  # these give the integral
    errors: Floats  # and these its estimated error
    widths: Floats  # by panel: these give a mean over the horizon


@cache
def panels(count: int) -> Panels:
    """One panel, or an even number."""
    edges = np.linspace(0, 1, count + 1) ** _GRADING
    if count == 1:
        return Panels(edges, np.ones(2), np.zeros(2), np.ones(1))
    is_fine = np.repeat([True, False, True, False], [count, count // 2, 1, 1])
    widths = np.concatenate((np.diff(edges), np.zeros(count // 2)))
    return Panels(edges, np.where(is_fine, 4 / 3, -1 / 3), np.where(is_fine, 1 / 3, -1 / 3), widths)


@kernel
def trace(lives: Lives, usage: Usage, moving: Floats, table: Floats, times: Floats) -> tuple[Floats, Floats, Floats]:
    """By panel and event, the mean of q and ∫r ds; and q at the end, by the fine panels and by the coarse ones.

    `table` is from `interval_probabilities`. `moving` marks the events that are awake, and whose q changes with s.
    """
    laws, rules, keys = lives
    present, _, age, known_hazard, utilization, called = usage
    count = len(times) - 1
    means = np.empty((count + count // 2, len(age)))
    ended = np.zeros((count + count // 2, len(age)))
    finals = np.empty((min(count, 2), len(age)))
    hazards = np.zeros(count + 1)
    for i in range(len(age)):
        if moving[i]:
            lead = keys[i, MISSION] + keys[i, REPAIR] if keys[i, HIDDEN] or called[i] else 0.0
            pace = 1.0 if keys[i, HIDDEN] else utilization[i]
            law = law_of(laws, i)
            left = age[i] + lead
            span = pace * times[count]
            first = hazard_at(law, rules[i], present, i, left)[0]
            early = hazard_at(law, rules[i], present, i, left + span / 2)[0] - first
            late = hazard_at(law, rules[i], present, i, left + span)[0] - first - early
            for k in range(count + 1):
                part = times[k] / times[count]
                if abs(late - early) <= _NEARLY_STEADY * early:  # a parabola will do, and the law is dear
                    hazards[k] = first + part * (3 * early - late + 2 * part * (late - early))
                else:
                    hazards[k] = hazard_at(law, rules[i], present, i, left + span * part)[0]
        rate = demand_rate(laws, present, i) if laws[i, 0] == FREQUENCY else 0.0
        start = known_hazard[i] if keys[i, HIDDEN] else hazards[0]
        if called[i]:
            start = table[HAZARD, i]
        standing = table[STANDING, i]
        row = 0
        for stride in range(1, min(count, 2) + 1):
            q, down = standing, 0.0  # `down`: failed, and not yet mended
            for k in range(stride, count + 1, stride):
                width = times[k] - times[k - stride]
                if not moving[i]:
                    means[row, i], ended[row, i] = standing, rate * width
                elif keys[i, REPAIR] and not keys[i, HIDDEN]:
                    mean, down = _mend(down, gain(hazards[k - stride], hazards[k]), width / keys[i, REPAIR])
                    means[row, i] = standing + (1 - standing) * mean
                    ended[row, i] = (1 - standing) * mean * width / keys[i, REPAIR]
                    q = standing + (1 - standing) * down
                else:
                    before = q
                    q = -expm1(-gain(start, hazards[k]))
                    means[row, i] = (before + q) / 2
                row += 1
            finals[stride - 1, i] = q
    return means, ended, finals


@helper
def _mend(q: float, failures: float, repairs: float) -> tuple[float, float]:
    """Solve dq/ds = h·(1 − q) − q/τ over a panel, with ∫h ds and its width ÷ τ. Gives q's mean, and its end."""
    failures = _MOST_GAIN if failures == inf else failures
    both = failures + repairs
    settled = failures / both
    part = -expm1(-both)
    lag = 1 - part / both if both > 1e-4 else both / 2 * (1 - both / 3)
    return q + (settled - q) * lag, q + (settled - q) * part
