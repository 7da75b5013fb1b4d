"""B0, D0, the events and the alarm, against closed forms and invariants."""

from math import expm1

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.core.times import HOUR
from monitor.hazard.carry_over import carry_over
from monitor.hazard.snapshot import snapshot
from monitor.hazard.transitions import initial_state
from tests.support.plants import CASES, START, assessed_model, event, pumps, replayed, write_plant

MODELS = {name: assessed_model(CASES / name / "plant.yaml") for name in ("rolling", "past-the-knee", "proportional")}
models = st.sampled_from(sorted(MODELS))
situations = st.fixed_dictionaries({f"factor_{i}": st.sampled_from(["normal", "raised", "severe"]) for i in range(3)})
hours = st.floats(0, 20000)


def column(found, key):
    return {name: each[key] for name, each in found["basic_events"].items() if each[key] is not None}


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-300)


@pytest.fixture
def run(tmp_path):
    return lambda plant, *events: replayed(assessed_model(write_plant(tmp_path, plant)), events)


@given(models, situations, situations, hours, hours)
def test_wear_is_continuous_across_reanchoring(name, a, b, first, wait):
    then = first + wait
    changes = [event(first, "situation", a, id="1"), event(then, "situation", a, id="2"), event(then, "situation", b)]
    _, before, after = replayed(MODELS[name], changes)
    assert column(after, "wear") == close(column(before, "wear"))


@given(models, situations, situations, hours)
def test_there_and_back_in_one_instant_changes_nothing(name, a, b, at):
    before, _, after = replayed(MODELS[name], [event(at, "situation", x, id=str(i)) for i, x in enumerate((a, b, a))])
    for key in ("probability", "wear", "t_left"):
        assert column(after, key) == close(column(before, key))


@given(models, st.lists(st.tuples(hours, situations), min_size=1, max_size=5), st.floats(300, 5000))
def test_extra_ticks_change_nothing(name, changes, step):
    events = [event(at, "situation", situation) for at, situation in changes]
    assert (
        replayed(MODELS[name], events, step)[-1]["basic_events"] == replayed(MODELS[name], events)[-1]["basic_events"]
    )


def one_event(model, amendments=None, unit=None, **fields):
    amended = {"amendments": {"mode": dict(zip(("normal", "forced"), amendments, strict=True))}} if amendments else {}
    return pumps(
        amendment_rule="product",
        units={"u": unit or {}},
        basic_events={"a": {"unit": "u", "model": model, **amended, **fields}},
        accidents={"x": {"dnf": [["a"]], "threshold": 0.5}},
    )


@pytest.mark.parametrize("law", ["dm", "dn", "lognormal"])
def test_young_equipment_grows_old_through_many_changes(run, law):
    plant = one_event({"type": law, "scale": 1e5, "shape": 0.04}, (1, 4))
    last = run(plant, *(event(h, "situation", {"mode": ("normal", "forced")[h % 2]}) for h in range(1, 101)))[-1]
    assert last["basic_events"]["a"]["wear"] == 0  # too small for a double
    assert last["basic_events"]["a"]["t_left"] == pytest.approx(100, rel=1e-3)


def test_an_old_pump_does_not_look_safe_and_is_marked(run):
    half = {"normal": 0.5, "forced": 0.5}
    plant = one_event({"type": "exponential", "rate": 1 / 20000}, unit={"operating_hours": 100_000})
    plant["basic_events"]["a"]["amendments"] = {"mode": half, "other": half}
    plant |= {"horizon": {"hours": 720}, "factors": dict.fromkeys(("mode", "other"), plant["factors"]["mode"])}
    accident = run(plant, event(0, "repair", "u"))[0]["accidents"]["x"]
    assert accident["probability"] == close(-expm1(-2 / 3 * 720 / 20000))
    assert accident["extrapolated"]


def test_an_event_without_amendments_is_never_extrapolated(run):
    plant = one_event({"type": "exponential", "rate": 1e-3}, unit={"operating_hours": 1e5})
    accident = run(plant, event(0, "repair", "u"))[0]["accidents"]["x"]
    assert (accident["probability"], accident["extrapolated"]) == (close(-expm1(-1)), False)


@pytest.mark.parametrize(
    ("model", "amendments", "probability"),
    [
        ({"type": "exponential", "rate": 1e-20}, (1, 4), 4e-17),
        ({"type": "exponential", "rate": 0}, (1, 4), 0),
        ({"type": "constant", "probability": 1}, (1, 0), 1),
        ({"type": "constant", "probability": 0}, (1, 9), 0),
        ({"type": "weibull", "scale": 1, "shape": 400}, (1, 4), 1),
        ({"type": "weibull", "scale": 1000, "shape": 1, "location": 5600}, (1, 1), -expm1(-0.4)),
    ],
)
def test_extremes(run, model, amendments, probability):
    found = run(one_event(model, amendments, {"operating_hours": 5000}), event(0, "situation", {"mode": "forced"}))
    assert found[0]["accidents"]["x"]["probability"] == close(probability)


