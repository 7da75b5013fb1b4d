"""OPC UA through gateways: statuses, keep-alives, and the manual's recipes on a real server's values."""

import asyncio
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
import yaml
from asyncua import Client, Server, ua

from monitor.core.times import SECOND, timestamp
from tests.support.daemon import ROOT
from tests.support.plants import pumps, write_plant
from tests.support.sensor_rig import HEAT, Rig
from tests.support.servers import free_port

PEGGED_HIGH = 0x600
MANUAL = (ROOT / "docs" / "sensors.md").read_text(encoding="utf-8")
RECIPES = yaml.safe_load(re.search(r"## OPC UA\n.*?```yaml\n(.*?)```", MANUAL, re.DOTALL)[1])["sensors"]
SOURCE_KEYS = ("topic", "field", "time", "quality", "quality_codes")


def source_of(recipe):
    return {key: RECIPES[recipe][key] for key in SOURCE_KEYS if key in RECIPES[recipe]}


@pytest.mark.parametrize(
    "status",
    [None, 0, PEGGED_HIGH, 0x0096_0000, "0x600", "Good", "GoodClamped", True, {}, {"Code": 1536}, {"value": 0}],
    ids=repr,
)
def test_a_good_status(status):
    rig = Rig(tt=HEAT | {"field": "v", "quality": "q", "quality_codes": "opcua"})
    rig.send(json.dumps({"v": 97, "q": status}))
    assert (rig.heat, rig.stale) == ("critical", set())


@pytest.mark.parametrize(
    "status",
    [
        *(0x4000_0000, 0x808C_0000, 0x808C_0000 - 2**32, 2**32, 0.5, "0x80000000", "Uncertain", "", False),
        *({"Code": 0x8000_0000, "Symbol": "Good"}, {"Symbol": "BadSensorFailure"}, {"other": 0}, {"value": 2**31}),
    ],
    ids=repr,
)
def test_any_other_status_is_stale_at_once(status):
    rig = Rig(tt=HEAT | {"field": "v", "quality": "q", "quality_codes": "opcua"})
    rig.send('{"v": 97}')
    rig.send(json.dumps({"v": 60, "q": status}))
    assert (rig.heat, rig.stale) == ("critical", {"tt"})


def test_in_a_list_an_absent_status_belongs_to_its_own_sample():
    rig = Rig(tt=HEAT | {"field": "[*].v", "quality": "[*].q", "quality_codes": "opcua"})
    rig.send(json.dumps([{"v": 85}, {"v": 999, "q": 0x8000_0000}]))
    assert (rig.heat, rig.stale) == ("high", {"tt"})


class Writer:
    """One sensor by the manual's PubSub recipe, whose writer has sent 60."""

    def __init__(self):
        self.rig = Rig(tt=HEAT | source_of("by_pubsub") | {"topic": "tt"})
        self.send("ua-keyframe", 1, Payload={"TT101": {"Value": 60}})

    def send(self, kind, number, writer=1, age=0, **members):
        time = timestamp(self.rig.now - age * SECOND)
        message = {"DataSetWriterId": writer, "SequenceNumber": number, "MessageType": kind, "Timestamp": time}
        self.rig.send(json.dumps({"MessageType": "ua-data", "Messages": [message | members]}))

    def is_stale_despite(self, *message, **members):
        """After 400 s without the value, with this message halfway."""
        self.rig.wait(200)
        self.send(*message, **members)
        self.rig.wait(200)
        return bool(self.rig.stale)


def test_a_keep_alive_proves_that_the_source_lives():
    writer = Writer()
    assert not writer.is_stale_despite("ua-keepalive", 2)
    assert writer.rig.report()["unusable"] == 0


def test_a_delta_frame_of_other_values_proves_that_the_source_lives():
    assert not Writer().is_stale_despite("ua-deltaframe", 2, Payload={"PT7": {"Value": 3}})


def test_another_writers_keep_alive_proves_nothing():
    assert Writer().is_stale_despite("ua-keepalive", 2, writer=2)


def test_a_keep_alive_after_a_lost_message_proves_nothing():
    assert Writer().is_stale_despite("ua-keepalive", 3)


def test_a_buffered_keep_alive_counts_at_its_own_time():
    assert Writer().is_stale_despite("ua-keepalive", 2, age=150)


def test_a_key_frame_without_the_value_proves_nothing():
    assert Writer().is_stale_despite("ua-keyframe", 2, Payload={"PT7": {"Value": 3}})


def test_a_keep_alive_does_not_end_a_bad_status():
    writer = Writer()
    writer.send("ua-deltaframe", 2, Payload={"TT101": {"Status": 0x808C_0000}})
    assert writer.is_stale_despite("ua-keepalive", 3)


