"""Each rule of priority, in `replay`. tests/pipeline/test_priority.py has what only the daemon meets."""

import pytest

import monitor
from tests.support.budgets import batch_plant, bypasses, constant, heater, permit, sign_off, step, time_at
from tests.support.plants import event

MODES = {"mode": {"values": ["normal", "start_up"]}}
SENSOR = {"s": {"topic": "t", "factor": "mode", "map": {"0": "normal", "1": "start_up"}}}


def last(plant, *events):
    """The first accident after these events."""
    return next(iter(monitor.replay(monitor.load_plant(plant), events)[-1].accidents.values()))


def tick(hours):
    return event(hours, "confirm")


def seen(hours):
    return event(hours, "acknowledge", accident="fire", by="shift")


def with_start_ups(factor, **changes):
    plant = heater(factors=MODES, **changes)
    plant["basic_events"]["demand"]["amendments"] = {"mode": {"normal": 1, "start_up": factor}}
    return plant


@pytest.mark.parametrize(("hours", "priority"), [(8.8, "planned"), (8.9, "act")])
def test_a_permit_must_fit_the_risk_budget(hours, priority):
    assert last(heater(), permit(0, hours)).priority == priority


@pytest.mark.parametrize("missing", ["risk_budget", "yearly_budget"])
def test_both_budgets_must_be_stated(missing):
    assert "does not state both" in last(heater(**{missing: None}), permit(0, 1)).priority_reason


def test_an_extension_counts_what_has_been_added_already():
    assert last(heater(), permit(0, 5), permit(4, 9)).priority_reason == "the work does not fit the risk budget"


def test_an_end_without_a_permit_announces_nothing():
    assert last(heater(), event(0, "outage", "trip", until=time_at(1))).priority == "act"


def test_every_permit_needs_an_end():
    assert last(heater(), permit(0, 1), event(0, "outage", "trip", permit="89")).priority == "act"


def test_one_overrun_among_two_permits_calls_for_action():
    found = last(heater(), permit(0, 1), permit(0, 5, number="89"), tick(2))
    assert found.priority_reason == "the permit on trip has overrun"


def test_equipment_is_out_until_its_last_permit_ends():
    assert last(heater(), permit(0, 1), permit(0, 9, number="89")).priority == "act"


def test_a_bypass_switch_may_report_the_permitted_outage_too():
    assert last(heater(), permit(0, 2), event(0.1, "outage", "trip")).priority == "planned"


def test_equipment_that_has_failed_is_not_announced():
    assert last(heater(), permit(0, 2), event(1, "failure", "trip")).priority_reason == "trip has failed"


def test_work_does_not_excuse_a_plant_that_is_at_its_limit_anyway():
    plant = heater(risk_budget=1e-3, yearly_budget=1e-2)
    plant["basic_events"]["trip"] = constant(0.1)
    assert "wear alone" in last(plant, permit(0, 1)).priority_reason


@pytest.mark.parametrize(("factor", "priority"), [(1.09, "planned"), (1.11, "act")])
def test_what_is_not_announced_may_add_less_than_a_tenth(factor, priority):
    assert last(with_start_ups(factor), event(0, "situation", {"mode": "start_up"}), permit(0, 1)).priority == priority


@pytest.mark.parametrize(("hours", "priority"), [(3, "planned"), (3.1, "act")])
def test_a_situation_is_announced_by_its_until(hours, priority):
    start_up = event(0, "situation", {"mode": "start_up"}, until=time_at(3))
    assert last(with_start_ups(10), start_up, tick(hours)).priority == priority


def test_an_until_does_not_outlive_its_value():
    events = [
        event(0, "situation", {"mode": "start_up"}, until=time_at(9)),
        event(1, "situation", {"mode": "normal"}),
        event(2, "situation", {"mode": "start_up"}),
    ]
    assert last(with_start_ups(10), *events).priority == "act"


@pytest.mark.parametrize(("minutes", "priority"), [(4, "planned"), (5, "act")])
def test_a_doubt_may_last_for_under_five_minutes(minutes, priority):
    stale = event(0, "sensor", sensors={"s": {"value": "normal", "stale": True}})
    assert last(with_start_ups(10, sensors=SENSOR), stale, permit(minutes / 60, 1)).priority == priority


@pytest.mark.parametrize(("again", "priority"), [(10.8, "planned"), (10.7, "act")])
def test_a_value_may_recur_after_nine_tenths_of_its_period(again, priority):
    assert last(batch_plant(), step(0, "exotherm"), step(2, "other"), step(again, "exotherm")).priority == priority


def test_saying_a_recurring_value_again_does_not_extend_it():
    assert last(batch_plant(), step(0, "exotherm"), step(1.5, "exotherm"), tick(2.5)).priority == "act"


@pytest.mark.parametrize(("until", "priority"), [(23, "planned"), (26, "act")])
def test_a_permit_must_fit_with_the_exotherms_that_are_due_in_it(until, priority):
    """Each adds 1.4e-6 of the budget of 2e-6, and they are due at 12 and at 24 hours."""
    found = last(batch_plant(), step(0, "exotherm"), step(2, "other"), permit(3, until, "dump_system"))
    assert found.priority == priority


def test_an_overrun_stays_act_until_it_is_acknowledged():
    assert last(heater(), permit(0, 1), tick(2), permit(2, 4)).priority == "act"


def test_an_acknowledged_overrun_is_planned_again_once_extended():
    assert last(heater(), permit(0, 1), tick(2), permit(2, 4), seen(2.1)).priority == "planned"


def test_turning_to_act_needs_a_new_acknowledgement():
    found = last(heater(), permit(0, 1), seen(0.5), tick(2))
    assert (found.priority, found.acknowledged) == ("act", None)


def test_a_planned_alarm_leaves_nothing_to_acknowledge():
    assert last(heater(), permit(0, 1), sign_off(1)).unseen_alarm is None


def test_a_planned_alarm_does_not_hide_an_earlier_unseen_one():
    unseen = [event(0, "outage", "trip"), event(1, "outage_end", "trip")]
    during = last(heater(), *unseen, permit(2, 3))
    assert during.priority == "planned"
    assert during.unseen_alarm == last(heater(), *unseen, permit(2, 3), sign_off(3)).unseen_alarm
    assert during.unseen_alarm == last(heater(), *unseen).unseen_alarm


@pytest.mark.parametrize(("earlier", "priority"), [(34, "planned"), (35, "act")])
def test_the_year_has_room_for_35_bypasses_of_three_hours(earlier, priority):
    assert last(heater(), *bypasses(earlier, 3, every=24), permit(1000, 1003)).priority == priority


@pytest.mark.parametrize(("day", "priority"), [(364, "act"), (367, "planned")])
def test_a_charge_leaves_the_year_after_365_days(day, priority):
    assert last(heater(), *bypasses(35, 3, every=24), permit(day * 24, day * 24 + 3)).priority == priority


def test_one_bad_day_does_not_stop_a_years_testing():
    forgotten = [event(0, "outage", "trip"), seen(1), event(500, "outage_end", "trip")]
    assert last(heater(), *forgotten, permit(600, 603)).priority == "planned"


def test_planned_work_must_fit_the_year_in_full():
    assert "yearly" in last(heater(yearly_budget=1e-5), permit(0, 5)).priority_reason


@pytest.mark.parametrize(("minutes", "priority"), [(5, "planned"), (6, "act")])
def test_negligible_work_fits_a_year_that_is_spent(minutes, priority):
    assert last(heater(), *bypasses(40, 3, every=24), permit(1000, 1000 + minutes / 60)).priority == priority
