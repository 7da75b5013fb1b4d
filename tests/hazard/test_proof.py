"""What tests, repairs and spares prove. The expected figures are closed forms."""

from math import expm1

import pytest

import monitor
from tests.support.plants import event
from tests.support.work import PARTIAL, at, notices, valve
from tests.test_method_examples import VALVE, after, figure, plant

RATE = 2e-6


def untested_for(hours):
    return pytest.approx(-expm1(-RATE * (hours + 720)))


@pytest.mark.parametrize(
    ("keys", "hours"),
    [
        ({}, 30_000),
        ({"hours_since_full_test": 9000}, 9000),
        ({"hours_since_test": 9000}, 9000),
        ({"hours_since_test": 0}, 0),
    ],
)
def test_an_event_with_only_a_full_test_is_unproved_since_that_or_since_new(keys, hours):
    leak = {"v": VALVE | {"full_test_interval": 35_040} | keys}
    assert figure(plant(leak, units={"v": {"operating_hours": 30_000}})) == untested_for(hours)


def test_the_plant_file_dates_both_kinds_of_test():
    dated = VALVE | PARTIAL | {"hours_since_test": 1000, "hours_since_full_test": 6000}
    assert figure(plant({"v": dated}, units={"v": {"operating_hours": 30_000}})) == untested_for(1000 + 0.4 * 5000)


def test_a_test_that_is_said_to_be_partial_does_not_prove_what_has_only_a_full_test():
    partial = event(1000, "proof_test", basic_event="leak", full=False)
    assert figure(valve(full_test_interval=35_040), partial) == untested_for(1000)


def test_a_test_that_names_it_proves_an_event_that_has_only_a_full_test():
    assert figure(valve(full_test_interval=35_040), event(9000, "proof_test", basic_event="leak")) == untested_for(0)


@pytest.mark.parametrize(("full", "hours"), [(False, 0.4 * 9000), (True, 0)])
def test_a_repair_proves_as_much_as_the_test_that_found_the_failure(full, hours):
    history = event(9000, "proof_test", "v", result="fail", full=full), event(9000, "repair", "v")
    assert figure(plant({"v": VALVE | PARTIAL}), *history) == untested_for(hours)


def test_a_failed_test_leaves_the_test_overdue():
    failed = event(3000, "proof_test", "v", result="FAIL")
    assert list(after(plant({"v": VALVE | PARTIAL}), failed).overdue_tests) == ["v"]


def test_a_full_test_is_overdue_although_the_routine_ones_are_done():
    found = after(plant({"v": VALVE | PARTIAL}), event(36_000, "proof_test", "v")).to_json()
    assert found["overdue_tests"] == {"v": at(35_040)}


def test_a_routine_test_of_events_with_different_intervals_gets_a_notice():
    [notice] = notices(valve(test_interval=35_040), event(1, "proof_test", "xv"))
    assert "also 'leak'" in notice


def test_a_new_part_leaves_the_rest_of_its_unit_as_it_was():
    found = after(valve(), event(9000, "replacement", basic_event="stuck")).basic_events
    assert (found["stuck"].probability, found["leak"].probability) == (untested_for(0), untested_for(9000))


def test_a_used_spare_is_proved_by_its_first_test():
    fitted = event(1, "replacement", "v", operating_hours=9000)
    spare = plant({"v": VALVE})
    assert [figure(spare, fitted), figure(spare, fitted, event(1, "proof_test", "v"))] == [
        untested_for(9000),
        untested_for(0),
    ]


def test_the_average_does_both_kinds_of_test():
    """IEC 61508-6, B.3.2.5: λ·(c·T1 + (1 − c)·T2)/2."""
    slow = {"model": {"type": "exponential", "rate": 1e-7}, "hidden": True}
    found = monitor.average(plant({"v": slow | PARTIAL}), years=12).accidents["x"].unavailability
    assert found == pytest.approx(1e-7 * (0.6 * 2190 + 0.4 * 35_040) / 2, rel=2e-3)
