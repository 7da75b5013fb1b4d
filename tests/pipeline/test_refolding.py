"""Retractions and new revisions: the live state is what `replay` gives for the same journal."""

import copy
import random
from math import expm1

import pytest

import monitor
from monitor.assessors.live.results import Runner
from monitor.journal import timeline
from monitor.journal.audit import reproduce
from monitor.journal.fold import Fold
from monitor.pipeline.view import FOLDING
from tests.support.daemon import command
from tests.support.plants import START, assessed_model, event, pumps, replayed, write_plant
from tests.support.random_plants import random_history, random_plant

on_sqlite = pytest.mark.parametrize("db", ["sqlite"], indirect=True)
END = event(6000, "confirm", id="end")


@pytest.fixture(autouse=True)
def frequent_checkpoints(monkeypatch):
    monkeypatch.setattr(timeline, "CHECKPOINT_EVERY", 4)
    monkeypatch.setattr(timeline, "_RECENT", 3)


@pytest.fixture
def short_slices(monkeypatch):
    """Two or three entries a step."""
    monkeypatch.setattr(timeline, "_LONG_SLICE", 200)
    monkeypatch.setattr(timeline, "_SLICE", 200)


def settled(rig):
    while rig.outcome.more:
        rig.step()
    return rig.step(tick=True)


def assert_as_replayed(rig, plant, events):
    found, expected = settled(rig), replayed(assessed_model(plant), events)[-1]
    for key in ("situation", "out_of_service", "suspected_common_causes"):
        assert found[key] == expected[key]
    for name, each in expected["basic_events"].items():
        numbers = {key: value for key, value in each.items() if isinstance(value, float)}
        assert {key: found["basic_events"][name][key] for key in numbers} == pytest.approx(numbers, rel=1e-7, abs=0)
    assert [each["probability"] for each in found["accidents"].values()] == pytest.approx(
        [each["probability"] for each in expected["accidents"].values()], rel=1e-7, abs=0
    )
    pairs = list(reproduce(rig.journal, Fold(rig.database, rig.name), Runner(), START))
    assert pairs
    for figure, again in pairs:
        assert figure.probabilities == pytest.approx(again, rel=1e-9, abs=0)


def worn(scale, **changes):
    law = {"type": "weibull", "scale": scale, "shape": 3}
    return pumps(basic_events={"a": {"model": law}}, accidents={"x": {"dnf": [["a"]], "threshold": 0.5}}) | changes


def worn_probability(age, scale):
    return pytest.approx(-expm1((age / scale) ** 3 - ((age + 1000) / scale) ** 3))


@on_sqlite
@pytest.mark.parametrize("seed", range(12))
def test_a_retraction_equals_absence_in_any_order_of_arrival(make_rig, request, seed):
    if seed % 2:
        request.getfixturevalue("short_slices")
    chance = random.Random(seed)
    rig, history = make_rig(plant := random_plant(chance, seed % 3 == 0)), random_history(chance, 20)
    wrong = chance.sample(history, 5)
    retractions = [event(chance.uniform(0, 5900), "retract", retracts=each["id"]) for each in wrong]
    arrivals = chance.sample([*history, *retractions, END], 26)
    rig.hours = 6000
    while arrivals:
        rig.send(*(arrivals.pop() for _ in range(min(chance.randint(1, 4), len(arrivals)))))
        if chance.random() < 0.15:
            rig.restart()
    assert (rig.refusals, len(rig.events()), rig.facility.view.unmatched) == ([], 26, set())
    assert_as_replayed(rig, plant, [*(each for each in history if each not in wrong), END])
    assert_as_replayed(rig, plant, [*history, *retractions, END])


@on_sqlite
@pytest.mark.parametrize("seed", range(12))
def test_after_any_import_the_state_is_that_of_replay_under_the_new_file(make_rig, request, seed):
    if seed % 2:
        request.getfixturevalue("short_slices")
    chance = random.Random(seed)
    rig, history = make_rig(first := random_plant(chance)), []
    for part in range(3):
        rig.hours, events = 2000 * (part + 1), random_history(chance, 8, 2000 * part, 2000 * (part + 1))
        history += events
        rig.send(*events[:5])
        plant = random_plant(chance, recurring=part == 2)
        for name, unit in plant["units"].items():
            unit["utilization"] = first["units"][name]["utilization"]
        rig.revise(plant)
        if chance.random() < 0.3:
            rig.restart()
        rig.send(*events[5:])
    rig.send(END)
    assert_as_replayed(rig, plant, [*history, END])
    rig.restart()
    assert_as_replayed(rig, plant, [*history, END])


