"""MQTT, HTTP, a history and a plan take and refuse the same names."""

import pytest

import monitor
from monitor.advice.plans import read_request
from monitor.web import entries
from tests.support.plants import event, pumps

pytestmark = pytest.mark.parametrize("db", ["sqlite"], indirect=True)


def renamed(**keys):
    pump = pumps()["basic_events"]["a"]
    accidents = {"no_flow": {"dnf": [["p", "b"]], "threshold": 5e-3}}
    return pumps(basic_events={"p": pump | keys, "b": pump}, accidents=accidents)


def by_mqtt(rig, failure):
    down = rig.send(failure)["out_of_service"]["units"]
    if rig.refusals:
        raise monitor.InputError(rig.refusals[0])
    return list(down)


def by_http(rig, failure):
    view = rig.facility.view
    return list(view.past.state_with(entries.checked(failure, view, rig.now())).units_down)


def in_a_live_plan(rig, failure):
    plan = read_request(rig.facility.view.vocabulary, rig.now(), {"events": [failure]})
    return [step.event.unit for step in plan.steps]


def in_a_history(rig, failure):
    return list(monitor.replay(monitor.load_plant(rig.path), [failure])[-1].out_of_service.units)


LIVE_WAYS = [by_mqtt, by_http, in_a_live_plan]


@pytest.mark.parametrize("way", [*LIVE_WAYS, in_a_history])
def test_a_former_name_is_taken(make_rig, way):
    assert way(make_rig(renamed(formerly="a")), event(0, "failure", "a")) == ["p"]


@pytest.mark.parametrize("way", LIVE_WAYS)
def test_a_former_name_is_taken_after_a_later_file_has_dropped_it(make_rig, way):
    rig = make_rig(renamed(formerly="a"))
    rig.revise(renamed())
    rig.step()
    assert way(rig, event(0, "failure", "a")) == ["p"]


@pytest.mark.parametrize("way", [*LIVE_WAYS, in_a_history])
def test_a_name_that_never_was_is_refused(make_rig, way):
    with pytest.raises(monitor.InputError, match="unknown unit 'c'"):
        way(make_rig(renamed(formerly="a")), event(0, "failure", "c"))
