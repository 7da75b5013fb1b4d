"""Numbered events and heartbeats, live and in `replay`."""

import json
import random
from contextlib import closing

import pytest

import monitor
from monitor.core.event_codec import event_json
from monitor.core.numbering import Arrival, Ledger, Number
from tests.support.plants import event, pumps
from tests.support.rig import Rig

LISTED = pumps(publishers={"gw": {"stale_after_seconds": 60}})


def numbered(sequence, kind="proof_test", unit="a", hours=None, **more):
    return event(hours, kind, unit, publisher="gw", sequence=sequence, **more)


def heartbeat(sequence, **more):
    return {"type": "heartbeat", "publisher": "gw", "sequence": sequence} | more


def doubts(snapshot):
    return snapshot["accidents"]["no_flow"]["degraded"]


def missing(numbers):
    return [f"missing from publisher gw: {numbers}"]


def replayed(*events):
    return [doubts(each.to_json()) for each in monitor.replay(monitor.load_plant(pumps()), events)]


@pytest.fixture
def rig(tmp_path):
    with closing(Rig(f"sqlite:///{tmp_path}/m.db", tmp_path, LISTED)) as rig:
        rig.hours = 100
        yield rig


def test_a_hole_degrades_names_its_numbers_and_asks_for_a_confirmation(rig):
    snapshot = rig.send(numbered(1), numbered(5), numbered(7))
    assert doubts(snapshot) == missing("2-4, 6") == [snapshot["unconfirmed"]["reason"]]


def test_a_hole_closes_as_its_events_arrive(rig):
    rig.send(numbered(1, hours=1), numbered(5, hours=5))
    assert doubts(rig.send(numbered(3, hours=3))) == missing("2, 4")
    snapshot = rig.send(numbered(2, hours=2), numbered(4, hours=4))
    assert (doubts(snapshot), snapshot["unconfirmed"]) == ([], None)


def test_the_event_that_shows_a_hole_cannot_clear_an_alarm(rig):
    rig.send(numbered(1, "failure"), numbered(3, "repair"))
    assert rig.states() == ["raised"]
    rig.send(numbered(2))
    assert rig.states() == ["raised", "cleared"]


def test_a_confirmation_closes_a_hole_until_it_is_retracted(rig):
    rig.send(numbered(1), numbered(3))
    assert doubts(rig.send({"type": "confirm", "id": "c"})) == []
    assert doubts(rig.send({"type": "retract", "retracts": "c"})) == missing("2")


def test_an_excused_event_may_still_come(rig):
    assert doubts(rig.send(numbered(1), numbered(3), {"type": "confirm"}, numbered(2))) == []


def test_a_confirmation_from_before_a_hole_does_not_close_it(rig):
    rig.send(numbered(1), numbered(3))
    assert doubts(rig.send(event(99, "confirm"))) == missing("2")


def test_a_hole_that_a_backdated_event_shows_is_not_covered_by_a_confirmation_since(rig):
    rig.send(numbered(1, hours=1), event(50, "confirm"))
    assert doubts(rig.send(numbered(3, hours=2))) == missing("2")


def test_a_heartbeat_is_journaled_only_if_it_shows_a_hole(rig):
    assert doubts(rig.send(heartbeat(4), numbered(5), heartbeat(5))) == []
    assert [each.type for each in rig.events()] == ["proof_test"]
    assert doubts(rig.send(heartbeat(7))) == missing("6-7")
    assert rig.events()[-1].type == "heartbeat"


@pytest.mark.parametrize("fault", [{"unit": "nobody"}, {"colour": "red"}, {"type": "nonsense"}, {"time": "never"}])
def test_a_refused_event_has_arrived(rig, fault):
    assert doubts(rig.send(numbered(1), numbered(2) | fault, numbered(3))) == []
    assert len(rig.refusals) == 1


def test_a_refused_heartbeat_brings_no_event(rig):
    assert doubts(rig.send(numbered(1), heartbeat(2, colour="red"))) == missing("2")


def test_a_corrected_event_may_use_the_refused_ones_number(rig):
    assert doubts(rig.send(numbered(1, unit="nobody"), numbered(2), numbered(1))) == []


def test_a_retracted_event_has_arrived(rig):
    assert doubts(rig.send(numbered(1), numbered(2, id="x"), {"type": "retract", "retracts": "x"}, numbered(3))) == []


def test_an_event_without_id_or_time_is_known_again_by_its_number(rig):
    rig.send(numbered(1, "repair"), numbered(2, "failure"), numbered(1, "repair"))
    assert [each.type for each in rig.events()] == ["repair", "failure"]


def test_an_event_sent_again_under_a_new_number_is_a_repeat_and_fills_that_number(rig):
    assert doubts(rig.send(numbered(1, id="x"), numbered(2, id="x"), numbered(3))) == []
    assert rig.refusals == []


def test_a_new_epoch_begins_at_one_and_leaves_the_old_ones_holes(rig):
    assert doubts(rig.send(numbered(8, epoch="a"), numbered(1, epoch="b"))) == []
    assert doubts(rig.send(heartbeat(9, epoch="a"), numbered(3, epoch="c"))) == missing("9 of epoch a, 1-2 of epoch c")


