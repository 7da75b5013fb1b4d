"""The live end of a journal: its present state, kept up to date whatever the order in which entries arrive.

A late event, a retraction or a new revision changes the past, and all since is folded again. A long *refold* goes a
slice at a time. Until it has caught up, new events apply to a *rough* state that stands in for the head.
"""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import chain
from typing import NamedTuple

from monitor.core.events import Event
from monitor.core.scheduling import UNLIMITED, Allowance
from monitor.core.times import FAR
from monitor.hazard.state import State
from monitor.journal.fold import Fold, Stride
from monitor.journal.record import OwnerRecord, TookEffect
from monitor.journal.rows import END, Checkpoint, Entry, Key
from monitor.journal.store import Journal

CHECKPOINT_EVERY = 250

_REVIEWED_AFTER_A_CHANGE = 200
"""How many of the entries that follow a change to the past are looked at again."""
_RECENT = 32
"""How many states stay in memory. Most late events are late by a moment, and start from one of these."""
_SLICE = 2000
"""A step's share of a refold, in entries × (basic events + 100). It takes about 1 ms."""
_LONG_SLICE = 200_000
"""The most of a refold that one step does, in the same measure. It takes about 0.1 s."""
_PAGE = 100


class LiveChange(NamedTuple):
    """What an entry did at the head of the journal. A revision has no event."""

    event: Event | None
    before: Checkpoint
    after: Checkpoint
    is_rough: bool
    applied: Sequence[Event] = ()
    """What the entry amounts to, as in a stride."""


class PastChange(NamedTuple):
    """What an entry did in a refold. It came late or during the refold, or it follows a change to the past."""

    event: Event | None
    before: Checkpoint
    after: Checkpoint
    known_through: int
    """The last entry that had arrived."""
    has_figure: bool = False
    """A figure was stored for it before the past changed."""
    formerly: Checkpoint | None = None
    """What held at its place before the past changed."""
    applied: Sequence[Event] = ()


Change = LiveChange | PastChange


class _Refold(NamedTuple):
    """A fold of the past that has yet to catch up."""

    rough: Checkpoint
    without_figure: frozenset[int]
    """The entries that came late, or during the refold."""
    were_retracted: frozenset[str]
    """The ids that were retracted before the past changed."""
    changed_at: Key | None = None
    """The first late or retracted entry, until the refold gets there."""
    formerly: Checkpoint | None = None
    """From then on, and while entries are looked at again: the state as it was known before."""
    reviewed: int = 0


