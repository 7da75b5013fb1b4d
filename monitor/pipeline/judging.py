"""The stage that judges each live event, and then the present. `hazard.alarm_life` has the theory of operation."""

from collections.abc import Mapping
from typing import NamedTuple

from monitor.core.scheduling import Allowance
from monitor.core.times import SECOND
from monitor.hazard.assessment import Risk, degrade
from monitor.hazard.exposure import AboveNormal
from monitor.journal.past import Past
from monitor.journal.record import OwnerRecord
from monitor.journal.rows import Figure, StoredAlert
from monitor.journal.timeline import Change, LiveChange, PastChange
from monitor.pipeline.accounting import Accountant
from monitor.pipeline.applying import Draft
from monitor.pipeline.findings import Assessed, AssessorsOf, Findings
from monitor.pipeline.reviews import Queue, Review, Reviewer
from monitor.pipeline.view import FOLDING, SYSTEM_CLOCK, state_faults

_STILL_PRESENT = SECOND
"""A risk this young is not computed again for the present."""


class Memory(NamedTuple):
    """What this stage carries from step to step, beside the owner's record."""

    last_alert: int
    reviews: Queue = Queue()
    probabilities: Mapping[str, float] = {}
    """The last that were judged, by accident. An event's rise is measured from them."""
    above_normal: AboveNormal | None = None


class Present(NamedTuple):
    """How the present is to be judged, after the events."""

    now: int
    is_due: bool
    """It is judged even if nothing has happened."""
    figure_is_due: bool
    """The history needs a figure, even if nothing has happened."""
    faults: list[str]
    """The daemon's own. No alarm clears while there are any."""
    clock_has_jumped: bool


class Judged(NamedTuple):
    memory: Memory
    record: OwnerRecord
    alerts: list[StoredAlert]
    figures: list[Figure]
    risks: list[Risk]
    """The last event's, if that is no longer the present one, and then the present one."""
    has_stored_present: bool
    unreviewed: int
    has_work_left: bool
    """Reviews or sums could be done at once."""


class Judge:
    """It lives for one step."""

    def __init__(
        self, assessors_of: AssessorsOf, memory: Memory, record: OwnerRecord, draft: Draft, past: Past
    ) -> None:
        self._assessors_of = assessors_of
        self._record = record
        self._draft = draft
        self._timeline = draft.timeline
        risk_model = assessors_of(draft.timeline.head.revision).live
        self._accountant = Accountant(record.ledger, memory.above_normal, risk_model, draft.timeline, past)
        self._findings = Findings(record, memory.last_alert, self._accountant)
        self._reviewer = Reviewer(memory.reviews, assessors_of, draft.timeline.head, self._findings)
        self._probabilities = memory.probabilities
        self._has_stored_present = False

    def run(self, present: Present, allowance: Allowance) -> Judged:
        last_event = None
        for change in self._draft.changes:
            last_event = self._follow(change, present)
        if retracted := self._timeline.interpretation.retracted:
            self._findings.forget_retracted(retracted)

        risks = []
        can_review_more = False
        if present.is_due or self._draft.has_moved or self._reviewer.has_waiting:
            new_changes = len(self._draft.changes)
            can_review_more = self._reviewer.catch_up(allowance, new_changes=new_changes, now=present.now)
            risks = self._judge_present(present, last_event)
        is_pause = not self._draft.changes and not present.faults
        accounted = self._accountant.close(has_time=is_pause)
        return Judged(
            memory=Memory(
                last_alert=self._findings.last_alert,
                reviews=self._reviewer.queue,
                probabilities=self._probabilities,
                above_normal=accounted.above_normal,
            ),
            record=self._findings.noted_in(self._record)._replace(ledger=accounted.ledger),
            alerts=self._findings.alerts,
            figures=self._findings.figures,
            risks=risks,
            has_stored_present=self._has_stored_present,
            unreviewed=self._reviewer.dropped,
            has_work_left=can_review_more or accounted.is_behind,
        )

    def _follow(self, change: Change, present: Present) -> Assessed | None:
        """Judge a live change, and give its risk. Have a past one reviewed."""
        assessed = None
        if isinstance(change, LiveChange):
            assessed = self._judge_live(change, present)
        else:
            self._reviewer.review(change)
        event = change.event
        if event and event.type == "acknowledge" and self._timeline.interpretation.counts(event):
            self._findings.acknowledge(assessed or Assessed.of(self._assessors_of, change.after, event.time), event)
        return assessed

    def _judge_live(self, change: LiveChange, present: Present) -> Assessed:
        event, before, after, is_rough, _ = change
        if before.revision != after.revision:
            last_risk = Assessed.of(self._assessors_of, before, after.time)
            self._findings.keep_only(self._assessors_of(after.revision).live.plant.accidents, last_risk)
        assessed = Assessed.of(self._assessors_of, after, after.time)
        if is_rough:
            assessed = _degraded(assessed, [FOLDING])
        if present.clock_has_jumped:
            assessed = _degraded(assessed, [SYSTEM_CLOCK])
        probabilities = assessed.probabilities
        if event:
            self._findings.note_cause(event, self._probabilities, probabilities)
        self._probabilities = probabilities
        self._findings.judge(assessed, event, is_present=False, faults=present.faults)
        self._reviewer.note_standing(before)

        if is_rough:  # it gets its figure when the refold reaches it
            return assessed
        if assessed.risk.provisional:
            for_review = PastChange(event=event, before=before, after=after, known_through=after.seq)
            self._reviewer.put_off(Review(for_review, alarmed=frozenset(self._findings.standing)))
        else:
            self._findings.store(assessed, known_through=after.seq)
        return assessed

    def _judge_present(self, present: Present, last_event: Assessed | None) -> list[Risk]:
        """Give the risks to publish."""
        head = self._timeline.head
        if last_event and last_event.risk.state is not head.state:
            last_event = None
        if last_event and _is_still_present(last_event.risk, present):
            assessed = last_event
        else:
            faults = state_faults(
                head.state, present.now, is_rough=self._timeline.is_behind, clock_has_jumped=present.clock_has_jumped
            )
            assessed = _degraded(Assessed.of(self._assessors_of, head, present.now), faults)

        self._findings.judge(_degraded(assessed, present.faults), is_present=True, faults=present.faults)
        self._findings.note_good_results(assessed.risk)
        self._reviewer.note_standing(head)
        self._probabilities = assessed.probabilities
        if present.is_due:
            self._assessors_of(head.revision).prepare_worst_case(assessed.risk)
        if assessed is not last_event and self._belongs_in_history(assessed.risk, present):
            self._findings.store(assessed, known_through=self._timeline.last_seq)
            self._has_stored_present = True

        if last_event and present.now - last_event.risk.time >= _STILL_PRESENT:
            return [last_event.risk, assessed.risk]
        return [assessed.risk]

    def _belongs_in_history(self, risk: Risk, present: Present) -> bool:
        """A rough state, or one that awaits an assessor's first result, has no figure that could be reproduced."""
        if self._timeline.is_behind or risk.without_awaited:
            return False
        is_news = self._draft.has_moved or bool(self._findings.alerts)
        return present.figure_is_due or (is_news and not risk.provisional)


def _is_still_present(risk: Risk, present: Present) -> bool:
    """An event that waits for an assessor has left no figure, so it cannot stand for one that is due."""
    is_young = 0 <= present.now - risk.time < _STILL_PRESENT
    return is_young and not (risk.provisional and present.figure_is_due)


def _degraded(assessed: Assessed, causes: list[str]) -> Assessed:
    return assessed._replace(risk=degrade(assessed.risk, causes)) if causes else assessed
