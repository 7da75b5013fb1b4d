import gzip
import json
import random
from pathlib import Path
from types import SimpleNamespace

import pytest

from knowledge_base.sensors import SparkplugMetric
from monitor.feeds import sparkplug_payload
from monitor.feeds.readings import Unusable
from monitor.feeds.sparkplug import node_message
from tests.support.sensor_rig import BANDS, START, Rig

FIXTURE = json.loads(Path(__file__).with_name("sparkplug_payloads.json").read_text())
PAYLOADS = {name: bytes.fromhex(text) for name, text in FIXTURE["payloads"].items()}
BIRTH = "birth: bdSeq 7, seq 0, Temp 70, Forced false"
REBIRTH = [("spBv1.0/g/NCMD/n", PAYLOADS["rebirth command"])]


def sensor(metric="Temp", device=None):
    source = {"group": "g", "node": "n", "device": device, "metric": metric}
    return {"sparkplug": source, "factor": "heat", "bands": BANDS}


FORCED = sensor("Forced") | {"factor": "mode", "bands": None, "map": {"ON": "forced", "OFF": "normal"}}


def send(rig, *names):
    for name in names:
        kind = "BIRTH" if "birth" in name else "DEATH" if "death" in name else "DATA"
        rig.send(PAYLOADS[name], f"spBv1.0/g/D{kind}/n/d" if "device" in name else f"spBv1.0/g/N{kind}/n")
    return rig


def born(*names):
    return send(Rig(allow_commands=True, tt=sensor(), forced=FORCED), BIRTH, *names)