class Timeline:
    """A step works on a `draft`, so the timeline that was committed never changes.

    A draft's `entries`, `checkpoints` and `rewound_to` are what the database does not hold yet.
    """

    def __init__(self, journal: Journal, fold: Fold, record: OwnerRecord, last_seq: int) -> None:
        self._journal = journal
        self._fold = fold
        self.last_seq = last_seq
        self.revisions = tuple(record.revisions)
        self.interpretation = fold.interpretation(journal, record.revisions)
        retracted = self.interpretation.retracted
        self.unmatched = retracted - journal.fingerprints(list(retracted)).keys()
        """The ids that are retracted, but have not come."""
        self.entries: list[Entry] = []
        self.checkpoints: list[Checkpoint] = []
        self.rewound_to: Key | None = None
        self._recent: deque[Checkpoint] = deque(maxlen=_RECENT)
        self._refold: _Refold | None = None
        self._since_checkpoint = 0

        self._resume(END)
        start = self._reached
        for count, stride in enumerate(fold.walk(self.interpretation, start, journal.entries(start))):
            self._note(stride, spacing=count // 20)  # a long fold must not fill the memory with checkpoints
        self.hold_back_checkpoints()

    def draft(self) -> "Timeline":
        draft = copy(self)
        draft.entries = []
        draft.checkpoints = self._held_back.copy()
        draft.rewound_to = None
        draft._held_back = []
        draft._recent = self._recent.copy()
        return draft

    @property
    def head(self) -> Checkpoint:
        return self._refold.rough if self._refold else self._recent[-1]

    @property
    def is_behind(self) -> bool:
        """A refold is under way, so the head is rough."""
        return self._refold is not None

    def find(self, event_id: str) -> Entry | None:
        for entry in self.entries:
            if entry.event and entry.event.id == event_id:
                return entry
        return self._journal.entry(event_id)

    @property
    def unchanged_plant_since(self) -> int:
        """From when on the journal is whole, and is folded under the head's revision."""
        spans = self.interpretation.spans
        first = next(span for span in spans if span.folded_under == spans[-1].folded_under)
        return max(first.key.time, self._journal.pruned_before() or -FAR)

    def since(self, time: int) -> tuple[State, Iterator[Event]]:
        """Give the state after all entries up to a time, and then the later events as they apply."""
        key = Key(time, FAR)
        start = next((each for each in reversed(self._recent) if each.key < key), None)
        start = start or self._fold.resume(self._journal, self.interpretation, min(key, self.rewound_to or END))
        strides = self._strides_after(start)
        later: Iterable[Stride] = ()
        for stride in strides:
            if stride.entry.time > time:
                later = chain([stride], strides)
                break
            start = stride.after
        assert start
        return start.state, (event for stride in later for event in stride.applied)

    def revise(self, newest: int, now: int) -> list[Change]:
        """Put the newest revision into effect, if it is not yet, with those before it that must take effect too."""
        current = self.revisions[-1].number if self.revisions else 0
        changes: list[Change] = []
        for number in self._fold.revisions.to_take_effect(current, newest):
            time = max(now, self.head.time) if self.revisions else self._fold.start
            self.revisions += (TookEffect(time=time, number=number),)
            entry = Entry(time=time, revision=number, received_at=now, origin="monitor")
            changes += self._take_effect(self._number(entry))
        return changes

    def append(self, entry: Entry) -> LiveChange:
        """Add an event that is not earlier than the head, and is no retraction."""
        before = self.head
        stride = self._extend(self._number(entry))
        return LiveChange(entry.event, before, stride.after, is_rough=self.is_behind, applied=stride.applied)

    def fold_in(self, late: list[Entry]) -> list[PastChange]:
        """Add events that change the past. Give them, and some that follow them, as far as the refold gets at once."""
        were_retracted = self.interpretation.retracted
        late = [self._number(entry) for entry in late]
        changed_at = min(entry.key for entry in late)
        for entry in late:
            if entry.event and entry.event.retracts:
                changed_at = min(changed_at, self._retract(entry.event.retracts))

        rough = self.head
        beyond_head = sorted(entry for entry in late if entry.key > rough.key)
        for stride in self._fold.walk(self.interpretation, rough, beyond_head):
            rough = stride.after
        self._refold = _Refold(
            rough=rough,
            without_figure=self._without_figure | {entry.seq for entry in late},
            were_retracted=were_retracted,
            changed_at=changed_at,
        )
        self._rewind(changed_at)
        return self.catch_up()

    def catch_up(self, allowance: Allowance = UNLIMITED) -> list[PastChange]:
        """Go on with the refold, if there is one, for at most a long slice."""
        refold = self._refold
        if refold is None:
            return []
        strides = self._strides_after(self._reached)
        share = self._entries_in(_SLICE)
        changes = []
        for done in range(self._entries_in(_LONG_SLICE)):
            stride = next(strides, None) if allowance.permits(done=done, share=share) else None
            if stride is None:
                break
            self._note(stride)
            refold = self._follow_former_past(refold, stride)
            if change := self._to_review(refold, stride):
                changes.append(change)
        has_caught_up = self._reached is not None and self._reached.key >= refold.rough.key
        self._refold = None if has_caught_up else refold
        return changes

    def save(self) -> None:
        """Make a checkpoint of the last state that was folded, unless it has one."""
        if self._since_checkpoint:
            self.checkpoints.append(self._recent[-1])
            self._since_checkpoint = 0

    def hold_back_checkpoints(self) -> None:
        """Leave the new checkpoints to the next draft. They only save folding."""
        self._held_back = self.checkpoints
        self.checkpoints = []

    @property
    def _reached(self) -> Checkpoint | None:
        """The last state that was folded in earnest. Unlike the head, it is never rough."""
        return self._recent[-1] if self._recent else None

    @property
    def _without_figure(self) -> frozenset[int]:
        return self._refold.without_figure if self._refold else frozenset()

    def _strides_after(self, start: Checkpoint | None) -> Iterator[Stride]:
        uncommitted = sorted(entry for entry in self.entries if start is None or entry.key > start.key)
        entries = heapq.merge(self._journal.entries(start, _PAGE), uncommitted)
        return self._fold.walk(self.interpretation, start, entries)

    def _entries_in(self, slice_size: int) -> int:
        """A slice has more entries than this step has added, so a refold gains on those that keep coming."""
        return slice_size // (len(self.head.state.age) + 100) + len(self.entries) + 1

    def _take_effect(self, entry: Entry) -> list[Change]:
        earlier = self.interpretation
        self.interpretation = self._fold.revised(earlier, [entry])
        if not earlier.spans:
            self._note(self._fold.stride(self.interpretation, None, entry))
            return []
        before = self.head
        corrected_from = self.interpretation.first_difference(earlier)
        if corrected_from:
            self._refold = _Refold(
                rough=self._fold.reinterpreted(self.interpretation, before),
                without_figure=self._without_figure,
                were_retracted=self.interpretation.retracted,
            )
            self._rewind(corrected_from)
        self._extend(entry)
        refolded = self.catch_up() if corrected_from else []
        live = LiveChange(event=None, before=before, after=self.head, is_rough=self.is_behind)
        return [live, *(change for change in refolded if change.after.seq != entry.seq)]

    def _retract(self, event_id: str) -> Key:
        """Leave an event out from now on. Give its key, or the end if it has not come."""
        self.interpretation = self.interpretation.without(event_id)
        if target := self.find(event_id):
            return target.key
        self.unmatched |= {event_id}
        return END

    def _follow_former_past(self, refold: _Refold, stride: Stride) -> _Refold:
        """Beside the refold, fold the past as it was known before, so that a review can tell what is new."""
        entry = stride.entry
        if refold.changed_at and entry.key >= refold.changed_at:
            refold = refold._replace(changed_at=None, formerly=stride.before)
        if refold.formerly is None or entry.seq in refold.without_figure:
            return refold
        if refold.reviewed == _REVIEWED_AFTER_A_CHANGE:
            return refold._replace(formerly=None)
        as_it_was = self.interpretation._replace(retracted=refold.were_retracted)
        formerly = self._fold.stride(as_it_was, refold.formerly, entry).after
        return refold._replace(formerly=formerly, reviewed=refold.reviewed + 1)

    def _to_review(self, refold: _Refold, stride: Stride) -> PastChange | None:
        has_figure = stride.entry.seq not in refold.without_figure
        if stride.before is None or (has_figure and refold.formerly is None):
            return None
        return PastChange(
            event=stride.entry.event,
            before=stride.before,
            after=stride.after,
            known_through=self.last_seq,
            has_figure=has_figure,
            formerly=refold.formerly,
            applied=stride.applied,
        )

    def _extend(self, entry: Entry) -> Stride:
        stride = self._fold.stride(self.interpretation, self.head, entry)
        if self._refold:
            self._refold = self._refold._replace(rough=stride.after, without_figure=self._without_figure | {entry.seq})
        else:
            self._note(stride)
        return stride

    def _rewind(self, key: Key) -> None:
        """Forget the states from a key on, but for the beginning of a pruned journal."""
        pruned = self._journal.pruned_before()
        if pruned is not None:
            key = max(key, Key(pruned, FAR))
        self.rewound_to = min(key, self.rewound_to or key)
        self.checkpoints = [each for each in self.checkpoints if each.key < key]
        kept = [each for each in self._recent if each.key < key]
        if kept:
            forgotten = len(self._recent) - len(kept)
            self._since_checkpoint = max(self._since_checkpoint - forgotten, 0)
        else:
            kept = self.checkpoints[-1:]
            self._since_checkpoint = 0
        self._recent = deque((self._fold.reinterpreted(self.interpretation, each) for each in kept), _RECENT)
        if not kept:
            self._resume(self.rewound_to)

    def _resume(self, before: Key) -> None:
        if stored := self._fold.resume(self._journal, self.interpretation, before):
            self._recent.append(stored)

    def _number(self, entry: Entry) -> Entry:
        """Give a new entry its number, and note it for the commit."""
        self.last_seq += 1
        entry = entry._replace(seq=self.last_seq)
        self.entries.append(entry)
        if self.unmatched and entry.event:
            self.unmatched -= {entry.event.id}
        return entry

    def _note(self, stride: Stride, spacing: int = 0) -> None:
        """Keep the state that a stride has reached, and make a checkpoint of it if one is due."""
        self._recent.append(stride.after)
        self._since_checkpoint += 1
        if self._since_checkpoint >= max(CHECKPOINT_EVERY, spacing) or stride.entry.revision:
            self.save()
