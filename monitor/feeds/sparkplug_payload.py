"""The Sparkplug B payload (Sparkplug 3.0, chapter 6), as far as a consumer of single values needs it.

The schema is declared here because generated classes tie the program to one version of protobuf.
"""

import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from monitor.feeds.readings import Reading, Unusable, check_size

MAX_PAYLOAD_BYTES = 8 << 20  # a birth lists all of a node's metrics
_MOST_OF_EACH = {"Metric": 100_000, "PropertyValue": 300_000}
_PLURALS = {"Metric": "metrics", "PropertyValue": "properties"}
_MOST_FIELDS = 1_500_000
_TOO_SHORT_TO_COUNT = 200_000
"""A field takes two bytes at least, so a payload of this size is within all of these limits."""
_DEEPEST = 100
"""Protobuf's own limit."""

INT64 = 4
DOUBLE = 10
BOOLEAN = 11
TEMPLATE = 19
_COMPRESSED = b"SPBV1.0_COMPRESSED"  # the uuid of a payload whose body is the real one
_ZLIB_OR_GZIP = 32 + zlib.MAX_WBITS
_MAX_NAME = 500  # of a template instance, since each member repeats it
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, INT64: 64}

# Text is declared as bytes, which is the same on the wire, so that one name in a legacy code page spoils nothing.
_VALUE_TYPES = {
    "int": "uint32",
    "long": "uint64",
    "float": "float",
    "double": "double",
    "bool": "bool",
    "text": "bytes",
}
_MESSAGES = {
    "Payload": {
        "timestamp": (1, "uint64"),
        "metrics": (2, "Metric[]"),
        "seq": (3, "uint64"),
        "uuid": (4, "bytes"),
        "body": (5, "bytes"),
    },
    "Metric": {
        "name": (1, "bytes"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "PropertySet"),
        **{name: (number, kind) for number, (name, kind) in enumerate(_VALUE_TYPES.items(), start=10)},
        "template": (18, "Template"),
    },
    "Template": {"metrics": (2, "Metric[]"), "is_definition": (5, "bool")},
    "PropertySet": {"keys": (1, "bytes[]"), "values": (2, "PropertyValue[]")},
    "PropertyValue": {
        "datatype": (1, "uint32"),
        "is_null": (2, "bool"),
        **{name: (number, kind) for number, (name, kind) in enumerate(_VALUE_TYPES.items(), start=3)},
    },
}

_NESTED = {
    message: {number: kind.removesuffix("[]") for number, kind in fields.values() if kind[0].isupper()}
    for message, fields in _MESSAGES.items()
}
"""For each message, the messages that it holds, by field number."""
_VARINT = 0
_LENGTH_DELIMITED = 2
_FIXED_BYTES = {1: 8, 5: 4}
"""By protobuf's wire type."""


class Sample(NamedTuple):
    """A metric of a message, or a member of one."""

    name: str | None  # a member's is instance/member; None for an alias that is not known
    instance: str | None  # of which it is a member
    timestamp: int
    datatype: int  # 0 if the message does not say
    is_historical: bool
    metric: Any

    def value(self, datatype: int) -> Reading | None:
        """The value, given the type that the birth declared."""
        return _value(self.metric, datatype or self.datatype)

    def sign_is_unknown(self) -> bool:
        """Without its type, 200 may be an Int8 of -56."""
        return not self.datatype and max(self.metric.int, self.metric.long) > 127

    def quality(self) -> Reading | None:
        properties = self.metric.properties
        pairs = zip(properties.keys, properties.values, strict=False)
        return next((_value(value, value.datatype) for key, value in pairs if key.lower() == b"quality"), None)


Aliases = dict[tuple[str | None, int], str | None]
"""Names by the instance within which an alias is sent, and the alias. None where two metrics share one."""


def decode(payload: bytes) -> Any:
    """Parse a payload, plain or compressed, or raise Unusable."""
    message = _parse(payload)
    if message.uuid == _COMPRESSED:
        envelope = message
        message = _parse(_inflate(envelope.body))
        if envelope.HasField("seq") and not message.HasField("seq"):
            message.seq = envelope.seq
    if message.uuid == _COMPRESSED or (message.body and not message.metrics):
        raise Unusable("the payload's body is in an unknown encoding")
    return message


def aliases(birth: Iterable[Sample]) -> Aliases:
    """A member's alias holds within its instance, and alone too unless a whole metric has it."""
    within: Aliases = {}
    alone: Aliases = {}
    for sample in birth:
        if sample.metric.HasField("alias"):
            _add_alias(within, (sample.instance, sample.metric.alias), sample.name)
            _add_alias(alone, (None, sample.metric.alias), sample.name)
    return alone | within


def _add_alias(names: Aliases, key: tuple[str | None, int], name: str | None) -> None:
    is_shared = names.get(key, name) != name
    names[key] = None if is_shared else name


