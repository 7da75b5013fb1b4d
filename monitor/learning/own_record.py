"""Whether a family's members differ, and what each one's own record says of it.

Each member's hazard is its family's times a multiplier of its own, drawn from a gamma law of mean 1 and shape α. Its
count of failures is then negative binomial, and after k failures against E expected, its multiplier has a gamma law
of shape α + k and rate α + E.
"""

from math import log
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from monitor.core.results import Result
from monitor.hazard.state import Floats
from monitor.learning.residuals import chance_of_at_least

_BY_CHANCE = 0.01  # that members which are alike are said to differ
_LEAST_GAIN = special.ndtri(_BY_CHANCE) ** 2 / 2  # the test is one-sided, since a variance cannot be below 0
_LOG_ALPHAS = (log(1e-2), log(1e4))


class OwnRecord(Result):
    """One member beside its family."""

    failures: float
    expected_failures: float
    """By its family's law, moved to the family's failures."""
    multiplier: float
    """How many times its family's hazard its own is. It is 1 unless the members are shown to differ."""
    interval: list[float]
    """90 %"""


class Records(NamedTuple):
    """By member."""

    failures: Floats
    expected: Floats
    alpha: float | None
    """None unless the members are shown to differ."""

    @property
    def multipliers(self) -> Floats:
        if self.alpha is None:
            return np.ones(len(self.failures))
        return (self.alpha + self.failures) / (self.alpha + self.expected)

    def quantiles(self, member: int, levels: Floats) -> Floats:
        """Of one member's multiplier."""
        if self.alpha is None:
            return np.ones(len(levels))
        shape = self.alpha + self.failures[member]
        return np.asarray(special.gammaincinv(shape, levels) / (self.alpha + self.expected[member]))

    @property
    def variance_of_the_mean(self) -> float:
        """What the members' differences add to the doubt about the logarithm of their family's hazard."""
        if self.alpha is None:
            return 0.0
        return float(self.expected @ self.expected / self.expected.sum() ** 2 / self.alpha)

    def of(self, member: int) -> OwnRecord:
        return OwnRecord(
            failures=round(float(self.failures[member]), 9),
            expected_failures=float(self.expected[member]),
            multiplier=float(self.multipliers[member]),
            interval=self.quantiles(member, np.array([0.05, 0.95])).tolist(),
        )

    def standing_out(self) -> list[int]:
        """The members that clearly fail more often than their family, with the greatest excess first.

        Either the whole interval of the multiplier is above 1, or the count is too high for any member by chance.
        """
        stands_out = chance_of_at_least(self.failures, self.expected) < _BY_CHANCE / len(self.failures)
        if self.alpha is not None:
            stands_out |= special.gammainc(self.alpha + self.failures, self.alpha + self.expected) < 0.05
        order = np.argsort(self.expected - self.failures, kind="stable")
        members: list[int] = order[stands_out[order]].tolist()
        return members


def records_of(failures: Floats, expected: Floats) -> Records:
    """Only the differences between the members count, so `expected` is first moved to their failures in all."""
    if not failures.any() or not expected.any():
        return Records(failures, expected, alpha=None)
    expected = expected * (failures.sum() / expected.sum())
    if len(failures) == 1:
        return Records(failures, expected, alpha=None)

    def loss(log_alpha: float) -> float:
        """Poisson's log-likelihood less the negative binomial one."""
        alpha = np.exp(log_alpha)
        ways = special.gammaln(alpha + failures) - special.gammaln(alpha) - failures * log_alpha
        return -float(np.sum(ways - (alpha + failures) * np.log1p(expected / alpha) + expected))

    best = optimize.minimize_scalar(loss, bounds=_LOG_ALPHAS)
    if -best.fun < _LEAST_GAIN:
        return Records(failures, expected, alpha=None)
    return Records(failures, expected, alpha=float(np.exp(best.x)))
