"""A facility's subscriptions to its events and its sensors, of which the broker may refuse any."""

from collections.abc import Callable, Collection
from math import inf

from monitor.feeds.filters import has_wildcard, overlap
from monitor.feeds.topics import topic
from monitor.service.logs import facility_log
from monitor.service.mqtt.connection import Connection

_RETRY_SECONDS = 10


class Subscriptions:
    """Subscribes, and remembers what was refused. A refused filter costs only its own sensors."""

    def __init__(self, facility: str, monotonic: Callable[[], float]) -> None:
        self.refused: dict[str, str] = {}
        """The broker's cause for each filter that it has refused. It is replaced, never changed in place."""
        self._events_topic = topic(facility, "events")
        self._log = facility_log(facility)
        self._monotonic = monotonic
        self._retry_at = inf
        self._exact_filters: set[str] = set()
        self._wildcard_filters: set[str] = set()

    @property
    def why_no_events(self) -> str | None:
        """The broker's cause, if it has refused the events topic."""
        return self.refused.get(self._events_topic)

    @property
    def is_retry_due(self) -> bool:
        """Whether it is time to ask again for what was refused, since an ACL may have been mended."""
        return bool(self.refused) and self._monotonic() > self._retry_at

    def expect(self, filters: Collection[str]) -> None:
        """Note filters that the session may hold. Their messages may still come after we have unsubscribed."""
        for each in filters:
            if has_wildcard(each):
                self._wildcard_filters.add(each)
            else:
                self._exact_filters.add(each)

    def match(self, message_topic: str) -> bool:
        """Tell whether we have asked for messages on this topic."""
        if message_topic in self._exact_filters:
            return True
        return any(overlap(message_topic, each) for each in self._wildcard_filters)

    async def subscribe(self, connection: Connection, filters: Collection[str]) -> None:
        """Subscribe to these filters, which must include any refused ones that are still wanted."""
        self.expect(filters)
        refused: dict[str, str] = {}
        if self._events_topic in filters:
            refused |= await connection.subscribe([self._events_topic], least_qos=1)
        sensor_filters = [each for each in filters if each != self._events_topic]
        for each, cause in (await connection.subscribe(sensor_filters)).items():
            refused[each] = cause
            if each not in self.refused:
                self._log.error("%s; its sensors are stale", cause)
        self.refused = refused
        self._retry_at = self._monotonic() + _RETRY_SECONDS
