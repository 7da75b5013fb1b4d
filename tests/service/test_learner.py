import asyncio
from concurrent.futures import Future
from dataclasses import replace

import pytest

from monitor.core.settings import Settings
from monitor.service.learner import Learner
from tests.support.plants import event, pumps


class InProcess:
    """Workers that run each job at once, and can be made to fail."""

    def __init__(self):
        self.lanes, self.error = [], None

    def submit(self, lane, _, job, *arguments):
        self.lanes.append(lane)
        future = Future()
        future.set_exception(self.error) if self.error else future.set_result(job(*arguments))
        return future


@pytest.fixture
def watched(make_rig):
    def watch(plant):
        rig, workers = make_rig(plant), InProcess()
        learner = Learner(workers, replace(Settings(), db=rig.url), rig.now)

        async def settle():
            learner.refresh("pumps", rig.facility.view)
            await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})

        def after(hours, *events):
            rig.hours = hours
            rig.send(*events)
            workers.lanes.clear()
            asyncio.run(settle())
            return workers.lanes

        return learner, workers, after

    return watch


def test_nothing_is_computed_without_a_doubt_or_a_failure(watched):
    learner, _, after = watched(pumps())
    assert after(1, event(1, "outage", "a")) == []
    assert after(2, event(2, "failure", "b")) == ["evidence"]
    assert after(3, event(3, "repair", "b")) == []
    assert after(30) == ["evidence"]
    assert learner.verdict("pumps").error is None


def test_a_fault_keeps_the_verdict_and_shows_no_band_of_another_figure(watched):
    learner, workers, after = watched(pumps(error_factor=3))
    after(1, *(event(1, kind, "a", id=f"{kind}{i}") for i in range(3) for kind in ("failure", "repair")))
    assert learner.bands("pumps", 1, {"no_flow": 1e-4})["no_flow"].age_seconds == 0
    assert learner.bands("pumps", 2, {"no_flow": 1e-4}) == {}
    workers.error = RuntimeError("out of memory")
    after(2, event(2, "failure", "b"))
    assert learner.bands("pumps", 1, {"no_flow": 1e-2}) == {}
    assert (learner.verdict("pumps").families, learner.verdict("pumps").error) == (["a"], "out of memory")
    assert after(2.01) == []
    workers.error = None
    assert sorted(after(3)) == ["bands", "evidence"]
    assert learner.verdict("pumps").error is None and learner.bands("pumps", 1, {"no_flow": 1e-2})
