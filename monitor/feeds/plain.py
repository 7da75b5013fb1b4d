"""The readings in the payload of a plain topic: a bare value, or JSON in which JMESPaths find them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import jmespath
from jmespath.parser import ParsedResult

from knowledge_base.readers.times import parse_time
from monitor.core.times import microseconds
from monitor.feeds.channel import Arrival, Channel, time_fault
from monitor.feeds.pubsub import Frame, frames
from monitor.feeds.readings import Reading, Unusable, children

_TIME_KEY = re.compile(r"t|ts|dt|.*time(stamp)?(_?(ms|utc))?|date", re.IGNORECASE)
_PAYLOADS_SEARCHED = 20
"""So many of a sensor's first payloads are searched for a time that the sensor does not name."""
_LONG_EPOCH = 1e14
"""A number of seconds or milliseconds since 1970 is far below this, and one of microseconds is far above."""


class _Sample(NamedTuple):
    """One value in a payload, with what the payload says of it."""

    reading: Reading | None
    quality_fault: str | None
    time: int | None = None
    time_fault: str | None = None


class PlainSource:
    """It finds one sensor's readings in the payloads of its topic."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.timezone: str | None = None
        """The plant's, for timestamps that name none."""
        sensor = channel.sensor
        self._field = _Path(sensor.field)
        self._quality = _Path(sensor.quality) if sensor.quality else None
        self._time = _Path(sensor.time) if sensor.time else None
        self._searches_left = 0 if sensor.time or not sensor.field else _PAYLOADS_SEARCHED
        self._last_frame: Frame | None = None
        """The last message of the OPC UA writer that gave the reading, unless one has been lost since."""

    def read(self, document: object, arrival: Arrival) -> None:
        """Give the channel the readings in a parsed payload."""
        is_opc_ua = self.channel.sensor.quality_codes == "opcua"
        samples: list[_Sample] = []
        is_sign_of_life = False
        try:
            for frame in frames(document) if is_opc_ua else [Frame(document)]:
                found = self._samples(frame)
                samples += found
                is_sign_of_life |= frame.says_unchanged
                if not arrival.is_retained:
                    self._follow_writer(frame, has_reading=bool(found), arrival=arrival)
            if samples:
                self._take(samples, arrival)
            elif not is_sign_of_life:
                raise Unusable("the value is null or absent")
        except Unusable as cause:
            self.channel.refuse(str(cause))
            if samples:  # the value that a keep-alive would vouch for is not the one that is held
                self._last_frame = None

    def look_for_a_time(self, document: object) -> str | None:
        """If the sensor has no `time`, give the key under which a payload seems to carry one. It is given once."""
        if not self._searches_left:
            return None
        key = _key_of_a_time(document)
        self._searches_left = 0 if key else self._searches_left - 1
        return key

    def note_disconnection(self) -> None:
        """Only sequence numbers could show that no change was missed meanwhile."""
        if self._last_frame and self._last_frame.sequence is None:
            self._last_frame = None

    def _samples(self, frame: Frame) -> list[_Sample]:
        """Give a message's samples. Where neither a value nor a quality is found, it is about something else."""
        readings = self._field.find(frame.document)
        is_list_without_path = len(readings) > 1 and self.channel.sensor.field is None
        if is_list_without_path or any(isinstance(reading, list | dict) for reading in readings):
            raise Unusable("found a list or an object; `field` must pick one value from it")
        qualities = self._quality.find(frame.document) if self._quality else [None]
        if len(qualities) != len(readings):  # they cannot be paired, so a bad one spoils all
            qualities = [next(filter(self.channel.quality.fault, qualities), qualities[0])] * len(readings)
        stamps = self._time.find(frame.document) if self._time else [None]
        if len(stamps) != len(readings):
            stamps = [stamps[0] if len(stamps) == 1 else None] * len(readings)

        samples = []
        for reading, quality, stamp in zip(readings, qualities, stamps, strict=True):
            if reading is not None or quality is not None:
                fault = self.channel.quality.fault(quality) if self._quality else None
                samples.append(self._dated(_Sample(reading, fault or self._writers_fault(frame)), stamp))
        return samples

    def _writers_fault(self, frame: Frame) -> str | None:
        return self.channel.quality.fault(frame.status) if frame.writer else None

    def _dated(self, sample: _Sample, stamp: object) -> _Sample:
        if self._time is None:
            return sample
        if stamp is None:
            return sample._replace(time_fault=f"no timestamp is found at {self._time.expression[:80]}")
        try:
            return sample._replace(time=_time_of(stamp, self.timezone))
        except ValueError as cause:
            return sample._replace(time_fault=f"the timestamp cannot be read: {cause}")

    def _take(self, samples: Sequence[_Sample], arrival: Arrival) -> None:
        channel = self.channel
        for sample in sorted((each for each in samples if each.time is not None), key=self._by_time):
            assert sample.time is not None
            if sample.quality_fault:
                channel.take_fault(sample.quality_fault, sample.time, arrival)
                continue
            try:
                channel.take_dated(sample.reading, sample.time, arrival)
            except Unusable as cause:
                channel.refuse(str(cause))
                self._last_frame = None
        self._take_worst([each for each in samples if each.time is None], arrival)

    def _by_time(self, sample: _Sample) -> tuple[int, bool, float]:
        """Of samples with one time, the worst comes last, and so counts."""
        return sample.time or 0, bool(sample.quality_fault), self.channel.scale.severity(sample.reading)

    def _take_worst(self, samples: Sequence[_Sample], arrival: Arrival) -> None:
        """Nothing says which of several samples without a time is the newest, so the worst good one counts."""
        channel = self.channel
        good = [each for each in reversed(samples) if not each.quality_fault]
        try:
            if good:
                worst = max(good, key=lambda each: channel.scale.severity(each.reading))
                if worst.time_fault or arrival.is_retained:
                    channel.take_of_unknown_age(worst.reading, arrival, worst.time_fault)
                else:
                    channel.take_undated(worst.reading, arrival)
        finally:
            if fault := next((each.quality_fault for each in samples if each.quality_fault), None):
                channel.take_fault(fault, None, arrival)

    def _follow_writer(self, frame: Frame, has_reading: bool, arrival: Arrival) -> None:
        """A keep-alive proves a value only if it is from that value's writer, and no change can have been missed."""
        last = self._last_frame
        if has_reading:
            self._last_frame = frame._replace(document=None) if frame.writer else None
            return
        if last is None or frame.writer != last.writer:
            return
        if not frame.follows(last):
            self._last_frame = None
            return
        self._last_frame = frame._replace(document=None)
        if fault := self._writers_fault(frame):
            self.channel.take_fault(fault, None, arrival)
        elif frame.says_unchanged and (self._time is None or frame.timestamp is None):
            self.channel.keep_alive(arrival.clock)
        elif frame.says_unchanged:
            with suppress(ValueError):
                time = _time_of(frame.timestamp, self.timezone)
                if not time_fault(time, arrival):
                    self.channel.keep_alive(arrival.clock_at(time))


