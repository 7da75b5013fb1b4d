"""The messages that wait, unacknowledged, for a facility's next step."""

import asyncio
from collections import deque
from collections.abc import Callable
from itertools import count
from typing import NamedTuple
from uuid import uuid4

from monitor.pipeline.messages import Message
from monitor.service.mqtt.connection import Connection

_INBOX_MESSAGES = 50_000
_INBOX_BYTES = 32 * 1024 * 1024
_BATCH_MESSAGES = 500
_BATCH_BYTES = 256 * 1024
# A batch is this small while other facilities wait for their turn.
_FAIR_BATCH_MESSAGES = 50


class _Person:
    """Someone who waits for the commit of an entry, as a broker does for that of a message."""

    def __init__(self) -> None:
        self.committed = asyncio.Event()

    def acknowledge(self, message: Message) -> None:
        self.committed.set()


class Delivery(NamedTuple):
    """A message, and who is to be told when it is committed."""

    message: Message
    sender: Connection | _Person
    is_for_step: bool = True
    """A message that no step needs still waits its turn, since MQTT wants acknowledgements in order."""

    @property
    def size(self) -> int:
        return len(self.message.payload) + len(self.message.topic)

    def acknowledge(self) -> None:
        self.sender.acknowledge(self.message)


class Inbox:
    """A bounded queue. What does not fit is left to the broker, which sends it again on the next connection."""

    def __init__(self, now: Callable[[], int], wake: Callable[[], None]) -> None:
        self.last_message_at = now()
        self.overflowed = 0
        """The number of messages that did not fit."""
        self.flooded: Connection | None = None
        """The connection on which one did not fit. No later message of it is taken, so that the order holds."""
        self.waiting: deque[Delivery] = deque()
        self._now = now
        self._wake = wake
        self._waiting_bytes = 0
        self._receipt_prefix = uuid4().hex[:16]
        self._receipt_numbers = count()

    def receive(self, message: Message, connection: Connection, is_for_step: bool = True) -> None:
        """Take a message from the broker, if it fits."""
        is_full = len(self.waiting) >= _INBOX_MESSAGES or self._waiting_bytes > _INBOX_BYTES
        if is_full or connection is self.flooded:
            self.flooded = connection
            self.overflowed += 1
            return
        now = self._now()
        if is_for_step and not message.retained:
            self.last_message_at = now
        self._put(message, sender=connection, now=now, is_for_step=is_for_step)

    async def enter(self, message: Message) -> None:
        """Take a person's entry, and return when its step has committed. It is no sign of a living feed."""
        person = _Person()
        self._put(message._replace(origin="person"), sender=person, now=self._now())
        await person.committed.wait()

    def take(self, others_wait: bool) -> list[Delivery]:
        """Take out the oldest messages, as many as one step should handle."""
        most_messages = _FAIR_BATCH_MESSAGES if others_wait else _BATCH_MESSAGES
        batch: list[Delivery] = []
        batch_bytes = 0
        while self.waiting and len(batch) < most_messages and batch_bytes < _BATCH_BYTES:
            delivery = self.waiting.popleft()
            batch.append(delivery)
            batch_bytes += delivery.size
        self._waiting_bytes -= batch_bytes
        return batch

    def _put(self, message: Message, sender: Connection | _Person, now: int, is_for_step: bool = True) -> None:
        receipt = f"{self._receipt_prefix}-{next(self._receipt_numbers)}"
        delivery = Delivery(
            message=message._replace(received=now, receipt=receipt), sender=sender, is_for_step=is_for_step
        )
        self.waiting.append(delivery)
        self._waiting_bytes += delivery.size
        self._wake()
