"""Assessors inside a plant."""

import queue
from contextlib import closing
from math import expm1
from statistics import NormalDist

import pytest

from knowledge_base.errors import InputError
from monitor.assessors.live.results import Runner
from monitor.core.workers import Workers
from monitor.journal.audit import reproduce
from monitor.journal.fold import Fold
from monitor.loading.plant import load_plant
from tests.support.advising import ManualWorkers
from tests.support.plants import START, assessed_model, event, pumps, replayed, write_plant

UNRULY = """
import os, pathlib, time
from monitor.assessors import Assessment

class Unruly:
    def assess(self, inputs):
        with open(inputs["log"], "a") as log:
            print(inputs["act"], file=log)
        match inputs["act"]:
            case 1: raise RuntimeError("out of order")
            case 2: time.sleep(1000)
            case 3: return Assessment({}, float("nan"))
            case 4: os._exit(3)
            case 5: return Assessment({"advice": "none"})
            case 6:
                while not pathlib.Path(inputs["log"] + ".go").exists():
                    time.sleep(0.01)
                return Assessment({}, 0.9)
        return Assessment({"margin": 2, "ways": 2**70}, 0.001)
"""
ACTS = ["sound", "raises", "hangs", "nonsense", "dies", "silent", "slow"]


def beam(mean):
    variables = {
        "R": {"distribution": "normal", "mean": mean, "std": 3},
        "S": {"distribution": "normal", "mean": 10, "std": 4},
    }
    return {"kind": "asmram", "supplies": "breaks", "inputs": {"limit_state": "R - S", "variables": variables}}


def with_assessors(**assessors):
    plant = pumps(assessors=assessors)
    plant["basic_events"]["breaks"] = {}
    plant["accidents"]["collapse"] = {"dnf": [["breaks"]], "threshold": 0.5}
    return plant


@pytest.fixture
def unruly(tmp_path, monkeypatch):
    """A plant whose factor `act` decides what a third party's assessor does."""
    (tmp_path / "unruly.py").write_text(UNRULY)
    (info := tmp_path / "unruly-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: unruly\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[phf_monitor.assessors]\nunruly = unruly:Unruly\n")
    monkeypatch.syspath_prepend(tmp_path)

    def plant(timeout=60, initial="sound"):
        inputs = {
            "log": str(tmp_path / "calls"),
            "act": {"by_factor": "act", "values": {a: i for i, a in enumerate(ACTS)}},
        }
        made = with_assessors(
            third={"kind": "unruly", "supplies": "breaks", "inputs": inputs, "timeout_seconds": timeout}
        )
        made["factors"]["act"] = {"values": ACTS, "initial": initial}
        return made

    return plant


@pytest.fixture
def live():
    """A runner that does not wait, and a function that steps a rig until all its assessors have finished."""
    results = queue.Queue()

    def settle(rig):
        now = rig.step()
        while rig.facility.view.risk.provisional:
            results.get(timeout=120)
            now = rig.step()
        return now

    with closing(Workers()) as workers:
        yield Runner(workers, lambda: results.put(None)), settle, results


def test_inputs_follow_a_factor_wear_and_a_probability(tmp_path):
    mean = {"by_factor": "mode", "values": {"normal": 25, "forced": {"wear_of": "a", "expression": "25 - 50*wear"}}}
    inputs = {
        "subsystems": 1,
        "failure_probability": {"probability_of": "breaks"},
        "target_reliability": 0.9999,
        "in_service": {"units_in_service": ["a", "b"]},
    }
    plant = with_assessors(spares={"kind": "redundancy", "inputs": inputs}, beam=beam(mean))
    events = [event(1, "outage", "b"), event(6536.05, "situation", {"mode": "forced"})]  # a then wears to 0.1
    found = replayed(assessed_model(write_plant(tmp_path, plant)), events)
    for now, beta, needed in zip(found, (3, 2), (2, 3), strict=True):
        assert now["assessors"]["beam"]["values"]["beta"] == pytest.approx(beta)
        assert now["accidents"]["collapse"]["probability"] == pytest.approx(NormalDist().cdf(-beta))
        assert now["assessors"]["spares"]["values"]["components"] == needed
        assert now["assessors"]["spares"]["values"]["shortfall"] == needed - 1


