"""A facility's state: the fold of its events. It is never changed in place, so any thread may keep and read one."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.core.events import SensorState

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Down = Literal["failure", "outage"]
Finder = Literal["report", "routine test", "full test"]
"""How a failure came to light."""


class Hold(NamedTuple):
    """One outage that is open, on either a unit or a basic event. Equipment is out while it has any."""

    unit: str | None
    basic_event: str | None
    since: int
    permit: str | None = None
    """All outages of one piece of equipment that have no permit are one hold."""
    until: int | None = None
    """When it should end. It never ends anything."""
    people: tuple[str, ...] = ()
    """Who has opened or updated it, the latest last."""
    note: str | None = None
    stops: bool = True
    """False if the unit was said to go on running meanwhile."""
    orders: tuple[str, ...] = ()
    """For a hold without a permit: the ids of the outages that it stands for, and that have not been ended by name."""

    @property
    def equipment(self) -> str:
        return self.unit or self.basic_event or ""

    def is_overdue(self, time: int) -> bool:
        return self.until is not None and time > self.until


class Suspicion(NamedTuple):
    """A member of a common-cause group has failed, and the others may have too."""

    others: tuple[str, ...]
    """The members that are not cleared yet."""
    found_by: Finder = "report"
    is_of_unit: bool = False
    """Only the member's unit was named, so any of that unit's failure modes may be the one."""


class PublisherDoubt(NamedTuple):
    """A publisher whose events may not all have arrived."""

    missing: str | None
    """The numbers that are missing, in words."""
    missing_since: int
    silent: bool


class State(NamedTuple):
    """All that the events so far have said, and the wear that they have led to."""

    start: int
    time: int
    """That of the last event. The arrays hold for this moment."""
    event_id: str | None
    situation: Mapping[str, str]

    # By unit, in the plant's order
    utilization: Floats
    """As it was last reported. `operation.running` says how much a unit really runs."""
    last_utilization: Floats
    """The last that was above 0, else 0."""
    operating_hours: Floats
    last_meter: Floats

    # By basic event, in the plant's order
    age: Floats
    """The equivalent age t_L. It stands still while all amendments are 0."""
    etas: Floats
    """The amendments of the trajectory that `age` lies on: the present one, or the last that had any."""
    idle_hours: Floats
    """The operating hours that were estimated since the last meter reading, while all amendments were 0."""
    known_hazard: Floats
    """H_known, the part of H_C that is known not to have led to a failure."""
    full_hazard: Floats
    """H_full, what H_C was at the last full test."""
    tested_at: Floats
    """The last test of either kind, in hours from the start."""
    fully_tested_at: Floats

    failed_units: Mapping[str, Finder] = {}
    failed_events: Mapping[str, Finder] = {}
    holds: tuple[Hold, ...] = ()
    running_while_out: Mapping[str, int] = {}
    """The units whose outage should have stopped them, each with the time since which it is reported to run."""
    suspects: Mapping[str, Suspicion] = {}
    """By the common-cause member that failed."""
    passed_at: Mapping[str, int] = {}
    """When each common-cause member was last shown to work."""
    fully_passed_at: Mapping[str, int] = {}
    sensors: Mapping[str, SensorState] = {}
    """Only those that an event has mentioned."""
    reset_meters: frozenset[str] = frozenset()
    lost_factors: frozenset[str] = frozenset()
    """The factors whose value a new revision has dropped, while no other has come."""
    situation_since: int = 0
    """When a factor last changed."""
    situation_until: Mapping[str, int] = {}
    """By factor whose present value has an announced end: when that is. It never ends anything."""
    recurred_at: Mapping[str, Mapping[str, int]] = {}
    """By factor and recurring value: when that last began."""
    abnormal_since: Mapping[str, int] = {}
    """When each present departure began, by "KIND:NAME"."""
    episode_since: int | None = None
    """When all was last normal, unless it is now."""
    unconfirmed: tuple[int, str] | None = None
    """Since when events may be missing, and why."""
    publishers: Mapping[str, PublisherDoubt] = {}
    """Only those that are in doubt."""

    @property
    def units_down(self) -> dict[str, Down]:
        """The units that have failed or have a hold. A failure stays one during an outage."""
        return _down([hold.unit for hold in self.holds], self.failed_units)

    @property
    def events_down(self) -> dict[str, Down]:
        """The same for the basic events that were named themselves."""
        return _down([hold.basic_event for hold in self.holds], self.failed_events)


def _down(held: Sequence[str | None], failed: Mapping[str, Finder]) -> dict[str, Down]:
    down: dict[str, Down] = {name: "outage" for name in held if name}
    for name in failed:
        down[name] = "failure"
    return down


def changed(array: Floats, where: int | list[int] | Indices, value: float | Floats) -> Floats:
    """Give a copy of one of a state's arrays, with another value in some places."""
    copy = array.copy()
    copy[where] = value
    return copy