def test_a_plant_that_starts_shut_down_is_not_as_good_as_new(run):
    plant = one_event({"type": "weibull", "scale": 20000, "shape": 2}, (1, 0), {"operating_hours": 10000})
    plant["factors"] = {"mode": {"values": ["normal", "forced"], "initial": "forced"}}
    asleep, awake = run(plant, event(10, "repair", "u"), event(20, "situation", {"mode": "normal"}))
    assert (asleep["basic_events"]["a"]["t_left"], asleep["basic_events"]["a"]["wear"]) == (None, close(-expm1(-0.25)))
    assert awake["basic_events"]["a"]["t_left"] == close(10000)


def test_a_hidden_event_counts_from_its_last_proof(run):
    plant = one_event(
        {"type": "exponential", "rate": 1e-6}, unit={"utilization": 0}, hidden=True, hours_since_test=2000
    )
    found = run(
        plant,
        event(100, "outage", basic_event="a"),
        event(200, "repair", basic_event="a"),
        event(300, "failure", "u"),
        event(310, "outage", "u"),
        event(320, "proof_test", "u"),
        event(400, "repair", "u"),
    )
    expected = [1, -expm1(-3200e-6), 1, 1, 1, -expm1(-1000e-6)]
    assert [each["accidents"]["x"]["probability"] for each in found] == close(expected)


def test_a_stopped_unit_and_a_reset_meter_are_listed(run):
    plant = one_event({"type": "exponential", "rate": 1e-6}, unit={"operating_hours": 500})
    last = run(plant, event(1, "meter", "u", operating_hours=3), event(2, "utilization", "u", value=0))[-1]
    assert (last["stopped_units"], last["reset_meters"], last["basic_events"]["a"]["t_left"]) == (["u"], ["u"], 502)


def test_repairing_one_event_leaves_its_failed_unit_down(run):
    plant = one_event({"type": "exponential", "rate": 1e-6})
    last = run(plant, event(1, "failure", "u"), event(2, "repair", basic_event="a"))[-1]
    assert last["accidents"]["x"]["probability"] == 1


def test_the_alarm_clears_only_below_its_deadband(run):
    values = {"low": 0.2, "edge": 0.9, "inside": 0.85, "below": 0.8}
    plant = pumps(
        amendment_rule="product",
        factors={"mode": {"values": list(values)}},
        basic_events={"a": {"model": {"type": "constant", "probability": 0.1}, "amendments": {"mode": values}}},
        accidents={"x": {"dnf": [["a"]], "threshold": 0.1, "sigma": 0.1001}},
    )
    found = run(plant, *(event(i, "situation", {"mode": v}) for i, v in enumerate(["inside", *values, "low"])))
    assert [tuple(each["accidents"]["x"][key] for key in ("hazard", "alarm", "level")) for each in found] == [
        (False, False, "high"),
        (False, False, "normal"),
        (True, True, "critical"),
        (False, True, "high"),
        (False, False, "high"),
        (False, False, "normal"),
    ]


def test_a_factor_switches_a_house_event(run):
    plant = pumps(
        house_events={"b_lined_out": {"factor": "mode", "true_when": ["forced"]}, "never": {"state": False}},
        accidents={"x": {"dnf": [["a", "b"], ["a", "b_lined_out"], ["never"]], "threshold": 0.5}},
    )
    found = run(plant, event(1, "repair", "a"), event(2, "situation", {"mode": "forced"}))
    assert [each["accidents"]["x"]["probability"] for each in found] == close([expm1(-0.01) ** 2, -expm1(-0.04)])


def test_a_common_cause_follows_its_members_and_a_failed_member_is_down(run):
    member = pumps()["basic_events"]["a"] | {"share": 0.9}
    plant = pumps(
        basic_events={"a": member, "b": member, "both": {"common_cause_of": ["a", "b"], "share": 0.1}},
        accidents={"x": {"dnf": [["a", "b"], ["both"]], "threshold": 0.5}},
    )
    found = run(plant, event(1, "situation", {"mode": "forced"}), event(2, "failure", "a"))
    q = -expm1(-0.04)
    expected = [1 - (1 - 0.1 * q) * (1 - (0.9 * q) ** 2), 1 - (1 - 0.1 * q) * (1 - 0.9 * q)]
    assert [each["accidents"]["x"]["probability"] for each in found] == close(expected)


def test_a_change_to_the_plant_keeps_wear_by_name(tmp_path):
    old = one_event({"type": "weibull", "scale": 20000, "shape": 2}, (1, 4), {"operating_hours": 2000})
    new = one_event({"type": "exponential", "rate": 1e-6}, unit={"operating_hours": 2000})
    new["basic_events"] = {"z": {"unit": "u", "model": {"type": "exponential", "rate": 1e-5}}} | new["basic_events"]
    was, now = (assessed_model(write_plant(tmp_path, plant)) for plant in (old, new))
    state = carry_over(was.model, now.model, initial_state(was.model, START), START + 2000 * HOUR)
    events = snapshot(now, now.assess(state, state.time), {}).to_json()["basic_events"]
    assert events["a"]["wear"] == close(-expm1(-0.04))
    assert (events["a"]["t_left"], events["a"]["t_right"], events["z"]["t_left"]) == close((40000, 41000, 4000))
