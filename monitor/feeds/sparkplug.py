"""Sparkplug B 3.0 sessions, as a consumer keeps them.

A node reports by exception, so silence means "unchanged" only while its session is whole: born, not dead, and with no
hole in its sequence numbers. Whatever breaks the session, or cannot be placed in it, puts the node's sensors in doubt.
They go stale unless a birth or a new value comes within the grace.

The node's clock is measured against ours at its birth, and each value acts at its own time by that measure. Historical
values change only the past. A spoiled template instance makes all of its members stale. A rebirth is asked for when a
birth is lacking, a gap lasts, a death or a timestamp is doubtful, or half of `stale_after_node_seconds` has passed in
silence; then ever less often. No STATE is published.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from knowledge_base.sensors import SparkplugMetric
from monitor.core.times import timestamp
from monitor.feeds.channel import JITTER, Arrival, Channel, NodeLife, time_fault
from monitor.feeds.readings import Reading, Unusable, quoted
from monitor.feeds.sparkplug_payload import TEMPLATE, Aliases, Sample, aliases, decode, encode, samples

NAMESPACE = "spBv1.0"
GRACE_SECONDS = 10
REORDER_SECONDS = 2
REBIRTH_PAUSE_SECONDS = 5
LONGEST_REBIRTH_PAUSE_SECONDS = 60
NO_BIRTH = "no Sparkplug birth was seen"

_GAP = "Sparkplug messages were missed"
_REBIRTH = "Node Control/Rebirth"
_NODE_KINDS = ("NBIRTH", "NDATA", "NDEATH")
_DEVICE_KINDS = ("DBIRTH", "DDATA", "DDEATH")
_SEQ_MODULUS = 256
_LAST_TIME = 10**17
"""In the year 5138. A timestamp may be any 64-bit number, and must still be written in a message."""


def node_message(source: SparkplugMetric, value: bool | float, count: int, milliseconds: int) -> tuple[str, bytes]:
    """Give the topic and payload from a simulated node with one metric, `count` messages after its NBIRTH."""
    kind = "NDATA" if count else "NBIRTH"
    metrics: list[tuple[str, bool | int | float]] = [] if count else [("bdSeq", 0), (_REBIRTH, False)]
    metrics.append((source.metric, value if isinstance(value, bool) else float(value)))
    return f"{NAMESPACE}/{source.group}/{kind}/{source.node}", encode(metrics, milliseconds, count % _SEQ_MODULUS)


@dataclass
class Birth:
    """What a node or a device has declared."""

    names: Aliases
    datatypes: dict[str, int]


class Node:
    """An edge node and its devices. The device None is the node itself."""

    def __init__(self, group: str, name: str) -> None:
        self.filter = f"{NAMESPACE}/{group}/+/{name}/#"
        """It covers all devices, since they share one sequence."""
        self.channels: list[Channel] = []
        self._command_topic = f"{NAMESPACE}/{group}/NCMD/{name}"
        self._by_device: dict[str | None, dict[str, list[Channel]]] = {}
        self._births: dict[str | None, Birth] = {}
        self._bd_seq: Reading | None = None
        self._clock_offset: int | None = None
        """What to add to the node's times to get ours. If the birth has no time, the next one that comes tells."""
        self._position = 0
        """The sequence number, without its wrap."""
        self._missing: dict[int, float] = {}
        """Until when each skipped position may still come."""
        self._written: dict[tuple[str | None, str], int] = {}
        """The position of each metric's value."""
        self._last_message: tuple[str | None, bytes] | None = None
        self._birth_due = math.inf
        """When to ask for a rebirth, since a birth is lacking."""
        self._gap_due = math.inf
        """When to ask for one, since a gap has lasted."""
        self._asked_at = -math.inf
        self._pause = 0
        self._life = NodeLife()
        self._longest_silence = math.inf
        """The longest that all of its sensors allow."""

    def attach(self, channels: Iterable[Channel], clock: float) -> None:
        """Serve these channels from now on."""
        self.channels = list(channels)
        self._by_device = {}
        self._longest_silence = min(channel.sensor.stale_after_node_seconds or math.inf for channel in self.channels)
        for channel in self.channels:
            channel.node = self._life
            source = channel.sensor.sparkplug
            assert source
            self._by_device.setdefault(source.device, {}).setdefault(source.metric, []).append(channel)
            if channel.heard.doubt == NO_BIRTH:
                self._need_birth(clock)
        for device in self._births.keys() - self._by_device.keys() - {None}:
            del self._births[device]

    def read(self, kind: str, device: str | None, payload: bytes, arrival: Arrival) -> None:
        """Give a message's values to their channels."""
        if kind not in (_NODE_KINDS if device is None else _DEVICE_KINDS):
            return
        if kind in ("NDATA", "DDATA") and self._last_message == (device, payload):
            return  # a second copy, as a bridge can cause, is no hole in the sequence
        self._last_message = device, payload
        try:
            message = decode(payload)
        except Unusable as cause:
            self._unreadable(kind, device, str(cause), arrival.clock)
            return
        if kind == "NDEATH":
            self._node_death(_bd_seq(message), arrival.clock)
            return
        if kind == "NBIRTH":
            self._node_birth(message, arrival)
        else:
            self._follow(kind, device, message, arrival)
        self._life.heard_at = arrival.clock
        self._life.dead_from = math.inf

    def void(self, cause: str, clock: float, grace: float = GRACE_SECONDS) -> None:
        """End the session."""
        self._births = {}
        self._missing = {}
        self._written = {}
        self._bd_seq = None
        self._last_message = None
        self._gap_due = math.inf
        self._need_birth(clock)
        _doubt(self.channels, cause, clock, grace)

    def rebirth_request(self, clock: float, milliseconds: int) -> tuple[str, bytes] | None:
        """Give the command to send now, if any. A node that does not answer is asked ever less often."""
        due = min(self._birth_due, self._gap_due)
        if self._is_born:  # a node that is only quiet can prove that it lives
            due = min(due, self._life.dead_from - GRACE_SECONDS, self._life.heard_at + self._longest_silence / 2)
        if clock < max(due, self._asked_at + self._pause):
            return None
        self._asked_at = clock
        self._pause = min(max(2 * self._pause, REBIRTH_PAUSE_SECONDS), LONGEST_REBIRTH_PAUSE_SECONDS)
        return self._command_topic, encode([(_REBIRTH, True)], milliseconds)

    @property
    def _is_born(self) -> bool:
        return None in self._births

    def _node_birth(self, message: Any, arrival: Arrival) -> None:
        self.void(NO_BIRTH, arrival.clock)
        self._bd_seq = _bd_seq(message)
        self._position = message.seq % _SEQ_MODULUS
        self._birth_due = math.inf
        self._pause = min(self._pause, REBIRTH_PAUSE_SECONDS)
        born_at = message.timestamp or max((sample.timestamp for sample in samples(message, {})), default=0)
        self._clock_offset = arrival.received - born_at * 1000 if born_at else None
        self._birth(None, message, arrival.received, arrival)

    def _follow(self, kind: str, device: str | None, message: Any, arrival: Arrival) -> None:
        clock = arrival.clock
        position = self._position
        if self._is_born:
            position = self._place(message.seq if message.HasField("seq") else None, clock)
        else:
            self._need_birth(clock)
        is_overtaken = position < self._position
        if is_overtaken and kind in ("DBIRTH", "DDEATH"):
            self._need_birth(clock)  # newer messages were read under the wrong birth
            kind = "DDEATH"

        if kind == "DDEATH":
            self._births.pop(device, None)
            _doubt(self._of(device), "the Sparkplug device is dead", clock, grace=0)
        elif device in self._by_device and kind == "DBIRTH" and self._is_born:
            self._birth(device, message, self._our_time(message.timestamp, arrival), arrival)
        elif device in self._by_device:
            given = self._data(device, message, position, arrival)
            if is_overtaken and any(missing > position for missing in self._missing):
                _doubt(given, _GAP, clock)

    def _birth(self, device: str | None, message: Any, time: int, arrival: Arrival) -> None:
        declared = list(samples(message, {}))
        datatypes = {sample.name: sample.datatype for sample in declared if sample.name}
        self._births[device] = Birth(aliases(declared), datatypes)
        self._data(device, message, self._position, arrival, born_at=time)
        present = {sample.name for sample in declared if not sample.is_historical}
        for name, channels in self._by_device.get(device, {}).items():
            for channel in channels if name not in present else ():
                channel.refuse(f"the Sparkplug birth has no metric {name[:80]!r}", stale_from=arrival.clock)

    def _data(
        self, device: str | None, message: Any, position: int, arrival: Arrival, born_at: int | None = None
    ) -> list[Channel]:
        """Give the values in a message to their channels, and give the channels that got a present one."""
        birth = self._births.get(device)
        wanted = self._by_device.get(device, {})
        datatypes = birth.datatypes if birth else {}
        found = list(samples(message, birth.names if birth else {}))
        self._check_names(device, found, arrival.clock)

        by_name: dict[str, list[Sample]] = {}
        spoiled: set[Channel] = set()
        for sample in found:
            if sample.name in wanted:
                by_name.setdefault(sample.name, []).append(sample)
            is_instance = TEMPLATE in (sample.datatype, datatypes.get(sample.name or ""))
            if sample.name and is_instance and not sample.is_historical:
                spoiled.update(_spoil_members(sample, wanted, arrival.clock))

        given = []
        for name, all_samples in by_name.items():
            all_samples.sort(key=lambda sample: sample.timestamp)
            channels = [channel for channel in wanted[name] if channel not in spoiled]
            present = [sample for sample in all_samples if not sample.is_historical]
            if present and position >= self._written.get((device, name), position):
                self._written[device, name] = position
                given += channels
                for channel in channels:
                    self._give_present(channel, present, birth, born_at, arrival)
            for sample in all_samples if birth else ():
                for channel in channels if sample.is_historical and sample.timestamp else ():
                    time = self._our_time(sample.timestamp, arrival)
                    _give(channel, sample, datatypes.get(name, 0), time, arrival)
        return given

    def _check_names(self, device: str | None, found: Sequence[Sample], clock: float) -> None:
        birth = self._births.get(device)
        if birth is None:
            self._need_birth(clock)
            _doubt(self._of(device), NO_BIRTH, clock)
            return
        strays = [sample for sample in found if sample.name not in birth.datatypes and not sample.is_historical]
        if strays:
            self._need_birth(clock)
            what = quoted(strays[0].name) if strays[0].name else f"alias {strays[0].metric.alias}"
            _doubt(self.channels, f"Sparkplug data names {what}, which its birth does not", clock)

    def _give_present(
        self, channel: Channel, present: Sequence[Sample], birth: Birth | None, born_at: int | None, arrival: Arrival
    ) -> None:
        """Give a channel one metric's values that are not historical. They come in the order of their times."""
        last = present[-1]
        if birth is None:
            if not last.sign_is_unknown():
                _give(channel, last, last.datatype, None, arrival)
            return
        datatype = birth.datatypes.get(last.name or "", 0)
        newest = channel.heard.newest or 0
        if born_at is not None:  # a birth says what holds now, whatever was heard before
            is_believed = not time_fault(born_at, arrival) and born_at >= newest
            channel.heard.newest = min(newest, arrival.received) or None
            _give(channel, last, datatype, born_at if is_believed else arrival.received, arrival)
            return
        for sample in present:
            time = self._our_time(sample.timestamp, arrival)
            if sample is last and newest - JITTER <= time < newest:  # its sequence number shows that it is newer
                time = newest
            _give(channel, sample, datatype, time, arrival)

        # A node that reports by exception will not send this value again, so it must not be passed over unseen.
        fault = time_fault(time, arrival)
        if time < newest and not fault:
            fault = f"the timestamp {timestamp(time)} is before the last value's, but the value is not historical"
        if fault:
            self._need_birth(arrival.clock)
            _doubt([channel], fault, arrival.clock)

    def _our_time(self, milliseconds: int, arrival: Arrival) -> int:
        if not milliseconds:
            return arrival.received
        if self._clock_offset is None:
            self._clock_offset = arrival.received - milliseconds * 1000
        return min(max(milliseconds * 1000 + self._clock_offset, 0), _LAST_TIME)

    def _place(self, seq: int | None, clock: float) -> int:
        """Give a message's position in the session. Note those that it skips, and those that come late."""
        step = 0 if seq is None else (seq - self._position) % _SEQ_MODULUS
        late = self._position + step - _SEQ_MODULUS
        if step > _SEQ_MODULUS // 2 and clock < self._missing.pop(late, -math.inf):
            if not self._missing and self._birth_due == math.inf:
                self._gap_due = math.inf
                for channel in self.channels:
                    if channel.heard.doubt == _GAP:
                        channel.withdraw_doubt()
            return late
        if step != 1:
            _doubt(self.channels, _GAP, clock)
            if step and len(self._missing) < _SEQ_MODULUS:
                self._missing |= dict.fromkeys(range(self._position + 1, self._position + step), clock + GRACE_SECONDS)
                self._gap_due = min(self._gap_due, clock + REORDER_SECONDS)
            else:  # no late message can mend this
                self._need_birth(clock)
        self._position += step
        return self._position

    def _node_death(self, bd_seq: Reading | None, clock: float) -> None:
        if None not in (bd_seq, self._bd_seq) and bd_seq != self._bd_seq:
            # The will of an earlier connection, or of a node that miscounts. Only its next message can tell.
            self._life.dead_from = min(self._life.dead_from, clock + GRACE_SECONDS)
            return
        is_certain = self._bd_seq is not None
        self.void("the Sparkplug node is dead", clock, grace=0)
        if is_certain:
            self._birth_due = math.inf

    def _unreadable(self, kind: str, device: str | None, cause: str, clock: float) -> None:
        for channel in self._of(device):
            channel.refuse(cause)
        _doubt(self.channels, cause, clock)
        if kind in ("NBIRTH", "NDEATH"):
            self.void(cause, clock)
        elif kind in ("DBIRTH", "DDEATH"):
            self._births.pop(device, None)
        self._need_birth(clock)

    def _need_birth(self, clock: float) -> None:
        self._birth_due = min(self._birth_due, clock)

    def _of(self, device: str | None) -> list[Channel]:
        return [channel for channels in self._by_device.get(device, {}).values() for channel in channels]


