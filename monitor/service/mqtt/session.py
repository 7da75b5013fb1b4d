"""One facility's persistent session at the broker.

Each connection goes through the same stages:

    settle    commit whether this is the session that we left, and a gap if it may not be
    take on   bring the subscriptions and retained topics into line with the plant, and say that the broker is ready
    follow    take on each new revision, and watch the count of drops, until the connection is lost

Our *mark* is a message to a topic of our own. It names this installation, and its echo proves that the session has
our subscriptions. `continuity.py` says what each sign means.
"""

import asyncio
from contextlib import suppress
from math import inf

from monitor.core.settings import Settings
from monitor.feeds.topics import retained_topics, topic
from monitor.pipeline.messages import Message
from monitor.pipeline.step import Facility, Work
from monitor.pipeline.view import View
from monitor.service.back_off import back_off
from monitor.service.inbox import Inbox
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import Broker
from monitor.service.mqtt.connection import Connection
from monitor.service.mqtt.continuity import DROPPED_TOPIC, Continuity
from monitor.service.mqtt.errors import Abandoned, MqttError
from monitor.service.mqtt.hang_ups import HangUps, Request
from monitor.service.mqtt.publisher import Publisher
from monitor.service.mqtt.subscriptions import Subscriptions
from monitor.service.readiness import Readiness
from monitor.service.stepper import Stepper

# A connection that has lasted this long is not being fought over.
_STEADY_SECONDS = 15
_ECHO_SECONDS = 3
_POLL_SECONDS = 0.25

_LOST = "the broker has lost the monitor's session, and any events that waited in it"
_CUT_SHORT = "an attempt to connect was cut short, and the broker's session may be a new one"
_EVICTED = "another client keeps taking the broker's session, and may have taken events; give each its own client id"


