"""Readings that have their own time. All times are seconds from the rig's start."""

import json
import random

import pytest

from monitor.core.times import SECOND
from tests.support.sensor_rig import HEAT, START, Rig

DATED = {"field": "v", "time": "t"}
TT = HEAT | DATED
UNIT = {"topic": "tt", "unit": "pump", **DATED}
HOUR = 3600
DAY = 24 * HOUR


def at(seconds, value, **more):
    return json.dumps({"v": value, "t": (START / SECOND + seconds) * 1000, **more})


def live(rig, value, seconds=0):
    """Wait, and then send a reading of that moment."""
    rig.wait(seconds)
    return rig.send(at(rig.clock, value))


def after_an_outage(sensor, before, after):
    """A gateway that said `before` at 0 is silent for two hours, and then says `after`."""
    rig = Rig(tt=sensor)
    live(rig, before)
    rig.wait(300)
    live(rig, after, 2 * HOUR - 300)
    return rig


def buffered(value_at, seconds=range(60, 2 * HOUR, 60)):
    return [at(second, value_at(second)) for second in seconds]


def excursion(second):
    return 97 if 1800 <= second < 5400 else 60


def heats(rig, *seconds):
    return [rig.state_at(second).situation["heat"] for second in seconds]


def kinds(rig):
    return [event.type for event in sorted(rig.journal, key=lambda event: event.time) if event.type != "sensor"]


def test_a_reading_acts_at_its_own_time():
    rig = Rig(tt=TT)
    rig.wait(100)
    rig.send(at(70, 97))
    assert [event.time for event in rig.journal] == [START + 70 * SECOND]


@pytest.mark.parametrize(
    "stamp",
    ["2026-01-01T00:01:10Z", "2026-01-01T01:01:10.0000000+01:00", *(1767225670 * 1000**n for n in range(4))],
)
def test_the_forms_of_a_timestamp(stamp):
    rig = Rig(tt=TT)
    rig.wait(100)
    rig.send(json.dumps({"v": 97, "t": stamp}))
    assert [event.time for event in rig.journal] == [START + 70 * SECOND]


def test_older_readings_never_move_the_present():
    rig = after_an_outage(TT, before=97, after=97)
    assert set(rig.heats(*buffered(lambda _: 60))) == {"critical"}
    assert heats(rig, 59, 60, 7199, 7200) == ["critical", "normal", "normal", "critical"]


def test_older_readings_are_known_as_such_after_a_restart():
    rig = after_an_outage(TT, before=60, after=97)
    rig.restart()
    assert rig.heats(at(2 * HOUR - 10, 60)) == ["critical"]


def test_after_a_restart_a_stretch_ends_at_the_sensors_next_report():
    rig = after_an_outage(TT, before=60, after=60)
    live(rig, 97, 100)
    live(rig, 60, 100)
    rig.restart()
    rig.send(at(7100, 85))
    assert heats(rig, 7100, 7200, 7300, 7400) == ["high", "normal", "critical", "normal"]


@pytest.mark.parametrize("order", [list, reversed, lambda some: random.Random(1).sample(some, len(some))])
def test_a_buffered_excursion_is_put_in_its_place_in_any_order(order):
    rig = after_an_outage(TT, before=60, after=60)
    assert set(rig.heats(*order(buffered(excursion)))) == {"normal"}
    rig.wait(5)
    assert heats(rig, 1799, 1800, 5399, 5400, 7200) == ["normal", "critical", "critical", "normal", "normal"]


def test_a_buffer_of_many_readings_journals_only_its_changes():
    rig = after_an_outage(TT, before=60, after=60)
    before = len(rig.journal)
    rig.heats(*buffered(excursion, range(1, 2 * HOUR)))
    rig.wait(5)
    assert len(rig.journal) - before <= 5


def test_the_delay_runs_on_the_late_readings_own_times():
    rig = after_an_outage(TT | {"delay_seconds": 90}, before=60, after=60)
    rig.heats(*buffered(lambda second: 97 if second == 600 else excursion(second)))
    rig.wait(5)
    assert heats(rig, 700, 1889, 1890, 5489, 5490) == ["normal", "normal", "critical", "critical", "normal"]


