"""A facility's sensor feed, made safe to step again after a failed commit."""

from collections.abc import Iterable, Mapping
from math import inf
from uuid import uuid4

from monitor.core.events import Event
from monitor.core.times import MINUTE
from monitor.feeds.channel import Arrival
from monitor.feeds.corrections import JournaledPast
from monitor.feeds.sensors import SensorFeed
from monitor.hazard.admission import misfit
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.journal.rows import Entry
from monitor.journal.timeline import Timeline
from monitor.pipeline.messages import Message, Refusal

_POLL_SECONDS = 0.2
_STORED_EVERY = MINUTE
"""How far a sensor's newest reading may get ahead of the stored time, while nothing else is written."""


class Sensing:
    """What the sensors have said is a fact whether or not a commit lands, so this outlives a failed step.

    `previous` is that of the revision before, from which it takes over what is known. Without one, it begins from the
    `newest_readings` of the owner's record.
    """

    def __init__(
        self,
        model: Model,
        clock: float,
        commands: bool,
        previous: "Sensing | None",
        newest_readings: Mapping[str, int],
    ) -> None:
        self.plant = model.plant
        self.feed: SensorFeed = SensorFeed(
            model.plant, clock, commands, previous=previous.feed if previous else None, newest=newest_readings
        )
        self.report = self.feed.report(clock)
        self._model = model
        self._uncommitted: dict[str, list[Event]] = previous._uncommitted if previous else {}
        """The events of each message, by its receipt. Read twice, a Sparkplug message would look like a gap."""
        self._polled_at = -inf
        self._refused: Mapping[str, str] = {}

    def note_disconnection(self, clock: float) -> None:
        if not self._uncommitted:  # a step that is tried again has heard births since
            self.feed.disconnected(clock)

    def note_refused(self, filters: Mapping[str, str], clock: float) -> None:
        """Note the topic filters that the broker denies, each with its cause."""
        self.feed.refused(filters, clock)
        if filters != self._refused:
            self._refused = filters
            self._polled_at = -inf

    def note_commit(self) -> None:
        self._uncommitted.clear()
        self.feed.note_commit()

    def note_that_the_failed_commit_landed(self) -> None:
        """Its messages will be given again, and must add nothing."""
        self._uncommitted = {receipt: [] for receipt in self._uncommitted}

    def read(self, message: Message, state: State, clock: float, now: int) -> list[Entry]:
        """Give the entries that a sensor's message calls for at the head of the journal."""
        if message.receipt in self._uncommitted:
            events = [event for event in self._uncommitted[message.receipt] if not misfit(event, self.plant)]
        else:
            arrival = Arrival(
                state=state,
                clock=clock,
                now=now,
                received=message.received,
                is_retained=message.retained,
                was_queued=message.was_queued,
            )
            events = self.feed.read(message.topic, message.payload, arrival)
            self._uncommitted[message.receipt] = events
        return _at_the_head(events, state, message.received)

    def late_entries(self, timeline: Timeline, clock: float, now: int) -> list[Entry]:
        """Give the entries that late readings call for.

        They must all be folded in as changes to the past, even those that follow the head. Judged one by one as live
        events, they would clear the present alarm and raise it again.
        """
        if not self.feed.has_late_readings:
            return []
        past = JournaledPast(self._model, earliest=timeline.unchanged_plant_since, since=timeline.since)
        events = self.feed.late_events(past, clock, max(now, timeline.head.time))
        if events:
            self._polled_at = -inf
        return [_entry(event, event.time, received=now) for event in events]

    def poll(self, state: State, clock: float, now: int) -> list[Entry]:
        """Give the entries that the passing of time calls for, as when a sensor has fallen silent."""
        if clock - self._polled_at < _POLL_SECONDS:
            return []
        events = self.feed.poll(state, clock, now)
        self._polled_at = clock
        self.report = self.feed.report(clock)
        return _at_the_head(events, state, now)

    def notices(self) -> list[Refusal]:
        return [Refusal(warning, excerpt="") for warning in self.feed.warnings]

    def newest_readings(self, stored: Mapping[str, int], is_written_anyway: bool) -> Mapping[str, int]:
        """Give the times that a restart needs to tell a late reading from a new one.

        They are not worth a write for each reading. A gateway's buffer lies in a gap, whose end is always stored.
        """
        newest = self.feed.newest_times()
        has_leapt = any(abs(time - stored.get(name, 0)) > _STORED_EVERY for name, time in newest.items())
        return newest if is_written_anyway or has_leapt or self.feed.has_late_readings else stored


def _at_the_head(events: Iterable[Event], state: State, received: int) -> list[Entry]:
    """The events were derived from the state, so they follow it. None is later than its arrival."""
    return [_entry(event, max(min(event.time or received, received), state.time), received) for event in events]


def _entry(event: Event, time: int, received: int) -> Entry:
    dated = event._replace(time=time, id=f"sensor-{uuid4().hex[:24]}")
    return Entry(time=time, event=dated, received_at=received, origin="sensor")
