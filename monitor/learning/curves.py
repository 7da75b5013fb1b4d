"""For each situation, the fitted cumulative hazard with its band, beside Nelson and Aalen's estimate.

A unit that came from other conditions enters at its equivalent age, as D0 gives it under the fit. The estimate
cannot rise at ages when no unit was watched, so after the first entry the curves do not either.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from monitor.hazard.state import Floats
from monitor.learning.likelihood import Candidates, course
from monitor.learning.stretches import Stretches

_MOST_CURVES = 24
_POINTS = 80


class Curve(NamedTuple):
    """One chart."""

    title: str
    ages: Floats
    fitted: Floats
    low: Floats
    high: Floats
    failure_ages: Floats
    estimated: Floats  # the nonparametric H just after each of them


def curves(
    stretches: Stretches, titles: Mapping[int, str], fitted: Candidates, others: Candidates, tail: float
) -> list[Curve]:
    """For the situations with the most failures. The band holds the `others`, but for a `tail` on each side."""
    passed = course(stretches, fitted)
    # Fewer digits, so that a stretch begins exactly where the one before it ends.
    t_left, t_right = np.array([passed.t_left, passed.t_left + stretches.hours], np.float32).astype(float)
    failures = np.bincount(stretches.situation, stretches.failures, len(fitted.rules))
    found = []
    for situation in sorted(sorted(titles, key=lambda s: -failures[s])[:_MOST_CURVES]):
        rows = (stretches.situation == situation) & (stretches.watched > 0) & (t_right > 0) & (t_right >= t_left)
        if not rows.any():
            continue
        failure_ages, gained = nelson_aalen(
            t_left[rows], t_right[rows], stretches.watched[rows], stretches.failures[rows]
        )
        oldest = t_right[rows].max()
        gaps = _gaps(t_left[rows], t_right[rows])
        ages = np.geomspace(
            np.min(failure_ages, initial=oldest / 5) / 2, oldest if len(gaps[0]) else 1.5 * oldest, _POINTS
        )
        there = Candidates(others.laws[:, [situation]], others.etas[:, [situation]], others.rules[[situation]])
        singles = map(there.guess, range(len(there.laws)))
        low, high = np.quantile([_hazards(each, 0, ages, gaps) for each in singles], [tail, 1 - tail], axis=0)
        estimated = passed.before[rows].min() + gained  # what came before anyone watched is the model's word
        found.append(
            Curve(titles[situation], ages, _hazards(fitted, situation, ages, gaps), low, high, failure_ages, estimated)
        )
    return found


def nelson_aalen(start: Floats, stop: Floats, units: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """The ages of failure, and Σ failures / units at risk up to each."""
    ages, which = np.unique(stop[failures > 0], return_inverse=True)

    def passed(ends: Floats) -> Floats:
        order = np.argsort(ends)
        counts: Floats = np.r_[0, np.cumsum(units[order])][np.searchsorted(ends[order], ages)]
        return counts

    failed = np.bincount(which, failures[failures > 0], len(ages))
    return ages, np.cumsum(failed / np.maximum(passed(start) - passed(stop), np.maximum(failed, 1)))


def _gaps(start: Floats, stop: Floats) -> tuple[Floats, Floats]:
    """Where each begins and ends."""
    order = np.argsort(start)
    reached = np.maximum.accumulate(stop[order])[:-1]
    next_start = start[order][1:]
    is_gap = next_start > reached
    return reached[is_gap], next_start[is_gap]


def _hazards(model: Candidates, situation: int, ages: Floats, gaps: tuple[Floats, Floats]) -> Floats:
    stops = np.unique(np.concatenate([ages, *gaps]))
    found = course(Stretches.of_one_life(stops, situation), model)
    in_gap = np.searchsorted(gaps[0], stops) > np.searchsorted(gaps[1], stops)
    return np.cumsum(np.where(in_gap, 0, found.after - found.before))[np.searchsorted(stops, ages)]
