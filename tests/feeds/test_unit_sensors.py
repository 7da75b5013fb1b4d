import pytest

from tests.support.sensor_rig import Rig

RUNNING = {"topic": "tt", "unit": "pump", "reports": "running"}
FAILED = RUNNING | {"reports": "failed"}
METER = RUNNING | {"reports": "operating_hours", "stale_after_seconds": None}


def kinds(events):
    return [event.type for event in events]


def test_running_again_restores_the_planned_utilization():
    rig = Rig(tt=RUNNING)
    assert rig.send("ON") == []
    assert [rig.send(reading)[0].value for reading in ("OFF", "ON", "0")] == [0, 0.5, 0]
    rig.reimport({"tt": RUNNING}, units={"pump": {"utilization": 0}})
    assert rig.send("true")[0].value == 1


def test_a_motor_current_tells_if_a_unit_runs():
    rig = Rig(tt=RUNNING | {"bands": {"stopped": None, "running": 5}, "deadband": 1, "on_stale": "running"})
    assert [kinds(rig.send(amperes)) for amperes in (12, 4.5, 0.2, 4.5)] == [[], [], ["utilization"], []]
    assert rig.wait(300)[0].value == 0.5


def test_a_running_unit_cannot_be_stopped_by_hand_but_its_pace_can_be_set():
    rig = Rig(tt=RUNNING)
    rig.send("ON")
    rig.by_hand("utilization", unit="pump", value=0.8)
    assert rig.send("ON") == rig.wait() == []
    rig.by_hand("utilization", unit="pump", value=0)
    assert rig.wait()[0].value == 0.5


def test_a_new_plan_does_not_start_a_stopped_unit():
    rig = Rig(tt=RUNNING)
    rig.send("OFF")
    rig.reimport({"tt": RUNNING}, units={"pump": {"utilization": 0.9}})
    rig.wait()
    assert rig.state.utilization[0] == 0


def test_a_sensor_repairs_the_failure_that_it_reported():
    rig = Rig(tt=FAILED)
    assert [kinds(rig.send(reading)) for reading in (0, 1, 1)] == [[], ["failure"], []]
    rig.by_hand("repair", unit="pump")
    assert kinds(rig.wait()) == ["failure"]
    rig.restart()
    assert kinds(rig.send(0)) == ["repair"]


@pytest.mark.parametrize(("why", "readings"), [("failure", (0, 0)), ("outage", (0, 1, 0))])
def test_a_sensor_does_not_end_what_people_reported(why, readings):
    rig = Rig(tt=FAILED)
    rig.by_hand(why, unit="pump")
    for reading in readings:
        rig.send(reading)
        rig.wait()
    assert rig.state.units_down == {"pump": why}


def test_a_sensor_does_not_end_the_outage_of_a_part():
    rig = Rig(tt=FAILED)
    rig.send(1)
    rig.by_hand("outage", basic_event="seal")
    rig.send(0)
    assert rig.state.events_down == {"seal": "outage"}


def test_an_hour_meter_that_agrees_with_the_estimate_is_journaled_once_in_24_of_its_hours():
    rig = Rig(tt=METER | {"counts": "minutes"})
    for minute in range(0, 60 * 100, 2):
        rig.send(60_000 + minute // 2)
        rig.wait(120)
    assert [event.operating_hours for event in rig.journal] == [1024, 1048]


def test_an_hour_meter_corrects_an_estimate_that_is_off_by_more_than_the_tolerance():
    rig = Rig(tt=METER)
    assert rig.send(1001) == []
    assert rig.send(1001.5)[0].operating_hours == 1001.5
    rig.wait(3 * 3600)
    assert rig.send(1001.5)[0].operating_hours == 1001.5
    assert rig.send(-1) == rig.send(2**32 - 1) == []


def test_a_reset_is_passed_on_once_and_never_makes_the_unit_younger():
    rig = Rig(tt=METER)
    assert [kinds(rig.send(hours)) for hours in (0, 1, 2)] == [["meter"], [], []]
    rig.wait(2002 * 3600)
    assert rig.send(1001) == []
    assert rig.state.reset_meters == {"pump"}


def test_a_passing_zero_is_forgotten():
    rig = Rig(tt=METER)
    rig.send(0)
    rig.send(1000)
    assert (rig.state.reset_meters, rig.state.operating_hours[0]) == (frozenset(), 1000)


def test_a_retained_meter_reading_can_only_add_hours():
    rig = Rig(tt=METER)
    assert rig.send(900, retained=True) == []
    assert rig.send(1100, retained=True)[0].operating_hours == 1100


def test_a_silent_meter_goes_stale_and_one_event_brings_it_back():
    rig = Rig(tt=METER | {"stale_after_seconds": 60})
    rig.wait(60)
    assert rig.stale == {"tt"}
    assert kinds(rig.send(1100)) == ["meter"]
    assert not rig.stale


def test_a_changeover_starts_the_spare_before_it_stops_the_duty_pump():
    rig = Rig()
    sensors = {"a": RUNNING | {"field": "a"}, "b": RUNNING | {"field": "b", "unit": "spare"}}
    rig.reimport(sensors, units={"pump": {}, "spare": {"utilization": 0}})
    assert [(event.unit, event.value) for event in rig.send('{"a": 0, "b": 1}')] == [("spare", 1), ("pump", 0)]


def test_a_unit_that_runs_while_it_is_out_of_service_is_journaled():
    rig = Rig(tt=RUNNING)
    rig.send("ON")
    rig.by_hand("outage", unit="pump")
    rig.wait()
    assert rig.state.sensors["tt"].value == "running"
