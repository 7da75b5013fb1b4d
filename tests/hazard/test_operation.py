"""Stops, common causes, outages, tests and meters: against closed forms, and the law that worse never looks better."""

import random
from math import expm1

import pytest

from monitor.api.offline import checked_events
from monitor.core.events import Event
from monitor.hazard.operation import called_units
from monitor.hazard.transitions import apply, initial_state
from tests.support.plants import START, assessed_model, event, pumps, replayed, write_plant
from tests.support.random_plants import random_history, random_plant, with_permits, with_work_keys

RATE = {"type": "exponential", "rate": 1e-5}
P = -expm1(-1e-2)


def figures(plant, *events, accident="x", key="probability"):
    return [each["accidents"][accident][key] for each in replayed(assessed_model(plant), events)]


def alone(name="a", unit=None, **fields):
    events = {name: {"unit": "u", "model": RATE} | fields}
    return pumps(units={"u": unit or {}}, basic_events=events, accidents={"x": {"dnf": [[name]], "threshold": 0.5}})


@pytest.mark.parametrize("recurring", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_no_failure_outage_or_stop_lowers_a_figure(seed, recurring):
    chance = random.Random(seed)
    risk_model = assessed_model(random_plant(chance, recurring))
    model, plant = risk_model.model, risk_model.plant
    state = initial_state(model, START)
    for happened in checked_events(plant, (("", each) for each in random_history(chance, 8))):
        state = apply(model, state, happened)
        before = risk_model.assess(state, state.time).accidents
        worse = [Event("failure", unit=unit) for unit in plant.units]
        worse += [Event(kind, basic_event=name) for name in plant.basic_events for kind in ("failure", "outage")]
        for unit in (name for name, each in plant.units.items() if each.role != "hazard_source"):
            worse += [Event("outage", unit=unit), Event("utilization", unit=unit, value=0)]
        for each in worse:
            after = risk_model.assess(apply(model, state, each._replace(time=state.time)), state.time).accidents
            slack = 0.99 if recurring else 1 - 1e-12  # the integration's 1 %
            assert all(new >= old * slack for new, old in zip(after, before, strict=True)), each


@pytest.mark.parametrize("seed", range(20))
def test_no_failure_failed_test_or_further_permit_lowers_a_figure(seed):
    chance = random.Random(seed)
    risk_model = assessed_model(with_work_keys(chance, random_plant(chance)))
    model, plant = risk_model.model, risk_model.plant
    state = initial_state(model, START)
    for happened in checked_events(plant, (("", each) for each in with_permits(chance, random_history(chance, 12)))):
        state = apply(model, state, happened)
        before = risk_model.assess(state, state.time).accidents
        worse = [Event("failure", unit=unit) for unit in plant.units]
        worse += [Event("proof_test", basic_event=name, result="fail") for name in plant.basic_events]
        not_called = plant.units.keys() - called_units(model, state)  # a called standby that is out no longer runs
        worse += [Event("outage", unit=unit, permit="new", stops=False) for unit in not_called]
        for each in worse:
            after = risk_model.assess(apply(model, state, each._replace(time=state.time)), state.time).accidents
            assert all(new >= old * (1 - 1e-12) for new, old in zip(after, before, strict=True)), each


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ({"utilization": 0}, [1, 0.2, 0.2]),
        ({"utilization": 0.5}, [0.5, 0.2, 0.5]),
        ({"utilization": 0.5, "role": "standby"}, [1, 1, 1]),
        ({"utilization": 0.5, "role": "hazard_source"}, [0.5, 0.2, 0]),
    ],
)
def test_a_units_role_sets_the_utilization_ahead(unit, expected):
    events = event(1, "repair", "u"), event(2, "utilization", "u", value=0.2), event(3, "utilization", "u", value=0)
    assert figures(alone(unit=unit), *events) == pytest.approx([-expm1(-0.01 * each) for each in expected])


def test_a_hazard_source_in_an_outage_has_no_demands_but_its_failure_stands():
    plant = alone(unit={"role": "hazard_source"}, model={"type": "frequency", "rate": "1e-5/h"})
    events = event(1, "repair", "u"), event(2, "outage", "u"), event(3, "failure", basic_event="a")
    assert figures(plant, *events) == pytest.approx([P, 0, 1])


def test_a_stopped_essential_unit_is_listed_as_out():
    (found,) = replayed(assessed_model(alone(unit={"role": "essential"})), [event(1, "utilization", "u", value=0)])
    assert (found["out_of_service"]["units"], found["stopped_units"]) == ({"u": "outage"}, ["u"])


