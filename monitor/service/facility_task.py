"""One facility in the event loop: take a batch → step → acknowledge → publish."""

import asyncio
from dataclasses import replace

from monitor.core.settings import Settings
from monitor.core.workers import Workers
from monitor.hazard.publishers import awaiting_confirmation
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
from monitor.service.stepper import BatchRejected, Stepper, Stopped
from monitor.service.turns import Turns

# A batch of this many messages means that a backlog is draining.
_DRAINING_MESSAGES = 8
_PULSE_SECONDS = 0.5
_QUOTED_TOPIC_CHARACTERS = 200
_QUOTED_CAUSE_CHARACTERS = 300


class FacilityTask:
    """Joins a facility's parts. Other threads may use `view`, `faults`, `health` and `snapshot`."""

    def __init__(
        self,
        name: str,
        *,
        journal: Journal,
        broker: Broker,
        workers: Workers,
        settings: Settings,
        clock: Clock,
        learner: Learner,
        turns: Turns,
    ) -> None:
        self.name = name
        self.journal = journal
        self.clock = clock
        self.daemon_warnings: list[str] = []
        self.stepper = Stepper(name, journal=journal, workers=workers, settings=settings, clock=clock, turns=turns)
        self.inbox = Inbox(now=clock.now, wake=self.stepper.wake.set)
        self.publisher = Publisher(name, on_confirmed=self.stepper.wake.set)
        self.readiness = Readiness(name, clock.monotonic, on_fault=lambda: self.publisher.status(online=False))
        self.session = Session(
            name,
            broker=broker,
            settings=settings,
            stepper=self.stepper,
            inbox=self.inbox,
            publisher=self.publisher,
            readiness=self.readiness,
        )
        self._learner = learner
        self._log = facility_log(name)
        self._tick_seconds = settings.tick_seconds
        self._was_unconfirmed = False

    @property
    def view(self) -> View | None:
        return self.stepper.view

    @property
    def faults(self) -> dict[str, str]:
        return self.readiness.faults

    @property
    def health(self) -> Health:
        faults = self.faults
        return Health(ready=not faults, faults=faults)

    def snapshot(self, detail: bool = True) -> LiveSnapshot | None:
        """Return all that is known of the facility as of now, or None before its first step."""
        facility = self.stepper.facility
        view = self.view
        if facility is None or view is None:
            return None
        health = self.health
        present = view.snapshot(self.clock.now(), list(health.faults), detail)
        live = LiveSnapshot(
            **vars(present),
            sensors=facility.sensors,
            unmatched_retractions=sorted(view.unmatched),
            health=health,
            warnings=self.daemon_warnings + self.clock.record().advice(self.name) + self.session.warnings.shown,
        )
        return self._learner.annotated(live)

    def revise(self, revision: int) -> None:
        """Have the next step move to this revision, if it is a newer one."""
        if revision > self.stepper.next.revision:
            self.stepper.next.revision = revision
            self.stepper.wake.set()

    def stop(self) -> None:
        """Have `run` return after one last step."""
        self.readiness.stopping = True
        self.stepper.wake.set()

    async def run(self) -> None:
        """Serve the facility until it is stopped, or until another process owns it."""
        try:
            async with asyncio.TaskGroup() as tasks:
                connecting = tasks.create_task(self.session.stay_connected())
                pulsing = tasks.create_task(self._pulse())
                try:
                    await self._step_until_stopped()
                except NotOwner:
                    self._log.warning("another process has taken over")
                except Stopped:
                    pass
                connecting.cancel()
                pulsing.cancel()
        finally:
            self.stop()
            self.readiness.fault("owner", "this process no longer serves the facility")
            self.stepper.close()

    async def _step_until_stopped(self) -> None:
        while not self.readiness.stopping:
            self.stepper.wake.clear()
            await self._handle(self.inbox.take(others_wait=self.stepper.other_facilities_wait))
            if self.inbox.flooded and not self.inbox.waiting:
                await self.session.end_flooded(self.inbox.flooded)
            if not self.inbox.waiting:
                await self.stepper.wake.wait()
        self.session.prepare_for_last_step()
        self.stepper.next.last = True
        await self._handle([])
        self.publisher.publish_figures()

    async def _handle(self, batch: list[Delivery], is_suspect: bool = False) -> None:
        """Step a batch, together with all else that waits for a step.

        No message may block the facility. So a batch that fails is halved until the one at fault can be set aside.
        """
        with self.stepper.next_work() as work:
            work.published = self.publisher.outbox.take_confirmed()
            work.offline = "broker" in self.faults
            self.session.add_to(work)
            try:
                await self._step(work, batch)
            except BatchRejected as rejection:
                if is_suspect and len(batch) == 1:
                    await self._set_aside(work, batch[0], cause=str(rejection))
                else:
                    await self._handle_in_halves(work, batch)

    async def _handle_in_halves(self, work: Work, batch: list[Delivery]) -> None:
        await self._step(replace(work, tick=True), [])  # this waits out any trouble that is not the messages'
        middle = len(batch) // 2
        for half in batch[:middle], batch[middle:]:
            if half:
                await self._handle(half, is_suspect=True)

    async def _set_aside(self, work: Work, delivery: Delivery, cause: str) -> None:
        """Refuse a message unread. That is a gap, since it may have held an event."""
        topic = delivery.message.topic[:_QUOTED_TOPIC_CHARACTERS]
        reason = f"a message on {topic} was set aside, since {cause[:_QUOTED_CAUSE_CHARACTERS]}"
        work.gap = f"{work.gap}; {reason}" if work.gap else reason
        marked = delivery.message._replace(set_aside=reason)
        await self._step(work, [delivery._replace(message=marked)])

    async def _step(self, work: Work, batch: list[Delivery]) -> None:
        work.messages = [delivery.message for delivery in batch if delivery.is_for_step]
        outcome = await self.stepper.step(work, self.readiness)
        view = self.view
        assert view
        for delivery in batch:  # only now, when the journal has them
            delivery.acknowledge()
        self.publisher.note_committed(work.messages)
        self.publisher.announce(outcome, view, now=self.clock.now(), draining=len(batch) >= _DRAINING_MESSAGES)
        self.publisher.status(online=not self.faults)
        self.session.note_commit()
        if batch and self.publisher.owes_figures and not outcome.risks:
            self.stepper.ask_for_tick()
        if outcome.more:
            self.stepper.wake.set()
        self._log_remarks(outcome)
        self._log_confirmation(view, gap=work.gap)

    def _log_remarks(self, outcome: Outcome) -> None:
        if outcome.refusals:
            self._log.warning("refused %d: %s", len(outcome.refusals), outcome.refusals[0].reason)
        if outcome.notices:
            self._log.warning("kept %d with a notice: %s", len(outcome.notices), outcome.notices[0].reason)

    def _log_confirmation(self, view: View, gap: str | None) -> None:
        """Log each new gap, and each change between a confirmed and an unconfirmed state."""
        unconfirmed = awaiting_confirmation(view.risk.state)
        if unconfirmed and (gap or not self._was_unconfirmed):
            _since, first_reason = unconfirmed
            advice = f"check the plant, send what is missing, then `phf-monitor send {self.name} confirm`"
            self._log.error("the plant's state is unconfirmed: %s; %s", gap or first_reason, advice)
        elif self._was_unconfirmed and not unconfirmed:
            self._log.info("the plant's state is confirmed")
        self._was_unconfirmed = unconfirmed is not None

    async def _pulse(self) -> None:
        """Do what the mere passing of time calls for."""
        ticked_at = self.clock.monotonic()
        while True:
            await asyncio.sleep(min(_PULSE_SECONDS, self._tick_seconds))
            self._check_publisher()
            self.publisher.status(online=not self.faults)
            if self.clock.monotonic() - ticked_at >= self._tick_seconds:
                ticked_at = self.clock.monotonic()
                self.stepper.ask_for_tick()
            if self.view and self.view.clock_has_jumped != self.clock.record().has_jumped:
                self.stepper.ask_for_tick()
            plant = self.view and self.view.model.plant
            if plant and (plant.sensors or plant.publishers):  # they go stale by silence
                self.stepper.wake.set()

    def _check_publisher(self) -> None:
        if self.publisher.fault is None:
            self.readiness.recover("publisher")
        elif "publisher" not in self.faults:
            self.readiness.fault("publisher", self.publisher.fault)
