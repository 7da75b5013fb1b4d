import json
from math import expm1, log1p

import pytest
from scipy import integrate, optimize

from monitor.advice import explanation as advice_module
from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.times import timestamp
from monitor.hazard.alarm_life import Alarm, Phase
from monitor.hazard.assessment import degrade
from monitor.hazard.snapshot import accidents
from tests.support.advising import ManualWorkers, Scene, at, single
from tests.support.daemon import EXAMPLE
from tests.support.plants import event, pumps

P = -expm1(-1e-2)  # of one pump in the normal mode
NORMAL_RATE = -log1p(-P * P) / 1000
HOT = [
    event(1, "failure", "pump_a"),
    event(2, "situation", {"jacket_temperature": "critical", "operating_mode": "forced"}),
]


def brief(risk_model, risk, accident):
    figure = accidents(risk_model, risk, {accident: Alarm(Phase.CALLING)})[accident]
    return advice_module.brief(risk_model.model, risk, accident, figure).to_json()


def texts(advice):
    return [action["text"] for action in advice["actions"]]


def test_a_failed_pump(tmp_path):
    advice = Scene(tmp_path, pumps(), [event(10, "failure", "a")], 30).advice()
    assert advice["probability"] == pytest.approx(P)
    assert advice["actions"] == [  # replacing a pump that does not age gains nothing more
        {
            "kind": "restore",
            "text": "Restore a",
            "event": {"type": "repair", "unit": "a"},
            "probability": pytest.approx(P * P),
            "below_limit": True,
            "clears_alarm": True,
            "degraded": [],
        }
    ]
    assert [(each["unit"], each["probability"]) for each in advice["must_not_lose"]] == [("b", 1)]
    assert advice["cut_sets"] == [{"basic_events": ["b"], "labels": ["b"], "probability": pytest.approx(P)}]
    assert {each["basic_event"]: each["down"] for each in advice["contributors"]} == {"a": True, "b": False}
    assert [(each["text"], each["hours"]) for each in advice["departures"]] == [("a has failed", 20)]
    assert advice["summary"].endswith("best action: Restore a, which gives 9.90e-05 and clears the alarm.")


def test_shares_are_what_would_go_without_the_event(tmp_path):
    constants = {name: {"model": {"type": "constant", "probability": p}} for name, p in [("x", 0.1), ("y", 0.2)]}
    plant = pumps(basic_events=constants, accidents={"top": {"dnf": [["x"], ["y"]], "threshold": 0.5}})
    shares = [(each["basic_event"], each["share"]) for each in Scene(tmp_path, plant).advice()["contributors"]]
    assert shares == [("y", pytest.approx(1 - 0.1 / 0.28)), ("x", pytest.approx(1 - 0.2 / 0.28))]


def test_every_action_and_loss_gives_what_the_event_itself_would(tmp_path):
    scene = Scene(tmp_path, EXAMPLE, HOT, 5)
    advice = scene.advice("rupture")
    assert {action["kind"] for action in advice["actions"]} == {"restore", "factor", "proof_test", "replace"}
    assert f"best action: {advice['actions'][advice['recommended']]['text']}," in advice["summary"]
    assert advice["must_not_lose"]
    tried = [(action["event"], action["probability"]) for action in advice["actions"]]
    assert tried == sorted(tried, key=lambda pair: pair[1])
    tried += [({"type": "outage", "unit": each["unit"]}, each["probability"]) for each in advice["must_not_lose"]]
    for sent, probability in tried:
        state = scene.after([sent | {"time": timestamp(scene.now)}])
        assert scene.risk_model.assess(state, scene.now).accidents[1] == probability
    json.dumps(advice, allow_nan=False)


def test_a_proof_test_hides_a_replacement_that_does_no_better(tmp_path):
    advice = Scene(tmp_path, single({"type": "exponential", "rate": 1e-5}, 5e-3, hidden=True), hours=900).advice()
    assert texts(advice) == ["Proof-test e"]
    assert advice["actions"][0]["probability"] == pytest.approx(-expm1(-1e-3))


def test_new_equipment_that_fails_more_often_is_not_advised(tmp_path):
    assert (
        texts(Scene(tmp_path, single({"type": "weibull", "scale": 1e4, "shape": 0.5}, 1e-3), hours=900).advice()) == []
    )


