"""Outages under permits, and the notices that their ends get."""

import pytest

import monitor
from tests.support.plants import event
from tests.support.work import at, notices, tripped
from tests.test_method_examples import after


def permits(snapshot):
    return [hold.permit for hold in snapshot.holds]


def test_a_hold_is_listed_with_its_permit_author_and_end():
    outage = event(1, "outage", "trip", permit=88, by="day shift", until=at(3))
    [hold] = after(tripped(), outage, event(4, "confirm")).to_json()["holds"]
    assert hold == {"unit": "trip", "permit": "88", "by": "day shift", "since": at(1), "until": at(3), "overdue": True}


def test_an_outage_under_an_open_permit_extends_it():
    outages = [event(hours, "outage", "trip", permit="88", until=at(hours + 2)) for hours in (1, 4)]
    [hold] = after(tripped(), *outages).to_json()["holds"]
    assert (hold["since"], hold["until"], hold["overdue"]) == (at(1), at(6), False)


def test_an_update_without_an_end_leaves_a_hold_overdue():
    outage = event(1, "outage", "trip", permit="88", until=at(2))
    assert after(tripped(), outage, event(3, "outage", "trip", permit="88")).holds[0].overdue


@pytest.mark.parametrize("kind", ["outage_end", "repair", "replacement"])
@pytest.mark.parametrize(
    ("named", "left"), [(None, ["88", "91"]), ("88", [None, "91"]), ("7", [None, "88", "91"]), ("*", [])]
)
def test_an_end_closes_only_the_permit_that_it_names(kind, named, left):
    outages = [event(1, "outage", "trip", permit=permit) for permit in (None, "88", "91")]
    assert permits(after(tripped(), *outages, event(2, kind, "trip", permit=named))) == left


def test_an_event_that_is_its_own_unit_has_the_same_permits_under_either_key():
    history = event(1, "outage", basic_event="trip", permit="88"), event(2, "outage_end", "trip", permit="88")
    assert permits(after(tripped(), *history)) == []


def test_an_outage_cannot_have_every_permit():
    with pytest.raises(monitor.InputError, match="only an end can have it"):
        after(tripped(), event(1, "outage", "trip", permit="*"))


def test_an_end_that_leaves_a_hold_open_gets_a_notice_that_lists_it():
    outages = event(1, "outage", "trip", permit="88"), event(2, "outage", "trip", permit="91", by="crew B")
    assert notices(tripped(), *outages, event(3, "outage_end", "trip", permit="88")) == [
        f"trip is still out under permit '91' (on trip, since {at(2)}, by crew B)"
    ]


def test_an_end_that_ends_nothing_gets_a_notice():
    [notice] = notices(tripped(), event(1, "outage", "trip", permit="88"), event(2, "outage_end", "trip"))
    assert notice.startswith("it ends nothing, since trip has no outage without a permit; trip is still out under")


@pytest.mark.parametrize(("second", "count"), [("day", 0), ("night", 1)])
def test_the_end_of_two_peoples_outage_points_to_permits(second, count):
    outages = event(1, "outage", "trip", by="day"), event(2, "outage", "trip", by=second)
    assert sum("`permit`" in each for each in notices(tripped(), *outages, event(3, "outage_end", "trip"))) == count


def test_ordinary_work_gets_no_notice():
    work = [event(0, "outage", "trip", permit="88"), event(1, "outage_end", "trip", permit="88")]
    assert notices(tripped(), *work, event(2, "failure", "trip"), event(3, "repair", "trip")) == []
