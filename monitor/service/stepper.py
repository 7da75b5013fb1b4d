"""The event loop's handle on a facility's own thread."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress

from monitor.assessors.live.results import Runner
from monitor.core.settings import Settings
from monitor.core.workers import Workers
from monitor.journal.database import DatabaseError, DataRejected
from monitor.journal.store import Journal, NotOwner
from monitor.pipeline.step import Clock, Facility, Outcome, Work
from monitor.pipeline.view import View
from monitor.service.back_off import back_off
from monitor.service.readiness import Readiness

_FIRST_RESULTS_SECONDS = 5
_TURN_SECONDS, _LONGEST_TURN_SECONDS = 0.1, 2


class BatchRejected(Exception):
    """A step failed in a way that waiting does not mend, perhaps for one of its messages."""


class Stopped(Exception):
    """The facility was told to stop while its steps failed."""


class Turns:
    """Two steps at a time: one computes while the other commits. More would only fight over the interpreter."""

    def __init__(self) -> None:
        self._free = asyncio.Semaphore(2)
        self._running = 0
        self.waiting = 0  # any thread may read it

    @asynccontextmanager
    async def take(self) -> AsyncIterator[None]:
        """A turn lapses, so that a facility that is slow or hangs holds up no other.

        Steps that run together slow each other down. So turns lengthen faster than that, or ever more would lapse.
        """
        self.waiting += 1
        try:
            await self._free.acquire()
        finally:
            self.waiting -= 1
        seconds = min(_TURN_SECONDS * max(self._running, 1) ** 2, _LONGEST_TURN_SECONDS)
        self._running += 1
        with ExitStack() as turn:
            turn.callback(self._free.release)
            turn.callback(asyncio.get_running_loop().call_later(seconds, turn.close).cancel)
            try:
                yield
            finally:
                self._running -= 1


class Stepper:
    """Gathers what the next step is to do, and tries a step until its commit lands."""

    def __init__(
        self, name: str, journal: Journal, workers: Workers, settings: Settings, clock: Clock, turns: Turns
    ) -> None:
        self.clock, self.turns = clock, turns
        self.facility: Facility | None = None
        self.busy_seconds = 0.0
        self.next = Work(tick=True)
        self.wake = asyncio.Event()
        self._awaiting: list[asyncio.Event] = []  # the commit of `next`
        self.thread = ThreadPoolExecutor(1, f"facility-{name}")
        self._loop = asyncio.get_running_loop()
        self._parts = name, journal, settings, Runner(workers, self._wake_from_thread, clock.monotonic), clock

    @property
    def view(self) -> View | None:
        return self.facility.view if self.facility else None

    @contextmanager
    def next_work(self) -> Iterator[Work]:
        """The caller steps it and publishes the outcome. Then those who wait in `tick` go on."""
        work, self.next = self.next, Work(revision=self.next.revision)
        awaiting, self._awaiting = self._awaiting, []
        yield work
        for each in awaiting:
            each.set()

    def ask_for_tick(self) -> None:
        self.next.tick = True
        self.wake.set()

    async def tick(self) -> None:
        """Returns when all that is now in `next` is committed."""
        self._awaiting.append(committed := asyncio.Event())
        self.ask_for_tick()
        await committed.wait()

    async def await_first_results(self) -> None:
        """A short wait, so that the first figures published do not rest on stand-ins."""
        await self.tick()
        deadline = self.clock.monotonic() + _FIRST_RESULTS_SECONDS
        while self.view and self.view.risk.provisional and self.clock.monotonic() < deadline:
            await asyncio.sleep(0.02)

    async def step(self, work: Work, readiness: Readiness) -> Outcome:
        """Raises NotOwner, BatchRejected, and Stopped if the daemon stops while it fails."""
        pauses = back_off(longest=2)
        work.others_wait = lambda: self.wake.is_set() or self.turns.waiting > 0
        while True:
            try:
                with readiness.stepping():  # a long wait for a turn leaves the figures as old as a long step does
                    async with self.turns.take():
                        outcome = await self._loop.run_in_executor(self.thread, self._step, work)
                readiness.recover("database")
                readiness.recover("step")
                return outcome
            except NotOwner:
                raise
            except Exception as error:  # this facility's trouble must not end the others
                if isinstance(error, DatabaseError):
                    readiness.fault("database", cause := str(error))
                else:
                    readiness.fault("step", cause := f"the step failed: {error!r}", traceback=True)
                may_pass = isinstance(error, OSError | MemoryError) and not isinstance(error, DataRejected)
                if readiness.stopping:
                    raise Stopped from None
                if not may_pass and any(message.set_aside is None for message in work.messages):
                    raise BatchRejected(cause) from None
            work.revision = self.next.revision
            await asyncio.sleep(next(pauses))

    async def prune(self, days: float) -> None:
        if self.facility:
            await self._loop.run_in_executor(self.thread, self.facility.prune, days)

    def _step(self, work: Work) -> Outcome:
        began = self.clock.monotonic()
        try:
            self.facility = self.facility or Facility(*self._parts)
            return self.facility.step(work)
        finally:
            self.busy_seconds += self.clock.monotonic() - began

    def _wake_from_thread(self) -> None:
        with suppress(RuntimeError):  # the loop has ended
            self._loop.call_soon_threadsafe(self.wake.set)
