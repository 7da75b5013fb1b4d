"""Tests, spares and stopped equipment as evidence. With a constant rate, the expected failures count the hours."""

from math import expm1, log

import pytest

import monitor
from tests.support.failures import RATE, closing, mishap
from tests.support.plants import event, plant_of

HIDDEN = {"model": RATE, "hidden": True}
PARTLY_TESTED = HIDDEN | {"test_interval": 1000, "full_test_interval": 5000, "test_coverage": 0.6}
FULL_TESTS_ONLY = HIDDEN | {"full_test_interval": 5000}
WEARING = {"model": {"type": "weibull", "scale": 1e4, "shape": 2}}
LEAK = {"model": RATE, "only_while_running": True}


def weighed(plant, *events):
    return monitor.evidence(monitor.load_plant(plant), [*events, closing(10_000)])


def counts(plant, *events):
    families = weighed(plant, *events).families
    return {name: pytest.approx((each.failures, each.expected_failures)) for name, each in families.items()}


def one_unit(**events):
    return plant_of({name: each | {"unit": "u"} for name, each in events.items()}, units={"u": {}})


def score(plant, *events):
    """The log-likelihood of all that happens after the first hour."""
    found = monitor.backtest(monitor.load_plant(plant), [*events, closing(10_000)], "2025-01-01T01:00Z")
    return found.models["as_written"].log_likelihood


def test_a_failed_test_is_a_failure():
    assert counts(one_unit(v=HIDDEN), event(3000, "proof_test", "u", result="fail")) == {"v": (1, 0.3)}


@pytest.mark.parametrize("hours", [2999, 3000, 3050])
def test_a_failed_test_that_is_also_reported_as_a_failure_counts_once(hours):
    events = event(3000, "proof_test", "u", result="fail"), event(hours, "failure", "u"), event(3100, "repair", "u")
    found = weighed(one_unit(v=HIDDEN), *events)
    assert found.failures == 1
    assert [each.count for each in found.account if each.outcome == "merged"] == [1]


def test_a_failed_test_blames_the_hidden_event_and_not_the_running_one():
    found = counts(one_unit(stuck=HIDDEN, leak={"model": RATE}), event(3000, "proof_test", "u", result="fail"))
    assert found == {"stuck": (1, 0.3), "leak": (0, 0.3)}


def test_a_failure_in_running_says_nothing_of_a_hidden_event():
    found = counts(one_unit(stuck=HIDDEN, leak={"model": RATE}), *mishap(3000, "u"))
    assert found == {"stuck": (0, 0), "leak": (1, 1)}


def test_a_units_failure_goes_to_the_hidden_event_that_is_named_later():
    events = event(3000, "failure", "u"), event(3001, "failure", basic_event="stuck")
    assert counts(one_unit(stuck=HIDDEN, leak={"model": RATE}), *events) == {"stuck": (1, 0.3), "leak": (0, 0.3)}


def test_a_routine_test_reveals_its_share_and_a_full_test_the_rest():
    tests = event(1000, "proof_test", "u"), event(5000, "proof_test", "u", full=True), event(7000, "proof_test", "u")
    assert counts(one_unit(v=PARTLY_TESTED), *tests) == {"v": (0, 0.5 + 0.6 * 0.2)}


@pytest.mark.parametrize(
    ("full", "revealed", "survived"), [(False, 0.6 * 0.1, 0.24), (True, 0.6 * 0.1 + 0.4 * 0.5, 0.24)]
)
def test_a_failure_lies_in_what_its_test_revealed(full, revealed, survived):
    tests = event(4000, "proof_test", "u"), event(5000, "proof_test", "u", result="fail", full=full)
    assert score(one_unit(v=PARTLY_TESTED), *tests) == pytest.approx(log(-expm1(-revealed)) - survived)


def test_a_full_test_reveals_the_hours_before_the_start_back_to_the_last_one():
    plant = one_unit(v=PARTLY_TESTED | {"hours_since_test": 500, "hours_since_full_test": 2000})
    plant["units"] = {"u": {"operating_hours": 9000}}
    assert counts(plant, event(1000, "proof_test", "u", full=True)) == {"v": (0, 0.6 * 0.15 + 0.4 * 0.3)}


@pytest.mark.parametrize(
    ("test", "revealed"), [({"unit": "u"}, 0), ({"unit": "u", "full": True}, 0.3), ({"basic_event": "deep"}, 0.3)]
)
def test_an_event_without_a_routine_test_is_revealed_by_a_full_one_or_by_name(test, revealed):
    found = counts(one_unit(v=HIDDEN, deep=FULL_TESTS_ONLY), event(3000, "proof_test", **test))
    assert found["deep"] == (0, revealed)


