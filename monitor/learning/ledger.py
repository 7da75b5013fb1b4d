"""What a model expects of a journal, period by period on the calendar, beside the failures that came.

Nothing is pooled here, so the hazard of each period is exact. A hidden event's hours belong to the period of the test
that revealed them.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from knowledge_base.plant import Plant
from monitor.hazard.state import Floats
from monitor.learning.claims import Claim, Failure, claims_of, shared
from monitor.learning.exposure import exposure
from monitor.learning.families import members_by_family
from monitor.learning.likelihood import course
from monitor.learning.logbook import Logbook
from monitor.learning.stretches import Indices


class Level(NamedTuple):
    """One value of a factor."""

    factor: str
    value: str


class Ledger(NamedTuple):
    """It holds nothing from before its first period."""

    beginnings: Floats
    """Of the periods, in hours from the first state. The last period lasts to the end of the journal."""
    expected: dict[str, Floats]
    """By family and period."""
    expected_by_level: dict[Level, float]
    failures: list[Failure]

    def periods_of(self, claims: Iterable[Claim]) -> Indices:
        return np.searchsorted(self.beginnings, [claim.hours for claim in claims], "right") - 1


def ledger_of(plant: Plant, logbook: Logbook, beginnings: Floats) -> Ledger:
    """The plant gives each basic event's law and amendments."""
    expected = {}
    by_level: dict[Level, float] = defaultdict(float)
    claims = []
    for family, names in members_by_family(plant, logbook).items():
        expected[family] = np.zeros(len(beginnings))
        for name in names:
            lived = exposure(plant, logbook, name, beginnings)
            stretches = lived.stretches
            passed = course(stretches, lived.believed)
            claims += [claim for claim in claims_of(name, lived, passed) if claim.hours >= beginnings[0]]
            parts = [(stretches.watched - stretches.deep, lived.known_at)]
            if stretches.deep.any():
                parts.append((stretches.deep, lived.deep_known_at))
            for watched, known_at in parts:
                periods = np.searchsorted(beginnings, known_at, "right") - 1
                hazard = watched * passed.gains * (periods >= 0)
                expected[family] += np.bincount(np.maximum(periods, 0), hazard, len(beginnings))
                by_situation = np.bincount(stretches.situation, hazard, len(lived.situations))
                for situation, amount in zip(lived.situations, by_situation.tolist(), strict=True):
                    for factor, value in situation.items():
                        by_level[Level(factor, value)] += amount
    return Ledger(beginnings, expected, dict(by_level), shared(claims))
