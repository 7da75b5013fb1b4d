"""The daemon, which keeps a task running for each facility that this process owns."""

import asyncio
import logging
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from monitor.core import scheduling
from monitor.core.settings import Settings
from monitor.core.workers import Workers
from monitor.hazard.trajectory import load_reanchor
from monitor.journal.database import Database, DatabaseError
from monitor.journal.store import Journal
from monitor.loading.compiling import load_kernels
from monitor.pipeline.step import Clock
from monitor.service.advisor import Advisor
from monitor.service.cases import CaseRunner
from monitor.service.facility_task import FacilityTask
from monitor.service.forecaster import Forecaster
from monitor.service.housekeeping import Housekeeper
from monitor.service.learner import Learner
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import Broker
from monitor.service.ownership import Ownership, Share
from monitor.service.timekeeping import Timekeeper
from monitor.service.turns import Turns

_OWNERSHIP_POLL_SECONDS = 0.5
_WARM_UP_POLL_SECONDS = 0.1
# A database that has not answered a poll for this long is at fault.
_SILENT_SECONDS = 5
_STOP_SECONDS = 8

log = logging.getLogger("monitor")


class _Running(NamedTuple):
    """A facility's task, and the epoch under which it writes."""

    task: asyncio.Task[None]
    epoch: int


class _Release(NamedTuple):
    """A facility whose lock can go, and whether that is because this process failed at it."""

    facility_id: int
    failed: bool


