"""Each failure in a journal, and the basic events that it may have been.

A unit that fails as a whole has failed in one of its events, and their hazards say how likely each is.
"""

from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np
from scipy import special

from monitor.learning.exposure import Exposure, Situation
from monitor.learning.likelihood import Course, log_odds_of_failing
from monitor.learning.stretches import NO_TEST

_LEAST_LOG_RATE = -700.0


class Claim(NamedTuple):
    """One basic event's claim to a failure."""

    position: int
    basic_event: str
    hours: float
    """From the first state."""
    situation: Situation
    log_rate: float
    """ln h, per operating hour. It is −∞ if the event cannot have failed then."""
    revealed: float | None
    """The hazard that the test revealed, if one found the failure."""
    share: float = 1.0

    @property
    def is_possible(self) -> bool:
        return self.log_rate > -inf


Failure = list[Claim]


def claims_of(name: str, exposure: Exposure, course: Course) -> list[Claim]:
    """In the order of the event's stretches."""
    stretches = exposure.stretches
    claims = []
    for row in np.flatnonzero(stretches.failures).tolist():
        revealed = None if stretches.test[row] == NO_TEST else float(course.revealed[row])
        claims.append(
            Claim(
                position=int(exposure.positions[row]),
                basic_event=name,
                hours=float(exposure.known_at[row]),
                situation=exposure.situations[stretches.situation[row]],
                log_rate=_log_rate(float(course.log_rate[row]), revealed),
                revealed=revealed,
            )
        )
    return claims


def shared(claims: Iterable[Claim]) -> list[Failure]:
    """In the journal's order, each with its claims' shares.

    They go by hazard, or by what a test revealed of each event. If no claim is possible, they share alike.
    """
    by_position = defaultdict(list)
    for claim in claims:
        by_position[claim.position].append(claim)
    return [_with_shares(by_position[position]) for position in sorted(by_position)]


def log_chance(failure: Failure) -> float:
    """What a failure adds to a log-likelihood from which all the watched hazard is taken."""
    revealed = [claim.revealed for claim in failure if claim.revealed is not None]
    if len(revealed) == len(failure):
        return float(log_odds_of_failing(np.sum(revealed)))
    return float(np.logaddexp.reduce([claim.log_rate for claim in failure]))


def _log_rate(at_the_end: float, revealed: float | None) -> float:
    """A hidden event can have failed whenever its test revealed some hazard, even if it has none just now."""
    if revealed is not None and not revealed > 0:
        return -inf
    if revealed is not None:
        return max(_LEAST_LOG_RATE, at_the_end)
    return at_the_end if np.isfinite(at_the_end) else -inf


def _with_shares(claims: Failure) -> Failure:
    if len(claims) == 1:
        return claims
    if not any(claim.is_possible for claim in claims):
        weights = np.ones(len(claims))
    elif all(claim.revealed is not None for claim in claims):
        weights = np.array([claim.revealed for claim in claims])
    else:
        weights = special.softmax([claim.log_rate for claim in claims])
    return [
        claim._replace(share=share) for claim, share in zip(claims, (weights / weights.sum()).tolist(), strict=True)
    ]
