"""How a sensor's readings become values: its bands or map, its deadband and its delay.

A *level* is a reading understood: a number for bands, a rank for a map, and hours for a meter. A *rank* is a value's
place among those of the sensor's target, the mildest first.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from knowledge_base.sensors import Sensor, map_key
from monitor.core.times import SECOND
from monitor.feeds.readings import Reading, Unusable, as_number, quoted

_PER_HOUR = {"hours": 1, "minutes": 60, "seconds": 3600}
_MAX_HOURS = 1e7
"""Over a thousand years is an error code, not a meter's reading."""


class Scale:
    """A sensor's bands or map. `order` holds the values of its target, the mildest first."""

    def __init__(self, sensor: Sensor, order: Sequence[str]) -> None:
        self.order = order
        self.rank_of = {value: rank for rank, value in enumerate(order)}
        self._sensor = sensor

        values = sensor.map or {}
        if sensor.unit and order and not values:
            values = {"off": order[0], "on": order[-1]}
        self._map = {map_key(key): self.rank_of[value] for key, value in values.items()}

        edge_of = {value: -math.inf if edge is None else edge for value, edge in (sensor.bands or {}).items()}
        self._band_ranks = [self.rank_of[value] for value in sorted(edge_of, key=edge_of.__getitem__)]
        self._edges = sorted(edge_of.values())
        self._edges_going_down = _shifted(self._edges, -sensor.deadband)
        self._edges_going_up = _shifted(self._edges, sensor.deadband)
        self._all_edges = sorted({*self._edges, *self._edges_going_down, *self._edges_going_up})

    def level(self, reading: Reading | None) -> float:
        """Understand a reading, or raise Unusable."""
        if reading is None:
            raise Unusable("the value is null or absent")
        sensor = self._sensor
        if self._edges:
            number = as_number(reading, sensor.decimal_comma)
            if number < self._edges[0]:
                raise Unusable(f"{number:g} is below the lowest band")
            return number
        if sensor.reports == "operating_hours":
            hours = as_number(reading, sensor.decimal_comma) / _PER_HOUR[sensor.counts]
            if not 0 <= hours <= _MAX_HOURS:
                raise Unusable(f"{hours:g} hours is not what a meter can show")
            return hours
        if (rank := self._map.get(map_key(reading))) is not None:
            return rank
        with suppress(KeyError, Unusable):
            return self._map[as_number(reading, sensor.decimal_comma)]
        complaint = "not in the map" if sensor.map else "neither on nor off"
        raise Unusable(f"{quoted(reading)} is {complaint}")

    def rank(self, level: float, held: int | None) -> int:
        """Give the rank that a level shows. The deadband hinders only the way from the held rank to a milder one."""
        if not self._edges:
            return int(level)
        ranks = self._band_ranks
        band = bisect_right(self._edges, level) - 1
        if held is None or ranks[band] >= held or held not in ranks:
            return ranks[band]
        held_band = ranks.index(held)
        if band < held_band:
            lagging = min(bisect_right(self._edges_going_down, level) - 1, held_band)
        else:
            lagging = max(bisect_right(self._edges_going_up, level) - 1, held_band)
        return max(ranks[band], min(ranks[lagging], held))

    def severity(self, reading: Reading | None) -> float:
        """Give a number that is greater for a worse reading. What is no reading comes lowest."""
        try:
            level = self.level(reading)
        except Unusable:
            return -math.inf
        return self.rank(level, held=None) if self._edges else level

    def are_alike(self, one: float | None, other: float | None) -> bool:
        """Whether two levels show the same rank, whichever is held. None stands for a reading of bad quality."""
        if one is None or other is None or not self._edges:
            return one == other
        return bisect_right(self._all_edges, one) == bisect_right(self._all_edges, other)


class Lasted(NamedTuple):
    """A rank that the readings have reached for the whole delay, and when that delay ended."""

    rank: int
    time: int


class Delay:
    """It has a timer for each rank, so that swinging between high and critical still counts as high."""

    def __init__(self, seconds: float, ranks: int) -> None:
        self.length = round(seconds * SECOND)
        self._ranks = ranks
        self._shown: int | None = None
        self._at_least_since: dict[int, int] = {}
        self._at_most_since: dict[int, int] = {}

    def forget(self) -> None:
        """Nothing is known to have lasted."""
        self._shown = None
        self._at_least_since = {}
        self._at_most_since = {}

    def show(self, rank: int, time: int) -> None:
        """Note the rank that the readings show from this time on."""
        if rank != self._shown:
            self._shown = rank
            self._at_least_since = {each: self._at_least_since.get(each, time) for each in range(rank + 1)}
            self._at_most_since = {each: self._at_most_since.get(each, time) for each in range(rank, self._ranks)}

    def ends(self, standing: int) -> list[Lasted]:
        """Give each rank on the way from the standing one to the shown one, with the time when it will have lasted."""
        if self._shown is None:
            return []
        if self._shown > standing:
            began = {rank: self._at_least_since[rank] for rank in range(standing + 1, self._shown + 1)}
        else:
            began = {rank: self._at_most_since[rank] for rank in range(standing - 1, self._shown - 1, -1)}
        return [Lasted(rank, time + self.length) for rank, time in began.items()]

    def lasted(self, standing: int, time: int) -> list[Lasted]:
        """Give those of the `ends` that have come by this time."""
        return [end for end in self.ends(standing) if end.time <= time]


def _shifted(edges: Sequence[float], by: float) -> list[float]:
    """Add in decimal, so that 0.3 - 0.1 is the 0.2 that a sensor sends."""
    return [float(Decimal(str(edge)) + Decimal(str(by))) for edge in edges]
