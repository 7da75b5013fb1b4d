import pytest

from knowledge_base.sensors import Sensor
from knowledge_base.validation.sensors import sensor_errors
from tests.support.sensor_rig import BANDS, HEAT, plant_with

METRIC = {"group": "g", "node": "n", "metric": "a/b"}
SPARKPLUG = {"sparkplug": METRIC, "factor": "heat", "bands": BANDS}
SWITCH = {"topic": "t", "factor": "mode", "map": {True: "forced", 0: "normal", 2.5: "off"}}
METER = {"topic": "t", "unit": "pump", "reports": "operating_hours"}


@pytest.mark.parametrize(
    ("sensor", "stale_after"),
    [
        (HEAT | {"quality": "q", "good": 192}, 300),
        (HEAT | {"stale_after_seconds": None}, None),
        (SPARKPLUG, None),
        (SPARKPLUG | {"stale_after_seconds": 300}, 300),
        (SWITCH, 300),
        (METER, 300),
    ],
)
@pytest.mark.parametrize("brief", [False, True])
def test_a_sensor_survives_a_round_trip(sensor, stale_after, brief):
    first = Sensor.model_validate(sensor)
    again = Sensor.model_validate(first.model_dump(mode="json", exclude_defaults=brief))
    assert again == first
    assert again.stale_after_seconds == stale_after
    assert not list(sensor_errors(plant_with({"s": again})))


@pytest.mark.parametrize(
    ("sensor", "keys", "words"),
    [
        (HEAT | {"topic": None}, (), "either `topic` or `sparkplug`"),
        (HEAT | {"sparkplug": METRIC}, (), "not both"),
        *((HEAT | {"topic": t}, ("topic",), "monitor's own") for t in ("#", "+/site/events", "phf/site/risk/leak")),
        *((HEAT | {"topic": t}, ("topic",), "whole level") for t in ("a/#/b", "a/b+", "a#")),
        *((HEAT | {"topic": t}, ("topic",), "control code") for t in ("a\x00", "a\nb", "a" * 2000)),
        (HEAT | {"topic": "$share/g/a"}, ("topic",), "only some"),
        (HEAT | {"field": "TT-101"}, ("field",), "needs quotes"),
        (HEAT | {"field": "(" * 999}, ("field",), "not a JMESPath"),
        (HEAT | {"good": [192]}, ("good",), "needs `quality`"),
        (HEAT | {"factor": "haet"}, ("factor",), "did you mean 'heat'"),
        (HEAT | {"unit": "pump"}, (), "either `factor` or `unit`"),
        (HEAT | {"bands": None}, (), "`bands` or `map`"),
        (HEAT | {"bands": {"normal": None, "hihg": 80}}, ("bands", "hihg"), "did you mean 'high'"),
        (HEAT | {"bands": {"normal": 80, "high": 80}}, ("bands",), "its own edge"),
        (HEAT | {"on_stale": "bad"}, ("on_stale",), "unknown value"),
        (HEAT | {"tolerance_hours": 2}, ("tolerance_hours",), "only for an hour meter"),
        (SWITCH | {"map": {"ON": "forced", "1": "normal"}}, ("map", "1"), "same reading"),
        (SWITCH | {"deadband": 1}, ("deadband",), "needs `bands`"),
        (SPARKPLUG | {"field": "v"}, ("field",), "JSON payloads"),
        (SPARKPLUG | {"sparkplug": METRIC | {"node": "+"}}, ("sparkplug", "node"), "Sparkplug id"),
        (METER | {"unit": "pmup"}, ("unit",), "did you mean 'pump'"),
        (METER | {"reports": None}, (), "needs `reports`"),
        (METER | {"delay_seconds": 5}, ("delay_seconds",), "not for an hour meter"),
        (METER | {"reports": "failed", "on_stale": "failed"}, ("on_stale",), "neither fail nor repair"),
    ],
)
def test_a_mistake_is_named_with_its_place(sensor, keys, words):
    [(path, message)] = sensor_errors(plant_with({"s": sensor}))
    assert path == ("sensors", "s", *keys)
    assert words in message


def test_a_unit_has_one_hour_meter():
    [(path, message)] = sensor_errors(plant_with({"a": METER, "b": METER}))
    assert path == ("sensors", "b", "unit")
    assert "'a'" in message
