"""The feed against two independent edge-node libraries, through a real broker, on a clock that the test moves."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from tests.support.daemon import ROOT, Plant
from tests.support.sensor_rig import BANDS, Rig
from tests.support.servers import eventually, program

SCRIPTS, LIBRARIES = Path(__file__).with_name("edge_nodes"), ROOT / ".venv" / "edge-nodes"


class EdgeNode:
    """A node's process, and a feed that is given all that the node publishes."""

    def __init__(self, process, listener, rig):
        self.process, self.listener, self.rig = process, listener, rig

    def do(self, *request):
        print(json.dumps(request), file=self.process.stdin, flush=True)
        return self.hear()

    def hear(self):
        eventually(lambda: self.listener.heard)
        topic, payload = self.listener.heard.pop(0)
        self.rig.send(payload, topic)
        return self.rig

    def data(self, *metrics, **options):
        return self.do("publishNodeData", {"metrics": metrics}, options)

    def be_asked(self, seconds):
        """Pass on the feed's request for a rebirth, and give the feed the answer."""
        self.rig.wait(seconds)
        [command] = self.rig.feed.take_commands()
        self.listener.publish(*command)
        self.hear()  # the command itself
        return self.hear()


@pytest.fixture
def start(mosquitto):
    if not LIBRARIES.is_dir():
        pytest.skip("tests/feeds/edge_nodes/install.sh has not been run")

    def started(script, *metrics, **keys):
        listener = stack.enter_context(closing(Plant(mosquitto.port, "spBv1.0/#")))
        runner = program("node") if script.endswith(".js") else sys.executable
        paths = {"NODE_PATH": str(LIBRARIES / "node_modules"), "PYTHONPATH": str(LIBRARIES / "python")}
        command = [runner, SCRIPTS / script, str(mosquitto.port)]
        process = stack.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, text=True, env=os.environ | paths)
        )
        stack.callback(process.kill)
        rule = {"factor": "heat", "bands": BANDS, **keys}
        sensors = {name: rule | {"sparkplug": {"group": "g", "node": "n", "metric": name}} for name in metrics}
        return EdgeNode(process, listener, Rig(allow_commands=True, **sensors))

    with ExitStack() as stack:
        yield started


def number(value, **keys):
    return {"type": "Double", "value": value, **keys}


def instance(*members, **keys):
    return {"type": "Template", "value": {"isDefinition": False, "templateRef": "Vessel", "metrics": members}, **keys}


def quality(code):
    return {"Quality": {"type": "Int32", "value": code}}


@pytest.fixture
def tahu(start):
    node = start("tahu.js", "Temp", "A/Temp", "A/Wall", "B/Temp")
    first = instance(number(70, name="Temp", alias=11), number(70, name="Wall", alias=12), name="A", alias=2)
    second = instance(number(70, name="Temp", alias=21), number(70, name="Wall", alias=12), name="B", alias=3)
    node.do("publishNodeBirth", {"metrics": [number(70, name="Temp", alias=1), first, second]})
    return node


@pytest.mark.parametrize(
    ("metric", "sensor"),
    [
        (instance(number(96, alias=11), alias=2), "A/Temp"),
        (instance(number(96, alias=12), name="A"), "A/Wall"),
        (number(96, alias=21), "B/Temp"),
        (instance(number(96, name="Temp"), alias=3, properties=quality(192)), "B/Temp"),
    ],
)
def test_a_templates_member_by_alias(tahu, metric, sensor):
    rig = tahu.data(metric)
    rig.wait(60)
    assert [name for name, report in rig.feed.report(0).items() if report["reading"] == 96] == [sensor]
    assert (rig.heat, rig.stale, rig.feed.take_commands()) == ("critical", set(), [])


@pytest.mark.parametrize(
    "metric",
    [instance(number(20, alias=11), alias=2, properties=quality(0)), {"type": "Unknown", "alias": 2, "value": None}],
    ids=["bad quality", "null"],
)
def test_what_spoils_an_instance_spoils_all_of_its_members(tahu, metric):
    rig = tahu.data(metric)
    assert (rig.stale, rig.report("A/Temp")["reading"]) == ({"A/Temp", "A/Wall"}, 70)


@pytest.mark.parametrize(
    "metric",
    [number(96, name="temp"), number(96), number(96, alias=12), instance(number(96, alias=99), alias=2)],
    ids=["another name", "no name", "an alias that two share", "an unknown member"],
)
def test_what_cannot_be_placed_makes_the_nodes_sensors_stale_until_a_rebirth(tahu, metric):
    rig = tahu.data(metric)
    rig.wait(10)
    assert (rig.heat, len(rig.stale)) == ("normal", 4)
    assert "which its birth does not" in rig.report("Temp")["stale_cause"]
    assert not tahu.be_asked(0).stale