def test_a_late_spike_is_never_journaled_while_its_delay_is_unproved():
    rig = after_an_outage(TT | {"delay_seconds": 90}, before=60, after=60)
    rig.heats(*buffered(lambda second: 97 if second == 600 else 60))
    rig.wait(5)
    assert kinds(rig) == []


def test_the_deadband_holds_among_late_readings():
    rig = after_an_outage(TT | {"deadband": 2}, before=60, after=60)
    rig.heats(at(60, 96), at(120, 94), at(180, 92))
    assert heats(rig, 120, 180) == ["critical", "high"]


def test_a_delay_ends_at_its_own_time_though_its_readings_come_together():
    rig = Rig(tt=TT | {"delay_seconds": 5})
    live(rig, 60)
    rig.wait(100)
    rig.send_batch([at(50, 97), at(52, 60), at(60, 97), at(80, 60), at(99, 60)])
    assert heats(rig, 56, 64.9, 65, 84.9, 85) == ["normal", "normal", "critical", "critical", "normal"]


def test_a_steady_lag_does_not_count_towards_the_delay():
    rig = Rig(tt=TT | {"delay_seconds": 5})
    for value in (60, 97, 97, 60):
        rig.wait(2)
        rig.send(at(rig.clock - 30, value))
    rig.wait(10)
    assert kinds(rig) == []


def test_every_sample_of_a_list_acts_at_its_own_time():
    rig = Rig(tt=HEAT | {"field": "[?id=='a'].v", "time": "[?id=='a'].t"})
    rig.wait(100)
    rig.send(f"[{at(90, 60, id='a')}, {at(30, 97, id='a')}, {at(95, 97, id='b')}]")
    assert heats(rig, 29, 30, 90, 100) == ["normal", "critical", "normal", "normal"]


def test_late_readings_take_the_place_of_on_stale():
    rig = after_an_outage(TT | {"on_stale": "critical"}, before=60, after=60)
    rig.heats(*buffered(lambda _: 60))
    rig.wait(5)
    assert heats(rig, 300, 3600, 7199) == ["normal"] * 3


def test_on_stale_stays_where_the_buffer_has_a_hole():
    rig = after_an_outage(TT | {"on_stale": "critical"}, before=60, after=60)
    rig.heats(*buffered(lambda _: 60, range(60, 601, 60)))
    rig.wait(5)
    assert heats(rig, 899, 900, 7199, 7200) == ["normal", "critical", "critical", "normal"]


def test_a_late_reading_does_not_ease_what_another_sensor_said():
    rig = Rig(tt=TT, t2=HEAT | {"topic": "t2", "stale_after_seconds": None})
    live(rig, 97)
    rig.send(85, "t2")
    live(rig, 97, 200)
    rig.send(at(100, 60))
    assert heats(rig, 100, 200) == ["high", "critical"]


def test_a_late_stretch_gives_back_a_value_that_was_set_by_hand():
    rig = Rig(tt=TT)
    live(rig, 60)
    rig.wait(50)
    rig.by_hand("situation", factors={"heat": "high"})
    live(rig, 60, 150)
    assert rig.heats(at(100, 97), at(150, 60)) == ["high", "high"]


def test_an_old_not_tripped_repairs_nothing():
    rig = after_an_outage(UNIT | {"reports": "failed"}, before=0, after=1)
    rig.heats(*buffered(lambda _: 0))
    rig.wait(5)
    assert (kinds(rig), rig.state.units_down) == (["failure"], {"pump": "failure"})


def test_a_buffered_trip_is_a_past_failure():
    rig = after_an_outage(UNIT | {"reports": "failed"}, before=0, after=0)
    rig.heats(*buffered(lambda second: int(1800 <= second < 5400)))
    assert [bool(rig.state_at(second).units_down) for second in (1799, 1800, 5400, 7200)] == [False, True, False, False]


