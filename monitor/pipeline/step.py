"""One facility's step: revise → apply → judge → commit. The caller then acknowledges and publishes.

No network and no event loop: a step blocks on the database alone, and reads the time from its clock.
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
from monitor.core.settings import Settings
from monitor.feeds.topics import retained_topics, topic
from monitor.hazard.assessment import Risk
from monitor.hazard.snapshot import SensorReport
from monitor.journal.fold import Fold
from monitor.journal.follower import Past
from monitor.journal.store import Changes, Journal, OwnerRecord
from monitor.journal.timeline import HasTime, Timeline
from monitor.journal.upkeep import prune_journal
from monitor.pipeline.admission import Admission, Message, Refusal
from monitor.pipeline.alarms import Judged, Present, Watch, judge_step
from monitor.pipeline.applying import Applied, apply_messages, revise
from monitor.pipeline.sensors import Sensing
from monitor.pipeline.view import View, summary


class Clock(NamedTuple):
    now: Callable[[], int] = lambda: time.time_ns() // 1000
    monotonic: Callable[[], float] = time.monotonic


@dataclass
class Work:
    """What a step is asked to do."""

    messages: Sequence[Message] = ()
    revision: int = 1  # the newest imported
    tick: bool = False  # assess and commit even if nothing happened
    published: Collection[int] = ()  # alerts that the broker has confirmed
    tidied: int = 0  # the revision whose subscriptions and topics are all that the broker still holds
    disconnected: bool = False  # since the last step
    offline: bool = False  # and still, so no alarm may clear
    gap: str | None = None  # why events may have been lost since the last step
    session: Json | None = None  # to be stored in the owner's record
    refused_filters: Mapping[str, str] = field(default_factory=dict)  # with the broker's cause
    last: bool = False
    is_awaited: Callable[[], bool] | None = None  # by other work; given if `more` is followed by a step at once


@dataclass
class Outcome:
    """What a step leaves to publish."""

    risks: list[Risk] = field(default_factory=list)
    alerts: list[tuple[int, str]] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    notices: list[Refusal] = field(default_factory=list)  # of events that are kept all the same
    commands: list[tuple[str, bytes]] = field(default_factory=list)
    more: bool = False  # another step would find work


class Committed(NamedTuple):
    """All that one step hands to the next. A step makes a new one, which counts only if its commit lands."""

    timeline: Timeline
    record: OwnerRecord
    watch: Watch
    last_refusal: int


class Facility:
    """Steps on one thread. Other threads read only `view`, `record`, `counts`, `filters` and `sensors`."""

    def __init__(self, name: str, journal: Journal, settings: Settings, runner: Runner, clock: Clock) -> None:
        self.name, self.journal, self._settings, self._clock = name, journal, settings, clock
        self.counts: Counter[str] = Counter()
        self.view: View | None = None
        self.record = journal.record()
        self._fold = Fold(journal.database, name)
        self._assessors = lru_cache(maxsize=3)(
            lambda revision: PlantAssessors(self._fold.model(revision), runner, self.record.last_good)
        )
        self._committed: Committed | None = None
        self._offered: list[Committed] = []  # after a failed step, the database holds one of these
        self._sensing: Sensing | None = None
        self._floor = self._fold.start  # no event may be earlier
        self._stored_at = -inf
        self._needs_pause = False

    @property
    def filters(self) -> list[str]:
        return [topic(self.name, "events"), *(self._sensing.feed.filters if self._sensing else ())]

    @property
    def sensors(self) -> dict[str, SensorReport]:
        return self._sensing.report if self._sensing else {}

    def step(self, work: Work) -> Outcome:
        """If this raises, the same work may be given again: nothing is kept that the database does not hold."""
        now, clock, restored = self._clock.now(), self._clock.monotonic(), self._committed is None
        base = self._committed or self._restore()
        unpublished = self.journal.unpublished_alerts() if restored else []
        self._committed, self._offered = None, [base]
        has_time = self._spare_time(work)

        revised = revise(base.timeline, base.record, self._fold, work.revision, now, has_time)
        sensing = self._sensing_of(revised.timeline.head.revision, work, clock)
        admission = Admission(self.journal, self._fold, revised.timeline, self._floor)
        applied = apply_messages(revised, work.messages, work.gap, admission, sensing, now, clock)
        present = self._present(work.tick or restored, work, now, clock, has_time)
        judged = judge_step(self._assessors, base.watch, revised.record, applied, present)
        outcome = self._outcome(work.tick or restored, applied, judged, unpublished)
        if applied.timeline.checkpoints and not has_time(0, 1):
            applied.timeline.hold_back_checkpoints()
            outcome.more = True
        self._commit(base, work, applied, judged, now, bool(outcome.risks))

        self._needs_pause = outcome.more and bool(work.messages)
        sensing.uncommitted.clear()
        outcome.commands = sensing.feed.take_commands()
        for name, count in (*applied.counts.items(), ("unreviewed", judged.unreviewed)):
            self.counts[name] += count
        if judged.stored_present:
            self._stored_at = clock
        if outcome.risks:
            self.view = self._view_of(applied.timeline, judged)
        return outcome

    def prune(self, days: float) -> None:
        self._floor = prune_journal(self.journal, days, self._clock.now()) or self._floor

    def _restore(self) -> Committed:
        last_seq, last_alert, last_refusal = self.journal.last_seqs()
        self._floor = self.journal.pruned_before() or self._fold.start
        held = [each for each in self._offered if each.timeline.last_seq == last_seq]
        if self._sensing and held and held[0] is not self._offered[0]:  # the commit that seemed to fail had landed
            self._sensing.uncommitted = {receipt: [] for receipt in self._sensing.uncommitted}
        watch = held[0].watch._replace(last_alert=last_alert) if held else Watch(last_alert)
        record = self.journal.record()
        timeline = Timeline(self.journal, self._fold, last_seq, [time for time, _ in record.revisions])
        return Committed(timeline, record, watch, last_refusal)

    def _spare_time(self, work: Work) -> HasTime:
        """Folds, reviews and checkpoints go into the pauses between messages. If none comes, a step does a share."""
        if work.last:  # reviews are kept only in memory
            return lambda done, share: True
        is_awaited = work.is_awaited
        if is_awaited is None or (work.messages and self._needs_pause):
            return lambda done, share: done < share + len(work.messages)
        return lambda done, share: not work.messages and (done < share or not is_awaited())

    def _view_of(self, timeline: Timeline, judged: Judged) -> View:
        risk_model, record = self._assessors(timeline.head.revision).live, judged.record
        past = Past(self.journal, self._fold, timeline.reading, timeline.last_seq, timeline.head)
        return View(
            risk_model,
            judged.risks[-1],
            record.alarms,
            record.causes,
            past,
            timeline.is_behind,
            timeline.unmatched,
            record.attention,
        )

    def _sensing_of(self, revision: int, work: Work, clock: float) -> Sensing:
        plant = self._fold.model(revision).plant
        if not self._sensing or self._sensing.plant is not plant:
            self._sensing = Sensing(plant, clock, self._settings.sparkplug_commands, self._sensing)
        if work.disconnected:
            self._sensing.disconnected(clock)
        self._sensing.refused(work.refused_filters, clock)
        return self._sensing

    def _present(self, tick: bool, work: Work, now: int, clock: float, has_time: HasTime) -> Present:
        is_unsettled = self.view is not None and self.view.risk.provisional
        figure_is_due = clock - self._stored_at >= self._settings.history_seconds
        return Present(now, tick or is_unsettled, figure_is_due, ["broker"] if work.offline else [], has_time)

    def _outcome(self, tick: bool, applied: Applied, judged: Judged, unpublished: list[tuple[int, str]]) -> Outcome:
        is_news = tick or applied.has_moved or judged.alerts
        has_results = judged.risks and (not self.view or judged.risks[-1].assessors != self.view.risk.assessors)
        alerts = unpublished + [(seq, payload) for seq, _, payload in judged.alerts]
        risks = judged.risks if is_news or has_results else []
        return Outcome(risks, alerts, applied.refusals, applied.notices, more=judged.more or applied.timeline.is_behind)

    def _commit(self, base: Committed, work: Work, applied: Applied, judged: Judged, now: int, publishes: bool) -> None:
        timeline, record = applied.timeline, judged.record
        if work.last:
            timeline.save()
        if work.session is not None:
            record = record._replace(session=work.session)
        if judged.risks:
            plant, risk = self._fold.model(timeline.head.revision).plant, judged.risks[-1]
            record = record._replace(summary=summary(plant, risk, work.offline, self._settings.tick_seconds))
        if work.tidied == timeline.head.revision:
            record = record._replace(subscriptions=[], retained=[])
        if not record.subscriptions or record.revisions != base.record.revisions or not self.view:
            record = self._with_topics(record, timeline.head.revision)
        numbered = enumerate(applied.refusals, base.last_refusal + 1)
        changes = Changes(
            entries=timeline.entries,
            rewound_to=timeline.rewound_to,
            checkpoints=timeline.checkpoints,
            figures=judged.figures,
            alerts=judged.alerts,
            refusals=[(seq, now, refusal.reason, refusal.excerpt) for seq, refusal in numbered],
            published=work.published or (),
            record=record if record != base.record else None,
        )
        committed = Committed(timeline, record, judged.watch, base.last_refusal + len(applied.refusals))
        self._offered.append(committed)
        if publishes or changes != Changes():  # even a tick writes: only the owner may publish
            self.journal.commit(changes, now)
        self._committed, self._offered, self.record = committed, [], record

    def _with_topics(self, record: OwnerRecord, revision: int) -> OwnerRecord:
        """Note what the broker may come to hold for a revision, so that it can be tidied away under a later one."""
        return record._replace(
            subscriptions=sorted({*record.subscriptions, *self.filters}),
            retained=sorted({*record.retained, *retained_topics(self._fold.model(revision).plant)}),
        )
