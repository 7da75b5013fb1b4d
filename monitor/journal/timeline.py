"""The live end of a journal: its present state, kept up to date whatever the order in which entries arrive."""

import heapq
from collections import deque
from typing import NamedTuple

from monitor.hazard.events import Event
from monitor.journal.fold import Fold, entries_after
from monitor.journal.store import Changes, Checkpoint, Entry, Journal

CHECKPOINT_EVERY = 250
_FOLLOWERS = 200
_RECENT = 32  # most late events are late by a moment, and start from a state still in memory


class Rewritten(NamedTuple):
    """An entry whose state a fold has changed."""

    event: Event | None
    is_late: bool
    before: Checkpoint
    after: Checkpoint
    formerly: Checkpoint | None  # what held at its place without the late entries


class Timeline:
    def __init__(self, journal: Journal, fold: Fold, last_seq: int) -> None:
        self._journal, self._fold, self.last_seq = journal, fold, last_seq
        self._recent: deque[Checkpoint] = deque(maxlen=_RECENT)
        self._unsaved = 0
        if base := journal.checkpoint():
            self._recent.append(base)
        for mark in fold.through(base, entries_after(journal, base)):
            self._recent.append(mark)
            self._unsaved += 1

    @property
    def head(self) -> Checkpoint:
        return self._recent[-1]

    def append(self, entry: Entry, changes: Changes) -> Checkpoint:
        """Add an entry that is not earlier than the head."""
        self._reach(self._fold.after(self.head if self._recent else None, self._number(entry, changes)), changes)
        return self.head

    def fold_in(self, late: list[Entry], changes: Changes) -> list[Rewritten]:
        """Add earlier entries at their own times, and fold all since again. Gives them, and some that follow them."""
        new = {self._number(entry, changes).seq for entry in late}
        changes.rewound_to = earliest = min(entry.time for entry in late)
        changes.checkpoints = [mark for mark in changes.checkpoints if mark.time <= earliest]
        while self._recent and self.head.time > earliest:
            self._recent.pop()
            self._unsaved = max(self._unsaved - 1, 0)
        if not self._recent:
            self._unsaved = 0
        mark = self.head if self._recent else self._journal.checkpoint(earliest)
        uncommitted = sorted(entry for entry in changes.entries if not mark or entry[:2] > mark[:2])
        rewritten: list[Rewritten] = []
        formerly, followers = mark, 0
        for count, entry in enumerate(heapq.merge(entries_after(self._journal, mark), uncommitted)):
            before, mark = mark, self._fold.after(mark, entry)
            self._reach(mark, changes, count // 20)  # a long fold must not fill the memory
            if entry.seq not in new:
                followers += bool(rewritten)
                if followers <= _FOLLOWERS:
                    formerly = self._fold.after(formerly, entry) if rewritten else mark
            if before and (entry.seq in new or 0 < followers <= _FOLLOWERS):
                known = formerly if followers <= _FOLLOWERS else None
                rewritten.append(Rewritten(entry.event, entry.seq in new, before, mark, known))
        return rewritten

    def save(self, changes: Changes) -> None:
        if self._unsaved:
            changes.checkpoints.append(self.head)
            self._unsaved = 0

    def _number(self, entry: Entry, changes: Changes) -> Entry:
        self.last_seq += 1
        changes.entries.append(entry._replace(seq=self.last_seq))
        return changes.entries[-1]

    def _reach(self, mark: Checkpoint, changes: Changes, spacing: int = 0) -> None:
        self._recent.append(mark)
        self._unsaved += 1
        if self._unsaved >= max(CHECKPOINT_EVERY, spacing):
            self.save(changes)
