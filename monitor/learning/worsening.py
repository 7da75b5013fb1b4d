"""The test of whether failures come more often than the model says, over the whole history or since some week.

Each alternative multiplies the hazard by m from some week on. Their likelihood ratios against the model are mixed with
weights that are fixed in advance and sum to 1. While the model is right, that mixture is a supermartingale, so by
Ville's inequality the chance that it ever reaches 1/α is at most α, however often one looks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from monitor.hazard.state import Floats
from monitor.learning.claims import Claim
from monitor.learning.ledger import Ledger

_WEEK_HOURS = 168
_HALF_THE_WEIGHT_WITHIN = 260  # weeks; of that for later beginnings, which never runs out however long a journal is

_DOUBLINGS = np.arange(1, 13)
_MULTIPLIERS = np.r_[1.1, 1.25, 1.5, 2.0**_DOUBLINGS]
_LOG_WEIGHTS = np.log(np.r_[0.1, 0.1, 0.1, 0.7 * special.softmax(-np.log(2) * _DOUBLINGS / 2)])


def weeks_until(hours: float) -> Floats:
    """The beginnings that are tried."""
    return np.arange(hours // _WEEK_HOURS + 1, dtype=float) * _WEEK_HOURS


class Excess(NamedTuple):
    """What came since the likeliest beginning of a worsening."""

    since_hours: float
    failures: float
    expected: float


class Weekly(NamedTuple):
    """The evidence of one family, or of several together, by week."""

    beginnings: Floats
    failures: Floats
    expected: Floats
    log_ratios: Floats
    """By week and multiplier: how much better that multiplier explains the week than the model does."""

    @classmethod
    def of(cls, ledger: Ledger, expected: Floats, claims: Sequence[Claim]) -> "Weekly":
        weeks = ledger.periods_of(claims)
        log_ratios = np.outer(expected, 1 - _MULTIPLIERS)
        for week, claim in zip(weeks.tolist(), claims, strict=True):
            log_ratios[week] += claim.share * _log_ratios_of_failing(claim)
        failures = np.bincount(weeks, [claim.share for claim in claims], len(expected)).astype(float)
        return cls(ledger.beginnings, failures, expected, log_ratios)

    def excess(self, false_alarms: float) -> Excess | None:
        """None unless the mixture is so high that a right model would ever reach it with at most that chance."""
        since = np.cumsum(self.log_ratios[::-1], axis=0)[::-1]
        by_beginning = special.logsumexp(since + _LOG_WEIGHTS, axis=1) + _log_weights_of_weeks(len(since))
        if not special.logsumexp(by_beginning) >= -np.log(false_alarms):
            return None
        week = int(np.argmax(by_beginning))
        return Excess(
            float(self.beginnings[week]), float(self.failures[week:].sum()), float(self.expected[week:].sum())
        )


def _log_ratios_of_failing(claim: Claim) -> Floats:
    """By multiplier. Hazard within which a test found a failure was not survived, so it is given back."""
    if not claim.revealed:
        return np.asarray(np.log(_MULTIPLIERS))
    chances = np.expm1(-_MULTIPLIERS * claim.revealed) / np.expm1(-claim.revealed)
    return np.asarray(np.log(chances) + (_MULTIPLIERS - 1) * claim.revealed)


def _log_weights_of_weeks(count: int) -> Floats:
    """Half goes to a model that was wrong from the start. The rest falls off slowly, and sums to a half."""
    later = _HALF_THE_WEIGHT_WITHIN + np.arange(count - 1.0)
    return np.asarray(np.log(np.r_[1, _HALF_THE_WEIGHT_WITHIN / (later * (later + 1))] / 2))
