import json
from math import expm1, log1p

import pytest

from monitor.core.times import timestamp
from tests.support.advising import Scene, at, single
from tests.support.daemon import EXAMPLE
from tests.support.plants import event, pumps, replayed

P = -expm1(-1e-2)
WEIBULL = {"type": "weibull", "scale": 10_000, "shape": 2}


def step(kind, subject, after=0, length=None, **fields):
    return event(None, kind, subject, after_hours=after, for_hours=length, **fields)


def crossings(found, key="crossings"):
    return [(each["hours"], each["direction"]) for each in found[key] if each["level"] == "limit"]


def timeline(answer):
    return [(each["after_hours"], each["text"]) for each in answer["events"]]


def test_an_outage_is_a_step_with_exact_edges(tmp_path):
    answer = Scene(tmp_path, pumps()).what_if(step("outage", "a", 24, 48))
    found = answer["accidents"]["no_flow"]
    profile = dict(zip(answer["times"], found["profile"], strict=True))
    edges = [profile[timestamp(time)] for time in (at(24) - 1, at(24), at(72) - 1, at(72))]
    assert edges == pytest.approx([P * P, P, P, P * P])
    assert found["baseline"] == pytest.approx([P * P] * len(profile))
    assert crossings(found) == [(24, "up"), (72, "down")]
    assert found["peak"]["probability"] == pytest.approx(P)
    assert found["added_risk"] == pytest.approx(-expm1(-48 * (1e-5 + log1p(-P * P) / 1000)))
    assert (answer["hours"], answer["verdict"], found["baseline_crossings"]) == (1072, "over_limit", [])
    assert answer["summary"].startswith(
        "No: with this plan, no_flow reaches its alarm limit in 24 h, stays there for 48 h"
    )


def test_an_outage_of_one_second_in_ten_years_is_seen(tmp_path):
    answer = Scene(tmp_path, pumps()).what_if(step("outage", "a", 5000, 1 / 3600), hours=87_600)
    assert answer["verdict"] == "over_limit"


def test_each_event_gives_what_replay_gives(tmp_path):
    plan = [
        event(10, "situation", {"jacket_temperature": "high"}),
        event(20, "failure", "pump_a"),
        event(30, "proof_test", "quench"),
        event(40, "replacement", "pump_a"),
        event(50, "utilization", "agitator", value=0.1),
        event(60, "meter", "chiller", operating_hours=30_000),
    ]
    scene = Scene(tmp_path, EXAMPLE)
    answer = scene.what_if(*reversed(plan), hours=60)
    for snapshot in replayed(scene.risk_model, [event(0, "repair", "pump_a"), *plan]):
        for name, found in answer["accidents"].items():
            assert (
                found["profile"][answer["times"].index(snapshot["time"])] == snapshot["accidents"][name]["probability"]
            )
    json.dumps(answer, allow_nan=False)


def test_without_events_it_is_the_forecast(tmp_path):
    answer = Scene(tmp_path, single(WEIBULL, 1e-2)).what_if(hours=8000)
    found = answer["accidents"]["top"]
    assert found["profile"] == found["baseline"]
    assert crossings(found) == [(pytest.approx((-log1p(-9e-3) * 1e8 - 1e4) / 200, abs=1e-3), "up")]
    assert (answer["times"][0], answer["times"][-1]) == (timestamp(at(0)), timestamp(at(8000)))
    assert (found["peak"]["hours"], found["added_risk"]) == (8000, 0)
    assert answer["summary"].startswith("If nothing changes, top reaches its alarm limit in 4,470 h")


def test_a_replacement_in_time_avoids_the_baselines_crossing(tmp_path):
    scene = Scene(tmp_path, single(WEIBULL, 1e-2))
    answer = scene.what_if(step("replacement", "e", 4000), hours=8000)
    assert (answer["verdict"], len(crossings(answer["accidents"]["top"], "baseline_crossings"))) == ("below_limit", 1)
    assert answer["summary"].startswith("Yes")
    assert scene.what_if(step("replacement", "e", 5000), hours=8000)["verdict"] == "over_limit_anyway"


def test_below_the_limit_a_long_outage_still_spends_the_budget(tmp_path):
    scene = Scene(tmp_path, pumps(accidents={"no_flow": {"dnf": [["a", "b"]], "threshold": 0.1, "risk_budget": 1e-3}}))
    assert scene.what_if(step("outage", "a", 0, 100))["verdict"] == "below_limit"
    assert scene.what_if(step("outage", "a", 0, 102))["verdict"] == "over_budget"


def test_a_stale_sensor_withholds_the_yes(tmp_path):
    plant = pumps(sensors={"s": {"topic": "t", "factor": "mode", "map": {"0": "normal", "1": "forced"}}})
    scene = Scene(tmp_path, plant, [event(0, "sensor", sensors={"s": {"value": "normal", "stale": True}})])
    answer = scene.what_if(step("proof_test", "a"))
    assert (answer["verdict"], answer["degraded"]) == ("uncertain", ["s"])


def test_the_sawtooth_is_drawn_and_crossed_at_each_tooth(tmp_path):
    plant = single({"type": "exponential", "rate": 1e-4}, -expm1(-5e-3) / 0.9, horizon={"hours": 100, "mode": "fixed"})
    answer = Scene(tmp_path, plant, hours=70).what_if(hours=200)
    found = answer["accidents"]["top"]
    expected = [(30, "up"), (80, "down"), (130, "up"), (180, "down")]
    assert crossings(found) == [(pytest.approx(hours, abs=1e-3), way) for hours, way in expected]
    assert found["profile"][answer["times"].index(timestamp(at(100) - 1))] < 1e-12


