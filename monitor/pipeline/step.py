"""One facility's step: revise → apply → judge → commit. The caller then acknowledges and publishes.

A step has no network and no event loop. It blocks on the database alone, and reads the time from its clock.
"""

import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from math import inf
from typing import NamedTuple

from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.results import Json
from monitor.core.scheduling import StepScheduler
from monitor.core.settings import Settings
from monitor.feeds.topics import retained_topics, topic
from monitor.hazard.admission import Admission
from monitor.hazard.assessment import Risk
from monitor.hazard.snapshot import SensorReport
from monitor.journal.clock import ClockRecord
from monitor.journal.fold import Fold
from monitor.journal.past import Past
from monitor.journal.record import OwnerRecord
from monitor.journal.rows import Changes, StoredAlert, StoredRefusal
from monitor.journal.store import Journal
from monitor.journal.timeline import Timeline
from monitor.journal.upkeep import prune_journal
from monitor.pipeline.applying import Draft
from monitor.pipeline.dating import Dating
from monitor.pipeline.intake import Intake
from monitor.pipeline.judging import Judge, Judged, Memory, Present
from monitor.pipeline.messages import Message, Refusal
from monitor.pipeline.publishers import Publishers, Silences
from monitor.pipeline.sensors import Sensing
from monitor.pipeline.view import View, summary


class Clock(NamedTuple):
    """The time of day in microseconds, seconds that never go back, and what doubt there is about the time of day."""

    now: Callable[[], int] = lambda: time.time_ns() // 1000
    monotonic: Callable[[], float] = time.monotonic
    record: Callable[[], ClockRecord] = ClockRecord


@dataclass
class Work:
    """What a step is asked to do."""

    messages: Sequence[Message] = ()
    revision: int = 1
    """The newest that has been imported."""
    tick: bool = False
    """Assess and commit even if nothing has happened."""
    published: Collection[int] = ()
    """The alerts that the broker has confirmed."""
    tidied: int = 0
    """The revision whose subscriptions and retained topics are all that the broker still holds."""
    disconnected: bool = False
    """The broker has been away since the last step."""
    offline: bool = False
    """The broker is still away, so no alarm may clear."""
    gap: str | None = None
    """Why events may have been lost since the last step."""
    session: Json | None = None
    """What is known of the MQTT session, to be stored in the owner's record."""
    refused_filters: Mapping[str, str] = field(default_factory=dict)
    """The topic filters that the broker denies, each with its cause."""
    last: bool = False
    """No step follows."""
    others_wait: Callable[[], bool] | None = None
    """Whether a message or another facility waits. Only a caller that steps again at once after `more` gives it."""


@dataclass
class Outcome:
    """What a step leaves to publish."""

    risks: list[Risk] = field(default_factory=list)
    alerts: list[StoredAlert] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    notices: list[Refusal] = field(default_factory=list)
    """Remarks on events that are kept all the same."""
    commands: list[tuple[str, bytes]] = field(default_factory=list)
    """The topics and payloads of commands to Sparkplug nodes."""
    more: bool = False
    """Work that can wait is left for another step."""


class Committed(NamedTuple):
    """All that one step hands to the next. A step makes a new one, which counts only if its commit lands."""

    timeline: Timeline
    record: OwnerRecord
    memory: Memory
    last_refusal: int


