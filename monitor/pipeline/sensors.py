"""A facility's sensor feed, made safe to step again after a failed commit."""

from collections.abc import Mapping
from typing import Any
from uuid import uuid4

from knowledge_base.plant import Plant
from monitor.core.event_codec import misfit
from monitor.core.events import Event
from monitor.feeds.sensors import SensorFeed
from monitor.hazard.state import State
from monitor.journal.store import Entry
from monitor.pipeline.admission import Message

_POLL_SECONDS = 0.2


class Sensing:
    """What the sensors have said is a fact whether or not a commit lands, so this outlives a failed step."""

    def __init__(self, plant: Plant, clock: float, commands: bool, previous: "Sensing | None") -> None:
        self.plant = plant
        self.feed: SensorFeed = SensorFeed(plant, clock, commands, previous.feed if previous else None)
        self.report: dict[str, Any] = self.feed.report(clock)
        # By receipt. Read a second time, a Sparkplug message would look like a gap in its node's sequence.
        self.uncommitted: dict[str, list[Event]] = previous.uncommitted if previous else {}
        self._polled_at = -float("inf")
        self._refused: Mapping[str, str] = {}

    def disconnected(self, clock: float) -> None:
        if not self.uncommitted:  # a step that is tried again has heard births since
            self.feed.disconnected(clock)

    def refused(self, filters: Mapping[str, str], clock: float) -> None:
        self.feed.refused(filters, clock)
        if filters != self._refused:
            self._refused, self._polled_at = filters, -float("inf")

    def read(self, message: Message, state: State, clock: float) -> list[Entry]:
        if message.receipt in self.uncommitted:
            events = [event for event in self.uncommitted[message.receipt] if not misfit(event, self.plant)]
        else:
            events = self.feed.read(message.topic, message.payload, message.retained, state, clock, message.received)
            self.uncommitted[message.receipt] = events
        return _stamped(events, state, message.received)

    def poll(self, state: State, clock: float, now: int) -> list[Entry]:
        if clock - self._polled_at < _POLL_SECONDS:
            return []
        events = self.feed.poll(state, clock, now)
        self._polled_at, self.report = clock, self.feed.report(clock)
        return _stamped(events, state, now)


def _stamped(events: list[Event], state: State, received: int) -> list[Entry]:
    """They were derived from the state, so they follow it."""
    at = max(received, state.time)
    return [Entry(at, 0, event._replace(time=at, id=f"sensor-{uuid4().hex[:24]}"), None, received) for event in events]
