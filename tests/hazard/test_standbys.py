"""Standbys that are called. The expected figures are closed forms."""

from math import expm1

import pytest

from tests.support.plants import event
from tests.test_method_examples import TWO_VALVES, after, figure, plant, risk


def pumps_with_a_standby(**runs):
    running = {"model": {"type": "exponential", "rate": 1e-4}}
    events = {"a_runs": running | {"unit": "a"}, "b_runs": running | {"unit": "b", "mission_hours": 24} | runs}
    return plant(events, [["b_runs"]], units={"a": {}, "b": {"role": "standby", "utilization": 0, "backs_up": "a"}})


@pytest.mark.parametrize(
    ("history", "hours"),
    [
        ([event(1, "outage", "a")], 744),
        ([event(1, "failure", basic_event="a_runs")], 744),
        ([event(1, "utilization", "a", value=0), event(1, "utilization", "b", value=1)], 744),
        ([event(1, "utilization", "a", value=0)], 24),
        ([event(1, "outage", "a"), event(2, "outage_end", "a")], 24),
    ],
)
def test_a_standbys_mission_lasts_while_it_is_called(history, hours):
    found = risk(pumps_with_a_standby(), *history)
    assert (found.probability, found.standing_probability) == pytest.approx((-expm1(-1e-4 * hours), -expm1(-24e-4)))


def test_a_train_that_is_called_calls_its_parts():
    running = {"model": {"type": "exponential", "rate": 1e-4}}
    events = {"a_runs": running | {"unit": "a"}, "b_runs": running | {"unit": "b", "mission_hours": 24}}
    standby = {"role": "standby", "utilization": 0}
    units = {"a": {}, "train": standby | {"backs_up": "a"}, "b": standby | {"part_of": "train"}}
    site = plant(events, [["b_runs"]], units=units)
    assert figure(site, event(1, "outage", "a")) == pytest.approx(-expm1(-1e-4 * 744))


@pytest.mark.parametrize(("reports", "is_suspected"), [([], True), ([event(2, "utilization", "b", value=1)], False)])
def test_a_standbys_test_runs_are_no_proof_against_a_common_cause(reports, is_suspected):
    member = {"model": {"type": "exponential", "rate": 1e-5}, "share": 0.9}
    events = {"a": member, "b": member, "both": TWO_VALVES["both"]}
    site = plant(events, [["both"]], units={"b": {"role": "standby", "utilization": 0.01, "backs_up": "a"}})
    expected = 0.1 if is_suspected else -0.1 * expm1(-1e-5 * 720)
    assert figure(site, event(1, "failure", "a"), *reports) == pytest.approx(expected)


def test_a_called_standby_wears():
    history = event(1, "outage", "a"), event(101, "outage_end", "a"), event(200, "confirm")
    assert after(pumps_with_a_standby(), *history).basic_events["b_runs"].t_left == 100


def test_being_called_is_no_proof_against_a_common_cause():
    member = {"model": {"type": "exponential", "rate": 1e-5}, "share": 0.9}
    events = {"a": member, "b": member, "both": TWO_VALVES["both"]}
    site = plant(events, [["both"]], units={"b": {"role": "standby", "utilization": 0, "backs_up": "a"}})
    assert figure(site, event(1, "failure", "a")) == pytest.approx(0.1)