class Facility:
    """It steps on one thread. Other threads read only `view`, `record`, `counts`, `filters` and `sensors`."""

    def __init__(self, name: str, journal: Journal, settings: Settings, runner: Runner, clock: Clock) -> None:
        self.name = name
        self.journal = journal
        self.counts: Counter[str] = Counter()
        self.view: View | None = None
        self.record = journal.record()
        self._settings = settings
        self._runner = runner
        self._clock = clock
        self._clock_record = self.record.clock
        """As of the present step."""
        self._fold = Fold(journal.database, name)
        self._assessors_of = lru_cache(maxsize=3)(self._new_assessors)
        self._admission_of = lru_cache(maxsize=1)(self._fold.admission)
        self._scheduler = StepScheduler()
        self._silences = Silences()
        self._sensing: Sensing | None = None
        self._pruned_before: int | None = None
        self._figure_stored_at = -inf

        self._committed: Committed | None = None
        """None at first, and after a failed step. The database then holds `_before_step` or `_offered`."""
        self._before_step: Committed | None = None
        self._offered: Committed | None = None

    @property
    def filters(self) -> list[str]:
        """The topic filters to subscribe to."""
        of_sensors = self._sensing.feed.filters if self._sensing else ()
        return [topic(self.name, "events"), *of_sensors]

    @property
    def sensors(self) -> dict[str, SensorReport]:
        return self._sensing.report if self._sensing else {}

    def step(self, work: Work) -> Outcome:
        """If this raises, the same work may be given again: nothing is kept that the database does not hold."""
        now = self._clock.now()
        self._clock_record = self._clock.record()
        clock = self._clock.monotonic()
        is_restored = self._committed is None
        is_tick = work.tick or is_restored or self._clock_record != self.record.clock
        base = self._committed or self._restore()
        unpublished = self.journal.unpublished_alerts() if is_restored else []
        self._committed = self._offered = None
        self._before_step = base
        allowance = self._scheduler.allowance(
            messages=len(work.messages), others_wait=work.others_wait, is_last=work.last
        )

        draft = Draft(base.timeline)
        draft.revise(work.revision, now, allowance)
        sensing = self._apply(draft, work, base.record, now, clock)
        if base.record.pending_gap:
            draft.note_gap(base.record.pending_gap, now)

        present = Present(
            now=now,
            is_due=is_tick or (self.view is not None and self.view.risk.provisional),
            figure_is_due=clock - self._figure_stored_at >= self._settings.history_seconds,
            faults=["broker"] if work.offline else [],
            clock_has_jumped=self._clock_record.has_jumped,
        )
        past = self._past(draft.timeline)
        judged = Judge(self._assessors_of, base.memory, base.record, draft, past).run(present, allowance)
        outcome = Outcome(
            risks=judged.risks if is_tick or self._has_news(draft, judged) else [],
            alerts=unpublished + judged.alerts,
            refusals=draft.refusals,
            notices=draft.notices,
            more=judged.has_work_left or draft.timeline.is_behind,
        )
        if draft.timeline.checkpoints and not allowance.permits(done=0, share=1):
            draft.timeline.hold_back_checkpoints()
            outcome.more = True

        self._commit(base, work, draft, judged, now, will_publish=bool(outcome.risks))

        self._scheduler.note_step(allowance, work_is_left=outcome.more)
        sensing.note_commit()
        outcome.commands = sensing.feed.take_commands()
        self.counts.update(draft.counts, unreviewed=judged.unreviewed)
        if judged.has_stored_present:
            self._figure_stored_at = clock
        if outcome.risks:
            self.view = self._view_of(draft.timeline, judged)
        return outcome

    def prune(self, days: float) -> None:
        self._pruned_before = prune_journal(self.journal, days, self._clock.now(), self._clock.record())

    def _new_assessors(self, revision: int) -> PlantAssessors:
        return PlantAssessors(self._fold.model(revision), self._runner, self.record.last_good)

    def _admission(self, timeline: Timeline) -> Admission:
        return self._admission_of(timeline.interpretation.spans, self._pruned_before)

    def _restore(self) -> Committed:
        """Begin again from the database. The reviews that wait are not in it, and are taken over if they still fit."""
        last = self.journal.last_seqs()
        self._pruned_before = self.journal.pruned_before()
        memory = Memory(last.alert)
        if self._before_step and self._before_step.timeline.last_seq == last.entry:
            memory = self._before_step.memory
        elif self._offered and self._offered.timeline.last_seq == last.entry:  # the commit only seemed to fail
            memory = self._offered.memory
            if self._sensing:
                self._sensing.note_that_the_failed_commit_landed()
        record = self.journal.record()
        return Committed(
            timeline=Timeline(self.journal, self._fold, record, last.entry),
            record=record,
            memory=memory._replace(last_alert=last.alert),
            last_refusal=last.refusal,
        )

    def _apply(self, draft: Draft, work: Work, record: OwnerRecord, now: int, clock: float) -> Sensing:
        """Apply the work's messages and its gap, and give the sensing that has read them."""
        model = self._fold.model(draft.timeline.head.revision)
        plant = model.plant
        if self._sensing is None or self._sensing.plant is not plant:
            self._sensing = Sensing(
                model, clock, self._settings.sparkplug_commands, self._sensing, self.record.newest_readings
            )
        if work.disconnected:
            self._sensing.note_disconnection(clock)
        self._sensing.note_refused(work.refused_filters, clock)
        dating = Dating(self._clock_record, self.journal, plant)
        publishers = Publishers(plant.publishers, record.runs, self._silences, draft.timeline, now=now, clock=clock)
        intake = Intake(self.journal, plant, self._admission(draft.timeline), draft.timeline, dating, publishers)
        draft.apply(work.messages, intake, self._sensing, now, clock)
        draft.note_surprises(self._fold.model)
        if work.gap:
            draft.note_gap(work.gap, now)
        if dating.doubt and not draft.timeline.head.state.unconfirmed:
            draft.note_gap(dating.doubt, now)
        return self._sensing

    def _has_news(self, draft: Draft, judged: Judged) -> bool:
        if draft.has_moved or judged.alerts or self.view is None:
            return True
        return bool(judged.risks) and judged.risks[-1].assessors != self.view.risk.assessors

    def _commit(
        self, base: Committed, work: Work, draft: Draft, judged: Judged, now: int, *, will_publish: bool
    ) -> None:
        timeline = draft.timeline
        if work.last:
            timeline.save()
        record = self._next_record(base.record, work, timeline, judged)._replace(runs=draft.runs)
        refusals = [
            StoredRefusal(seq=seq, time=now, reason=refusal.reason, excerpt=refusal.excerpt)
            for seq, refusal in enumerate(draft.refusals, base.last_refusal + 1)
        ]
        changes = Changes(
            entries=timeline.entries,
            rewound_to=timeline.rewound_to,
            checkpoints=timeline.checkpoints,
            figures=judged.figures,
            alerts=judged.alerts,
            refusals=refusals,
            published=work.published or (),
            record=record if record != base.record else None,
        )
        self._offered = Committed(timeline, record, judged.memory, base.last_refusal + len(refusals))
        if will_publish or changes != Changes():  # even a tick writes, since only the owner may publish
            self.journal.commit(changes, now, record.clock.offset)
        self._committed = self._offered
        self._before_step = self._offered = None
        self.record = record

    def _next_record(self, last: OwnerRecord, work: Work, timeline: Timeline, judged: Judged) -> OwnerRecord:
        plant = self._fold.model(timeline.head.revision).plant
        record = judged.record._replace(clock=self._clock_record, revisions=timeline.revisions, pending_gap=None)
        if work.session is not None:
            record = record._replace(session=work.session)
        if self._sensing:
            is_written_anyway = work.last or bool(timeline.entries)
            newest = self._sensing.newest_readings(last.newest_readings, is_written_anyway)
            record = record._replace(newest_readings=newest)
        if judged.risks:
            glance = summary(plant, judged.risks[-1], work.offline, self._settings.tick_seconds)
            record = record._replace(summary=glance)
        if work.tidied == timeline.head.revision:
            record = record._replace(subscriptions=(), retained=())
        if not record.subscriptions or record.revisions != last.revisions or self.view is None:
            # What the broker may come to hold under this revision must be tidied away under a later one.
            record = record._replace(
                subscriptions=tuple(sorted({*record.subscriptions, *self.filters})),
                retained=tuple(sorted({*record.retained, *retained_topics(plant)})),
            )
        return record

    def _past(self, timeline: Timeline) -> Past:
        return Past(self.journal, self._fold, timeline.interpretation, timeline.last_seq, timeline.head)

    def _view_of(self, timeline: Timeline, judged: Judged) -> View:
        return View(
            risk_model=self._assessors_of(timeline.head.revision).live,
            risk=judged.risks[-1],
            board=judged.record.board,
            causes=judged.record.causes,
            admission=self._admission(timeline),
            past=self._past(timeline),
            ledger=judged.record.ledger,
            is_rough=timeline.is_behind,
            unmatched=timeline.unmatched,
            clock_has_jumped=self._clock_record.has_jumped,
        )
