"""The live end of a journal: its present state, kept up to date whatever the order in which entries arrive.

A late event, a retraction or a new revision changes the past, and all since is folded again. A long fold goes a slice
at a time. Until it has caught up, new events apply to a rough state that stands in for the head.
"""

import heapq
from collections import deque
from collections.abc import Callable
from copy import copy
from typing import NamedTuple

from monitor.core.events import Event
from monitor.journal.fold import Fold, entries_after
from monitor.journal.store import FAR, Checkpoint, Entry, Journal, Key

CHECKPOINT_EVERY = 250
_FOLLOWERS = 200
_RECENT = 32  # most late events are late by a moment, and start from a state still in memory
_LONG_SLICE, _SLICE = 200_000, 2000  # entries × (basic events + 100): about 0.1 s, and 1 ms
_PAGE = 100

HasTime = Callable[[int, int], bool]  # for more work that can wait, given the items done and a step's usual share


class Transition(NamedTuple):
    """What one entry did to the state."""

    event: Event | None
    before: Checkpoint
    after: Checkpoint
    known_through: int  # the last entry that had arrived
    is_rough: bool = False
    in_the_past: bool = False  # it came late, or follows one that did
    has_figure: bool = False  # from before the late one came
    formerly: Checkpoint | None = None  # what held at its place before the past changed


class _Refold(NamedTuple):
    """A fold that has yet to catch up."""

    rough: Checkpoint
    unjudged: frozenset[int]  # the entries that have no figure yet
    changed_at: Key | None  # the first late or retracted entry, until the fold gets there
    were_retracted: frozenset[str]
    formerly: Checkpoint | None = None
    followers: int = 0


