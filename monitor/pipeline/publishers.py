"""Following the publishers' numbers and silences, and telling the journal of each change.

Like a sensor's, a publisher's doubt is compared with the head of the journal at each step, and an entry closes the
difference. A new hole is told at once, before the event that shows it, so that this event cannot clear an alarm.
"""

from collections.abc import Iterable, Iterator, Mapping
from uuid import uuid4

from knowledge_base.plant import Publisher
from monitor.core.event_codec import number_of
from monitor.core.events import Event, PublisherState
from monitor.core.numbering import Arrival, Ledger, Number, Run, used_twice
from monitor.hazard.publishers import reported
from monitor.journal.rows import Entry
from monitor.journal.timeline import Timeline
from monitor.pipeline.messages import Message, Refusal


class Silences:
    """When each listed publisher was last heard. That is a fact whether or not a commit lands."""

    def __init__(self) -> None:
        self._listed_at: dict[str, float] = {}
        self._heard_at: dict[str, float] = {}

    def note_life(self, name: str, clock: float) -> None:
        self._heard_at[name] = clock

    def is_silent(self, name: str, publisher: Publisher, was_silent: bool, clock: float) -> bool:
        """One that this process has not heard yet is given its full time, unless it was silent before."""
        listed_at = self._listed_at.setdefault(name, clock)
        if name in self._heard_at:
            return clock - self._heard_at[name] > publisher.stale_after_seconds
        return was_silent or clock - listed_at > publisher.stale_after_seconds


class Publishers:
    """It lives for one batch, beside the draft of the timeline that its entries go into."""

    def __init__(
        self,
        listed: Mapping[str, Publisher],
        runs: Iterable[Run],
        silences: Silences,
        timeline: Timeline,
        *,
        now: int,
        clock: float,
    ) -> None:
        self.ledger = Ledger(runs)
        self.unproven = 0
        """The number of events whose loss nothing would have shown, since no listed publisher has numbered them."""
        self._listed = listed
        self._silences = silences
        self._timeline = timeline
        self._now = now
        self._clock = clock
        self._latest_time = timeline.head.time
        self._with_unjournaled_numbers: set[str] = set()

    def pass_new(self, entry: Entry, message: Message) -> Iterator[Entry]:
        """Give a new entry, after any that must go before it. A heartbeat is kept only if it shows a hole."""
        event = entry.event
        assert event
        number = number_of(event)
        time = max(entry.time, self._timeline.head.time)
        is_heartbeat = event.type == "heartbeat"
        if number and not is_heartbeat and self.ledger.has_event(number):
            self.ledger.forget_run(number)
            yield self._entry(Event("gap", note=used_twice(number)), time)
        shows_hole = self._note(number, Arrival.HEARTBEAT if is_heartbeat else Arrival.NEW_EVENT, message, time)
        if number and shows_hole:
            yield from self._tell_of_hole(number.publisher, time)
        if event.type == "confirm":
            self.ledger.confirm(event.id, entry.time, self._timeline.interpretation.retracted)
        if shows_hole or not is_heartbeat:
            yield entry

    def pass_repeat(self, event: Event, message: Message) -> Iterator[Entry]:
        """Give the entries that a repeat calls for. It may have come under a new number."""
        arrival = Arrival.HEARTBEAT if event.type == "heartbeat" else Arrival.REPEAT
        return self._pass_unjournaled(number_of(event), arrival, message)

    def pass_refusal(self, refusal: Refusal, message: Message) -> Iterator[Entry | Refusal]:
        arrival = Arrival.HEARTBEAT if refusal.is_of_heartbeat else Arrival.REFUSED
        yield from self._pass_unjournaled(refusal.number, arrival, message)
        yield refusal

    def reports(self) -> list[Entry]:
        """Give the entry that tells the journal of every difference that is left, once the batch is folded in.

        A publisher with a number that no entry holds is reported even if all is well. That tells a `replay` of the
        journal to go by these reports, and not to take the number for a missing one.
        """
        state = self._timeline.head.state
        missing = self.ledger.missing(self._timeline.interpretation.retracted)
        time = max(self._latest_time, self._timeline.head.time)
        changes: dict[str, PublisherState] = {}
        for name in sorted({*self._listed, *missing, *state.publishers, *self._with_unjournaled_numbers}):
            before = reported(state, name)
            after = PublisherState(missing=missing.get(name), silent=self._is_silent(name, before.silent))
            if after != before or name in self._with_unjournaled_numbers:
                changes[name] = after
            if after.silent and not before.silent:
                time = max(time, self._now)
        return [self._entry(Event("publisher", publishers=changes), time)] if changes else []

    def _pass_unjournaled(self, number: Number | None, arrival: Arrival, message: Message) -> Iterator[Entry]:
        is_event = arrival is not Arrival.HEARTBEAT
        if number and number.sequence is not None and is_event and not self.ledger.has_event(number):
            self._with_unjournaled_numbers.add(number.publisher)
        time = self._timeline.head.time
        if self._note(number, arrival, message, time):
            assert number
            yield from self._tell_of_hole(number.publisher, time)

    def _note(self, number: Number | None, arrival: Arrival, message: Message, time: int) -> bool:
        """Note an arrival, and tell whether it shows a new hole."""
        is_listed = number is not None and number.publisher in self._listed
        is_proven = is_listed and number is not None and number.sequence is not None
        if not is_proven and message.origin == "mqtt":
            self.unproven += 1
        if number is None:
            return False
        self._latest_time = max(self._latest_time, time)
        if is_listed and not message.retained:
            self._silences.note_life(number.publisher, self._clock)
        return self.ledger.note(number, arrival, time)

    def _tell_of_hole(self, name: str, time: int) -> Iterator[Entry]:
        """A publisher that is known to have a hole needs no entry for each further one before the batch ends."""
        before = reported(self._timeline.head.state, name)
        if not before.missing:
            missing = self.ledger.missing(self._timeline.interpretation.retracted).get(name)
            yield self._entry(Event("publisher", publishers={name: before._replace(missing=missing)}), time)

    def _is_silent(self, name: str, was_silent: bool) -> bool:
        return name in self._listed and self._silences.is_silent(name, self._listed[name], was_silent, self._clock)

    def _entry(self, event: Event, time: int) -> Entry:
        stamped = event._replace(time=time, id=f"{event.type}-{uuid4().hex}")
        return Entry(time=time, event=stamped, received_at=self._now, origin="monitor")
