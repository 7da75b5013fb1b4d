"""The plant as frozen values."""

# ruff: noqa: RUF012 (pydantic copies defaults)

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field, JsonValue

from knowledge_base.sensors import Sensor
from knowledge_base.values import NUMERIC, Count, Name, NonNegative, Positive, Probability, Text, Value

Hours = Annotated[float, Field(ge=0, le=1e9), NUMERIC]
Margin = Annotated[float, Field(ge=0, lt=1), NUMERIC]


class Exponential(Value):
    type: Literal["exponential"] = "exponential"
    rate: NonNegative
    """Failures per operating hour."""


class Weibull(Value):
    type: Literal["weibull"] = "weibull"
    scale: Positive
    """The characteristic life, in operating hours."""
    shape: Positive
    location: NonNegative = 0
    """Operating hours before which nothing fails."""


class ScaleShape(Value):
    type: Literal["lognormal", "dm", "dn"]
    """dm is the Birnbaum–Saunders law, dn the inverse Gaussian."""
    scale: Positive
    """In operating hours: the median life of lognormal and dm, the mean life of dn."""
    shape: Positive


class Constant(Value):
    type: Literal["constant"] = "constant"
    probability: Probability
    """Per demand."""


Law = Exponential | Weibull | ScaleShape | Constant


class Horizon(Value):
    hours: Annotated[float, Field(ge=1e-3, le=1e7), NUMERIC] = 720
    """How far ahead probabilities look."""
    mode: Literal["rolling", "fixed"] = "rolling"
    """A fixed interval shrinks as time passes, then begins again."""


class Factor(Value):
    values: tuple[Name, ...] = Field(min_length=1)
    """The first is the normal one."""
    initial: Name | None = None
    """The value at the start. Default: the normal one."""
    label: Text = ""


class Unit(Value):
    utilization: Probability = 1
    """Operating hours per calendar hour; 0 means stopped."""
    operating_hours: Hours = 0
    """At the plant's start."""
    label: Text = ""


class BasicEvent(Value):
    unit: Name | None = None
    """Default: a unit of its own, under the event's name."""
    model: Law | None = Field(default=None, discriminator="type")
    """Absent only when an assessor supplies the probability, or for a common-cause event."""
    amendments: dict[Name, dict[Name, NonNegative]] = {}
    """η by factor and value."""
    hidden: bool = False
    """The failure shows only in a test or on demand, so the event ages by the calendar."""
    hours_since_test: Hours = 0
    """For a hidden event: hours from its last proof test to the plant's start."""
    share: Probability = 1
    """Common cause: the part of the total failure probability that this event stands for."""
    common_cause_of: tuple[Name, ...] = ()
    """The members that fail together. The total is then the largest of theirs."""
    label: Text = ""


class HouseEvent(Value):
    state: bool = False
    factor: Name | None = None
    """With a factor, the event is true while that factor has one of the values in `true_when`."""
    true_when: tuple[Name, ...] = ()
    label: Text = ""


class Gate(Value):
    """Gates, basic events and house events share one set of names. An empty `and` is true, an empty `or` false."""

    type: Literal["and", "or", "not", "xor", "nand", "nor", "iff", "imply", "atleast", "cardinality"]
    inputs: tuple[Name, ...]
    min: Count | None = None
    max: Count | None = None
    label: Text = ""


class Accident(Value):
    """Exactly one of `dnf`, `gate` and `sequences` gives the logic."""

    dnf: tuple[tuple[Name, ...], ...] = ()
    """The accident happens when everything in any one of these terms does."""
    gate: Name | None = None
    sequences: tuple[Name, ...] = ()
    """The union of these event-tree sequences, each of which is a gate."""
    threshold: Annotated[float, Field(gt=0, le=1), NUMERIC]
    """The tolerable probability over the horizon."""
    sigma: Margin = 0.1
    """The alarm is raised at threshold·(1 − sigma)."""
    deadband: Margin = 0.1
    """The alarm clears this fraction below where it is raised."""
    risk_budget: Positive | None = None
    """The risk above normal that one abnormal configuration may accumulate. Default: the threshold."""
    label: Text = ""


class AssessorUse(Value):
    kind: Name
    inputs: dict[str, JsonValue]
    supplies: Name | None = None
    """The basic event that takes the assessor's probability. Without one, the assessor gives advice."""
    timeout_seconds: Annotated[float, Field(gt=0, le=3600), NUMERIC] = 30
    label: Text = ""


class Plant(Value):
    """A whole plant. Once read, it refers to no file, and every basic event names a unit that is in `units`."""

    facility: Name
    label: Text = ""
    start: AwareDatetime | None = None
    """When the units had their `operating_hours`. Default: the first import."""
    timezone: str | None = None
    """For times without a zone, such as Europe/Berlin."""
    horizon: Horizon = Horizon()
    amendment_rule: Literal["product", "proportional"] = "product"
    scale: dict[Name, NonNegative] = {"normal": 0, "elevated": 0.25, "high": 0.6, "critical": 1}
    """Lower edges of the diagnostic bands, as fractions of the alarm limit threshold·(1 − sigma)."""
    factors: dict[Name, Factor] = {}
    units: dict[Name, Unit] = {}
    basic_events: dict[Name, BasicEvent] = {}
    house_events: dict[Name, HouseEvent] = {}
    gates: dict[Name, Gate] = {}
    accidents: dict[Name, Accident]
    sensors: dict[Name, Sensor] = {}
    assessors: dict[Name, AssessorUse] = {}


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
