"""The rules of judging and of reviews that no other test would miss, one a test."""

import pytest

from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.journal import timeline
from monitor.pipeline import reviews
from tests.assessors.test_live import WEAK_WHEN_FORCED, beam, with_assessors
from tests.support.advising import ManualWorkers
from tests.support.plants import HOUR, START, event, pumps

pytestmark = pytest.mark.parametrize("db", ["sqlite"], indirect=True)

FORCED = event(None, "situation", {"mode": "forced"})
NORMAL = event(None, "situation", {"mode": "normal"})


def with_a_slow_assessor(make_rig, strength=WEAK_WHEN_FORCED, **settings):
    """Its first result has come. Each further one comes when the workers are told to finish."""
    workers = ManualWorkers(paused=True)
    plant = with_assessors(beam=beam({"by_factor": "mode", "values": strength}))
    rig = make_rig(plant, runner=Runner(workers, lambda: None), **settings)
    workers.finish()
    rig.step()
    return rig, workers


def cause_of(rig):
    cause = rig.facility.view.causes.get("no_flow")
    return cause and cause["event"]["id"]


def test_a_retracted_event_is_no_longer_the_cause(make_rig):
    rig = make_rig(pumps())
    rig.send(event(None, "failure", "a", id="wrong"))
    assert cause_of(rig) == "wrong"
    rig.send(event(None, "retract", retracts="wrong"))
    assert cause_of(rig) is None


def test_a_late_event_does_not_displace_a_later_cause(make_rig):
    rig = make_rig(pumps())
    rig.hours = 100
    rig.send(event(50, "failure", "a", id="later"))
    rig.send(event(10, "situation", {"mode": "forced"}, id="earlier"))
    assert cause_of(rig) == "later"


def test_an_accident_that_leaves_the_plant_takes_its_unseen_alarm_along(make_rig):
    rig = make_rig(pumps())
    assert rig.send(event(None, "failure", "a"), event(None, "repair", "a"))["accidents"]["no_flow"]["unseen_alarm"]
    rig.revise(pumps(accidents={"other": {"dnf": [["a", "b"]], "threshold": 0.5}}), from_now=True)
    rig.step()
    rig.revise(pumps(), from_now=True)
    assert rig.step()["accidents"]["no_flow"]["unseen_alarm"] is None


def test_the_history_gets_its_figure_although_every_event_waits_for_an_assessor(make_rig):
    rig, _ = with_a_slow_assessor(make_rig, history_seconds=60)
    rig.send(FORCED)
    stored = len(list(rig.journal.figures()))
    rig.seconds = 30
    rig.send(event(None, "confirm"))
    assert len(list(rig.journal.figures())) == stored
    rig.seconds = 61
    rig.send(event(None, "confirm"))
    assert len(list(rig.journal.figures())) == stored + 1


def test_reviews_past_the_limit_are_given_up_and_counted(make_rig, monkeypatch):
    monkeypatch.setattr(reviews, "_MOST_WAITING", 3)
    rig, _ = with_a_slow_assessor(make_rig)
    rig.send(FORCED, *(event(None, "confirm") for _ in range(4)))
    assert rig.facility.counts["unreviewed"] == 2


def test_no_event_waits_for_a_review_that_cannot_have_got_on(make_rig, monkeypatch):
    rig, _ = with_a_slow_assessor(make_rig)
    rig.send(FORCED)
    assessed, follow = [], PlantAssessors.follow
    monkeypatch.setattr(PlantAssessors, "follow", lambda *given: assessed.append(given[1].event_id) or follow(*given))
    rig.send(event(None, "confirm", id="live"))
    assert assessed == ["live"]


def test_the_present_gets_a_result_while_reviews_still_wait(make_rig):
    rig, workers = with_a_slow_assessor(make_rig)
    rig.send(FORCED)
    for rig.hours in range(1, 9):  # each has another wear, and so needs a job of its own
        rig.send(event(None, "confirm"))
    for _ in range(4):
        workers.finish()
        collapse = rig.step(tick=True)["accidents"]["collapse"]
    assert collapse["degraded"] == []
    assert len(workers.jobs) < 9


def test_a_review_does_not_raise_again_what_the_present_raised_for_its_state(make_rig):
    rig, workers = with_a_slow_assessor(make_rig)
    rig.send(FORCED)
    rig.hours = 1
    workers.finish()
    # The review is put off for a pause, while the present raises the alarm with the result that has come.
    rig.step(messages=[rig.message(b"unreadable")], tick=True, others_wait=lambda: False)
    assert rig.states() == ["raised"]
    rig.send(NORMAL)
    assert rig.states() == ["raised", "cleared"]


def test_an_event_at_the_beginning_of_a_pruned_journal_cannot_be_retracted(make_rig, monkeypatch):
    monkeypatch.setattr(timeline, "CHECKPOINT_EVERY", 1)
    rig = make_rig(pumps())
    rig.hours = 2000
    rig.send(event(100, "proof_test", "b"), event(200, "failure", "a", id="first"), event(1999, "proof_test", "b"))
    rig.facility.prune(days=30)
    now = rig.send(event(None, "retract", retracts="first"))
    assert rig.refusals == ["'first' lies at the beginning of the pruned journal, and cannot be retracted"]
    assert now["out_of_service"]["units"] == {"a": "failure"}


def test_an_event_at_the_start_of_a_whole_journal_can_be_retracted(make_rig):
    rig = make_rig(pumps())
    rig.send(event(0, "failure", "a", id="first"))
    assert rig.send(event(None, "retract", retracts="first"))["out_of_service"]["units"] == {}


def test_the_reviews_get_a_result_while_the_present_keeps_changing(make_rig):
    """Each tick finds another wear, and so asks for a job of its own."""
    rig, workers = with_a_slow_assessor(make_rig)
    rig.hours = 1
    rig.send(FORCED, event(None, "confirm", id="first"))
    rig.hours = 2
    rig.send(event(None, "confirm", id="second"))
    for rig.hours in range(3, 15):
        workers.finish()
        rig.step(tick=True)
    assert "second" in [figure.event_id for figure in rig.journal.figures() if figure.time == START + 2 * HOUR]
