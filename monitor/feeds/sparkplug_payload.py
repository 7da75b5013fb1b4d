"""The Sparkplug B payload (Sparkplug 3.0, chapter 6), as far as a consumer of single values needs it."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from monitor.feeds.readings import Reading, Unusable, check_size

MAX_PAYLOAD_BYTES = 8 << 20  # a birth lists all of a node's metrics
MAX_METRICS = 100_000

INT64, DOUBLE, BOOLEAN = 4, 10, 11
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
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, "Metric[]"), "seq": (3, "uint64")},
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


class Sample(NamedTuple):
    timestamp: int
    datatype: int  # 0 if the message does not say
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


def decode(payload: bytes) -> Any:
    check_size(payload, MAX_PAYLOAD_BYTES)
    try:
        message = _payload_class().FromString(payload)
    except DecodeError:
        raise Unusable("the payload is not Sparkplug B") from None
    if len(payload) > MAX_METRICS and _count(message.metrics, MAX_METRICS) > MAX_METRICS:
        raise Unusable(f"the payload has more than {MAX_METRICS} metrics")
    return message


def aliases(birth: Any) -> dict[int, str]:
    return {metric.alias: _text(metric.name) for metric in birth.metrics if metric.HasField("alias")}


def samples(message: Any, names: dict[int, str]) -> Iterator[tuple[str | None, Sample]]:
    """Present values by name, which is None for an unknown alias. A template's members are named instance/member."""
    for metric in message.metrics:
        name = _text(metric.name) or (names.get(metric.alias) if metric.HasField("alias") else None)
        yield from _flatten(name, metric, message.timestamp)


def encode(metrics: Iterable[tuple[str, bool | int | float]], milliseconds: int, seq: int | None = None) -> bytes:
    payload = _payload_class()(timestamp=milliseconds, seq=seq)
    for name, value in metrics:
        kinds = ((bool, BOOLEAN, "bool"), (int, INT64, "long"), (object, DOUBLE, "double"))
        datatype, field = next((datatype, field) for kind, datatype, field in kinds if isinstance(value, kind))
        payload.metrics.add(name=name.encode(), timestamp=milliseconds, datatype=datatype, **{field: value})
    return bytes(payload.SerializeToString())


def _count(metrics: Any, limit: int) -> int:
    """The number of metrics with those in templates, counted no further than needed to pass the limit."""
    count = len(metrics)
    for metric in metrics:
        if count > limit:
            break
        count += _count(metric.template.metrics, limit - count)
    return count


def _flatten(name: str | None, metric: Any, timestamp: int) -> Iterator[tuple[str | None, Sample]]:
    if metric.is_historical:
        return
    timestamp = metric.timestamp or timestamp
    if name is None or not metric.HasField("template"):
        yield name, Sample(timestamp, metric.datatype, metric)
    elif not metric.template.is_definition:
        for member in metric.template.metrics:  # protobuf limits the depth
            yield from _flatten(f"{name[:_MAX_NAME]}/{_text(member.name)}", member, timestamp)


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
                field.type, field.type_name = field_type.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = field_type.Type.Value(f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))
