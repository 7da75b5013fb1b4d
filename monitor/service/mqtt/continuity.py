"""Whether the broker has kept every event for a facility, and if that is not certain, why not.

    sign                                    what it means
    CONNACK without a session               the queue is gone, unless there never was one
    a session without our subscriptions     it was made by an attempt whose CONNACK we never acted on
    another installation's mark             it has held the session, and taken events from it
    hang-up after hang-up, for no reason    another client has the same id
    more dropped messages, after a backlog  a full queue comes as a backlog; without one the drops were another client's

A gap is committed before anything is subscribed to. So a session that has subscriptions hides none.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any
from uuid import uuid4

DROPPED_TOPIC = "$SYS/broker/publish/messages/dropped"
EVICTED = "another client keeps taking the broker's session, and may have taken events; give each its own client id"

_BACKLOG_MESSAGES = 10  # without a pause
_COUNT_LAG_SECONDS = 30  # Mosquitto publishes its count every 10 s by default
_EVICTIONS = 5


@dataclass
class SessionRecord:
    """What must outlast a crash. It is committed with each step."""

    mark: str = field(default_factory=lambda: uuid4().hex)  # of this installation
    subscribed: bool = False  # ever; a first connection is no gap
    connecting: bool = False  # a CONNECT may have made a new session, and no gap is committed for it
    dropped: float | None = None  # the broker's count, as far as it is accounted for
    backlog: bool = False  # there has been one lately


class Continuity:
    """Lives in the event loop, and does no I/O."""

    def __init__(self, stored: dict[str, Any], monotonic: Callable[[], float]) -> None:
        self.record = SessionRecord(**stored)
        self.dropped: float | None = None  # the broker's latest count
        self.evictions = 0
        self._monotonic = monotonic
        self._gaps: list[str] = []
        self._run = 0
        self._backlog_at, self._rose_at = monotonic(), inf

    @property
    def is_contested(self) -> bool:
        return self.evictions >= _EVICTIONS

    def note_gap(self, reason: str) -> None:
        if reason not in self._gaps:
            self._gaps.append(reason)

    def take(self) -> tuple[dict[str, Any], str | None]:
        """The record and any gap, for one transaction."""
        gaps, self._gaps = self._gaps, []
        return vars(self.record).copy(), "; ".join(gaps) or None

    def note_message(self, was_queued: bool, follows_another: bool) -> None:
        """For each one at QoS 1."""
        self._run = self._run + 1 if follows_another else 1
        if was_queued or self._run >= _BACKLOG_MESSAGES:
            self.record.backlog, self._backlog_at = True, self._monotonic()

    def note_connection(self) -> None:
        """No count came while we were away."""
        self._backlog_at = self._monotonic()

    def own_drops(self, is_receiving: bool, is_unconfirmed: bool) -> str | None:
        """Why there is a gap, if the count shows one. Call it often while connected."""
        record, now = self.record, self._monotonic()
        if self.dropped is None or record.dropped is None or self.dropped in (0, record.dropped):
            record.dropped, self._rose_at = record.dropped if self.dropped is None else self.dropped, inf
            record.backlog &= now - self._backlog_at < _COUNT_LAG_SECONDS
            return None
        self._rose_at = min(self._rose_at, now)
        if record.backlog and not is_unconfirmed:
            before = record.dropped if record.dropped < self.dropped else 0  # a restart begins the count anew
            return f"the broker has dropped {self.dropped - before:.0f} messages, which may have been this facility's"
        # Until we have caught up, a backlog may yet show, or an old `confirm` that waited in it.
        if not is_receiving or (record.backlog and now - self._rose_at > _COUNT_LAG_SECONDS):
            record.dropped, self._rose_at = self.dropped, inf
        return None
