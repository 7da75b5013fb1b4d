"""A plan against both budgets, under a permit, and among values that recur."""

import json

import pytest

import monitor
from knowledge_base.errors import InputError
from monitor.cli.main import main
from tests.support.advising import Scene
from tests.support.budgets import BYPASS_RATE, batch_plant, bypasses, heater
from tests.support.daemon import ROOT
from tests.support.plants import event, write_plant

IN_EXOTHERM = 0.61 * 0.01 * 0.995 / 8760
BETWEEN = 0.01 * 0.01 * 0.995 / 8760
"""What the dump system's bypass adds to a rupture in an hour."""


def out(unit, hours, **fields):
    return {"type": "outage", "unit": unit, "for_hours": hours, **fields}


def test_a_short_bypass_is_fine_under_a_permit(tmp_path):
    answer = Scene(tmp_path, heater()).what_if(out("trip", 2))
    assert (answer["verdict"], answer["planned"]) == ("over_limit", True)
    assert answer["summary"].startswith("Yes, under a permit")


@pytest.mark.parametrize(
    "plan",
    [[out("trip", 9)], [out("trip", None)], [out("trip", 1, type="failure")], [out("trip", 1), out("operator", None)]],
    ids=["too long", "no end", "a failure", "beside something without an end"],
)
def test_no_permit_covers_it(tmp_path, plan):
    answer = Scene(tmp_path, heater()).what_if(*plan)
    assert (answer["planned"], answer["summary"][:3]) == (False, "No:")


def test_no_permit_covers_a_plan_beside_a_failure(tmp_path):
    answer = Scene(tmp_path, heater(), [event(0, "failure", "operator")]).what_if(out("trip", 1))
    assert answer["accidents"]["fire"]["priority_reason"] == "operator has failed"


def test_no_permit_covers_a_plan_while_the_year_is_not_known(tmp_path):
    answer = Scene(tmp_path, heater()).what_if(out("trip", 1), spent={})
    assert (answer["planned"], answer["degraded"]) == (False, ["only part of the year's risk is summed"])


def test_a_plan_that_raises_no_alarm_needs_no_permit(tmp_path):
    answer = Scene(tmp_path, heater()).what_if(out("operator", 1))
    assert (answer["verdict"], answer["planned"]) == ("below_limit", False)


def test_twenty_bypasses_a_minute_apart_leave_no_room_for_the_next(tmp_path):
    scene = Scene(tmp_path, heater(risk_budget=8e-6, yearly_budget=1e-4), bypasses(20, 3, every=3 + 1 / 60), 61)
    answer = scene.what_if(out("trip", 3))
    assert "more than is left of its yearly budget" in answer["summary"]
    assert "short enough" not in answer["summary"]
    assert answer["allowed_hours"] == pytest.approx(8e-8 / BYPASS_RATE, rel=1e-3)


def test_below_the_limit_a_plan_can_pass_the_years_budget(tmp_path):
    scene = Scene(tmp_path, heater(), bypasses(36, 3, every=24), 1000)
    assert scene.what_if(out("operator", 100))["verdict"] == "over_budget"


def test_every_what_if_says_what_the_year_has_accumulated(tmp_path):
    answer = Scene(tmp_path, heater(yearly_budget=None), bypasses(2, 3, every=24), 100).what_if(out("trip", 1))
    assert answer["accidents"]["fire"]["year"]["accumulated"] == pytest.approx(6 * BYPASS_RATE, rel=1e-4)
    assert "has accumulated 1.36e-05 above normal in the last 365 days" in answer["summary"]


@pytest.mark.parametrize("budget", [None, 2e-5])
def test_an_answer_says_if_it_rests_on_the_default(tmp_path, budget):
    summary = Scene(tmp_path, heater(risk_budget=budget)).what_if(out("operator", 720))["summary"]
    assert ("the plan adds 1.64e-05 against the default of 8.22e-05" in summary) == (budget is None)


