"""A message to ourselves through the real events topic, which shows that events would reach us.

A broker may change a topic on the way, as RabbitMQ does with a dot, or grant a subscription and deliver nothing. An ACL
need not let the monitor publish events, though, and under MQTT 3.1.1 a broker does not say so. There, a probe that
never returns proves nothing.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from math import inf
from uuid import uuid4

from monitor.pipeline.messages import Message
from monitor.service.mqtt.connection import Connection

ECHO_SECONDS = 3

_AGAIN_SECONDS = 10
_PREFIX = b'{"phf_monitor_probe":"'


def is_probe(message: Message) -> bool:
    """Tell whether a message is a probe, of this connection or any other."""
    return message.payload.startswith(_PREFIX)


class Probe:
    """The probe of one connection. It lives in the event loop."""

    def __init__(self, events_topic: str, broker_tells_refusals: bool, monotonic: Callable[[], float]) -> None:
        self._events_topic = events_topic
        self._broker_tells_refusals = broker_tells_refusals
        self._monotonic = monotonic
        self._payload = _PREFIX + uuid4().hex.encode() + b'"}'
        self._came_back_on: str | None = None
        self._sent_at = inf
        self._accepted_at = inf
        self._answered = asyncio.Event()

    @property
    def has_arrived(self) -> bool:
        """Whether the probe, or a real event, has come on the events topic."""
        return self._came_back_on == self._events_topic

    def is_ours(self, message: Message) -> bool:
        return message.payload == self._payload

    def send(self, connection: Connection) -> None:
        self._sent_at = self._monotonic()
        connection.publish_if_allowed(self._events_topic, self._payload, then=self._note_answer)

    async def send_and_wait(self, connection: Connection) -> None:
        """Send the probe unless its work is done, and give it a short while to come back."""
        if self._came_back_on:
            return
        self.send(connection)
        await connection.flush()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._answered.wait(), ECHO_SECONDS)

    def send_again_if_lost(self, connection: Connection) -> None:
        """Try again now and then, where the broker has vouched for a probe that never came. An ACL may be mended."""
        is_lost = self._broker_tells_refusals and self._accepted_at < inf and not self._came_back_on
        if is_lost and self._monotonic() - self._sent_at > _AGAIN_SECONDS:
            self.send(connection)

    def note_message(self, message: Message) -> None:
        if message.topic == self._events_topic or self.is_ours(message):
            self._came_back_on = message.topic
            self._answered.set()

    def why_no_events(self, may_be_queued: bool) -> str | None:
        """Return the cause, if the probe has shown that events do not reach us."""
        if self.has_arrived:
            return None
        if self._came_back_on:
            return (
                f"it delivers {self._events_topic} as {self._came_back_on}, so no event would be taken; "
                "give the facility a name that the broker leaves alone"
            )
        is_overdue = self._monotonic() - self._accepted_at >= ECHO_SECONDS and not may_be_queued
        if is_overdue and self._broker_tells_refusals:
            return (
                f"it takes a message to {self._events_topic} but does not deliver it; check that the ACL lets us read"
            )
        return None

    def _note_answer(self, refusal: str | None) -> None:
        if refusal:
            self._accepted_at = inf
            self._answered.set()
        else:
            self._accepted_at = min(self._accepted_at, self._monotonic())
