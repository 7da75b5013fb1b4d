"""What can happen to a plant. Times are whole microseconds since 1970, so that order and equality are exact."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

SECOND = 1_000_000
HOUR = 3600 * SECOND

EventType = Literal[
    "situation", "failure", "outage", "repair", "replacement", "proof_test", "utilization", "meter", "sensor"
]


class SensorState(NamedTuple):
    """What a sensor last said, in the plant's terms (a factor's value, "running", "failed"), and if that is stale."""

    value: str | None = None
    stale: bool = False


class Event(NamedTuple):
    type: EventType
    time: int = 0
    id: str = ""
    factors: Mapping[str, str] | None = None
    unit: str | None = None
    basic_event: str | None = None
    value: float | None = None  # utilization
    operating_hours: float | None = None  # meter
    sensors: Mapping[str, SensorState] | None = None  # on any type; the type "sensor" changes nothing else
    note: str | None = None