class Timeline:
    """A step works on a `draft`, so the timeline that was committed never changes."""

    def __init__(self, journal: Journal, fold: Fold, last_seq: int, revised_at: list[int]) -> None:
        self._journal, self._fold, self.last_seq = journal, fold, last_seq
        self.reading = fold.reading(journal, revised_at)
        retracted = self.reading.retracted
        self.unmatched = retracted - journal.fingerprints(list(retracted)).keys()  # retracted, but not come
        self._recent: deque[Checkpoint] = deque(maxlen=_RECENT)
        self._refold: _Refold | None = None
        self._unsaved = 0
        # What the database does not hold yet
        self.entries: list[Entry] = []
        self.checkpoints: list[Checkpoint] = []
        self.rewound_to: Key | None = None
        reached = self._resume((FAR, FAR))
        for count, entry in enumerate(entries_after(journal, reached)):
            reached = self._fold_on(reached, entry, count // 20)  # a long fold must not fill the memory
        self.hold_back_checkpoints()

    def draft(self) -> "Timeline":
        draft = copy(self)
        draft._recent, draft._held_back = self._recent.copy(), []
        draft.entries, draft.checkpoints, draft.rewound_to = [], self._held_back.copy(), None
        return draft

    @property
    def head(self) -> Checkpoint:
        return self._refold.rough if self._refold else self._recent[-1]

    @property
    def is_behind(self) -> bool:
        return self._refold is not None

    def find(self, event_id: str) -> Entry | None:
        new = (entry for entry in self.entries if entry.event and entry.event.id == event_id)
        return next(new, None) or self._journal.entry(event_id)

    def revise(self, entry: Entry) -> list[Transition]:
        """Put a revision into effect."""
        entry, earlier = self._number(entry), self.reading
        self.reading = self._fold.revised(earlier, [entry])
        if not earlier.spans:
            self._fold_on(None, entry)
            return []
        before, past = self.head, []
        if differs_from := self.reading.differs_from(earlier):
            unjudged = self._refold.unjudged if self._refold else frozenset()
            self._refold = _Refold(self._fold.under(self.reading, before), unjudged, None, self.reading.retracted)
            self._rewind(differs_from)
        self._extend(entry)
        if differs_from:
            past = [each for each in self.catch_up() if each.after.seq != entry.seq]
        return [Transition(None, before, self.head, self.last_seq, self.is_behind), *past]

    def append(self, entry: Entry) -> Transition:
        """Add an event that is not earlier than the head, and is no retraction."""
        before = self.head
        self._extend(self._number(entry))
        return Transition(entry.event, before, self.head, self.last_seq, self.is_behind)

    def fold_in(self, late: list[Entry]) -> list[Transition]:
        """Add events that change the past. Gives them, and some that follow them, as far as the fold gets at once."""
        late, head, were_retracted = [self._number(entry) for entry in late], self.head, self.reading.retracted
        changed = [entry[:2] for entry in late]
        for event_id in (entry.event.retracts for entry in late if entry.event and entry.event.retracts):
            self.reading = self.reading._replace(retracted=self.reading.retracted | {event_id})
            if target := self.find(event_id):
                changed.append(target[:2])
            else:
                self.unmatched |= {event_id}
        for entry in sorted(late):
            if entry[:2] > head[:2]:
                head = self._fold.after(self.reading, head, entry)
        unjudged = frozenset(entry.seq for entry in late).union(self._refold.unjudged if self._refold else ())
        self._refold = _Refold(head, unjudged, min(changed), were_retracted)
        self._rewind(min(changed))
        return self.catch_up()

    def catch_up(self, has_time: HasTime = lambda done, share: True) -> list[Transition]:
        """Go on with the fold, if there is one. It gains on the entries that keep coming."""
        if not (refold := self._refold):
            return []
        share, most = (
            each // (len(self.head.state.age) + 100) + len(self.entries) + 1 for each in (_SLICE, _LONG_SLICE)
        )
        reached = self._recent[-1] if self._recent else None
        new = sorted(entry for entry in self.entries if not reached or entry[:2] > reached[:2])
        entries, found = heapq.merge(entries_after(self._journal, reached, _PAGE), new), []
        for done in range(most):
            if not (has_time(done, share) and (entry := next(entries, None))):
                break
            before, reached = reached, self._fold_on(reached, entry)
            is_new = entry.seq in refold.unjudged
            if refold.changed_at and entry[:2] >= refold.changed_at:
                refold = refold._replace(changed_at=None, formerly=before)
            if refold.formerly and not is_new:
                refold = self._follow(refold, entry)
            if before and (is_new or refold.formerly):
                past = Transition(entry.event, before, reached, self.last_seq, False, True, not is_new, refold.formerly)
                found.append(past)
        self._refold = None if reached and reached[:2] >= refold.rough[:2] else refold
        return found

    def save(self) -> None:
        if self._unsaved:
            self.checkpoints.append(self._recent[-1])
            self._unsaved = 0

    def hold_back_checkpoints(self) -> None:
        """Leave them to the next draft. They only save folding."""
        self._held_back, self.checkpoints = self.checkpoints, []

    def _follow(self, refold: _Refold, entry: Entry) -> _Refold:
        if refold.followers == _FOLLOWERS:
            return refold._replace(formerly=None)
        formerly = self._fold.after(self.reading._replace(retracted=refold.were_retracted), refold.formerly, entry)
        return refold._replace(formerly=formerly, followers=refold.followers + 1)

    def _extend(self, entry: Entry) -> None:
        if refold := self._refold:
            rough = self._fold.after(self.reading, refold.rough, entry)
            self._refold = refold._replace(rough=rough, unjudged=refold.unjudged | {entry.seq})
        else:
            self._fold_on(self.head, entry)

    def _rewind(self, key: Key) -> None:
        """Forget the states from an entry on, but for the beginning of a pruned journal."""
        if (pruned := self._journal.pruned_before()) is not None:
            key = max(key, (pruned, FAR))
        self.rewound_to = min(key, self.rewound_to or key)
        self.checkpoints = [each for each in self.checkpoints if each[:2] < key]
        kept = [each for each in self._recent if each[:2] < key]
        self._unsaved = max(self._unsaved - len(self._recent) + len(kept), 0) if kept else 0
        self._recent = deque((self._fold.under(self.reading, each) for each in kept or self.checkpoints[-1:]), _RECENT)
        if not self._recent:
            self._resume(self.rewound_to)

    def _resume(self, key: Key) -> Checkpoint | None:
        if base := self._fold.resume(self._journal, self.reading, key):
            self._recent.append(base)
        return base

    def _number(self, entry: Entry) -> Entry:
        self.last_seq += 1
        self.entries.append(entry._replace(seq=self.last_seq))
        if self.unmatched and entry.event:
            self.unmatched -= {entry.event.id}
        return self.entries[-1]

    def _fold_on(self, before: Checkpoint | None, entry: Entry, spacing: int = 0) -> Checkpoint:
        self._recent.append(reached := self._fold.after(self.reading, before, entry))
        self._unsaved += 1
        if self._unsaved >= max(CHECKPOINT_EVERY, spacing) or entry.revision:
            self.save()
        return reached