class _Path:
    """A JMESPath. In what it finds in a list, an absent member keeps its place, so that samples can be paired."""

    def __init__(self, expression: str | None) -> None:
        self.expression = expression or "@"
        tree: Any = jmespath.compile(self.expression).parsed
        self._is_projection = tree["type"].endswith("projection")
        if self._is_projection:  # it would leave out each null, but not a list that holds one
            source, member, *condition = tree["children"]
            in_a_list = {"type": "multi_select_list", "children": [member]}
            tree = tree | {"children": [source, in_a_list, *condition]}
        self._compiled = ParsedResult(self.expression, tree)

    def find(self, document: object) -> list[Any]:
        """Give one value, or several if the path leads to a list. None stands for what is absent."""
        try:
            found = self._compiled.search(document)
        except Exception as error:  # jmespath lets Python's own errors through, as when text is compared with a number
            raise Unusable(f"{self.expression[:80]} cannot be applied to the payload") from error
        if not isinstance(found, list):
            return [found]
        if self._is_projection:
            found = [value for [value] in found]
        return found or [None]


def _time_of(stamp: object, timezone: str | None) -> int:
    """Read a timestamp, or raise ValueError. Gateways also count in microseconds and nanoseconds."""
    while isinstance(stamp, int | float) and _LONG_EPOCH < stamp < _LONG_EPOCH * 1e6:
        stamp /= 1000
    return microseconds(parse_time(stamp, timezone))


def _key_of_a_time(node: object) -> str | None:
    """Find a key that is named like a timestamp, and holds one."""
    for key, member in node.items() if isinstance(node, dict) else ():
        is_too_small = isinstance(member, int | float) and member < 1e9  # an uptime or a temperature
        if len(key) < 40 and _TIME_KEY.fullmatch(key) and not is_too_small:
            with suppress(ValueError):
                _time_of(member, "UTC")
                return str(key)
    return next(filter(None, map(_key_of_a_time, children(node))), None)
