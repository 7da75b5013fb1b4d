"""Advice that weighs the time that work takes against what it saves."""

from math import expm1

import pytest
import yaml

from tests.support.advising import Scene
from tests.support.budgets import DEMANDS, FAILURES, constant, demand, heater, hidden, overdue_trip, time_at
from tests.support.daemon import ROOT
from tests.support.plants import event, pumps


def compressor(hours):
    surge = {"unit": "k1", "model": {"type": "weibull", "scale": 200_000, "shape": 2}}
    return heater(
        units={"k1": {"role": "hazard_source", "operating_hours": hours}},
        basic_events={"surge": surge, "trip": constant(0.01)},
        accidents={"fire": {"dnf": [["surge", "trip"]], "threshold": 1e-4}},
    )


def recommended(advice):
    return advice["actions"][advice["recommended"]]["text"]


def test_an_overdue_test_is_recommended_although_it_raises_the_risk_meanwhile(tmp_path):
    advice = Scene(tmp_path, overdue_trip()).advice()
    assert recommended(advice) == "Proof-test trip"
    assert advice["actions"][0]["meanwhile"] > 30 * advice["probability"]


def test_work_adds_for_its_hours_and_saves_until_the_next_test(tmp_path):
    (test,) = Scene(tmp_path, overdue_trip()).advice()["actions"]
    untested = -expm1(-FAILURES * 13_140)
    assert test["work_hours"] == 2
    assert test["added_meanwhile"] == pytest.approx(2 * DEMANDS * (1 - untested), rel=0.01)
    assert test["saves"] == pytest.approx(DEMANDS * untested * -expm1(-FAILURES * 8760) / FAILURES, rel=0.01)


@pytest.mark.parametrize(("hours", "unsafe"), [(8, None), (10, True)])
def test_work_that_passes_the_budget_is_unsafe(tmp_path, hours, unsafe):
    assert Scene(tmp_path, overdue_trip(work_hours=hours)).advice()["actions"][0].get("unsafe") is unsafe


@pytest.mark.parametrize(("hours", "unsafe"), [(220, None), (240, True)])
def test_work_that_adds_more_than_it_saves_is_unsafe(tmp_path, hours, unsafe):
    plant = overdue_trip(risk_budget=0.5, work_hours=hours)
    assert Scene(tmp_path, plant).advice()["actions"][0].get("unsafe") is unsafe


def test_work_that_passes_another_accidents_budget_endangers_that(tmp_path):
    plant = overdue_trip()
    plant["accidents"]["spill"] = {"dnf": [["demand", "trip"]], "threshold": "1/yr", "risk_budget": 1e-6}
    assert Scene(tmp_path, plant).advice()["actions"][0]["endangers"] == ["spill"]


@pytest.mark.parametrize(("keys", "hours"), [({}, 8), ({"repair_hours": 30}, 30)])
def test_a_replacement_takes_the_repair_time_or_a_shift(tmp_path, keys, hours):
    plant = compressor(50_000)
    plant["basic_events"]["surge"] |= keys
    actions = {each["kind"]: each for each in Scene(tmp_path, plant).advice()["actions"]}
    assert actions["replace"]["work_hours"] == hours


def test_the_test_that_ends_a_suspicion_is_recommended(tmp_path):
    valves = {name: hidden(share=0.9) for name in "ab"} | {"both": {"common_cause_of": ["a", "b"], "share": 0.1}}
    plant = heater(
        basic_events={"demand": demand("0.1/yr"), **valves},
        accidents={"fire": {"dnf": [["demand", "a", "b"], ["demand", "both"]], "threshold": "1e-3/yr"}},
    )
    scene = Scene(tmp_path, plant, [event(100, "failure", "a"), event(101, "repair", "a")], 102)
    assert recommended(scene.advice()) == "Proof-test b"


def test_a_doubt_does_not_turn_restore_into_replace(tmp_path):
    plant = pumps(units={"a": {"operating_hours": 5000}})
    plant["basic_events"]["a"] = {"model": {"type": "weibull", "scale": 50_000, "shape": 2}}
    assert recommended(Scene(tmp_path, plant, [event(0, "outage", "a"), event(0, "gap")]).advice()) == "Restore a"


@pytest.mark.parametrize(("shape", "text"), [(1.02, "Restore a"), (1.2, "Replace a")])
def test_a_replacement_must_leave_a_tenth_less_than_restoring(tmp_path, shape, text):
    plant = pumps(units={"a": {"operating_hours": 5000}}, accidents={"x": {"dnf": [["a", "b"]], "threshold": 1e-6}})
    plant["basic_events"]["a"] = {"model": {"type": "weibull", "scale": 50_000, "shape": shape}}
    assert recommended(Scene(tmp_path, plant, [event(0, "failure", "a")]).advice()) == text


def test_a_hazard_source_can_be_stopped_while_its_trip_is_bypassed(tmp_path):
    advice = Scene(tmp_path, compressor(50_000), [event(0, "outage", "trip")]).advice()
    (stop,) = [each for each in advice["actions"] if each["kind"] == "stop"]
    assert (stop["event"], stop["clears_alarm"]) == ({"type": "utilization", "unit": "k1", "value": 0}, True)
    assert recommended(advice) == "Restore trip"


def test_it_is_stopped_rather_than_replaced_if_the_trip_is_not_enough(tmp_path):
    assert recommended(Scene(tmp_path, compressor(300_000), [event(0, "outage", "trip")]).advice()) == "Stop k1"


def test_one_that_is_only_worn_is_replaced_rather_than_stopped(tmp_path):
    assert recommended(Scene(tmp_path, compressor(300_000)).advice()) == "Replace k1"


def test_the_operators_response_on_the_tank_must_not_be_lost(tmp_path):
    plant = yaml.safe_load((ROOT / "config/tank-overfill.yaml").read_text()) | {"start": time_at(0)}
    advice = Scene(tmp_path, plant, [event(0, "outage", "inlet_valve")]).advice()
    assert "alarm_missed" in [each["unit"] for each in advice["must_not_lose"]]
