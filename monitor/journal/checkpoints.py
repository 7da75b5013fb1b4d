"""A state as bytes: a line of JSON, then the arrays as little-endian doubles, all compressed with a checksum."""

import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import orjson

from monitor.core.events import SensorState
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.hazard.trajectory import ages_at
from monitor.hazard.transitions import initial_state, or_else

_VERSION = 2
_BY_UNIT = "utilization", "operating_hours", "last_meter"
_ARRAYS = {
    1: (*_BY_UNIT, "age", "kept_wear", "known_hazard"),
    2: (*_BY_UNIT, "last_utilization", "age", "etas", "idle_hours", "known_hazard", "tested_at"),
}


def encode(state: State) -> bytes:
    fields = state._asdict()
    arrays = [fields.pop(name) for name in _ARRAYS[_VERSION]]
    header = orjson.dumps([_VERSION, [array.shape for array in arrays], fields], default=list)
    return zlib.compress(header + b"\n" + np.concatenate(arrays, axis=None).astype("<f8").tobytes(), 1)


def decode(data: bytes, model: Callable[[], Model] | None = None) -> State | None:
    """None if it is damaged, or of the first version and no model is given. The journal can rebuild it."""
    try:
        header, _, numbers = zlib.decompress(data).partition(b"\n")
    except zlib.error:
        return None
    version, shapes, fields = orjson.loads(header)
    if version not in _ARRAYS:
        return None
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])
    arrays = np.split(np.frombuffer(numbers, "<f8").astype(float), ends[:-1])
    fields |= zip(_ARRAYS[version], map(np.reshape, arrays, shapes), strict=True)
    fields |= {name: frozenset(fields[name]) for name in ("reset_meters", "lost_factors")}
    fields["sensors"] = {name: SensorState(*said) for name, said in fields["sensors"].items()}
    if version != _VERSION:
        return _upgraded(fields, model()) if model else None
    return State(**fields | {"unconfirmed": fields["unconfirmed"] and tuple(fields["unconfirmed"])})


def _upgraded(fields: dict[str, Any], model: Model) -> State:
    """The first version kept a dormant event's wear, but not its trajectory. Its normal one takes that place."""
    fresh, present = initial_state(model, fields["start"]), model.amendments(fields["situation"])
    etas, wear = or_else(present.etas, fresh.etas), np.exp(fields.pop("kept_wear"))
    asleep = (present.awake == 0) & (wear > 0)
    return fresh._replace(
        **fields | {"age": np.where(asleep, ages_at(model.laws, model.rules, etas, wear), fields["age"])},
        etas=etas,
        episode_since=min(fields["abnormal_since"].values(), default=None),
    )