def samples(message: Any, names: Aliases) -> Iterator[Sample]:
    """Give each metric, with a template's members after it."""

    def walk(metrics: Any, instance: str | None, inherited: int, in_history: bool) -> Iterator[Sample]:
        for metric in metrics:
            if metric.template.is_definition:
                continue
            name: str | None = None
            if metric.name:
                name = f"{instance[:_MAX_NAME]}/{_text(metric.name)}" if instance else _text(metric.name)
            elif metric.HasField("alias"):
                name = names.get((instance, metric.alias))
            datatype = TEMPLATE if metric.HasField("template") else metric.datatype
            timestamp = metric.timestamp or inherited
            is_historical = in_history or metric.is_historical
            yield Sample(name, instance, timestamp, datatype, is_historical, metric)
            if name and datatype == TEMPLATE:
                yield from walk(metric.template.metrics, name, timestamp, is_historical)  # protobuf limits the depth

    return walk(message.metrics, None, message.timestamp, in_history=False)


def encode(metrics: Iterable[tuple[str, bool | int | float]], milliseconds: int, seq: int | None = None) -> bytes:
    payload = _payload_class()(timestamp=milliseconds, seq=seq)
    for name, value in metrics:
        add = partial(payload.metrics.add, name=name.encode(), timestamp=milliseconds)
        if isinstance(value, bool):
            add(datatype=BOOLEAN, bool=value)
        elif isinstance(value, int):
            add(datatype=INT64, long=value)
        else:
            add(datatype=DOUBLE, double=value)
    return bytes(payload.SerializeToString())


def _parse(payload: bytes) -> Any:
    check_size(payload, MAX_PAYLOAD_BYTES)
    try:
        if len(payload) > _TOO_SHORT_TO_COUNT:
            _count_parts(payload, range(len(payload)), "Payload", Counter(), depth=0)
        return _payload_class().FromString(payload)
    except (DecodeError, LookupError):
        raise Unusable("the payload is not Sparkplug B") from None


def _count_parts(payload: bytes, span: range, message: str, counts: Counter[str], depth: int) -> None:
    """Refuse too many parts before protobuf builds them, since it takes over 100 bytes of memory for one of two."""
    if depth > _DEEPEST:
        raise DecodeError
    position = span.start
    while position < span.stop:
        counts["fields"] += 1
        if counts["fields"] > _MOST_FIELDS:
            raise Unusable(f"the payload has more than {_MOST_FIELDS} fields")
        tag, position = _varint(payload, position)
        wire_type = tag & 7
        if wire_type == _VARINT:
            _, position = _varint(payload, position)
        elif wire_type != _LENGTH_DELIMITED:
            position += _FIXED_BYTES[wire_type]
        else:
            length, position = _varint(payload, position)
            if part := _NESTED[message].get(tag >> 3):
                counts[part] += 1
                if counts[part] > _MOST_OF_EACH.get(part, _MOST_FIELDS):
                    raise Unusable(f"the payload has more than {_MOST_OF_EACH[part]} {_PLURALS[part]}")
                _count_parts(payload, range(position, position + length), part, counts, depth + 1)
            position += length


def _varint(payload: bytes, position: int) -> tuple[int, int]:
    """Give protobuf's number at a position, and the position after it."""
    number = 0
    for shift in range(0, 70, 7):
        byte = payload[position]
        position += 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            return number, position
    raise DecodeError


def _inflate(body: bytes) -> bytes:
    """GZIP and DEFLATE each begin with a header of their own, so the metric that names the algorithm is not needed."""
    inflater = zlib.decompressobj(_ZLIB_OR_GZIP)
    try:
        payload = inflater.decompress(body, MAX_PAYLOAD_BYTES + 1)
    except zlib.error:
        raise Unusable("the compressed payload is neither GZIP nor DEFLATE, or is damaged") from None
    check_size(payload, MAX_PAYLOAD_BYTES)
    if not inflater.eof or inflater.unused_data:
        raise Unusable("the compressed payload is cut short, or goes on after its end")
    return payload


def _value(holder: Any, datatype: int) -> Reading | None:
    field = next((name for name in _VALUE_TYPES if holder.HasField(name)), None)
    if holder.is_null or field is None:
        return None
    value = getattr(holder, field)
    if field == "text":
        return _text(value)
    if field == "float":
        return float(str(np.float32(value)))  # 80.1 as sent, and not the 80.0999985 that falls short of an edge
    if field in ("int", "long") and (bits := _SIGNED_BITS.get(datatype)):
        half = 1 << (min(bits, 32 if field == "int" else 64) - 1)
        value = (value + half) % (2 * half) - half  # encoders differ in how far they extend the sign
    reading: Reading = value
    return reading


def _text(raw: bytes) -> str:
    return raw.decode(errors="replace")


@cache
def _payload_class() -> Any:
    field_type = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug_b.proto", syntax="proto2")
    for message_name, fields in _MESSAGES.items():
        message = file.message_type.add(name=message_name)
        for name, (number, declared) in fields.items():
            kind = declared.removesuffix("[]")
            label = field_type.LABEL_OPTIONAL if kind == declared else field_type.LABEL_REPEATED
            field = message.field.add(name=name, number=number, label=label)
            if kind in _MESSAGES:
                field.type = field_type.TYPE_MESSAGE
                field.type_name = f".{kind}"
            else:
                field.type = field_type.Type.Value(f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))
