"""What became of each row of a history: counted, merged with another, or passed over, and why.

A failure that is passed over makes the equipment look better than it is, so none may vanish unseen.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

from monitor.core.event_wording import phrase
from monitor.core.events import Event
from monitor.core.results import Result
from monitor.core.times import HOUR, timestamp

SAME_FAILURE_HOURS = 12
"""Reports so close together, of a test and a failure or of an event and its unit, are of one failure."""

MOST_LOST = 0.1
"""If more than this part of the failures is passed over, nothing can be learnt from the rest."""

HOW_TO_MEND = (
    "Give each failure its end, or a `repair` or `replacement`. If repairs take no time to speak of, give "
    "--instant-repairs. If one failure is reported several times, remove or retract the later reports."
)

_LONGEST_REPAIR_HOURS = 14 * 24  # after so long, a missing repair is likelier than a second report of one failure

Outcome = Literal["counted", "merged", "passed_over"]


class Rows(Result):
    """The rows of a history that met one fate."""

    outcome: Outcome
    reason: str
    count: int
    first: str | None
    """Where the first of them is, or what it says."""


class Fate(NamedTuple):
    outcome: Outcome
    reason: str


COUNTED = Fate("counted", "a failure")
NO_FAILURE = Fate("counted", "another event, which bears on the hours and the situation")
REPEATED = Fate("merged", "a failure that repeats an earlier row exactly")
RETRACTED = Fate("passed_over", "a failure that was retracted")
_REPORTED_AGAIN = Fate("merged", "a failure that is reported again before its repair")
_LEFT_OUT = Fate("passed_over", "a failure of a basic event that is left out")
_NOT_MENDED = Fate("passed_over", "a failure of equipment that had not been mended since its last one")


def rows_of(fate: Fate, count: int, first: str | None = None) -> list[Rows]:
    """Empty if no row met that fate."""
    if not count:
        return []
    return [Rows(outcome=fate.outcome, reason=fate.reason, count=count, first=first)]


class _Repeat(NamedTuple):
    """A report on equipment that has failed already. Its fate depends on when the repair comes."""

    report: Event
    names: Collection[str]
    failed_at: int


class Register:
    """Follows the reports of failure through a journal."""

    def __init__(self, start: int) -> None:
        self._start = start
        self._counts: Counter[Fate] = Counter()
        self._firsts: dict[Fate, Event] = {}
        self._failed_at: dict[str, int] = {}
        self._repeats: dict[str, list[_Repeat]] = {}
        self.lost: Counter[str] = Counter()
        """By basic event: the reports that were passed over for want of a repair."""

    def report(self, event: Event, newly_failed: Collection[str], already_failed: list[str]) -> None:
        """The names are of those basic events that the report may mean, and that are weighed."""
        if newly_failed:
            self._failed_at |= dict.fromkeys(newly_failed, event.time)
            self._settle(event, COUNTED)
        elif not already_failed:
            self._settle(event, _LEFT_OUT)
        else:
            latest = max(already_failed, key=lambda name: self._failed_at.get(name, self._start))
            failed_at = self._failed_at.get(latest, self._start)
            if event.time - failed_at < SAME_FAILURE_HOURS * HOUR:
                self._settle(event, _REPORTED_AGAIN)
            else:
                self._repeats.setdefault(latest, []).append(_Repeat(event, already_failed, failed_at))

    def mend(self, names: Iterable[str], time: int) -> None:
        for name in names:
            for repeat in self._repeats.pop(name, ()):
                if time - repeat.failed_at <= _LONGEST_REPAIR_HOURS * HOUR:
                    self._settle(repeat.report, _REPORTED_AGAIN)
                else:
                    self._lose(repeat)

    def close(self) -> None:
        """The journal has ended, so no more repairs will come."""
        while self._repeats:
            for repeat in self._repeats.popitem()[1]:
                self._lose(repeat)

    @property
    def rows(self) -> list[Rows]:
        found = []
        for fate in (COUNTED, _REPORTED_AGAIN, _LEFT_OUT, _NOT_MENDED):
            if first := self._firsts.get(fate):
                found += rows_of(fate, self._counts[fate], f"{phrase(first)} at {timestamp(first.time)}")
        return found

    @property
    def warning(self) -> str | None:
        """What to tell the user if too many failures were passed over."""
        lost = self._counts[_NOT_MENDED]
        reported = lost + self._counts[COUNTED]
        if lost <= MOST_LOST * reported:
            return None
        first = self._firsts[_NOT_MENDED]
        return (
            f"{lost} of {reported} failures were passed over, because their equipment had not been mended since its "
            f"last one. The first is the {phrase(first)} at {timestamp(first.time)}. {HOW_TO_MEND}"
        )

    def _lose(self, repeat: _Repeat) -> None:
        self._settle(repeat.report, _NOT_MENDED)
        self.lost.update(repeat.names)

    def _settle(self, event: Event, fate: Fate) -> None:
        self._counts[fate] += 1
        if event.time < self._firsts.setdefault(fate, event).time:
            self._firsts[fate] = event
