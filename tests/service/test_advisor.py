import asyncio
from contextlib import closing
from math import expm1, inf, log1p

import pytest

from knowledge_base.errors import InputError
from monitor.advice import jobs as advisor_jobs
from monitor.assessors import contract
from monitor.core.times import SECOND
from monitor.core.workers import WorkerError, Workers
from monitor.hazard.assessment import Report
from monitor.service import advisor as service
from monitor.service import episodes
from monitor.service.cases import CaseRunner
from monitor.service.forecaster import Forecaster
from tests.support.advising import ManualWorkers, Scene, at, single
from tests.support.plants import event, pumps

FAILED = [event(0, "failure", "a")]
WEARING = single({"type": "weibull", "scale": 10_000, "shape": 2}, 1e-2)
CROSSING = (-log1p(-9e-3) * 1e8 - 1e4) / 200 * 3600
OUTAGE = {"events": [{"type": "outage", "unit": "b", "for_hours": 1}]}


class Advisor(service.Advisor):
    """Answers in JSON."""

    def __init__(self, workers, **options):
        super().__init__(CaseRunner(workers, **options))

    async def advice(self, *arguments):
        return (await super().advice(*arguments)).to_json()

    async def what_if(self, *arguments):
        return (await super().what_if(*arguments)).to_json()


def with_assessor():
    """An assessor supplies `b`, and follows the mode."""
    stress = {"distribution": "normal", "mean": {"by_factor": "mode", "values": {"normal": 5, "forced": 7}}, "std": 1}
    inputs = {
        "strength": {"distribution": "normal", "mean": 10, "std": 1},
        "stress": stress,
        "membership": {"type": "exponential", "k": 1},
    }
    plant = pumps(assessors={"margin": {"kind": "fuzzy", "supplies": "b", "inputs": inputs}})
    return plant | {"basic_events": plant["basic_events"] | {"b": {}}}


@pytest.fixture(autouse=True)
def fresh_worker():
    advisor_jobs.unpacked.cache_clear()


async def settled():
    await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})


async def submitted(workers, count):
    while len(workers.jobs) < count:
        await asyncio.sleep(0.001)


def test_a_worker_process_gives_the_same_answers(tmp_path):
    scene = Scene(tmp_path, with_assessor(), [*FAILED, event(0, "situation", {"mode": "forced"})], 2)

    async def ask(advisor):
        return await advisor.advice(scene.view, scene.now, "no_flow"), await advisor.what_if(
            scene.view, scene.now, OUTAGE
        )

    with closing(Workers()) as workers:
        advice, answer = asyncio.run(ask(Advisor(workers, job_seconds=250)))
    assert advice == scene.advice() | {"cause": advice["cause"]}
    assert answer == scene.what_if(*OUTAGE["events"], spent={})  # its view has no journal to sum


def test_the_cause_is_the_event_while_it_holds_then_the_configuration_then_wear(tmp_path):
    def cause(events):
        scene = Scene(tmp_path, pumps(), events, 5)
        view = scene.view._replace(causes={"no_flow": {"event": FAILED[0], "before": 1e-4, "after": 1e-2, "at": at(0)}})
        return asyncio.run(Advisor(ManualWorkers()).advice(view, scene.now, "no_flow"))["cause"]

    assert cause(FAILED)["text"] == "failure of a at 2025-01-01 00:00 UTC took it from 1.00e-04 to 1.00e-02"
    mended = [*FAILED, event(1, "repair", "a")]
    found = cause([*mended, event(0, "situation", {"mode": "forced"})])
    assert (found["kind"], found["text"], found["event"]) == ("configuration", "mode is forced", None)
    assert cause(mended)["kind"] == "wear"


def test_equal_questions_share_an_answer_while_the_state_stands(tmp_path):
    scene, workers = Scene(tmp_path, pumps(), FAILED), ManualWorkers()
    repaired = scene.view._replace(risk=scene.risk_model.assess(scene.after([event(0, "repair", "a")]), scene.now))

    async def scenario(advisor):
        await asyncio.gather(*(advisor.advice(scene.view, scene.now + i * SECOND, "no_flow") for i in range(20)))
        assert len(workers.jobs) == 1
        assert (await advisor.advice(repaired, scene.now, "no_flow"))["departures"] == []
        assert (await advisor.advice(scene.view, at(1), "no_flow"))["departures"][0]["hours"] == 1
        with pytest.raises(InputError, match="did you mean 'no_flow'"):
            await advisor.advice(scene.view, scene.now, "noflow")

    asyncio.run(scenario(Advisor(workers)))


def test_too_many_questions_are_refused_and_one_who_leaves_harms_nobody(tmp_path):
    scene, workers = Scene(tmp_path, pumps()), ManualWorkers(paused=True)

    async def scenario(advisor):
        def ask(hours):
            return asyncio.create_task(advisor.what_if(scene.view, scene.now, {"hours": hours}))

        waiting = [ask(hours) for hours in (1, *range(1, 9))]
        await submitted(workers, 8)
        with pytest.raises(WorkerError, match="busy"):
            await ask(9)
        waiting.pop(0).cancel()
        workers.paused = False
        workers.finish()
        assert [answer["hours"] for answer in await asyncio.gather(*waiting)] == list(range(1, 9))
        assert (await ask(9))["hours"] == 9

    asyncio.run(scenario(Advisor(workers)))


@pytest.mark.parametrize("status", ["failed", "pending"])
def test_an_assessor_that_fails_live_is_not_run(tmp_path, monkeypatch, status):
    scene, runs = Scene(tmp_path, with_assessor(), FAILED), []
    view = scene.view._replace(risk=scene.risk._replace(assessors={"margin": Report(status, 0.25, None, "no result")}))
    monkeypatch.setattr(contract, "run", lambda *arguments: runs.append(arguments))
    advice = asyncio.run(Advisor(ManualWorkers()).advice(view, scene.now, "no_flow"))
    assert (advice["probability"], advice["degraded"], runs) == (0.25, ["margin"], [])
    assert not advice["actions"][0]["clears_alarm"]