def test_a_keep_alive_does_not_vouch_for_a_value_that_could_not_be_read():
    writer = Writer()
    writer.send("ua-deltaframe", 2, Payload={"TT101": {"Value": "NaN"}})
    assert writer.is_stale_despite("ua-keepalive", 3)


def test_a_bad_status_of_the_whole_message_is_stale_at_once():
    writer = Writer()
    writer.send("ua-keepalive", 2, Status={"Code": 0x8031_0000})
    assert writer.rig.stale == {"tt"}


def test_a_keep_alive_is_no_reading():
    writer = Writer()
    writer.rig.restart()
    assert writer.is_stale_despite("ua-keepalive", 2)


def served(*written):
    """Write (value, status, time) to a variable of a real server, and give what a client reads of each."""

    async def run():
        server = Server()
        await server.init()
        endpoint = f"opc.tcp://127.0.0.1:{free_port()}/"
        server.set_endpoint(endpoint)
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        variable = await server.nodes.objects.add_variable(2, "TT101", 0.0)
        read = []
        async with server, Client(endpoint, timeout=60) as client:
            for value, status, time in written:
                data = ua.DataValue(ua.Variant(float(value)), ua.StatusCode(status), SourceTimestamp=time)
                await server.write_attribute_value(variable.nodeid, data)
                read.append(await client.get_node(variable.nodeid).read_data_value(raise_on_bad_status=False))
        return read

    return asyncio.run(run())


def as_pubsub(data):
    """As OPC 10000-6 encodes a DataValue: what is null or Good is left out."""
    status = {"Code": data.StatusCode.value, "Symbol": data.StatusCode.name} if data.StatusCode.value else None
    members = {"Value": data.Value.Value, "Status": status}
    value = {key: member for key, member in members.items() if member is not None}
    message = {"DataSetWriterId": 1, "Timestamp": data.SourceTimestamp.isoformat(), "Payload": {"TT101": value}}
    return {"MessageType": "ua-data", "Messages": [{"DataSetWriterId": 2, "Payload": {"PT7": {"Value": 3}}}, message]}


def as_kepware(data):
    milliseconds = round(data.SourceTimestamp.timestamp() * 1000)
    sample = {"id": "Plant.Reactor.TT101", "v": data.Value.Value, "q": data.StatusCode.is_good(), "t": milliseconds}
    return {"timestamp": milliseconds, "values": [{"id": "Plant.Reactor.PT7", "v": 3, "q": True, "t": 0}, sample]}


def as_node_red(data):
    status = {"value": data.StatusCode.value}
    return {"payload": data.Value.Value, "statusCode": status, "sourceTimestamp": data.SourceTimestamp.isoformat()}


GATEWAYS = {"by_pubsub": as_pubsub, "by_kepware": as_kepware, "by_node_red": as_node_red}


def test_the_manuals_recipes_on_a_real_servers_values(mosquitto, plant_client, start_daemon, tmp_path):
    rule = {"bands": {"normal": None, "forced": 80}}
    sensors = {name: source_of(name) | rule | {"factor": name} for name in GATEWAYS}
    plant = pumps(sensors=sensors)
    plant["factors"] |= {name: {"values": ["normal", "forced"]} for name in GATEWAYS}
    flags = ("--db", f"sqlite:///{tmp_path}/monitor.db", "--broker", mosquitto.url)
    daemon = start_daemon("--plant", write_plant(tmp_path, plant), *flags).ready()

    now = datetime.now(UTC)
    history = [
        # what the server holds, and how many seconds ago; then each sensor's value, and whether it is stale
        ((60, ua.StatusCodes.Good, 30), "normal", False),
        ((150, PEGGED_HIGH, 20), "forced", False),
        ((60, ua.StatusCodes.Good, 3600), "forced", False),
        ((60, ua.StatusCodes.UncertainSensorNotAccurate, 15), "forced", True),
        ((60, ua.StatusCodes.GoodLocalOverride, 10), "normal", False),
        ((0, ua.StatusCodes.BadSensorFailure, 5), "normal", True),
    ]
    read = served(*((value, status, now - timedelta(seconds=ago)) for (value, status, ago), _, _ in history))
    assert read[1].StatusCode.value == PEGGED_HIGH

    def after(count):
        snapshot = daemon.snapshot("pumps")
        counts = {each["readings"] + each["unusable"] for each in snapshot["sensors"].values()}
        return counts == {count} and snapshot

    def shows(snapshot, value, is_stale):
        values = {snapshot["situation"][name] for name in GATEWAYS}
        return values == {value} and len(snapshot["stale_sensors"]) == is_stale * len(GATEWAYS)

    for count, (data, (_, value, is_stale)) in enumerate(zip(read, history, strict=True), 1):
        for name, encode in GATEWAYS.items():
            plant_client.publish(RECIPES[name]["topic"], encode(data))
        daemon.until(lambda c=count, v=value, s=is_stale: (seen := after(c)) and shows(seen, v, s), seconds=30)