def compressed(body):
    """Field 4, uuid, and field 5, body, with its length in two bytes."""
    return b"\x22\x12SPBV1.0_COMPRESSED\x2a" + bytes([len(body) % 128 + 128, len(body) // 128]) + body


def asks(rig, seconds):
    rig.wait(seconds)
    return bool(rig.feed.take_commands())


def test_aliases_are_those_of_the_latest_birth_and_silence_is_no_fault():
    rig = born("seq 1: Temp 85")
    assert rig.feed.filters == ("spBv1.0/g/+/n/#",)
    assert not asks(rig, 1e6)
    assert (rig.heat, rig.stale, len(rig.journal)) == ("high", set(), 1)
    assert send(rig, "birth: bdSeq 8, aliases swapped").heat == "normal"
    assert send(rig, "seq 1: alias 2 is 96").heat == "critical"


def test_every_type_is_read_as_it_was_meant():
    values = {"INT8": -128, "INT16": -40, "INT32": -(2**31), "INT64": -5, "UINT8": 200, "UINT16": 65535}
    values |= {"UINT32": 2**32 - 1, "UINT64": 2**63, "FLOAT": 80.1, "DOUBLE": -0.1, "STRING": "85,5", "BOOLEAN": True}
    rig = Rig(
        **{name: sensor(name) for name in values} | {"BOOLEAN": FORCED | {"sparkplug": sensor("BOOLEAN")["sparkplug"]}}
    )
    for count, name in enumerate(["birth: every type", "seq 1: every type, by alias and without types"], start=1):
        reports = send(rig, name).feed.report(0)
        assert {name: report["reading"] for name, report in reports.items()} == values
        assert {report["readings"] for report in reports.values()} == {count}


def test_a_sign_extended_to_32_bits():
    assert send(Rig(tt=sensor()), "birth: Int8 Temp -40, extended to 32 bits").report()["reading"] == -40


def test_a_float_reaches_the_edge_that_it_was_sent_as():
    rig = Rig(tt=sensor() | {"bands": {"normal": None, "high": 80.1}})
    assert send(rig, BIRTH, "seq 1: Temp 80.1").heat == "high"


def test_a_member_of_a_template():
    rig = send(Rig(tt=sensor("Jacket/Temp")), "birth: template Jacket, Temp 85")
    assert rig.heat == "high"
    assert send(rig, "seq 1: template Jacket, Temp -40").report()["reading"] == -40


@pytest.mark.parametrize(
    ("name", "heat", "stale"),
    [
        ("seq 1: Temp 96 by name", "critical", set()),
        ("seq 1: Temp 96, then an older 70", "critical", set()),
        ("seq 1: Temp 96, quality 192", "critical", set()),
        ("seq 1: Temp 96, historical", "normal", set()),
        ("seq 1: Temp 96, quality 0", "normal", {"tt"}),
        ("seq 1: Temp 96, quality 500", "normal", {"tt"}),
        ("seq 1: Temp null", "normal", {"tt"}),
        ("seq 1: Temp NaN", "normal", {"tt"}),
        ("birth: no Temp", "normal", {"tt"}),
        ("death: bdSeq 7", "normal", {"tt", "forced"}),
    ],
)
def test_what_one_message_does(name, heat, stale):
    rig = born(name)
    assert (rig.heat, rig.stale) == (heat, stale)
    assert not asks(rig, 60)
    assert rig.stale == stale
    assert not send(rig, BIRTH).stale


@pytest.mark.parametrize(
    ("names", "heat"),
    [
        (["birth: seq 254", "seq 255: Temp 85", "seq 0: Temp 96"], "critical"),
        (["birth: seq 254", "seq 0: Temp 96", "seq 255: Temp 85"], "critical"),
        (["seq 2: Temp 85", "seq 1: Temp 96", "seq 3: Temp 85"], "high"),
        (["seq 1: Temp 96", "seq 1: Temp 96", "seq 2: Temp 85"], "high"),
    ],
)
def test_a_wrap_a_swap_or_a_copy_is_no_gap(names, heat):
    rig = born(*names)
    assert not asks(rig, 60)
    assert (rig.heat, rig.stale) == (heat, set())


def test_a_death_with_another_bdseq_is_a_doubt_that_only_an_unbroken_sequence_ends():
    rig = born("death: bdSeq 6")
    assert (asks(rig, 0), rig.stale) == (True, set())
    assert (asks(rig, 10), rig.stale) == (True, {"tt", "forced"})
    assert (asks(send(rig, "seq 1: Temp 85"), 60), rig.stale) == (False, set())
    send(rig, "death: bdSeq 6").wait(10)
    send(rig, "seq 3: Temp 70").wait()
    assert rig.stale == {"forced"}


def test_a_gap_makes_stale_what_has_not_been_sent_since():
    rig = born("seq 2: Temp 85")
    assert (asks(rig, 1), asks(rig, 1), rig.heat, rig.stale) == (False, True, "high", set())
    rig.wait(8)
    assert rig.stale == {"forced"}
    assert not send(rig, BIRTH).stale


def test_a_late_value_from_before_another_gap_stays_in_doubt():
    rig = born("seq 3: Temp 85", "seq 1: Forced true")
    rig.wait(10)
    assert (rig.state.situation["mode"], rig.stale) == ("forced", {"forced"})


def test_an_unknown_alias_calls_for_a_rebirth():
    rig = born("seq 1: alias 9 is 96")
    assert asks(rig, 0)
    rig.wait(10)
    assert (rig.heat, rig.stale) == ("normal", {"tt", "forced"})


@pytest.mark.parametrize("allowed", [True, False])
def test_without_a_birth_sensors_go_stale_and_the_node_is_asked_ever_less_often(allowed):
    rig = Rig(allow_commands=allowed, tt=sensor())
    rig.wait()
    assert rig.feed.take_commands() == (REBIRTH if allowed else [])
    asked = [second for second in range(1, 200) if asks(send(rig, "seq 1: Temp 96"), 1)]
    assert asked == ([5, 15, 35, 75, 135, 195] if allowed else [])
    assert (rig.heat, rig.stale) == ("normal", {"tt"})


def test_named_data_without_a_birth_may_raise_but_not_reassure():
    rig = Rig(tt=sensor(), device=sensor(device="d"))
    rig.wait(10)
    send(rig, "seq 1: Temp 96 by name", "seq 2: Temp 70 by name", "seq 2: device Temp -40 by name")
    assert (rig.heat, rig.stale, rig.report("device")["reading"]) == ("critical", {"tt", "device"}, None)


def test_a_device_lives_and_dies_within_its_node():
    rig = send(Rig(tt=sensor(device="d"), forced=FORCED), BIRTH, "seq 1: device birth, Temp 85")
    assert rig.heat == "high"
    assert send(rig, "seq 2: device death").stale == {"tt"}
    assert send(rig, BIRTH).stale == {"tt"}
    send(rig, "seq 1: device birth, Temp 85", "seq 2: device Temp -40")
    assert (rig.heat, rig.stale) == ("normal", set())
    send(rig, BIRTH).wait(10)
    assert rig.stale == {"tt"}


def test_other_devices_count_in_the_sequence_and_commands_do_not():
    rig = born("seq 1: device birth, Temp 85")
    rig.send(*reversed(REBIRTH[0]))
    assert not asks(send(rig, "seq 2: Temp 70"), 60)
    assert rig.journal == []


def test_a_lost_connection_voids_the_session():
    rig = born()
    rig.feed.disconnected(rig.clock)
    assert asks(send(rig, "seq 1: Temp 96"), 10)
    assert (rig.heat, rig.stale) == ("normal", {"tt", "forced"})
    assert rig.send(PAYLOADS[BIRTH], "spBv1.0/g/NBIRTH/n", retained=True) == []


def test_a_reimport_keeps_the_session_and_asks_only_for_a_new_sensor():
    rig = send(Rig(allow_commands=True, tt=sensor()), BIRTH)
    rig.reimport({"tt": sensor() | {"deadband": 1}})
    assert not asks(send(rig, "seq 1: Temp 85"), 60)
    rig.reimport({"tt": sensor(), "forced": FORCED})
    assert asks(rig, 10)
    assert (rig.heat, rig.stale) == ("high", {"forced"})


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b'{"v": 1}', "not Sparkplug"),
        (b"\x12\x00" * 100_001, "more than"),
        (bytes(9 << 20), "larger than"),
        (compressed(gzip.compress(bytes(9 << 20))), "larger than"),
        (compressed(gzip.compress(PAYLOADS["seq 1: Temp 96"])[:-9]), "cut short"),
        (compressed(b"zstd"), "neither GZIP nor DEFLATE"),
        (compressed(gzip.compress(compressed(b"again"))), "unknown encoding"),
    ],
    ids=["JSON", "many", "large", "large when inflated", "cut", "another algorithm", "compressed twice"],
)
def test_an_unreadable_payload_is_a_lost_message(payload, cause):
    rig = born()
    rig.send(payload, "spBv1.0/g/NDATA/n")
    assert cause in rig.report()["last_cause"]
    assert asks(rig, 10)
    assert rig.stale == {"tt", "forced"}


