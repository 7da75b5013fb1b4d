"""How a plant file describes a sensor."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import jmespath
from jmespath.exceptions import JMESPathError
from pydantic import Field, ValidationInfo, field_validator, model_validator

from knowledge_base.errors import unknown
from knowledge_base.values import NUMBER as NUMBER
from knowledge_base.values import NUMERIC, Name, NonNegative, Positive, Value

if TYPE_CHECKING:
    from knowledge_base.plant import Plant

Errors = Iterator[tuple[tuple[str, ...], str]]

UNIT_VALUES = {"running": ("stopped", "running"), "failed": ("working", "failed"), "operating_hours": ()}
"""What a unit's sensor can say, the milder first."""

STALE_AFTER_SECONDS = 300.0

_SWITCH = {"on": 1.0, "true": 1.0, "off": 0.0, "false": 0.0}
_NOT_IN_TOPICS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")  # brokers hang up on these
_MAX_TOPIC_BYTES = 1024


class SparkplugMetric(Value):
    group: Name
    node: Name
    device: Name | None = None
    """Absent for a metric of the node itself."""
    metric: Name


class Sensor(Value):
    """One source (`topic` or `sparkplug`) that drives one target (`factor` or `unit`)."""

    topic: Name | None = None
    sparkplug: SparkplugMetric | None = None
    field: Name | None = Field(default=None, max_length=1000)
    """JMESPath to the reading in a JSON payload. A bare payload needs none."""
    quality: Name | None = Field(default=None, max_length=1000)
    """JMESPath to the reading's quality."""
    good: tuple[bool | float | str | None, ...] | None = Field(default=None, min_length=1)
    """The qualities that are good. Default: true, "good" and "ok"; for Sparkplug, 192."""
    decimal_comma: bool = False
    """Read 1,234 as 1.234. Otherwise that spelling is ambiguous and no reading."""

    factor: Name | None = None
    unit: Name | None = None
    reports: Literal["running", "failed", "operating_hours"] | None = None
    """What the sensor says of its unit."""

    bands: dict[Name, Annotated[float, NUMERIC] | None] | None = None
    """The inclusive lower edge of each value; null for the lowest."""
    map: dict[str, Name] | None = None
    """The value for each reading."""
    deadband: NonNegative = 0
    """How far past an edge the reading must go before a milder value is taken."""
    delay_seconds: NonNegative = 0
    """How long a change must last before it is taken."""
    counts: Literal["hours", "minutes", "seconds"] = "hours"
    """What an hour meter counts."""
    tolerance_hours: Positive = 1
    """How far the estimated operating hours may be from an hour meter before they are corrected."""

    # The default depends on the source. With a factory that takes the data, an export never omits the value.
    stale_after_seconds: Positive | None = Field(default_factory=lambda _: STALE_AFTER_SECONDS)
    """Silence that makes the sensor stale; null for never. Default: 300, and null for Sparkplug."""
    on_stale: Name | None = None
    """The value while stale. Default: hold the last one."""
    label: str = ""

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


def sensor_errors(plant: "Plant") -> Errors:
    """What is wrong between the sensors and the rest of the plant, as (path of keys, message)."""
    meters: dict[str | None, str] = {}
    for name, sensor in plant.sensors.items():
        for keys, message in (*_source_errors(sensor), *_target_errors(sensor, plant), *_rule_errors(sensor)):
            yield ("sensors", name, *keys), message
        if sensor.reports == "operating_hours" and meters.setdefault(sensor.unit, name) != name:
            yield ("sensors", name, "unit"), f"this unit already has the hour meter {meters[sensor.unit]!r}"


