"""Late readings through a facility's real steps, journal and alarms."""

import json
from math import expm1

import pytest

from monitor.core.event_codec import event_json
from monitor.core.times import SECOND
from tests.support.plants import START, assessed_model, pumps, replayed
from tests.support.rig import Rig

LOAD = {"topic": "load", "field": "v", "time": "t", "factor": "mode", "bands": {"normal": None, "forced": 80}}
HOUR = 3600
BUFFER = range(HOUR + 120, 3 * HOUR, 120)


class Gateway:
    """The plant alarms while its mode is forced. Times are seconds from its start."""

    def __init__(self, rig):
        self.rig = rig

    def move_to(self, seconds):
        self.rig.seconds = seconds
        self.rig.hours = seconds / HOUR
        return self.rig.step(tick=True)

    def messages(self, *readings):
        payloads = ({"v": value, "t": START / SECOND + seconds} for seconds, value in readings)
        return [self.rig.message(json.dumps(payload).encode(), "load") for payload in payloads]

    def send(self, *readings):
        return self.rig.step(messages=self.messages(*readings))

    def live(self, seconds, value):
        self.move_to(seconds)
        return self.send((seconds, value))


@pytest.fixture
def gateway(tmp_path):
    rigs = []

    def start(**keys):
        plant = pumps(sensors={"load": LOAD | keys}, accidents={"no_flow": {"dnf": [["a", "b"]], "threshold": 1e-3}})
        rigs.append(Rig(f"sqlite:///{tmp_path}/monitor.db", tmp_path, plant))
        return Gateway(rigs[-1])

    yield start
    rigs[0].close()


def in_batches(readings, size):
    return [readings[first : first + size] for first in range(0, len(readings), size)]


@pytest.mark.parametrize("size", [1, 100])
@pytest.mark.parametrize("stale_after", [300, None])
def test_a_late_stretch_leaves_the_alarm_standing_after_every_step(gateway, size, stale_after):
    plant = gateway(stale_after_seconds=stale_after)
    plant.live(HOUR, 97)
    plant.live(3 * HOUR, 97)
    for batch in in_batches([(seconds, 60) for seconds in BUFFER], size):
        assert plant.send(*batch)["situation"] == {"mode": "forced"}
    plant.move_to(3 * HOUR + 10)
    assert plant.rig.states() == ["raised"]


def test_late_readings_between_live_ones_give_one_alert(gateway):
    plant = gateway()
    for count, seconds in enumerate(BUFFER):
        plant.live(3 * HOUR + count, 97)
        plant.send((seconds, 60))
    assert plant.rig.states() == ["raised"]


@pytest.mark.parametrize("sent_before", [0, 10])
def test_a_crash_in_the_middle_of_a_buffer_does_not_clear_the_alarm(gateway, sent_before):
    plant = gateway(stale_after_seconds=None)
    plant.live(HOUR, 97)
    plant.live(3 * HOUR, 97)
    plant.send(*((seconds, 60) for seconds in BUFFER[:sent_before]))
    plant.rig.restart()
    for seconds in BUFFER[sent_before:]:
        plant.send((seconds, 60))
    assert plant.move_to(3 * HOUR + 10)["situation"] == {"mode": "forced"}
    assert plant.rig.states() == ["raised"]


def test_no_alarm_clears_while_the_sensor_catches_up(gateway):
    plant = gateway()
    plant.live(HOUR, 97)
    plant.rig.seconds = 3 * HOUR
    plant.rig.hours = 3
    for seconds in BUFFER[:-3]:
        plant.send((seconds, 97 if seconds % 600 == 0 else 60))
    assert plant.rig.states() == ["raised"]
    plant.live(3 * HOUR + 1, 60)
    assert plant.rig.states() == ["raised", "cleared"]


def after_a_buffered_hour_of_97(plant, size=1):
    plant.live(HOUR, 60)
    plant.move_to(HOUR + 300)
    plant.live(3 * HOUR, 60)
    for batch in in_batches([(seconds, 97 if 5400 <= seconds < 9000 else 60) for seconds in BUFFER], size):
        plant.send(*batch)
    return plant.move_to(3 * HOUR + 36)


@pytest.mark.parametrize("size", [1, 100])
def test_a_buffered_excursion_raises_its_past_alarm(gateway, size):
    plant = gateway()
    after_a_buffered_hour_of_97(plant, size)
    assert plant.rig.states() == ["raised", "cleared"]
    assert plant.rig.alerts[0]["time"] == "2025-01-01T01:30:00Z"


def test_a_buffered_excursion_adds_its_wear(gateway):
    now = after_a_buffered_hour_of_97(gateway())
    assert now["basic_events"]["a"]["wear"] == pytest.approx(-expm1(-1e-5 * (2.01 + 4 * 1)))


def test_replay_reproduces_what_late_readings_did(gateway):
    plant = gateway()
    after_a_buffered_hour_of_97(plant)
    now = plant.live(3 * HOUR + 60, 97)
    again = replayed(assessed_model(plant.rig.path), map(event_json, plant.rig.events()))[-1]
    assert again["basic_events"] == now["basic_events"]


@pytest.mark.parametrize("landed", [False, True])
def test_late_readings_outlast_a_failed_commit_and_count_once(gateway, landed):
    plant = gateway(stale_after_seconds=None)
    plant.live(HOUR, 60)
    plant.live(3 * HOUR, 60)
    messages = plant.rig.fail_to_commit(plant.messages((5400, 97), (9000, 60)), landed)
    plant.rig.step(messages=messages)
    assert [event.factors["mode"] for event in plant.rig.events() if event.factors] == ["forced", "normal"]
