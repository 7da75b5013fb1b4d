"""The plant as frozen values."""

# ruff: noqa: RUF012 (pydantic copies defaults)

from math import expm1
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, JsonValue, ValidationInfo, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from knowledge_base.quantities import HOURS_PER_YEAR, dimension_of, per_hour, per_year, ratio
from knowledge_base.sensors import PositiveSeconds, Sensor
from knowledge_base.values import (
    IN_HOURS,
    IN_SECONDS,
    RATIO,
    Count,
    Hours,
    Measured,
    Name,
    Names,
    PositiveHours,
    Probability,
    Ratio,
    Text,
    Value,
)

Rate = Annotated[float, Field(ge=0), Measured(per_hour)]
Shape = Annotated[float, Field(gt=0), RATIO]
Margin = Annotated[float, Field(ge=0, lt=1), RATIO]
Period = Annotated[float, Field(ge=1e-6, le=1e9), IN_HOURS]
ErrorFactor = Annotated[float, Field(ge=1, le=1e6), RATIO]
Amendments = dict[Name, dict[Name, Ratio]]
Rule = Literal["product", "proportional", "time"]

_BUDGET_HOURS = 720

FIT_METHOD = 2
"""What `fit` writes as `prior.method`."""


class Exponential(Value):
    type: Literal["exponential"] = "exponential"
    rate: Rate
    """Failures per operating hour."""


class Weibull(Value):
    type: Literal["weibull"] = "weibull"
    scale: PositiveHours
    """The characteristic life, in operating hours."""
    shape: Shape
    """1 is a constant failure rate. Above 1, the rate grows with age."""
    location: Annotated[float, Field(ge=0), IN_HOURS] = 0
    """Operating hours before which nothing fails."""


class ScaleShape(Value):
    type: Literal["lognormal", "dm", "dn"]
    """dm is the Birnbaum–Saunders law, dn the inverse Gaussian."""
    scale: PositiveHours
    """In operating hours: the median life of lognormal and dm, the mean life of dn."""
    shape: Shape
    """The spread of the lives: for lognormal, the standard deviation of their logarithm."""


class Constant(Value):
    type: Literal["constant"] = "constant"
    probability: Probability
    """Per demand."""


class Frequency(Value):
    """A demand that comes and goes."""

    type: Literal["frequency"] = "frequency"
    rate: Rate
    """A plant file names the unit, as in 0.1/yr. Once read, it is per hour."""


Law = Exponential | Weibull | ScaleShape | Constant | Frequency


class Horizon(Value):
    hours: Annotated[float, Field(ge=1e-3, le=1e7), IN_HOURS] = 720
    """How far ahead probabilities look."""
    mode: Literal["rolling", "fixed"] = "rolling"
    """A fixed interval shrinks as time passes, then begins again."""


class Recurrence(Value):
    """The rhythm by which a value of a factor comes and goes."""

    lasts: Period
    """The longest that it holds each time."""
    every: Period
    """The time from one beginning to the next."""

    @property
    def share(self) -> float:
        """The part of the time that it holds."""
        return self.lasts / self.every


