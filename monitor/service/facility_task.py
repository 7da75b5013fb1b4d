"""One facility in the event loop: its broker connection, its inbox, and the thread on which it steps."""

import asyncio
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from uuid import uuid4

from monitor.assessors.live.results import Runner
from monitor.feeds.topics import retained_topics, topic
from monitor.hazard.alarm import judge
from monitor.hazard.snapshot import Json, snapshot
from monitor.journal.database import DatabaseError
from monitor.journal.store import Journal, NotOwner
from monitor.pipeline.admission import Message
from monitor.pipeline.step import Clock, Facility, Outcome, Work
from monitor.pipeline.view import View, assess_now, degrade
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import Broker, Connection, MqttError, back_off
from monitor.service.mqtt.publisher import Publisher
from monitor.settings import Settings
from monitor.workers import Workers

_BATCH_MESSAGES, _BATCH_BYTES = 500, 256 * 1024
_INBOX_MESSAGES, _INBOX_BYTES = 50_000, 32 * 1024 * 1024
_DRAINING = 8  # messages in a batch
_PULSE_SECONDS = 0.5
_STUCK_SECONDS = 10
_FIRST_RESULTS_SECONDS = 5


class FacilityTask:
    def __init__(
        self,
        name: str,
        revision: int,
        journal: Journal,
        broker: Broker,
        workers: Workers,
        settings: Settings,
        clock: Clock,
    ) -> None:
        self.name, self.journal, self.clock = name, journal, clock
        self.facility: Facility | None = None
        self.last_message_at = clock.now()
        self.overflowed = 0
        self.busy_seconds = 0.0
        self._broker, self._settings = broker, settings
        self._log = facility_log(name)
        self._loop = asyncio.get_running_loop()
        self._runner = Runner(workers, self._wake_from_thread, clock.monotonic)
        self._thread = ThreadPoolExecutor(1, f"facility-{name}")
        self._wake, self._stepped = asyncio.Event(), asyncio.Event()
        self._inbox: deque[tuple[Message, Connection]] = deque()
        self._inbox_bytes = 0
        self._receipts = map(f"{uuid4().hex[:16]}-{{}}".format, count())
        self._flooded: Connection | None = None
        self._next = Work(revision=revision, tick=True)
        self._ticked_at = clock.monotonic()
        self._step_began: float | None = None
        self._faults = {"database": "the state is not restored yet", "broker": "not connected yet"}
        self._stopping = False
        self.publisher = Publisher(name, self._wake.set)

    @property
    def view(self) -> View | None:
        return self.facility.view if self.facility else None

    @property
    def faults(self) -> dict[str, str]:
        """Why this facility's figures cannot be relied on now, by the part at fault."""
        if self._step_began is not None and self.clock.monotonic() - self._step_began > _STUCK_SECONDS:
            return {"database": f"a step has taken more than {_STUCK_SECONDS} s"} | self._faults
        return dict(self._faults)

    def snapshot(self, detail: bool = True) -> Json | None:
        """As of now. Safe on any thread."""
        if not self.facility or not (view := self.view):
            return None
        faults = self.faults
        risk = degrade(assess_now(view.assessed, view.risk.state, self.clock.now()), list(faults))
        alarms = {**judge(view.assessed.plant, view.alarms, risk), **view.alarms}  # what the next tick will raise
        health = {"ready": not faults, "faults": faults}
        return snapshot(view.assessed.model, risk, alarms, detail) | {
            "sensors": self.facility.sensors,
            "health": health,
        }

    def revise(self, revision: int) -> None:
        if revision > self._next.revision:
            self._next.revision = revision
            self._wake.set()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    async def run(self) -> None:
        """Until stopped, or until another process owns the facility."""
        try:
            async with asyncio.TaskGroup() as tasks:
                helpers = tasks.create_task(self._stay_connected()), tasks.create_task(self._pulse())
                with suppress(NotOwner):
                    await self._work()
                for helper in helpers:
                    helper.cancel()
        finally:
            self._faults["owner"] = "this process no longer serves the facility"
            self._thread.shutdown(wait=False)

    async def prune(self, days: float) -> None:
        if self.facility:
            await self._loop.run_in_executor(self._thread, self.facility.prune, days)

    async def _work(self) -> None:
        while not self._stopping:
            self._wake.clear()
            await self._handle(self._take_batch())
            if self._flooded and not self._inbox:
                await self._reconnect(self._flooded)
            if not self._inbox:
                await self._wake.wait()
        self._next.last = True
        await self._handle([])
        self.publisher.pay()

    async def _reconnect(self, flooded: Connection) -> None:
        reason = "more messages came than memory may hold; the broker will send them again"
        self._fault("broker", reason)
        with suppress(MqttError):  # the status follows the acknowledgements, so its confirmation covers them too
            await flooded.flush()
        flooded.drop(reason)
        self._flooded = None

    async def _handle(self, batch: list[tuple[Message, Connection]]) -> None:
        work, self._next = self._next, Work(revision=self._next.revision)
        work.messages = [message for message, _ in batch]
        work.published, self.publisher.confirmed = self.publisher.confirmed, []
        work.offline = "broker" in self._faults
        outcome = await self._step_until_committed(work)
        if outcome is None or not (view := self.view):
            return
        for message, connection in batch:
            connection.acknowledge(message)
        self.publisher.announce(outcome, view, self.clock.now(), draining=len(batch) >= _DRAINING)
        self.publisher.status(not self.faults)
        if work.tick:
            self._stepped.set()
        if outcome.more:
            self._wake.set()
        if outcome.refusals:
            self._log.warning("refused %d: %s", len(outcome.refusals), outcome.refusals[0].reason)

    async def _step_until_committed(self, work: Work) -> Outcome | None:
        pauses = back_off(longest=2)
        while True:
            self._step_began = began = self.clock.monotonic()
            try:
                outcome = await self._loop.run_in_executor(self._thread, self._step, work)
            except NotOwner:
                self._log.warning("another process has taken over")
                raise
            except DatabaseError as error:
                self._fault("database", str(error))
            except Exception as error:  # this facility's trouble must not end the others
                self._fault("database", f"the step failed: {error!r}", traceback=True)
            else:
                self._recover("database")
                return outcome
            finally:
                self._step_began = None
                self.busy_seconds += self.clock.monotonic() - began
            if self._stopping:
                return None
            work.revision = self._next.revision
            await asyncio.sleep(next(pauses))

    def _step(self, work: Work) -> Outcome:
        self.facility = self.facility or Facility(self.name, self.journal, self._settings, self._runner, self.clock)
        return self.facility.step(work)

    def _take_batch(self) -> list[tuple[Message, Connection]]:
        batch: list[tuple[Message, Connection]] = []
        size = 0
        while self._inbox and len(batch) < _BATCH_MESSAGES and size < _BATCH_BYTES:
            batch.append(self._inbox.popleft())
            size += len(batch[-1][0].payload) + len(batch[-1][0].topic)
        self._inbox_bytes -= size
        return batch

    def _receive(self, message: Message, connection: Connection) -> None:
        if connection is self._flooded or len(self._inbox) >= _INBOX_MESSAGES or self._inbox_bytes > _INBOX_BYTES:
            self._flooded = connection  # none after it is taken either, so that the order holds
            self.overflowed += 1
            return
        message = Message._make((*message[:-2], self.clock.now(), next(self._receipts)))
        if not message.retained:
            self.last_message_at = message.received
        self._inbox.append((message, connection))
        self._inbox_bytes += len(message.payload) + len(message.topic)
        self._wake.set()

    async def _pulse(self) -> None:
        while True:
            await asyncio.sleep(min(_PULSE_SECONDS, self._settings.tick_seconds))
            self.publisher.status(not self.faults)
            if self.clock.monotonic() - self._ticked_at >= self._settings.tick_seconds:
                self._ticked_at, self._next.tick = self.clock.monotonic(), True
            if self._next.tick or (self.view and self.view.assessed.plant.sensors):
                self._wake.set()

    async def _tick(self) -> None:
        self._stepped.clear()
        self._next.tick = True
        self._wake.set()
        await self._stepped.wait()

    async def _await_first_results(self) -> None:
        """A short wait, so that the first figures published do not rest on stand-ins."""
        await self._tick()
        deadline = self.clock.monotonic() + _FIRST_RESULTS_SECONDS
        while self.view and self.view.risk.provisional and self.clock.monotonic() < deadline:
            await asyncio.sleep(0.02)

    async def _stay_connected(self) -> None:
        session, pauses = self._settings.mqtt_client_prefix + self.name, back_off()
        await self._await_first_results()
        while True:
            await self._tick()  # proves ownership: connecting would throw a new owner off the session
            began = self.clock.monotonic()
            try:
                async with self._broker.connect(self._receive, session, topic(self.name, "status")) as connection:
                    try:
                        self.publisher.attach(connection)
                        await self._follow_revisions(connection)
                    finally:
                        self.publisher.attach(None)
                        self._next.disconnected = True
            except (MqttError, OSError) as error:
                self._fault("broker", f"broker {self._broker.name}: {error}")
            if self.clock.monotonic() - began > 30:
                pauses = back_off()
            await asyncio.sleep(next(pauses))

    async def _follow_revisions(self, connection: Connection) -> None:
        """Keep the broker's subscriptions and retained topics to those of the plant, until the connection is lost."""
        followed = 0
        while not connection.lost.done():
            assert self.facility and self.view
            if (revision := self.view.assessed.model.revision) != followed:
                filters, memory, followed = self.facility.filters, self.facility.memory, revision
                await connection.subscribe(filters)
                await connection.unsubscribe(set(memory.subscriptions) - set(filters))
                for removed in set(memory.retained) - set(retained_topics(self.view.assessed.plant)):
                    connection.publish(removed, b"", retain=True)
                await connection.flush()
                self._next.tidied = revision
                self._log.info("watching revision %d through broker %s", revision, self._broker.name)
                sensors = self.view.assessed.plant.sensors.values()
                if any(sensor.sparkplug for sensor in sensors) and not self._settings.sparkplug_commands:
                    self._log.info("sparkplug_commands is off, so Sparkplug sensors are stale until their next birth")
                self._recover("broker")
                self._next.tick = True
                self._wake.set()
            await asyncio.wait([connection.lost], timeout=0.25)
        raise MqttError(str(connection.lost.exception() or "the connection was closed"))

    def _fault(self, part: str, reason: str, traceback: bool = False) -> None:
        if self._faults.get(part) != reason and not self._stopping:
            self._log.error("%s", reason, exc_info=traceback)
        self._faults[part] = reason
        self.publisher.status(False)

    def _recover(self, part: str) -> None:
        if self._faults.pop(part, None):
            self._log.info("the %s is ready", part)

    def _wake_from_thread(self) -> None:
        with suppress(RuntimeError):  # the loop has ended
            self._loop.call_soon_threadsafe(self._wake.set)
