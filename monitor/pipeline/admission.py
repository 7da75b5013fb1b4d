"""Which events in a batch of messages are new, and at what time each one holds."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

import orjson

from monitor.core.event_codec import (
    NO_TIME,
    Refused,
    fingerprint,
    misfit,
    parse_event,
    retracted_retraction,
    split_message,
    unmatched_retraction,
)
from monitor.core.events import Event
from monitor.core.times import SECOND, timestamp
from monitor.feeds.topics import topic
from monitor.journal.fold import Fold
from monitor.journal.store import Entry, Journal
from monitor.journal.timeline import Timeline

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
    set_aside: str | None = None  # why it is to be refused unread


class Refusal(NamedTuple):
    """Why a message, or one event in it, was not taken."""

    reason: str
    excerpt: str
    event_id: str | None = None


class Admission:
    """Lives for one batch, beside the draft of the timeline that its events go into."""

    def __init__(self, journal: Journal, fold: Fold, timeline: Timeline, floor: int) -> None:
        self._journal, self._fold, self._timeline, self._floor = journal, fold, timeline, floor
        self.counts = {"repeated": 0, "restamped": 0, "late": 0}
        spans = timeline.reading.spans
        self._spans = list(zip(spans, [*(span.key[0] for span in spans[1:]), inf], strict=True))
        plant = fold.model(spans[-1].number).plant
        self.topic, self._timezone = topic(plant.facility, "events"), plant.timezone
        self._decoded: dict[Message, list[Entry | Refusal]] = {}
        self._known: dict[str, str] = {}
        self._delivered: set[tuple[str, str]] = set()

    def takes(self, message: Message) -> bool:
        return message.topic == self.topic or message.set_aside is not None

    def decode(self, messages: Sequence[Message]) -> None:
        """Read the event messages, and look up in one go which of their ids the journal has."""
        self._decoded = {message: list(self._decode(message)) for message in messages if self.takes(message)}
        entries = [item for items in self._decoded.values() for item in items if isinstance(item, Entry)]
        if ids := [entry.event.id for entry in entries if entry.event]:
            self._known = self._journal.fingerprints(ids)
        if any(entry.delivery for entry in entries) and any(message.again for message in messages):
            self._delivered = self._journal.deliveries(self._timeline.last_seq)

    def admit(self, message: Message, now: int) -> Iterator[Entry | Refusal]:
        """A decoded message's new entries, with their final times."""
        for item in self._decoded[message]:
            found = self._admit(item, message, now) if isinstance(item, Entry) else item
            if isinstance(found, Refusal) and message.retained and self._journal.was_refused(found.excerpt):
                continue  # it comes again with each subscription
            if found:
                yield found

    def notices(self) -> list[Refusal]:
        """For each retraction in this batch whose event has not come."""
        unmatched, events = self._timeline.unmatched, (entry.event for entry in self._timeline.entries)
        waiting = [event for event in events if event and event.retracts in unmatched] if unmatched else []
        return [Refusal(unmatched_retraction(event.retracts or ""), "", event.id) for event in waiting]

    def _check_retraction(self, event_id: str) -> None:
        if not (target := self._timeline.find(event_id)):
            return
        if target.event and target.event.retracts:
            raise Refused(retracted_retraction(event_id))
        if target.time <= self._floor != self._fold.start:
            raise Refused(f"{event_id!r} lies at the beginning of the pruned journal, and cannot be retracted")

    def _admit(self, entry: Entry, message: Message, now: int) -> Entry | Refusal | None:
        """None for a repeat."""
        assert entry.event and entry.fingerprint
        event, delivery = entry.event, (entry.delivery or "", entry.fingerprint)
        if self._known.get(event.id) == entry.fingerprint or (message.again and delivery in self._delivered):
            self.counts["repeated"] += 1
            return None
        try:
            if event.id in self._known:
                raise Refused(f"id {event.id!r} was used before, with other content")
            time = self._first_fit(event, self._stamp(event.time, message, now, self._timeline.head.time))
            if event.retracts:
                self._check_retraction(event.retracts)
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
            if message.set_aside:
                raise Refused(message.set_aside)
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
        """An event about something that came with a change to the plant holds from when that took effect."""
        reason = None
        for ((since, _), number, folded_under), end in self._spans:
            if max(time, since) < end:
                reason = self._misfit(event, folded_under)
                if not reason or not self._misfit(event, number):
                    return max(time, since)
        raise Refused(reason)

    def _misfit(self, event: Event, number: int) -> str | None:
        plant = self._fold.outline(number)
        return misfit(event, plant) and misfit(self._fold.former_names(number).renamed(event), plant)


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
