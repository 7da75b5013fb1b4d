"""Which events in a batch of messages are new, and at what time each one holds."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import NamedTuple

import orjson

from monitor.feeds.messages import NO_TIME, Refused, fingerprint, misfit, parse_event, split_message
from monitor.feeds.topics import topic
from monitor.hazard.events import SECOND, Event
from monitor.hazard.snapshot import timestamp
from monitor.journal.fold import Fold
from monitor.journal.store import Entry, Journal

CLOCK_TOLERANCE = 5 * SECOND
_LIVE = 60 * SECOND
_EXCERPT_BYTES = 1000


class Message(NamedTuple):
    """One delivery from the broker."""

    topic: str
    payload: bytes
    retained: bool = False
    packet: int = 0  # 0 needs no acknowledgement
    again: bool = False  # the broker may have delivered it before
    received: int = 0
    receipt: str = ""  # unique to this delivery, and the same when a failed step is tried again


class Refusal(NamedTuple):
    """Why a message, or one event in it, was not taken."""

    reason: str
    excerpt: str
    event_id: str | None = None


class Admission:
    """Lives for one batch. `revisions` holds (time, number) of each that took effect."""

    def __init__(self, journal: Journal, fold: Fold, revisions: list[tuple[int, int]], floor: int) -> None:
        self._journal, self._fold, self._floor = journal, fold, floor
        self.counts = Counter[str]()
        self._spans = list(zip(revisions, [*(since for since, _ in revisions[1:]), inf], strict=True))
        plant = fold.model(revisions[-1][1]).plant
        self.topic, self._timezone = topic(plant.facility, "events"), plant.timezone
        self._decoded: dict[Message, list[Entry | Refusal]] = {}
        self._known: dict[str, str] = {}
        self._delivered: set[tuple[str, str]] = set()

    def decode(self, messages: Sequence[Message], last_seq: int) -> None:
        """Read the event messages, and look up in one go which of their ids the journal has."""
        self._decoded = {message: list(self._decode(message)) for message in messages if message.topic == self.topic}
        entries = [item for items in self._decoded.values() for item in items if isinstance(item, Entry)]
        if ids := [entry.event.id for entry in entries if entry.event]:
            self._known = self._journal.fingerprints(ids)
        if any(entry.delivery for entry in entries) and any(message.again for message in messages):
            self._delivered = self._journal.deliveries(last_seq)

    def admit(self, message: Message, now: int, head: Callable[[], int]) -> Iterator[Entry | Refusal]:
        """A decoded message's new entries, with their final times. `head` gives the time of the latest so far."""
        for item in self._decoded[message]:
            found = self._admit(item, message, now, head()) if isinstance(item, Entry) else item
            if isinstance(found, Refusal) and message.retained and self._journal.was_refused(found.excerpt):
                continue  # it comes again with each subscription
            if found:
                yield found

    def _admit(self, entry: Entry, message: Message, now: int, head: int) -> Entry | Refusal | None:
        """None for a repeat."""
        assert entry.event and entry.fingerprint
        event, delivery = entry.event, (entry.delivery or "", entry.fingerprint)
        if self._known.get(event.id) == entry.fingerprint or (message.again and delivery in self._delivered):
            self.counts["repeated"] += 1
            return None
        try:
            if event.id in self._known:
                raise Refused(f"id {event.id!r} was used before, with other content")
            time = self._first_fit(event, self._stamp(event.time, message, now, head))
        except Refused as reason:
            return Refusal(str(reason), _excerpt(message.payload), event.id)
        if event.time > message.received + SECOND:  # less is the skew of two good clocks
            self.counts["restamped"] += 1
        self._known[event.id] = entry.fingerprint
        if entry.delivery:
            self._delivered.add(delivery)
        return entry if time == event.time else entry._replace(time=time, event=event._replace(time=time))

    def _decode(self, message: Message) -> Iterator[Entry | Refusal]:
        try:
            items = split_message(message.payload)
        except Refused as reason:
            yield Refusal(str(reason), _excerpt(message.payload))
            return
        for index, item in enumerate(items):
            try:
                event = parse_event(item, self._timezone)
                anonymous = not event.id and event.time == NO_TIME
                if anonymous and message.retained:
                    raise Refused("a retained event needs an 'id' or a 'time', or it would apply at every connection")
            except Refused as reason:
                place = f"event {index + 1} of {len(items)}: " if len(items) > 1 else ""
                yield Refusal(f"{place}{reason}", _excerpt(message.payload))
                continue
            digest = fingerprint(event)
            if not event.id:
                event = event._replace(id=f"auto-{message.receipt}.{index}" if anonymous else f"auto-{digest}")
            delivery = f"{message.packet}.{index}" if anonymous and message.packet else None
            yield Entry(event.time, 0, event, None, message.received, digest, delivery)

    def _stamp(self, written: int, message: Message, now: int, head: int) -> int:
        is_behind = head - now > CLOCK_TOLERANCE
        live_from = message.received - _LIVE if is_behind else message.received
        if written == NO_TIME or written > live_from:
            if message.retained and self._floor != self._fold.start:
                raise Refused("a retained event needs a past 'time', since the pruned journal may have held its id")
            # A clock that was set back must not put new events behind old ones.
            return head if head > now else max(message.received, self._floor)
        if written < self._floor:
            what = "the plant's start" if self._floor == self._fold.start else "the beginning of the pruned journal"
            raise Refused(f"its time is before {what}, {timestamp(self._floor)}")
        return written

    def _first_fit(self, event: Event, time: int) -> int:
        """An event about something that only a later revision has, holds from when that revision took effect."""
        reason = None
        for (since, number), end in self._spans:
            if max(time, since) < end and not (reason := misfit(event, self._fold.model(number).plant)):
                return max(time, since)
        raise Refused(reason)


def refusal_payload(facility: str, refusal: Refusal, now: int) -> bytes:
    event_id = None if (refusal.event_id or "auto-").startswith("auto-") else refusal.event_id
    return orjson.dumps(
        {
            "facility": facility,
            "time": timestamp(now),
            "reason": refusal.reason,
            "event_id": event_id,
            "payload": refusal.excerpt,
        }
    )


def _excerpt(payload: bytes) -> str:
    return payload[:_EXCERPT_BYTES].decode(errors="replace").replace("\0", "\ufffd")
