"""How a facility's time stands to the system clock. `monitor.service.timekeeping` has the theory of operation."""

from collections.abc import Sequence
from typing import NamedTuple

from monitor.advice.wording import duration
from monitor.core.times import HOUR, MINUTE, timestamp

LARGEST_STEP = MINUTE
"""The system clock is followed over a step up to this size. A larger one is a jump."""

_SHORTEST_LEAP = HOUR
_MOST_LEAPS = 20


class Leap(NamedTuple):
    """A stretch that no daemon saw pass, and that nobody has confirmed. It was downtime, or a jump of the clock."""

    since: int
    until: int

    @property
    def length(self) -> int:
        return self.until - self.since

    def __str__(self) -> str:
        return f"{duration(self.length / HOUR)} until {timestamp(self.until)}"


class ClockRecord(NamedTuple):
    """It is part of the owner's record, so that a restart settles no doubt."""

    offset: int = 0
    """The system clock less the facility's time. It is 0 unless there has been a jump."""
    resumed_at: int | None = None
    """Where the facility's time went on from its last write, because the system clock was behind that at the start."""
    leaps: Sequence[Leap] = ()

    @property
    def has_jumped(self) -> bool:
        return self.offset != 0

    def with_leap(self, leap: Leap) -> "ClockRecord":
        """Add a leap, unless it is too short to matter. The oldest become one, which is as long as they were."""
        if leap.length < _SHORTEST_LEAP:
            return self
        leaps = [*self.leaps, leap]
        if len(leaps) > _MOST_LEAPS:
            oldest, second = leaps[:2]
            leaps[:2] = [Leap(since=second.since - oldest.length, until=second.until)]
        return self._replace(leaps=tuple(leaps))

    def surely_before(self, now: int, age: int) -> int:
        """Give the time before which everything is this old, even if no leap was real."""
        time = now - age
        for leap in reversed(self.leaps):
            if time < leap.until:
                time -= leap.length
        return time

    def advice(self, facility: str) -> list[str]:
        """Say what a jump means, and what would settle it."""
        if not self.has_jumped:
            return []
        if self.offset > 0:
            side = "ahead of"
            flag = "--confirm"
        else:
            side = "behind"
            flag = "--rewind"
        return [
            f"the system clock is {duration(abs(self.offset) / HOUR)} {side} the facility's time, so every accident is "
            f"degraded; set the clock right or, if it is right, run `phf-monitor clock {facility} {flag}`"
        ]


NO_DOUBT = ClockRecord()
