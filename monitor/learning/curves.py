"""For each situation, the fitted cumulative hazard with its band, beside Nelson and Aalen's estimate.

A unit that came from other conditions enters at its equivalent age, as D0 gives it under the fit.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from monitor.hazard.state import Floats
from monitor.learning.likelihood import Candidates, course
from monitor.learning.stretches import GOES_ON, NEW_LIFE, Stretches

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
    t_left, before, _ = course(stretches, fitted)
    t_right = t_left + stretches.stop - stretches.start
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
        ages = np.geomspace(np.min(failure_ages, initial=oldest / 5) / 2, 1.5 * oldest, _POINTS)
        singles = (others._replace(laws=laws[None], etas=etas[None]) for laws, etas in zip(*others[:2], strict=True))
        low, high = np.quantile([_hazards(each, situation, ages) for each in singles], [tail, 1 - tail], axis=0)
        estimated = before[rows].min() + gained  # what came before anyone watched is the model's word
        found.append(
            Curve(titles[situation], ages, _hazards(fitted, situation, ages), low, high, failure_ages, estimated)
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


def _hazards(model: Candidates, situation: int, ages: Floats) -> Floats:
    begins, nothing = np.full(len(ages), GOES_ON), np.zeros(len(ages))
    begins[0] = NEW_LIFE
    life = Stretches(np.r_[0, ages[:-1]], ages, np.full(len(ages), situation), begins, nothing, nothing)
    return course(life, model).after
