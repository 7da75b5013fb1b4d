"""One facility's persistent session at the broker.

Each connection goes through the same stages:

    settle    commit whether this is the session that we left, and a gap if it may not be
    take on   bring the subscriptions and retained topics into line with the plant, and send a probe
    follow    take on each new revision, and watch for signs of a gap, until the connection is lost

`continuity.py` says what each sign means.
"""

import asyncio
from contextlib import suppress
from math import inf
from typing import NamedTuple

from monitor.core.settings import Settings
from monitor.feeds.topics import retained_topics, topic
from monitor.pipeline.step import Facility, Work
from monitor.pipeline.view import View
from monitor.service.back_off import back_off
from monitor.service.inbox import Inbox
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import Broker
from monitor.service.mqtt.connection import Connection
from monitor.service.mqtt.continuity import DROPPED_TOPIC, Continuity
from monitor.service.mqtt.errors import Abandoned, MqttError
from monitor.service.mqtt.feed_warnings import FeedWarnings
from monitor.service.mqtt.hang_ups import HangUps, Request
from monitor.service.mqtt.listener import Listener
from monitor.service.mqtt.mark import Mark
from monitor.service.mqtt.probe import Probe
from monitor.service.mqtt.publisher import Publisher
from monitor.service.mqtt.queue_gauge import UPTIME_TOPIC, QueueGauge
from monitor.service.mqtt.subscriptions import Subscriptions
from monitor.service.mqtt.survival import why_not_ours
from monitor.service.readiness import Readiness
from monitor.service.stepper import Stepper

# A connection that has lasted this long is not being fought over.
_STEADY_SECONDS = 15
_POLL_SECONDS = 0.25

_EVICTED = "another client keeps taking the broker's session, and may have taken events; give each its own client id"


