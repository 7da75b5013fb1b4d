"""The messages that wait, unacknowledged, for a facility's next step."""

import asyncio
from collections import deque
from collections.abc import Callable
from itertools import count
from uuid import uuid4

from monitor.pipeline.admission import Message
from monitor.service.mqtt.connection import Connection

_BATCH_MESSAGES, _BATCH_BYTES = 500, 256 * 1024
_FAIR_MESSAGES = 50  # in a batch, while other facilities wait for their turn
_INBOX_MESSAGES, _INBOX_BYTES = 50_000, 32 * 1024 * 1024


class _Person(asyncio.Event):
    """Waits for the commit of an entry, as a broker does for that of a message."""

    def acknowledge(self, _: Message) -> None:
        self.set()


Batch = list[tuple[Message, Connection | _Person]]


class Inbox:
    """Bounded: what does not fit is left to the broker, which sends it again on the next connection."""

    def __init__(self, now: Callable[[], int], wake: Callable[[], None]) -> None:
        self.last_message_at = now()
        self.overflowed = 0
        self.flooded: Connection | None = None
        self.waiting: deque[tuple[Message, Connection | _Person]] = deque()
        self._now, self._wake = now, wake
        self._bytes = 0
        self._receipts = map(f"{uuid4().hex[:16]}-{{}}".format, count())

    def receive(self, message: Message, connection: Connection) -> None:
        if connection is self.flooded or len(self.waiting) >= _INBOX_MESSAGES or self._bytes > _INBOX_BYTES:
            self.flooded = connection  # none after it is taken either, so that the order holds
            self.overflowed += 1
            return
        now = self._now()
        if not message.retained:
            self.last_message_at = now
        self._put(message, now, connection)

    async def enter(self, message: Message) -> None:
        """A person's entry, which is no sign of a living feed. Returns when its step has committed."""
        self._put(message, self._now(), person := _Person())
        await person.wait()

    def take(self, others_wait: bool) -> Batch:
        batch: Batch = []
        size, most = 0, _FAIR_MESSAGES if others_wait else _BATCH_MESSAGES
        while self.waiting and len(batch) < most and size < _BATCH_BYTES:
            batch.append(self.waiting.popleft())
            size += _size(batch[-1][0])
        self._bytes -= size
        return batch

    def _put(self, message: Message, now: int, sender: Connection | _Person) -> None:
        self.waiting.append((message._replace(received=now, receipt=next(self._receipts)), sender))
        self._bytes += _size(message)
        self._wake()


def _size(message: Message) -> int:
    return len(message.payload) + len(message.topic)
