"""A state as bytes: a line of JSON, then the arrays as little-endian doubles, all compressed with a checksum."""

import zlib

import numpy as np
import orjson

from monitor.hazard.events import SensorState
from monitor.hazard.state import State

_VERSION = 1
_ARRAYS = ("utilization", "operating_hours", "last_meter", "age", "kept_wear", "known_hazard")


def encode(state: State) -> bytes:
    fields = state._asdict()
    arrays = [fields.pop(name) for name in _ARRAYS]
    header = orjson.dumps([_VERSION, [len(array) for array in arrays], fields], default=list)
    return zlib.compress(header + b"\n" + np.concatenate(arrays).astype("<f8").tobytes(), 1)


def decode(data: bytes) -> State | None:
    """None if it is damaged or of another version. The journal can rebuild it."""
    try:
        header, _, numbers = zlib.decompress(data).partition(b"\n")
    except zlib.error:
        return None
    version, lengths, fields = orjson.loads(header)
    if version != _VERSION:
        return None
    arrays = np.split(np.frombuffer(numbers, "<f8").astype(float), np.cumsum(lengths)[:-1])
    fields |= zip(_ARRAYS, arrays, strict=True)
    fields |= {name: frozenset(fields[name]) for name in ("reset_meters", "lost_factors")}
    fields["sensors"] = {name: SensorState(*said) for name, said in fields["sensors"].items()}
    return State(**fields)
