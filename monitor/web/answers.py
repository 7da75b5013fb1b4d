"""The shapes of the answers that only the HTTP API gives. Their OpenAPI schemas follow from these."""

# ruff: noqa: UP013 (a small shape reads best on one line)

from collections.abc import Mapping
from typing import Annotated, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from knowledge_base.plant import Horizon
from monitor.advice.plans import MAX_EVENTS, MAX_HOURS
from monitor.core.events import EventFields
from monitor.core.results import Degraded, Probability
from monitor.hazard.alarm_life import Priority
from monitor.hazard.snapshot import OpenHold, OutOfService, Unconfirmed
from monitor.pipeline.findings import Alert
from monitor.web import event_forms

MOST_MARGIN_HOURS = 168

Time = Annotated[str, Field(json_schema_extra={"format": "date-time"})]
Curve = Annotated[list[tuple[float, float]], Field(description="Equivalent age in hours, and wear")]

Facility = TypedDict("Facility", {"name": str, "owned": bool, "alarms": list[str] | None})
Facilities = TypedDict("Facilities", {"facilities": list[Facility], "writing": Literal["off", "password", "proxy"]})
Alerts = TypedDict("Alerts", {"alerts": list[Alert]})
Refusal = TypedDict("Refusal", {"time": Time, "reason": str, "payload": str})
Refusals = TypedDict("Refusals", {"refusals": list[Refusal]})

Labelled = TypedDict("Labelled", {"label": str})
FactorNames = TypedDict("FactorNames", {"label": str, "values": tuple[str, ...]})
UnitNames = TypedDict("UnitNames", {"label": str, "wears": bool, "part_of": str | None})
EventNames = TypedDict("EventNames", {"label": str, "unit": str})
SensorNames = TypedDict("SensorNames", {"label": str, "factor": str | None})

Point = TypedDict("Point", {"time": Time, "probability": Probability})
Mark = TypedDict("Mark", {"event": EventFields, "probability": Probability, "crowded": bool, "retracted": bool})
Trajectory = TypedDict("Trajectory", {"situation": dict[str, str], "points": Curve})
Leg = TypedDict("Leg", {"since": Time, "event": EventFields | None, "situation": dict[str, str], "points": Curve})
WearPath = TypedDict("WearPath", {"legs": list[Leg], "ahead": Curve, "trajectories": list[Trajectory]})


class JournalEntry(EventFields, total=False):
    """One that is retracted counts for nothing."""

    retracted: bool
    takes_back: EventFields
    """Of a retraction in a list: its event, if that has come."""


class Events(TypedDict):
    events: list[JournalEntry]
    older: str | None
    """Unless the journal has been read to its beginning: the parameter with which to go on."""


class Confirmation(TypedDict):
    """What a person vouches for by a `confirm`. Factors that a sensor measures are no part of it."""

    seal: str
    gaps: list[Unconfirmed]
    """The one that began the doubt, and the last few since."""
    out_of_service: OutOfService
    holds: list[OpenHold]
    situation: dict[str, str]


class Plant(TypedDict):
    """Names and labels. The scale gives each level's lower edge, as a fraction of the limit."""

    facility: str
    label: str
    revision: int
    timezone: str | None
    horizon: Horizon
    scale: dict[str, float]
    accidents: dict[str, Labelled]
    factors: dict[str, FactorNames]
    units: dict[str, UnitNames]
    basic_events: dict[str, EventNames]
    sensors: dict[str, SensorNames]
    assessors: dict[str, Labelled]
    event_types: Mapping[str, event_forms.EventForm]
    marks: dict[event_forms.Mark, str]
    """What each shape on a chart stands for."""


class Series(TypedDict):
    """Probabilities, and the events among them. A crowded mark stands for several."""

    points: list[Point]
    """Each of at most 300 slots gives its highest, lowest and last figure, so no peak is lost. The first point is the
    last figure before the span. Nothing is stored while no daemon runs."""
    marks: list[Mark]
    """One event a slot: the one that left the highest probability."""


class History(Series):
    """The stored figures have been read up to `until`. Unless that is complete, ask again for more."""

    accident: str
    since: Time
    until: Time
    complete: bool


class Wear(TypedDict):
    """Each event's legs, the oldest first. From the end of one to the start of the next is a re-anchoring jump.

    A leg is a stretch in one situation. The last 20 are given, back to the unit's replacement, the present revision's
    start or a recent checkpoint, whichever is the latest. `ahead` runs from t_L to t_R, and `trajectories` are the
    whole curves of those situations. At most 50 basic events are listed.
    """

    unit: str
    time: Time
    operating_hours: float
    basic_events: dict[str, WearPath]


AccidentGlance = TypedDict(
    "AccidentGlance",
    {
        "label": str,
        "level": str,
        "raised_level": bool,
        "degraded": bool,
        "alarm": bool,
        "priority": Priority | None,
        "unacknowledged": bool,
        "limit": NotRequired[Probability],
        "ratio": NotRequired[float],
    },
)
Effect = TypedDict("Effect", {"before": Probability, "after": Probability, "degraded": Degraded, "extrapolated": bool})
Upload = TypedDict("Upload", {"name": str, "base64": str})


class Preview(TypedDict):
    accidents: dict[str, Effect]
    closes_nothing: bool
    """It is the end of an outage or a repair, but finds nothing to end."""
    remarks: list[str]


Trend = Literal["rising", "steady", "falling"]
Permits = TypedDict("Permits", {"open": int, "overdue": int})


class Worst(TypedDict):
    """The accident whose figure is highest against its limit."""

    accident: str
    ratio: float
    text: str
    trend: Trend | None
    """Against its stored figure of 8 hours ago, if there is one. A change of under 10 % is steady."""


class Glance(TypedDict):
    """A facility as its owner left it at `time`. If that is stale, nothing may be watching it."""

    name: str
    label: str
    time: Time | None
    stale: bool
    accidents: dict[str, AccidentGlance]
    worst: Worst | None
    permits: Permits | None


Overview = TypedDict("Overview", {"facilities": list[Glance]})


class JobFields(TypedDict, total=False):
    """It needs a unit or a basic event, a start, and an end or `for_hours`."""

    id: str
    unit: str
    basic_event: str
    start: Time
    end: Time
    for_hours: float
    note: str
    stops: bool
    online: bool
    columns: dict[str, str]


class ScheduleRequest(TypedDict, total=False):
    """Either the jobs, or a CSV or xlsx file of them. `timezone` stands in for the plant's."""

    jobs: Annotated[list[JobFields], Field(max_length=MAX_EVENTS)]
    file: Upload
    skip_unknown_units: bool
    margin_hours: Annotated[float, Field(ge=0, le=MOST_MARGIN_HOURS)]
    """A start that is offered fits even if the job begins this much earlier or ends this much later. Default: 0."""
    timezone: str | None


class Plan(TypedDict, total=False):
    """By default it is followed until one horizon past its last event."""

    events: Annotated[list[EventFields], Field(max_length=MAX_EVENTS)]
    hours: Annotated[float, Field(gt=0, le=MAX_HOURS)]
