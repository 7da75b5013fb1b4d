"""Event messages: JSON to events and back."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from math import isfinite
from typing import Any, cast

import orjson

from knowledge_base.errors import unknown
from knowledge_base.event_types import EVENT_TYPES, EVERY_PERMIT, NUMBER_KEYS, EventType, type_named
from knowledge_base.readers.json_text import without_repeats
from knowledge_base.readers.times import parse_time
from monitor.core.events import Event, EventFields, PublisherState, SensorState
from monitor.core.numbering import Number
from monitor.core.times import microseconds, timestamp

MAX_PAYLOAD_BYTES = 256 * 1024
MAX_EVENTS_IN_MESSAGE = 1000
MAX_ID_LENGTH = 200
MAX_NOTE_LENGTH = 1000
MAX_SEQUENCE = 2**53
NO_TIME = -(2**63)

_LARGEST = {"value": 1.0, "operating_hours": 1e9}


class Refused(ValueError):
    """A message or an event that cannot be taken, with the reason."""

    def __str__(self) -> str:
        """It may quote the sender, so it is cut short and made fit to store."""
        return super().__str__()[:500].encode(errors="replace").decode().replace("\0", "?")


def split_message(payload: bytes) -> list[object]:
    """The events in a payload, each still to be parsed."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise Refused(f"the message is larger than {MAX_PAYLOAD_BYTES} bytes")
    try:
        data = _decoder.decode(payload.decode(json.detect_encoding(payload)).rstrip("\0"))
    except RecursionError:
        raise Refused("the message is nested too deeply") from None
    except ValueError as error:
        raise Refused(f"the message is not JSON: {error}") from None
    if not isinstance(data, list):
        return [data]
    if not 0 < len(data) <= MAX_EVENTS_IN_MESSAGE:
        raise Refused(f"an array must hold 1 to {MAX_EVENTS_IN_MESSAGE} events, not {len(data)}")
    return data


def parse_event(data: object, timezone: str | None) -> Event:
    """Check an event's shape. An absent time is NO_TIME, and an absent id is empty."""
    if not isinstance(data, dict):
        raise Refused("an event must be a JSON object")
    kind = _type_of(data.get("type"))
    keys = EVENT_TYPES[kind].keys
    fields: dict[str, Any] = {"time": NO_TIME}
    for key, value in data.items():
        if value is None:
            continue
        if key not in keys:
            raise Refused(f"in an event of type {kind}: {unknown('key', key, keys)}")
        fields[key] = _parse_field(key, value, timezone)
    _check_keys(kind, fields)
    return Event(**fields)


def _type_of(given: object) -> EventType:
    if not isinstance(given, str):
        raise Refused("an event needs a 'type'")
    if kind := type_named(given):
        return kind
    raise Refused(unknown("event type", given, EVENT_TYPES))


def _check_keys(kind: EventType, fields: Mapping[str, Any]) -> None:
    description = EVENT_TYPES[kind]
    if description.names_equipment and ("unit" in fields) == ("basic_event" in fields):
        raise Refused(f"an event of type {kind} needs either 'unit' or 'basic_event'")
    for key in description.needs:
        if key not in fields:
            raise Refused(f"an event of type {kind} needs {key!r}")
    if kind == "outage" and fields.get("permit") == EVERY_PERMIT:
        raise Refused(f"the permit {EVERY_PERMIT!r} stands for all of them, so only an end can have it")
    if "publisher" not in fields and ("sequence" in fields or "epoch" in fields):
        raise Refused("an event with a 'sequence' or an 'epoch' needs a 'publisher'")
    if "retracts" in fields and fields["retracts"] == fields.get("id"):
        raise Refused(retracted_retraction(fields["id"]))


def retracted_retraction(event_id: str) -> str:
    return f"{event_id!r} is itself a retraction, which cannot be retracted; send its event again, under a new id"


def content(event: Event) -> EventFields:
    """An event's JSON without its id and time."""
    data: dict[str, Any] = {}
    for key, value in zip(Event._fields, event, strict=False):
        if value is not None:
            data[key] = value
    del data["id"], data["time"]
    if event.until is not None:
        data["until"] = timestamp(event.until)
    if event.sensors:
        data["sensors"] = {name: said._asdict() for name, said in event.sensors.items()}
    if event.publishers:
        data["publishers"] = {name: said._asdict() for name, said in event.publishers.items()}
    return cast(EventFields, data)


def fingerprint(event: Event) -> str:
    """The same for two events exactly when their time and content are.

    Under a new number, an event is the same. So is a work order's that has since got its own id as its permit.
    """
    said = content(event)
    if event.permit and event.id in (event.permit, f"{event.permit}/end"):
        del said["permit"]
    if event.publisher is None:
        return _digest((event.time, said))
    return _digest((event.time, {key: value for key, value in said.items() if key not in NUMBER_KEYS}))


def numbered_fingerprint(event: Event) -> str:
    """Tell apart events that have neither id nor time, by their numbers."""
    return _digest(content(event))


def _digest(value: object) -> str:
    return hashlib.blake2b(orjson.dumps(value, option=orjson.OPT_SORT_KEYS), digest_size=12).hexdigest()


