"""The report on a period, against closed forms."""

from math import expm1

import pytest

from monitor.advice.period import accumulated
from monitor.core.times import HOUR, moment, timestamp
from monitor.web.period import read_period
from tests.support.plants import START

PLANT = {
    "facility": "tank",
    "start": timestamp(START),
    "basic_events": {
        "demand": {"model": {"type": "frequency", "rate": "1e-4/h"}},
        "trip": {"model": {"type": "constant", "probability": 0.01}},
        "gauge": {"model": {"type": "exponential", "rate": 1e-9}, "hidden": True, "test_interval": 15},
    },
    "accidents": {"spill": {"dnf": [["demand", "trip"]], "threshold": "0.1/yr"}},
}
HISTORY = [
    (5, {"type": "outage", "unit": "trip"}),
    (6, {"type": "acknowledge", "accident": "spill", "by": "Ada"}),
    (12, {"type": "outage_end", "unit": "trip"}),
    (20, {"type": "proof_test", "unit": "gauge"}),
    (22, {"type": "failure", "unit": "gauge", "id": "slip"}),
    (23, {"type": "retract", "retracts": "slip"}),
    (27, {"type": "failure", "unit": "trip"}),
    (45, {"type": "repair", "unit": "trip"}),
]


def at(hour):
    return moment(START + hour * HOUR)


@pytest.fixture
def view(make_rig):
    rig = make_rig(PLANT)
    for rig.hours, event in HISTORY:
        rig.send(event)
    return rig.facility.view


def test_what_a_period_held(view):
    period = read_period(view, START + 10 * HOUR, START + 40 * HOUR)
    course = period.course
    alarms = period.alarms
    out = [(each.why, each.since, each.until, each.hours) for each in course.spells]
    assert out == [("outage", at(5), at(12), 2), ("failure", at(27), None, 13)]
    assert [(each.due, each.done) for each in course.late_tests] == [(at(15), at(20)), (at(35), None)]
    seen = [(each.raised, each.cleared, [person.by for person in each.acknowledgements]) for each in alarms]
    assert seen == [(at(5), at(12), ["Ada"]), (at(27), None, [])]


@pytest.mark.parametrize(("since", "until", "out"), [(10, 40, 15), (-5, 45, 25), (13, 26, 0), (30, 31, 1)])
def test_the_accumulated_risk_is_the_demand_rate_times_the_barrier(view, since, until, out):
    period = read_period(view, START + since * HOUR, START + until * HOUR)
    begins = period.since
    course = period.course
    alarms = period.alarms
    hours = until - max(since, 0)
    assert begins == START + max(since, 0) * HOUR
    assert bool(alarms) == bool(out)
    found = accumulated(view.risk_model, course.episodes, course.samples, hours)["spill"]
    hazard = 1e-4 * (out + 0.01 * (hours - out))
    assert found.total == pytest.approx(-expm1(-hazard))
    assert found.above_normal == pytest.approx(-expm1(-1e-4 * 0.99 * out))
    assert (found.tolerable_per_year, found.share_of_year) == pytest.approx((0.1, hazard / 0.1))


def test_an_acknowledgement_is_of_the_alarm_that_stands_although_a_later_one_has_ended(make_rig):
    rig = make_rig(PLANT)
    for rig.hours, event in [
        (5, {"type": "outage", "unit": "trip", "id": "slip"}),
        (6, {"type": "retract", "retracts": "slip"}),
        (7, {"type": "failure", "unit": "trip", "time": timestamp(START + 4 * HOUR)}),
        (8, {"type": "acknowledge", "accident": "spill", "by": "Ada"}),
    ]:
        rig.send(event)
    alarms = read_period(rig.facility.view, START, START + 9 * HOUR).alarms
    assert [(each.raised, len(each.acknowledgements)) for each in alarms] == [(at(4), 1), (at(5), 0)]