def _give(channel: Channel, sample: Sample, datatype: int, time: int | None, arrival: Arrival) -> None:
    """Give a channel one value. Without a time, it is of unknown age."""
    quality = sample.quality()
    fault = None if quality is None else channel.quality.fault(quality)
    if fault is None:
        reading = sample.value(datatype)
        try:
            if time is None:
                channel.take_of_unknown_age(reading, arrival)
            elif sample.is_historical:
                channel.take_historical(reading, time, arrival)
            else:
                channel.take_dated(reading, time, arrival)
        except Unusable as cause:  # the old value no longer holds, and no other may ever come
            fault = str(cause)
    if fault:
        channel.take_fault(fault, time, arrival, is_historical=sample.is_historical)


def _doubt(channels: Iterable[Channel], cause: str, clock: float, grace: float = GRACE_SECONDS) -> None:
    """A sensor that is stale already gets no grace."""
    for channel in channels:
        channel.doubt(cause, clock if channel.why_stale(clock) else clock + grace)


def _spoil_members(instance: Sample, wanted: Mapping[str, list[Channel]], clock: float) -> Iterator[Channel]:
    """An instance that is null or of bad quality makes all of its members stale, sent or not. Give those."""
    quality = instance.quality()
    if not instance.metric.is_null and quality is None:
        return
    for name, channels in wanted.items():
        for channel in channels if name.startswith(f"{instance.name}/") else ():
            if instance.metric.is_null:
                fault: str | None = "its Sparkplug template instance is null"
            else:
                fault = channel.quality.fault(quality)
            if fault:
                channel.refuse(fault, stale_from=clock)
                yield channel


def _bd_seq(message: Any) -> Reading | None:
    return next((sample.value(0) for sample in samples(message, {}) if sample.name == "bdSeq"), None)