def number_of(event: Event) -> Number | None:
    if event.publisher is None:
        return None
    return Number(publisher=event.publisher, epoch=event.epoch, sequence=event.sequence)


def number_in(data: object) -> Number | None:
    """Read the number of an event that may be refused for something else."""
    if not isinstance(data, dict):
        return None
    try:
        fields: dict[str, Any] = {
            key: _parse_field(key, data[key], None) for key in NUMBER_KEYS if data.get(key) is not None
        }
    except Refused:
        return None
    return number_of(Event("heartbeat", **fields))


def from_content(data: Mapping[str, Any], event_id: str, time: int) -> Event:
    """The inverse of `content`, for what has been checked before."""
    event = Event(id=event_id, time=time, **data)
    if "until" in data:
        event = event._replace(until=microseconds(datetime.fromisoformat(data["until"])))
    if "publishers" in data:
        event = event._replace(publishers=_publishers(data["publishers"]))
    if "sensors" in data:
        event = event._replace(sensors={name: SensorState(**said) for name, said in data["sensors"].items()})
    return event


def event_json(event: Event) -> EventFields:
    return {"id": event.id, "time": timestamp(event.time), **content(event)}


def _parse_field(key: str, value: object, timezone: str | None) -> object:
    match key:
        case "time" | "until":
            try:
                return microseconds(parse_time(value, timezone))
            except ValueError as error:
                raise Refused(f"{key}: {error}") from None
        case "factors":
            if not isinstance(value, dict) or not value:
                raise Refused("'factors' must be an object that gives at least one factor a value")
            return {_name("factor", factor): _name(f"factor {factor[:80]!r}", v) for factor, v in value.items()}
        case "also":
            names = value.split(",") if isinstance(value, str) else value
            if not isinstance(names, list):
                raise Refused("'also' must be a list of accidents")
            return [_name("an accident in 'also'", name) for name in names]
        case "value" | "operating_hours":
            return _number(key, value)
        case "sequence":
            return _sequence(value)
        case "publishers":
            return _publishers(value)
        case "sensors":
            return _sensors(value)
        case "result":
            if (word := str(value).strip().lower()) not in ("pass", "fail"):
                raise Refused("'result' must be pass or fail")
            return word
        case "common_cause" | "full" | "stops":
            if (word := str(value).strip().lower()) not in ("true", "false"):
                raise Refused(f"{key!r} must be true or false")
            return word == "true"
        case "note":
            if not isinstance(value, str) or len(value) > MAX_NOTE_LENGTH:
                raise Refused(f"'note' must be text of at most {MAX_NOTE_LENGTH} characters")
            return value.encode(errors="replace").decode()
    text = _name(repr(key), value)
    if key in ("id", "retracts", "by", "permit", "publisher", "epoch") and len(text) > MAX_ID_LENGTH:
        raise Refused(f"{key!r} is longer than {MAX_ID_LENGTH} characters")
    return text


def _name(what: str, value: object) -> str:
    """A plant file may name a value 2 or true, and reads that as text. So does a message."""
    if isinstance(value, str) and value.isascii() and value.isprintable() and (text := value.strip()):
        return text
    if isinstance(value, int | float):
        return json.dumps(value)
    if not isinstance(value, str) or not (text := unicodedata.normalize("NFC", value).strip()):
        raise Refused(f"{what} must be text that is not empty")
    if not text.isprintable() and any(unicodedata.category(each) in ("Cc", "Cs") for each in text):
        raise Refused(f"{what} holds a control character")
    return text


def _number(key: str, value: object) -> float:
    try:
        number = float(value) if isinstance(value, int | float | str) and not isinstance(value, bool) else None
    except (ValueError, OverflowError):
        number = None
    if number is None or not isfinite(number) or not 0 <= number <= _LARGEST[key]:
        raise Refused(f"{key!r} must be a number from 0 to {_LARGEST[key]:g}")
    return number


def _sequence(value: object) -> int:
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,16}\s*", value):
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= MAX_SEQUENCE or value % 1:
        raise Refused(f"'sequence' must be a whole number from 0 to {MAX_SEQUENCE}")
    return int(value)


def _publishers(value: object) -> dict[str, PublisherState]:
    error = Refused("'publishers' must give each publisher 'missing' and 'silent'")
    if not isinstance(value, dict) or not value:
        raise error
    states = {}
    for name, said in value.items():
        match said:
            case {"missing": str() | None as missing, "silent": bool(silent)}:
                states[_name("publisher", name)] = PublisherState(missing and _name("'missing'", missing), silent)
            case _:
                raise error
    return states


def _sensors(value: object) -> dict[str, SensorState]:
    states = {}
    for name, said in value.items() if isinstance(value, dict) and value else [("", None)]:
        match said:
            case {"value": str() | None as reading, "stale": bool(stale)}:
                states[_name("sensor", name)] = SensorState(reading and _name("a sensor's value", reading), stale)
            case _:
                raise Refused("'sensors' must give each sensor a 'value' and 'stale'")
    return states


_decoder = json.JSONDecoder(object_pairs_hook=without_repeats)
