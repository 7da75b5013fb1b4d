"""`average` against the simplified equations of IEC 61508-6, B.3.2.2, for undetected dangerous failures alone."""

import pytest

import monitor
from tests.support.daemon import command
from tests.support.plants import pumps, write_plant

RATE, INTERVAL, REPAIR = 5e-7, 8760, 8
CHANNEL_DOWN, GROUP_DOWN = INTERVAL / 2 + REPAIR, INTERVAL / 3 + REPAIR  # t_CE and t_GE
CHANNEL = {"model": {"type": "exponential", "rate": RATE}, "hidden": True, "test_interval": "1 year", "repair_hours": 8}


def voted(size, needed, beta=0.0):
    """The gate `trip` holds when `needed` of the channels have failed."""
    names = list("abc"[:size])
    events = {name: CHANNEL | {"share": 1 - beta} for name in names}
    events |= {"common": {"common_cause_of": names, "share": beta}} if beta else {}
    events["demand"] = {"model": {"type": "frequency", "rate": "0.2/yr"}}
    gates = {
        "vote": {"type": "atleast", "min": needed, "inputs": names},
        "trip": {"type": "or", "inputs": ["vote", "common"] if beta else ["vote"]},
    }
    return pumps(
        basic_events=events, gates=gates, accidents={"x": {"dnf": [["demand", "trip"]], "threshold": "1e-4/yr"}}
    )


@pytest.mark.parametrize(
    ("size", "needed", "beta", "expected", "sil"),
    [
        (1, 1, 0, RATE * CHANNEL_DOWN, 2),
        (2, 1, 0, 2 * RATE * CHANNEL_DOWN, 2),
        (2, 2, 0, 2 * RATE**2 * CHANNEL_DOWN * GROUP_DOWN, 4),
        (2, 2, 0.1, 2 * (0.9 * RATE) ** 2 * CHANNEL_DOWN * GROUP_DOWN + 0.1 * RATE * CHANNEL_DOWN, 3),
        (3, 2, 0, 6 * RATE**2 * CHANNEL_DOWN * GROUP_DOWN, 4),
        (3, 2, 0.02, 6 * (0.98 * RATE) ** 2 * CHANNEL_DOWN * GROUP_DOWN + 0.02 * RATE * CHANNEL_DOWN, 4),
    ],
)
def test_a_voted_trip_and_the_accident_behind_it(size, needed, beta, expected, sil):
    plant = monitor.load_plant(voted(size, needed, beta))
    barrier, accident = monitor.average(plant, targets="trip").accidents["trip"], monitor.average(plant).accidents["x"]
    assert (barrier.unavailability, barrier.sil) == (pytest.approx(expected, rel=0.01), sil)
    assert (accident.frequency_per_year, accident.sil) == (pytest.approx(0.2 * expected, rel=0.01), None)


def test_the_common_cause_leads_and_a_barrier_fails_at_its_own_rate():
    plant = monitor.load_plant(voted(2, 2, 0.1))
    found = monitor.average(plant, targets=["trip", "a"]).accidents
    first = found["trip"].contributors[0]
    common = 0.1 * RATE * CHANNEL_DOWN
    assert (first.basic_event, first.share) == (
        "common",
        pytest.approx(common / found["trip"].unavailability, rel=0.01),
    )
    assert found["a"].frequency_per_year == pytest.approx(0.9 * RATE * 8760, rel=0.01)


def test_repairable_and_untested_equipment():
    events = {
        "mended": {"model": {"type": "exponential", "rate": 1e-4}, "repair_hours": 50},
        "never_tested": {"model": {"type": "exponential", "rate": 1e-8}, "hidden": True},
        "running": {"model": {"type": "exponential", "rate": 1e-8}},
        "overdue": CHANNEL | {"hours_since_test": 50_000},
    }
    plant = monitor.load_plant(pumps(basic_events=events, accidents={"x": {"dnf": [list(events)], "threshold": 0.5}}))
    found = monitor.average(plant, 20, targets=events).accidents
    expected = [5e-3 / 1.005, 1e-8 * 87_600, 1e-8 * 87_600, RATE * CHANNEL_DOWN]
    assert [each.unavailability for each in found.values()] == pytest.approx(expected, rel=5e-3)
    assert [each.frequency_per_year for each in found.values()] == pytest.approx(
        [0.876, 8.76e-5, 8.76e-5, 4.38e-3], rel=5e-3
    )


def test_the_command_names_its_units_and_refuses_what_is_too_much(tmp_path):
    plant = write_plant(tmp_path, voted(1, 1))
    assert "frequency (per year)" in command("average", plant, "--years", 5).stdout
    assert "did you mean 'trip'" in command("average", plant, "--target", "trp", status=2).stderr
    hourly = voted(1, 1)
    hourly["basic_events"]["a"]["test_interval"] = 1
    with pytest.raises(monitor.InputError, match="fewer years"):
        monitor.average(monitor.load_plant(hourly), 100)


def test_a_mission_grows_likelier_to_fail_as_its_unit_ages():
    events = {"a": {"model": {"type": "weibull", "scale": 1e5, "shape": 3}, "mission_hours": 24}}
    plant = monitor.load_plant(pumps(basic_events=events, accidents={"x": {"dnf": [["a"]], "threshold": 0.5}}))
    assert monitor.average(plant).accidents["x"].unavailability == pytest.approx(24 * 87_600**2 / 1e15, rel=2e-3)


def test_what_an_assessor_makes_of_running_pumps_recurs_in_each_horizon():
    inputs = {"subsystems": 1, "components": 2, "failure_probability": {"probability_of": ["a", "b"]}}
    plant = pumps(assessors={"bank": {"kind": "redundancy", "supplies": "dry", "inputs": inputs}})
    plant["basic_events"]["dry"], plant["accidents"] = {}, {"x": {"dnf": [["dry"]], "threshold": 0.5}}
    found = monitor.average(monitor.load_plant(plant)).accidents["x"]
    assert found.frequency_per_year == pytest.approx(8.76 * 0.00995**2, rel=2e-3)