class Factor(Value):
    values: tuple[Name, ...] = Field(min_length=1)
    """The first is the normal one."""
    initial: Name | None = None
    """The value at the start. Default: the normal one."""
    recurs: dict[Name, Recurrence] = {}
    """The values that come and go in ordinary operation, as in {exotherm: {lasts: 2 h, every: 12 h}}."""
    formerly: Names = ()
    """Earlier names of the factor, and {old: present} for its values. Their history is kept."""
    former_values: SkipJsonSchema[dict[Name, Name]] = {}
    label: Text = ""

    @model_validator(mode="before")
    @classmethod
    def _part_former_values(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(given := data.get("formerly"), dict | list | tuple):
            return data
        items = [given] if isinstance(given, dict) else given
        pairs = [pair for item in items if isinstance(item, dict) for pair in item.items()]
        if len(dict(pairs)) < len(pairs):
            raise ValueError("`formerly` names a value twice")
        names = [item for item in items if not isinstance(item, dict)]
        return data | {"formerly": names} | ({"former_values": dict(pairs)} if pairs else {})


class Unit(Value):
    utilization: Probability = 1
    """Operating hours per calendar hour; 0 means stopped."""
    operating_hours: Hours = 0
    """At the plant's start."""
    role: Literal["duty", "standby", "essential", "hazard_source"] | None = None
    """What a stopped unit is taken for. duty, the default: to run again as before. standby: to run all the time once
    called. essential: out of service. hazard_source: harmless, as if all its events were `only_while_running`."""
    backs_up: Names = ()
    """For a standby: the units whose work it takes over. It is then taken to run, and its mission lasts that long."""
    work_hours: Period | None = None
    """How long a test, repair or replacement keeps it out, for advice. Default: 2 for a test, else its events' longest
    `repair_hours`, else 8."""
    basic_events: Names = ()
    """Its basic events, by name or by a pattern such as EPS-DGN-*-DGNA. An event may name its `unit` instead."""
    part_of: Name | None = None
    """The train or system that it belongs to. While that unit is out of service, so is this one."""
    formerly: Names = ()
    """Earlier names, whose history is kept."""
    label: Text = ""


class Prior(Value):
    """What the engineer believed before `fit`, which starts from it again. The monitor does not use it."""

    model: Law = Field(discriminator="type")
    """The life law before the fit."""
    amendments: Amendments = {}
    """η before the fit."""
    error_factor: ErrorFactor | None = None
    """The doubt before the fit."""
    method: Count = 1
    """Which method made the fit. The first, of release 0.2, was wrong for a law with a shape."""


class BasicEvent(Value):
    unit: Name | None = None
    """Default: a unit of its own, under the event's name."""
    model: Law | None = Field(default=None, discriminator="type")
    """The life law in normal conditions. Absent only when an assessor supplies the probability, or for a common-cause
    event."""
    amendments: Amendments = {}
    """η by factor and value. A listed factor needs all of its values. The present ones add, or under the rule `time`
    multiply."""
    rule: Rule | None = None
    """Default: the plant's `amendment_rule`."""
    hidden: bool = False
    """The failure shows only in a test or on demand, so the event ages by the calendar."""
    hours_since_test: Hours = 0
    """For a hidden event: hours from its last proof test to the plant's start."""
    test_interval: Period | None = None
    """For a hidden event: how long after a proof test the next is due."""
    test_coverage: Probability = 1
    """For a hidden event: the part of its hazard that a routine proof test reveals."""
    full_test_interval: Period | None = None
    """For a hidden event: how long after a full test, which reveals all, the next is due. Without a `test_interval`
    beside it, a routine test of its unit does not prove this event."""
    hours_since_full_test: Hours | None = None
    """For a hidden event: hours from its last full test to the plant's start. Default: none since the unit was new."""
    only_while_running: bool = False
    """It cannot happen while its unit is stopped, as a leak or a surge."""
    repair_hours: Period | None = None
    """The mean time to mend a failure. Default: it is never mended."""
    mission_hours: Period | None = None
    """How long the equipment must run once it is called. Default: the horizon."""
    share: Probability = 1
    """Common cause: the part of the total failure probability that this event stands for."""
    common_cause_of: tuple[Name, ...] = ()
    """The members that fail together. Without a `model` of its own, the total is the largest of theirs."""
    part_of_initiator: Name | None = None
    """Set by the SAPHSOLVE reader: the event is only a factor in this initiator's frequency, and cannot be reported."""
    error_factor: ErrorFactor | None = None
    """The doubt about its hazard: the 95th percentile over the median. Default: its family's, or the plant's."""
    family: Name | None = None
    """Events of one family share their doubt and their evidence. They have one `error_factor`, which any of them may
    give."""
    prior: Prior | None = None
    """Written by `fit`: the values that it started from."""
    deviate: JsonValue = None
    """Set by the Open-PSA reader: the expression, with its deviates, of which `model` is the mean."""
    formerly: Names = ()
    """Earlier names, whose history is kept."""
    label: Text = ""

    @property
    def has_routine_test(self) -> bool:
        return not self.hidden or self.full_test_interval is None or self.test_interval is not None

    @property
    def follows_members(self) -> bool:
        """Whether it is a common cause that takes its probability from its members."""
        return bool(self.common_cause_of) and self.model is None


class HouseEvent(Value):
    state: bool = False
    """Without a factor, the event is always this."""
    factor: Name | None = None
    """With a factor, the event is true while that factor has one of the values in `true_when`."""
    true_when: tuple[Name, ...] = ()
    """Values of `factor`."""
    label: Text = ""


class Gate(Value):
    """Gates, basic events and house events share one set of names. An empty `and` is true, an empty `or` false."""

    type: Literal["and", "or", "not", "xor", "nand", "nor", "iff", "imply", "atleast", "cardinality"]
    inputs: tuple[Name, ...]
    """Gates, basic events and house events."""
    min: Count | None = None
    """For `atleast` and `cardinality`: how many inputs must be true."""
    max: Count | None = None
    """For `cardinality`: how many may be."""
    label: Text = ""


def _probability_within(hours: float, yearly: float) -> float:
    return -expm1(-yearly * hours / HOURS_PER_YEAR)


def _threshold(text: object) -> float:
    try:
        return ratio(text)
    except ValueError:
        raise ValueError(f"must be a probability, or a rate above 0 such as 1e-5/yr, not {str(text)[:40]!r}") from None


class Accident(Value):
    """Exactly one of `dnf`, `gate` and `sequences` gives the logic."""

    dnf: tuple[tuple[Name, ...], ...] = ()
    """The accident happens when everything in any one of these terms does."""
    gate: Name | None = None
    """The top gate."""
    sequences: tuple[Name, ...] = ()
    """The union of these event-tree sequences, each of which is a gate."""
    threshold: Annotated[float, Field(gt=0, le=1), Measured(_threshold)]
    """The tolerable probability over the horizon. A plant file may give a frequency instead, as in 1e-5/yr."""
    threshold_per_year: SkipJsonSchema[float | None] = None
    sigma: Margin = 0.1
    """The alarm is raised at threshold·(1 − sigma)."""
    deadband: Margin = 0.1
    """The alarm clears this fraction below where it is raised."""
    risk_budget: Annotated[float, Field(gt=0), RATIO] | None = None
    """The risk above normal that one abnormal configuration may accumulate. Default: the threshold, or 720 hours'
    worth of one that is per year."""
    yearly_budget: Annotated[float, Field(gt=0), RATIO] | None = None
    """The risk above normal that may accumulate in any 365 days. An alarm can be `planned` only if both budgets are
    stated."""
    label: Text = ""

    @property
    def budget(self) -> float:
        """`risk_budget`, or its default."""
        if self.risk_budget is not None:
            return self.risk_budget
        if self.threshold_per_year is None:
            return self.threshold
        return _probability_within(_BUDGET_HOURS, self.threshold_per_year)

    def over(self, horizon: Horizon) -> "Accident":
        """With a threshold that is per year turned into the probability over this horizon."""
        if self.threshold_per_year is None:
            return self
        return self.model_copy(update={"threshold": _probability_within(horizon.hours, self.threshold_per_year)})

    @model_validator(mode="before")
    @classmethod
    def _keep_yearly_threshold(cls, data: Any) -> Any:
        is_rate = isinstance(data, dict) and dimension_of(data.get("threshold")) == "rate"
        if is_rate and (yearly := per_year(data["threshold"])) > 1e-300:
            return data | {"threshold_per_year": yearly, "threshold": _probability_within(Horizon().hours, yearly)}
        return data


class AssessorUse(Value):
    kind: Name
    """asmram, fuzzy, redundancy, or an installed plug-in."""
    inputs: dict[str, JsonValue]
    """As for `phf-monitor assess`. A number may follow the plant: by_factor, wear_of, probability_of,
    units_in_service."""
    supplies: Name | None = None
    """The basic event that takes the assessor's probability. Without one, the assessor gives advice."""
    timeout_seconds: Annotated[float, Field(gt=0, le=3600), IN_SECONDS] = 30
    """A computation that takes longer has failed."""
    label: Text = ""


class Publisher(Value):
    """A system that numbers its events, and sends heartbeats while it has none."""

    stale_after_seconds: PositiveSeconds
    """Silence that degrades every accident."""


class Plant(Value):
    """A whole plant. Once read, it refers to no file, and every basic event names a unit that is in `units`."""

    facility: Name
    """The name in topics, URLs and the database."""
    label: Text = ""
    start: AwareDatetime | None = None
    """When the units had their `operating_hours`. Default: the first import; in `replay`, the first event."""
    timezone: str | None = None
    """For times without a zone, such as Europe/Berlin."""
    horizon: Horizon = Horizon()
    """The time that each probability is for."""
    amendment_rule: Rule = "product"
    """How amendments act on a life law. Under product and proportional they add; under time they multiply, and speed up
    ageing."""
    error_factor: ErrorFactor | None = None
    """For the basic events that have none."""
    scale: dict[Name, Ratio] = {"normal": 0, "elevated": 0.25, "high": 0.6, "critical": 1}
    """Lower edges of the diagnostic bands, as fractions of the alarm limit threshold·(1 − sigma)."""
    factors: dict[Name, Factor] = {}
    """The conditions that change how equipment fails."""
    units: dict[Name, Unit] = {}
    """The equipment that runs, fails and is repaired as a whole."""
    basic_events: dict[Name, BasicEvent] = {}
    """The ways in which units fail, and the demands."""
    maintenance_events: Names = ()
    """The basic events, or patterns such as *-TM-*, that hold an average time under maintenance. In the live figure
    each is 0 unless its unit is out."""
    house_events: dict[Name, HouseEvent] = {}
    """Switches in the logic."""
    gates: dict[Name, Gate] = {}
    """The fault trees' logic."""
    accidents: dict[Name, Accident]
    """The outcomes to watch. A plant needs at least one."""
    sensors: dict[Name, Sensor] = {}
    """Raw readings that set factors and units."""
    publishers: dict[Name, Publisher] = {}
    """The systems whose silence means that events may be missing."""
    assessors: dict[Name, AssessorUse] = {}
    """Calculations that supply a probability or give advice."""
    deviates: dict[Name, JsonValue] = {}
    """Set by the Open-PSA reader: the uncertain parameters that events share."""

    @field_validator("accidents")
    @classmethod
    def _over_the_horizon(cls, accidents: dict[str, Accident], info: ValidationInfo) -> dict[str, Accident]:
        horizon = info.data.get("horizon", Horizon())
        return {name: accident.over(horizon) for name, accident in accidents.items()}


SECTIONS: dict[str, type[Value]] = {
    "factors": Factor,
    "units": Unit,
    "basic_events": BasicEvent,
    "house_events": HouseEvent,
    "gates": Gate,
    "accidents": Accident,
    "sensors": Sensor,
    "assessors": AssessorUse,
}
"""The parts of a plant that hold named entries."""
