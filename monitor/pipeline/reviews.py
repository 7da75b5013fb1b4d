"""Reviews: looking at a past state again, for the alarm that was missed there. `hazard.alarm_life` has the rules.

A review that needs an assessor's result waits for it in a queue, which is kept only in memory.
"""

from collections import deque
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from monitor.core.scheduling import Allowance
from monitor.hazard.alarm import is_hazard, judge, would_clear
from monitor.journal.rows import Checkpoint
from monitor.journal.timeline import PastChange
from monitor.pipeline.findings import Assessed, AssessorsOf, Findings

_MOST_WAITING = 10_000
_MOST_WAITING_CELLS = 1_000_000
"""A bound on waiting reviews × basic events, and so on their memory."""
_MOST_IN_A_STEP = 200
_GAIN_IN_A_STEP = 2
"""A step's share of reviews is this many more than it can add, so that the queue shrinks."""


class Review(NamedTuple):
    change: PastChange
    alarmed: frozenset[str] = frozenset()
    """The alarms that stood when the event was first judged, or were raised before the next event."""


class Progress(NamedTuple):
    """How many jobs a revision's assessors have finished. While that stands, what was pending still is."""

    revision: int
    finished: int


class Queue(NamedTuple):
    """The reviews that wait, as one step hands them to the next."""

    reviews: tuple[Review, ...] = ()
    stalled_at: Progress | None = None
    """The assessors' progress when the oldest review was last found to lack a result."""
    is_presents_turn: bool = False


class _Pending(Exception):
    """An assessor has yet to finish."""


class Reviewer:
    """It lives for one step, and writes what it finds into that step's findings."""

    def __init__(self, queue: Queue, assessors_of: AssessorsOf, head: Checkpoint, findings: Findings) -> None:
        self.dropped = 0
        """How many reviews were given up because too many waited."""
        self._waiting = deque(queue.reviews)
        self._stalled_at = queue.stalled_at
        self._is_presents_turn = queue.is_presents_turn
        self._assessors_of = assessors_of
        self._head = head
        self._findings = findings
        self._raised_in_hindsight: set[str] = set()

    @property
    def queue(self) -> Queue:
        return Queue(tuple(self._waiting), self._stalled_at, self._is_presents_turn)

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    def review(self, change: PastChange) -> None:
        """Review a change at once, or else when its assessors have finished."""
        try:
            self._review(Review(change))
        except _Pending:
            self.put_off(Review(change))

    def put_off(self, review: Review) -> None:
        self._waiting.append(review)
        if len(self._waiting) > min(_MOST_WAITING, _MOST_WAITING_CELLS // (len(self._head.state.age) + 1)):
            self._waiting.popleft()
            self.dropped += 1

    def note_standing(self, state: Checkpoint) -> None:
        """The alarms that stand now were announced for this state, so its review must not raise them again."""
        if self._waiting and self._waiting[-1].change.after is state:
            last = self._waiting[-1]
            self._waiting[-1] = last._replace(alarmed=last.alarmed.union(self._findings.standing))

    def catch_up(self, allowance: Allowance, *, new_changes: int, now: int) -> bool:
        """Do the waiting reviews, the oldest first. Give whether more could be done at once.

        It goes past its allowance to follow to its end an alarm that a review has raised. Otherwise the present would
        clear that alarm, and the next review raise it again.
        """
        if self._waiting and new_changes and self._progress() == self._stalled_at:
            return False  # no event should wait for a review that cannot have got on
        self._stalled_at = None
        for done in range(_MOST_IN_A_STEP):
            if not self._waiting:
                return False
            if not (self._raised_in_hindsight or allowance.permits(done=done, share=new_changes + _GAIN_IN_A_STEP)):
                break
            progress = self._progress()
            if done == 0:
                self._take_turns_with_the_present(now)
            try:
                self._review(self._waiting[0])
            except _Pending:
                self._stalled_at = progress
                return False
            self._waiting.popleft()
        return True

    def _progress(self) -> Progress:
        revision = self._waiting[0].change.after.revision
        return Progress(revision, self._assessors_of(revision).finished)

    def _take_turns_with_the_present(self, now: int) -> None:
        """An assessor runs one job at a time, for whoever asks first. So neither the past nor the present starves."""
        self._is_presents_turn = not self._is_presents_turn
        if self._is_presents_turn:
            Assessed.of(self._assessors_of, self._head, now)

    def _review(self, review: Review) -> None:
        """Raises _Pending before anything is written down."""
        change = review.change
        time = change.after.time
        assessed = self._settled(change.after, time)
        standing = self._findings.standing
        then_standing = judge(assessed.risk_model.plant, standing, assessed.risk, present=False)
        watched = self._assessors_of(self._head.revision).live.plant.accidents
        missed = [name for name in then_standing if name in watched and name not in {*standing, *review.alarmed}]

        raised: list[str] = []
        if missed or not change.has_figure:
            before = self._settled(change.before, time)
            raised = self._still_unannounced(review, self._onsets(missed, assessed, before, change.formerly))
            if raised or not change.has_figure:
                self._findings.store(assessed, change.known_through)
                if change.event:
                    self._findings.note_cause(change.event, before.probabilities, assessed.probabilities)

        ended = self._raised_in_hindsight.difference(then_standing)
        alarms = {name: since for name, since in standing.items() if name not in ended}
        self._raised_in_hindsight.update(raised)
        self._findings.announce(assessed, alarms | dict.fromkeys(raised, time), change.event)

    def _onsets(self, missed: list[str], after: Assessed, before: Assessed, formerly: Checkpoint | None) -> list[str]:
        """Of the missed hazards, give those that held neither just before the event, nor as the past was known."""
        known = [before.probabilities]
        if missed and formerly:
            known.append(self._settled(formerly, after.checkpoint.time).probabilities)
        accidents = after.risk_model.plant.accidents
        return [name for name in missed if not any(is_hazard(accidents[name], each.get(name, 0)) for each in known)]

    def _still_unannounced(self, review: Review, onsets: list[str]) -> list[str]:
        """Leave out a hazard that lasted, through the reviews that wait behind this one, until its alarm was raised."""
        if not self._waiting or self._waiting[0] is not review:
            return onsets
        lasting = {name for name in onsets if any(name in later.alarmed for later in self._waiting)}
        announced: set[str] = set()
        for earlier, later in pairwise(self._waiting):
            if not lasting or later.change.before is not earlier.change.after:
                break
            lasting = self._not_cleared(lasting, later.change.after)
            announced |= lasting & later.alarmed
            lasting -= announced
        return [name for name in onsets if name not in announced]

    def _not_cleared(self, names: Collection[str], state: Checkpoint) -> set[str]:
        assessed = self._settled(state, state.time)
        accidents = assessed.risk_model.plant.accidents
        return {
            name
            for name, probability in assessed.probabilities.items()
            if name in names and not would_clear(accidents[name], probability)
        }

    def _settled(self, state: Checkpoint, time: int) -> Assessed:
        """Assess a state with every assessor's own result, or raise _Pending."""
        assessed = Assessed.of(self._assessors_of, state, time)
        if assessed.risk.provisional:
            raise _Pending
        return assessed
