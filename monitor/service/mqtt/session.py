"""One facility's persistent session at the broker: connecting again and again, and keeping its subscriptions right."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from math import inf

from monitor.core.settings import Settings
from monitor.feeds.topics import retained_topics, topic
from monitor.pipeline.admission import Message
from monitor.pipeline.step import Facility, Work
from monitor.service.inbox import Inbox
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import Broker, Connection, MqttError, back_off
from monitor.service.mqtt.connection import Abandoned
from monitor.service.mqtt.continuity import DROPPED_TOPIC, EVICTED, Continuity
from monitor.service.mqtt.hang_ups import HangUps, Request
from monitor.service.mqtt.publisher import Publisher
from monitor.service.readiness import Readiness
from monitor.service.stepper import Stepper

_STEADY_SECONDS = 15  # a connection that has lasted this long is not being fought over
_ECHO_SECONDS = 3
_RESUBSCRIBE_SECONDS = 10  # after a refusal
_LOST = "the broker has lost the monitor's session, and any events that waited in it"


@dataclass
class Session:
    """Lives in the event loop."""

    name: str
    broker: Broker
    settings: Settings
    stepper: Stepper
    inbox: Inbox
    publisher: Publisher
    readiness: Readiness

    def __post_init__(self) -> None:
        self._log, self._monotonic = facility_log(self.name), self.stepper.clock.monotonic
        self._client_id = self.settings.mqtt_client_prefix + self.name
        self._mark_topic = topic(self._client_id).replace("phf/", "phf-sessions/", 1)
        self._hang_ups = HangUps(self._monotonic)
        self._continuity: Continuity | None = None  # until the stored record is read
        self._refused: dict[str, str] = {}  # the cause, by filter
        self._has_subscribed = False  # on this connection
        self._heard = asyncio.Event()

    @property
    def broker_dropped(self) -> float | None:
        return self._continuity.dropped if self._continuity else None

    def add_to(self, work: Work) -> None:
        """What the next step must know of the broker."""
        work.refused_filters = self._refused
        if self._continuity:
            work.session, work.gap = self._continuity.take()

    async def stay_connected(self) -> None:
        await self.stepper.await_first_results()
        continuity = self._continuity = Continuity(self._facility.record.session, self._monotonic)
        pauses = back_off()
        while True:
            lasted = await self._connect(continuity)
            if lasted > _STEADY_SECONDS or (lasted > 0 and not continuity.evictions):
                pauses = back_off()
            await asyncio.sleep(next(pauses))

    async def drop_flooded(self, flooded: Connection) -> None:
        reason = "more messages came than memory may hold; the broker will send them again"
        self.readiness.fault("broker", reason)
        with suppress(MqttError):  # the status follows the acknowledgements, so its confirmation covers them too
            await flooded.flush()
        flooded.drop(reason)
        self.inbox.flooded = None

    @property
    def _facility(self) -> Facility:
        assert self.stepper.facility
        return self.stepper.facility

    @property
    def _is_unconfirmed(self) -> bool:
        return self.stepper.view is not None and self.stepper.view.risk.state.unconfirmed is not None

    async def _connect(self, continuity: Continuity) -> float:
        """One attempt, and the connection that it may give. Tells for how many seconds that lasted."""
        record = continuity.record
        in_doubt, record.connecting = record.connecting, True
        await self.stepper.tick()  # also proves ownership: connecting would throw a new owner off the session
        self._has_subscribed, connection, began = False, None, inf
        self._heard.clear()
        try:
            will = topic(self.name, "status")
            async with self.broker.connect(self._receive, self._client_id, will, self._hang_ups) as connection:
                began = self._monotonic()
                self.readiness.note_progress("broker")
                try:
                    await self._settle(connection, continuity, in_doubt)
                    self.publisher.attach(connection)
                    await self._follow(connection, continuity)
                finally:
                    self.publisher.attach(None)
                    self.stepper.next.disconnected = True
        except (MqttError, OSError) as error:
            self.readiness.fault("broker", f"broker {self.broker.name}: {error}")
            if connection is None:
                record.connecting = in_doubt or isinstance(error, Abandoned)
        continuity.evictions = continuity.evictions + 1 if connection and connection.unexplained_hang_up else 0
        if continuity.is_contested:
            self.readiness.fault("session", EVICTED)
            self._suspect_gap(EVICTED)
        self.stepper.ask_for_tick()
        return self._monotonic() - began

    async def _settle(self, connection: Connection, continuity: Continuity, in_doubt: bool) -> None:
        """Commit whether this is the session that we left."""
        if continuity.record.subscribed:
            if not connection.session_present:
                self._note_gap(_LOST)
            elif in_doubt and not await self._has_subscriptions(connection, continuity):
                self._note_gap("an attempt to connect was cut short, and the broker's session may be a new one")
        continuity.record.connecting = False
        continuity.note_connection()
        await self.stepper.tick()
        expiry = getattr(connection.granted, "SessionExpiryInterval", inf)
        if expiry < self.broker.session_expiry:
            self._log.warning("broker %s keeps events for an absent monitor for only %d s", self.broker.name, expiry)

    async def _has_subscriptions(self, connection: Connection, continuity: Continuity) -> bool:
        """Any message proves it. We send one to ourselves, in case no other comes."""
        self._publish_mark(connection, continuity, retain=False)
        with suppress(TimeoutError):
            await asyncio.wait_for(self._heard.wait(), _ECHO_SECONDS)
        if connection.lost.done() and not self._heard.is_set():
            raise MqttError(connection.lost.result())
        return self._heard.is_set()

    def _publish_mark(self, connection: Connection, continuity: Continuity, retain: bool) -> None:
        mark = continuity.record.mark.encode()
        if not self._hang_ups.was_withheld(Request("publish", self._mark_topic, len(mark))):  # not worth a hang-up
            connection.publish(self._mark_topic, mark, retain)

    async def _follow(self, connection: Connection, continuity: Continuity) -> None:
        """Keep the broker's subscriptions and retained topics to those of the plant, until the connection is lost."""
        optional = [self._mark_topic]  # a broker may refuse these, or hang up on them
        if self.broker.may_count_drops:
            optional.append(DROPPED_TOPIC)
        await connection.subscribe([t for t in optional if not self._hang_ups.was_withheld(Request("subscribe", t))], 0)
        self._has_subscribed, began = True, self._monotonic()
        followed, retry_at = 0, inf
        while not connection.lost.done():
            assert self.stepper.view
            if (revision := self.stepper.view.model.revision) != followed:
                await self._take_on(connection, continuity)
                followed, retry_at = revision, self._monotonic() + _RESUBSCRIBE_SECONDS
            elif self._refused and self._monotonic() > retry_at:
                await self._subscribe(connection, list(self._refused))
                self._report_subscriptions()
                retry_at = self._monotonic() + _RESUBSCRIBE_SECONDS
            await self._check_drops(connection, continuity)
            if self._monotonic() - began > _STEADY_SECONDS:
                continuity.evictions = 0
                self.readiness.recover("session")
            await asyncio.wait([connection.lost], timeout=0.25)
        raise MqttError(connection.lost.result())

    async def _take_on(self, connection: Connection, continuity: Continuity) -> None:
        assert self.stepper.view
        model, filters, record = self.stepper.view.model, self._facility.filters, self._facility.record
        await self._subscribe(connection, filters)
        await connection.unsubscribe(set(record.subscriptions) - set(filters))
        for removed in set(record.retained) - set(retained_topics(model.plant)):
            connection.publish(removed, b"", retain=True)
        await self.stepper.tick()  # commits the gap for any other mark, before ours replaces it
        self._publish_mark(connection, continuity, retain=True)
        await connection.flush()
        await self._check_drops(connection, continuity)
        self.stepper.next.tidied, continuity.record.subscribed = model.revision, True
        await self.stepper.tick()
        if connection.lost.done():
            raise MqttError(connection.lost.result())
        self._log.info("watching revision %d through broker %s", model.revision, self.broker.name)
        if any(each.sparkplug for each in model.plant.sensors.values()) and not self.settings.sparkplug_commands:
            self._log.info("sparkplug_commands is off, so Sparkplug sensors are stale until their next birth")
        self._report_subscriptions()

    async def _check_drops(self, connection: Connection, continuity: Continuity) -> None:
        if reason := continuity.own_drops(connection.is_receiving, self._is_unconfirmed):
            self._note_gap(reason)
            await self.stepper.tick()

    async def _subscribe(self, connection: Connection, filters: list[str]) -> None:
        """A refused filter costs only its own sensors."""
        events = topic(self.name, "events")
        refused = await connection.subscribe([events], least_qos=1) if events in filters else {}
        refused |= await connection.subscribe([each for each in filters if each != events])
        for each in refused.keys() - self._refused.keys() - {events}:
            self._log.error("%s; its sensors are stale", refused[each])
        self._refused = refused

    def _report_subscriptions(self) -> None:
        if cause := self._refused.get(topic(self.name, "events")):
            self.readiness.fault("broker", f"broker {self.broker.name}: {cause}")
            self._suspect_gap(cause)
        else:
            self.readiness.recover("broker")
        self.stepper.ask_for_tick()

    def _receive(self, message: Message, connection: Connection) -> None:
        assert self._continuity
        self._heard.set()
        if message.topic == DROPPED_TOPIC:
            if message.payload.isdigit():
                self._continuity.dropped = float(message.payload)
        elif message.topic == self._mark_topic:
            record = self._continuity.record
            if record.subscribed and message.payload not in (b"", record.mark.encode()):
                note = self._suspect_gap if self._continuity.evictions else self._note_gap
                note(f"another installation has used the client id {self._client_id!r}, and may have taken events")
        else:
            if message.packet and not message.retained:
                self._continuity.note_message(not self._has_subscribed, connection.is_receiving)
            self.inbox.receive(message, connection)

    def _suspect_gap(self, reason: str) -> None:
        """For a cause that comes again and again while it lasts."""
        if not self._is_unconfirmed:
            self._note_gap(reason)

    def _note_gap(self, reason: str) -> None:
        assert self._continuity
        self._continuity.note_gap(reason)
        self.stepper.ask_for_tick()
