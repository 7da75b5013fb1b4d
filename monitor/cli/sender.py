"""The publisher's side of the events topic."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from uuid import uuid4

import orjson

from knowledge_base.errors import InputError
from monitor.feeds.messages import NO_TIME, content, event_json, fingerprint
from monitor.feeds.topics import topic
from monitor.hazard.events import Event
from monitor.pipeline.admission import Message
from monitor.service.mqtt.client import Broker, MqttError

_EVENTS_IN_MESSAGE = 50
_ANSWER_SECONDS = 5
_SETTLE_SECONDS = 0.3  # the other accidents, and any refusal, follow the first answer at once


async def send_events(broker: Broker, facility: str, events: Sequence[Event], wait: bool) -> list[str]:
    """Publish, and give a line for each accident as the monitor then sees it. InputError holds its refusals."""
    events = [e._replace(id=e.id or (uuid4().hex if e.time == NO_TIME else f"sent-{fingerprint(e)}")) for e in events]
    ids = {event.id for event in events}
    figures: dict[str, str] = {}
    refusals: list[str] = []
    answered = asyncio.Event()

    def note(message: Message, _: object) -> None:
        with suppress(ValueError, KeyError, TypeError):
            answer = orjson.loads(message.payload)
            if "reason" in answer and answer["event_id"] in ids:
                refusals.append(f"the monitor refused an event: {answer['reason']}")
            elif "accident" in answer and not message.retained:
                doubts = f" (degraded: {', '.join(answer['degraded'])})" if answer["degraded"] else ""
                figures[answer["accident"]] = f"{answer['probability']:.3e}{' ALARM' * answer['alarm']}{doubts}"
            if answer["event_id"] in ids and not message.retained:
                answered.set()

    try:
        async with broker.connect(note) as connection:
            if wait:
                await connection.subscribe([topic(facility, "risk") + "/+", topic(facility, "rejected")], qos=0)
            for at in range(0, len(events), _EVENTS_IN_MESSAGE):
                some = events[at : at + _EVENTS_IN_MESSAGE]
                bodies = [{"id": e.id} | content(e) if e.time == NO_TIME else event_json(e) for e in some]
                connection.publish(topic(facility, "events"), orjson.dumps(bodies))
                await connection.flush()
            with suppress(TimeoutError):
                await asyncio.wait_for(answered.wait(), _ANSWER_SECONDS * wait)
                await asyncio.sleep(_SETTLE_SECONDS)
    except MqttError as error:
        raise ConnectionError(f"broker {broker.name}: {error}") from None
    if refusals:
        raise InputError(*refusals)
    return [f"{accident}: {figure}" for accident, figure in figures.items()]
