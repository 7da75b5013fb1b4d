"""Alerts on their way to the broker."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from functools import partial

import orjson

from monitor.feeds.topics import topic
from monitor.service.mqtt.client import Connection

_RETRY_SECONDS = 5
_SHORT_TEXT = 200


class Outbox:
    """Lives in the event loop. An alert stays until the broker confirms it.

    An accident has one alert in flight at a time. So its alerts keep their order even if one is refused, and hold up no
    other accident's.
    """

    def __init__(
        self, facility: str, on_confirmed: Callable[[], None], on_answer: Callable[[str, str | None], None]
    ) -> None:
        self.confirmed: list[int] = []  # until the journal knows
        self._topic, self._on_confirmed, self._on_answer = topic(facility, "alerts"), on_confirmed, on_answer
        self._queues: defaultdict[str, deque[tuple[int, str]]] = defaultdict(deque)  # by accident
        self._connection: Connection | None = None
        self._taken_through = self._count = 0

    def __len__(self) -> int:
        return self._count

    def attach(self, connection: Connection | None) -> None:
        self._connection = connection
        for accident in self._queues:
            self._send(connection, accident)

    def add(self, alerts: Iterable[tuple[int, str]]) -> None:
        for seq, payload in alerts:
            if seq > self._taken_through:  # after a failed commit the journal offers confirmed ones again
                self._taken_through, self._count = seq, self._count + 1
                accident = orjson.loads(payload)["accident"]
                self._queues[accident].append((seq, payload))
                if len(self._queues[accident]) == 1:
                    self._send(self._connection, accident)

    def _send(self, connection: Connection | None, accident: str, short: bool = False) -> None:
        if connection and connection is self._connection and self._queues[accident]:
            _, payload = self._queues[accident][0]
            answered = partial(self._answered, connection, accident, short)
            connection.publish(self._topic, _shortened(payload) if short else payload.encode(), then=answered)

    def _answered(self, connection: Connection, accident: str, short: bool, refusal: str | None) -> None:
        if connection is not self._connection:
            return
        if refusal is None:
            self.confirmed.append(self._queues[accident].popleft()[0])
            self._count -= 1
            self._on_answer(self._topic, None)
            self._send(connection, accident)
            self._on_confirmed()
        elif short:
            asyncio.get_running_loop().call_later(_RETRY_SECONDS, self._send, connection, accident)
        else:
            self._on_answer(self._topic, f"{refusal}; the alert goes out shortened, or else waits in the outbox")
            self._send(connection, accident, short=True)


def _shortened(payload: str) -> bytes:
    """Without the advice, and with the other parts that can grow cut short."""
    alert = orjson.loads(payload)
    short = {key: value for key, value in alert.items() if not isinstance(value, dict | list)}
    cut = {"label": alert["label"][:_SHORT_TEXT], "degraded": alert["degraded"][:3], "shortened": True}
    return orjson.dumps(short | cut)
