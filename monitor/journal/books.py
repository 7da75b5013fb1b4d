"""Keeping the ledger of accumulated risk in step with a journal, a bounded piece of work at a time."""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from monitor.hazard.exposure import AboveNormal
from monitor.hazard.ledger import Bookkeeper, Ledger, Spent
from monitor.hazard.state import State
from monitor.journal.past import Past
from monitor.journal.rows import END, Entry, Key


class Effort(NamedTuple):
    """How much summing may be done at once."""

    entries: int
    stretches: int
    """Each takes up to eight assessments."""


class Books:
    """A ledger, and the journal that it is to follow. It reads nothing until it is asked. It is for one thread."""

    def __init__(
        self,
        ledger: Ledger | None,
        above_normal: AboveNormal,
        past: Past,
        effort: Effort,
        uncommitted: Sequence[Entry] = (),
        rewound_to: Key | None = None,
    ) -> None:
        """The last two are for a step: what it has yet to commit, and from where the stored checkpoints are void."""
        self._rewound_to = rewound_to or END
        self._above_normal = above_normal
        self._past = past
        self._uncommitted = uncommitted
        self._entries_left = effort.entries
        self._last_stretch = above_normal.stretches_assessed + effort.stretches
        self._bookkeeper: Bookkeeper | None = None
        self._ledger = self._usable(ledger)

    @property
    def ledger(self) -> Ledger:
        return self._bookkeeper.ledger if self._bookkeeper else self._ledger

    def rewind(self, time: int) -> None:
        """Forget the sums from a time on, since the past has changed there."""
        if time < self.ledger.time:
            self._ledger = self._usable(self.ledger.rewound(time, self._past.journal.pruned_before()))
            self._bookkeeper = None

    def catch_up(self) -> bool:
        """Sum towards the head of the journal. Give whether that is reached."""
        head = self._past.head.time
        return self.ledger.time >= head or self._open().sum_until(head, self._may_go_on)

    def spent(self, accident: str, time: int) -> Spent | None:
        """Give what an accident has accumulated by a time, or None if it would take too much work to tell."""
        self.rewind(time)
        bookkeeper = self._open()
        if time < self.ledger.time or not bookkeeper.sum_until(time, self._may_go_on):
            return None
        return bookkeeper.spent(accident, time)

    def _usable(self, ledger: Ledger | None) -> Ledger:
        """A new ledger takes the place of one that is for another plant, or is over a year behind."""
        plant = self._above_normal.risk_model.plant
        new = Ledger.opened(plant, self._past.head.state)
        return ledger if ledger and ledger.fits(plant) and ledger.time >= new.time else new

    def _open(self) -> Bookkeeper:
        if self._bookkeeper is None:
            self._bookkeeper = Bookkeeper(self._ledger, self._above_normal, self._states(self._ledger.time))
        return self._bookkeeper

    def _may_go_on(self) -> bool:
        self._entries_left -= 1
        return self._entries_left >= 0 and self._above_normal.stretches_assessed < self._last_stretch

    def _states(self, since: int) -> Iterator[State]:
        """Give the state that held at a time, and all that follow it."""
        past = self._past
        last = past.head if past.head.time <= since else past.resume(min(Key(time=since, seq=0), self._rewound_to))
        if last is not past.head:
            uncommitted = sorted(entry for entry in self._uncommitted if last is None or entry.key > last.key)
            for stride in past.fold.walk(past.interpretation, last, heapq.merge(past.entries(last), uncommitted)):
                if last and stride.after.time > since:
                    yield past.in_present_terms(last)
                last = stride.after
        assert last
        yield past.in_present_terms(last)
