"""The daemon: it keeps a task running for each facility that this process owns."""

import asyncio
import logging
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from monitor.core.settings import Settings
from monitor.core.workers import Workers
from monitor.hazard.trajectory import load_reanchor
from monitor.journal.database import Database, DatabaseError
from monitor.journal.store import Journal
from monitor.journal.upkeep import Retention, thin_history
from monitor.loading.compiling import load_kernels
from monitor.pipeline.step import Clock
from monitor.service.advisor import Advisor
from monitor.service.facility_task import FacilityTask
from monitor.service.learner import Learner
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import Broker
from monitor.service.ownership import Ownership, Share
from monitor.service.stepper import Turns

_POLL_SECONDS = 0.5
_SILENT_SECONDS = 5
_STOP_SECONDS = 8
_UPKEEP_SECONDS = 3600
_BACKLOG = 100  # messages

log = logging.getLogger("monitor")


class Daemon:
    """Lives in the event loop. It starts and stops the facilities' tasks, and does their housekeeping."""

    def __init__(self, settings: Settings, database: Database, ownership: Ownership, clock: Clock) -> None:
        self.settings, self.database, self.clock = settings, database, clock
        self.facilities: dict[str, FacilityTask] = {}
        self.shares: dict[str, Share] = {}
        self.warnings: list[str] = []  # one for each plant file that was refused
        self._hangs: Counter[str] = Counter()  # how often each facility was given up for its steps
        self.broker, self._ownership, self._workers = Broker(settings), ownership, Workers()
        self.advisor, self.learner = Advisor(self._workers), Learner(self._workers, settings, clock.now)
        self._running: dict[str, tuple[asyncio.Task[None], int]] = {}  # with the epoch that each writes under
        self._thread, self._turns = ThreadPoolExecutor(1, "ownership"), Turns()
        self._database_fault: str | None = "the database has not answered yet"
        self._polled_at = clock.monotonic()

    @property
    def database_fault(self) -> str | None:
        silent = self.clock.monotonic() - self._polled_at > _SILENT_SECONDS
        return self._database_fault or (f"database {self.database.name} does not answer" if silent else None)

    @property
    def broker_dropped(self) -> float | None:
        counts = [facility.session.broker_dropped for facility in list(self.facilities.values())]
        return max((count for count in counts if count is not None), default=None)

    def note_database_fault(self, error: DatabaseError) -> None:
        if self._database_fault != str(error):
            log.error("%s", error)
        self._database_fault = str(error)

    def faults(self) -> list[str]:
        """Why the process is not ready."""
        found = [f"{name}: {fault}" for name, facility in self.facilities.items() for fault in facility.faults.values()]
        if self.database_fault:
            return [self.database_fault, *found]
        if not self.facilities:
            return ["standby: other processes serve all facilities" if self.shares else "no plant is imported"]
        return found

    async def run(self, stop: asyncio.Event) -> None:
        """Until `stop` is set. If a task dies, this raises."""
        try:
            async with asyncio.TaskGroup() as self._tasks:
                chores = self._share_out(), self._keep_house(), self._forecast(), self._warm_up()
                running = [self._tasks.create_task(chore) for chore in chores]
                await stop.wait()
                for task in running:
                    task.cancel()
                await self._stop(list(self._running))
        finally:
            for name in self.facilities:
                self.advisor.forget(name)
                self.learner.forget(name)
            self._workers.close()
            self._thread.shutdown(wait=False)

    async def _share_out(self) -> None:
        loop = asyncio.get_running_loop()
        await asyncio.to_thread(load_reanchor)  # a facility's first step loads the method's other kernels
        while True:
            try:
                self.shares = await loop.run_in_executor(self._thread, self._ownership.poll)
                self._database_fault, self._polled_at = None, self.clock.monotonic()
                for facility_id, failed in self._follow_shares():
                    await loop.run_in_executor(self._thread, self._ownership.release, facility_id, failed)
            except DatabaseError as error:
                self.note_database_fault(error)
                if not self.database.is_sqlite:  # the locks are gone; the facilities stay to show their last figures
                    for name in self._running:
                        self.facilities[name].stop()
            await asyncio.sleep(_POLL_SECONDS)

    def _follow_shares(self) -> list[tuple[int, bool]]:
        """Start and stop facilities. Gives those whose locks can go, and whether this process failed at them."""
        released = []
        for name, share in self.shares.items():
            if name in self._running:
                task, epoch = self._running[name]
                if share.epoch != epoch or share.surplus:
                    self.facilities[name].stop()
                self.facilities[name].revise(share.revision)
                if failed := share.has_standby and self._should_yield(name):
                    task.cancel()  # its thread may hang on, but the next owner's epoch keeps it from writing
                elif not task.done():
                    continue
                del self._running[name], self.facilities[name]
                self.advisor.forget(name)
                self.learner.forget(name)
                if share.epoch == epoch:
                    released.append((share.facility_id, failed))
                    continue
            if share.epoch is not None:
                journal = Journal(self.database, share.facility_id, share.epoch)
                facility = FacilityTask(
                    name, journal, self.broker, self._workers, self.settings, self.clock, self.learner, self._turns
                )
                facility.revise(share.revision)
                self.facilities[name] = facility
                self._running[name] = self._tasks.create_task(facility.run()), share.epoch
        for facility in self.facilities.values():
            facility.warnings = self.warnings
        return released

    def _should_yield(self, name: str) -> bool:
        """A step may be long and sound, so the wait for one doubles each time, or no process would ever finish it."""
        if not (found := self.facilities[name].readiness.why_yield(2 ** self._hangs[name])):
            return False
        part, fault = found
        if part == "step":
            self._hangs[name] += 1
        facility_log(name).error("yielding to a standby: %s", fault)
        return True

    async def _stop(self, names: list[str]) -> None:
        for name in names:
            self.facilities[name].stop()
        if tasks := [self._running[name][0] for name in names]:
            for late in (await asyncio.wait(tasks, timeout=_STOP_SECONDS))[1]:
                late.cancel()

    async def _keep_house(self) -> None:
        settings, done_until = self.settings, dict[str, int]()
        retention = Retention(settings.full_history_days, settings.history_days)
        await asyncio.sleep(60)
        while True:
            for name, facility in list(self.facilities.items()):
                if facility.faults:
                    continue
                del self._hangs[name]
                try:
                    if settings.journal_days:
                        await facility.stepper.prune(settings.journal_days)
                    done_until[name] = await asyncio.to_thread(
                        thin_history, facility.journal, retention, self.clock.now(), done_until.get(name, 0)
                    )
                except DatabaseError as error:
                    log.warning("housekeeping is put off: %s", error)
            await asyncio.sleep(_UPKEEP_SECONDS)

    async def _warm_up(self) -> None:
        while not any(facility.view for facility in self.facilities.values()):  # the method's own kernels go first
            await asyncio.sleep(0.1)
        await asyncio.to_thread(load_kernels)

    async def _forecast(self) -> None:
        while True:
            await asyncio.sleep(1)
            self._workers.retire_idle()
            for name, facility in list(self.facilities.items()):
                # Weighing a long journal must not slow down a start, nor the draining of a backlog.
                if facility.view and not facility.faults and len(facility.inbox.waiting) < _BACKLOG:
                    self.learner.refresh(name, facility.view)
                if facility.view:
                    await self.advisor.refresh_forecast(name, facility.view, self.clock.now())
