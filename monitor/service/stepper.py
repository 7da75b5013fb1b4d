"""The event loop's handle on a facility's own thread."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from monitor.assessors.live.results import Runner
from monitor.journal.database import DatabaseError
from monitor.journal.store import Journal, NotOwner
from monitor.pipeline.step import Clock, Facility, Outcome, Work
from monitor.pipeline.view import View
from monitor.service.mqtt.client import back_off
from monitor.service.readiness import Readiness
from monitor.settings import Settings
from monitor.workers import Workers

_FIRST_RESULTS_SECONDS = 5


class Stepper:
    """Gathers what the next step is to do, and tries a step until its commit lands."""

    def __init__(self, name: str, journal: Journal, workers: Workers, settings: Settings, clock: Clock) -> None:
        self.clock = clock
        self.facility: Facility | None = None
        self.next = Work(tick=True)
        self.wake, self.ticked = asyncio.Event(), asyncio.Event()
        self.thread = ThreadPoolExecutor(1, f"facility-{name}")
        self._loop = asyncio.get_running_loop()
        self._parts = name, journal, settings, Runner(workers, self._wake_from_thread, clock.monotonic), clock

    @property
    def view(self) -> View | None:
        return self.facility.view if self.facility else None

    def take_work(self) -> Work:
        work, self.next = self.next, Work(revision=self.next.revision)
        return work

    def ask_for_tick(self) -> None:
        self.next.tick = True
        self.wake.set()

    async def tick(self) -> None:
        self.ticked.clear()
        self.ask_for_tick()
        await self.ticked.wait()

    async def await_first_results(self) -> None:
        """A short wait, so that the first figures published do not rest on stand-ins."""
        await self.tick()
        deadline = self.clock.monotonic() + _FIRST_RESULTS_SECONDS
        while self.view and self.view.risk.provisional and self.clock.monotonic() < deadline:
            await asyncio.sleep(0.02)

    async def step(self, work: Work, readiness: Readiness) -> Outcome | None:
        """None if the daemon stops first. Raises NotOwner."""
        pauses = back_off(longest=2)
        while True:
            try:
                with readiness.stepping():
                    outcome = await self._loop.run_in_executor(self.thread, self._step, work)
                readiness.recover("database")
                readiness.recover("step")
                return outcome
            except NotOwner:
                raise
            except DatabaseError as error:
                readiness.fault("database", str(error))
            except Exception as error:  # this facility's trouble must not end the others
                readiness.fault("step", f"the step failed: {error!r}", traceback=True)
            if readiness.stopping:
                return None
            work.revision = self.next.revision
            await asyncio.sleep(next(pauses))

    async def prune(self, days: float) -> None:
        if self.facility:
            await self._loop.run_in_executor(self.thread, self.facility.prune, days)

    def _step(self, work: Work) -> Outcome:
        self.facility = self.facility or Facility(*self._parts)
        return self.facility.step(work)

    def _wake_from_thread(self) -> None:
        with suppress(RuntimeError):  # the loop has ended
            self._loop.call_soon_threadsafe(self.wake.set)