@pytest.mark.parametrize(("rate", "warns"), [("0.016/yr", True), ("0.017/yr", False)])
def test_check_warns_of_a_default_above_a_years_normal_risk(tmp_path, capsys, rate, warns):
    plant = heater(risk_budget=None)
    plant["basic_events"]["demand"]["model"]["rate"] = rate
    assert main(["check", str(write_plant(tmp_path, plant))]) == 0
    assert ("states no `risk_budget`" in capsys.readouterr().err) == warns


@pytest.mark.parametrize("name", ["reactor", "tank-overfill", "batch-plant"])
def test_each_example_states_its_budgets(name):
    loaded = monitor.load_plant(ROOT / f"config/{name}.yaml")
    assert loaded.warnings == ()
    assert all(each.risk_budget and each.yearly_budget for each in loaded.plant.accidents.values())


def test_a_bypass_meets_an_exotherm_at_the_worst_time(tmp_path):
    found = Scene(tmp_path, batch_plant()).what_if(out("dump_system", 4))["accidents"]["rupture"]
    assert found["added_risk"] == pytest.approx(2 * IN_EXOTHERM + 2 * BETWEEN, rel=1e-3)
    assert found["allowed_hours"] == pytest.approx(12 + (2e-6 - 2 * IN_EXOTHERM - 10 * BETWEEN) / IN_EXOTHERM, rel=1e-3)


def test_a_bypass_across_an_exotherm_is_fine_under_a_permit(tmp_path):
    assert Scene(tmp_path, batch_plant()).what_if(out("dump_system", 4))["planned"]


def test_a_plan_may_hold_the_batches_back(tmp_path):
    no_batches = {"type": "situation", "factors": {"step": "other"}, "for_hours": 40}
    found = Scene(tmp_path, batch_plant()).what_if(out("dump_system", 40), no_batches)["accidents"]["rupture"]
    assert found["added_risk"] == pytest.approx(40 * BETWEEN, rel=1e-3)


def test_a_schedule_meets_the_exotherms_too(tmp_path, capsys):
    (jobs := tmp_path / "jobs.csv").write_text("id,unit,start,duration\n1,dump_system,2025-01-02T00:00Z,4 h\n")
    main(["schedule", str(write_plant(tmp_path, batch_plant())), str(jobs), "--now", "2025-01-01T00:00Z", "--json"])
    answer = json.loads(capsys.readouterr().out)["what_if"]
    assert answer["planned"]
    assert answer["accidents"]["rupture"]["added_risk"] == pytest.approx(2 * IN_EXOTHERM + 2 * BETWEEN, rel=1e-3)


def test_average_weighs_the_exotherm_and_says_so(capsys):
    main(["average", str(ROOT / "config/batch-plant.yaml")])
    printed = capsys.readouterr().out
    assert "Situation: step = other 83.3 % of the time and exotherm 16.7 % of the time" in printed
    means = monitor.average(monitor.load_plant(batch_plant())).accidents["rupture"]
    assert means.frequency_per_year == pytest.approx((0.6 / 6 + 0.01) * 0.005 * 0.01)
    assert {each.basic_event: each.share for each in means.contributors}["cooling_lost"] == pytest.approx(0.1 / 0.11)


@pytest.mark.parametrize(
    ("recurs", "cause"),
    [
        ({"exoterm": {"lasts": 1, "every": 2}}, "exotherm"),
        ({"other": {"lasts": 1, "every": 2}}, "the normal one"),
        ({"exotherm": {"lasts": 3, "every": 2}}, "more than all of the time"),
        ({"exotherm": {"lasts": 3}}, "every"),
    ],
)
def test_a_rhythm_that_cannot_be_is_refused(recurs, cause):
    plant = batch_plant()
    plant["factors"]["step"]["recurs"] = recurs
    with pytest.raises(InputError, match=cause):
        monitor.load_plant(plant)
