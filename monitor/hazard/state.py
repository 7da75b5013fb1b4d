"""A facility's state: the fold of its events. It is never changed in place, so any thread may keep and read one."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.hazard.events import SensorState

Floats = NDArray[np.float64]
Down = Literal["failure", "outage"]


class State(NamedTuple):
    start: int
    time: int  # of the last event; the arrays hold for this moment
    event_id: str | None
    situation: Mapping[str, str]
    units_down: Mapping[str, Down]
    events_down: Mapping[str, Down]
    sensors: Mapping[str, SensorState]  # only those that an event has mentioned
    reset_meters: frozenset[str]

    # By unit, in the plant's order
    utilization: Floats
    operating_hours: Floats
    last_meter: Floats

    # By basic event, in the plant's order
    age: Floats  # t_L; NaN while all amendments are 0
    kept_wear: Floats  # ln H_C, read only while the age is NaN
    known_hazard: Floats  # H_known of hidden events
