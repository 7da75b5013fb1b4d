"""Running a chore beside the steps, when `monitor.core.scheduling` allows it."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any, Generic, NamedTuple, TypeVar

from monitor.core.scheduling import Chore, ChoreScheduler, Obstacle
from monitor.core.times import SECOND
from monitor.core.workers import Workers

R = TypeVar("R")

_JOB_SECONDS = 1800


class ChoreTask(ChoreScheduler):
    """One facility's chore in the event loop. It runs at most once at a time, and nobody waits for it."""

    def __init__(self, chore: Chore) -> None:
        super().__init__(chore)
        self._task: asyncio.Task[None] | None = None

    def may_begin(self, now: int, obstacles: Obstacle) -> bool:
        is_running = self._task is not None and not self._task.done()
        return not is_running and super().may_begin(now, obstacles)

    def begin(self, work: Coroutine[Any, Any, None]) -> None:
        self._task = asyncio.create_task(work)

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()


class Timed(NamedTuple, Generic[R]):
    """A job's result, and how long it took once it had its turn."""

    result: R
    seconds: float


class Lane:
    """Runs the long jobs of one chore one after another, so that they take one process for any number of facilities."""

    def __init__(self, name: str, workers: Workers, now: Callable[[], int]) -> None:
        self._name = name
        self._workers = workers
        self._now = now
        self._turn = asyncio.Lock()

    async def run(self, job: Callable[..., R], *arguments: object) -> Timed[R]:
        async with self._turn:
            began = self._now()
            result = await asyncio.wrap_future(self._workers.submit(self._name, _JOB_SECONDS, job, *arguments))
        return Timed(result=result, seconds=(self._now() - began) / SECOND)
