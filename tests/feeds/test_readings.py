import json
import random
from pathlib import Path

import pytest

from tests.support.sensor_rig import HEAT, Rig

CASES = json.loads(Path(__file__).with_name("payloads.json").read_text())["cases"]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_payloads_as_gateways_send_them(case):
    rig = Rig(tt=HEAT | {"field": case["field"]})
    rig.send(case["payload"])
    assert rig.heat == (case["factor_value"] or "normal")
    assert rig.report()["unusable"] == (case["factor_value"] is None)


@pytest.mark.parametrize(
    ("field", "payload"),
    [
        *((None, text) for text in ("+85", "085", "85.", ".85e2", '"85,5"', "[85]", "85\x00\x00", "\u00a085")),
        (None, "85".encode("utf-16")),
        ("v", '{"v": 85, "unit": "°C"}'.encode("cp1252")),
        ("v", '{"v": 85, "other": NaN}'),
        ("v", '{"v": 85, "note": "two\nlines"}'),
        ("[?id=='a'].v", '[{"id": "a", "v": 85}]'),
        ('"TT-101".v', '{"TT-101": {"v": 85}}'),
        ("[-1].v", json.dumps([{"v": 85}] * 100)),
    ],
)
def test_other_forms_of_85(field, payload):
    assert Rig(tt=HEAT | {"field": field}).heats(payload) == ["high"]


@pytest.mark.parametrize(
    ("field", "payload", "cause"),
    [
        *((None, text, "not a number") for text in ("inf", "1e999", "true", "8_5", "1,234.5", "503 Unavailable")),
        (None, "1,234", "decimal_comma"),
        (None, '{"v": 85}', "`field` must pick"),
        ("v", '{"v": 85', "not valid JSON"),
        ("v", '{"v": NaN}', "not a number"),
        (None, "[85, 70]", "`field` must pick"),
        ("[*]", '[{"v": 85}, {"v": 70}]', "`field` must pick"),
        ("[?v > `1`].v", '[{"v": "85"}]', "cannot be applied"),
        ("to_number(v)", json.dumps({"v": "9" * 400}), "not a number"),
        pytest.param(None, "[" * 33 + "]" * 33, "nested", id="deep"),
        pytest.param(None, "[" * 100_000, "nested", id="very deep"),
        pytest.param(None, "9" * 2_000_000, "larger than", id="large"),
    ],
)
def test_what_is_no_reading_is_counted_with_its_cause(field, payload, cause):
    rig = Rig(tt=HEAT | {"field": field})
    assert rig.send(payload) == []
    assert cause in rig.report()["last_cause"]


@pytest.mark.parametrize(
    ("samples", "heat", "stale"),
    [
        ([(60, True), (120, True)], "critical", set()),
        ([(120, True), (60, True)], "critical", set()),
        ([(85, True), ("n/a", True)], "high", set()),
        ([(85, True), (999, False)], "high", {"tt"}),
        ([(60, True), (60, True), (120, None)], "normal", {"tt"}),
        ([(60, True), (120, None)], "normal", {"tt"}),
    ],
)
def test_of_several_samples_of_a_tag_the_worst_good_one_counts(samples, heat, stale):
    rig = Rig(tt=HEAT | {"field": "values[?id=='TT'].v", "quality": "values[?id=='TT'].q"})
    rig.send(json.dumps({"values": [{"id": "PT", "v": 3}, *({"id": "TT", "v": v, "q": q} for v, q in samples)]}))
    assert (rig.heat, rig.stale) == (heat, stale)


def test_a_field_can_pick_the_newest_sample():
    rig = Rig(tt=HEAT | {"field": "max_by(values[?id=='TT'], &t).v"})
    rig.send(json.dumps({"values": [{"id": "TT", "v": 85, "t": 2}, {"id": "TT", "v": 120, "t": 1}]}))
    assert rig.heat == "high"


def test_a_declared_decimal_comma_is_not_ambiguous():
    assert Rig(tt=HEAT | {"decimal_comma": True}).heats("85,125") == ["high"]


@pytest.mark.parametrize(("on", "off"), [("ON", "OFF"), (True, False), (1, 0), ("1.0", "false")])
def test_every_spelling_of_a_switch_matches_every_other(on, off):
    rig = Rig(tt={"topic": "tt", "factor": "heat", "map": {on: "high", off: "normal", "Trip": "critical"}})
    for spelling in ("ON", "on", "true", "True", "1", "1.0", "1,0", '"ON"', '"1"', " on\r\n"):
        assert rig.heats(spelling, "OFF", spelling, "false", spelling, "0") == ["high", "normal"] * 3
    assert rig.heats("TRIP", "2") == ["critical", "critical"]
    assert rig.report()["last_cause"] == "2 is not in the map"


def test_no_payload_raises_or_spoils_the_report():
    draw = random.Random(2)
    pieces = [b"{", b"}", b"[", b"]", b'"v":', b'"q":', b",", b"85", b"NaN", b'"\\ud800"', b"\xff\xfe", b"null", b"-"]
    rig = Rig(a=HEAT, b=HEAT | {"field": "v", "quality": "q"}, c={"topic": "tt", "unit": "pump", "reports": "failed"})
    for _ in range(5000):
        rig.send(b"".join(draw.choices(pieces, k=draw.randrange(6))))
        assert len(json.dumps(rig.feed.report(0), allow_nan=False, ensure_ascii=False).encode()) < 2000
    assert [report["readings"] + report["unusable"] for report in rig.feed.report(0).values()] == [5000] * 3