def test_a_buffered_trip_does_not_end_an_outage_that_began_during_it():
    rig = Rig(tt=UNIT | {"reports": "failed"})
    live(rig, 0)
    rig.wait(100)
    rig.by_hand("outage", unit="pump")
    live(rig, 0, 100)
    rig.send(at(50, 1))
    assert rig.state.units_down == {"pump": "outage"}


def test_a_buffered_trip_is_taken_beside_an_outage_under_a_permit():
    rig = Rig(tt=UNIT | {"reports": "failed"})
    live(rig, 0)
    rig.wait(100)
    rig.by_hand("outage", unit="pump", permit="7")
    live(rig, 0, 100)
    rig.send(at(50, 1))
    assert (rig.state_at(50).units_down, rig.state.units_down) == ({"pump": "failure"}, {"pump": "outage"})


def test_a_buffered_stop_gives_back_the_utilization_that_was_set_by_hand():
    rig = Rig(tt=UNIT | {"reports": "running"})
    rig.by_hand("utilization", unit="pump", value=0.8)
    live(rig, 1)
    live(rig, 1, 200)
    rig.heats(at(50, 0), at(100, 1))
    assert [rig.state_at(second).utilization[0] for second in (50, 200)] == [0, 0.8]


def test_an_old_meter_reading_is_no_reset():
    rig = after_an_outage(UNIT | {"reports": "operating_hours"}, before=1000, after=1030)
    rig.heats(*buffered(lambda _: 1001))
    assert (rig.state.reset_meters, rig.state.operating_hours[0]) == (frozenset(), 1030)


def test_a_meter_reading_is_set_against_the_estimate_of_its_own_time():
    rig = Rig(tt=UNIT | {"reports": "operating_hours"})
    rig.wait(10 * HOUR)
    rig.send(at(2 * HOUR, 1001))
    assert kinds(rig) == []
    rig.send(at(4 * HOUR, 1010))
    assert rig.state.operating_hours[0] == pytest.approx(1013)


def test_a_sensor_stays_stale_while_it_catches_up():
    rig = Rig(tt=TT)
    live(rig, 97)
    rig.wait(2 * HOUR)
    for second in range(60, 2 * HOUR + 1, 60):
        rig.send(at(second, excursion(second)))
        rig.wait()
        assert bool(rig.stale) == (second <= 2 * HOUR - 300), second
    assert heats(rig, 59, 60, 1800, 5400) == ["critical", "normal", "critical", "normal"]


@pytest.mark.parametrize("stamp", [lambda clock: 0, lambda clock: clock - 3 * HOUR], ids=["stuck", "slow"])
def test_a_gateway_with_a_bad_clock_is_stale_and_its_timestamp_is_the_cause(stamp):
    rig = Rig(tt=TT)
    for _ in range(200):
        rig.wait(10)
        rig.send(at(stamp(rig.clock), 85))
    assert (rig.stale, rig.heat) == ({"tt"}, "high")
    assert "timestamp" in rig.report()["stale_cause"]
    assert len(rig.journal) <= 4


UNKNOWN_AGES = pytest.mark.parametrize(
    "stamp", [START / SECOND + 500, START / SECOND - 7 * DAY - 1, None, "noon", "2026-01-01T00:00:00", {"a": 1}]
)


@UNKNOWN_AGES
def test_a_reading_of_unknown_age_can_worsen_but_not_ease(stamp):
    rig = Rig(tt=TT)
    live(rig, 85)
    assert rig.heats(*(json.dumps({"v": value, "t": stamp}) for value in (60, 97, 60))) == ["high", *["critical"] * 2]


@UNKNOWN_AGES
def test_a_reading_of_unknown_age_does_not_end_staleness(stamp):
    rig = Rig(tt=TT)
    rig.wait(300)
    rig.send(json.dumps({"v": 60, "t": stamp}))
    assert rig.stale == {"tt"}
    assert "timestamp" in rig.report()["stale_cause"]