def test_the_end_of_a_units_outage_leaves_a_bypass_of_one_of_its_events():
    plant = alone()
    plant["basic_events"]["b"] = {"unit": "u", "model": RATE}
    events = [event(1, "outage", basic_event="a"), event(2, "outage", "u"), event(3, "outage_end", "u")]
    assert figures(plant, *events, event(4, "outage_end", basic_event="a"))[2:] == pytest.approx([1, P])


def three_of_a_kind(**member):
    """The accident is the failure of all three by their common cause, in a model of multiple Greek letters."""
    events = {name: member | {"share": 0.9} for name in "abc"}
    events |= {pair: {"common_cause_of": list(pair), "share": 0.03} for pair in ("ab", "ac", "bc")}
    events["abc"] = {"common_cause_of": list("abc"), "share": 0.04}
    return pumps(basic_events=events, accidents={"x": {"dnf": [["abc"]], "threshold": 0.5}})


def test_two_failed_members_make_their_common_cause_likelier_than_one():
    plant = three_of_a_kind(model={"type": "constant", "probability": 1e-3})
    events = [event(hours, kind, name) for hours, kind, name in [(1, "failure", "a"), (2, "failure", "b")]]
    assert figures(plant, *events, event(3, "repair", "b"), event(4, "repair", "a")) == pytest.approx(
        [0.04, 0.04 / 0.07, 0.04, 4e-5]
    )


def test_hidden_members_stay_suspect_after_the_repair_until_all_are_tested():
    events = [event(0, "failure", "a"), event(0, "repair", "a"), event(0, "proof_test", "b")]
    found = figures(three_of_a_kind(model=RATE, hidden=True), *events, event(0, "proof_test", "c"))
    assert found == pytest.approx([0.04, 0.04, 0.04, 0.04 * P])


def test_a_failure_that_is_later_known_to_be_its_own_ends_the_suspicion_for_good():
    events = [event(0, "failure", "a"), event(0, "failure", "a", common_cause=False), event(0, "failure", "a", id="2")]
    assert figures(three_of_a_kind(model=RATE, hidden=True), *events) == pytest.approx([0.04, 0.04 * P, 0.04 * P])


def test_only_a_replacement_resets_what_a_test_does_not_cover():
    plant = alone(unit={"operating_hours": 10_000}, hidden=True, test_coverage=0.6)
    events = event(0, "failure", "u"), event(0, "repair", "u"), event(0, "replacement", "u")
    assert figures(plant, *events)[1:] == pytest.approx([-expm1(-0.04 - 0.01), P])


def test_an_overdue_test_is_listed_until_it_is_done():
    plant = alone(hidden=True, test_interval="30 days", hours_since_test=700)
    events = event(19, "repair", "u"), event(21, "repair", "u"), event(22, "proof_test", "u")
    found = [each["overdue_tests"] for each in replayed(assessed_model(plant), events)]
    assert found == [{}, {"a": "2025-01-01T20:00:00Z"}, {}]


def test_the_time_rule_adds_up_exposure_before_anything_can_fail():
    law = {"type": "weibull", "scale": 1000, "shape": 2, "location": 500}
    plant = alone(model=law, rule="time", amendments={"mode": {"normal": 1, "forced": 4}})
    changes = event(0, "situation", {"mode": "forced"}), event(100, "situation", {"mode": "normal"})
    assert figures(plant, *changes)[-1] == pytest.approx(-expm1(-(0.9**2)))


def test_under_the_time_rule_a_constant_takes_the_product_as_its_power():
    plant = alone(model={"type": "constant", "probability": 0.1}, rule="time")
    plant["factors"]["other"] = plant["factors"]["mode"]
    plant["basic_events"]["a"]["amendments"] = dict.fromkeys(("mode", "other"), {"normal": 1, "forced": 3})  # noqa: RUF024
    assert figures(plant, event(0, "situation", {"mode": "forced", "other": "forced"})) == pytest.approx([1 - 0.9**9])


def test_the_worst_case_has_a_stale_factor_at_its_harshest_and_a_stale_unit_failed():
    sensors = {
        "load": {"topic": "l", "factor": "mode", "map": {"0": "normal", "1": "forced"}},
        "trip": {"topic": "t", "unit": "a", "reports": "failed"},
    }
    events = [event(0, "repair", "a")]
    events += [event(0, "sensor", sensors={name: {"value": None, "stale": True}}) for name in sensors]
    found = figures(pumps(sensors=sensors), *events, event(0, "gap"), accident="no_flow", key="worst_case")
    assert found == [None, pytest.approx(expm1(-0.04) ** 2), pytest.approx(-expm1(-0.04)), 1]


