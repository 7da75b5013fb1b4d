"""From a batch of messages to new entries: which events have come before, and at what time each one holds.

Whether the plant can take an event at all is for `hazard.admission` to say.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from knowledge_base.plant import Plant
from monitor.core.event_codec import (
    NO_TIME,
    Refused,
    fingerprint,
    number_in,
    number_of,
    numbered_fingerprint,
    parse_event,
    split_message,
)
from monitor.core.events import Event
from monitor.core.times import SECOND
from monitor.feeds.topics import topic
from monitor.hazard.admission import Admission, reused_id, unmatched_retraction
from monitor.journal.rows import Entry
from monitor.journal.store import Journal
from monitor.journal.timeline import Timeline
from monitor.pipeline.dating import Dating
from monitor.pipeline.messages import AUTOMATIC_ID, Message, Refusal
from monitor.pipeline.publishers import Publishers

CLOCK_TOLERANCE = 5 * SECOND
"""How far the journal's head may lie ahead before the clock counts as set back."""

_SKEW = SECOND
"""How far two good clocks may differ."""
_JUST_NOW = 60 * SECOND


class Intake:
    """It lives for one batch, beside the draft of the timeline that its entries go into."""

    def __init__(
        self,
        journal: Journal,
        plant: Plant,
        admission: Admission,
        timeline: Timeline,
        dating: Dating,
        publishers: Publishers,
    ) -> None:
        self.counts: Counter[str] = Counter()
        self._journal = journal
        self._admission = admission
        self._timeline = timeline
        self._dating = dating
        self.publishers = publishers
        self._topic = topic(plant.facility, "events")
        self._plant = plant
        self._decoded: dict[Message, list[Entry | Refusal]] = {}
        self._admitted: list[Entry] = []
        self._fingerprints: dict[str, str] = {}
        self._deliveries: set[tuple[str | None, str | None]] = set()

    def takes(self, message: Message) -> bool:
        """Whether a message is one of events. Any other is a sensor's."""
        return message.topic == self._topic or message.set_aside is not None

    def decode(self, messages: Sequence[Message]) -> None:
        """Read the messages of events, and look up in one go which of these the journal has."""
        self._decoded = {message: list(self._decode(message)) for message in messages if self.takes(message)}
        entries = [item for items in self._decoded.values() for item in items if isinstance(item, Entry)]
        if ids := [entry.event.id for entry in entries if entry.event]:
            self._fingerprints = self._journal.fingerprints(ids)
        if any(entry.delivery for entry in entries) and any(message.again for message in messages):
            self._deliveries.update(self._journal.deliveries(self._timeline.last_seq))

    def entries_of(self, message: Message, now: int) -> Iterator[Entry | Refusal]:
        """Give a decoded message's new entries, with their final times, and its refusals."""
        for item in self._decoded[message]:
            if isinstance(item, Entry) and self._is_repeat(item, message):
                assert item.event
                self.counts["repeated"] += 1
                yield from self.publishers.pass_repeat(item.event, message)
                continue
            found = self._admit(item, message, now) if isinstance(item, Entry) else item
            if isinstance(found, Refusal) and message.retained and self._journal.was_refused(found.excerpt):
                continue  # a retained message comes again with each subscription
            if isinstance(found, Entry):
                yield from self.publishers.pass_new(found, message)
            else:
                yield from self.publishers.pass_refusal(found, message)

    def notices(self) -> list[Refusal]:
        """Give a notice for each retraction in this batch whose event has not come."""
        events = (entry.event for entry in self._timeline.entries if entry.event)
        return [
            Refusal(unmatched_retraction(event.retracts), excerpt="", event_id=event.id)
            for event in events
            if event.retracts and event.retracts in self._timeline.unmatched
        ]

    def _decode(self, message: Message) -> Iterator[Entry | Refusal]:
        try:
            if message.set_aside:
                raise Refused(message.set_aside)
            items = split_message(message.payload)
        except Refused as reason:
            yield Refusal(str(reason), message.excerpt)
            return
        for index, item in enumerate(items):
            try:
                yield _identified(parse_event(item, self._plant.timezone), message, index)
            except Refused as reason:
                place = f"event {index + 1} of {len(items)}: " if len(items) > 1 else ""
                is_heartbeat = isinstance(item, dict) and item.get("type") == "heartbeat"
                yield Refusal(f"{place}{reason}", message.excerpt, number=number_in(item), is_of_heartbeat=is_heartbeat)

    def _is_repeat(self, entry: Entry, message: Message) -> bool:
        assert entry.event
        if self._fingerprints.get(entry.event.id) == entry.fingerprint:
            return True
        return message.again and (entry.delivery, entry.fingerprint) in self._deliveries

    def _admit(self, entry: Entry, message: Message, now: int) -> Entry | Refusal:
        """The journal keeps the names as they were sent, since each revision translates them for itself."""
        event = entry.event
        assert event and entry.fingerprint
        try:
            if event.id in self._fingerprints:
                raise reused_id(event.id)
            written = self._dating.on_facility_time(event.time, message.received)
            stamped = _at(event, self._stamp(written, message, now))
            time = self._admission.admit(stamped).time
            target = self._timeline.find(event.retracts) if event.retracts else None
            if target and target.event:
                self._admission.check_retraction_of(target.event)
            if message.seal:
                message.seal.check(self._plant, self._timeline.head.state, self._journal, self._admitted)
        except Refused as reason:
            return Refusal(
                str(reason), message.excerpt, event.id, number_of(event), is_of_heartbeat=event.type == "heartbeat"
            )
        if event.time > message.received + _SKEW:
            self.counts["restamped"] += 1
        self._fingerprints[event.id] = entry.fingerprint
        self._admitted.append(entry)
        if entry.delivery:
            self._deliveries.add((entry.delivery, entry.fingerprint))
        if time != entry.time:
            entry = entry._replace(time=time, event=_at(stamped, time))
        self._dating.note(entry)
        return entry

    def _stamp(self, written: int, message: Message, now: int) -> int:
        """An event that has no time, or one ahead of its arrival, happens as it arrives.

        A clock that was set back must not put new events behind old ones. So then they go to the journal's head, and so
        do those that were dated just now.
        """
        head = self._timeline.head.time
        is_set_back = head - now > CLOCK_TOLERANCE
        live_after = message.received - _JUST_NOW if is_set_back else message.received
        if NO_TIME < written <= live_after:
            return written
        if message.retained and self._admission.is_pruned:
            raise Refused("a retained event needs a past 'time', since the pruned journal may have held its id")
        if head > now:
            return head
        return max(message.received, self._admission.earliest)


def _identified(event: Event, message: Message, index: int) -> Entry:
    """An event is known again by its id, else by its time and content, else by its number, else only by its packet."""
    digest = fingerprint(event)
    delivery = None
    if not event.id and event.time != NO_TIME:
        event = event._replace(id=f"{AUTOMATIC_ID}{digest}")
    elif not event.id and event.sequence is not None:
        event = event._replace(id=f"{AUTOMATIC_ID}{numbered_fingerprint(event)}")
    elif not event.id:
        if message.retained:
            raise Refused("a retained event needs an 'id' or a 'time', or it would apply at every connection")
        event = event._replace(id=f"{AUTOMATIC_ID}{message.receipt}.{index}")
        delivery = f"{message.packet}.{index}" if message.packet else None
    return Entry(
        time=event.time,
        event=event,
        received_at=message.received,
        fingerprint=digest,
        delivery=delivery,
        origin=message.origin,
    )


def _at(event: Event, time: int) -> Event:
    return event if time == event.time else event._replace(time=time)