@UNKNOWN_AGES
def test_a_reading_of_unknown_age_blocks_no_later_one(stamp):
    rig = Rig(tt=TT)
    rig.send(json.dumps({"v": 97, "t": stamp}))
    live(rig, 60, 1)
    assert rig.heat == "normal"


def test_a_reading_that_is_a_little_ahead_does_not_hold_up_bad_news():
    rig = Rig(tt=TT)
    rig.send(at(50, 60))
    live(rig, 97, 1)
    assert rig.heat == "critical"


def test_a_reading_from_while_our_clock_was_ahead_blocks_no_later_one():
    rig = Rig(tt=TT)
    rig.feed.channels["tt"].remember_newest(START + 365 * DAY * SECOND)
    rig.wait(10)
    assert rig.heats(at(9, 97)) == ["critical"]


def test_an_old_bad_quality_does_not_make_the_present_stale():
    rig = Rig(tt=TT | {"quality": "q"})
    rig.wait(100)
    rig.heats(at(100, 60, q=True), at(50, 0, q=False))
    assert not rig.stale


def test_an_old_good_reading_does_not_end_a_bad_quality():
    rig = Rig(tt=TT | {"quality": "q"})
    rig.wait(100)
    rig.heats(at(100, 0, q=False), at(50, 60, q=True))
    rig.wait(10)
    assert rig.stale == {"tt"}


def test_a_worse_value_from_the_brokers_queue_skips_a_factors_delay():
    rig = Rig(tt=HEAT | {"delay_seconds": 5})
    for value in (60, 97, 60):
        rig.send(value, queued=True)
    assert rig.heat == "critical"


def test_a_chattering_contact_from_the_brokers_queue_waits_for_its_delay():
    rig = Rig(tt={"topic": "tt", "unit": "pump", "reports": "failed", "delay_seconds": 5})
    for value in (0, 1, 0):
        rig.send(value, queued=True)
    rig.wait(10)
    assert rig.journal == []


@pytest.mark.parametrize("stamp", [{"ts": 1767225600000}, {"more": [{"SourceTimestamp": "2026-01-01T00:00:00Z"}]}])
def test_a_time_that_the_sensor_does_not_read_is_warned_of_once(stamp):
    rig = Rig(tt=HEAT | {"field": "v"})
    rig.heats(*[json.dumps({"v": 60} | stamp)] * 3)
    [warning] = rig.warnings
    assert "sensor 'tt' has no `time`" in warning


def test_an_uptime_or_a_temperature_is_not_taken_for_a_time():
    rig = Rig(tt=HEAT | {"field": "t"})
    rig.send('{"t": 60, "uptime": 86400, "time": "long"}')
    assert rig.warnings == []


@pytest.mark.parametrize("seed", range(30))
def test_buffered_readings_give_the_past_that_they_would_have_given_live(seed):
    draw = random.Random(seed)
    sensor = TT | {"deadband": draw.choice([0, 3]), "delay_seconds": draw.choice([0, 25, 70])}
    sensor |= {"on_stale": draw.choice([None, "critical"])}
    values = [value for _ in range(15) for value in [draw.choice([60, 79, 85, 93, 97])] * draw.randint(1, 6)]
    readings = [(20 * index, value) for index, value in enumerate([60] * 6 + values + [60] * 12)]

    prompt = Rig(tt=sensor)
    for second, value in readings:
        live(prompt, value, second - prompt.clock)

    late = Rig(tt=sensor)
    live(late, 60)
    late.wait(300)
    late.wait(prompt.clock - late.clock)
    waiting = [at(second, value) for second, value in readings[1:]]
    if seed % 2:  # the gateway sends its live reading first
        late.send(waiting.pop())
    while waiting:
        count = draw.randint(1, 10)
        late.send_batch(waiting[:count])
        del waiting[:count]
    for _ in range(2):
        live(late, 60, 200)

    probes = range(1, int(prompt.clock), 5)
    assert heats(late, *probes) == heats(prompt, *probes)
    assert (late.heat, late.stale) == ("normal", set())
