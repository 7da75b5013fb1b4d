"""Whether the broker's queue for us may have been full, where its count of drops cannot tell.

Only Mosquitto counts drops. It publishes the count when that changes, retains it for 60 s, and begins it anew at a
restart. So after a longer absence, as on any other broker, the count is unknown. The only sign of a full queue is then
its length, which we measure from a connection or a stall until we have caught up.
"""

from collections import deque
from collections.abc import Callable
from math import inf

from monitor.service.mqtt.record import SessionRecord

UPTIME_TOPIC = "$SYS/broker/uptime"

# Messages queue at the broker once we have kept it waiting this long for an acknowledgement.
_STALL_SECONDS = 5
# A broker begins to send a queue within this time, and then sends at least so many messages a second.
_START_SECONDS = 3
_LEAST_MESSAGES_A_SECOND = 50


class QueueGauge:
    """Measures the queue. It lives in the event loop, and does no I/O."""

    def __init__(self, record: SessionRecord, limit: int, monotonic: Callable[[], float]) -> None:
        self.is_measuring = False
        self._record = record
        self._limit = limit
        self._monotonic = monotonic
        self._began_at = -inf
        self._arrivals: deque[float] = deque(maxlen=_LEAST_MESSAGES_A_SECOND)
        self._has_seen_the_end = False
        self._is_count_known = False
        self._hears_statistics = False

    @property
    def is_in_queue(self) -> bool:
        """Whether the messages that come now may have waited at the broker."""
        return self.is_measuring and not self._has_seen_the_end

    def note_connection(self) -> None:
        self._hears_statistics = False
        self._begin(is_count_known=False)

    def note_wait(self, seconds: float, unacknowledged: int) -> None:
        """Note for how long the broker has waited for us. While we are connected, Mosquitto would tell of any drop."""
        if seconds > _STALL_SECONDS and not self.is_measuring:
            self._begin(is_count_known=self._hears_statistics)
            self._record.queued = unacknowledged

    def note_count(self) -> None:
        """Note that the broker has told its count of drops."""
        self._hears_statistics = True
        self._is_count_known = True

    def note_uptime(self, seconds: float) -> None:
        self._hears_statistics = True
        if self._record.uptime is not None and seconds < self._record.uptime:
            self._record.has_restarted = True
        self._record.uptime = seconds

    def note_message(self) -> None:
        """Count a message at QoS 1."""
        if self.is_in_queue:
            self._record.queued += 1
            self._arrivals.append(self._monotonic())

    def note_end(self) -> None:
        """Note the return of a probe, which has waited behind the whole queue."""
        self._has_seen_the_end = True

    def note_unproven_events(self) -> None:
        """Note that a step has had events that no listed publisher numbered."""
        if self.is_measuring:
            self._record.has_unproven_events = True

    def why_gap(self, has_publishers: bool = False) -> str | None:
        """Return the reason for a gap, if the queue may have been full and neither the count nor numbers can tell."""
        if has_publishers and not self._record.has_unproven_events:
            return None
        is_count_known = self._is_count_known and not self._record.has_restarted
        if is_count_known or self._record.queued < self._limit:
            return None
        return (
            f"{self._limit} messages or more waited at the broker, which may have dropped others; "
            "if it queues more than that, raise mqtt_queue_limit"
        )

    def end_if_caught_up(self, is_receiving: bool, messages_in_hand: int) -> None:
        """Forget a queue once all of it is committed. Until then, an old `confirm` in it must not end its gap."""
        has_ended = self._has_seen_the_end or (not is_receiving and self._has_slowed_down())
        if has_ended and messages_in_hand == 0:
            self.is_measuring = False
            self._record.queued = 0
            self._record.has_restarted = False
            self._record.has_unproven_events = False

    def _begin(self, is_count_known: bool) -> None:
        self.is_measuring = True
        self._began_at = self._monotonic()
        self._has_seen_the_end = False
        self._is_count_known = is_count_known

    def _has_slowed_down(self) -> bool:
        now = self._monotonic()
        in_last_second = sum(now - arrival < 1 for arrival in self._arrivals)
        return now - self._began_at > _START_SECONDS and in_last_second < _LEAST_MESSAGES_A_SECOND
