"""Priority on the live path: at ticks, across restarts, and when the past changes or is pruned."""

from math import log1p

import pytest

from monitor.journal import timeline
from monitor.journal.rewinding import rewind
from monitor.pipeline import accounting
from monitor.service.years import Years
from tests.support.budgets import BYPASS_RATE, bypasses, heater, permit, sign_off
from tests.support.plants import START, event

pytestmark = pytest.mark.parametrize("db", ["sqlite"], indirect=True)

FULL_YEAR = bypasses(35, 3, every=24)


def send(rig, hours, *events):
    rig.hours = hours
    return rig.send(*events)["accidents"]["fire"]


def tick(rig, hours):
    rig.hours = hours
    return rig.step(tick=True)["accidents"]["fire"]


def settle(rig):
    rig.step(tick=True)
    while rig.outcome.more:
        rig.step()


def alerts(rig):
    """A restart offers an alert again that was not confirmed."""
    distinct = {alert["alert_id"]: alert for alert in rig.alerts}.values()
    return [(alert["state"], alert["priority"], alert.get("escalated")) for alert in distinct]


def in_the_year(rig):
    view = rig.facility.view
    return Years().spent(view, rig.now())["fire"].in_the_year(view.model.plant.accidents["fire"])


def test_a_planned_alarm_has_its_alerts_like_any_other(make_rig):
    rig = make_rig(heater())
    send(rig, 0, permit(0, 2))
    send(rig, 1, sign_off(1))
    assert alerts(rig) == [("raised", "planned", None), ("cleared", None, None)]


@pytest.mark.parametrize("restarts", [False, True])
def test_an_overrun_raises_one_new_alert_at_the_next_tick(make_rig, restarts):
    rig = make_rig(heater())
    send(rig, 0, permit(0, 2))
    assert tick(rig, 2)["priority"] == "planned"
    rig.hours = 2.001
    if restarts:
        rig.restart()
    tick(rig, 2.001)
    tick(rig, 3)
    assert alerts(rig) == [("raised", "planned", None), ("raised", "act", True)]


def test_a_restart_leaves_a_planned_alarm_planned(make_rig):
    rig = make_rig(heater())
    send(rig, 0, permit(0, 2))
    rig.hours = 1
    rig.restart()
    assert alerts(rig) == [("raised", "planned", None)]


def test_a_permit_that_is_logged_late_pages_nobody(make_rig):
    rig = make_rig(heater())
    send(rig, 0.2, event(0.2, "confirm"))
    send(rig, 0.3, permit(0.1, 2))
    assert alerts(rig) == [("raised", "planned", None)]


def test_a_retracted_extension_is_an_overrun(make_rig):
    rig = make_rig(heater())
    send(rig, 0, permit(0, 2))
    send(rig, 1, permit(1, 5, id="longer"))
    assert send(rig, 3, event(3, "retract", retracts="longer"))["priority"] == "act"


def test_a_retracted_acknowledgement_takes_back_the_return_to_planned(make_rig):
    rig = make_rig(heater())
    send(rig, 0, event(0, "outage", "trip"))
    assert send(rig, 1, permit(1, 5), event(1, "acknowledge", id="a", accident="fire", by="x"))["priority"] == "planned"
    send(rig, 2, event(2, "retract", retracts="a"))
    assert alerts(rig) == [("raised", "act", None), ("raised", "act", True)]


def test_five_minutes_without_the_broker_call_for_action(make_rig):
    rig = make_rig(heater())
    send(rig, 0, permit(0, 2))
    found = []
    for rig.hours in (1, 1.05, 1.1):
        found.append(rig.step(tick=True, offline=True)["accidents"]["fire"]["priority"])
    assert found == ["planned", "planned", "act"]


def test_bypasses_that_are_reported_late_spend_the_year(make_rig):
    rig = make_rig(heater())
    assert send(rig, 1000, permit(1000, 1003))["priority"] == "planned"
    assert "yearly" in send(rig, 1001, *FULL_YEAR)["priority_reason"]


def test_a_retracted_bypass_is_given_back(make_rig):
    rig = make_rig(heater())
    send(rig, 100, permit(0, 3, id="wrong"), sign_off(3), *bypasses(2, 3, every=24, first=24))
    settle(rig)
    send(rig, 101, event(101, "retract", retracts="wrong"))
    assert in_the_year(rig) == pytest.approx(6 * BYPASS_RATE)


