"""A series of probabilities, reduced to what a chart can show without losing a peak."""

from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

from monitor.core.event_codec import event_json
from monitor.core.events import Event
from monitor.core.times import timestamp
from monitor.web.answers import Series

SLOTS = 300


class Sample(NamedTuple):
    time: int
    order: tuple[int, ...]  # among samples of one time
    probability: float
    event: Event | None = None


@dataclass(slots=True)
class _Slot:
    low: Sample
    peak: Sample
    last: Sample
    mark: Sample | None = None  # of the events, the one that left the highest probability
    crowded: bool = False  # there were other events too


class Trace:
    """Samples may come in any order, and more than once. Slots widen as needed to stay at most SLOTS."""

    def __init__(self, width: int = 1) -> None:
        self._width = width
        self._slots: dict[int, _Slot] = {}

    def add(self, sample: Sample) -> None:
        self._place(sample)
        while len(self._slots) > SLOTS:
            old, self._slots, self._width = self._slots, {}, self._width * 2
            for slot in old.values():
                for kept in filter(None, (slot.low, slot.peak, slot.last, slot.mark)):
                    self._place(kept).crowded |= slot.crowded

    def drop_before(self, time: int) -> None:
        """Keep of the earlier samples only the last, from which the line comes."""
        earlier = sorted(index for index, slot in self._slots.items() if slot.last.time < time)
        for last in [self._slots.pop(index).last for index in earlier][-1:]:
            self._place(last._replace(event=None))

    def json(self, retracted: Container[str] = ()) -> Series:
        slots = [slot for _, slot in sorted(self._slots.items())]
        kept = sorted({each[:3] for slot in slots for each in (slot.low, slot.peak, slot.last, slot.mark) if each})
        return {
            "points": [{"time": timestamp(time), "probability": probability} for time, _, probability in kept],
            "marks": [
                {
                    "event": event_json(slot.mark.event),
                    "probability": slot.mark.probability,
                    "crowded": slot.crowded,
                    "retracted": slot.mark.event.id in retracted,
                }
                for slot in slots
                if slot.mark and slot.mark.event
            ],
        }

    def _place(self, sample: Sample) -> _Slot:
        slot = self._slots.get(index := sample.time // self._width)
        if slot is None:
            slot = self._slots[index] = _Slot(sample, sample, sample)
        if sample.probability < slot.low.probability:
            slot.low = sample
        if sample.probability > slot.peak.probability:
            slot.peak = sample
        if sample[:2] > slot.last[:2]:
            slot.last = sample
        if sample.event:
            slot.crowded |= slot.mark is not None and slot.mark.event != sample.event
            if slot.mark is None or sample.probability > slot.mark.probability:
                slot.mark = sample
        return slot
