"""What can happen to a plant."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal, NamedTuple, Required

from typing_extensions import TypedDict

EventType = Literal[
    "situation", "failure", "outage", "outage_end", "repair", "replacement", "proof_test", "utilization", "meter",
    "sensor", "retract", "gap", "confirm", "acknowledge",
]  # fmt: skip


class SensorState(NamedTuple):
    """What a sensor last said, in the plant's terms (a factor's value, "running", "failed"), and if that is stale."""

    value: str | None = None
    stale: bool = False


class Event(NamedTuple):
    """One report from the plant. Which fields it needs depends on its type."""

    type: EventType
    time: int = 0
    id: str = ""
    factors: Mapping[str, str] | None = None
    unit: str | None = None
    basic_event: str | None = None
    value: float | None = None  # utilization
    operating_hours: float | None = None  # meter
    sensors: Mapping[str, SensorState] | None = None  # on any type; the type "sensor" changes nothing else
    common_cause: bool | None = None  # failure: false if its cause is known to be its own
    retracts: str | None = None  # retract: the id of the event that is taken back
    note: str | None = None
    by: str | None = None  # who reported it
    accident: str | None = None  # acknowledge


class SensorFields(TypedDict):
    value: str | None
    stale: bool


class EventFields(TypedDict, total=False):
    """An event as plain data. The journal also lists each revision, and when each entry was received.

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
    revision: int
    received_at: datetime
    after_hours: float
    for_hours: float
    text: str