def test_within_the_deadband_an_action_does_not_clear_the_alarm(tmp_path):
    plant = pumps(accidents={"no_flow": {"dnf": [["a", "b"]], "threshold": P * P / 0.9 * 1.05}})
    (action,) = Scene(tmp_path, plant, [event(0, "outage", "a")]).advice()["actions"]
    assert (action["below_limit"], action["clears_alarm"]) == (True, False)


def test_no_action_clears_an_alarm_that_rests_on_a_doubt(tmp_path):
    sensor = {"topic": "t", "factor": "mode", "map": {"0": "normal", "1": "forced"}}
    stale = event(1, "sensor", sensors={"s": {"value": "normal", "stale": True}})
    scene = Scene(tmp_path, pumps(sensors={"s": sensor}), [event(0, "failure", "a"), stale], 2)
    for advice in (scene.advice(), brief(scene.risk_model, scene.risk, "no_flow")):
        assert [(each["clears_alarm"], each["degraded"]) for each in advice["actions"]] == [(False, ["s"])]
        assert advice["summary"].endswith("but does not clear the alarm; in doubt: s.")
    scene = Scene(tmp_path, pumps(), [event(0, "failure", "a")])
    (action,) = brief(scene.risk_model, degrade(scene.risk, ["system clock"]), "no_flow")["actions"]
    assert (action["clears_alarm"], action["degraded"]) == (False, ["system clock"])


def many_units():
    """Sixty small dangers, and a unit whose two events matter only together."""
    rare = {"type": "constant", "probability": 1e-9}
    events = {f"e{i}": {"model": {"type": "weibull", "scale": 1e5 + 1e4 * i, "shape": 2}} for i in range(60)}
    terms = [[name, "guard"] for name in events] + [["x", "y"]]
    events |= {"guard": {"model": rare}, "x": {"unit": "both", "model": rare}, "y": {"unit": "both", "model": rare}}
    return pumps(units={"both": {}}, basic_events=events, accidents={"top": {"dnf": terms, "threshold": 0.5}})


@pytest.mark.parametrize(("effort", "screened"), [(10**9, 0), (0, 10)])
def test_screening_keeps_the_leaders_and_says_what_it_passed_over(tmp_path, monkeypatch, effort, screened):
    monkeypatch.setattr(advice_module, "_EFFORT", effort)
    advice = Scene(tmp_path, many_units(), hours=5000).advice()
    assert texts(advice)[:2] == ["Replace e0", "Replace e1"]
    assert [(each["unit"], each["probability"]) for each in advice["must_not_lose"]] == [("both", 1)]
    assert advice["screened"]["actions"] == screened


@pytest.mark.parametrize("mode", ["rolling", "fixed"])
def test_accumulated_risk_and_time_left_at_constant_rates(tmp_path, mode):
    plant = pumps(horizon={"hours": 1000, "mode": mode})
    plant["accidents"]["no_flow"]["risk_budget"] = 2e-2
    budget = Scene(tmp_path, plant, [event(700, "outage", "a")], 990).advice()["budget"]
    excess = 1e-5 - NORMAL_RATE
    assert budget["excess_per_hour"] == pytest.approx(excess)
    assert budget["normal_probability"] == pytest.approx(P * P)
    assert budget["accumulated"] == pytest.approx(-expm1(-excess * 290))
    assert budget["spent"]["hours"] == pytest.approx(-log1p(-2e-2) / excess - 290, abs=1e-4)


def test_time_left_shortens_as_the_remaining_pump_wears(tmp_path):
    plant = pumps()
    plant["basic_events"]["b"] = {"model": {"type": "weibull", "scale": 20_000, "shape": 3.5}}

    def excess(t):
        gain = ((t + 1000) / 20_000) ** 3.5 - (t / 20_000) ** 3.5
        return (gain + log1p(P * expm1(-gain))) / 1000

    expected = optimize.brentq(lambda t: integrate.quad(excess, 0, t)[0] + log1p(-5e-3), 0, 8760)
    budget = Scene(tmp_path, plant, [event(0, "outage", "a")]).advice()["budget"]
    assert budget["spent"]["hours"] == pytest.approx(expected, rel=1e-3)


def test_each_departure_counts_from_its_own_beginning(tmp_path):
    forced, normal = {"mode": "forced"}, {"mode": "normal"}
    came_and_went = [event(0, "outage", "a"), event(40, "situation", forced), event(50, "situation", normal)]
    budget = Scene(tmp_path, pumps(), came_and_went, 100).advice()["budget"]
    assert budget["since"] == timestamp(at(0))
    assert budget["accumulated"] == pytest.approx(-expm1(-(1e-5 * 90 + 4e-5 * 10 - NORMAL_RATE * 100)))
    budget = Scene(tmp_path, pumps(), came_and_went[:2], 100).advice()["budget"]
    assert budget["accumulated"] == pytest.approx(-expm1(-(1e-5 * 40 + 4e-5 * 60 - NORMAL_RATE * 100)))


