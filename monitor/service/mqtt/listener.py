"""Sorting the messages that come to a facility: the signs of a gap, our own probes, and the rest for the inbox."""

import asyncio
import re
from collections.abc import Callable

from monitor.feeds.topics import topic
from monitor.pipeline.messages import Message
from monitor.service.inbox import Inbox
from monitor.service.mqtt.connection import Connection
from monitor.service.mqtt.continuity import DROPPED_TOPIC, Continuity
from monitor.service.mqtt.feed_warnings import FeedWarnings, unmatched
from monitor.service.mqtt.mark import Mark
from monitor.service.mqtt.probe import Probe, is_probe
from monitor.service.mqtt.queue_gauge import UPTIME_TOPIC, QueueGauge
from monitor.service.mqtt.subscriptions import Subscriptions

_UPTIME = re.compile(rb"(\d+) seconds")


class Listener:
    """Hears one connection. It lives in the event loop."""

    def __init__(
        self,
        facility: str,
        *,
        probe: Probe,
        mark: Mark,
        continuity: Continuity,
        gauge: QueueGauge,
        subscriptions: Subscriptions,
        warnings: FeedWarnings,
        inbox: Inbox,
        note_gap: Callable[[str, bool], None],
    ) -> None:
        """`note_gap` takes the reason, and whether its cause shows again and again while it lasts."""
        self.probe = probe
        self.has_heard = asyncio.Event()
        """It is set by the first message, which only a subscription can bring."""
        self.has_subscribed = False
        self._events_topic = topic(facility, "events")
        self._mark = mark
        self._continuity = continuity
        self._gauge = gauge
        self._subscriptions = subscriptions
        self._warnings = warnings
        self._inbox = inbox
        self._note_gap = note_gap

    def receive(self, message: Message, connection: Connection) -> None:
        self.has_heard.set()
        self.probe.note_message(message)
        if message.topic == DROPPED_TOPIC:
            if message.payload.isdigit():
                self._continuity.note_count(float(message.payload))
                self._gauge.note_count()
        elif message.topic == UPTIME_TOPIC:
            if uptime := _UPTIME.fullmatch(message.payload):
                self._gauge.note_uptime(float(uptime[1]))
        elif message.topic == self._mark.topic:
            if reason := self._mark.why_gap(message):
                self._note_gap(reason, self._continuity.evictions > 0)
        elif is_probe(message):
            self._receive_probe(message, connection)
        else:
            self._receive_for_step(message, connection)

    def _receive_probe(self, message: Message, connection: Connection) -> None:
        if self.probe.is_ours(message):
            self._continuity.record.echoes_probes = True
            self._gauge.note_end()
        else:
            self._gauge.note_message()  # an earlier one has taken a place in the queue
        self._inbox.receive(message, connection, is_for_step=False)

    def _receive_for_step(self, message: Message, connection: Connection) -> None:
        if message.packet and not message.retained:
            self._continuity.note_message(was_queued=not self.has_subscribed, follows_another=connection.is_receiving)
            self._gauge.note_message()
            if not self.has_subscribed or (self._gauge.is_in_queue and connection.is_receiving):
                message = message._replace(was_queued=True)
        if message.topic == self._events_topic:
            self._warnings.check_events(message)
        elif not self._subscriptions.match(message.topic):
            self._warnings.note_unmatched(message)
            if _may_hold_events(message):  # its refusal keeps the payload
                message = message._replace(set_aside=unmatched(message))
                self._note_gap(unmatched(message), True)
        self._inbox.receive(message, connection)


def _may_hold_events(message: Message) -> bool:
    """Tell whether a topic may be ours, changed. A sensor whose topic is changed goes stale instead."""
    return message.topic.startswith("phf") and message.topic.endswith("events")