@pytest.mark.parametrize("algorithm", ["GZIP", "DEFLATE", None])
def test_compressed_births_and_data(start, algorithm):
    node, options = start("tahu.js", "Temp"), {"compress": True, "algorithm": algorithm}
    assert node.do("publishNodeBirth", {"metrics": [number(85, name="Temp", alias=1)]}, options).heat == "high"
    rig = node.data(number(96, alias=1), **options)
    rig.wait(60)
    assert (rig.heat, rig.stale) == ("critical", set())


def test_a_steady_metric_is_fresh_while_its_node_speaks_and_a_quiet_node_is_asked(start):
    node = start("tahu.js", "Temp", stale_after_node_seconds=60)
    rig = node.do("publishNodeBirth", {"metrics": [number(70, name="Temp"), number(0, name="Uptime")]})
    for uptime in range(5):
        rig.wait(29)
        assert (node.data(number(uptime, name="Uptime")).stale, rig.feed.take_commands()) == (set(), [])
    node.be_asked(30).wait(59)
    assert not rig.stale
    rig.wait(1)
    assert rig.report("Temp")["stale_cause"] == "nothing from the Sparkplug node for 60 s"
    node.data(number(5, name="Uptime")).wait()
    assert not rig.stale


def test_a_killed_node_is_stale_at_once(tahu):
    tahu.process.kill()
    assert len(tahu.hear().stale) == 4


def test_the_wrappers_will_has_another_bdseq_than_its_birth(start):
    node = start("wrapper.py", "DATA/Temp")
    rig = node.do("birth", {"Temp": 85.0})
    node.process.kill()
    node.hear().wait()
    assert (rig.heat, rig.stale, len(rig.feed.take_commands())) == ("high", set(), 1)
    rig.wait(10)
    assert rig.stale == {"DATA/Temp"}


def test_the_wrappers_data_has_other_names_than_its_birth(start):
    node = start("wrapper.py", "DATA/Temp", "Temp")
    assert node.do("birth", {"Temp": 70.0}).stale == {"Temp"}
    rig = node.do("data", {"Temp": 96.0})
    rig.wait(10)
    assert (rig.heat, rig.stale) == ("critical", {"DATA/Temp"})


def born_at(start, seconds_wrong, value):
    """A node whose clock is wrong is born two hours after the plant's start. Gives it, and its clock at the birth."""
    node = start("tahu.js", "Temp")
    node.rig.wait(7200)
    born = node.rig.now // 1000 + seconds_wrong * 1000
    metric = number(value, name="Temp", timestamp=born - 30 * 86_400_000)  # it last changed a month ago
    node.do("publishNodeBirth", {"timestamp": born, "metrics": [metric]})
    return node, born


def heat_at(rig, seconds):
    return rig.state_at(seconds).situation["heat"]


@pytest.mark.parametrize("seconds_wrong", [0, -365 * 86_400, 3 * 3600])
def test_historical_values_change_only_the_past_however_wrong_the_nodes_clock_is(start, seconds_wrong):
    node, born = born_at(start, seconds_wrong, 85)
    history = [(3600, 97), (1800, 60)]
    rig = node.data(*(number(v, name="Temp", timestamp=born - ago * 1000, isHistorical=True) for ago, v in history))
    assert [heat_at(rig, seconds) for seconds in (3599, 3600, 5400)] == ["normal", "critical", "normal"]
    assert (rig.heat, rig.stale) == ("high", set())


def test_a_value_acts_at_its_own_time_by_the_nodes_clock(start):
    node, born = born_at(start, -3 * 3600, 60)
    node.rig.wait(100)
    rig = node.data(number(97, name="Temp", timestamp=born + 40_000))
    assert [heat_at(rig, seconds) for seconds in (7239, 7240)] == ["normal", "critical"]


def test_a_historical_value_that_is_newer_than_the_present_one_does_not_replace_it(start):
    node, born = born_at(start, 0, 97)
    node.rig.wait(100)
    rig = node.data(number(60, name="Temp", timestamp=born + 40_000, isHistorical=True))
    assert (heat_at(rig, 7240), rig.heat) == ("normal", "critical")


@pytest.mark.parametrize("step_seconds", [-3600, 3600])
def test_a_clock_that_jumps_after_the_birth_makes_the_sensor_stale_and_calls_for_a_rebirth(start, step_seconds):
    node, born = born_at(start, 0, 85)
    rig = node.data(number(60, name="Temp", timestamp=born + step_seconds * 1000))
    rig.wait(10)
    assert (rig.heat, rig.stale) == ("high", {"Temp"})
    assert "timestamp" in rig.report("Temp")["stale_cause"]
    assert not node.be_asked(60).stale