def test_a_short_fixed_horizon_keeps_the_answer_small(tmp_path):
    answer = Scene(tmp_path, pumps(horizon={"hours": 0.001, "mode": "fixed"})).what_if(
        step("outage", "a", 7), hours=8e4
    )
    assert len(answer["times"]) < 200
    assert answer["accidents"]["no_flow"]["peak"]["probability"] == pytest.approx(1e-8, rel=1e-6, abs=0)


def test_overlapping_steps_end_with_the_last_of_them(tmp_path):
    scene, forced = Scene(tmp_path, pumps()), {"mode": "forced"}
    assert timeline(scene.what_if(step("outage", "a", 0, 10), step("outage", "a", 5, 10)))[2:] == [
        (15, "outage end of a")
    ]
    assert timeline(scene.what_if(step("outage", "a", 0, 10), step("failure", "a", 5)))[2:] == []
    assert timeline(scene.what_if(step("situation", forced, 0, 10), step("situation", forced, 5, 10)))[2:] == [
        (10, "mode = forced"),
        (15, "mode = normal"),
    ]
    assert timeline(scene.what_if(step("utilization", "a", 0, 10, value=0.5)))[1] == (10, "utilization of a: 1")


def test_undoing_returns_to_the_value_of_that_moment(tmp_path):
    forced, normal = {"mode": "forced"}, {"mode": "normal"}
    plan = step("situation", normal, 0, 1), step("situation", forced, 2), step("situation", normal, 3, 1)
    assert timeline(Scene(tmp_path, pumps()).what_if(*plan))[-1] == (4, "mode = forced")


def test_one_outage_may_begin_as_another_ends(tmp_path):
    answer = Scene(tmp_path, pumps()).what_if(step("outage", "b", 10, 10), step("outage", "a", 0, 10))
    assert answer["accidents"]["no_flow"]["peak"]["probability"] == pytest.approx(P)


def bypass():
    """A demand a year, against one trip."""
    events = {
        "call": {"model": {"type": "frequency", "rate": "1/yr"}},
        "trip": {"model": {"type": "constant", "probability": 1e-3}},
    }
    return pumps(basic_events=events, accidents={"x": {"dnf": [["call", "trip"]], "threshold": "1e-2/yr"}})


def test_a_short_bypass_and_a_long_one_get_different_answers(tmp_path):
    short, long = (Scene(tmp_path, bypass()).what_if(step("outage", "trip", 0, time)) for time in ("4 h", "14 days"))
    assert short["allowed_hours"] == long["allowed_hours"] == pytest.approx(720 * 1e-2 / 0.999)
    assert "peaks at 1.00e+00/yr" in short["summary"]
    assert ("short enough" in short["summary"], "lasts too long" in long["summary"]) == (True, True)


def test_the_allowed_time_spends_just_the_budget_as_the_other_pump_wears(tmp_path):
    plant = pumps()
    plant["basic_events"]["b"] = {"model": WEIBULL}
    allowed = Scene(tmp_path, plant).what_if(step("outage", "a", 100, 1))["allowed_hours"]
    found = Scene(tmp_path, plant).what_if(step("outage", "a", 100, allowed))["accidents"]["no_flow"]
    assert found["added_risk"] == pytest.approx(5e-3, rel=1e-3)


@pytest.mark.parametrize("now", [0, 500, 990])
def test_under_a_fixed_horizon_the_verdict_does_not_depend_on_the_date(tmp_path, now):
    scene = Scene(tmp_path, pumps(horizon={"hours": 1000, "mode": "fixed"}), hours=now)
    answer = scene.what_if(step("outage", "a", 0, 4))
    assert (answer["verdict"], answer["allowed_hours"]) == ("over_limit", pytest.approx(506.3, rel=1e-3))


def test_each_outage_forces_its_own_demand(tmp_path):
    events = {"a": pumps()["basic_events"]["a"], "b": {"model": {"type": "constant", "probability": 1e-3}}}
    answer = Scene(tmp_path, pumps(basic_events=events)).what_if(step("outage", "a", 0, 1), step("outage", "a", 9, 1))
    assert answer["accidents"]["no_flow"]["added_risk"] == pytest.approx(1 - 0.999**2)


def test_a_planned_failure_that_ends_leaves_the_outage_around_it(tmp_path):
    answer = Scene(tmp_path, pumps()).what_if(step("outage", "a", 0, 48), step("failure", "a", 5, 5))
    assert crossings(answer["accidents"]["no_flow"]) == [(0, "up"), (48, "down")]


def test_an_outage_that_has_begun_is_held_to_the_same_budget(tmp_path):
    before, begun = (Scene(tmp_path, pumps(), events) for events in ([], [event(0, "outage", "a")]))
    asked, again = (scene.what_if(step("outage", "a", 0, 600)) for scene in (before, begun))
    assert (again["verdict"], again["allowed_hours"]) == ("over_limit", asked["allowed_hours"])
    assert again["accidents"]["no_flow"]["added_risk"] == asked["accidents"]["no_flow"]["added_risk"] > 5e-3


def test_the_end_of_a_units_planned_failure_leaves_a_bypass_that_was_there(tmp_path):
    plant = pumps(units={"u": {}})
    plant["basic_events"] |= {name: plant["basic_events"]["a"] | {"unit": "u"} for name in "ac"}
    scene = Scene(tmp_path, plant, [event(0, "outage", basic_event="a")])
    answer = scene.what_if(step("failure", "u", 0, 1), step("outage", "b", 5, 1))
    assert answer["accidents"]["no_flow"]["peak"]["probability"] == 1
