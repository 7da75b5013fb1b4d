"""A facility's state: the fold of its events. It is never changed in place, so any thread may keep and read one."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.hazard.events import SensorState

Floats = NDArray[np.float64]
Down = Literal["failure", "outage"]


class State(NamedTuple):
    """All that the events so far have said, and the wear that they have led to."""

    start: int
    time: int  # of the last event; the arrays hold for this moment
    event_id: str | None
    situation: Mapping[str, str]
    units_down: Mapping[str, Down]
    events_down: Mapping[str, Down]
    sensors: Mapping[str, SensorState]  # only those that an event has mentioned
    reset_meters: frozenset[str]
    lost_factors: frozenset[str]  # a new revision dropped their value, and none has come since
    abnormal_since: Mapping[str, int]  # when each present departure began, by "factor:F", "unit:U" or "event:E"

    # By unit, in the plant's order
    utilization: Floats
    operating_hours: Floats
    last_meter: Floats

    # By basic event, in the plant's order
    age: Floats  # t_L; it stands still while all amendments are 0
    kept_wear: Floats  # ln H_C, read only while all amendments are 0
    known_hazard: Floats  # H_known: H_C when the event was last known not to have happened