@pytest.mark.parametrize(
    ("assessor", "cause"),
    [
        (beam({"probability_of": "breaks"}), "cycle"),
        (beam({"probability_of": "braks"}), "did you mean 'breaks'"),
        (beam({"by_factor": "mode", "values": {"normal": 1}}), "one entry for each of: normal, forced"),
        (beam({"wear_of": "breaks"}), "does not wear"),
        (beam({"wear_of": "a", "expression": "tear"}), "tear"),
        (beam("much"), "mean"),
        (beam(1) | {"kind": "asmarm"}, "did you mean 'asmram'"),
    ],
)
def test_wrong_wiring_is_refused_with_its_line(tmp_path, assessor, cause):
    with pytest.raises(InputError, match=rf"plant\.json:\d+: .*{cause}"):
        load_plant(write_plant(tmp_path, with_assessors(beam=assessor)))


def test_an_unruly_assessor_keeps_its_last_good_value_and_degrades_its_accidents(make_rig, unruly, live):
    runner, settle, _ = live
    rig = make_rig(unruly(timeout=3), runner=runner)
    assert settle(rig)["accidents"]["collapse"]["degraded"] == []
    for act, cause in zip(ACTS[1:6], ("out of order", "within 3 s", "nan", "status 3", "no probability"), strict=True):
        rig.send(event(None, "situation", {"act": act}))
        now = settle(rig)
        assert (now["assessors"]["third"]["status"], now["accidents"]["collapse"]["degraded"]) == ("failed", ["third"])
        assert cause in now["assessors"]["third"]["error"]
        assert (now["accidents"]["collapse"]["probability"], now["accidents"]["no_flow"]["degraded"]) == (0.001, [])
    rig.restart()
    assert settle(rig)["accidents"]["collapse"]["probability"] == 0.001
    figures = list(reproduce(rig.journal, Fold(rig.database, rig.name), Runner(runner.workers), START))
    assert [again for _, again in figures] == [figure.probabilities for figure, _ in figures] != []
    assert rig.alerts == []


def test_without_a_good_value_it_counts_as_certain(make_rig, unruly, live):
    runner, settle, _ = live
    rig = make_rig(unruly(initial="raises"), runner=runner)
    collapse = settle(rig)["accidents"]["collapse"]
    assert (collapse["probability"], collapse["alarm"], collapse["degraded"]) == (1, True, ["third"])


def test_a_slow_assessor_holds_up_no_event_and_hides_no_excursion(make_rig, unruly, live, tmp_path):
    runner, settle, results = live
    rig = make_rig(unruly(), runner=runner)
    settle(rig)
    assert rig.send(event(None, "situation", {"act": "slow"}, id="slow"))["accidents"]["collapse"]["degraded"] == [
        "third"
    ]
    now = rig.send(event(None, "situation", {"act": "sound"}), event(None, "failure", "a"))
    assert now["accidents"]["no_flow"]["probability"] == pytest.approx(-expm1(-0.01))
    (tmp_path / "calls.go").touch()
    while len(rig.alerts) < 3:
        results.get(timeout=120)
        rig.step()
    assert [(each["accident"], each["state"]) for each in rig.alerts[1:]] == [
        ("collapse", "raised"),
        ("collapse", "cleared"),
    ]
    assert (rig.alerts[1]["event_id"], rig.alerts[1]["probability"]) == ("slow", 0.9)
    assert (tmp_path / "calls").read_text().split() == ["0", "6"]  # once for each input


def by_hand(make_rig, plant):
    workers = ManualWorkers(paused=True)
    return make_rig(plant, runner=Runner(workers, lambda: None)), workers


