"""Sparkplug B 3.0 sessions, as a consumer keeps them.

A node reports by exception, so silence means "unchanged" only while its session is whole: born, not dead, and with no
hole in its sequence numbers. Whatever breaks the session, or cannot be placed in it, puts the node's sensors in doubt.
They go stale unless a birth or a new value comes within the grace.

A late value never replaces a newer one, and of several values for one metric in a message the newest counts. A spoiled
template instance makes all of its members stale. A rebirth is asked for when a birth is lacking, a gap lasts, a death
is doubtful, or half of `stale_after_node_seconds` has passed in silence; then ever less often. No STATE is published.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from knowledge_base.sensors import SparkplugMetric
from monitor.feeds.channel import Channel, NodeLife
from monitor.feeds.readings import Reading, Unusable, quoted
from monitor.feeds.sparkplug_payload import TEMPLATE, Aliases, Sample, aliases, decode, encode, samples

NAMESPACE = "spBv1.0"
GRACE_SECONDS = 10
REORDER_SECONDS = 2
REBIRTH_PAUSE_SECONDS, LONGEST_REBIRTH_PAUSE_SECONDS = 5, 60
NO_BIRTH = "no Sparkplug birth was seen"

_GAP = "Sparkplug messages were missed"
_REBIRTH = "Node Control/Rebirth"
_NODE_KINDS, _DEVICE_KINDS = ("NBIRTH", "NDATA", "NDEATH"), ("DBIRTH", "DDATA", "DDEATH")


def node_message(source: SparkplugMetric, value: bool | float, count: int, milliseconds: int) -> tuple[str, bytes]:
    """Topic and payload from a simulated node with one metric, `count` messages after its NBIRTH (which is 0)."""
    birth = count == 0
    metrics: list[tuple[str, bool | int | float]] = [("bdSeq", 0), (_REBIRTH, False)] if birth else []
    metrics.append((source.metric, value if isinstance(value, bool) else float(value)))
    topic = f"{NAMESPACE}/{source.group}/{'NBIRTH' if birth else 'NDATA'}/{source.node}"
    return topic, encode(metrics, milliseconds, count % 256)


@dataclass
class Birth:
    """What a node or a device has declared."""

    names: Aliases
    datatypes: dict[str, int]


class Node:
    """An edge node and its devices. The device None is the node itself."""

    def __init__(self, group: str, name: str) -> None:
        self.filter = f"{NAMESPACE}/{group}/+/{name}/#"  # all devices, as they share one sequence
        self._command_topic = f"{NAMESPACE}/{group}/NCMD/{name}"
        self.channels: list[Channel] = []
        self._by_device: dict[str | None, dict[str, list[Channel]]] = {}
        self._births: dict[str | None, Birth] = {}
        self._bd_seq: Reading | None = None
        self._position = 0  # seq without its wrap
        self._missing: dict[int, float] = {}  # until when each skipped position may still come
        self._written: dict[tuple[str | None, str], int] = {}  # the position of each metric's value
        self._last_message: tuple[str | None, bytes] | None = None
        self._birth_due = self._gap_due = math.inf  # when to ask for a rebirth
        self._asked_at, self._pause = -math.inf, 0
        self._life = NodeLife()
        self._longest_silence = math.inf  # that all of its sensors allow

    def attach(self, channels: Iterable[Channel], clock: float) -> None:
        self.channels, self._by_device = list(channels), {}
        self._longest_silence = min(channel.sensor.stale_after_node_seconds or math.inf for channel in self.channels)
        for channel in self.channels:
            channel.node = self._life
            if source := channel.sensor.sparkplug:
                self._by_device.setdefault(source.device, {}).setdefault(source.metric, []).append(channel)
                if channel.heard.doubt == NO_BIRTH:
                    self._need_birth(clock)
        self._births = {device: b for device, b in self._births.items() if device is None or device in self._by_device}

    def read(self, kind: str, device: str | None, payload: bytes, clock: float) -> list[Channel]:
        """Take a message, and return the channels that got a reading from it."""
        if kind not in (_NODE_KINDS if device is None else _DEVICE_KINDS):
            return []
        if kind in ("NDATA", "DDATA") and self._last_message == (device, payload):
            return []  # a second copy, as a bridge can cause, is no hole in the sequence
        self._last_message = device, payload
        try:
            message = decode(payload)
        except Unusable as cause:
            self._unreadable(kind, device, str(cause), clock)
            return []
        if kind == "NDEATH":
            self._node_death(_bd_seq(message), clock)
            return []
        taken = self._follow(kind, device, message, clock)
        self._life.heard_at, self._life.dead_from = clock, math.inf
        return taken

    def void(self, cause: str, clock: float, grace: float = GRACE_SECONDS) -> None:
        """End the session."""
        self._births, self._missing, self._written = {}, {}, {}
        self._bd_seq, self._last_message, self._gap_due = None, None, math.inf
        self._need_birth(clock)
        self._doubt(self.channels, cause, clock, grace)

    def rebirth_request(self, clock: float, milliseconds: int) -> tuple[str, bytes] | None:
        """The command to send now, if any. A node that does not answer is asked ever less often."""
        due = min(self._birth_due, self._gap_due)
        if None in self._births:  # a node that is only quiet can prove that it lives
            due = min(due, self._life.dead_from - GRACE_SECONDS, self._life.heard_at + self._longest_silence / 2)
        if clock < max(due, self._asked_at + self._pause):
            return None
        self._asked_at = clock
        self._pause = min(max(2 * self._pause, REBIRTH_PAUSE_SECONDS), LONGEST_REBIRTH_PAUSE_SECONDS)
        return self._command_topic, encode([(_REBIRTH, True)], milliseconds)

    def _follow(self, kind: str, device: str | None, message: Any, clock: float) -> list[Channel]:
        if kind == "NBIRTH":
            self.void(NO_BIRTH, clock)
            self._bd_seq, self._position = _bd_seq(message), message.seq % 256
            self._birth_due, self._pause = math.inf, min(self._pause, REBIRTH_PAUSE_SECONDS)
            return self._birth(None, message, clock)
        if None not in self._births:
            self._need_birth(clock)
            position = self._position
        else:
            position = self._place(message.seq if message.HasField("seq") else None, clock)
        if position < self._position and kind in ("DBIRTH", "DDEATH"):
            self._need_birth(clock)  # newer messages were read under the wrong birth
            kind = "DDEATH"
        if kind == "DDEATH":
            self._births.pop(device, None)
            self._doubt(self._of(device), "the Sparkplug device is dead", clock, grace=0)
            return []
        if device not in self._by_device:
            return []
        if kind == "DBIRTH" and None in self._births:
            return self._birth(device, message, clock)
        taken = self._data(device, message, position, clock)
        if position < self._position and any(missing > position for missing in self._missing):
            self._doubt(taken, _GAP, clock)
        return taken

    def _birth(self, device: str | None, message: Any, clock: float) -> list[Channel]:
        declared = list(samples(message, {}, historical=True))
        datatypes = {sample.name: sample.datatype for sample in declared if sample.name}
        self._births[device] = Birth(aliases(declared), datatypes)
        taken = self._data(device, message, self._position, clock)
        present = {sample.name for sample in samples(message, {})}
        for name, channels in self._by_device.get(device, {}).items():
            if name not in present:
                for channel in channels:
                    channel.refuse(f"the Sparkplug birth has no metric {name[:80]!r}", stale_from=clock)
        return taken

    def _data(self, device: str | None, message: Any, position: int, clock: float) -> list[Channel]:
        birth, wanted = self._births.get(device), self._by_device.get(device, {})
        datatypes = birth.datatypes if birth else {}
        found = list(samples(message, birth.names if birth else {}))
        if birth is None:
            self._need_birth(clock)
            self._doubt(self._of(device), NO_BIRTH, clock)
        elif stray := next((sample for sample in found if sample.name not in datatypes), None):
            self._need_birth(clock)
            what = quoted(stray.name) if stray.name else f"alias {stray.metric.alias}"
            self._doubt(self.channels, f"Sparkplug data names {what}, which its birth does not", clock)

        newest: dict[str, Sample] = {}
        spoiled: set[Channel] = set()
        for sample in found:
            if (name := sample.name) is None:
                continue
            if name in wanted and sample.timestamp >= newest.get(name, sample).timestamp:
                newest[name] = sample
            if TEMPLATE in (sample.datatype, datatypes.get(name)):
                spoiled.update(_spoil_members(sample, wanted, clock))

        taken = []
        for name, sample in newest.items():
            if position < self._written.get((device, name), position) or (not birth and sample.sign_is_unknown()):
                continue
            self._written[device, name] = position
            value, quality = sample.value(datatypes.get(name, 0)), sample.quality()
            for channel in wanted[name]:
                try:
                    if channel not in spoiled and (quality is None or channel.check_quality(quality, clock)):
                        channel.accept(value, birth is not None, clock)
                        taken.append(channel)
                except Unusable as cause:  # the old value no longer holds, and no other may ever come
                    channel.refuse(str(cause), stale_from=clock)
        return taken

    def _place(self, seq: int | None, clock: float) -> int:
        """Where a message belongs in the session. Notes those that it skips, and those that come late."""
        step = 0 if seq is None else (seq - self._position) % 256
        late = self._position + step - 256
        if step > 128 and clock < self._missing.pop(late, -math.inf):
            if not self._missing and self._birth_due == math.inf:
                self._gap_due = math.inf
                for channel in self.channels:
                    channel.withdraw_doubt(_GAP)
            return late
        if step != 1:
            self._doubt(self.channels, _GAP, clock)
            if step and len(self._missing) < 256:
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
        certain = self._bd_seq is not None
        self.void("the Sparkplug node is dead", clock, grace=0)
        if certain:
            self._birth_due = math.inf

    def _unreadable(self, kind: str, device: str | None, cause: str, clock: float) -> None:
        for channel in self._of(device):
            channel.refuse(cause)
        self._doubt(self.channels, cause, clock)
        if kind in ("NBIRTH", "NDEATH"):
            self.void(cause, clock)
        elif kind in ("DBIRTH", "DDEATH"):
            self._births.pop(device, None)
        self._need_birth(clock)

    def _need_birth(self, clock: float) -> None:
        self._birth_due = min(self._birth_due, clock)

    def _of(self, device: str | None) -> list[Channel]:
        return [channel for channels in self._by_device.get(device, {}).values() for channel in channels]

    @staticmethod
    def _doubt(channels: Iterable[Channel], cause: str, clock: float, grace: float = GRACE_SECONDS) -> None:
        """A sensor that is stale already gets no grace."""
        for channel in channels:
            channel.doubt(cause, clock if channel.why_stale(clock) else clock + grace)


def _spoil_members(instance: Sample, wanted: dict[str, list[Channel]], clock: float) -> Iterator[Channel]:
    """An instance that is null or of bad quality makes all of its members stale, sent or not. Gives those."""
    null, quality = instance.metric.is_null, instance.quality()
    if not null and quality is None:
        return
    for name, channels in wanted.items():
        for channel in channels if name.startswith(f"{instance.name}/") else ():
            if null:
                channel.refuse("its Sparkplug template instance is null", stale_from=clock)
            if null or not channel.check_quality(quality, clock):
                yield channel


def _bd_seq(message: Any) -> Reading | None:
    return next((sample.value(0) for sample in samples(message, {}) if sample.name == "bdSeq"), None)