def test_a_retraction_is_kept_until_its_event_comes_and_cannot_be_retracted(make_rig):
    rig = make_rig(pumps())
    rig.send(event(None, "retract", id="r", retracts="f"))
    assert "'f' is in the journal; the retraction is kept" in rig.outcome.notices[0].reason
    rig.restart()
    assert rig.facility.view.unmatched == {"f"}
    now = rig.send(event(None, "failure", "a", id="f"), event(None, "retract", retracts="r"))
    assert (now["out_of_service"]["units"], rig.alerts, rig.facility.view.unmatched) == ({}, [], set())
    assert rig.refusals[0].startswith("'r' is itself a retraction")


def test_replay_says_the_same_of_retractions():
    plant, first = monitor.load_plant(pumps()), event(1, "retract", id="r", retracts="f")
    assert "the retraction is kept" in monitor.replay(plant, [first]).warnings[0].message
    assert len(monitor.replay(plant, [event(0, "failure", "nothing", id="f"), first])) == 1
    with pytest.raises(monitor.InputError, match="event 2: 'r' is itself a retraction"):
        monitor.replay(plant, [first, event(2, "retract", retracts="r")])


@on_sqlite
def test_a_retracted_repair_raises_the_alarm_and_a_sensor_says_its_word_again(make_rig):
    sensor = {"topic": "load", "factor": "mode", "bands": {"normal": None, "forced": 80}}
    rig = make_rig(pumps(sensors={"load": sensor}))
    rig.send(event(None, "failure", "a"), event(None, "repair", "a", id="wrong"))
    rig.step(messages=[rig.message(b"90", "load")])
    rig.seconds = 1
    now = rig.send(*(event(None, "retract", retracts=each) for each in ("wrong", rig.events()[-1].id)))
    assert (rig.states(), now["situation"]) == (["raised", "cleared", "raised"], {"mode": "forced"})
    assert [each.type for each in rig.events()].count("situation") == 2


@on_sqlite
def test_during_a_long_fold_events_go_on_and_every_accident_is_degraded(make_rig, short_slices):
    rig = make_rig(pumps())
    rig.hours = 100
    rig.send([event(hours, "proof_test", "b") for hours in range(10, 40)])
    assert rig.send(event(5, "situation", {"mode": "forced"}))["accidents"]["no_flow"]["degraded"] == [FOLDING]
    assert rig.send(event(None, "failure", "a", id="live"))["accidents"]["no_flow"]["alarm"]
    assert rig.send(event(None, "repair", "a"))["accidents"]["no_flow"]["alarm"]
    now = settled(rig)["accidents"]["no_flow"]
    assert (now["probability"], now["degraded"]) == (pytest.approx(expm1(-0.04) ** 2), [])
    assert rig.states() == ["raised", "cleared"]
    assert "live" in [figure.event_id for figure in rig.journal.figures()]


def test_a_corrected_law_is_folded_over_the_past_and_a_changed_plant_keeps_its_wear(make_rig):
    rig = make_rig(worn(2e5))
    rig.hours = 10_000
    said = rig.revise(worn(2e4), compare=True)
    assert "x: 4.14e-05 -> 4.05e-02" in said
    assert rig.step()["accidents"]["x"]["probability"] == worn_probability(10_000, 2e4)
    assert "the figure falls for 'x'" in rig.revise(worn(4e4), from_now=True, compare=True)
    assert rig.step()["accidents"]["x"]["probability"] == worn_probability(20_000, 4e4)
    rig.hours = 11_000
    rig.revise(worn(3e4))
    for _ in range(2):
        assert rig.step(tick=True)["accidents"]["x"]["probability"] == worn_probability(21_000, 3e4)
        rig.restart()


