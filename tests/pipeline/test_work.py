"""Permits, tests and stops on the live path."""

import random

import pytest

from knowledge_base.readers.histories import read_history
from monitor.journal import checkpoints, timeline
from tests.pipeline.test_refolding import END, assert_as_replayed
from tests.support.plants import event, pumps
from tests.support.random_plants import random_history, random_plant, with_permits, with_work_keys

pytestmark = pytest.mark.parametrize("db", ["sqlite"], indirect=True)


@pytest.mark.parametrize("seed", range(8))
def test_any_order_of_arrival_with_restarts_gives_the_replayed_state(make_rig, monkeypatch, seed):
    monkeypatch.setattr(timeline, "CHECKPOINT_EVERY", 3)
    chance = random.Random(seed)
    plant = with_work_keys(chance, random_plant(chance, recurring=seed % 2 == 0))
    history = [*with_permits(chance, random_history(chance, 30)), END]
    rig = make_rig(plant)
    rig.hours = 6000
    arrivals = chance.sample(history, len(history))
    for first in range(0, len(arrivals), 8):
        rig.send(*arrivals[first : first + 8])
        rig.restart()
    assert rig.refusals == []
    assert_as_replayed(rig, plant, history)


def test_a_checkpoint_keeps_a_hold_whole(make_rig):
    rig = make_rig(pumps())
    rig.send(event(None, "outage", "a", permit="88", by="crew A", until="2025-01-02T00:00Z", note="seal", stops=False))
    state = rig.facility.view.risk.state
    assert checkpoints.decode(checkpoints.encode(state)).holds == state.holds != ()


@pytest.mark.parametrize("is_late", [False, True])
def test_an_end_that_leaves_a_permit_open_gets_one_notice(make_rig, is_late):
    rig = make_rig(pumps())
    rig.hours = 10
    rig.send(event(1, "outage", "a", permit="88"), event(2, "outage", "a", permit="91"))
    if is_late:
        rig.send(event(5, "confirm"))
    rig.send(event(3, "outage_end", "a", permit="88", id="end"))
    assert [(each.event_id, "permit '91'" in each.reason) for each in rig.outcome.notices] == [("end", True)]


@pytest.mark.parametrize("from_now", [False, True])
def test_a_permit_follows_its_unit_through_a_renaming(make_rig, from_now):
    rig = make_rig(pumps())
    rig.send(event(None, "outage", "a", permit="88"))
    pump = pumps()["basic_events"]["a"]
    accidents = {"no_flow": {"dnf": [["p", "b"]], "threshold": 5e-3}}
    rig.revise(pumps(basic_events={"p": pump | {"formerly": "a"}, "b": pump}, accidents=accidents), from_now=from_now)
    assert rig.send(event(None, "outage_end", "p"))["out_of_service"]["units"] == {"p": "outage"}
    assert rig.send(event(None, "outage_end", "p", permit="88"))["out_of_service"]["units"] == {}


def test_an_import_of_another_utilization_does_not_say_that_a_unit_runs(make_rig):
    rig = make_rig(pumps(units={"a": {"role": "hazard_source"}}))
    rig.send(event(None, "outage", "a"))
    rig.revise(pumps(units={"a": {"role": "hazard_source", "utilization": 0.5}}))
    now = rig.step()
    assert (now["running_while_out"], now["accidents"]["no_flow"]["probability"]) == ([], 0)


def send_export(rig, folder, *rows):
    """As `send --file` does."""
    (file := folder / "orders.csv").write_text("\n".join(["id,type,unit,start,end", *rows]))
    return rig.send(*(each for _, each in read_history(file, "UTC")))["out_of_service"]["units"]


def test_an_export_can_be_sent_again_as_its_orders_close(make_rig, tmp_path):
    rig = make_rig(pumps())
    rig.hours = 10
    first, second = "1,outage,a,2025-01-01 01:00,", "2,outage,a,2025-01-01 02:00,"
    assert send_export(rig, tmp_path, first, second) == {"a": "outage"}
    assert send_export(rig, tmp_path, f"{first}2025-01-01 03:00", second) == {"a": "outage"}
    assert send_export(rig, tmp_path, f"{first}2025-01-01 03:00", f"{second}2025-01-01 04:00") == {}
    assert rig.refusals == []


def test_an_order_that_was_sent_before_permits_is_a_repeat(make_rig, tmp_path):
    rig = make_rig(pumps())
    rig.hours = 10
    rig.send(event(1, "outage", "a", id="1"), event(3, "outage_end", "a", id="1/end"))
    send_export(rig, tmp_path, "1,outage,a,2025-01-01 01:00,2025-01-01 03:00")
    assert (rig.refusals, len(rig.events())) == ([], 2)