def test_damaged_payloads_raise_nothing_and_a_birth_mends_all():
    draw, rig = random.Random(3), born()
    for _ in range(3000):
        payload = bytearray(draw.choice(list(PAYLOADS.values())))
        payload[draw.randrange(len(payload))] = draw.randrange(256)
        kind = draw.choice(["BIRTH", "DATA", "DATA", "DEATH"])
        rig.send(bytes(payload), draw.choice([f"spBv1.0/g/N{kind}/n", f"spBv1.0/g/D{kind}/n/d"]))
        rig.wait(0.1)
    json.dumps(rig.feed.report(rig.clock), allow_nan=False)
    assert (send(rig, BIRTH).heat, rig.stale) == ("normal", set())


def test_a_simulated_node_sends_the_same_bytes_as_the_independent_encoder():
    source, time = SparkplugMetric(group="g", node="n", metric="Temp"), START // 1000
    assert node_message(source, 70, 0, time) == ("spBv1.0/g/NBIRTH/n", PAYLOADS["simulated birth: Temp 70"])
    assert node_message(source, True, 257, time) == ("spBv1.0/g/NDATA/n", PAYLOADS["simulated seq 1: Temp true"])


def within(tag, body):
    """A protobuf field that holds `body`, with its length in four bytes."""
    return tag + bytes(len(body) >> shift & 127 | 128 * (shift < 21) for shift in (0, 7, 14, 21)) + body


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (lambda many: many, "100000 metrics"),
        (lambda many: within(b"\x12", within(b"\x92\x01", many)), "100000 metrics"),
        (lambda many: within(b"\x12", within(b"\x4a", many)), "300000 properties"),
    ],
    ids=["metrics", "members of a template", "properties"],
)
def test_millions_of_parts_are_refused_before_protobuf_builds_them(monkeypatch, body, cause):
    envelope = sparkplug_payload.decode(b"")
    envelope.uuid = b"SPBV1.0_COMPRESSED"
    envelope.body = gzip.compress(body(b"\x12\x00" * 4_000_000), 1)
    parse = type(envelope).FromString
    sizes = []
    spy = SimpleNamespace(FromString=lambda payload: sizes.append(len(payload)) or parse(payload))
    monkeypatch.setattr(sparkplug_payload, "_payload_class", lambda: spy)
    with pytest.raises(Unusable, match=cause):
        sparkplug_payload.decode(envelope.SerializeToString())
    assert max(sizes) < 100_000


def test_a_large_birth_within_the_limits_is_read():
    metrics = [(f"Area/Tag {number}", 1.5) for number in range(10_000)]
    rig = Rig(tt=sensor())
    rig.send(sparkplug_payload.encode([*metrics, ("Temp", 85.0)], START // 1000, 0), "spBv1.0/g/NBIRTH/n")
    assert rig.heat == "high"
