"""Whole years of operation: what would a shift have been called for, and was anything planned that should not be?"""

import random
from collections import Counter
from typing import NamedTuple

import pytest

import monitor
from monitor.core.times import HOUR, microseconds
from tests.support.budgets import BYPASS_RATE, batch_plant, heater, permit, sign_off, step
from tests.support.plants import START, event

sqlite_only = pytest.mark.parametrize("db", ["sqlite"], indirect=True)


def hours_of(moment):
    return (microseconds(moment) - START) / HOUR


def in_order(timed):
    return [each for _, each in sorted(timed, key=lambda pair: pair[0])]


def calls_and_alarms(plant, events):
    """Give when and why the first accident called for action, and how many alarms it had."""
    calls = []
    alarms = 0
    before = None
    for snapshot in monitor.replay(monitor.load_plant(plant), events):
        accident = next(iter(snapshot.accidents.values()))
        alarms += accident.alarm and before is None
        if accident.priority == "act" and before != "act":
            calls.append((int(hours_of(snapshot.time)), accident.priority_reason))
        before = accident.priority
    return calls, alarms


def test_a_batch_plants_year_calls_only_for_its_overruns_and_its_failure():
    chance = random.Random(1)
    overruns = {100, 400, 650}
    timed = []
    for batch in range(730):
        begin = batch * 12 + chance.uniform(0, 0.9)
        end = begin + (3 if batch in overruns else chance.uniform(1.5, 2))
        timed += [(begin, step(begin, "exotherm")), (end, step(end, "other"))]
        if batch in overruns:
            timed.append((batch * 12 + 2.95, event(batch * 12 + 2.95, "confirm")))  # It stands for a tick.
        if batch % 60 == 30:  # The dump system is tested between two batches.
            work = batch * 12 + 5
            timed += [(work, permit(work, work + 4, "dump_system")), (work + 3, sign_off(work + 3, "dump_system"))]
    timed += [(6005, event(6005, "failure", "bursting_disc")), (6010, event(6010, "repair", "bursting_disc"))]

    calls, alarms = calls_and_alarms(batch_plant(), in_order(timed))
    overran = "Batch step is still exotherm, past its announced end"
    assert calls == [(1202, overran), (4802, overran), (6005, "Bursting disc has failed"), (7802, overran)]
    assert alarms == 730 + 12 + 1


def test_a_heaters_year_calls_only_for_an_overrun_and_a_spent_budget():
    """A weekly test takes 2.2 hours of a permit for 2.5, and the year's budget lasts for 106.2."""
    events = []
    for week in range(52):
        begin = week * 168
        events.append(permit(begin, begin + 2.5))
        if week == 10:
            events += [event(begin + 3, "confirm"), sign_off(begin + 4)]
        else:
            events.append(sign_off(begin + 2.2))
    calls, alarms = calls_and_alarms(heater(), events)
    spent = [(week * 168, "the work does not fit what is left of the yearly budget") for week in range(47, 52)]
    assert calls == [(1683, "the permit on trip has overrun"), *spent]
    assert alarms == 52


class Bypass(NamedTuple):
    begin: float
    until: float
    """As it was first announced."""
    extended_to: float | None
    """As it was announced halfway there."""
    end: float

    def announced_end(self, now):
        return self.extended_to if self.extended_to and now >= self.halfway else self.until

    @property
    def halfway(self):
        return (self.begin + min(self.until, self.end)) / 2


RISK_BUDGET = 2e-5
YEARLY_BUDGET = 1e-4


def random_bypasses(chance, count):
    found = []
    now = 0
    for _ in range(count):
        begin = now + chance.choice([0.02, 5, 100, 900]) * chance.uniform(0.5, 1.5)
        until = begin + chance.choice([0.05, 2, 5, 8]) * chance.uniform(0.5, 1.3)
        extended_to = chance.choice([None, None, until + chance.uniform(0, 5)])
        now = begin + (until - begin) * chance.choice([0.8, 0.8, 0.8, 1.5, 9])
        found.append(Bypass(begin, until, extended_to, end=now))
    return found


def events_of(bypass):
    """The shift acknowledges at every turn, so that nothing but the budgets keeps an alarm from being planned."""
    timed = [(bypass.begin, permit(bypass.begin, bypass.until)), (bypass.end, sign_off(bypass.end))]
    if bypass.extended_to:
        timed.append((bypass.halfway, permit(bypass.halfway, bypass.extended_to)))
    for part in (0.3, 0.7, 0.95):
        time = bypass.begin + (bypass.end - bypass.begin) * part
        timed.append((time, event(time, "acknowledge", accident="fire", by="shift")))
    return timed


def can_hold(bypasses, now, *, slack, days):
    """The budgets by closed form, independently of the monitor. `days` is how long a charge stays in the year."""
    (present,) = [each for each in bypasses if each.begin - 1e-6 <= now < each.end]
    end = present.announced_end(now + 1e-6)
    work = (end - present.begin) * BYPASS_RATE / slack
    charges = (
        min((each.end - max(each.begin, now - days * 24)) * BYPASS_RATE, YEARLY_BUDGET / 4)
        for each in bypasses
        if now - days * 24 < each.end <= now
    )
    fits_the_year = work + sum(charges) / slack <= YEARLY_BUDGET or work < RISK_BUDGET / 100
    return now <= end and work <= RISK_BUDGET and fits_the_year


@pytest.mark.parametrize("seed", range(8))
def test_an_alarm_is_never_planned_once_its_budget_cannot_hold(seed):
    bypasses = random_bypasses(random.Random(seed), 60)
    events = in_order([timed for each in bypasses for timed in events_of(each)])
    seen = Counter()
    for snapshot in monitor.replay(monitor.load_plant(heater(RISK_BUDGET, YEARLY_BUDGET)), events):
        accident = snapshot.accidents["fire"]
        now = hours_of(snapshot.time)
        seen[accident.priority] += 1
        if accident.priority == "planned":
            assert can_hold(bypasses, now, slack=1.001, days=365), now
        elif accident.acknowledged:
            assert not can_hold(bypasses, now, slack=0.999, days=368), now
    assert min(seen["planned"], seen["act"]) > 10


@sqlite_only
def test_nor_live_with_restarts_and_bypasses_that_are_reported_late(make_rig):
    chance = random.Random(0)
    rig = make_rig(heater(RISK_BUDGET, YEARLY_BUDGET))
    known = []
    unreported = []
    seen = Counter()
    for bypass in random_bypasses(chance, 30):
        if chance.random() < 0.3:
            unreported.append(bypass)
            continue
        known.append(bypass)
        for rig.hours, each in sorted(events_of(bypass), key=lambda pair: pair[0]):
            batch = [each]
            if unreported and chance.random() < 0.2:
                known.append(late := unreported.pop(0))
                batch += in_order(events_of(late))
            if chance.random() < 0.1:
                rig.restart()
            rig.send(*batch)
            priority = rig.step(tick=True)["accidents"]["fire"]["priority"]
            seen[priority] += 1
            assert priority != "planned" or can_hold(known, rig.hours, slack=1.001, days=365), rig.hours
    assert min(seen["planned"], seen["act"]) > 5
