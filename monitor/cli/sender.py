"""The publisher's side of the events topic."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NamedTuple
from uuid import uuid4

import orjson

from knowledge_base.errors import InputError
from monitor.advice.wording import in_terms_of
from monitor.core.event_codec import NO_TIME, content, event_json, fingerprint
from monitor.core.events import Event
from monitor.core.settings import Settings
from monitor.feeds.topics import topic
from monitor.pipeline.admission import Message
from monitor.service.mqtt.client import Broker
from monitor.service.mqtt.errors import MqttError, UnknownVersion
from monitor.service.mqtt.publisher import checksum

_EVENTS_IN_MESSAGE = 50
_ANSWER_SECONDS = 5  # for each message
_SETTLE_SECONDS = 0.3  # the other accidents, and any refusal, follow the first answer at once


class Answer(NamedTuple):
    """What the monitor says."""

    figures: dict[str, str]  # by accident; none if no monitor runs
    notices: list[str]


def with_ids(events: Sequence[Event]) -> list[Event]:
    """An event with a time gets the same id whenever it is sent."""
    return [e._replace(id=e.id or (uuid4().hex if e.time == NO_TIME else f"sent-{fingerprint(e)}")) for e in events]


async def send_events(settings: Settings, facility: str, events: Sequence[Event], wait: bool) -> Answer:
    """InputError holds the monitor's refusals. ConnectionError says that the events may not have reached it."""
    # Only under MQTT 5 does a broker say that it has denied a message.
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
        self._facility, self._ids = facility, {event.id for event in events}
        self._last_id = events[-1].id if events else ""
        bodies = [{"id": e.id} | content(e) if e.time == NO_TIME else event_json(e) for e in events]
        starts = range(0, len(bodies), _EVENTS_IN_MESSAGE)
        self._payloads = [orjson.dumps(bodies[at : at + _EVENTS_IN_MESSAGE]) for at in starts]
        self._checksums = [checksum(payload) for payload in self._payloads]
        self._figures: dict[str, str] = {}
        self._refusals: list[str] = []
        self._notices: list[str] = []
        self._monitor_runs = False
        self._progress = asyncio.Event()

    async def run(self, broker: Broker, wait: bool) -> Answer:
        async with broker.connect(self._note) as connection:
            if wait:
                await connection.subscribe(
                    [topic(self._facility) + each for each in ("/risk/+", "/rejected", "/notices")], 0
                )
            for payload in self._payloads:
                await connection.deliver(topic(self._facility, "events"), payload)
            if not wait or not self._payloads:
                return Answer({}, [])
            with suppress(TimeoutError):
                while not self._figures:
                    self._progress.clear()
                    await asyncio.wait_for(self._progress.wait(), _ANSWER_SECONDS)
                await asyncio.sleep(_SETTLE_SECONDS)
        if self._refusals:
            raise InputError(*self._refusals)
        if not self._figures and (self._monitor_runs or not broker.speaks_5):
            silent = "the monitor runs but" if self._monitor_runs else f"no monitor of {self._facility!r} runs, or it"
            raise MqttError(f"{silent} has not answered; check that the ACL lets events through, and see `events`")
        return Answer(self._figures, self._notices)

    def _note(self, message: Message, _: object) -> None:
        if message.retained:
            return
        self._monitor_runs = True
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            answer = orjson.loads(message.payload)
            if "reason" in answer and answer["event_id"] in self._ids:
                if message.topic.endswith("/notices"):
                    self._notices.append(answer["reason"])
                else:
                    self._refusals.append(f"the monitor refused an event: {answer['reason']}")
            answers = set(answer.get("answers", ()))
            if "accident" in answer and (self._checksums[-1] in answers or answer["event_id"] == self._last_id):
                self._figures[answer["accident"]] = _figure(answer)
            if self._figures or not answers.isdisjoint(self._checksums):
                self._progress.set()


def _figure(accident: dict[str, Any]) -> str:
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
