"""What a facility knows of its session at the broker, and must not forget in a crash."""

from dataclasses import dataclass, field
from uuid import uuid4


@dataclass
class SessionRecord:
    """It is committed with each step, under its fields' names."""

    mark: str = field(default_factory=lambda: uuid4().hex)
    """Tells this installation from any other that uses the same client id."""
    unchecked_seq: int | None = None
    """The journal's last entry before a connection, until the broker's mark has been compared with it."""

    subscribed: bool = False
    """Whether we have ever subscribed. Until then, a new session is no gap."""
    connecting: bool = False
    """Whether a CONNECT may have made a new session for which no gap is committed."""
    reports_sessions: bool = False
    """Whether the broker has been seen to say in its CONNACK that it has kept a session."""
    echoes_probes: bool = False
    """Whether a probe has come back, so that one which does not is a sign."""

    dropped: float | None = None
    """The broker's count of dropped messages, as far as it is accounted for."""
    backlog: bool = False
    """Whether there has been a backlog whose drops the count may not show yet."""
    uptime: float | None = None
    """For how many seconds the broker had run when it last said so."""
    queued: int = 0
    """The number of messages so far in a queue with which we have not caught up."""
    has_restarted: bool = False
    """Whether the broker has begun its count anew while that queue waited."""
    has_unproven_events: bool = False
    """Whether that queue has held events that no listed publisher numbered."""
