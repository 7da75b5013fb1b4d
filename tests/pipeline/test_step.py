"""A facility on a real database of each kind, with an injected clock."""

import json
import random
from math import expm1

import pytest
from sqlalchemy import delete, func, select, update

from knowledge_base.sensors import SparkplugMetric
from monitor.assessors.live.results import Runner
from monitor.core.event_codec import event_json
from monitor.core.times import HOUR
from monitor.feeds.sparkplug import node_message
from monitor.journal import tables, timeline
from monitor.journal.audit import reproduce
from monitor.journal.fold import Fold
from monitor.journal.store import REFUSALS_KEPT, NotOwner
from monitor.pipeline.step import Work
from tests.support.plants import CASES, START, assessed_model, event, pumps, replayed

ROLLING = CASES / "rolling"
HISTORY = [json.loads(line) for line in (ROLLING / "events.jsonl").read_text().splitlines()]
END = event(9000, "proof_test", "unit_0", id="end")
WEARING = pumps(
    basic_events={"a": {"model": {"type": "weibull", "scale": 10000, "shape": 2}}},
    accidents={"worn": {"dnf": [["a"]], "threshold": 0.05, "sigma": 0}},  # reached at 2065 h
)


@pytest.fixture(autouse=True)
def frequent_checkpoints(monkeypatch):
    monkeypatch.setattr(timeline, "CHECKPOINT_EVERY", 5)
    monkeypatch.setattr(timeline, "_RECENT", 3)


def assert_reproducible(rig):
    pairs = list(reproduce(rig.journal, Fold(rig.database, rig.name), Runner(), START))
    assert len(pairs) == len(list(rig.journal.figures())) > 0
    assert all(figure.probabilities == again for figure, again in pairs)


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_arrival_with_repeats_and_restarts_gives_the_replayed_state(make_rig, seed):
    chance, rig = random.Random(seed), make_rig(ROLLING / "plant.yaml")
    rig.hours = 9000
    arrivals = [*HISTORY, END, *chance.sample(HISTORY, 15)]
    chance.shuffle(arrivals)
    while arrivals:
        rig.send(*(arrivals.pop() for _ in range(min(chance.randint(1, 6), len(arrivals)))))
        if chance.random() < 0.3:
            rig.restart()
    expected = replayed(assessed_model(rig.path), [*HISTORY, END])[-1]
    assert rig.step(tick=True)["basic_events"] == expected["basic_events"]
    assert [each.id for each in rig.events()] == [each["id"] for each in [*HISTORY, END]]
    assert_reproducible(rig)


@pytest.mark.parametrize("harm", [delete(tables.checkpoints), update(tables.checkpoints).values(state=b"damaged")])
def test_a_checkpoint_only_saves_time(make_rig, harm):
    rig = make_rig(ROLLING / "plant.yaml")
    rig.hours = 9000
    before = rig.send(*HISTORY)
    with rig.database.write() as connection:
        assert connection.execute(harm).rowcount > 5
    rig.restart()
    assert rig.step(tick=True) == before


def test_a_short_excursion_in_a_backlog_raises_its_alert(make_rig):
    rig = make_rig(pumps())
    rig.hours = 100
    now = rig.send([event(10, "failure", "a", id="down"), event(11, "repair", "a", id="up")])
    assert [(alert["state"], alert["event_id"], alert["time"]) for alert in rig.alerts] == [
        ("raised", "down", "2025-01-01T10:00:00Z"),
        ("cleared", "up", "2025-01-01T11:00:00Z"),
    ]
    assert rig.alerts[0]["probability"] == pytest.approx(-expm1(-0.01))
    assert not now["accidents"]["no_flow"]["alarm"]


