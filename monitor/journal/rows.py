"""What a journal holds, as values."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.core.events import Event, Origin
from monitor.core.results import Json
from monitor.core.times import FAR, moment
from monitor.hazard.state import State
from monitor.journal.record import OwnerRecord

METHOD = 3
"""The version of the method. It rises whenever the same journal would give other figures."""


class Key(NamedTuple):
    """An entry's place in the order in which entries apply: by their own time, and ties by arrival."""

    time: int
    seq: int


BEGINNING = Key(time=-FAR, seq=0)
END = Key(time=FAR, seq=FAR)


class Entry(NamedTuple):
    """An event, or the moment when a revision takes effect. Entries sort by their keys."""

    time: int
    seq: int = 0
    """Its number in the order of arrival, once a timeline has taken it."""
    event: Event | None = None
    revision: int | None = None
    received_at: int = 0
    fingerprint: str | None = None
    """A digest of the event as it was sent, by which a repeat is known."""
    delivery: str | None = None
    """The MQTT packet and the place in it, for an event that has neither id nor time."""
    origin: Origin = "unknown"

    @property
    def key(self) -> Key:
        return Key(self.time, self.seq)

    @property
    def arrival(self) -> Json:
        """When and how it came, as users are shown it."""
        return {"received_at": moment(self.received_at), "origin": self.origin}


class Checkpoint(NamedTuple):
    """The state after the entry at (time, seq), with the revision that it was folded under."""

    time: int
    seq: int
    revision: int
    state: State

    @property
    def key(self) -> Key:
        return Key(self.time, self.seq)


class FigureKey(NamedTuple):
    """A figure's place in the risk history."""

    time: int
    seq: int
    known_through: int


class Figure(NamedTuple):
    """A row of the risk history."""

    time: int
    seq: int
    """The last entry that was applied."""
    known_through: int
    """The last entry that had arrived."""
    revision: int
    event_id: str | None
    probabilities: dict[str, float]
    stand_ins: dict[str, float | None] | None = None
    """The probabilities that were used for assessors without a good result."""
    method: int = METHOD

    @property
    def key(self) -> FigureKey:
        return FigureKey(self.time, self.seq, self.known_through)


class StoredAlert(NamedTuple):
    """An alert in the outbox."""

    seq: int
    time: int
    payload: str


class StoredRefusal(NamedTuple):
    seq: int
    time: int
    reason: str
    excerpt: str


class LastSeqs(NamedTuple):
    """The highest numbers that a journal has given out."""

    entry: int
    alert: int
    refusal: int


@dataclass
class Changes:
    """What one transaction writes."""

    entries: list[Entry] = field(default_factory=list)
    rewound_to: Key | None = None
    """The stored checkpoints from here on no longer hold."""
    checkpoints: list[Checkpoint] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    alerts: list[StoredAlert] = field(default_factory=list)
    refusals: list[StoredRefusal] = field(default_factory=list)
    published: Collection[int] = ()
    """The alerts that the broker has confirmed."""
    record: OwnerRecord | None = None
