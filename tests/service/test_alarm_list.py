"""The facility's one list, from a live view."""

import asyncio
from unittest.mock import patch

import pytest

from monitor.cli.alarms import print_alarms
from monitor.cli.send import event_from_words
from monitor.core.workers import WorkerError
from monitor.journal.database import DatabaseError
from monitor.service.advisor import Advisor
from monitor.service.cases import CaseRunner
from tests.support.advising import ManualWorkers
from tests.support.budgets import BYPASS_RATE, bypasses, constant, heater, permit, time_at
from tests.support.plants import event

pytestmark = pytest.mark.parametrize("db", ["sqlite"], indirect=True)


def site():
    """The trip guards against two accidents, and a dike against a third."""
    plant = heater()
    fire = plant["accidents"]["fire"]
    plant["basic_events"]["dike"] = constant(0.01)
    plant["accidents"]["blast"] = fire | {"threshold": "5e-4/yr"}
    plant["accidents"]["spill"] = fire | {"dnf": [["demand", "dike"]], "threshold": "1e-2/yr"}
    return plant


def listed(rig, workers=None):
    return asyncio.run(Advisor(CaseRunner(workers or ManualWorkers())).alarms(rig.facility.view, rig.now(), []))


def outline(rig):
    return [(each.cause.name, each.priority, [a.accident for a in each.accidents]) for each in listed(rig).groups]


def test_alarms_are_grouped_by_cause_the_worst_first(make_rig):
    rig = make_rig(site())
    rig.send(event(0, "failure", "dike"), event(0, "outage", "trip"))
    assert outline(rig) == [("trip", "act", ["blast", "fire"]), ("dike", "act", ["spill"])]


def test_what_calls_for_action_comes_before_a_higher_planned_risk(make_rig):
    rig = make_rig(site())
    rig.send(event(0, "failure", "dike"), permit(0, 2))
    assert outline(rig) == [("dike", "act", ["spill"]), ("trip", "planned", ["blast", "fire"])]


def test_what_must_not_be_lost_covers_each_accident_of_a_group(make_rig):
    plant = site()
    plant["accidents"]["spill"] |= {"dnf": [["demand", "trip", "dike"]], "threshold": "1e-4/yr"}
    plant["basic_events"]["wall"] = constant(0.01)
    plant["accidents"]["blast"] |= {"dnf": [["demand", "trip", "wall"]], "threshold": "1e-4/yr"}
    rig = make_rig(plant)
    rig.send(event(0, "outage", "trip"))
    [group] = listed(rig).groups
    assert {"wall", "dike"} <= {loss.unit for loss in group.must_not_lose}


def test_a_failure_during_a_permit_is_the_cause(make_rig):
    rig = make_rig(heater())
    rig.send(permit(0, 2), event(0, "failure", "operator"))
    assert outline(rig) == [("operator", "act", ["fire"])]


def test_a_group_has_its_action_and_the_time_until_its_budget_is_spent(make_rig):
    rig = make_rig(site())
    rig.hours = 1
    rig.send(event(0, "outage", "trip"))
    (group,) = listed(rig).groups
    assert (group.action.text, group.time_left.until) == ("Restore trip", "budget_spent")
    assert group.time_left.hours == pytest.approx(2e-5 / BYPASS_RATE - 1, rel=1e-3)


def test_the_years_budget_may_be_spent_first(make_rig):
    rig = make_rig(heater())
    rig.hours = 1000
    rig.send(*bypasses(35, 3, every=24), event(1000, "outage", "trip"))
    found = listed(rig)
    assert found.years["fire"].accumulated == pytest.approx(105 * BYPASS_RATE, rel=1e-3)
    assert found.groups[0].time_left.hours == pytest.approx(2.4e-4 / BYPASS_RATE - 105, abs=0.02)


def test_a_planned_group_has_until_its_announced_end(make_rig):
    rig = make_rig(site())
    rig.send(permit(0, 2))
    (group,) = listed(rig).to_json()["groups"]
    assert group["time_left"] == {"time": time_at(2), "hours": 2, "until": "announced_end"}
    assert not group["awaits_acknowledgement"]


def test_one_acknowledgement_covers_its_group_and_no_other(make_rig):
    rig = make_rig(site())
    rig.send(event(0, "failure", "dike"), event(0, "outage", "trip"))
    rig.send(listed(rig).groups[0].acknowledge | {"by": "shift"})
    assert [group.awaits_acknowledgement for group in listed(rig).groups] == [False, True]


def test_the_printed_command_acknowledges_the_group(make_rig, capsys):
    rig = make_rig(site())
    rig.send(event(0, "outage", "trip"))
    print_alarms(listed(rig))
    (command,) = [line for line in capsys.readouterr().out.splitlines() if "To acknowledge" in line]
    rig.send(event_from_words(command.split("send heater ")[1].split()))
    assert not listed(rig).groups[0].awaits_acknowledgement


def test_an_alarm_that_came_and_went_is_listed_last(make_rig):
    rig = make_rig(site())
    rig.send(event(0, "failure", "dike"), event(0, "repair", "dike"), permit(0, 2))
    assert outline(rig)[-1] == ("", None, ["spill"])


def test_an_alarm_is_listed_although_no_advice_can_be_made(make_rig):
    class Broken:
        def submit(self, *arguments):
            raise WorkerError("no worker")

    rig = make_rig(heater())
    rig.send(event(0, "outage", "trip"))
    (group,) = listed(rig, Broken()).groups
    assert (group.cause.kind, group.priority, group.action) == ("unknown", "act", None)


def test_an_alarm_is_listed_although_the_database_is_away(make_rig):
    rig = make_rig(heater())
    rig.hours = 1
    rig.send(event(1, "outage", "trip"))
    with patch.object(rig.journal, "pruned_before", side_effect=DatabaseError("the connection broke")):
        found = listed(rig)
    assert (found.groups[0].priority, found.years["fire"].accumulated) == ("act", None)