@on_sqlite
def test_a_change_to_the_plant_holds_although_a_later_import_came_before_the_daemon_saw_it(make_rig):
    rig = make_rig(worn(2e4))
    rig.hours = 10_000
    rig.revise(worn(4e4), from_now=True)
    rig.revise(worn(3e4))
    assert rig.step()["accidents"]["x"]["probability"] == worn_probability(20_000, 3e4)


def test_a_pruned_journal_is_folded_from_its_equivalent_ages(make_rig):
    rig = make_rig(worn(2e5))
    rig.hours = 10_000
    rig.send([event(hours, "proof_test", "a") for hours in range(1000, 10_000, 1000)])
    rig.facility.prune(days=100)
    for scale in (2e4, 3e4):
        rig.revise(worn(scale))
        assert rig.step()["accidents"]["x"]["probability"] == worn_probability(10_000, scale)
        rig.restart()
        assert rig.step(tick=True)["accidents"]["x"]["probability"] == worn_probability(10_000, scale)


@on_sqlite
def test_a_changed_utilization_applies_from_now_on(make_rig):
    rig = make_rig(worn(2e4))
    for rig.hours, scale in ((1000, 2e4), (3000, 3e4)):
        rig.revise(worn(scale, units={"a": {"utilization": 0.5}}))
        now = rig.step()
    assert now["basic_events"]["a"]["t_left"] == 2000


@on_sqlite
@pytest.mark.parametrize("from_now", [False, True])
def test_formerly_keeps_the_history_also_after_a_later_file_drops_the_key(make_rig, from_now):
    rig = make_rig(pumps())
    rig.send(event(None, "failure", "a"), event(None, "situation", {"mode": "forced"}))
    pump = {"model": {"type": "exponential", "rate": 1e-5}, "amendments": {"load": {"normal": 1, "hard": 4}}}
    plant = pumps(
        factors={"load": {"values": ["normal", "hard"]}},
        basic_events={"p": pump, "b": pump},
        accidents={"no_flow": {"dnf": [["p", "b"]], "threshold": 5e-3}},
    )
    renamed = copy.deepcopy(plant)
    renamed["factors"]["load"]["formerly"] = ["mode", {"forced": "hard"}]
    renamed["basic_events"]["p"] = pump | {"formerly": "a"}
    for each in (renamed, plant):
        assert "warning" not in rig.revise(each, from_now=from_now, compare=True)
        now = rig.step()
        assert (now["situation"], now["out_of_service"]["units"]) == ({"load": "hard"}, {"p": "failure"})
        assert now["accidents"]["no_flow"]["degraded"] == []
    assert not rig.send(event(None, "repair", "a"))["out_of_service"]["units"]  # as a gateway may still call it


@on_sqlite
def test_what_is_gone_is_passed_over_and_a_value_that_is_gone_is_the_harshest(make_rig):
    factors = {"mode": {"values": ["normal", "odd", "forced"]}, "colour": {"values": ["red", "blue"]}}
    pump = {
        "model": {"type": "exponential", "rate": 1e-5},
        "amendments": {"mode": {"normal": 1, "odd": 1, "forced": 4}},
    }
    rig = make_rig(pumps(factors=factors, basic_events=dict.fromkeys("abc", pump)))
    rig.send(event(None, "situation", {"mode": "odd", "colour": "blue"}), event(None, "failure", "c"))
    said = rig.revise(pumps(), compare=True)
    assert all(
        words in said for words in ("'c' is down now", "factor 'colour' removed", "value 'odd' of 'mode' removed")
    )
    now = rig.step()["accidents"]["no_flow"]
    assert (now["probability"], now["degraded"]) == (pytest.approx(expm1(-0.04) ** 2), ["mode"])


def test_a_dry_run_stores_nothing(db, tmp_path):
    command("import", write_plant(tmp_path, worn(2e4)), "--db", db)
    said = command("import", write_plant(tmp_path, worn(2e6)), "--db", db, "--dry-run").stdout
    assert "would be revision 2; nothing is stored" in said
    assert "the figure falls for 'x'" in said
    assert "scale: 20000" in command("export", "pumps", "--db", db).stdout


