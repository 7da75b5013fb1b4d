"""One facility's step: decode → apply → assess → commit. The caller then acknowledges and publishes.

No network and no event loop: a step blocks on the database alone, and reads the time from its clock.
"""

import time
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.assessors.live.results import Runner
from monitor.feeds.topics import retained_topics, topic
from monitor.hazard.assessment import Risk
from monitor.hazard.events import SECOND
from monitor.hazard.snapshot import Json
from monitor.journal.fold import Fold
from monitor.journal.store import Changes, Entry, Journal, OwnerRecord
from monitor.journal.timeline import Timeline
from monitor.journal.upkeep import prune_journal
from monitor.pipeline.admission import Admission, Message, Refusal
from monitor.pipeline.alarms import Judge, Review
from monitor.pipeline.sensors import Sensing
from monitor.pipeline.view import View, assess_now, degrade
from monitor.settings import Settings

_STILL_PRESENT = SECOND  # a figure this young is not computed again for "now"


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
    last: bool = False


@dataclass
class Outcome:
    """What a step leaves to publish."""

    risks: list[Risk] = field(default_factory=list)
    alerts: list[tuple[int, str]] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    commands: list[tuple[str, bytes]] = field(default_factory=list)
    more: bool = False  # another step would find work


class Facility:
    def __init__(self, name: str, journal: Journal, settings: Settings, runner: Runner, clock: Clock) -> None:
        self.name, self.journal, self._settings, self._clock = name, journal, settings, clock
        self.counts: Counter[str] = Counter()
        self.view: View | None = None
        self._events_topic = topic(name, "events")
        self._fold = Fold(journal.database, name)
        self.memory = journal.memory()
        self._judge = Judge(self._fold, runner, self.memory)
        self._sensing: Sensing | None = None
        self._floor = self._fold.start  # no event may be earlier
        self._sound = False  # memory and database agree
        self._committed_through = 0
        self._recorded_at = -float("inf")
        self._present_first = False

    @property
    def filters(self) -> list[str]:
        return [self._events_topic, *(self._sensing.feed.filters if self._sensing else ())]

    @property
    def sensors(self) -> dict[str, Json]:
        return self._sensing.report if self._sensing else {}

    def step(self, work: Work) -> Outcome:
        """If this raises, the same work may be given again: nothing is kept that the database does not hold."""
        now, changes, outcome, counts = self._clock.now(), Changes(published=work.published), Outcome(), Counter[str]()
        restored, self._sound = not self._sound, False
        if restored:
            self._restore(outcome)
        memory = self._revise(self.memory, work, now, changes, restored)
        own = self._take(work, memory, now, changes, outcome, counts)
        work.tick |= restored
        unsettled = self._judge.waiting or (self.view and self.view.risk.provisional)
        if work.tick or changes.entries or unsettled:
            self._judge_present(own, now, work, changes, outcome)
        if work.last:
            self._timeline.save(changes)
        memory = memory._replace(alarms=self._judge.alarms, last_good=self._judge.last_good, causes=self._judge.causes)
        changes.memory = memory if memory != self.memory else None
        if outcome.risks or changes != Changes():  # even a tick writes: only the owner may publish
            self.journal.commit(changes, now)
        self._sound, self.memory, self._committed_through = True, memory, self._timeline.last_seq
        self._judge.committed()
        if self._sensing:
            self._sensing.uncommitted.clear()

        outcome.alerts += [(seq, payload) for seq, _, payload in changes.alerts]
        counts["unreviewed"], self._judge.unreviewed = self._judge.unreviewed, 0
        self.counts = self.counts + counts
        if outcome.risks:
            assessed = self._judge.assessed(self._timeline.head.revision)
            self.view = View(assessed, outcome.risks[-1], memory.alarms, memory.causes)
        return outcome

    def prune(self, days: float) -> None:
        self._floor = prune_journal(self.journal, days, self._clock.now()) or self._floor

    def _restore(self, outcome: Outcome) -> None:
        last_seq, last_alert, self._last_refusal = self.journal.last_seqs()
        self.memory = self.journal.memory()
        self._floor = self.journal.pruned_before() or self._fold.start
        self._timeline = Timeline(self.journal, self._fold, last_seq)
        self._judge.restore(self.memory, last_seq, last_alert)
        if self._sensing and last_seq > self._committed_through:  # the commit that seemed to fail had landed
            self._sensing.uncommitted = {receipt: [] for receipt in self._sensing.uncommitted}
        self._committed_through = last_seq
        outcome.alerts += self.journal.unpublished_alerts()

    def _revise(self, memory: OwnerRecord, work: Work, now: int, changes: Changes, restored: bool) -> OwnerRecord:
        """Put the newest revision into effect, and keep track of what the broker holds for each."""
        revised = not memory.revisions or work.revision > memory.revisions[-1][1]
        if revised:
            if memory.revisions:
                before = self._timeline.head
                self._judge.retire(before, now, work.revision, changes)
                after = self._timeline.append(Entry(max(now, before.time), 0, None, work.revision, now), changes)
                self._judge.event(None, before, after, changes)
            else:
                after = self._timeline.append(Entry(self._fold.start, 0, None, work.revision, now), changes)
            self._timeline.save(changes)
            memory = memory._replace(revisions=[*memory.revisions, (after.time, work.revision)])
        revision = memory.revisions[-1][1]
        if revised or restored or work.tidied == revision:
            plant = self._fold.model(revision).plant
            if revised or restored:
                commands = self._settings.sparkplug_commands
                self._sensing = Sensing(plant, self._clock.monotonic(), commands, self._sensing)
            if work.tidied == revision:
                memory = memory._replace(subscriptions=[], retained=[])
            memory = memory._replace(
                subscriptions=sorted({*memory.subscriptions, *self.filters}),
                retained=sorted({*memory.retained, *retained_topics(plant)}),
            )
        return memory

    def _take(
        self, work: Work, memory: OwnerRecord, now: int, changes: Changes, outcome: Outcome, counts: Counter[str]
    ) -> Risk | None:
        """Apply and judge the events in the messages. Gives the risk at the last, if that still holds."""
        assert self._sensing
        timeline, sensing, clock = self._timeline, self._sensing, self._clock.monotonic()
        intake = Admission(self.journal, self._fold, memory.revisions, self._floor, counts)
        decoded = iter(intake.decode([m for m in work.messages if m.topic == self._events_topic], timeline.last_seq))
        late: list[Entry] = []
        own = None

        def append(*entries: Entry) -> None:
            nonlocal own
            for entry in entries:
                before = timeline.head
                own = self._judge.event(entry.event, before, timeline.append(entry, changes), changes)
                counts["applied"] += 1

        if work.disconnected:
            work.disconnected = False
            sensing.feed.disconnected(clock)
        for message in work.messages:
            if message.topic != self._events_topic:
                append(*sensing.read(message, timeline.head.state, clock))
                continue
            for item in next(decoded):
                found = intake.admit(item, message, now, timeline.head.time) if isinstance(item, Entry) else item
                if isinstance(found, Refusal):
                    self._refuse(found, message, now, changes, outcome, counts)
                elif found and found.time < timeline.head.time:
                    late.append(found)
                elif found:
                    append(found)
        if late:
            counts.update(applied=len(late), late=len(late))
            own = None
            self._fold_in(late, changes)
        append(*sensing.poll(timeline.head.state, clock, now))
        outcome.commands = sensing.feed.take_commands()
        return own

    def _fold_in(self, late: list[Entry], changes: Changes) -> None:
        for event, is_late, before, after, formerly in self._timeline.fold_in(late, changes):
            review = Review(event, before, after, self._timeline.last_seq, {}, formerly, has_figure=not is_late)
            if not self._judge.review(review, self._timeline.head.revision, changes):
                self._judge.defer(review)

    def _refuse(
        self, refusal: Refusal, message: Message, now: int, changes: Changes, outcome: Outcome, counts: Counter[str]
    ) -> None:
        if message.retained and self.journal.was_refused(refusal.excerpt):  # it comes again with each subscription
            return
        self._last_refusal += 1
        counts["refused"] += 1
        changes.refusals.append((self._last_refusal, now, refusal.reason, refusal.excerpt))
        outcome.refusals.append(refusal)

    def _judge_present(self, own: Risk | None, now: int, work: Work, changes: Changes, outcome: Outcome) -> None:
        head = self._timeline.head
        assessed = self._judge.assessed(head.revision)
        if self._judge.waiting:
            self._present_first = not self._present_first  # it takes turns with the reviews at each assessor
            if self._present_first:
                assessed.assess(head.state, now)
            outcome.more = self._judge.catch_up(head.revision, changes)
        fresh = own is not None and 0 <= now - own.time < _STILL_PRESENT and not own.provisional
        risk = own if own and fresh else assess_now(assessed, head.state, now)
        self._judge.present(head, degrade(risk, ["broker"]) if work.offline else risk, changes)
        changed = changes.entries or changes.alerts
        due = self._clock.monotonic() - self._recorded_at >= self._settings.history_seconds
        if not fresh and not risk.regardless and (due or (changed and not risk.provisional)):
            self._judge.record(risk, head, self._timeline.last_seq, changes)
            self._recorded_at = self._clock.monotonic()
        if work.tick or changed or not self.view or risk.assessors != self.view.risk.assessors:
            outcome.risks = [own, risk] if own and now - own.time >= _STILL_PRESENT else [risk]
