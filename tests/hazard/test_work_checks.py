"""What `check` says of test intervals, hazard sources and standbys."""

import pytest

import monitor
from tests.support.work import valve
from tests.test_method_examples import DEMAND, VALVE, plant


def warnings_of(loaded):
    return " ".join(each.message for each in loaded.warnings)


@pytest.mark.parametrize(
    ("keys", "warns"), [({"test_interval": 35_040}, True), ({"full_test_interval": 35_040}, False)]
)
def test_check_points_from_different_intervals_to_the_full_test(keys, warns):
    assert ("write `full_test_interval` instead" in warnings_of(valve(**keys))) == warns


@pytest.mark.parametrize(
    ("keys", "warns"),
    [({"test_interval": 2190}, True), ({"test_interval": 2190, "test_coverage": 0.6}, False), ({}, False)],
)
def test_check_warns_of_a_routine_test_that_gets_the_credit_of_the_full_one(keys, warns):
    assert ("the part that it reveals" in warnings_of(valve(full_test_interval=35_040, **keys))) == warns


@pytest.mark.parametrize(
    ("dnf", "warns"), [([["a", "b"]], True), ([["a"], ["b"]], False), ([["a"], ["a", "b"]], False)]
)
def test_check_warns_of_hazard_sources_that_back_each_other_up(dnf, warns):
    pump = {"model": {"type": "exponential", "rate": 1e-5}}
    site = plant({"a": pump, "b": pump}, dnf, units={name: {"role": "hazard_source"} for name in "ab"})
    assert ("needs the hazard sources 'a' and 'b'" in warnings_of(site)) == warns


@pytest.mark.parametrize(("caller", "backs_up", "warns"), [("a", [], True), ("a", ["a"], False), ("demand", [], False)])
def test_check_warns_of_a_standby_that_backs_up_nothing(caller, backs_up, warns):
    pump = {"model": {"type": "exponential", "rate": 1e-5}}
    events = {"a": pump, "demand": DEMAND, "b": pump | {"mission_hours": 24}}
    site = plant(events, [[caller, "b"]], units={"b": {"role": "standby", "backs_up": backs_up}})
    assert ("backs up nothing" in warnings_of(site)) == warns


def test_a_standby_cannot_back_up_an_unknown_unit():
    with pytest.raises(monitor.InputError, match="unknown unit 'pump'"):
        plant({"b": VALVE}, units={"b": {"backs_up": "pump"}})
