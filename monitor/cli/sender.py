"""Sending events to a monitor through the broker, and hearing what it says of them."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NamedTuple
from uuid import uuid4

import orjson

from knowledge_base.errors import InputError
from knowledge_base.event_types import EVENT_TYPES
from monitor.advice.wording import in_terms_of
from monitor.core.event_codec import NO_TIME, content, event_json, fingerprint, numbered_fingerprint
from monitor.core.events import Event
from monitor.core.results import Json
from monitor.core.settings import Settings
from monitor.core.times import SECOND
from monitor.feeds.topics import topic
from monitor.pipeline.messages import Message
from monitor.service.mqtt.client import Broker
from monitor.service.mqtt.errors import MqttError, UnknownVersion
from monitor.service.mqtt.publisher import checksum

_EVENTS_IN_MESSAGE = 50
# The monitor is given this long for each message.
_ANSWER_SECONDS = 5
# The other accidents' figures, and any refusal, follow the first answer within this time.
_SETTLE_SECONDS = 0.3
_CLOCKS_DIFFER = 300 * SECOND


class Answer(NamedTuple):
    """What the monitor says of the events."""

    figures: dict[str, str]
    """Each accident's figure in words. It is empty if no monitor runs."""
    notices: list[str]


def with_ids(events: Sequence[Event]) -> list[Event]:
    """Give an id to each event that has none. One with a time or a number gets the same id whenever it is sent."""
    return [event._replace(id=event.id or _new_id(event)) for event in events]


def is_still_to_come(event: Event, now: int) -> bool:
    """An export lists planned work and planned ends too, and the monitor would take those as happening on arrival.

    Nobody plans a failure, so one that is dated ahead only shows a wrong clock.
    """
    is_work = EVENT_TYPES[event.type].is_work and event.result != "fail"
    return event.time > now + _CLOCKS_DIFFER and (is_work or event.type in ("outage", "outage_end"))


async def send_events(settings: Settings, facility: str, events: Sequence[Event], wait: bool) -> Answer:
    """Publish the events, and with `wait`, return the monitor's answer.

    InputError holds the monitor's refusals. ConnectionError says that the events may not have reached it.
    """
    # Only under MQTT 5 does a broker say that it has denied a message, so that is tried first.
    broker = Broker(replace(settings, mqtt_version=settings.mqtt_version or "5"))
    try:
        try:
            return await _Exchange(facility, events).run(broker, wait)
        except UnknownVersion:
            if settings.mqtt_version:
                raise
            return await _Exchange(facility, events).run(Broker(settings), wait)
    except MqttError as error:
        raise ConnectionError(f"broker {broker.name}: {error}") from None


class _Exchange:
    """Some events, and what the broker and the monitor say of them."""

    def __init__(self, facility: str, events: Sequence[Event]) -> None:
        self._facility = facility
        self._ids = {event.id for event in events}
        self._last_id = events[-1].id if events else ""
        self._payloads = _payloads(events)
        self._checksums = [checksum(payload) for payload in self._payloads]
        self._figures: dict[str, str] = {}
        self._refusals: list[str] = []
        self._notices: list[str] = []
        self._monitor_runs = False
        self._progress = asyncio.Event()

    async def run(self, broker: Broker, wait: bool) -> Answer:
        async with broker.connect(self._receive) as connection:
            if wait:
                filters = [f"{topic(self._facility)}/{each}" for each in ("risk/+", "rejected", "notices")]
                await connection.subscribe(filters, qos=0)
            for payload in self._payloads:
                await connection.deliver(topic(self._facility, "events"), payload)
            if not wait or not self._payloads:
                return Answer(figures={}, notices=[])
            await self._await_figures()
        if self._refusals:
            raise InputError(*self._refusals)
        if not self._figures:
            self._explain_silence(broker)
        return Answer(figures=self._figures, notices=self._notices)

    async def _await_figures(self) -> None:
        """Wait for the figures that follow the last message, for as long as the monitor makes progress."""
        with suppress(TimeoutError):
            while not self._figures:
                self._progress.clear()
                await asyncio.wait_for(self._progress.wait(), _ANSWER_SECONDS)
            await asyncio.sleep(_SETTLE_SECONDS)

    def _explain_silence(self, broker: Broker) -> None:
        """Raise MqttError, unless the broker has vouched that the events wait for a monitor that is away."""
        advice = "check that the ACL lets events through, and see `events`"
        if self._monitor_runs:
            raise MqttError(f"the monitor runs but has not answered; {advice}")
        if not broker.speaks_5:
            raise MqttError(f"no monitor of {self._facility!r} runs, or it has not answered; {advice}")

    def _receive(self, message: Message, _connection: object) -> None:
        if message.retained:
            return
        self._monitor_runs = True
        with suppress(ValueError, LookupError, TypeError, AttributeError):  # anyone may have published it
            said = orjson.loads(message.payload)
            if "reason" in said:
                self._note_remark(said, is_notice=message.topic.endswith("/notices"))
            elif "accident" in said:
                self._note_figure(said)

    def _note_remark(self, remark: Json, is_notice: bool) -> None:
        if remark["event_id"] not in self._ids:
            return
        if is_notice:
            self._notices.append(remark["reason"])
        else:
            self._refusals.append(f"the monitor refused an event: {remark['reason']}")

    def _note_figure(self, accident: Json) -> None:
        answered = set(accident.get("answers", ()))
        follows_last_message = self._checksums[-1] in answered or accident["event_id"] == self._last_id
        if follows_last_message:
            self._figures[accident["accident"]] = _in_words(accident)
        if follows_last_message or not answered.isdisjoint(self._checksums):
            self._progress.set()


def _new_id(event: Event) -> str:
    if event.time != NO_TIME:
        return f"sent-{fingerprint(event)}"
    if event.sequence is not None:
        return f"sent-{numbered_fingerprint(event)}"
    return uuid4().hex


def _payloads(events: Sequence[Event]) -> list[bytes]:
    bodies = [_body(event) for event in events]
    starts = range(0, len(bodies), _EVENTS_IN_MESSAGE)
    return [orjson.dumps(bodies[start : start + _EVENTS_IN_MESSAGE]) for start in starts]


def _body(event: Event) -> Mapping[str, object]:
    if event.time == NO_TIME:
        return {"id": event.id} | content(event)
    return event_json(event)


def _in_words(accident: Json) -> str:
    limits: Any = SimpleNamespace(
        threshold=accident["threshold"], threshold_per_year=accident.get("threshold_per_year")
    )
    words = [in_terms_of(limits, accident["probability"], digits=3)]
    if accident["alarm"]:
        words.append("ALARM")
    if accident["extrapolated"]:
        words.append("(extrapolated)")
    if accident["degraded"]:
        words.append(f"(degraded: {', '.join(accident['degraded'])})")
    return " ".join(words)