class _Signs(NamedTuple):
    """The parts that watch for a gap. They rest on the stored record, so they exist only after the first step."""

    continuity: Continuity
    mark: Mark
    gauge: QueueGauge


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
        self._hang_ups = HangUps(self._monotonic)
        self._subscriptions = Subscriptions(name, self._monotonic)
        self._restored_signs: _Signs | None = None
        self._settled_connection: Connection | None = None
        self._unproven_events = 0
        self.warnings = FeedWarnings(
            name, self._monotonic, publish=lambda notice: publisher.notify(notice, stepper.clock.now())
        )

    @property
    def broker_dropped(self) -> float | None:
        """The number of messages that the broker says it has dropped, for any client."""
        if self._restored_signs is None:
            return None
        return self._continuity.dropped

    def add_to(self, work: Work) -> None:
        """Tell the next step what it must know of the broker."""
        work.refused_filters = self._subscriptions.refused
        if self._restored_signs:
            to_commit = self._continuity.take()
            work.session = to_commit.record
            work.gap = to_commit.gap

    def note_commit(self) -> None:
        if self._restored_signs is None:
            return
        self._signs.mark.advance(self._last_seq)
        if self._facility.counts["unproven"] > self._unproven_events:
            self._unproven_events = self._facility.counts["unproven"]
            self._signs.gauge.note_unproven_events()

    def prepare_for_last_step(self) -> None:
        """Weigh the latest count of drops now. The next process could not tell that they were another client's."""
        if self._settled_connection and (reason := self._weigh_drops(self._settled_connection)):
            self._note_gap(reason)

    async def stay_connected(self) -> None:
        """Run until cancelled."""
        await self._stepper.await_first_results()
        continuity = Continuity(self._facility.record.session, self._monotonic)
        self._restored_signs = _Signs(
            continuity=continuity,
            mark=Mark(self._client_id, continuity.record),
            gauge=QueueGauge(continuity.record, limit=self._settings.mqtt_queue_limit, monotonic=self._monotonic),
        )
        self._signs.mark.prepare(self._stepper.found_seq)
        pauses = back_off()
        while True:
            lasted = await self._attempt()
            was_sound = lasted > _STEADY_SECONDS or (lasted > 0 and continuity.evictions == 0)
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
    def _signs(self) -> _Signs:
        assert self._restored_signs
        return self._restored_signs

    @property
    def _continuity(self) -> Continuity:
        return self._signs.continuity

    @property
    def _facility(self) -> Facility:
        assert self._stepper.facility
        return self._stepper.facility

    @property
    def _view(self) -> View:
        assert self._stepper.view
        return self._stepper.view

    @property
    def _last_seq(self) -> int:
        assert self._view.past
        return self._view.past.last_seq

    @property
    def _is_unconfirmed(self) -> bool:
        return self._view.risk.state.unconfirmed is not None

    async def _attempt(self) -> float:
        """Try once to connect, and use the connection until it is lost. Return for how many seconds it lasted."""
        record = self._continuity.record
        was_cut_short = record.connecting
        record.connecting = True
        self._signs.mark.prepare(self._last_seq)
        await self._stepper.tick()  # this also proves ownership: connecting would throw a new owner off the session
        listener = self._new_listener()
        connection = None
        connected_at = inf
        try:
            async with self._broker.connect(
                listener.receive,
                session=self._client_id,
                status_topic=topic(self._name, "status"),
                hang_ups=self._hang_ups,
            ) as connection:
                connected_at = self._monotonic()
                await self._use(connection, listener, was_cut_short)
        except (MqttError, OSError) as error:
            self._readiness.fault("broker", f"broker {self._broker.name}: {error}")
            if connection is None:
                record.connecting = was_cut_short or isinstance(error, Abandoned)
        self._count_evictions(connection)
        self._stepper.ask_for_tick()
        return max(self._monotonic() - connected_at, 0)

    def _new_listener(self) -> Listener:
        """Get ready for a connection, whose first messages may come before `connect` has returned."""
        self._subscriptions.expect(self._facility.record.subscriptions)
        self._signs.gauge.note_connection()
        events_topic = topic(self._name, "events")
        return Listener(
            self._name,
            probe=Probe(events_topic, broker_tells_refusals=self._broker.speaks_5, monotonic=self._monotonic),
            mark=self._signs.mark,
            continuity=self._continuity,
            gauge=self._signs.gauge,
            subscriptions=self._subscriptions,
            warnings=self.warnings,
            inbox=self._inbox,
            note_gap=self._note_gap,
        )

    async def _use(self, connection: Connection, listener: Listener, was_cut_short: bool) -> None:
        self._readiness.note_progress("broker")
        try:
            await self._settle(connection, listener, was_cut_short)
            self._settled_connection = connection
            self._publisher.attach(connection)
            await self._follow(connection, listener)
        finally:
            self._settled_connection = None
            self._publisher.attach(None)
            self._stepper.next.disconnected = True

    def _count_evictions(self, ended: Connection | None) -> None:
        if ended and ended.unexplained_hang_up:
            self._continuity.evictions += 1
        else:
            self._continuity.evictions = 0
        if self._continuity.is_contested:
            self._readiness.fault("session", _EVICTED)
            self._note_gap(_EVICTED, is_lasting=True)

    async def _settle(self, connection: Connection, listener: Listener, was_cut_short: bool) -> None:
        """Commit whether this is the session that we left."""
        record = self._continuity.record
        if reason := await why_not_ours(connection, listener, record, self._signs.mark, was_cut_short):
            self._note_gap(reason)
        record.connecting = False
        self._continuity.note_connection()
        await self._stepper.tick()
        expiry = getattr(connection.granted, "SessionExpiryInterval", inf)
        if expiry < self._broker.session_expiry:
            self._log.warning("broker %s keeps events for an absent monitor for only %d s", self._broker.name, expiry)

    async def _follow(self, connection: Connection, listener: Listener) -> None:
        """Keep the broker's subscriptions and retained topics to those of the plant, until the connection is lost."""
        await self._subscribe_to_signs(connection)
        listener.has_subscribed = True
        subscribed_at = self._monotonic()
        followed_revision = None
        while True:
            connection.raise_if_lost()
            revision = self._view.model.revision
            if revision != followed_revision:
                await self._take_on(connection, listener.probe)
                followed_revision = revision
            elif self._subscriptions.is_retry_due:
                await self._subscriptions.subscribe(connection, self._subscriptions.refused)
                self._stepper.ask_for_tick()
            self._report_readiness(listener.probe)
            listener.probe.send_again_if_lost(connection)
            await self._check_drops(connection)
            if self._monotonic() - subscribed_at > _STEADY_SECONDS:
                self._continuity.evictions = 0
                self._readiness.recover("session")
            await asyncio.wait([connection.lost], timeout=_POLL_SECONDS)

    async def _subscribe_to_signs(self, connection: Connection) -> None:
        """Subscribe to the topics that can show a gap. We do without any that the broker refuses or hangs up on."""
        wanted = [self._signs.mark.topic]
        if self._broker.may_count_drops:
            wanted += [UPTIME_TOPIC, DROPPED_TOPIC]
        allowed = [each for each in wanted if not self._hang_ups.was_withheld(Request(verb="subscribe", topic=each))]
        await connection.subscribe(allowed, qos=0)

    async def _take_on(self, connection: Connection, probe: Probe) -> None:
        """Subscribe to what the present revision needs, and take from the broker what only earlier ones needed."""
        model = self._view.model
        filters = self._facility.filters
        held_by_broker = self._facility.record
        await self._subscriptions.subscribe(connection, filters)
        await connection.unsubscribe(set(held_by_broker.subscriptions) - set(filters))
        for removed in set(held_by_broker.retained) - set(retained_topics(model.plant)):
            connection.publish(removed, b"", retain=True)
        self._continuity.record.subscribed = True
        self._signs.mark.note_compared()

        await self._stepper.tick()  # this commits any gap that the broker's mark has shown, before ours replaces it
        self._signs.mark.replace(connection, self._last_seq)
        await connection.flush()
        if not self._subscriptions.why_no_events:
            await probe.send_and_wait(connection)
        await self._check_drops(connection)
        self._stepper.next.tidied = model.revision
        await self._stepper.tick()
        connection.raise_if_lost()

        self._log.info("watching revision %d through broker %s", model.revision, self._broker.name)
        if not probe.has_arrived:
            self._log.info("no probe has come back on the events topic, so it is not proven that events arrive")
        has_sparkplug = any(sensor.sparkplug for sensor in model.plant.sensors.values())
        if has_sparkplug and not self._settings.sparkplug_commands:
            self._log.info("sparkplug_commands is off, so Sparkplug sensors are stale until their next birth")
        self._stepper.ask_for_tick()

    async def _check_drops(self, connection: Connection) -> None:
        if reason := self._weigh_drops(connection):
            self._note_gap(reason)
            await self._stepper.tick()

    def _weigh_drops(self, connection: Connection) -> str | None:
        """Return the reason for a gap, if the broker may have dropped our messages. Otherwise let the signs go."""
        gauge = self._signs.gauge
        gauge.note_wait(connection.seconds_waited_for, unacknowledged=connection.unacknowledged)
        reason = self._continuity.own_drops(is_receiving=connection.is_receiving, is_unconfirmed=self._is_unconfirmed)
        if not reason and not self._is_unconfirmed:
            reason = gauge.why_gap(has_publishers=bool(self._view.model.plant.publishers))
        if not reason:
            gauge.end_if_caught_up(is_receiving=connection.is_receiving, messages_in_hand=connection.unacknowledged)
        return reason

    def _report_readiness(self, probe: Probe) -> None:
        cause = self._subscriptions.why_no_events or probe.why_no_events(may_be_queued=self._signs.gauge.is_measuring)
        if cause:
            self._readiness.fault("broker", f"broker {self._broker.name}: {cause}")
            self._note_gap(cause, is_lasting=True)
        elif "broker" in self._readiness.faults and not self._inbox.flooded:
            self._readiness.recover("broker")
            self._stepper.ask_for_tick()

    def _note_gap(self, reason: str, is_lasting: bool = False) -> None:
        """Have the next step journal a gap. A lasting cause shows again and again, and must not fill the journal."""
        if is_lasting and self._is_unconfirmed:
            return
        self._continuity.note_gap(reason)
        self._stepper.ask_for_tick()