def test_when_the_time_runs_out_all_assessors_are_held(tmp_path):
    scene, workers = Scene(tmp_path, with_assessor(), FAILED), ManualWorkers(paused=True)

    async def scenario():
        asking = asyncio.create_task(Advisor(workers).advice(scene.view, scene.now, "no_flow"))
        await submitted(workers, 1)
        workers.paused = False
        workers.jobs[0][0].set_exception(WorkerError("no result within 50 s"))
        return await asking

    advice = asyncio.run(scenario())
    assert (advice["probability"], advice["degraded"]) == (scene.risk.accidents[0], ["margin"])


def test_an_assessor_that_fails_on_a_hypothesis_falls_back_on_its_live_figure(tmp_path, monkeypatch):
    plant = with_assessor()
    plant["factors"]["mode"]["values"] = ["normal", "forced", "idle"]
    plant["basic_events"]["a"]["amendments"]["mode"]["idle"] = 1
    plant["assessors"]["margin"]["inputs"]["stress"]["mean"]["values"]["idle"] = 0
    scene, run = Scene(tmp_path, plant, FAILED), contract.run
    monkeypatch.setattr(contract, "run", lambda kind, inputs: 1 / (inputs["stress"]["mean"] - 7) and run(kind, inputs))
    plan = [event(1, "situation", {"mode": "idle"}), event(2, "situation", {"mode": "forced"})]
    answer = asyncio.run(Advisor(ManualWorkers()).what_if(scene.view, scene.now, {"events": plan}))
    assert (answer["accidents"]["no_flow"]["profile"][-1], answer["degraded"]) == (scene.risk.accidents[0], ["margin"])


def test_a_clock_behind_the_journal_is_a_doubt(tmp_path):
    scene = Scene(tmp_path, pumps(), [event(10, "outage", "a")], 10)
    assert asyncio.run(Advisor(ManualWorkers()).what_if(scene.view, at(0), {}))["degraded"] == ["system clock"]


def test_the_forecast_counts_down_follows_changes_and_expires(tmp_path):
    scene, workers = Scene(tmp_path, WEARING), ManualWorkers()

    def changed(kind):
        return scene.view._replace(risk=scene.risk_model.assess(scene.after([kind]), scene.now))

    async def scenario(forecaster):
        async def seconds_at(second, view):
            forecaster.refresh("single", view, scene.now + second * SECOND)
            await settled()
            return forecaster.seconds_to_limit("single", "top", scene.now + second * SECOND)

        assert forecaster.seconds_to_limit("single", "top", scene.now) is None
        assert await seconds_at(0, scene.view) == pytest.approx(CROSSING, abs=1)
        stopped = changed(event(0, "utilization", "e", value=0))
        assert await seconds_at(5, stopped) == pytest.approx(CROSSING - 5, abs=1)
        assert await seconds_at(10, stopped) == inf
        assert forecaster.seconds_to_limit("single", "top", scene.now + 100 * SECOND) is None
        failed = changed(event(0, "failure", "e"))
        assert await seconds_at(11, failed) == 0
        assert await seconds_at(20, failed) == 0
        assert await seconds_at(21, scene.view) is None
        assert await seconds_at(30, scene.view) == pytest.approx(CROSSING - 30, abs=1)
        forecaster.forget("single")
        assert forecaster.seconds_to_limit("single", "top", scene.now + 30 * SECOND) is None

    asyncio.run(scenario(Forecaster(CaseRunner(workers))))
    assert workers.jobs == []  # too little work for a process


def test_a_steady_forecast_is_rarely_made_again_and_a_failed_one_is_unknown(tmp_path):
    scene, workers = Scene(tmp_path, with_assessor()), ManualWorkers()

    async def scenario(forecaster):
        for second in range(0, 600, 5):
            forecaster.refresh("pumps", scene.view, now := scene.now + second * SECOND)
            await settled()
            assert forecaster.seconds_to_limit("pumps", "no_flow", now) == inf
        assert len(workers.jobs) == 2
        workers.paused = True
        forecaster.refresh("pumps", scene.view, now := scene.now + 600 * SECOND)
        await submitted(workers, 3)
        workers.jobs[2][0].set_exception(WorkerError("no result within 50 s"))
        await settled()
        assert forecaster.seconds_to_limit("pumps", "no_flow", now) is None

    asyncio.run(scenario(Forecaster(CaseRunner(workers))))


def test_the_accumulated_risk_follows_the_journal_also_in_parts_and_after_a_retraction(make_rig, monkeypatch):
    rig, advisor = make_rig(pumps()), Advisor(ManualWorkers())

    def accumulated(hours):
        rig.hours = hours
        budget = asyncio.run(advisor.advice(rig.facility.view, rig.now(), "no_flow"))["budget"]
        return (
            None if budget["degraded"] else -log1p(-budget["accumulated"]) + hours * -log1p(-(expm1(-0.01) ** 2)) / 1e3
        )

    rig.hours = 100
    rig.send(FAILED[0], event(40, "situation", {"mode": "forced"}, id="f"), event(50, "situation", {"mode": "normal"}))
    assert [accumulated(100), accumulated(200)] == pytest.approx([130e-5, 230e-5], rel=1e-3)
    rig.send(event(None, "retract", retracts="f"))
    monkeypatch.setattr(episodes, "_ENTRIES", 3)
    assert [accumulated(201), accumulated(202)] == [None, pytest.approx(202e-5, rel=1e-3)]
