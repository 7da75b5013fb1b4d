import random

import pytest

from monitor.core.events import Event, SensorState
from monitor.feeds.targets import mildest_first
from tests.support.sensor_rig import HEAT, Rig, plant_with

SECOND_PROBE = HEAT | {"topic": "t2"}


def test_only_changes_are_journaled():
    rig = Rig(tt=HEAT)
    for reading in [70] * 50 + [85, 86] * 50:
        rig.send(reading)
        rig.wait(0.1)
    [event] = rig.journal
    assert event._replace(time=0, id="") == Event(
        "situation", factors={"heat": "high"}, sensors={"tt": SensorState("high")}
    )


@pytest.mark.parametrize(
    ("bands", "deadband", "timeline"),
    [
        (HEAT["bands"], 1.5, "79.9 normal, 80 high, 78.5 high, 78.4 normal, 95 critical, 93.5 critical, 79 high"),
        ({"critical": None, "high": 10, "normal": 20}, 2, "20 normal, 19.9 high, 21.9 high, 22 normal, 9 critical"),
        ({"critical": None, "high": 10, "normal": 20}, 2, "9 critical, 11.9 critical, 21 high, 9.9 critical"),
        ({"high": None, "normal": 10, "critical": 50}, 2, "50 critical, 9 high, 11 high, 49 normal"),
        ({"normal": None, "high": 0.8}, 0.1, "0.8 high, 0.7 high, 0.69 normal"),
        (HEAT["bands"], 30, "80 high, 60 high, 95 critical, 65 critical, 64 high, 49 normal"),
        ({"normal": 4, "high": 12}, 0, "12 high, 0 high, 4 normal"),
    ],
)
def test_bands_worsen_at_the_edge_and_ease_past_the_deadband(bands, deadband, timeline):
    rig = Rig(tt=HEAT | {"bands": bands, "deadband": deadband})
    for step in timeline.split(", "):
        reading, value = step.split()
        assert rig.heats(reading) == [value], step
        rig.restart()


def test_a_change_must_last_for_the_delay():
    rig = Rig(tt=HEAT | {"delay_seconds": 5})
    rig.send(96)
    rig.wait(4)
    rig.send(70)
    assert rig.wait(4) == rig.journal == []
    for reading, before, after in [(96, "normal", "critical"), (70, "critical", "normal")]:
        rig.send(reading)
        rig.wait(4.5)
        assert rig.heat == before
        rig.wait(0.5)
        assert rig.heat == after


def test_swinging_between_two_bad_bands_does_not_restart_the_delay():
    rig = Rig(tt=HEAT | {"delay_seconds": 5})
    for reading in (85, 96, 85, 96, 96):
        rig.send(reading)
        rig.wait(1)
    assert rig.heat == "high"
    rig.wait(3)
    assert rig.heat == "critical"


def test_the_worst_sensor_wins():
    rig = Rig(tt=HEAT, t2=SECOND_PROBE)
    rig.send(85, "t2")
    assert rig.heats(70, 96, 70) == ["high", "critical", "high"]
    rig.send(70, "t2")
    assert rig.heat == "normal"


def test_a_value_with_plainly_smaller_amendments_is_milder_wherever_it_is_listed():
    assert mildest_first(plant_with({}), "mode") == ("off", "normal", "forced")
    switched = plant_with({}, house_events={"bypass": {"factor": "mode", "true_when": ["off"]}})
    assert mildest_first(switched, "mode") == ("normal", "forced", "off")


def test_one_message_for_many_sensors_is_one_event():
    mode = {"topic": "gw/+", "field": "m", "factor": "mode", "map": {"ON": "forced"}}
    rig = Rig(tt=HEAT | {"topic": "gw/1", "field": "t"}, mode=mode)
    assert rig.feed.filters == ("gw/+",)
    [event] = rig.send('{"t": 85, "m": true}', "gw/1")
    assert event.factors == {"heat": "high", "mode": "forced"}
    assert rig.send("85", "elsewhere") == []


def test_a_milder_value_set_by_hand_is_put_back_and_a_worse_one_stands():
    rig = Rig(tt=HEAT)
    rig.send(70)
    rig.by_hand("situation", factors={"heat": "critical"})
    rig.wait()
    rig.restart()
    assert rig.heats(70, 85, 70, 85) == ["critical", "critical", "normal", "high"]
    rig.by_hand("situation", factors={"heat": "normal"})
    rig.restart()
    rig.wait()
    assert rig.heat == "high"


def test_a_first_reading_sets_the_factor():
    rig = Rig(tt=HEAT)
    rig.by_hand("situation", factors={"heat": "critical"})
    assert rig.heats(70) == ["normal"]


@pytest.mark.parametrize(("on_stale", "while_stale"), [(None, "high"), ("critical", "critical")])
def test_silence_makes_a_sensor_stale_until_a_live_reading(on_stale, while_stale):
    rig = Rig(tt=HEAT | {"on_stale": on_stale, "deadband": 2})
    rig.send(85)
    rig.wait(299)
    rig.send("unavailable")
    assert not rig.stale
    rig.wait(1)
    rig.restart()
    rig.send(70, retained=True)
    assert rig.wait(1) == []
    assert (rig.stale, rig.heat) == ({"tt"}, while_stale)
    rig.send(94)
    assert (rig.stale, rig.heat) == (set(), "high")