@on_sqlite
def test_after_a_gap_no_alarm_clears_until_the_state_is_confirmed(make_rig):
    rig = make_rig(pumps())
    rig.send(event(None, "failure", "a"))
    now = rig.step(messages=[rig.message(event(None, "confirm"))], gap="the broker lost the session")
    assert now["unconfirmed"]["reason"] == "the broker lost the session"
    rig.restart()
    now = rig.send(event(None, "repair", "a"))["accidents"]["no_flow"]
    assert (now["alarm"], now["degraded"]) == (True, ["unconfirmed state"])
    assert not rig.send(event(None, "confirm"))["accidents"]["no_flow"]["alarm"]


@on_sqlite
def test_an_import_neither_starts_a_stopped_unit_nor_does_a_better_test(make_rig):
    def plant(utilization, coverage):
        hidden = {"model": {"type": "exponential", "rate": 1e-6}, "hidden": True, "test_coverage": coverage}
        units = {"a": {"role": "essential", "utilization": utilization}, "b": {"operating_hours": 50_000}}
        return pumps(units=units, basic_events={"a": pumps()["basic_events"]["a"], "b": hidden})

    rig = make_rig(plant(1, 0.7))
    rig.send(event(None, "utilization", "a", value=0))
    rig.revise(plant(0.9, 1), from_now=True)
    assert rig.step()["accidents"]["no_flow"]["probability"] == pytest.approx(-expm1(-0.015 - 0.001))


@on_sqlite
def test_figures_that_rest_on_what_a_pruned_journal_has_since_taken_back_are_not_checked(make_rig):
    rig = make_rig(pumps())
    rig.hours = 2000
    rig.send([event(100, "failure", "a", id="f"), *(event(hours, "proof_test", "b") for hours in range(200, 210))])
    rig.hours = 2100
    rig.send(event(None, "retract", retracts="f"))
    rig.facility.prune(days=30)
    pairs = list(reproduce(rig.journal, Fold(rig.database, rig.name), Runner(), START))
    assert [again for _, again in pairs] == [figure.probabilities for figure, _ in pairs] != []


def with_a_long_fold(make_rig, monkeypatch):
    rig = make_rig(pumps())
    rig.hours = 100
    rig.send(history := [event(10 + n, "proof_test", "b") for n in range(60)])
    monkeypatch.setattr(timeline, "_SLICE", 0)
    with monkeypatch.context() as patch:
        patch.setattr(timeline, "_LONG_SLICE", 0)
        rig.send(late := event(5, "situation", {"mode": "forced"}))
    return rig, [late, *history]


@on_sqlite
def test_a_fold_goes_into_the_pauses_and_gives_way_to_a_message(make_rig, monkeypatch):
    rig, history = with_a_long_fold(make_rig, monkeypatch)
    folded, after = [], Fold.stride
    monkeypatch.setattr(Fold, "stride", lambda *given: folded.append(given[-1]) or after(*given))
    rig.step(others_wait=lambda: len(folded) >= 10)
    assert 10 <= len(folded) <= 11
    folded.clear()
    rig.step(messages=[rig.message(failure := event(100, "failure", "a", id="live"))], others_wait=lambda: False)
    assert ([entry.event.id for entry in folded], rig.states(), rig.outcome.more) == (["live"], ["raised"], True)
    rig.step(others_wait=lambda: False)
    assert not rig.facility.view.is_rough
    assert_as_replayed(rig, pumps(), [*history, failure])


@on_sqlite
def test_a_fold_ends_although_the_messages_never_pause(make_rig, monkeypatch):
    rig, _ = with_a_long_fold(make_rig, monkeypatch)
    for _ in range(80):
        rig.step(messages=[rig.message(event(None, "proof_test", "b")) for _ in range(5)], others_wait=lambda: True)
    assert not rig.facility.view.is_rough


@pytest.mark.parametrize("pauses", [True, False])
def test_a_checkpoint_waits_for_a_pause_but_no_longer_than_a_step(make_rig, pauses):
    rig = make_rig(pumps())
    tests = [rig.message(event(None, "proof_test", "b")) for _ in range(5)]
    rig.step(messages=tests[:4], others_wait=lambda: False)
    assert (rig.journal.checkpoint().seq, rig.outcome.more) == (1, True)
    rig.step(messages=[] if pauses else tests[4:], others_wait=lambda: True)
    assert (rig.journal.checkpoint().seq, rig.outcome.more) == (5, False)
