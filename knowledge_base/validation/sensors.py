"""What can be wrong with a plant's sensors."""

import re
from collections import Counter

import jmespath
from jmespath.exceptions import JMESPathError

from knowledge_base.errors import Findings, unknown
from knowledge_base.plant import Plant
from knowledge_base.sensors import UNIT_VALUES, Sensor, map_key

_NOT_IN_TOPICS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")  # brokers hang up on these
_MAX_TOPIC_BYTES = 1024


def sensor_errors(plant: Plant) -> Findings:
    """What is wrong between the sensors and the rest of the plant, as (path of keys, message)."""
    meters: dict[str | None, str] = {}
    for name, sensor in plant.sensors.items():
        for keys, message in (*_source_errors(sensor), *_target_errors(sensor, plant), *_rule_errors(sensor)):
            yield ("sensors", name, *keys), message
        if sensor.reports == "operating_hours" and meters.setdefault(sensor.unit, name) != name:
            yield ("sensors", name, "unit"), f"this unit already has the hour meter {meters[sensor.unit]!r}"


def _source_errors(sensor: Sensor) -> Findings:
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
    if sensor.good and sensor.quality_codes:
        yield ("good",), "give `good` or `quality_codes`, not both"
    if sensor.stale_after_node_seconds and not sensor.sparkplug:
        yield ("stale_after_node_seconds",), "this is for Sparkplug; a topic's sensor has `stale_after_seconds`"
    for key, expression in (("field", sensor.field), ("time", sensor.time), ("quality", sensor.quality)):
        if expression and sensor.sparkplug:
            yield (key,), f"`{key}` is for JSON payloads; a Sparkplug metric brings its own value, time and quality"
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


def _target_errors(sensor: Sensor, plant: Plant) -> Findings:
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


def _rule_errors(sensor: Sensor) -> Findings:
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