def test_beginning_again_without_a_new_epoch_is_a_gap_and_is_counted_from_there(rig):
    snapshot = rig.send(numbered(1), numbered(2), numbered(3), numbered(1, unit="b"))
    assert "used its number 1 for two events" in snapshot["unconfirmed"]["reason"]
    assert doubts(rig.send({"type": "confirm"}, numbered(3, unit="b"))) == missing("2")


def test_holes_and_last_numbers_survive_a_change_of_owner(make_rig):
    rig = make_rig(pumps())
    rig.send(numbered(1), numbered(3))
    rig.step(last=True)
    rig.restart()
    assert doubts(rig.step(tick=True)) == missing("2")
    assert doubts(rig.send(numbered(2), numbered(5))) == missing("4")


@pytest.mark.parametrize("landed", [False, True])
def test_a_step_that_is_tried_again_counts_its_numbers_once(rig, landed):
    messages = rig.fail_to_commit([rig.message(numbered(1)), rig.message(numbered(3))], landed)
    assert doubts(rig.step(messages=messages)) == missing("2")


def test_a_hole_survives_an_import(rig):
    rig.send(numbered(1), numbered(3))
    rig.revise(pumps(label="changed"))
    assert doubts(rig.step()) == missing("2")


def test_silence_degrades_until_the_publisher_is_heard_and_no_confirmation_or_restart_ends_it(rig):
    rig.seconds = 60
    assert doubts(rig.step(tick=True)) == []
    rig.seconds = 61
    assert doubts(rig.send({"type": "confirm"})) == ["publisher gw is silent"]
    rig.restart()
    assert doubts(rig.send(heartbeat(0), retained=True)) == ["publisher gw is silent"]
    assert doubts(rig.send(heartbeat(0))) == []


def test_a_publisher_that_leaves_the_plant_is_silent_no_more(rig):
    rig.seconds = 61
    rig.step()
    rig.revise(pumps())
    assert doubts(rig.step()) == []


@pytest.mark.parametrize("bad", [{"sequence": -1}, {"sequence": 1.5}, {"sequence": True}, {"publisher": None}])
def test_a_bad_number_is_refused_by_name(rig, bad):
    rig.send(numbered(1) | bad)
    assert "'sequence'" in rig.refusals[0]


def test_replay_shows_a_hole_from_the_event_that_shows_it_to_the_one_that_closes_it():
    history = [numbered(1, hours=1), numbered(4, hours=2), numbered(2, hours=3), event(4, "confirm")]
    assert replayed(*history) == [[], missing("2-3"), missing("3"), []]


def test_replay_counts_a_retracted_event_and_a_heartbeat():
    history = [numbered(1, hours=1), numbered(2, hours=2, id="x"), event(3, "retract", retracts="x")]
    beat = event(4, "heartbeat", publisher="gw", sequence=3)
    assert replayed(*history, beat) == [[], [], missing("3")]


def test_replay_warns_of_a_number_that_is_used_twice():
    [warning] = monitor.replay(monitor.load_plant(pumps()), [numbered(1, hours=1), numbered(1, hours=2)]).warnings
    assert "used its number 1 for two events" in warning.message


def test_replay_reads_numbers_from_a_table(tmp_path):
    rows = [f"{numbered(n, hours=n)['time']},proof_test,a,gw,{n}.0" for n in (1, 3)]
    (tmp_path / "history.csv").write_text("\n".join(["time,type,unit,Publisher,Sequence", *rows]))
    last = monitor.replay(monitor.load_plant(pumps()), tmp_path / "history.csv")[-1]
    assert doubts(last.to_json()) == missing("2")


@pytest.mark.parametrize(("last", "expected"), [(3, []), (4, missing("3"))])
def test_a_replay_of_the_journal_agrees_though_it_lacks_the_refused_event(rig, last, expected):
    live = rig.send(numbered(1), numbered(2, unit="nobody"), numbered(last))
    journal = json.loads(json.dumps([event_json(each) for each in rig.events()]))
    assert replayed(*journal)[-1] == doubts(live) == expected


@pytest.mark.parametrize("seed", range(20))
def test_in_any_order_the_ledger_misses_exactly_what_has_not_come(seed):
    chance = random.Random(seed)
    arrived = chance.choices(range(1, 60), k=40)
    ledger = Ledger()
    for sequence in arrived:
        ledger.note(Number("gw", None, sequence), chance.choice([Arrival.NEW_EVENT, Arrival.REFUSED]), 0)
    [run] = ledger.runs
    in_holes = {n for hole in run.holes if hole.is_open(()) for n in range(hole.first, hole.last + 1)}
    assert in_holes == set(range(min(arrived), max(arrived))) - set(arrived)


def test_the_ledger_stays_small_and_forgets_no_missing_number():
    ledger = Ledger()
    for sequence in range(0, 1000, 2):
        ledger.note(Number("gw", None, sequence), Arrival.NEW_EVENT, 0)
    for epoch in range(300):
        ledger.note(Number("script", str(epoch), 1), Arrival.NEW_EVENT, 0)
    [run] = [run for run in ledger.runs if run.publisher == "gw"]
    assert (len(ledger.runs), len(run.holes)) == (200, 100)
    assert not any(run.has_event(odd) for odd in range(1, 998, 2))
