"""Alerts on their way from the journal to the broker."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from functools import partial

import orjson

from monitor.feeds.topics import topic
from monitor.journal.rows import StoredAlert
from monitor.service.mqtt.connection import Connection

_RETRY_SECONDS = 5
_SHORT_LABEL_CHARACTERS = 200
_SHORT_DEGRADED_CAUSES = 3


class Outbox:
    """Keeps each alert until the broker confirms it. It lives in the event loop.

    An accident has one alert in flight at a time. So its alerts keep their order even if one is refused, and hold up no
    other accident's. An alert that the broker refuses is offered shortened, and if that fails too, whole again later.
    """

    def __init__(
        self, facility: str, on_confirmed: Callable[[], None], on_answer: Callable[[str, str | None], None]
    ) -> None:
        self.confirmed: list[int] = []
        """The numbers of the alerts that the broker has confirmed, until the journal is told."""
        self._topic = topic(facility, "alerts")
        self._on_confirmed = on_confirmed
        self._on_answer = on_answer
        self._queues_by_accident: defaultdict[str, deque[StoredAlert]] = defaultdict(deque)
        self._connection: Connection | None = None
        self._last_seq = 0
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def attach(self, connection: Connection | None) -> None:
        """Send on this connection from now on, beginning with what the last one left unconfirmed."""
        self._connection = connection
        for accident in self._queues_by_accident:
            self._send_first(connection, accident)

    def add(self, alerts: Iterable[StoredAlert]) -> None:
        """Queue alerts that have been committed."""
        for alert in alerts:
            if alert.seq <= self._last_seq:  # after a failed commit, the journal offers confirmed ones again
                continue
            self._last_seq = alert.seq
            self._count += 1
            accident = orjson.loads(alert.payload)["accident"]
            queue = self._queues_by_accident[accident]
            queue.append(alert)
            if len(queue) == 1:
                self._send_first(self._connection, accident)

    def take_confirmed(self) -> list[int]:
        """Hand over `confirmed`, for the next step to commit."""
        confirmed = self.confirmed
        self.confirmed = []
        return confirmed

    def _send_first(self, connection: Connection | None, accident: str, shorten: bool = False) -> None:
        queue = self._queues_by_accident[accident]
        if connection is None or connection is not self._connection or not queue:
            return
        whole = queue[0].payload
        payload = _shortened(whole) if shorten else whole.encode()
        connection.publish(self._topic, payload, then=partial(self._note_answer, connection, accident, shorten))

    def _note_answer(self, connection: Connection, accident: str, was_shortened: bool, refusal: str | None) -> None:
        if connection is not self._connection:
            return
        if refusal is None:
            alert = self._queues_by_accident[accident].popleft()
            self.confirmed.append(alert.seq)
            self._count -= 1
            self._on_answer(self._topic, None)
            self._send_first(connection, accident)
            self._on_confirmed()
        elif was_shortened:
            asyncio.get_running_loop().call_later(_RETRY_SECONDS, self._send_first, connection, accident)
        else:
            self._on_answer(self._topic, f"{refusal}; the alert goes out shortened, or else waits in the outbox")
            self._send_first(connection, accident, shorten=True)


def _shortened(payload: str) -> bytes:
    """Leave out an alert's advice, and cut short its other parts that can grow."""
    alert = orjson.loads(payload)
    short = {key: value for key, value in alert.items() if not isinstance(value, dict | list)}
    short["label"] = alert["label"][:_SHORT_LABEL_CHARACTERS]
    short["degraded"] = alert["degraded"][:_SHORT_DEGRADED_CAUSES]
    short["shortened"] = True
    return orjson.dumps(short)
