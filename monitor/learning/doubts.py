"""Each basic event's doubt, as draws of a multiplier on its cumulative hazard or its frequency.

The multiplier is lognormal, of mean 1 and σ = ln EF / 1.645. A deviate keeps its own distribution, and a draw of one
outside 0 to 1 takes the nearer end. A common cause follows the largest of its members, and what is down stays down.
"""

from collections.abc import Callable, Mapping

import numpy as np
from pydantic import JsonValue

from knowledge_base.plant import BasicEvent, Frequency
from monitor.hazard.state import Floats
from monitor.learning.deviates import Deviates
from monitor.learning.sampling import DRAWS, Strata

_MOST = 1e12  # keeps 0·∞ out of the products


class Doubts:
    """An event's own error factor goes before its Open-PSA deviate, and that before the default."""

    def __init__(self, events: Mapping[str, BasicEvent], deviates: Mapping[str, JsonValue], default: float | None):
        self.strata = Strata()
        self.drawn = Deviates(deviates, self.strata)
        self._events = events
        self._means = Deviates(deviates, None)
        self._default = default

    def multipliers(self, name: str, total: Callable[[str], float]) -> Floats | None:
        """None if it is certain. `total` gives a common-cause member's probability by any cause."""
        event = self._events[name]
        if event.deviate is not None and not event.error_factor:
            return self._relative(name, event)
        if event.follows_members and not (event.error_factor or event.family):
            return self._of_the_largest(event.common_cause_of, total)
        error_factor = event.error_factor or self._default or 1
        return self.strata.multipliers(event.family or name, error_factor) if error_factor > 1 else None

    def _relative(self, name: str, event: BasicEvent) -> Floats | None:
        """The expression is for one mission time, and the event's law for any."""
        if isinstance(event.model, Frequency):
            drawn, mean = (each.values(name, event.deviate, np.inf) for each in (self.drawn, self._means))
        else:
            drawn, mean = (each.hazards(name, event.deviate) for each in (self.drawn, self._means))
        return np.minimum(np.broadcast_to(drawn / mean, DRAWS), _MOST) if 0 < mean < np.inf else None

    def _of_the_largest(self, members: tuple[str, ...], total: Callable[[str], float]) -> Floats | None:
        draws = [self.multipliers(member, total) for member in members]
        largest = max(map(total, members))
        if not largest or all(each is None for each in draws):
            return None
        found = np.zeros(DRAWS)
        for member, each in zip(members, draws, strict=True):
            found = np.maximum(found, (1 if each is None else each) * total(member) / largest)
        return found


def scaled(probability: Floats | float, share: Floats | float, multipliers: Floats) -> Floats:
    """With the hazard behind it multiplied. What is certain stays so."""
    with np.errstate(all="ignore"):
        hazard = -np.log1p(-np.minimum(np.divide(probability, share), 1))
        found = -share * np.expm1(-hazard * multipliers)
    return np.where(np.less(probability, share), found, probability)
