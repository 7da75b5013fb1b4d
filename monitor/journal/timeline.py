"""The live end of a journal: its present state, kept up to date whatever the order in which entries arrive."""

import heapq
from collections import deque
from copy import copy
from typing import NamedTuple

from monitor.hazard.events import Event
from monitor.journal.fold import Fold, entries_after
from monitor.journal.store import Checkpoint, Entry, Journal

CHECKPOINT_EVERY = 250
_FOLLOWERS = 200
_RECENT = 32  # most late events are late by a moment, and start from a state still in memory


class Transition(NamedTuple):
    """What one entry did to the state."""

    event: Event | None
    before: Checkpoint
    after: Checkpoint
    known_through: int  # the last entry that had arrived
    in_the_past: bool = False  # it came late, or follows one that did
    has_figure: bool = False  # from before the late one came
    formerly: Checkpoint | None = None  # what held at its place without the late entries


class Timeline:
    """A step works on a `draft`, so the timeline that was committed never changes."""

    def __init__(self, journal: Journal, fold: Fold, last_seq: int) -> None:
        self._journal, self._fold, self.last_seq = journal, fold, last_seq
        self._recent: deque[Checkpoint] = deque(maxlen=_RECENT)
        self._unsaved = 0
        # What the database does not hold yet
        self.entries: list[Entry] = []
        self.checkpoints: list[Checkpoint] = []
        self.rewound_to: int | None = None
        if base := journal.checkpoint():
            self._recent.append(base)
        for reached in fold.through(base, entries_after(journal, base)):
            self._recent.append(reached)
            self._unsaved += 1

    def draft(self) -> "Timeline":
        draft = copy(self)
        draft._recent = self._recent.copy()
        draft.entries, draft.checkpoints, draft.rewound_to = [], [], None
        return draft

    @property
    def head(self) -> Checkpoint:
        return self._recent[-1]

    def begin(self, entry: Entry) -> None:
        """Put the first revision into effect."""
        self._reach(self._fold.after(None, self._number(entry)))

    def append(self, entry: Entry) -> Transition:
        """Add an entry that is not earlier than the head."""
        before = self.head
        self._reach(self._fold.after(before, self._number(entry)))
        return Transition(entry.event, before, self.head, self.last_seq)

    def fold_in(self, late: list[Entry]) -> list[Transition]:
        """Add earlier entries at their own times, and fold all since again. Gives them, and some that follow them."""
        new = {self._number(entry).seq for entry in late}
        reached = formerly = self._rewind(min(entry.time for entry in late))
        uncommitted = sorted(entry for entry in self.entries if not reached or entry[:2] > reached[:2])
        found: list[Transition] = []
        followers = 0
        for count, entry in enumerate(heapq.merge(entries_after(self._journal, reached), uncommitted)):
            before, reached = reached, self._fold.after(reached, entry)
            self._reach(reached, count // 20)  # a long fold must not fill the memory
            is_new = entry.seq in new
            if not is_new and not found:
                formerly = reached
                continue
            if not is_new:
                followers += 1
                formerly = self._fold.after(formerly, entry) if followers <= _FOLLOWERS else None
            if before and (is_new or formerly):
                found.append(Transition(entry.event, before, reached, self.last_seq, True, not is_new, formerly))
        return found

    def save(self) -> None:
        if self._unsaved:
            self.checkpoints.append(self.head)
            self._unsaved = 0

    def _rewind(self, time: int) -> Checkpoint | None:
        """Forget the states after a time. Gives the last one that is left."""
        self.rewound_to = time
        self.checkpoints = [each for each in self.checkpoints if each.time <= time]
        while self._recent and self.head.time > time:
            self._recent.pop()
            self._unsaved = max(self._unsaved - 1, 0)
        if self._recent:
            return self.head
        self._unsaved = 0
        return self._journal.checkpoint(time)

    def _number(self, entry: Entry) -> Entry:
        self.last_seq += 1
        self.entries.append(entry._replace(seq=self.last_seq))
        return self.entries[-1]

    def _reach(self, checkpoint: Checkpoint, spacing: int = 0) -> None:
        self._recent.append(checkpoint)
        self._unsaved += 1
        if self._unsaved >= max(CHECKPOINT_EVERY, spacing):
            self.save()