def test_budgets_at_the_extremes(tmp_path):
    assert Scene(tmp_path, pumps()).advice()["budget"] is None
    assert Scene(tmp_path, pumps(), [event(0, "outage", "a")], 600).advice()["budget"]["spent"]["hours"] == 0
    for now, accumulated in [(0, 0), (1, 1)]:
        advice = Scene(tmp_path, pumps(), [event(0, "outage", "a"), event(0, "outage", "b")], now).advice()
        budget = advice["budget"]
        assert (budget["excess_per_hour"], budget["accumulated"], budget["spent"]["hours"]) == (None, accumulated, 0)
        assert advice["cut_sets"] == [{"basic_events": [], "labels": [], "probability": 1}]
        json.dumps(advice, allow_nan=False)


def test_a_switched_house_event_is_a_condition_and_its_factor_an_action(tmp_path):
    plant = pumps(
        factors={"mode": {"values": ["normal", "forced"]}, "bypass": {"values": ["shut", "open"]}},
        house_events={"bypassed": {"factor": "bypass", "true_when": ["open"]}},
        accidents={"no_flow": {"dnf": [["a", "b"], ["a", "bypassed"]], "threshold": 5e-3}},
    )
    advice = Scene(tmp_path, plant, [event(0, "situation", {"bypass": "open"})]).advice()
    assert [each["basic_events"] for each in advice["cut_sets"]] == [["a"]]
    assert texts(advice) == ["Bring bypass back to shut"]


def test_one_basic_event_down_is_repaired_by_its_name(tmp_path):
    advice = Scene(tmp_path, EXAMPLE, [event(0, "failure", basic_event="trip_fails")]).advice("runaway")
    assert {"type": "repair", "basic_event": "trip_fails"} in [action["event"] for action in advice["actions"]]


def test_the_brief_agrees_with_the_full_advice(tmp_path):
    scene = Scene(tmp_path, EXAMPLE, HOT, 5)
    short, full = brief(scene.risk_model, scene.risk, "runaway"), scene.advice("runaway")
    assert full["alarm"]
    assert short["summary"] == full["summary"]
    assert (short["contributors"], short["cut_sets"]) == (full["contributors"][:3], full["cut_sets"][:3])
    assert len(short["actions"]) == 3
    assert all(action.pop("exact") and action in full["actions"] for action in short["actions"])


def test_the_brief_starts_no_assessor_and_marks_what_would_move_one(tmp_path):
    scene, workers = Scene(tmp_path, EXAMPLE, HOT, 5), ManualWorkers()
    live = PlantAssessors(scene.model, Runner(workers)).live
    risk = live.assess(scene.state, scene.now)
    started = len(workers.jobs)
    actions = {action["text"]: action for action in brief(live, risk, "rupture")["actions"]}
    assert len(workers.jobs) == started
    cooling = actions.pop("Bring Jacket temperature back to normal")
    assert (cooling["exact"], cooling["clears_alarm"]) == (False, False)
    assert {action["exact"] for action in actions.values()} == {True}


def test_a_pending_assessor_makes_only_its_own_accidents_inexact(tmp_path):
    scene = Scene(tmp_path, EXAMPLE, HOT, 5)
    live = PlantAssessors(scene.model, Runner(ManualWorkers(paused=True), lambda: None)).live
    risk = live.assess(scene.state, scene.now)
    assert {action["exact"] for action in brief(live, risk, "rupture")["actions"]} == {False}
    assert {action["exact"] for action in brief(live, risk, "runaway")["actions"]} == {True}


def test_on_a_large_diagram_the_brief_only_undoes_departures(tmp_path, monkeypatch):
    monkeypatch.setattr(advice_module, "_BRIEF_NODES", 0)
    scene = Scene(tmp_path, pumps(), [event(0, "failure", "a")])
    found = brief(scene.risk_model, scene.risk, "no_flow")
    assert (found["contributors"], found["cut_sets"], texts(found)) == ([], [], ["Restore a"])


def test_the_brief_never_raises(tmp_path):
    scene = Scene(tmp_path, pumps())
    assert brief(scene.risk_model, scene.risk._replace(down=None), "no_flow")["summary"].startswith("No advice could")


