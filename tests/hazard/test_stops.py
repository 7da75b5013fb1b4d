"""What proves that a hazard source is stopped, live and in a plan."""

from math import expm1

import pytest

import monitor
from monitor.hazard.assessment import RUNS_WHILE_OUT
from tests.support.plants import event
from tests.support.work import at, tripped
from tests.test_method_examples import DEMAND, TRIP, after, figure, plant, risk


def compressor(**more):
    return plant({"surge": DEMAND | {"unit": "k1"}, "trip": TRIP}, units={"k1": {"role": "hazard_source"}}, **more)


@pytest.mark.parametrize(("out", "yearly"), [("train", 0.2), ("k1", 0)])
def test_a_train_that_runs_belies_its_own_outage_but_not_that_of_a_part(out, yearly):
    units = {"train": {}, "k1": {"role": "hazard_source", "part_of": "train"}}
    site = plant({"surge": DEMAND | {"unit": "k1"}}, units=units)
    found = figure(site, event(1, "outage", out), event(2, "utilization", "train", value=1))
    assert found == pytest.approx(-expm1(-yearly * 720 / 8760))


RESTARTED = event(1, "outage", "k1"), event(2, "utilization", "k1", value=1)


@pytest.mark.parametrize(("minutes", "degraded"), [(4, []), (5, [RUNS_WHILE_OUT])])
def test_running_while_out_degrades_after_five_minutes(minutes, degraded):
    assert risk(compressor(), *RESTARTED, event(2 + minutes / 60, "confirm")).degraded == degraded


def test_a_sensor_that_says_running_outweighs_an_outage():
    site = compressor(sensors={"amps": {"topic": "amps", "unit": "k1", "reports": "running"}})
    said = event(0, "sensor", sensors={"amps": {"value": "running", "stale": False}})
    assert risk(site, said, event(1, "outage", "k1")).frequency_per_year == pytest.approx(0.002)


def test_a_further_outage_does_not_stop_what_is_known_to_run():
    assert risk(compressor(), *RESTARTED, event(3, "outage", "k1", permit="2")).frequency_per_year == pytest.approx(
        0.002
    )


def test_a_utilization_of_zero_settles_it():
    found = risk(compressor(), *RESTARTED, event(3, "utilization", "k1", value=0), event(4, "confirm"))
    assert (found.probability, found.degraded) == (0, [])


def test_a_unit_wears_while_it_runs_although_out():
    pump = {"model": {"type": "weibull", "scale": 2e4, "shape": 2}, "only_while_running": True}
    assert after(plant({"k1": pump}), *RESTARTED, event(102, "confirm")).basic_events["k1"].t_left == 101


@pytest.mark.parametrize(("utilization", "yearly"), [(1, 0.002), (0, 0)])
def test_an_overdue_hold_leaves_it_to_the_last_utilization(utilization, yearly):
    history = event(0, "utilization", "k1", value=utilization), event(1, "outage", "k1", permit="1", until=at(5))
    assert figure(compressor(), *history, event(5, "confirm")) == 0
    assert risk(compressor(), *history, event(6, "confirm")).frequency_per_year == pytest.approx(yearly)


def test_nothing_stopped_has_no_if_started():
    assert "if_started" not in after(compressor()).to_json()["accidents"]["x"]


def what_if(loaded, *plan, history=()):
    return monitor.what_if(loaded, plan, history=history, now=at(1))


def test_a_yes_that_rests_on_a_stop_says_so():
    found = what_if(compressor(), event(None, "outage", "trip", for_hours=8), history=[event(0, "outage", "k1")])
    assert (found.verdict, found.summary[:29]) == ("below_limit", "Yes, while k1 stays stopped: ")


def test_a_yes_that_needs_no_stop_does_not():
    assert what_if(compressor(), event(None, "outage", "k1", for_hours=8)).summary.startswith("Yes: ")


@pytest.mark.parametrize(("permit", "yearly"), [("88", 0.002), (None, 0.2), ("91", 0.2)])
def test_a_plan_ends_only_its_own_permit(permit, yearly):
    plan = event(None, "outage", "trip", for_hours=2, permit=permit)
    found = what_if(tripped(), plan, history=[event(0, "outage", "trip", permit="88")])
    assert found.accidents["x"].profile[-1] == pytest.approx(-expm1(-yearly * 720 / 8760))
    assert ("permit 88 keeps trip out" in found.summary) == (permit != "88")


def test_a_plan_is_judged_for_as_long_as_its_permit_runs():
    with pytest.raises(monitor.InputError, match="'hours' must cover the plan"):
        monitor.what_if(tripped(), [event(None, "outage", "trip", permit="1", until=at(100))], now=at(0), hours=4)


@pytest.mark.parametrize(("more", "verdict"), [(1, "below_limit"), (18, "over_budget")])
def test_an_extension_has_only_what_is_left_of_the_budget(more, verdict):
    """The bypass adds 0.198 a year, so this budget lasts for 20 hours."""
    budget = -expm1(-0.198 * 20 / 8760)
    accident = {"dnf": [["demand", "trip"]], "threshold": 0.5, "risk_budget": budget}
    site = plant({"demand": DEMAND, "trip": TRIP}, accidents={"x": accident})
    extension = event(None, "outage", "trip", permit="1", for_hours=more)
    found = monitor.what_if(site, [extension], history=[event(0, "outage", "trip", permit="1")], now=at(18))
    assert (found.verdict, found.allowed_hours) == (verdict, pytest.approx(2, rel=0.01))