def test_a_late_excursion_raises_its_alert_once_and_the_present_alarm_is_corrected(make_rig):
    rig = make_rig(pumps())
    rig.hours = 100
    rig.send(event(50, "proof_test", "b"))
    assert rig.send(event(10, "failure", "a"))["accidents"]["no_flow"]["alarm"]
    assert not rig.send(event(20, "repair", "a"))["accidents"]["no_flow"]["alarm"]
    rig.send(event(15, "proof_test", "b"))
    assert rig.states() == ["raised", "cleared"]
    rig.send(event(31, "repair", "b"), event(30, "failure", "b"))
    assert rig.states() == ["raised", "cleared"] * 2


def test_wear_alone_raises_the_alarm_and_an_older_event_does_not_clear_it(make_rig):
    rig = make_rig(WEARING)
    for rig.hours in (2060, 2070):
        assert rig.step(tick=True)["accidents"]["worn"]["alarm"] == (rig.hours == 2070)
    rig.send(event(100, "proof_test", "a"))
    rig.restart()
    assert rig.step(tick=True)["accidents"]["worn"]["alarm"]
    assert rig.states() == ["raised"]


def test_an_unconfirmed_alert_comes_again_with_its_id(make_rig):
    rig = make_rig(pumps())
    rig.send(event(None, "failure", "a"))
    rig.outcome = None  # the process died before the broker confirmed
    rig.restart()
    assert rig.alerts[0] == rig.alerts[1]
    rig.step()
    rig.restart()
    assert len(rig.alerts) == 2


def test_identity(make_rig):
    rig = make_rig(pumps())
    rig.hours = 10
    named, dated, bare = event(None, "repair", "a", id="x"), event(5, "repair", "b"), event(None, "proof_test", "a")
    rig.send(named, dated, bare, packet=7)
    rig.hours = 11
    rig.send(named, dated, named | {"unit": "b"})
    rig.send(bare, packet=7, again=True)  # redelivered
    assert len(rig.events()) == 3
    rig.send(bare, packet=8, again=True)  # said a second time
    assert len(rig.events()) == 4
    for _ in range(3):
        rig.send(bare, named, retained=True)
    assert len(rig.events()) == 4
    assert ["used before" in rig.refusals[0], "retained" in rig.refusals[1], len(rig.refusals)] == [True, True, 2]


def test_redelivered_events_that_differ_only_in_their_ids_all_count(make_rig):
    rig = make_rig(pumps())
    rig.send(*(event(None, kind, "a", id=str(i)) for i, kind in enumerate(["failure", "repair"] * 2)), again=True)
    assert [each.id for each in rig.events()] == ["0", "1", "2", "3"]


def test_an_event_applies_whole_or_not_at_all_and_its_neighbours_still_apply(make_rig):
    rig = make_rig(pumps())
    now = rig.send(
        b"{",
        [
            event(None, "situation", {"mode": "forced", "colour": "red"}),
            event(-1, "repair", "b"),
            event(0, "outage", "a"),
        ],
    )
    assert (now["situation"], now["out_of_service"]["units"]) == ({"mode": "normal"}, {"a": "outage"})
    assert [each["reason"] for each in rig.journal.recent_refusals(9)][::-1] == rig.refusals
    assert all(cause in reason for cause, reason in zip(("JSON", "'colour'", "before"), rig.refusals, strict=True))


def test_refusals_are_counted_but_only_the_last_are_kept(make_rig):
    rig = make_rig(pumps())
    for _ in range(3):
        rig.send(*[b"\0\xff" * 2000] * 700)
    with rig.database.read() as connection:
        assert connection.scalar(select(func.count()).select_from(tables.refusals)) == REFUSALS_KEPT
    assert rig.facility.counts["refused"] == 2100


def test_a_time_in_the_future_is_restamped_and_counted(make_rig):
    rig = make_rig(pumps())
    for rig.hours in (1, 2):
        rig.send(event(9999, "failure", "a"))
    assert [each.time for each in rig.events()] == [START + HOUR]
    assert rig.facility.counts["restamped"] == 1


