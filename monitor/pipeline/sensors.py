"""A facility's sensor feed, made safe to step again after a failed commit."""

from collections.abc import Mapping
from math import inf
from typing import Any
from uuid import uuid4

from knowledge_base.plant import Plant
from monitor.core.events import Event
from monitor.feeds.sensors import SensorFeed
from monitor.hazard.admission import misfit
from monitor.hazard.state import State
from monitor.journal.rows import Entry
from monitor.pipeline.messages import Message

_POLL_SECONDS = 0.2


class Sensing:
    """What the sensors have said is a fact whether or not a commit lands, so this outlives a failed step.

    `previous` is that of the revision before, from which it takes over what is known.
    """

    def __init__(self, plant: Plant, clock: float, commands: bool, previous: "Sensing | None") -> None:
        self.plant = plant
        self.feed: SensorFeed = SensorFeed(plant, clock, commands, previous.feed if previous else None)
        self.report: dict[str, Any] = self.feed.report(clock)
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

    def note_that_the_failed_commit_landed(self) -> None:
        """Its messages will be given again, and must add nothing."""
        self._uncommitted = {receipt: [] for receipt in self._uncommitted}

    def read(self, message: Message, state: State, clock: float) -> list[Entry]:
        """Give the entries that a sensor's message calls for."""
        if message.receipt in self._uncommitted:
            events = [event for event in self._uncommitted[message.receipt] if not misfit(event, self.plant)]
        else:
            events = self.feed.read(message.topic, message.payload, message.retained, state, clock, message.received)
            self._uncommitted[message.receipt] = events
        return _entries(events, state, message.received)

    def poll(self, state: State, clock: float, now: int) -> list[Entry]:
        """Give the entries that the passing of time calls for, as when a sensor has fallen silent."""
        if clock - self._polled_at < _POLL_SECONDS:
            return []
        events = self.feed.poll(state, clock, now)
        self._polled_at = clock
        self.report = self.feed.report(clock)
        return _entries(events, state, now)


def _entries(events: list[Event], state: State, received: int) -> list[Entry]:
    """The events were derived from the state, so they follow it."""
    time = max(received, state.time)
    return [
        Entry(
            time=time,
            event=event._replace(time=time, id=f"sensor-{uuid4().hex[:24]}"),
            received_at=received,
            origin="sensor",
        )
        for event in events
    ]