def worn_pair():
    """Two old pumps, either of which will do."""
    pump = pumps()["basic_events"]["a"] | {"model": {"type": "weibull", "scale": 20_000, "shape": 3}}
    return pumps(units={name: {"operating_hours": 15_000} for name in "ab"}, basic_events={"a": pump, "b": pump})


def test_a_replacement_that_leaves_one_pump_for_too_long_is_not_recommended(tmp_path):
    plant = worn_pair()
    for unit in plant["units"].values():
        unit["work_hours"] = 100
    advice = Scene(tmp_path, plant).advice()
    first = advice["actions"][0]
    assert (first["kind"], first["clears_alarm"], first["unsafe"], advice["recommended"]) == (
        "replace",
        True,
        True,
        None,
    )
    assert first["meanwhile"] == pytest.approx(-expm1(0.75**3 - 0.8**3))
    assert "no action is safe to take alone" in advice["summary"]


def test_replacing_what_has_failed_anyway_is_safe(tmp_path):
    advice = Scene(tmp_path, worn_pair(), [event(0, "failure", "a")]).advice()
    assert advice["actions"][advice["recommended"]]["text"] == "Replace a"


def test_an_action_that_brings_another_accident_to_its_limit_is_not_recommended(tmp_path):
    plant = pumps(house_events={"lined_up": {"factor": "mode", "true_when": ["normal"]}})
    plant["accidents"] = {
        "no_flow": {"dnf": [["a", "b"]], "threshold": 1e-3},
        "spill": {"dnf": [["a", "lined_up"]], "threshold": 1e-3},
    }
    advice = Scene(tmp_path, plant, [event(0, "situation", {"mode": "forced"})]).advice()
    assert (advice["actions"][0]["endangers"], advice["recommended"]) == (["spill"], None)


def test_what_can_be_done_at_once_comes_before_mending(tmp_path):
    advice = Scene(tmp_path, pumps(), [event(0, "situation", {"mode": "forced"}), event(0, "failure", "a")]).advice()
    assert advice["actions"][advice["recommended"]]["text"] == "Bring mode back to normal"
    assert advice["summary"].endswith("but does not clear the alarm; to clear it: Restore a.")


def test_layers_must_not_be_lost_but_demands_and_common_causes_are_none(tmp_path):
    rare = {"model": {"type": "constant", "probability": 0.01}}
    events = {name: rare | {"unit": f"pump {name}", "share": 0.9} for name in "ab"}
    events |= {"both": {"common_cause_of": ["a", "b"], "share": 0.1}, "operator": rare}
    events["call"] = {"model": {"type": "frequency", "rate": "1/yr"}}
    accidents = {"x": {"dnf": [["call", "a", "b", "operator"], ["call", "both", "operator"]], "threshold": "1.5e-5/yr"}}
    advice = Scene(
        tmp_path, pumps(units={"pump a": {}, "pump b": {}}, basic_events=events, accidents=accidents)
    ).advice()
    assert [each["unit"] for each in advice["must_not_lose"]] == ["operator", "pump a", "pump b"]
    assert [each["basic_event"] for each in advice["initiators"]] == ["call"]
    assert advice["summary"].startswith("x is at 1.08e-05/yr")


def test_accumulated_risk_never_falls_when_the_situation_eases(tmp_path):
    plant = single({"type": "exponential", "rate": 1e-6}, 0.5, amendment_rule="proportional")
    plant["factors"] = {"heat": {"values": ["normal", "high", "critical"]}}
    plant["basic_events"]["e"]["amendments"] = {"heat": {"normal": 1, "high": 2, "critical": 51}}
    events = [event(0, "situation", {"heat": "critical"}), event(300, "situation", {"heat": "high"})]
    assert Scene(tmp_path, plant, events, 400).advice()["budget"]["accumulated"] == pytest.approx(-expm1(-151e-4))


def test_a_forced_demand_counts_once_in_an_episode_however_the_sensor_flaps(tmp_path):
    events = {"a": pumps()["basic_events"]["a"], "b": {"model": {"type": "constant", "probability": 1e-3}}}
    flaps = [event(1 + i / 100, ("outage", "outage_end")[i % 2], "a") for i in range(41)]
    history = [event(1, "situation", {"mode": "forced"}), *flaps]
    budget = Scene(tmp_path, pumps(basic_events=events), history, 2).advice()["budget"]
    assert budget["accumulated"] == pytest.approx(1e-3, rel=1e-4)
