"""A facility's state: the fold of its events. It is never changed in place, so any thread may keep and read one."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.core.events import SensorState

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
    abnormal_since: Mapping[str, int]  # when each present departure began, by "KIND:NAME"
    episode_since: int | None  # when all was last normal, unless it is now
    suspects: Mapping[str, list[str]]  # by common-cause member that failed: the others that are not tested since
    unconfirmed: tuple[int, str] | None  # since when and why events may be missing

    # By unit, in the plant's order
    utilization: Floats
    last_utilization: Floats  # the last that was above 0, else 0
    operating_hours: Floats
    last_meter: Floats

    # By basic event, in the plant's order
    age: Floats  # t_L; it stands still while all amendments are 0
    etas: Floats  # of the trajectory that `age` lies on: the present one, or the last that had any amendment
    idle_hours: Floats  # operating hours estimated since the last meter reading, while all amendments were 0
    known_hazard: Floats  # H_known: the part of H_C that is known not to have led to a failure
    tested_at: Floats  # hours from the start

    situation_since: int = 0  # when a factor last changed
