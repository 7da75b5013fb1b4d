"""Whether the broker has kept every event for a facility, and if that is not certain, why not.

    sign                                    what it means
    CONNACK without a session               the queue is gone, unless this broker never reports a session
    a session without our subscriptions     it is a new one, whatever the CONNACK says (`survival.py`)
    another installation's mark             it has held the session, and taken events from it
    a mark that is ahead of the journal     the database has lost what we acknowledged (`mark.py`)
    hang-up after hang-up, for no reason    another client has the same id
    more dropped messages, after a backlog  a full queue comes as a backlog; without one the drops were another client's
    a long queue, and no count of drops     it may have been full (`queue_gauge.py`)

A gap is committed before anything is subscribed to. So a session that has subscriptions hides none.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from monitor.core.results import Json
from monitor.service.mqtt.record import SessionRecord

DROPPED_TOPIC = "$SYS/broker/publish/messages/dropped"

# This many messages without a pause are a backlog.
_BACKLOG_MESSAGES = 10
# A drop shows in the broker's count within this time. Mosquitto publishes the count every 10 s by default.
_COUNT_LAG_SECONDS = 30
_CONTESTED_EVICTIONS = 5


class ToCommit(NamedTuple):
    """What must go into one transaction, so that the record never gets ahead of a gap."""

    record: Json
    gap: str | None


class Continuity:
    """Weighs the signs of a gap. It lives in the event loop, and does no I/O."""

    def __init__(self, stored: Json, monotonic: Callable[[], float]) -> None:
        self.record = SessionRecord(**stored)
        self.dropped: float | None = None
        """The latest count of dropped messages that the broker has published, for all of its clients."""
        self.evictions = 0
        """The number of connections in a row that the broker has ended for no known reason."""
        self._monotonic = monotonic
        self._gaps: list[str] = []
        self._messages_without_pause = 0
        self._backlog_at = monotonic()
        self._count_rose_at = inf

    @property
    def is_contested(self) -> bool:
        """Whether another client seems to be fighting us for the session."""
        return self.evictions >= _CONTESTED_EVICTIONS

    def note_gap(self, reason: str) -> None:
        if reason not in self._gaps:
            self._gaps.append(reason)

    def take(self) -> ToCommit:
        """Hand over the record, and any gap that was noted since the last call."""
        gap = "; ".join(self._gaps) or None
        self._gaps = []
        return ToCommit(record=vars(self.record).copy(), gap=gap)

    def note_message(self, was_queued: bool, follows_another: bool) -> None:
        """Count a message at QoS 1 towards a backlog."""
        if not follows_another:
            self._messages_without_pause = 0
        self._messages_without_pause += 1
        if was_queued or self._messages_without_pause >= _BACKLOG_MESSAGES:
            self.record.backlog = True
            self._backlog_at = self._monotonic()

    def note_count(self, dropped: float) -> None:
        """Take the broker's count of drops. None that it made before our first subscription can be ours."""
        self.dropped = dropped
        if not self.record.subscribed:
            self._account_for_drops()

    def note_connection(self) -> None:
        """Begin anew to wait for the count, since none could reach us while we were away."""
        self._backlog_at = self._monotonic()

    def own_drops(self, is_receiving: bool, is_unconfirmed: bool) -> str | None:
        """Return the reason for a gap, if the broker's count shows one. Call it often while connected."""
        now = self._monotonic()
        new_drops = self._unaccounted_drops()
        if not new_drops:
            self._account_for_drops()
            if now - self._backlog_at >= _COUNT_LAG_SECONDS:
                self.record.backlog = False
            return None
        self._count_rose_at = min(self._count_rose_at, now)
        if self.record.backlog and not is_unconfirmed:
            return f"the broker has dropped {new_drops:.0f} messages, which may have been this facility's"
        # Until we have caught up, a backlog may yet show, or an old `confirm` that waited in it.
        has_waited_enough = self.record.backlog and now - self._count_rose_at > _COUNT_LAG_SECONDS
        if not is_receiving or has_waited_enough:
            self._account_for_drops()
        return None

    def _unaccounted_drops(self) -> float:
        if self.dropped is None:
            return 0
        if self.record.dropped is None:  # the count had expired whenever we looked, so any of them may be new
            return self.dropped
        if self.dropped < self.record.dropped:  # a restart of the broker begins the count anew
            return self.dropped
        return self.dropped - self.record.dropped

    def _account_for_drops(self) -> None:
        if self.dropped is not None:
            self.record.dropped = self.dropped
        self._count_rose_at = inf
