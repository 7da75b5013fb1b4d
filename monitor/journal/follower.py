"""Folding a journal beside the live path, for a reader who wants the states on the way."""

from collections.abc import Iterator
from typing import NamedTuple

from monitor.core.events import Event
from monitor.hazard.state import State
from monitor.journal.fold import Fold, Reading, entries_after
from monitor.journal.store import Checkpoint, Journal


class Past(NamedTuple):
    """A journal as one step left it."""

    journal: Journal
    fold: Fold
    reading: Reading
    last_seq: int
    head: Checkpoint


class Follower:
    """It goes on from where it stopped, for as long as what it has passed still holds. Not for several threads."""

    def __init__(self, past: Past, start: Checkpoint | None) -> None:
        self.past, self.reached = past, start

    def can_follow(self, past: Past) -> bool:
        if past.reading != self.past.reading or past.last_seq < self.past.last_seq:
            return False
        if past.last_seq == self.past.last_seq or not self.reached:
            return True
        return past.journal.earliest_after(self.past.last_seq) >= self.reached.time

    @property
    def has_caught_up(self) -> bool:
        return self.reached is not None and self.reached[:2] >= self.past.head[:2]

    def follow(self, past: Past) -> Iterator[tuple[Event | None, State]]:
        """Each entry's event, and the state after it under the head's revision."""
        self.past = journal, fold, reading, last_seq, head = past
        for entry in entries_after(journal, self.reached):
            if entry[:2] > head[:2]:
                return
            if entry.seq <= last_seq:
                self.reached = fold.after(reading, self.reached, entry)
                counts = entry.event and entry.event.id not in reading.retracted
                yield entry.event if counts else None, fold.carried(self.reached, head.revision, keep="wear")
