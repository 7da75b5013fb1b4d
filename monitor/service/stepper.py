"""The event loop's handle on a facility's own thread."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial

from monitor.assessors.live.results import Runner
from monitor.core.settings import Settings
from monitor.core.workers import Workers
from monitor.journal.database import DatabaseError, DataRejected
from monitor.journal.store import Journal, NotOwner
from monitor.pipeline.step import Clock, Facility, Outcome, Work
from monitor.pipeline.view import View
from monitor.service.back_off import back_off
from monitor.service.readiness import Readiness
from monitor.service.turns import Turns

_FIRST_RESULTS_SECONDS = 5
_FIRST_RESULTS_POLL_SECONDS = 0.02
_LONGEST_RETRY_SECONDS = 2


class BatchRejected(Exception):
    """A step failed in a way that waiting does not mend, perhaps for one of its messages."""


class Stopped(Exception):
    """The facility was told to stop while its steps failed."""


class Stepper:
    """Gathers what the next step is to do, and tries a step until its commit lands."""

    def __init__(
        self, name: str, journal: Journal, workers: Workers, settings: Settings, clock: Clock, turns: Turns
    ) -> None:
        self.clock = clock
        self.facility: Facility | None = None
        """It is made by the first step, since making it reads the database."""
        self.next = Work(tick=True)
        """What the next step is to do, apart from its messages. Anyone in the event loop may add to it."""
        self.wake = asyncio.Event()
        """It is set when there is a reason for another step."""
        self.busy_seconds = 0.0
        self.found_seq = 0
        """The journal's last entry before the first step."""
        self._turns = turns
        self._awaiting_next: list[asyncio.Event] = []
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix=f"facility-{name}")
        self._loop = asyncio.get_running_loop()
        runner = Runner(workers, self._wake_from_any_thread, clock.monotonic)
        self._make_facility = partial(Facility, name, journal=journal, settings=settings, runner=runner, clock=clock)

    @property
    def view(self) -> View | None:
        """What the facility last committed, once it has."""
        return self.facility.view if self.facility else None

    @property
    def other_facilities_wait(self) -> bool:
        return self._turns.waiting > 0

    @contextmanager
    def next_work(self) -> Iterator[Work]:
        """Hand over `next`. The block steps it and publishes the outcome, and then those who wait in `tick` go on."""
        work = self.next
        awaiting = self._awaiting_next
        self.next = Work(revision=work.revision)
        self._awaiting_next = []
        yield work
        for committed in awaiting:
            committed.set()

    def ask_for_tick(self) -> None:
        """Have the next step assess and commit, even if nothing has happened."""
        self.next.tick = True
        self.wake.set()

    async def tick(self) -> None:
        """Ask for a tick, and return when all that is now in `next` is committed."""
        committed = asyncio.Event()
        self._awaiting_next.append(committed)
        self.ask_for_tick()
        await committed.wait()

    async def await_first_results(self) -> None:
        """Give the assessors a short while, so that the first figures published do not rest on stand-ins."""
        await self.tick()
        deadline = self.clock.monotonic() + _FIRST_RESULTS_SECONDS
        while self.view and self.view.risk.provisional and self.clock.monotonic() < deadline:
            await asyncio.sleep(_FIRST_RESULTS_POLL_SECONDS)

    async def step(self, work: Work, readiness: Readiness) -> Outcome:
        """Try the step until it lands, and keep `readiness` told. This raises NotOwner, BatchRejected or Stopped."""
        pauses = back_off(longest=_LONGEST_RETRY_SECONDS)
        work.others_wait = lambda: self.wake.is_set() or self.other_facilities_wait
        while True:
            try:
                return await self._try_step(work, readiness)
            except NotOwner:
                raise
            except Exception as error:  # this facility's trouble must not end the others
                cause = _report(error, readiness)
                if readiness.stopping:
                    raise Stopped from None
                has_suspects = any(message.set_aside is None for message in work.messages)
                if has_suspects and not _may_pass(error):
                    raise BatchRejected(cause) from None
            work.revision = self.next.revision
            await asyncio.sleep(next(pauses))

    async def prune(self, days: float) -> None:
        """Delete the journal's old entries, between two steps."""
        if self.facility:
            await self._loop.run_in_executor(self._thread, self.facility.prune, days)

    def close(self) -> None:
        """Let the thread end, without waiting for a step that may hang."""
        self._thread.shutdown(wait=False)

    async def _try_step(self, work: Work, readiness: Readiness) -> Outcome:
        with readiness.stepping():  # a long wait for a turn leaves the figures as old as a long step does
            async with self._turns.take():
                outcome = await self._loop.run_in_executor(self._thread, self._step_on_thread, work)
        readiness.recover("database")
        readiness.recover("step")
        return outcome

    def _step_on_thread(self, work: Work) -> Outcome:
        began = self.clock.monotonic()
        try:
            if self.facility is None:
                facility = self._make_facility()
                self.found_seq = facility.journal.last_seqs().entry
                self.facility = facility
            return self.facility.step(work)
        finally:
            self.busy_seconds += self.clock.monotonic() - began

    def _wake_from_any_thread(self) -> None:
        with suppress(RuntimeError):  # the loop has ended
            self._loop.call_soon_threadsafe(self.wake.set)


def _report(error: Exception, readiness: Readiness) -> str:
    """Put a failed step down to the part that is at fault, and return the cause in words."""
    if isinstance(error, DatabaseError):
        cause = str(error)
        readiness.fault("database", cause)
    else:
        cause = f"the step failed: {error!r}"
        readiness.fault("step", cause, traceback=True)
    return cause


def _may_pass(error: Exception) -> bool:
    """Tell whether the same step may succeed later, as after an outage."""
    return isinstance(error, OSError | MemoryError) and not isinstance(error, DataRejected)
