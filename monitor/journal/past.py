"""A journal as one step left it, for readers beside the live path. Nothing here writes."""

import heapq
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from knowledge_base.errors import InputError
from monitor.core.events import Event
from monitor.core.times import FAR
from monitor.hazard.state import State
from monitor.journal.fold import Fold, Interpretation
from monitor.journal.rows import Checkpoint, Entry, Key
from monitor.journal.store import Journal

_MOST_ENTRIES_TRIED = 20_000
_PAGE = 250
"""Many readers stop after a few entries."""


class Past(NamedTuple):
    """Later steps may have added to the journal since. What they added is passed over."""

    journal: Journal
    fold: Fold
    interpretation: Interpretation
    last_seq: int
    head: Checkpoint

    def entries(self, after: Checkpoint | None) -> Iterator[Entry]:
        until_head = takewhile(lambda entry: entry.key <= self.head.key, self.journal.entries(after, _PAGE))
        return (entry for entry in until_head if entry.seq <= self.last_seq)

    def resume(self, before: Key) -> Checkpoint | None:
        """Give the last stored state before a key."""
        return self.fold.resume(self.journal, self.interpretation, before)

    def in_present_terms(self, checkpoint: Checkpoint) -> State:
        """Give an earlier state under the revision that holds at the head."""
        return self.fold.carried(checkpoint, self.head.revision, keep="wear")

    def state_with(self, event: Event) -> State:
        """Give the present state as it would be with one more event, which must have been admitted."""
        tried = Entry(time=event.time, seq=FAR, event=event)
        interpretation = self.interpretation
        target = self.journal.entry(event.retracts) if event.retracts else None
        if event.retracts and target:
            interpretation = interpretation.without(event.retracts)
            start = self.fold.resume(self.journal, interpretation, min(target.key, tried.key))
        elif event.time >= self.head.time:
            start = self.head
        else:
            start = self.resume(tried.key)
        entries = heapq.merge(self.entries(start), [tried])
        for count, stride in enumerate(self.fold.walk(interpretation, start, entries)):
            if count == _MOST_ENTRIES_TRIED:
                raise InputError(f"over {_MOST_ENTRIES_TRIED:,} entries follow it, which is too many to try")
            reached = stride.after
        return self.in_present_terms(reached)


class Follower:
    """A walk that goes on from where it stopped, while what it has passed still holds. It is for one thread."""

    def __init__(self, past: Past, start: Checkpoint | None) -> None:
        self.past = past
        self.reached = start

    @property
    def has_caught_up(self) -> bool:
        return self.reached is not None and self.reached.key >= self.past.head.key

    def can_follow(self, past: Past) -> bool:
        """Whether a newer past leaves all that has been passed as it was."""
        if past.interpretation != self.past.interpretation or past.last_seq < self.past.last_seq:
            return False
        if past.last_seq == self.past.last_seq or not self.reached:
            return True
        return past.journal.earliest_after(self.past.last_seq) >= self.reached.time

    def follow(self, past: Past) -> Iterator[tuple[Event | None, State]]:
        """Give each further entry's event, if it counts, and the state after it in the present revision's terms."""
        self.past = past
        for stride in past.fold.walk(past.interpretation, self.reached, past.entries(self.reached)):
            self.reached = stride.after
            event = stride.entry.event if stride.applied else None
            yield event, past.in_present_terms(stride.after)