class Daemon:
    """Starts and stops the facilities' tasks, and their chores. It lives in the event loop."""

    def __init__(self, settings: Settings, database: Database, ownership: Ownership, clock: Clock) -> None:
        self.settings = settings
        self.database = database
        self.clock = clock
        self.broker = Broker(settings)
        self.facilities: dict[str, FacilityTask] = {}
        """The facilities that this process serves."""
        self.shares: dict[str, Share] = {}
        """All that it serves or stands by for."""
        self.warnings: list[str] = []
        """One for each plant file that was refused."""

        self._workers = Workers()
        cases = CaseRunner(self._workers)
        self.advisor = Advisor(cases)
        self.forecaster = Forecaster(cases)
        self.learner = Learner(self._workers, settings, clock.now)

        self._ownership = ownership
        self._timekeeper = Timekeeper(database, clock)
        self._ownership_thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="ownership")
        self._tasks = asyncio.TaskGroup()
        self._turns = Turns()
        self._running: dict[str, _Running] = {}
        self._yields_for_steps: Counter[str] = Counter()
        self._database_fault: str | None = "the database has not answered yet"
        self._polled_at = clock.monotonic()

    @property
    def database_fault(self) -> str | None:
        """Why the database cannot be used now, if it cannot."""
        if self._database_fault:
            return self._database_fault
        if self.clock.monotonic() - self._polled_at > _SILENT_SECONDS:
            return f"database {self.database.name} does not answer"
        return None

    @property
    def broker_dropped(self) -> float | None:
        """The number of messages that the broker says it has dropped, for any client."""
        counts = [facility.session.broker_dropped for facility in list(self.facilities.values())]
        return max((count for count in counts if count is not None), default=None)

    def note_database_fault(self, error: DatabaseError) -> None:
        if self._database_fault != str(error):
            log.error("%s", error)
        self._database_fault = str(error)

    def faults(self) -> list[str]:
        """Return the reasons why the process is not ready."""
        found = [f"{name}: {fault}" for name, facility in self.facilities.items() for fault in facility.faults.values()]
        if self.database_fault:
            return [self.database_fault, *found]
        if not self.shares:
            return ["no plant is imported"]
        if not self.facilities:
            return ["standby: other processes serve all facilities"]
        return found

    async def run(self, stop: asyncio.Event) -> None:
        """Serve until `stop` is set. If any task dies, this raises."""
        try:
            async with self._tasks:
                duties = [
                    self._tasks.create_task(self._share_out()),
                    self._tasks.create_task(self._warm_up()),
                    self._tasks.create_task(self._begin_chores()),
                    self._tasks.create_task(self._keep_house()),
                ]
                await stop.wait()
                for duty in duties:
                    duty.cancel()
                await self._stop_facilities()
        finally:
            for name in self.facilities:
                self._forget(name)
            self._workers.close()
            self._ownership_thread.shutdown(wait=False)

    async def _share_out(self) -> None:
        """Keep the running facilities to those that this process owns."""
        loop = asyncio.get_running_loop()
        await asyncio.to_thread(load_reanchor)  # a facility's first step loads the method's other kernels
        while True:
            try:
                self.shares = await loop.run_in_executor(self._ownership_thread, self._ownership.poll)
                clocks = await loop.run_in_executor(
                    self._ownership_thread, self._timekeeper.poll, self.shares, set(self._running)
                )
                self._database_fault = None
                self._polled_at = self.clock.monotonic()
                for facility_id, failed in self._follow_shares(clocks):
                    await loop.run_in_executor(self._ownership_thread, self._ownership.release, facility_id, failed)
            except DatabaseError as error:
                self.note_database_fault(error)
                if not self.database.is_sqlite:  # the locks are gone; the facilities stay to show their last figures
                    for facility in self.facilities.values():
                        facility.stop()
            await asyncio.sleep(_OWNERSHIP_POLL_SECONDS)

    def _follow_shares(self, clocks: dict[str, Clock]) -> list[_Release]:
        """Start and stop facilities, and return those whose locks can go."""
        releases = []
        for name, share in self.shares.items():
            if name in self._running and (release := self._follow_running(name, share)):
                releases.append(release)
            elif name in clocks and share.epoch is not None:
                self._start(name, share, share.epoch, clocks[name])
        for facility in self.facilities.values():
            facility.daemon_warnings = self.warnings
        return releases

    def _follow_running(self, name: str, share: Share) -> _Release | None:
        """Tell a running facility how it stands, and remove it once it has ended."""
        facility = self.facilities[name]
        running = self._running[name]
        holds_its_lock = share.epoch == running.epoch
        if share.surplus or not holds_its_lock:
            facility.stop()
        facility.revise(share.revision)
        failed = share.has_standby and self._should_yield(name)
        if failed:
            running.task.cancel()  # its thread may hang on, but the next owner's epoch keeps it from writing
        elif not running.task.done():
            return None
        del self._running[name]
        del self.facilities[name]
        self._forget(name)
        return _Release(facility_id=share.facility_id, failed=failed) if holds_its_lock else None

    def _start(self, name: str, share: Share, epoch: int, clock: Clock) -> None:
        facility = FacilityTask(
            name,
            journal=Journal(self.database, share.facility_id, epoch),
            broker=self.broker,
            workers=self._workers,
            settings=self.settings,
            clock=clock,
            learner=self.learner,
            turns=self._turns,
        )
        facility.revise(share.revision)
        self.facilities[name] = facility
        self._running[name] = _Running(task=self._tasks.create_task(facility.run()), epoch=epoch)

    def _should_yield(self, name: str) -> bool:
        """Tell whether to leave a facility to a standby, and if so, log why.

        A step may be long and sound. So the wait for one doubles each time, or no process would ever finish it.
        """
        fault = self.facilities[name].readiness.why_yield(step_patience=2 ** self._yields_for_steps[name])
        if fault is None:
            return False
        if fault.part == "step":
            self._yields_for_steps[name] += 1
        facility_log(name).error("yielding to a standby: %s", fault.reason)
        return True

    def _forget(self, name: str) -> None:
        self.advisor.forget(name)
        self.forecaster.forget(name)
        self.learner.forget(name)

    async def _stop_facilities(self) -> None:
        if not self._running:
            return
        for facility in self.facilities.values():
            facility.stop()
        _, late = await asyncio.wait([running.task for running in self._running.values()], timeout=_STOP_SECONDS)
        for task in late:
            task.cancel()

    async def _warm_up(self) -> None:
        """Load the kernels that an import will need, once the method's own have given the first figures."""
        while not any(facility.view for facility in self.facilities.values()):
            await asyncio.sleep(_WARM_UP_POLL_SECONDS)
        await asyncio.to_thread(load_kernels)

    async def _begin_chores(self) -> None:
        while True:
            await asyncio.sleep(scheduling.CHORE_POLL_SECONDS)
            self._workers.retire_idle()
            for name, facility in self.facilities.items():
                if view := facility.view:
                    obstacles = _obstacles(facility)
                    self.learner.refresh(name, view, obstacles)
                    self.forecaster.refresh(name, view, facility.clock.now(), obstacles)

    async def _keep_house(self) -> None:
        housekeeper = Housekeeper(self.settings)
        await asyncio.sleep(scheduling.FIRST_HOUSEKEEPING_SECONDS)
        while True:
            for name, facility in list(self.facilities.items()):
                if not scheduling.HOUSEKEEPING.must_wait(_obstacles(facility)):
                    del self._yields_for_steps[name]  # it is ready, so its steps do end
                    await housekeeper.tidy(facility)
            await asyncio.sleep(scheduling.HOUSEKEEPING.renew_after)


def _obstacles(facility: FacilityTask) -> scheduling.Obstacle:
    view = facility.view
    return scheduling.obstacles_of(
        is_ready=not facility.faults,
        waiting_messages=len(facility.inbox.waiting),
        is_folding=view is not None and view.is_rough,
    )