def test_a_low_reading_cancels_the_idle_hours_first_and_then_the_age():
    plant = alone(model={"type": "weibull", "scale": 2e4, "shape": 3}, amendments={"mode": {"normal": 1, "forced": 0}})
    off, reading = event(1000, "situation", {"mode": "forced"}), event(3000, "meter", "u", operating_hours=600)
    last = replayed(assessed_model(plant), [off, event(2000, "repair", "u"), reading])[-1]
    assert last["basic_events"]["a"]["wear"] == pytest.approx(-expm1(-((600 / 2e4) ** 3)))


def test_a_low_reading_in_a_harsh_spell_does_not_count_as_hours_of_that_spell():
    law, harsh = {"type": "weibull", "scale": 2e4, "shape": 3}, {"mode": {"normal": 1, "forced": 10}}
    events = event(10_000, "situation", {"mode": "forced"}), event(10_010, "meter", "u", operating_hours=9000)
    last = replayed(assessed_model(alone(model=law, rule="time", amendments=harsh)), events)[-1]
    assert last["basic_events"]["a"]["wear"] == pytest.approx(-expm1(-((9000 / 2e4) ** 3)))


def test_the_worst_case_of_many_stale_factors_takes_each_at_its_own_harshest():
    names, values = "pqrs", ["normal", "hot", "cold"]
    sensors = {name: {"topic": name, "factor": name, "map": dict(zip("012", values, strict=True))} for name in names}
    plant = alone(amendments={name: {"normal": 0.25, "hot": 5, "cold": 0.25} for name in names})
    plant["basic_events"]["b"] = {
        "model": RATE,
        "amendments": {n: {"normal": 0.25, "hot": 0, "cold": 1} for n in names},
    }
    plant |= {"sensors": sensors, "factors": {name: {"values": values} for name in names}}
    stale = event(0, "sensor", sensors={name: {"value": None, "stale": True} for name in names})
    assert figures(plant, stale, key="worst_case") == pytest.approx([-expm1(-0.2)])


def test_a_new_hour_counter_takes_no_wear_away_when_it_passes_the_old_one(tmp_path):
    plant = alone(unit={"operating_hours": 10_000}, model={"type": "weibull", "scale": 20_000, "shape": 3})
    readings = [event(hours, "meter", "u", operating_hours=hours) for hours in range(0, 11_000, 1000)]
    *_, last = figures(write_plant(tmp_path, plant), *readings)
    assert last == pytest.approx(-expm1(1 - 1.05**3))


def test_a_meter_counts_again_after_a_glitch(tmp_path):
    plant = alone(unit={"operating_hours": 10_000}, model={"type": "weibull", "scale": 20_000, "shape": 2})
    readings = [event(10, "meter", "u", operating_hours=0), event(3000, "meter", "u", operating_hours=11_000)]
    assert figures(write_plant(tmp_path, plant), *readings)[-1] == pytest.approx(-expm1(0.55**2 - 0.6**2))


@pytest.mark.parametrize(("named", "untested"), [([], 5000), (["running"], 5000), (["a"], 0)])
def test_repairing_a_unit_that_runs_tests_only_the_hidden_events_that_were_named(tmp_path, named, untested):
    plant = alone(hidden=True)
    plant["basic_events"]["running"] = {"unit": "u", "model": RATE}
    failures = [event(5000, "failure", basic_event=name) for name in named]
    *_, last = figures(write_plant(tmp_path, plant), *failures, event(5000, "failure", "u"), event(5000, "repair", "u"))
    assert last == pytest.approx(-expm1(-1e-5 * (untested + 1000)))


@pytest.mark.parametrize(("utilization", "common"), [(1, 0.1 * P), (0, 0.1)])
def test_only_a_mate_that_really_runs_rules_out_a_common_cause(tmp_path, utilization, common):
    events = {name: {"model": RATE, "share": 0.9} for name in "ab"} | {
        "c": {"common_cause_of": ["a", "b"], "share": 0.1}
    }
    plant = pumps(
        units={"b": {"role": "standby", "utilization": utilization}},
        basic_events=events,
        accidents={"x": {"dnf": [["a", "b"], ["c"]], "threshold": 0.5}},
    )
    [found] = figures(write_plant(tmp_path, plant), event(1, "failure", "a"))
    assert found == pytest.approx(1 - (1 - 0.9 * P) * (1 - common))
