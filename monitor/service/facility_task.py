"""One facility in the event loop: take a batch → step → acknowledge → publish."""

import asyncio
from dataclasses import replace

from monitor.core.settings import Settings
from monitor.core.workers import Workers
from monitor.hazard.snapshot import Health, LiveSnapshot
from monitor.journal.store import Journal, NotOwner
from monitor.pipeline.step import Clock, Outcome, Work
from monitor.pipeline.view import View
from monitor.service.inbox import Delivery, Inbox
from monitor.service.learner import Learner
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import Broker
from monitor.service.mqtt.publisher import Publisher
from monitor.service.mqtt.session import Session
from monitor.service.readiness import Readiness
from monitor.service.stepper import BatchRejected, Stepper, Stopped, Turns

_DRAINING = 8  # messages in a batch
_PULSE_SECONDS = 0.5


class FacilityTask:
    """Joins a facility's parts. Other threads may use `view`, `faults`, `health` and `snapshot`."""

    def __init__(
        self,
        name: str,
        journal: Journal,
        broker: Broker,
        workers: Workers,
        settings: Settings,
        clock: Clock,
        learner: Learner,
        turns: Turns,
    ) -> None:
        self.name, self.journal, self.clock, self._learner = name, journal, clock, learner
        self.stepper = Stepper(name, journal, workers, settings, clock, turns)
        self.inbox = Inbox(clock.now, self.stepper.wake.set)
        self.publisher = Publisher(name, self.stepper.wake.set)
        self.readiness = Readiness(name, clock.monotonic, lambda: self.publisher.status(False))
        self.session = Session(
            name,
            broker=broker,
            settings=settings,
            stepper=self.stepper,
            inbox=self.inbox,
            publisher=self.publisher,
            readiness=self.readiness,
        )
        self._log, self._tick_seconds = facility_log(name), settings.tick_seconds
        self.warnings: list[str] = []  # the daemon's
        self._was_unconfirmed = False

    @property
    def view(self) -> View | None:
        return self.stepper.view

    @property
    def faults(self) -> dict[str, str]:
        return self.readiness.faults

    @property
    def health(self) -> Health:
        return Health(ready=not (faults := self.faults), faults=faults)

    def snapshot(self, detail: bool = True) -> LiveSnapshot | None:
        if not (facility := self.stepper.facility) or not (view := facility.view):
            return None
        health = self.health
        present = view.snapshot(self.clock.now(), list(health.faults), detail)
        live = LiveSnapshot(
            **vars(present),
            sensors=facility.sensors,
            unmatched_retractions=sorted(view.unmatched),
            health=health,
            warnings=self.warnings,
        )
        return self._learner.annotated(live)

    def revise(self, revision: int) -> None:
        if revision > self.stepper.next.revision:
            self.stepper.next.revision = revision
            self.stepper.wake.set()

    def stop(self) -> None:
        self.readiness.stopping = True
        self.stepper.wake.set()

    async def run(self) -> None:
        """Until stopped, or until another process owns the facility."""
        try:
            async with asyncio.TaskGroup() as tasks:
                helpers = tasks.create_task(self.session.stay_connected()), tasks.create_task(self._pulse())
                try:
                    await self._work()
                except NotOwner:
                    self._log.warning("another process has taken over")
                except Stopped:
                    pass
                for helper in helpers:
                    helper.cancel()
        finally:
            self.stop()
            self.readiness.fault("owner", "this process no longer serves the facility")
            self.stepper.thread.shutdown(wait=False)

    async def _work(self) -> None:
        while not self.readiness.stopping:
            self.stepper.wake.clear()
            await self._handle(self.inbox.take(others_wait=self.stepper.turns.waiting > 0))
            if self.inbox.flooded and not self.inbox.waiting:
                await self.session.end_flooded(self.inbox.flooded)
            if not self.inbox.waiting:
                await self.stepper.wake.wait()
        self.stepper.next.last = True
        await self._handle([])
        self.publisher.publish_figures()

    async def _handle(self, batch: list[Delivery], is_suspect: bool = False) -> None:
        """No message may block the facility. A batch that fails is halved until the one at fault can be set aside."""
        with self.stepper.next_work() as work:
            work.published = self.publisher.outbox.take_confirmed()
            work.offline = "broker" in self.faults
            self.session.add_to(work)
            try:
                await self._step(work, batch)
            except BatchRejected as rejection:
                if is_suspect and len(batch) == 1:
                    [(message, connection)] = batch
                    reason = f"a message on {message.topic[:200]} was set aside, since {str(rejection)[:300]}"
                    work.gap = f"{work.gap}; {reason}" if work.gap else reason
                    await self._step(work, [Delivery(message._replace(set_aside=reason), connection)])
                    return
                await self._step(replace(work, tick=True), [])  # waits out any trouble that is not the messages'
                half = len(batch) // 2
                for part in filter(None, (batch[:half], batch[half:])):
                    await self._handle(part, is_suspect=True)

    async def _step(self, work: Work, batch: list[Delivery]) -> None:
        work.messages = [message for message, _ in batch]
        outcome = await self.stepper.step(work, self.readiness)
        assert self.view
        for message, connection in batch:  # only now, when the journal has them
            connection.acknowledge(message)
        self.publisher.note_committed(work.messages)
        self.publisher.announce(outcome, self.view, self.clock.now(), draining=len(batch) >= _DRAINING)
        self.publisher.status(not self.faults)
        if self.publisher.owes_figures and not outcome.risks and batch:
            self.stepper.ask_for_tick()
        if outcome.more:
            self.stepper.wake.set()
        self._log_news(work, outcome, self.view)

    def _log_news(self, work: Work, outcome: Outcome, view: View) -> None:
        if outcome.refusals:
            self._log.warning("refused %d: %s", len(outcome.refusals), outcome.refusals[0].reason)
        if outcome.notices:
            self._log.warning("kept %d with a notice: %s", len(outcome.notices), outcome.notices[0].reason)
        unconfirmed = view.risk.state.unconfirmed
        if unconfirmed and (work.gap or not self._was_unconfirmed):
            advice = f"check the plant, send what is missing, then `phf-monitor send {self.name} confirm`"
            self._log.error("the plant's state is unconfirmed: %s; %s", work.gap or unconfirmed[1], advice)
        elif self._was_unconfirmed and not unconfirmed:
            self._log.info("the plant's state is confirmed")
        self._was_unconfirmed = unconfirmed is not None

    async def _pulse(self) -> None:
        ticked_at = self.clock.monotonic()
        while True:
            await asyncio.sleep(min(_PULSE_SECONDS, self._tick_seconds))
            if self.publisher.fault is None:
                self.readiness.recover("publisher")
            elif "publisher" not in self.faults:
                self.readiness.fault("publisher", self.publisher.fault)
            self.publisher.status(not self.faults)
            if self.clock.monotonic() - ticked_at >= self._tick_seconds:
                ticked_at = self.clock.monotonic()
                self.stepper.ask_for_tick()
            if self.view and self.view.model.plant.sensors:  # they go stale by silence
                self.stepper.wake.set()