def _source_errors(sensor: Sensor) -> Errors:
    if (sensor.topic is None) == (sensor.sparkplug is None):
        yield (), "a sensor needs either `topic` or `sparkplug`, and not both"
    if sensor.topic is not None and (problem := _topic_problem(sensor.topic)):
        yield ("topic",), problem
    if sensor.sparkplug:
        for key in ("group", "node", "device"):
            part = getattr(sensor.sparkplug, key) or ""
            if set(part) & set("/+#") or _NOT_IN_TOPICS.search(part) or len(part) > 256:
                yield ("sparkplug", key), "a Sparkplug id has at most 256 characters, and no /, +, # or control code"
    elif sensor.good and not sensor.quality:
        yield ("good",), "`good` needs `quality`, which says where the payload holds it"
    for key, expression in (("field", sensor.field), ("quality", sensor.quality)):
        if expression and sensor.sparkplug:
            yield (key,), f"`{key}` is for JSON payloads; a Sparkplug metric brings its own value and quality"
        elif expression:
            try:
                jmespath.compile(expression)
            except (JMESPathError, RecursionError, ValueError):
                yield (key,), "not a JMESPath expression; a key with spaces or hyphens needs quotes, as in '\"TT-101\"'"


def _topic_problem(topic: str) -> str | None:
    levels = topic.split("/")
    if _NOT_IN_TOPICS.search(topic) or len(topic.encode()) > _MAX_TOPIC_BYTES:
        return f"a topic has at most {_MAX_TOPIC_BYTES} bytes and no control code"
    if topic != topic.strip():
        return "the topic begins or ends with a space"
    if "#" in levels[:-1] or any(len(level) > 1 and set(level) & set("+#") for level in levels):
        return "+ and # must each fill a whole level of the topic, and # must be the last"
    if levels[0] in ("phf", "+", "#"):
        return "topics under phf/ are the monitor's own, so a sensor's topic cannot begin with phf, + or #"
    if levels[0] in ("$share", "$queue"):
        return "a shared subscription would give the monitor only some of the readings"
    return None


def _target_errors(sensor: Sensor, plant: "Plant") -> Errors:
    values: tuple[str, ...] | None = None
    if (sensor.factor is None) == (sensor.unit is None):
        yield (), "a sensor needs either `factor` or `unit`, and not both"
    elif sensor.factor is not None:
        if sensor.factor in plant.factors:
            values = plant.factors[sensor.factor].values
        else:
            yield ("factor",), unknown("factor", sensor.factor, plant.factors)
        if sensor.reports:
            yield ("reports",), "`reports` is for the sensor of a unit"
        if not sensor.bands and not sensor.map:
            yield (), "the sensor of a factor needs `bands` or `map`"
    else:
        if sensor.unit not in plant.units:
            yield ("unit",), unknown("unit", sensor.unit, plant.units)
        if sensor.reports is None:
            yield (), "the sensor of a unit needs `reports`: running, failed or operating_hours"
        else:
            values = UNIT_VALUES[sensor.reports]
    if values:
        named: list[tuple[tuple[str, ...], str | None]] = [(("on_stale",), sensor.on_stale)]
        named += [(("bands", value), value) for value in sensor.bands or ()]
        named += [(("map", key), value) for key, value in (sensor.map or {}).items()]
        yield from ((keys, unknown("value", value, values)) for keys, value in named if value not in (None, *values))


def _rule_errors(sensor: Sensor) -> Errors:
    meter = sensor.reports == "operating_hours"
    for key in ("bands", "map", "delay_seconds", "on_stale") if meter else ("counts", "tolerance_hours"):
        if getattr(sensor, key) != Sensor.model_fields[key].default:
            yield (key,), f"`{key}` is {'not' if meter else 'only'} for an hour meter"
    if sensor.reports == "failed" and sensor.on_stale:
        yield ("on_stale",), "silence can neither fail nor repair a unit; leave `on_stale` out"
    if sensor.bands and sensor.map:
        yield ("map",), "give `bands` or `map`, not both"
    if sensor.deadband and not sensor.bands:
        yield ("deadband",), "`deadband` needs `bands`"
    for edge, count in Counter((sensor.bands or {}).values()).items():
        if count > 1:
            yield ("bands",), f"{count} bands begin at {'null' if edge is None else edge}; each needs its own edge"
    first: dict[float | str, tuple[str, str]] = {}
    for key, value in (sensor.map or {}).items():
        other, other_value = first.setdefault(map_key(key), (key, value))
        if other_value != value:
            yield ("map", key), f"{key!r} and {other!r} are the same reading, but give different values"
