"""A risk as `replay`, the topics and the API give it."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from math import isnan
from typing import Any, Literal

from typing_extensions import TypedDict

from monitor.hazard.alarm import Alarms, is_hazard, level, limit
from monitor.hazard.assessment import Risk
from monitor.hazard.model import Model
from monitor.hazard.state import Down
from monitor.hazard.trajectory import EXTRAPOLATED
from monitor.results import Degraded, Json, Probability, Result

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class Heading(Result):
    """Of which plant and moment a result speaks."""

    facility: str
    time: datetime
    event_id: str | None
    """The last event applied."""
    revision: int


class AccidentRisk(Result):
    """One accident's figure beside its limits."""

    probability: Probability
    threshold: Probability
    limit: Probability
    """Where the alarm is raised: threshold·(1 − sigma)."""
    hazard: bool
    alarm: bool
    level: str
    """The band of the plant's diagnostic scale."""
    extrapolated: bool
    degraded: Degraded
    label: str


class BasicEventRisk(Result):
    """One basic event's probability within the horizon, its wear, and its equivalent ages in hours."""

    probability: Probability
    wear: float | None
    t_left: float | None
    t_right: float | None
    extrapolated: bool


class OutOfService(Result):
    """What is down, and why."""

    units: dict[str, Down]
    basic_events: dict[str, Down]


class AssessorResult(Result):
    """Unless the status is ok, the numbers are the last good ones."""

    kind: str
    supplies: str | None
    status: Literal["ok", "pending", "failed"]
    probability: float | None
    values: Mapping[str, Any] | None
    error: str | None


class Snapshot(Heading):
    """A plant's risk at one moment."""

    accidents: dict[str, AccidentRisk]
    basic_events: dict[str, BasicEventRisk] | None = None
    """Only on request."""
    situation: dict[str, str]
    out_of_service: OutOfService
    stopped_units: list[str]
    reset_meters: list[str]
    stale_sensors: list[str]
    assessors: dict[str, AssessorResult]

    def rows(self) -> list[Json]:
        """One for each accident."""
        when = {"time": self.time, "event_id": self.event_id}
        return [when | {"accident": name} | vars(each) for name, each in self.accidents.items()]


class Health(Result):
    """Unless the daemon is ready, events may be missing from the figures."""

    ready: bool
    faults: dict[str, str]


class SensorReport(TypedDict):
    """What was last heard of a sensor."""

    reading: float | str | bool | None
    age_seconds: float | None
    live: bool
    readings: int
    unusable: int
    last_cause: str | None
    stale_cause: str | None


class LiveSnapshot(Snapshot):
    """A daemon's snapshot also tells of its sensors and its own health."""

    sensors: dict[str, SensorReport]
    health: Health


def microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def moment(time: int) -> datetime:
    return _EPOCH + time * _MICROSECOND


def timestamp(time: int) -> str:
    """RFC 3339 in UTC."""
    return moment(time).isoformat()[:-6] + "Z"


def heading(model: Model, risk: Risk) -> Heading:
    facility, event_id = model.plant.facility, risk.state.event_id
    return Heading(facility=facility, time=moment(risk.time), event_id=event_id, revision=model.revision)


def accidents(model: Model, risk: Risk, alarms: Alarms) -> dict[str, AccidentRisk]:
    extrapolated = (model.holds @ risk.events[EXTRAPOLATED]).tolist()
    return {
        name: AccidentRisk(
            probability=risk.accidents[a],
            threshold=accident.threshold,
            limit=limit(accident),
            hazard=is_hazard(accident, risk.accidents[a]),
            alarm=name in alarms,
            level=level(model.plant, accident, risk.accidents[a]),
            extrapolated=extrapolated[a] > 0,
            degraded=risk.degraded[a],
            label=accident.label,
        )
        for a, (name, accident) in enumerate(model.plant.accidents.items())
    }


def assessors(model: Model, risk: Risk) -> dict[str, AssessorResult]:
    uses = model.plant.assessors
    return {
        name: AssessorResult(kind=uses[name].kind, supplies=uses[name].supplies, **report._asdict())
        for name, report in risk.assessors.items()
    }


def snapshot(model: Model, risk: Risk, alarms: Alarms, detail: bool = True) -> Snapshot:
    state = risk.state
    return Snapshot(
        **vars(heading(model, risk)),
        accidents=accidents(model, risk, alarms),
        basic_events=_basic_events(model, risk) if detail else None,
        situation=dict(state.situation),
        out_of_service=OutOfService(units=dict(state.units_down), basic_events=dict(state.events_down)),
        stopped_units=_stopped_units(model, risk),
        reset_meters=sorted(state.reset_meters),
        stale_sensors=[name for name, said in state.sensors.items() if said.stale],
        assessors=assessors(model, risk),
    )


def _basic_events(model: Model, risk: Risk) -> dict[str, BasicEventRisk]:
    columns = zip(model.plant.basic_events, risk.events.T.tolist(), strict=True)
    return {
        name: BasicEventRisk(
            probability=probability,
            wear=None if isnan(wear) else wear,
            t_left=None if isnan(left) else left,
            t_right=None if isnan(right) else right,
            extrapolated=past > 0,
        )
        for name, (probability, wear, left, right, _, past) in columns
    }


def _stopped_units(model: Model, risk: Risk) -> list[str]:
    """Units in service that (5) gives probability 0 only because they do not run."""
    silent = (risk.state.utilization[model.unit_of] == 0) & model.wears & (model.hidden == 0)
    names = list(model.plant.units)
    return [names[u] for u in sorted(set(model.unit_of[silent].tolist())) if names[u] not in risk.state.units_down]
