"""How a plant file describes a sensor."""

from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from knowledge_base.quantities import NUMBER
from knowledge_base.values import IN_SECONDS, NUMERIC, Name, PositiveHours, Ratio, Value

UNIT_VALUES = {"running": ("stopped", "running"), "failed": ("working", "failed"), "operating_hours": ()}
"""What a unit's sensor can say, the milder first."""

STALE_AFTER_SECONDS = 300.0
PositiveSeconds = Annotated[float, Field(gt=0), IN_SECONDS]

_SWITCH = {"on": 1.0, "true": 1.0, "off": 0.0, "false": 0.0}


class SparkplugMetric(Value):
    group: Name
    """The group id."""
    node: Name
    """The edge node id."""
    device: Name | None = None
    """Absent for a metric of the node itself."""
    metric: Name
    """Its name; for a template's member, instance/member."""


class Sensor(Value):
    """One source (`topic` or `sparkplug`) that drives one target (`factor` or `unit`)."""

    topic: Name | None = None
    """An MQTT topic or filter that does not begin with phf, +, # or $share. All topics that match feed the one sensor,
    and the newest reading counts."""
    sparkplug: SparkplugMetric | None = None
    """Instead of `topic`."""
    field: Name | None = Field(default=None, max_length=1000)
    """JMESPath to the reading in a JSON payload. A bare payload needs none."""
    time: Name | None = Field(default=None, max_length=1000)
    """JMESPath to the reading's timestamp. Without it, a reading counts from its arrival."""
    quality: Name | None = Field(default=None, max_length=1000)
    """JMESPath to the reading's quality."""
    good: tuple[bool | float | str | None, ...] | None = Field(default=None, min_length=1)
    """The qualities that are good. Default: true, "good" and "ok"; for Sparkplug, 192. Add null if a good reading comes
    without one."""
    quality_codes: Literal["opcua"] | None = None
    """Instead of `good`: the quality is an OPC UA status, which is good if it is absent or its severity is Good. A
    PubSub keep-alive then proves that the source lives."""
    decimal_comma: bool = False
    """Read 1,234 as 1.234. Otherwise that spelling is ambiguous and no reading."""

    factor: Name | None = None
    """The factor that the sensor sets."""
    unit: Name | None = None
    """Instead of `factor`: the unit that it `reports` on."""
    reports: Literal["running", "failed", "operating_hours"] | None = None
    """What the sensor says of its unit."""

    bands: dict[Name, Annotated[float, NUMERIC] | None] | None = None
    """The inclusive lower edge of each value; null for the lowest. Without a null, a number below all edges is no
    reading."""
    map: dict[str, Name] | None = None
    """Instead of `bands`: the value for each reading."""
    deadband: Ratio = 0
    """How far past an edge the reading must go before a milder value is taken."""
    delay_seconds: Annotated[float, Field(ge=0), IN_SECONDS] = 0
    """How long a change must last before it is taken."""
    counts: Literal["hours", "minutes", "seconds"] = "hours"
    """What an hour meter counts."""
    tolerance_hours: PositiveHours = 1
    """How far the estimated operating hours may be from an hour meter before they are corrected."""

    # The default depends on the source. With a factory that takes the data, an export never omits the value.
    stale_after_seconds: PositiveSeconds | None = Field(default_factory=lambda _: STALE_AFTER_SECONDS)
    """Silence that makes the sensor stale; null for never. Default: 300, and null for Sparkplug."""
    stale_after_node_seconds: PositiveSeconds | None = None
    """Silence of the whole Sparkplug node that makes the sensor stale; null for never."""
    on_stale: Name | None = None
    """The value while stale, even if the last one was worse. Default: hold the last one. Not with `reports: failed`."""
    label: str = ""

    @property
    def is_dated(self) -> bool:
        """Its readings have a time of their own."""
        return bool(self.time or self.sparkplug)

    @model_validator(mode="before")
    @classmethod
    def _sparkplug_may_be_silent(cls, data: object) -> object:
        if isinstance(data, dict):
            return {"stale_after_seconds": None if data.get("sparkplug") else STALE_AFTER_SECONDS, **data}
        return data

    @field_validator("map", "good", mode="before")
    @classmethod
    def _as_people_write_them(cls, data: object, info: ValidationInfo) -> object:
        if info.field_name == "good":
            return (data,) if isinstance(data, str | int | float) else data
        if isinstance(data, dict):
            return {str(key).lower() if isinstance(key, int | float) else key: value for key, value in data.items()}
        return data


def map_key(reading: bool | float | str) -> float | str:
    """One spelling for readings that mean the same: ON, true, "1" and 1.0; or "Auto" and "AUTO"."""
    if not isinstance(reading, str):
        return reading
    text = reading.strip().casefold()
    return float(text) if NUMBER.fullmatch(text) else _SWITCH.get(text, text)
