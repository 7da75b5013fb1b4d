"""The stage that moves the state: a new revision, and the events in a batch of messages."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from uuid import uuid4

from monitor.core.events import Event
from monitor.core.numbering import Run
from monitor.core.scheduling import Allowance
from monitor.hazard.model import Model
from monitor.hazard.notices import notices
from monitor.journal.rows import Entry
from monitor.journal.timeline import Change, LiveChange, Timeline
from monitor.pipeline.intake import Intake
from monitor.pipeline.messages import Message, Refusal
from monitor.pipeline.sensors import Sensing


class Draft:
    """One step's draft of the timeline, and what was done to it."""

    def __init__(self, committed: Timeline) -> None:
        self.timeline = committed.draft()
        self.changes: list[Change] = []
        self.refusals: list[Refusal] = []
        self.notices: list[Refusal] = []
        """Remarks on events that are kept all the same."""
        self.counts: Counter[str] = Counter()
        self.runs: Sequence[Run] = ()
        """The publishers' numbers, once the batch is applied."""
        self._has_caught_up = False
        self._late: list[Entry] = []

    @property
    def has_moved(self) -> bool:
        """The head is another than the last step's."""
        return bool(self.timeline.entries) or self._has_caught_up

    def revise(self, newest: int, now: int, allowance: Allowance) -> None:
        """Go on with any refold, and put the newest revision into effect."""
        if self.timeline.is_behind:
            self.changes += self.timeline.catch_up(allowance)
            self._has_caught_up = not self.timeline.is_behind
        self.changes += self.timeline.revise(newest, now)

    def apply(self, messages: Sequence[Message], intake: Intake, sensing: Sensing, now: int, clock: float) -> None:
        """Add the events that are admitted, and those that the sensors call for."""
        first_seq = self.timeline.last_seq
        intake.decode(messages)
        for message in messages:
            if intake.takes(message):
                self._add(intake.entries_of(message, now))
            else:
                self._add(sensing.read(message, self.timeline.head.state, clock, now))
        self._fold_in_late()
        self._late += sensing.late_entries(self.timeline, clock, now)
        self._fold_in_late()
        self._add(intake.publishers.reports())
        self._add(sensing.poll(self.timeline.head.state, clock, now))
        self.notices += intake.notices() + sensing.notices()
        self.counts.update(intake.counts, unproven=intake.publishers.unproven)
        self.runs = intake.publishers.ledger.runs
        self.counts["applied"] += self.timeline.last_seq - first_seq
        self.counts["refused"] += len(self.refusals)

    def note_gap(self, reason: str, now: int) -> None:
        """Record that events may have been lost. It comes last, so that no confirmation in this batch ends it."""
        time = max(now, self.timeline.head.time)
        gap = Event("gap", time=time, id=f"gap-{uuid4().hex}", note=reason)
        self._add([Entry(time=time, event=gap, received_at=now, origin="monitor")])

    def note_surprises(self, model_of: Callable[[int], Model]) -> None:
        """Give a notice for each new event that may not do what was meant, once the state before it is known."""
        for change in self.changes:
            is_due = not change.is_rough if isinstance(change, LiveChange) else not change.has_figure
            if not is_due:
                continue
            for event in change.applied:
                texts = notices(model_of(change.before.revision), change.before.state, event)
                self.notices += (Refusal(text, excerpt="", event_id=event.id) for text in texts)

    def _add(self, items: Iterable[Entry | Refusal]) -> None:
        """Late events are gathered, so that a batch of them costs one refold."""
        for item in items:
            if isinstance(item, Refusal):
                self.refusals.append(item)
            elif item.event and item.event.retracts:
                self._late.append(item)
                self._fold_in_late()  # at once, so that what follows is judged without its event
            elif item.time < self.timeline.head.time:
                self._late.append(item)
                self.counts["late"] += 1
            else:
                self.changes.append(self.timeline.append(item))

    def _fold_in_late(self) -> None:
        if self._late:
            self.changes += self.timeline.fold_in(self._late)
            self._late = []
