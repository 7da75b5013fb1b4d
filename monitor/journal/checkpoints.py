"""A state as bytes: a line of JSON, then the arrays as little-endian doubles, all compressed with a checksum."""

import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import orjson

from monitor.core.events import SensorState
from monitor.core.times import HOUR
from monitor.hazard.amendments import or_else
from monitor.hazard.holds import UNNAMED_ORDERS
from monitor.hazard.model import Model
from monitor.hazard.state import Hold, PublisherDoubt, State, Suspicion
from monitor.hazard.trajectory import ages_at
from monitor.hazard.transitions import initial_state

Fields = dict[str, Any]

_VERSION = 3
_METERS = "utilization", "operating_hours", "last_meter"
_SINCE_VERSION_2 = *_METERS, "last_utilization", "age", "etas", "idle_hours", "known_hazard", "tested_at"
_ARRAYS = {
    1: (*_METERS, "age", "kept_wear", "known_hazard"),
    2: _SINCE_VERSION_2,
    3: (*_SINCE_VERSION_2, "full_hazard", "fully_tested_at"),
}


def encode(state: State) -> bytes:
    fields = state._asdict()
    arrays = [fields.pop(name) for name in _ARRAYS[_VERSION]]
    header = orjson.dumps([_VERSION, [array.shape for array in arrays], fields], default=list)
    return zlib.compress(header + b"\n" + np.concatenate(arrays, axis=None).astype("<f8").tobytes(), 1)


def decode(data: bytes, model: Callable[[], Model] | None = None) -> State | None:
    """Give None if it is damaged, or of an earlier version while no model is given. The journal can rebuild it."""
    try:
        header, _, numbers = zlib.decompress(data).partition(b"\n")
    except zlib.error:
        return None
    version, shapes, fields = orjson.loads(header)
    if version not in _ARRAYS:
        return None
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])
    arrays = np.split(np.frombuffer(numbers, "<f8").astype(float), ends[:-1])
    for name, array, shape in zip(_ARRAYS[version], arrays, shapes, strict=True):
        fields[name] = array.reshape(shape)
    if version < _VERSION:
        if model is None:
            return None
        fields = _from_version_2(_from_version_1(fields, model()) if version == 1 else fields)
    return _state(fields)


def _state(fields: Fields) -> State:
    """JSON has turned each tuple and set into a list."""
    state = State(**fields)
    holds = (Hold(*each) for each in fields["holds"])
    suspects = {name: Suspicion(*each) for name, each in fields["suspects"].items()}
    return state._replace(
        holds=tuple(hold._replace(people=tuple(hold.people), orders=tuple(hold.orders)) for hold in holds),
        suspects={name: each._replace(others=tuple(each.others)) for name, each in suspects.items()},
        sensors={name: SensorState(*said) for name, said in state.sensors.items()},
        publishers={name: PublisherDoubt(*doubt) for name, doubt in state.publishers.items()},
        reset_meters=frozenset(state.reset_meters),
        lost_factors=frozenset(state.lost_factors),
        unconfirmed=fields["unconfirmed"] and tuple(fields["unconfirmed"]),
    )


def _from_version_1(fields: Fields, model: Model) -> Fields:
    """It kept a dormant event's wear, but not its trajectory. The normal one takes that place."""
    fresh = initial_state(model, fields["start"])
    present = model.amendments(fields["situation"])
    etas = or_else(present.etas, fresh.etas)
    wear = np.exp(fields.pop("kept_wear"))
    is_dormant = (present.awake == 0) & (wear > 0)
    return {
        **fields,
        "age": np.where(is_dormant, ages_at(model.laws, model.rules, etas, wear), fields["age"]),
        "etas": etas,
        "last_utilization": fresh.last_utilization,
        "idle_hours": fresh.idle_hours,
        "tested_at": fresh.tested_at,
        "suspects": {},
        "episode_since": min(fields["abnormal_since"].values(), default=None),
        "unconfirmed": None,
    }


def _from_version_2(fields: Fields) -> Fields:
    """It knew neither permits nor full tests. Each outage becomes a hold without a permit."""
    units_down = fields.pop("units_down")
    events_down = fields.pop("events_down")

    def since(key: str) -> int:
        time: int = fields["abnormal_since"].get(key, fields["time"])
        return time

    holds = [Hold(name, None, since(f"unit:{name}")) for name, why in units_down.items() if why == "outage"]
    holds += [Hold(None, name, since(f"event:{name}")) for name, why in events_down.items() if why == "outage"]
    holds = [hold._replace(orders=(UNNAMED_ORDERS,)) for hold in holds]
    return {
        **fields,
        "holds": holds,
        "failed_units": {name: "report" for name, why in units_down.items() if why == "failure"},
        "failed_events": {name: "report" for name, why in events_down.items() if why == "failure"},
        "suspects": {name: Suspicion(others) for name, others in fields["suspects"].items()},
        "full_hazard": np.zeros(len(fields["age"])),
        "fully_tested_at": (fields["time"] - fields["start"]) / HOUR - fields["age"],
    }