def test_a_sensor_never_heard_goes_stale_unless_that_is_turned_off():
    rig = Rig(tt=HEAT, t2=SECOND_PROBE | {"stale_after_seconds": None})
    assert rig.wait(300) == [Event("sensor", sensors={"tt": SensorState(None, True)})]
    assert rig.wait(1e6) == []


def test_on_stale_stands_through_the_delay_of_the_next_reading():
    rig = Rig(tt=HEAT | {"on_stale": "critical", "delay_seconds": 5})
    rig.send(70)
    rig.wait(300)
    assert rig.heats(85) == ["critical"]
    rig.wait(5)
    assert (rig.stale, rig.heat) == (set(), "high")


def test_a_retained_reading_sets_the_value_but_is_never_fresh():
    rig = Rig(tt=HEAT)
    rig.wait(200)
    rig.send(85, retained=True)
    assert (rig.stale, rig.heat) == (set(), "high")
    rig.wait(100)
    assert rig.stale == {"tt"}
    rig.send(70)
    assert rig.send(85, retained=True) == []


@pytest.mark.parametrize("queued", [False, True])
def test_a_retained_reading_that_changed_while_the_link_was_cut_raises_the_value(queued):
    rig = Rig(tt=HEAT)
    rig.send(120, retained=True)
    assert rig.heats(60) == ["normal"]
    rig.feed.disconnected(rig.clock)
    if queued:
        rig.send(61)
    rig.send(120, retained=True)
    assert rig.heat == "critical"


def test_an_old_retained_reading_does_not_cancel_a_rise_that_waits_for_its_delay():
    rig = Rig(tt=HEAT | {"delay_seconds": 5})
    rig.send(120)
    rig.feed.disconnected(rig.clock)
    rig.send(60, retained=True)
    rig.wait(5)
    assert rig.heat == "critical"


def test_a_refused_filter_makes_its_own_sensors_stale_at_once():
    rig = Rig(tt=HEAT | {"topic": "gw/1"}, t2=SECOND_PROBE)
    rig.feed.refused({"gw/+": "not authorized"}, rig.clock)
    rig.wait()
    assert (rig.stale, rig.report()["stale_cause"]) == ({"tt"}, "not authorized")


@pytest.mark.parametrize(
    ("good", "fine", "bad"),
    [(None, "true", "false"), (None, '"GOOD"', '"Uncertain"'), (192, '"192"', "0"), ([0, None], "null", "1")],
)
def test_bad_quality_is_stale_at_once(good, fine, bad):
    rig = Rig(tt=HEAT | {"field": "v", "quality": "q", "good": good})
    rig.send(f'{{"v": 85, "q": {fine}}}')
    assert rig.send('{"battery": 90}') == []
    rig.send(f'{{"v": 0, "q": {bad}}}')
    assert (rig.stale, rig.heat) == ({"tt"}, "high")
    rig.send(f'{{"v": 70, "q": {fine}}}')
    assert (rig.stale, rig.heat) == (set(), "normal")


def test_a_lost_commit_comes_again():
    rig = Rig(tt=HEAT)
    lost = rig.send(85, commit=False)
    assert rig.wait() == lost != []


def test_a_reimport_keeps_the_clock_and_applies_new_bands_to_the_last_reading():
    rig = Rig(tt=HEAT)
    rig.send(75)
    rig.wait(200)
    rig.reimport({"tt": HEAT | {"bands": {"normal": None, "high": 70}}})
    rig.wait()
    assert rig.heat == "high"
    rig.wait(100)
    assert rig.stale == {"tt"}


def test_a_removed_sensor_loses_its_say_and_its_subscription():
    rig = Rig(tt=HEAT, t2=SECOND_PROBE)
    rig.send(96, "t2")
    rig.send(85)
    rig.reimport({"tt": HEAT})
    rig.wait()
    assert (rig.heat, rig.feed.filters) == ("high", ("tt",))


def test_a_renamed_value_is_taken_from_the_last_reading():
    rig = Rig(tt=HEAT)
    rig.send(85)
    rig.reimport(
        {"tt": HEAT | {"bands": {"normal": None, "hot": 90}}},
        factors={"heat": {"values": ["normal", "hot"]}},
        basic_events={"seal": {"unit": "pump", "model": {"type": "exponential", "rate": 1e-5}}},
    )
    rig.wait()
    assert (rig.heat, rig.state.lost_factors) == ("normal", frozenset())


@pytest.mark.parametrize("seed", range(20))
def test_whatever_happens_the_factor_is_never_milder_than_a_sensor_and_the_feed_comes_to_rest(seed):
    draw, order = random.Random(seed), ["normal", "high", "critical"]
    rig = Rig(tt=HEAT | {"deadband": 2, "delay_seconds": 3, "on_stale": draw.choice(order)}, t2=SECOND_PROBE)
    for _ in range(150):
        match draw.randrange(8):
            case 0:
                rig.restart()
            case 1:
                rig.by_hand("situation", factors={"heat": draw.choice(order)})
            case _:
                rig.send(draw.randint(70, 100), draw.choice(["tt", "t2"]), draw.random() < 0.2, draw.random() < 0.8)
        rig.wait(draw.choice([0, 1, 2, 5, 200]))
        assert all(event.type == "sensor" for event in rig.wait())  # a first reading needs no delay once it is true
        assert rig.wait() == []
        for name, said in rig.state.sensors.items():
            value = (said.stale and rig.model.plant.sensors[name].on_stale) or said.value or "normal"
            assert order.index(rig.heat) >= order.index(value)