WEAK_WHEN_FORCED = {"normal": 40, "forced": {"wear_of": "a", "expression": "5 - wear"}}


def test_an_assessor_slower_than_its_inputs_still_raises_the_alarm(make_rig):
    rig, workers = by_hand(make_rig, with_assessors(beam=beam({"by_factor": "mode", "values": WEAK_WHEN_FORCED})))
    workers.finish()
    rig.send(event(None, "situation", {"mode": "forced"}))
    for rig.hours in range(1, 4):
        workers.finish()
        collapse = rig.step(tick=True)["accidents"]["collapse"]
        assert (collapse["alarm"], collapse["degraded"]) == (True, ["beam"])


def test_a_review_survives_a_failed_commit(make_rig):
    rig, workers = by_hand(make_rig, with_assessors(beam=beam({"by_factor": "mode", "values": WEAK_WHEN_FORCED})))
    workers.finish()
    rig.send(event(None, "situation", {"mode": "forced"}), event(None, "situation", {"mode": "normal"}))
    workers.finish()
    rig.fail_to_commit()
    rig.step()
    assert rig.states() == ["raised", "cleared"]


@pytest.mark.parametrize("pauses", [True, False])
def test_a_review_waits_for_a_pause_but_no_longer_than_a_step(make_rig, pauses):
    rig, workers = by_hand(make_rig, with_assessors(beam=beam({"by_factor": "mode", "values": WEAK_WHEN_FORCED})))
    workers.finish()
    rig.send(event(None, "situation", {"mode": "forced"}), event(None, "situation", {"mode": "normal"}))
    rig.step()
    workers.finish()
    rig.step(messages=[rig.message(event(None, "confirm"))], others_wait=lambda: False)
    assert (rig.states(), rig.outcome.more) == ([], True)
    rig.step(messages=[] if pauses else [rig.message(event(None, "confirm"))], others_wait=lambda: True)
    assert rig.states() == ["raised", "cleared"]


def test_the_last_step_does_the_reviews_that_are_ready(make_rig):
    rig, workers = by_hand(make_rig, with_assessors(beam=beam({"by_factor": "mode", "values": WEAK_WHEN_FORCED})))
    rig.send(*(event(None, "confirm") for _ in range(5)))
    workers.finish()
    forced, normal = (rig.message(event(None, "situation", {"mode": mode})) for mode in ("forced", "normal"))
    rig.step(messages=[forced, normal], others_wait=lambda: False)
    workers.finish()
    assert rig.states() == []
    rig.step(last=True, others_wait=lambda: True)
    assert rig.states() == ["raised", "cleared"]


def test_a_first_result_that_others_wait_neither_raises_nor_hides_an_alarm(make_rig):
    plant = with_assessors(beam=beam(40))
    plant["accidents"]["collapse"]["dnf"].append(["a"])
    rig, _ = by_hand(make_rig, plant)
    assert not rig.step(tick=True)["accidents"]["collapse"]["alarm"]
    assert rig.send(event(None, "failure", "a"))["accidents"]["collapse"]["alarm"]


@pytest.mark.parametrize("calm_between", [False, True])
def test_a_review_does_not_raise_again_an_alarm_that_is_already_over(make_rig, calm_between):
    plant = with_assessors(beam=beam({"by_factor": "mode", "values": {"normal": 40, "forced": 5}}))
    plant["accidents"]["collapse"]["dnf"].append(["a"])
    rig, workers = by_hand(make_rig, plant)
    workers.finish()
    forced, normal = (event(None, "situation", {"mode": mode}) for mode in ("forced", "normal"))
    between = [normal, forced] if calm_between else []
    rig.send(forced, *between, event(None, "failure", "a"), event(None, "repair", "a"), normal)
    workers.finish()
    rig.step()
    alerts = [each["state"] for each in rig.alerts if each["accident"] == "collapse"]
    assert alerts == ["raised", "cleared"] * (2 if calm_between else 1)