def test_a_corrected_model_sums_the_year_again(make_rig):
    rig = make_rig(heater())
    send(rig, 100, *bypasses(2, 3, every=24))
    settle(rig)
    corrected = heater()
    corrected["basic_events"]["operator"]["model"]["probability"] = 1
    rig.revise(corrected)
    settle(rig)
    assert in_the_year(rig) == pytest.approx(12 * BYPASS_RATE)


def test_an_episode_is_charged_a_quarter_of_the_year_at_most(make_rig):
    rig = make_rig(heater())
    send(rig, 600, event(0, "outage", "trip"), event(500, "outage_end", "trip"))
    assert in_the_year(rig) == pytest.approx(-log1p(-2.4e-4) / 4)


def pruned(make_rig, monkeypatch, plant):
    monkeypatch.setattr(timeline, "CHECKPOINT_EVERY", 5)
    rig = make_rig(plant)
    send(rig, 900, *FULL_YEAR, event(900, "confirm"))
    settle(rig)
    rig.facility.prune(days=10)
    assert len(rig.events()) < 30
    rig.restart()
    return rig


def test_the_year_outlives_pruning_and_a_restart(make_rig, monkeypatch):
    assert in_the_year(pruned(make_rig, monkeypatch, heater())) == pytest.approx(105 * BYPASS_RATE)


def test_a_revision_loses_nothing_of_a_pruned_year(make_rig, monkeypatch):
    rig = pruned(make_rig, monkeypatch, heater())
    rig.revise(heater(label="Heater"))
    settle(rig)
    assert 105 * BYPASS_RATE * 0.999 <= in_the_year(rig) <= 108 * BYPASS_RATE * 1.001


def test_a_budget_that_is_first_stated_after_pruning_allows_nothing_yet(make_rig, monkeypatch):
    rig = pruned(make_rig, monkeypatch, heater(yearly_budget=None))
    rig.revise(heater())
    settle(rig)
    assert "only part of the year" in send(rig, 1000, permit(1000, 1001))["priority_reason"]


def test_an_alarm_calls_for_action_while_the_year_is_not_summed(make_rig, monkeypatch):
    monkeypatch.setattr(accounting, "_FOLDING", 1000)
    rig = make_rig(heater())
    send(rig, 1, *(event(number / 100, "confirm") for number in range(100)))
    assert "still being summed" in send(rig, 2, permit(2, 3))["priority_reason"]


@pytest.mark.parametrize("is_tick", [False, True])
def test_a_backlog_does_not_wait_for_the_ledger(make_rig, is_tick):
    rig = make_rig(heater())
    before = rig.facility.record.ledger
    rig.hours = 9
    backlog = [rig.message(event(1, "outage", "trip")), rig.message(event(2, "outage_end", "trip"))]
    rig.step(messages=backlog, tick=is_tick)
    assert rig.facility.record.ledger is before


def test_the_ledger_is_summed_only_once_the_broker_is_there(make_rig):
    rig = make_rig(heater())
    send(rig, 9, event(1, "outage", "trip"), event(2, "outage_end", "trip"))
    rig.step(tick=True, offline=True)
    assert rig.facility.record.ledger.time == START
    settle(rig)
    assert rig.facility.record.ledger.spent("fire").episode.total == pytest.approx(BYPASS_RATE)


def test_a_plant_without_a_yearly_budget_keeps_no_ledger(make_rig):
    rig = make_rig(heater(yearly_budget=None))
    send(rig, 100, *bypasses(2, 3, every=24))
    settle(rig)
    assert rig.facility.record.ledger is None
    assert in_the_year(rig) == pytest.approx(6 * BYPASS_RATE)


def test_a_rewind_of_the_clock_takes_the_ledger_back_too(make_rig):
    rig = make_rig(heater())
    send(rig, 100, *bypasses(2, 3, every=24))
    send(rig, 5000, event(5000, "confirm"))
    settle(rig)
    rig.hours = 101
    rewind(rig.journal, START, rig.now(), by="admin")
    assert rig.journal.record().ledger.time <= rig.now()
    rig.restart()
    assert in_the_year(rig) == pytest.approx(6 * BYPASS_RATE)