class Session:
    """Connects again and again for one facility. It lives in the event loop."""

    def __init__(
        self,
        name: str,
        *,
        broker: Broker,
        settings: Settings,
        stepper: Stepper,
        inbox: Inbox,
        publisher: Publisher,
        readiness: Readiness,
    ) -> None:
        self._name = name
        self._broker = broker
        self._settings = settings
        self._stepper = stepper
        self._inbox = inbox
        self._publisher = publisher
        self._readiness = readiness
        self._log = facility_log(name)
        self._monotonic = stepper.clock.monotonic
        self._client_id = settings.mqtt_client_prefix + name
        self._mark_topic = topic(self._client_id).replace("phf/", "phf-sessions/", 1)
        self._hang_ups = HangUps(self._monotonic)
        self._subscriptions = Subscriptions(name, self._monotonic)
        self._restored_continuity: Continuity | None = None
        # These two are about the present connection.
        self._has_subscribed = False
        self._has_heard = asyncio.Event()

    @property
    def broker_dropped(self) -> float | None:
        """The number of messages that the broker says it has dropped, for any client."""
        if self._restored_continuity is None:
            return None
        return self._continuity.dropped

    def add_to(self, work: Work) -> None:
        """Tell the next step what it must know of the broker."""
        work.refused_filters = self._subscriptions.refused
        if self._restored_continuity:
            to_commit = self._continuity.take()
            work.session = to_commit.record
            work.gap = to_commit.gap

    async def stay_connected(self) -> None:
        """Run until cancelled."""
        await self._stepper.await_first_results()
        self._restored_continuity = Continuity(self._facility.record.session, self._monotonic)
        pauses = back_off()
        while True:
            lasted = await self._attempt()
            was_sound = lasted > _STEADY_SECONDS or (lasted > 0 and self._continuity.evictions == 0)
            if was_sound:
                pauses = back_off()
            await asyncio.sleep(next(pauses))

    async def end_flooded(self, flooded: Connection) -> None:
        """End a connection whose messages did not all fit into the inbox, so that the broker sends them again."""
        reason = "more messages came than memory may hold; the broker will send them again"
        self._readiness.fault("broker", reason)
        with suppress(MqttError):  # the status follows the acknowledgements, so its confirmation covers them too
            await flooded.flush()
        flooded.give_up(reason)
        self._inbox.flooded = None

    @property
    def _continuity(self) -> Continuity:
        assert self._restored_continuity
        return self._restored_continuity

    @property
    def _facility(self) -> Facility:
        assert self._stepper.facility
        return self._stepper.facility

    @property
    def _view(self) -> View:
        assert self._stepper.view
        return self._stepper.view

    @property
    def _is_unconfirmed(self) -> bool:
        return self._view.risk.state.unconfirmed is not None

    async def _attempt(self) -> float:
        """Try once to connect, and use the connection until it is lost. Return for how many seconds it lasted."""
        record = self._continuity.record
        was_cut_short = record.connecting
        record.connecting = True
        await self._stepper.tick()  # this also proves ownership: connecting would throw a new owner off the session
        self._has_subscribed = False
        self._has_heard.clear()
        connection = None
        connected_at = inf
        try:
            async with self._broker.connect(
                self._receive,
                session=self._client_id,
                status_topic=topic(self._name, "status"),
                hang_ups=self._hang_ups,
            ) as connection:
                connected_at = self._monotonic()
                await self._use(connection, was_cut_short)
        except (MqttError, OSError) as error:
            self._readiness.fault("broker", f"broker {self._broker.name}: {error}")
            if connection is None:
                record.connecting = was_cut_short or isinstance(error, Abandoned)
        self._count_evictions(connection)
        self._stepper.ask_for_tick()
        return max(self._monotonic() - connected_at, 0)

    async def _use(self, connection: Connection, was_cut_short: bool) -> None:
        self._readiness.note_progress("broker")
        try:
            await self._settle(connection, was_cut_short)
            self._publisher.attach(connection)
            await self._follow(connection)
        finally:
            self._publisher.attach(None)
            self._stepper.next.disconnected = True

    def _count_evictions(self, ended: Connection | None) -> None:
        if ended and ended.unexplained_hang_up:
            self._continuity.evictions += 1
        else:
            self._continuity.evictions = 0
        if self._continuity.is_contested:
            self._readiness.fault("session", _EVICTED)
            self._note_lasting_gap(_EVICTED)

    async def _settle(self, connection: Connection, was_cut_short: bool) -> None:
        """Commit whether this is the session that we left."""
        record = self._continuity.record
        if record.subscribed:
            if not connection.session_present:
                self._note_gap(_LOST)
            elif was_cut_short and not await self._has_subscriptions(connection):
                self._note_gap(_CUT_SHORT)
        record.connecting = False
        self._continuity.note_connection()
        await self._stepper.tick()
        expiry = getattr(connection.granted, "SessionExpiryInterval", inf)
        if expiry < self._broker.session_expiry:
            self._log.warning("broker %s keeps events for an absent monitor for only %d s", self._broker.name, expiry)

    async def _has_subscriptions(self, connection: Connection) -> bool:
        """Tell whether any message comes, which only a subscription can bring. We send one, in case no other comes."""
        self._publish_mark(connection, retain=False)
        with suppress(TimeoutError):
            await asyncio.wait_for(self._has_heard.wait(), _ECHO_SECONDS)
        if self._has_heard.is_set():
            return True
        connection.raise_if_lost()
        return False

    def _publish_mark(self, connection: Connection, retain: bool) -> None:
        mark = self._continuity.record.mark.encode()
        request = Request(verb="publish", topic=self._mark_topic, size=len(mark))
        if not self._hang_ups.was_withheld(request):  # the mark is not worth another hang-up
            connection.publish(self._mark_topic, mark, retain=retain)

    async def _follow(self, connection: Connection) -> None:
        """Keep the broker's subscriptions and retained topics to those of the plant, until the connection is lost."""
        await self._subscribe_to_signs(connection)
        self._has_subscribed = True
        subscribed_at = self._monotonic()
        followed_revision = None
        while True:
            connection.raise_if_lost()
            revision = self._view.model.revision
            if revision != followed_revision:
                await self._take_on(connection)
                followed_revision = revision
            elif self._subscriptions.is_retry_due:
                await self._subscriptions.subscribe(connection, self._subscriptions.refused)
                self._report_readiness()
            await self._check_drops(connection)
            if self._monotonic() - subscribed_at > _STEADY_SECONDS:
                self._continuity.evictions = 0
                self._readiness.recover("session")
            await asyncio.wait([connection.lost], timeout=_POLL_SECONDS)

    async def _subscribe_to_signs(self, connection: Connection) -> None:
        """Subscribe to the topics that can show a gap. We do without any that the broker refuses or hangs up on."""
        wanted = [self._mark_topic]
        if self._broker.may_count_drops:
            wanted.append(DROPPED_TOPIC)
        allowed = [each for each in wanted if not self._hang_ups.was_withheld(Request(verb="subscribe", topic=each))]
        await connection.subscribe(allowed, qos=0)

    async def _take_on(self, connection: Connection) -> None:
        """Subscribe to what the present revision needs, and take from the broker what only earlier ones needed."""
        model = self._view.model
        filters = self._facility.filters
        held_by_broker = self._facility.record
        await self._subscriptions.subscribe(connection, filters)
        await connection.unsubscribe(set(held_by_broker.subscriptions) - set(filters))
        for removed in set(held_by_broker.retained) - set(retained_topics(model.plant)):
            connection.publish(removed, b"", retain=True)

        await self._stepper.tick()  # this commits the gap for another installation's mark, before ours replaces it
        self._publish_mark(connection, retain=True)
        await connection.flush()
        await self._check_drops(connection)
        self._stepper.next.tidied = model.revision
        self._continuity.record.subscribed = True
        await self._stepper.tick()
        connection.raise_if_lost()

        self._log.info("watching revision %d through broker %s", model.revision, self._broker.name)
        has_sparkplug = any(sensor.sparkplug for sensor in model.plant.sensors.values())
        if has_sparkplug and not self._settings.sparkplug_commands:
            self._log.info("sparkplug_commands is off, so Sparkplug sensors are stale until their next birth")
        self._report_readiness()

    async def _check_drops(self, connection: Connection) -> None:
        reason = self._continuity.own_drops(is_receiving=connection.is_receiving, is_unconfirmed=self._is_unconfirmed)
        if reason:
            self._note_gap(reason)
            await self._stepper.tick()

    def _report_readiness(self) -> None:
        if cause := self._subscriptions.why_no_events:
            self._readiness.fault("broker", f"broker {self._broker.name}: {cause}")
            self._note_lasting_gap(cause)
        else:
            self._readiness.recover("broker")
        self._stepper.ask_for_tick()

    def _receive(self, message: Message, connection: Connection) -> None:
        self._has_heard.set()
        if message.topic == DROPPED_TOPIC:
            if message.payload.isdigit():
                self._continuity.dropped = float(message.payload)
        elif message.topic == self._mark_topic:
            self._check_mark(message.payload)
        else:
            if message.packet and not message.retained:
                was_queued = not self._has_subscribed
                self._continuity.note_message(was_queued=was_queued, follows_another=connection.is_receiving)
            self._inbox.receive(message, connection)

    def _check_mark(self, mark: bytes) -> None:
        record = self._continuity.record
        if not record.subscribed or mark in (b"", record.mark.encode()):
            return
        reason = f"another installation has used the client id {self._client_id!r}, and may have taken events"
        if self._continuity.evictions:
            self._note_lasting_gap(reason)
        else:
            self._note_gap(reason)

    def _note_lasting_gap(self, reason: str) -> None:
        """Note a gap whose cause shows again and again while it lasts, without filling the journal with it."""
        if not self._is_unconfirmed:
            self._note_gap(reason)

    def _note_gap(self, reason: str) -> None:
        self._continuity.note_gap(reason)
        self._stepper.ask_for_tick()