def test_a_clock_that_steps_back_keeps_the_order_and_is_reported(make_rig):
    rig = make_rig(pumps())
    rig.hours = 500
    rig.send(event(None, "repair", "a"))
    rig.hours = 100
    now = rig.send(event(100, "failure", "a"), event(None, "failure", "b"))["accidents"]["no_flow"]
    assert (now["probability"], now["degraded"]) == (1, ["system clock"])
    rig.hours = 501
    assert rig.step(tick=True)["accidents"]["no_flow"]["degraded"] == []


def test_a_clock_that_steps_forward_and_back_leaves_no_wear(make_rig):
    rig = make_rig(WEARING)
    for rig.hours in (90_000, 10):
        now = rig.step(tick=True)
    assert (now["basic_events"]["a"]["t_left"], rig.states()) == (10, ["raised", "cleared"])


@pytest.mark.parametrize("landed", [False, True])
def test_a_step_can_be_repeated_after_a_failed_commit(make_rig, landed):
    rig = make_rig(pumps())
    rig.send(event(None, "failure", "a"), event(None, "repair", "a"))
    rig.step()
    messages = rig.fail_to_commit([rig.message(event(None, "failure", "a"))], landed)
    assert not rig.facility.view.alarms
    assert rig.step(messages=messages)["accidents"]["no_flow"]["alarm"]
    assert (len(rig.events()), rig.states()) == (3, ["raised", "cleared", "raised"])


@pytest.mark.parametrize("landed", [False, True])
def test_a_repeated_step_is_no_gap_in_a_sparkplug_sequence(make_rig, landed):
    source = SparkplugMetric(group="g", node="n", metric="load")
    sensor = {"sparkplug": source.model_dump(), "factor": "mode", "bands": {"normal": None, "forced": 80}}
    rig = make_rig(pumps(sensors={"load": sensor}))
    birth, *data = (rig.message(*node_message(source, load, i, i)[::-1]) for i, load in enumerate([10, 90, 20, 95]))
    rig.step(messages=[birth])
    rig.step(messages=rig.fail_to_commit(data, landed))
    rig.seconds = 3600
    assert rig.step()["stale_sensors"] == []
    assert [each.factors["mode"] for each in rig.events() if each.factors] == ["forced", "normal", "forced"]


def test_an_event_without_a_time_holds_from_its_arrival_not_from_its_commit(make_rig):
    rig = make_rig(pumps())
    rig.hours = 2
    waiting = [rig.message(event(None, "repair", "a"))]
    rig.hours = 3
    waiting.append(rig.message(event(2.5, "failure", "a")))
    assert rig.step(messages=waiting)["accidents"]["no_flow"]["alarm"]


def test_no_alarm_clears_while_the_broker_is_away(make_rig):
    rig = make_rig(WEARING | {"horizon": {"hours": 3000, "mode": "fixed"}})
    rig.hours = 2900
    assert rig.step(tick=True, offline=True)["accidents"]["worn"]["alarm"]
    assert not rig.step(tick=True)["accidents"]["worn"]["alarm"]


def test_a_late_event_that_makes_known_ones_hazardous_raises_each_excursion(make_rig):
    rig = make_rig(pumps(accidents={"no_flow": {"dnf": [["a", "b"]], "threshold": 0.5}}))
    rig.hours = 100
    rig.send([event(hours, ("failure", "repair")[hours % 2], "b") for hours in (2, 3, 6, 7)])
    rig.send(event(1, "failure", "a"))
    assert [(alert["state"], alert["time"][12]) for alert in rig.alerts] == list(
        zip(["raised", "cleared"] * 2, "2367", strict=True)
    )
    assert max(figure.probabilities["no_flow"] for figure in rig.journal.figures()) == 1
    rig.send(event(1.5, "proof_test", "a"))
    assert len(rig.alerts) == 4
    assert_reproducible(rig)


