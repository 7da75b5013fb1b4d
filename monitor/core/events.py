"""What can happen to a plant. `knowledge_base.event_types` says which keys each type has."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal, NamedTuple, Required

from typing_extensions import TypedDict

from knowledge_base.event_types import EventType

Origin = Literal["mqtt", "person", "sensor", "monitor", "unknown"]
"""How an entry came into the journal: on the events topic, from a person who had signed in, from a sensor's readings,
or from the monitor itself. The way in decides it, and never the payload. Releases before 0.3 did not record it."""


class SensorState(NamedTuple):
    """What a sensor last said, in the plant's terms (a factor's value, "running", "failed"), and if that is stale."""

    value: str | None = None
    stale: bool = False


class PublisherState(NamedTuple):
    """What the monitor knows of a publisher: which of its numbers are missing, as in "4-6, 9", and if it is silent."""

    missing: str | None = None
    silent: bool = False

    def in_words(self, name: str) -> str:
        if not self.missing:
            return f"publisher {name} is silent" if self.silent else f"nothing is missing from publisher {name}"
        return f"missing from publisher {name}{', which is silent' if self.silent else ''}: {self.missing}"


class Event(NamedTuple):
    """One report from the plant. Which fields it needs depends on its type."""

    type: EventType
    time: int = 0
    id: str = ""
    factors: Mapping[str, str] | None = None
    unit: str | None = None
    basic_event: str | None = None
    value: float | None = None
    """A utilization."""
    operating_hours: float | None = None
    sensors: Mapping[str, SensorState] | None = None
    """What the sensors said that led to the event. An event of type `sensor` says nothing else."""
    common_cause: bool | None = None
    """False if a failure's cause is known to be its own."""
    retracts: str | None = None
    """The id of the event that is taken back."""
    note: str | None = None
    by: str | None = None
    """Who reported it."""
    accident: str | None = None
    """The accident whose alarm is acknowledged."""
    also: Sequence[str] | None = None
    """Further accidents whose alarms the same acknowledgement covers."""
    permit: str | None = None
    """What tells an outage from others on the same equipment."""
    until: int | None = None
    """When an outage should end, or the values that a `situation` gives."""
    stops: bool | None = None
    """False if a unit goes on running during its outage."""
    result: Literal["pass", "fail"] | None = None
    full: bool | None = None
    """True for the full test, which reveals all."""
    planned: bool | None = None
    """True for a utilization that a new revision sets. No sender can give it, and it says nothing of what runs now."""
    publisher: str | None = None
    epoch: str | None = None
    sequence: int | None = None
    """Its number, which rises by one within its publisher's epoch. A heartbeat repeats the last."""
    publishers: Mapping[str, PublisherState] | None = None
    """What the monitor has found out about publishers."""

    @property
    def equipment(self) -> str:
        """The name of its unit or its basic event, if it has one."""
        return self.unit or self.basic_event or ""

    @property
    def accidents(self) -> list[str]:
        """All whose alarms it acknowledges."""
        return [self.accident, *(self.also or ())] if self.accident else []

    @property
    def reports_a_failure(self) -> bool:
        return self.type == "failure" or self.result == "fail"


class SensorFields(TypedDict):
    value: str | None
    stale: bool


class PublisherFields(TypedDict):
    missing: str | None
    silent: bool


class EventFields(TypedDict, total=False):
    """An event as plain data. The journal also lists each revision, and when and how each entry came.

    In a plan, `after_hours` counts from now, and `for_hours` undoes the event. A what-if's answer adds `text`.
    """

    id: str
    time: datetime | str
    type: Required[EventType | Literal["revision"]]
    factors: dict[str, str]
    unit: str
    basic_event: str
    value: float
    operating_hours: float
    sensors: dict[str, SensorFields]
    common_cause: bool
    retracts: str
    note: str
    by: str
    accident: str
    also: list[str]
    permit: str
    until: datetime | str
    stops: bool
    result: Literal["pass", "fail"]
    full: bool
    publisher: str
    epoch: str
    sequence: int
    publishers: dict[str, PublisherFields]
    revision: int
    received_at: datetime
    origin: Origin
    after_hours: float
    for_hours: float
    text: str
