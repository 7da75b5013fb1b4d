"""Observed against expected failures, by family.

With k failures and E = Σ ΔH expected, a family's multiplier m has its lognormal prior times m^k·exp(−m·E). It fails
more often if multipliers of 2, 4, 8 and so on explain its failures, or those of all families together, far better than
the model does.

For a hidden event, the time since the last test is no evidence, and `test_coverage` scales the rest. A meter's
correction is spread over the hours since the last reading. A history ends at its last event, and a stored journal when
the daemon last wrote.
"""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

import numpy as np
from scipy import special

from monitor.core.results import Json, Result
from monitor.core.times import moment
from monitor.hazard.state import Floats
from monitor.learning.families import Family, Observation, families_of, left_out
from monitor.learning.residuals import AtAge, AtLevel, by_age, by_situation
from monitor.learning.sampling import sigma_of

FALSE_ALARMS = 0.05
"""The most chance that a plant whose model is right is ever said to fail more often."""

_WORSE = np.log(2) * np.arange(13)  # the model itself, then the multipliers 2, 4, 8, ... that are set against it
_LOG_WEIGHTS = special.log_softmax(-_WORSE[1:] / 2)


class Multiplier(Result):
    """How many times the model's hazard the true one is, given the prior and the failures."""

    mean: float
    interval: list[float]
    """90 %"""


class FamilyEvidence(Result):
    """What the journal says of one family."""

    basic_events: list[str]
    failures: float
    expected_failures: float
    multiplier: Multiplier
    error_factor: float
    """Of the prior."""
    fails_more_often: bool
    by_age: list[AtAge]
    by_situation: list[AtLevel]


class Evidence(Result):
    """What `evidence --json` prints."""

    start: datetime
    end: datetime
    failures: float
    expected_failures: float
    fails_more_often: bool
    """Clearly so, in some family or in all together."""
    families: dict[str, FamilyEvidence]
    left_out: dict[str, str]
    """Basic events of which a journal can say nothing, and why."""
    summary: str

    def rows(self) -> list[Json]:
        """One for each family."""
        keys = "failures", "expected_failures", "fails_more_often"
        return [
            {"family": name, "multiplier": each.multiplier.mean} | {key: getattr(each, key) for key in keys}
            for name, each in self.families.items()
        ]


class Posterior(NamedTuple):
    """Of the logarithm of a multiplier, on a grid."""

    grid: Floats
    weights: Floats

    @property
    def mean(self) -> float:
        return float(self.weights @ np.exp(self.grid))

    @property
    def interval(self) -> list[float]:
        ends: list[float] = np.exp(quantiles(self.grid, self.weights)).tolist()
        return ends


def quantiles(values: Floats, weights: Floats) -> Floats:
    """The ends of the middle 90 %."""
    order = np.argsort(values)
    return np.interp([0.05, 0.95], np.cumsum(weights[order]) - weights[order] / 2, values[order])


def posterior(log_likelihoods: Callable[[Floats], Floats], error_factor: float, points: int = 401) -> Posterior:
    """By quadrature, under a lognormal prior of mean 1. The grid closes in until the peak fills it."""
    if not (sigma := sigma_of(error_factor)):
        return Posterior(np.zeros(1), np.ones(1))
    low, high = -(sigma**2) / 2 - 9 * sigma - 30, sigma**2 / 2 + 9 * sigma + 30
    for _ in range(8):
        grid = np.linspace(low, high, 41)
        logs = log_likelihoods(grid) - ((grid + sigma**2 / 2) / sigma) ** 2 / 2
        matter = np.flatnonzero((logs > logs.max() - 16) | (logs + grid > (logs + grid).max() - 16))
        low, high = grid[max(matter[0] - 1, 0)], grid[min(matter[-1] + 1, len(grid) - 1)]
        if len(matter) > 8:
            break
    grid = np.linspace(low, high, points)
    return Posterior(grid, special.softmax(log_likelihoods(grid) - ((grid + sigma**2 / 2) / sigma) ** 2 / 2))


def weigh(observation: Observation) -> Evidence:
    """A family is said to fail more often when a mixture of higher hazards explains its failures far better.

    By Ville's inequality, the chance that this ever happens under the model is at most 1 over that ratio, however
    often one looks. Half of FALSE_ALARMS goes to the plant as a whole, and the families share the rest.
    """
    plant = observation.model.plant
    with np.errstate(all="ignore"):
        families = families_of(observation, plant.basic_events)
        logs = {name: family.log_likelihoods(_WORSE) for name, family in families.items()}
        allowed = FALSE_ALARMS / 2 if len(families) > 1 else FALSE_ALARMS
        found = {
            name: _of_family(family, _is_worse(logs[name], allowed / len(families)))
            for name, family in families.items()
        }
        is_worse = _is_worse(sum(logs.values(), np.zeros(len(_WORSE))), allowed)
    failures, expected = sum(each.failures for each in found.values()), sum(each.expected for each in families.values())
    reasons, summary = left_out(plant), _summary(found, failures, expected, is_worse)
    return Evidence(
        start=moment(observation.first.time),
        end=moment(observation.until),
        failures=round(failures, 6),
        expected_failures=expected,
        fails_more_often=is_worse or any(each.fails_more_often for each in found.values()),
        families=found,
        left_out=reasons,
        summary=f"{summary} Basic events left out: {len(reasons)}." if reasons else summary,
    )


def _is_worse(logs: Floats, allowed: float) -> bool:
    return bool(np.logaddexp.reduce(logs[1:] - logs[0] + _LOG_WEIGHTS) >= -np.log(allowed))


def _of_family(family: Family, is_worse: bool) -> FamilyEvidence:
    found = posterior(family.log_likelihoods, family.error_factor)
    return FamilyEvidence(
        basic_events=list(family.members),
        failures=family.failures,
        expected_failures=family.expected,
        multiplier=Multiplier(mean=found.mean, interval=found.interval),
        error_factor=family.error_factor,
        fails_more_often=is_worse,
        by_age=by_age(family.stretches, family.believed),
        by_situation=by_situation(family.stretches, family.believed, [each for _, each in family.situations]),
    )


def _summary(families: dict[str, FamilyEvidence], failures: float, expected: float, is_worse: bool) -> str:
    def counts(failures: float, expected: float) -> str:
        return f"{failures:.4g} failure{'' if failures == 1 else 's'}, {expected:.3g} expected"

    worse = [
        f"{name} ({counts(each.failures, each.expected_failures)})"
        for name, each in families.items()
        if each.fails_more_often
    ]
    if not worse and not is_worse:
        return f"No family fails clearly more often than its model says: {counts(failures, expected)} in all."
    who = ", ".join(worse[:5]) + (f" and {len(worse) - 5} more" if worse[5:] else "")
    who = who or f"the plant as a whole ({counts(failures, expected)})"
    return f"Failing clearly more often than the model says, so its figures are too low: {who}."
