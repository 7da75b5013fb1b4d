"""Where a publisher's time lies on the facility's, when a clock has jumped or may have."""

from knowledge_base.event_types import EVENT_TYPES
from knowledge_base.plant import Plant
from monitor.core.event_codec import NO_TIME
from monitor.core.events import Event
from monitor.core.times import DAY, timestamp
from monitor.journal.clock import LARGEST_STEP, ClockRecord
from monitor.journal.rows import Entry
from monitor.journal.store import Journal

_RECENT_ENTRIES = 2000

_Setting = tuple[str, str]
"""What an event sets, and of which unit or factor."""


class Dating:
    """It lives for one batch. Where an event's place among the others is a guess, `doubt` says so."""

    def __init__(self, clock: ClockRecord, journal: Journal, plant: Plant) -> None:
        self.doubt: str | None = None
        self._clock = clock
        self._journal = journal
        self._plant = plant
        self._stamped_in_batch: set[_Setting] = set()
        self._stamped_earlier: set[_Setting] | None = None

    def on_facility_time(self, written: int, received: int) -> int:
        """While the system clock is behind, an event of its last day counts as dated by that clock, and keeps its age.

        Left as it is, it would go behind events that it really follows, and have no effect.
        """
        age = received + self._clock.offset - written
        if self._clock.offset >= 0 or written == NO_TIME or age < -LARGEST_STEP:
            return written
        if age > LARGEST_STEP:
            self.doubt = (
                f"an event dated {timestamp(written)} came while the system clock was behind, so its place is a guess"
            )
        if age > DAY:
            return written
        return max(received - age, self._clock.resumed_at or written)

    def note(self, entry: Entry) -> None:
        """Look for an event that is dated within the last leap, and overruled by one that was stamped after it.

        If the leap was a jump, or both waited in the broker's queue, the one that came last may well be the later.
        """
        if not self._clock.leaps:
            return
        leap = self._clock.leaps[-1]
        if entry.time >= leap.until:
            self._stamped_in_batch |= self._stamped_settings(entry)
        elif entry.event and entry.time >= leap.since:
            if self._stamped_earlier is None:
                recent = self._journal.recent_events(_RECENT_ENTRIES, since=leap.until)
                self._stamped_earlier = {setting for each in recent for setting in self._stamped_settings(each)}
            if self._settings(entry.event) & (self._stamped_earlier | self._stamped_in_batch):
                self.doubt = (
                    f"an event dated {timestamp(entry.time)}, in what looked like downtime, is overruled by "
                    "one that came before it without a time; check the clock"
                )

    def _stamped_settings(self, entry: Entry) -> set[_Setting]:
        """Give what an entry has set, if its time is only that of its arrival. A factor's sensor has the last word."""
        event = entry.event
        if event is None or entry.time < entry.received_at or (event.factors and entry.origin == "sensor"):
            return set()
        return self._settings(event)

    def _settings(self, event: Event) -> set[_Setting]:
        kind = EVENT_TYPES[event.type].sets
        if kind is None:
            return set()
        if event.factors:
            return {(kind, factor) for factor in event.factors}
        basic_event = self._plant.basic_events.get(event.basic_event or "")
        unit = basic_event.unit if basic_event else event.unit
        return {(kind, unit or "")}
