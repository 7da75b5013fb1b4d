"""The plant as frozen values."""

from typing import Literal

from pydantic import AwareDatetime, Field, JsonValue

from knowledge_base.sensors import Sensor
from knowledge_base.values import Name, NonNegative, Positive, Probability, Value


class Exponential(Value):
    type: Literal["exponential"] = "exponential"
    rate: NonNegative
    """Failures per operating hour."""


class Weibull(Value):
    type: Literal["weibull"] = "weibull"
    scale: Positive
    shape: Positive
    location: NonNegative = 0
    """Operating hours before which nothing fails."""


class ScaleShape(Value):
    type: Literal["lognormal", "dm", "dn"]
    scale: Positive
    shape: Positive


class Constant(Value):
    type: Literal["constant"] = "constant"
    probability: Probability


Law = Exponential | Weibull | ScaleShape | Constant


class Horizon(Value):
    hours: Positive = 720
    mode: Literal["rolling", "fixed"] = "rolling"


class Factor(Value):
    values: tuple[Name, ...]
    """The first is the normal one."""
    initial: Name | None = None
    label: str = ""


class Unit(Value):
    utilization: Probability = 1
    operating_hours: NonNegative = 0
    label: str = ""


class BasicEvent(Value):
    unit: Name | None = None
    """Default: a unit of its own, under the event's name."""
    model: Law | None = Field(default=None, discriminator="type")
    """Absent only when an assessor supplies the probability, or for a common-cause event."""
    amendments: dict[Name, dict[Name, NonNegative]] = {}
    """η by factor and value."""
    hidden: bool = False
    hours_since_test: NonNegative = 0
    share: Probability = 1
    """Common cause: the part of the total failure probability that this event stands for."""
    common_cause_of: tuple[Name, ...] = ()
    """The members that fail together. The total is then the largest of theirs."""
    label: str = ""


class HouseEvent(Value):
    state: bool = False
    factor: Name | None = None
    """With a factor, the event is true while that factor has one of the values in `true_when`."""
    true_when: tuple[Name, ...] = ()
    label: str = ""


class Gate(Value):
    """Gates, basic events and house events share one set of names. An empty `and` is true, an empty `or` false."""

    type: Literal["and", "or", "not", "xor", "nand", "nor", "iff", "imply", "atleast", "cardinality"]
    inputs: tuple[Name, ...]
    min: int | None = None
    max: int | None = None
    label: str = ""


class Accident(Value):
    """Exactly one of `dnf`, `gate` and `sequences` gives the logic."""

    dnf: tuple[tuple[Name, ...], ...] = ()
    gate: Name | None = None
    sequences: tuple[Name, ...] = ()
    """The union of these event-tree sequences, each of which is a gate."""
    threshold: float = Field(gt=0, le=1)
    sigma: float = Field(default=0.1, ge=0, lt=1)
    deadband: float = Field(default=0.1, ge=0, lt=1)
    risk_budget: Positive | None = None
    """The risk above normal that one abnormal configuration may accumulate. Default: the threshold."""
    label: str = ""


class AssessorUse(Value):
    kind: Name
    inputs: dict[str, JsonValue]
    supplies: Name | None = None
    """The basic event that takes the assessor's probability. Without one, the assessor gives advice."""
    timeout_seconds: float = Field(default=30, gt=0, le=3600)
    label: str = ""


class Plant(Value):
    """A whole plant. Once read, it refers to no file, and every basic event names a unit that is in `units`."""

    facility: Name
    label: str = ""
    start: AwareDatetime | None = None
    timezone: str | None = None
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