def test_a_routine_test_cannot_find_what_only_a_full_test_reveals():
    found = counts(one_unit(v=HIDDEN, deep=FULL_TESTS_ONLY), event(3000, "proof_test", "u", result="fail"))
    assert found == {"v": (1, 0.3), "deep": (0, 0)}


def test_a_failed_full_test_is_shared_by_what_it_revealed_of_each_event():
    tests = event(3000, "proof_test", "u"), event(4000, "proof_test", "u", result="fail", full=True)
    assert counts(one_unit(v=HIDDEN, deep=FULL_TESTS_ONLY), *tests) == {"v": (0.2, 0.4), "deep": (0.8, 0.4)}


def test_replacing_one_part_leaves_the_others_as_old_as_they_are():
    found = counts(one_unit(seal=WEARING, motor=WEARING), event(4000, "replacement", basic_event="seal"))
    assert found == {"seal": (0, 0.4**2 + 0.6**2), "motor": (0, 1)}


def test_a_used_spare_wears_on_from_its_hours_which_are_no_evidence():
    found = counts(one_unit(seal=WEARING), event(4000, "replacement", "u", operating_hours=5000))
    assert found == {"seal": (0, 0.4**2 + 1.1**2 - 0.5**2)}


def test_a_used_spare_got_its_hours_in_the_normal_situation():
    plant = one_unit(seal=WEARING | {"rule": "time", "amendments": {"mode": {"normal": 1, "forced": 2}}})
    events = event(0, "situation", {"mode": "forced"}), event(0, "replacement", "u", operating_hours=5000)
    assert counts(plant, *events) == {"seal": (0, 2.5**2 - 0.5**2)}


def test_the_first_test_of_a_used_spare_reveals_its_earlier_hours():
    events = event(4000, "replacement", "u", operating_hours=5000), event(6000, "proof_test", "u")
    assert counts(one_unit(v=HIDDEN), *events) == {"v": (0, 0.7)}


def test_a_unit_is_out_until_its_last_permit_ends():
    outages = [event(1000, "outage", "u", permit=permit) for permit in "ab"]
    ends = event(2000, "outage_end", "u", permit="a"), event(5000, "outage_end", "u", permit="b")
    assert counts(one_unit(leak=LEAK), *outages, *ends) == {"leak": (0, 0.6)}


def test_a_unit_that_is_reported_running_during_its_outage_wears():
    events = event(1000, "outage", "u"), event(6000, "utilization", "u", value=0.5)
    assert counts(one_unit(leak=LEAK), *events) == {"leak": (0, 0.1 + 0.2)}


def test_a_sensor_that_rides_on_a_situation_can_say_that_it_runs():
    plant = one_unit(leak=LEAK) | {"sensors": {"motor": {"topic": "motor", "unit": "u", "reports": "running"}}}
    says = event(6000, "situation", {"mode": "forced"}, sensors={"motor": {"value": "running", "stale": False}})
    assert counts(plant, event(1000, "outage", "u"), says) == {"leak": (0, 0.1 + 0.4)}


def test_a_standby_wears_while_it_is_called():
    units = {"duty": {}, "spare": {"role": "standby", "utilization": 0, "backs_up": ["duty"]}}
    plant = plant_of({"duty": {"model": RATE}, "spare": {"model": RATE}}, units=units)
    found = counts(plant, event(1000, "outage", "duty"), event(4000, "outage_end", "duty"))
    assert found == {"duty": (0, 0.7), "spare": (0, 0.3)}


def test_only_a_demand_that_needs_running_ceases_with_a_stop():
    demand = {"model": {"type": "frequency", "rate": "1e-4/h"}}
    events = {"surge": demand | {"only_while_running": True, "unit": "u"}, "storm": demand | {"unit": "u"}}
    plant = plant_of(events, units={"u": {}}) | {"accidents": {"x": {"dnf": [["surge"], ["storm"]], "threshold": 0.5}}}
    assert counts(plant, event(4000, "utilization", "u", value=0)) == {"surge": (0, 0.4), "storm": (0, 1)}


def test_a_failure_that_is_reported_during_a_stop_still_counts():
    events = event(4000, "utilization", "u", value=0), *mishap(5000, "u")
    assert counts(one_unit(leak=LEAK), *events) == {"leak": (1, 0.4)}


def test_an_overdue_outage_adds_no_hours_survived():
    plant = one_unit(surge={"model": {"type": "frequency", "rate": "1e-4/h"}, "only_while_running": True})
    outage = event(1000, "outage", "u", permit="a", until=event(2000, "outage")["time"])
    assert counts(plant, outage, event(3000, "confirm")) == {"surge": (0, 0.1)}
