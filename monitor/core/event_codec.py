"""Event messages: JSON to events and back."""

import hashlib
import json
import unicodedata
from collections.abc import Mapping
from math import isfinite
from typing import Any, cast

import orjson

from knowledge_base.errors import unknown
from knowledge_base.plant import Plant
from knowledge_base.readers.json_text import without_repeats
from knowledge_base.readers.times import parse_time
from monitor.core.events import Event, EventFields, SensorState
from monitor.core.times import microseconds, timestamp

MAX_PAYLOAD_BYTES = 256 * 1024
MAX_EVENTS_IN_MESSAGE = 1000
MAX_ID_LENGTH = 200
MAX_NOTE_LENGTH = 1000
NO_TIME = -(2**63)

_COMMON = ("id", "time", "type", "note", "by", "sensors")
_KEYS = {
    "situation": ("factors",),
    "failure": ("unit", "basic_event", "common_cause"),
    "outage": ("unit", "basic_event"),
    "outage_end": ("unit", "basic_event"),
    "repair": ("unit", "basic_event"),
    "proof_test": ("unit", "basic_event"),
    "replacement": ("unit",),
    "utilization": ("unit", "value"),
    "meter": ("unit", "operating_hours"),
    "sensor": ("sensors",),
    "retract": ("retracts",),
    "gap": (),
    "confirm": (),
    "acknowledge": ("accident", "by"),
}
_CONTENT = Event._fields[3:]  # all but type, time and id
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
    kind = data.get("type")
    if not isinstance(kind, str) or kind not in _KEYS:
        raise Refused(unknown("event type", kind, _KEYS) if isinstance(kind, str) else "an event needs a 'type'")
    keys = _KEYS[kind]
    fields: dict[str, Any] = {"time": NO_TIME}
    for key, value in data.items():
        if value is None:
            continue
        if key not in keys and key not in _COMMON:
            raise Refused(f"in an event of type {kind}: {unknown('key', key, dict.fromkeys(keys + _COMMON))}")
        fields[key] = _parse_field(key, value, timezone)
    if "basic_event" in keys:
        if ("unit" in fields) == ("basic_event" in fields):
            raise Refused(f"an event of type {kind} needs either 'unit' or 'basic_event'")
    elif missing := [key for key in keys if key not in fields]:
        raise Refused(f"an event of type {kind} needs {missing[0]!r}")
    if kind == "retract" and fields["retracts"] == fields.get("id"):
        raise Refused(retracted_retraction(fields["id"]))
    return Event(**fields)


def retracted_retraction(event_id: str) -> str:
    return f"{event_id!r} is itself a retraction, which cannot be retracted; send its event again, under a new id"


def unmatched_retraction(event_id: str) -> str:
    return f"no event with the id {event_id!r} is in the journal; the retraction is kept, and holds if one comes"


def misfit(event: Event, plant: Plant) -> str | None:
    """Why an event does not fit a plant, if it does not."""
    if event.unit is not None and event.unit not in plant.units:
        return unknown("unit", event.unit, plant.units)
    if event.basic_event is not None and event.basic_event not in plant.basic_events:
        return unknown("basic event", event.basic_event, plant.basic_events)
    if event.accident is not None and event.accident not in plant.accidents:
        return unknown("accident", event.accident, plant.accidents)
    for factor, value in (event.factors or {}).items():
        if factor not in plant.factors:
            return unknown("factor", factor, plant.factors)
        if value not in plant.factors[factor].values:
            return f"factor {factor!r}: {unknown('value', value, plant.factors[factor].values)}"
    for sensor in event.sensors or ():
        if sensor not in plant.sensors:
            return unknown("sensor", sensor, plant.sensors)
    return None


def content(event: Event) -> EventFields:
    """An event's JSON without its id and time."""
    data: dict[str, Any] = {"type": event.type}
    for key, value in zip(_CONTENT, event[3:], strict=False):
        if value is not None:
            data[key] = value
    if event.sensors:
        data["sensors"] = {name: said._asdict() for name, said in event.sensors.items()}
    return cast(EventFields, data)


def fingerprint(event: Event) -> str:
    """The same for two events exactly when their time and content are."""
    canonical = orjson.dumps((event.time, content(event)), option=orjson.OPT_SORT_KEYS)
    return hashlib.blake2b(canonical, digest_size=12).hexdigest()


def from_content(data: Mapping[str, Any], event_id: str, time: int) -> Event:
    """The inverse of `content`, for what has been checked before."""
    event = Event(id=event_id, time=time, **data)
    if "sensors" in data:
        return event._replace(sensors={name: SensorState(**said) for name, said in data["sensors"].items()})
    return event


def event_json(event: Event) -> EventFields:
    return {"id": event.id, "time": timestamp(event.time), **content(event)}


def describe(event: Event) -> str:
    """In a few words, for people."""
    if event.factors:
        return ", ".join(f"{factor} = {value}" for factor, value in event.factors.items())
    if event.type == "sensor":
        sensors = (event.sensors or {}).items()
        return ", ".join(
            f"sensor {name} {'is stale' if said.stale else f'reads {said.value}'}" for name, said in sensors
        )
    if event.accident:
        return f"acknowledgement of {event.accident}"
    if event.retracts:
        return f"retraction of {event.retracts}"
    if event.type in ("gap", "confirm"):
        return "events may be missing" if event.type == "gap" else "the plant's state is confirmed"
    number = event.operating_hours if event.value is None else event.value
    words = f"{event.type.replace('_', ' ')} of {event.unit or event.basic_event}"
    return words if number is None else f"{words}: {number:g}"


def _parse_field(key: str, value: object, timezone: str | None) -> object:
    match key:
        case "time":
            try:
                return microseconds(parse_time(value, timezone))
            except ValueError as error:
                raise Refused(f"time: {error}") from None
        case "factors":
            if not isinstance(value, dict) or not value:
                raise Refused("'factors' must be an object that gives at least one factor a value")
            return {_name("factor", factor): _name(f"factor {factor[:80]!r}", v) for factor, v in value.items()}
        case "value" | "operating_hours":
            return _number(key, value)
        case "sensors":
            return _sensors(value)
        case "common_cause":
            if (word := str(value).strip().lower()) not in ("true", "false"):
                raise Refused("'common_cause' must be true or false")
            return word == "true"
        case "note":
            if not isinstance(value, str) or len(value) > MAX_NOTE_LENGTH:
                raise Refused(f"'note' must be text of at most {MAX_NOTE_LENGTH} characters")
            return value.encode(errors="replace").decode()
    text = _name(repr(key), value)
    if key in ("id", "retracts", "by") and len(text) > MAX_ID_LENGTH:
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
