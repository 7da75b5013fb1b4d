"""One sensor: what it last read, and the state that this calls for."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

import jmespath

from knowledge_base.sensors import Sensor, map_key
from monitor.core.events import SensorState
from monitor.feeds.readings import Reading, Unusable, as_number, quoted, select

_PER_HOUR = {"hours": 1, "minutes": 60, "seconds": 3600}
_MAX_HOURS = 1e7  # over a thousand years: an error code, not a meter


@dataclass
class Heard:
    """What came from a source. It outlives a re-import that changes only how readings are understood."""

    silent_since: float
    reading: Reading | None = None
    read_at: float | None = None
    live: bool = False  # False if the reading's age is unknown
    doubt: str | None = None  # why the reading may no longer hold...
    doubted_from: float = math.inf  # ...and when that makes the sensor stale
    readings: int = 0
    unusable: int = 0
    last_cause: str | None = None


@dataclass
class NodeLife:
    """What is known of a Sparkplug node as a whole. Its channels share it."""

    heard_at: float = -math.inf
    dead_from: float = math.inf  # after a death that may be of an earlier session, unless the node speaks again


class Channel:
    """A sensor while the daemon runs."""

    def __init__(self, name: str, sensor: Sensor, order: Sequence[str], heard: Heard) -> None:
        """`order` holds the values of the sensor's target, the mildest first."""
        self.name, self.sensor, self.order, self.heard = name, sensor, order, heard
        self.rank = {value: i for i, value in enumerate(order)}
        self.unwritten: str | None = None  # a value that only confirmed the state, and so was not journaled
        self.node: NodeLife | None = None

        self._field, self._quality = (jmespath.compile(p) if p else None for p in (sensor.field, sensor.quality))
        good = sensor.good or ((192,) if sensor.sparkplug else (True, "good", "ok"))
        self._good = {None if quality is None else map_key(quality) for quality in good}
        switch = {"off": order[0], "on": order[-1]} if sensor.unit and order else {}
        self._map = {map_key(key): self.rank[value] for key, value in (sensor.map or switch).items()}

        bands = sorted((-math.inf if edge is None else edge, value) for value, edge in (sensor.bands or {}).items())
        self._band_ranks = [self.rank[value] for _, value in bands]
        self._edges = [edge for edge, _ in bands]
        # In decimal, so that 0.3 - 0.1 is the 0.2 that a sensor sends.
        self._edges_going_down, self._edges_going_up = (
            [float(Decimal(str(edge)) + sign * Decimal(str(sensor.deadband))) for edge in self._edges]
            for sign in (-1, 1)
        )

        self._at_least_since: dict[int, float] = {}
        self._at_most_since: dict[int, float] = {}
        self.level: float | None = None  # the reading understood: a number for bands, a map's rank, a meter's hours
        if heard.reading is not None:
            try:
                self.level = self._understand(heard.reading)
            except Unusable as cause:
                self.doubt(str(cause), -math.inf)

    def read_document(self, document: object, retained: bool, clock: float) -> bool:
        """Take the parsed payload of a plain topic, and tell if it held a reading.

        Of several samples the worst counts, since nothing says which is the newest. For the same reason, a retained
        reading replaces a live one only if it is worse.
        """
        try:
            readings = select(document, self._field)
            qualities = select(document, self._quality) if self._quality else []
        except Unusable as cause:
            self.refuse(str(cause))
            return False
        if readings == qualities == [None]:  # a message about something else
            qualities = []
        elif self._quality and self._quality.parsed["type"].endswith("projection") and len(qualities) < len(readings):
            qualities = [*qualities, *[None] * len(readings)]  # it leaves out what is absent, so none can be paired
        bad = [quality for quality in qualities if not self._is_good(quality)]
        if bad and len(qualities) == len(readings):
            readings = [reading for reading, quality in zip(readings, qualities, strict=True) if self._is_good(quality)]
        elif bad:
            readings = []
        worst, taken = max(reversed(readings), key=self._severity, default=None), False
        outranked = retained and self.heard.live and self._severity(worst) <= self._severity(self.heard.reading)
        if readings and not outranked:
            try:
                self.accept(worst, not retained, clock)
                taken = True
            except Unusable as cause:
                self.refuse(str(cause))
        if bad:
            self.check_quality(bad[0], clock)
        return taken

    def check_quality(self, quality: Reading | None, clock: float) -> bool:
        if self._is_good(quality):
            return True
        self.refuse(f"bad quality: {quoted(quality)}", stale_from=clock)
        return False

    def accept(self, reading: Reading | None, live: bool, clock: float) -> None:
        if reading is None:
            raise Unusable("the value is null or absent")
        self.level = self._understand(reading)
        heard = self.heard
        if live:
            if self.why_stale(clock):  # nothing is known to have lasted
                self._at_least_since, self._at_most_since = {}, {}
            heard.silent_since, heard.doubt, heard.doubted_from = clock, None, math.inf
        heard.reading, heard.read_at, heard.live = reading, clock, live
        heard.readings += 1

    def refuse(self, cause: str, stale_from: float = math.inf) -> None:
        self.heard.unusable += 1
        self.heard.last_cause = cause
        self.doubt(cause, stale_from)

    def doubt(self, cause: str, stale_from: float) -> None:
        """Be stale from that clock on, until a live reading comes."""
        if stale_from < self.heard.doubted_from:
            self.heard.doubt, self.heard.doubted_from = cause, stale_from

    def withdraw_doubt(self, cause: str) -> None:
        if self.heard.doubt == cause:
            self.heard.doubt, self.heard.doubted_from = None, math.inf

    def why_stale(self, clock: float) -> str | None:
        if clock >= self.heard.doubted_from:
            return self.heard.doubt
        limit = self.sensor.stale_after_seconds
        if limit is not None and clock - self.heard.silent_since >= limit:
            return f"no live reading for {limit:g} s"
        if self.node:
            if clock >= self.node.dead_from:
                return "the Sparkplug node has been silent since a death with another bdSeq"
            limit = self.sensor.stale_after_node_seconds
            if limit is not None and clock - max(self.node.heard_at, self.heard.silent_since) >= limit:
                return f"nothing from the Sparkplug node for {limit:g} s"
        return None

    def known(self, committed: SensorState | None) -> SensorState:
        """The committed state, less a value that a re-import took away, plus one that was not worth journaling."""
        if committed and committed.value in self.rank:
            return committed
        return SensorState(self.unwritten, bool(committed and committed.stale))

    def wanted(self, known: SensorState, present: str, clock: float) -> SensorState:
        """The state that the sensor should have now. `present` is the value that its target has."""
        failing = self.why_stale(clock) is not None
        stale = failing or (known.stale and not (self.heard.live and self.level is not None))
        if self.level is None or not self.order:
            return SensorState(known.value, stale)

        held = None if known.value is None else self.rank[known.value]
        shown = self._band(self.level, held) if self._edges else int(self.level)
        if held is not None and (failing or not self.heard.live):
            shown = max(shown, held)  # a doubtful reading may raise the figure, but not lower it
        if not self.sensor.delay_seconds:
            return SensorState(self.order[shown], stale)

        standing = (self.sensor.on_stale if known.stale and not stale else None) or known.value or present
        lasted = self._lasted(shown, self.rank[standing], clock)
        if lasted is None:  # on_stale stands until the delay is over, or the old value would come back meanwhile
            return SensorState(known.value, stale or (known.stale and standing != known.value))
        return SensorState(self.order[lasted], stale)

    def _is_good(self, quality: Reading | None) -> bool:
        return (None if quality is None else map_key(quality)) in self._good

    def _severity(self, reading: Reading | None) -> float:
        """What is no reading ranks lowest."""
        if reading is not None:
            with suppress(Unusable):
                level = self._understand(reading)
                return self._band(level, None) if self._edges else level
        return -math.inf

    def _understand(self, reading: Reading) -> float:
        sensor = self.sensor
        if sensor.reports == "operating_hours":
            hours = as_number(reading, sensor.decimal_comma) / _PER_HOUR[sensor.counts]
            if not 0 <= hours <= _MAX_HOURS:
                raise Unusable(f"{hours:g} hours is not what a meter can show")
            return hours
        if self._edges:
            number = as_number(reading, sensor.decimal_comma)
            if number < self._edges[0]:
                raise Unusable(f"{number:g} is below the lowest band")
            return number
        with suppress(KeyError):
            return self._map[map_key(reading)]
        with suppress(KeyError, Unusable):
            return self._map[as_number(reading, sensor.decimal_comma)]
        raise Unusable(f"{quoted(reading)} is {'not in the map' if sensor.map else 'neither on nor off'}")

    def _band(self, number: float, held: int | None) -> int:
        """The rank of a number's band. The deadband delays only the way to a milder one."""
        ranks = self._band_ranks
        band = bisect_right(self._edges, number) - 1
        if held is None or ranks[band] >= held or held not in ranks:
            return ranks[band]
        was = ranks.index(held)
        if band < was:
            lagging = min(bisect_right(self._edges_going_down, number) - 1, was)
        else:
            lagging = max(bisect_right(self._edges_going_up, number) - 1, was)
        return max(ranks[band], min(ranks[lagging], held))

    def _lasted(self, shown: int, standing: int, clock: float) -> int | None:
        """The rank furthest from the standing one that the readings have reached throughout the delay.

        A timer for each rank, so that swinging between high and critical still counts as high.
        """
        self._at_least_since = {r: self._at_least_since.get(r, clock) for r in range(shown, -1, -1)}
        self._at_most_since = {r: self._at_most_since.get(r, clock) for r in range(shown, len(self.order))}
        if shown == standing:
            return shown
        since, step = (self._at_least_since, -1) if shown > standing else (self._at_most_since, 1)
        return next((r for r in range(shown, standing, step) if clock - since[r] >= self.sensor.delay_seconds), None)