def test_renaming_a_failed_unit_does_not_repair_it(make_rig):
    rig = make_rig(plant := pumps())
    rig.send(event(None, "failure", "a"))
    plant["basic_events"]["a"] = plant["basic_events"]["a"] | {"unit": "pump"}
    assert "unit 'a' removed" in rig.revise(plant | {"units": {"pump": {}}})
    assert rig.step()["accidents"]["no_flow"]["alarm"]
    assert not rig.send(event(None, "repair", "pump"))["accidents"]["no_flow"]["alarm"]


def test_an_event_that_fits_only_a_revision_that_never_lasted_is_refused(make_rig):
    rig = make_rig(pumps())
    rig.hours = 10
    for units in ({"c": {}}, {}):
        rig.revise(pumps(units=units))
        rig.step()
    rig.send(event(5, "failure", "c"))
    assert "unknown unit 'c'" in rig.refusals[0]


def test_a_former_owner_cannot_write(make_rig):
    rig = make_rig(pumps())
    former = rig.facility
    rig.restart()
    with pytest.raises(NotOwner):
        former.step(Work([rig.message(event(None, "failure", "a"))]))
    assert rig.events() == []


def test_a_change_to_the_plant_takes_effect_and_late_events_meet_the_revision_of_their_time(make_rig):
    rig = make_rig(pumps())
    rig.hours = 100
    rig.send(event(None, "failure", "b"))
    faster = {"model": {"type": "exponential", "rate": 2e-5}}
    accidents = {"x": {"dnf": [["a", "c"]], "threshold": 0.5}}
    rig.revise(pumps(basic_events={"a": faster, "c": faster}, accidents=accidents), from_now=True)
    rig.hours = 200
    rig.step()
    assert (rig.states(), rig.alerts[-1]["removed"]) == (["raised", "cleared"], True)
    rig.hours = 300
    now = rig.send(event(150, "situation", {"mode": "forced"}), event(160, "repair", "b"), event(170, "failure", "c"))
    assert now["basic_events"]["a"]["wear"] == pytest.approx(-expm1(-(150e-5 + 50 * 4e-5 + 100 * 2e-5)))
    assert (now["revision"], now["out_of_service"]["units"], rig.refusals) == (2, {"c": "failure"}, [])
    rig.restart()
    assert rig.step(tick=True) == now
    assert_reproducible(rig)


def test_a_factor_whose_value_a_revision_drops_is_in_doubt_until_it_is_set(make_rig):
    rig = make_rig(pumps())
    rig.send(event(None, "situation", {"mode": "forced"}))
    rig.revise(json.loads(json.dumps(pumps()).replace("forced", "hard")))
    assert rig.step()["accidents"]["no_flow"]["degraded"] == ["mode"]
    assert rig.send(event(None, "situation", {"mode": "hard"}))["accidents"]["no_flow"]["degraded"] == []


def test_sensors_journal_only_changes_and_a_stale_one_holds_the_alarm(make_rig):
    sensor = {
        "topic": "plant/load",
        "factor": "mode",
        "bands": {"normal": None, "forced": 80},
        "stale_after_seconds": 60,
    }
    rig = make_rig(pumps(sensors={"load": sensor}))
    rig.step(messages=[rig.message(b"%d" % (81 + i % 9), "plant/load") for i in range(200)])
    assert len(rig.events()) == 1
    rig.send(event(None, "failure", "a"))
    rig.seconds, rig.hours = 61, 1
    rig.step()
    now = rig.send(event(None, "repair", "a"))
    assert (now["accidents"]["no_flow"]["alarm"], now["accidents"]["no_flow"]["degraded"]) == (True, ["load"])
    assert replayed(assessed_model(rig.path), map(event_json, rig.events()))[-1] == now
    rig.restart()
    assert rig.step(messages=[rig.message(b"10", "plant/load", retained=True)])["stale_sensors"] == ["load"]
    assert not rig.step(messages=[rig.message(b"10", "plant/load")])["accidents"]["no_flow"]["alarm"]
