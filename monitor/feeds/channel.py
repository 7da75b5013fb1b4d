"""One sensor: what it last read, and the state that this calls for.

A *dated* reading has a time of its own. Any other acts as it arrives. A reading of *unknown age*, such as a retained
one, can make things worse, but can neither ease them nor end staleness.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from knowledge_base.sensors import Sensor
from monitor.core.events import SensorState
from monitor.core.times import DAY, FAR, MINUTE, SECOND, timestamp
from monitor.feeds.late import ReadingLog
from monitor.feeds.quality import Quality
from monitor.feeds.readings import Reading, Unusable
from monitor.feeds.scale import Delay, Scale
from monitor.hazard.state import State

MOST_AHEAD = MINUTE
MOST_BEHIND = 7 * DAY
JITTER = 2 * SECOND
"""A reading that is late by no more than this is not worth folding the past again."""
_MOMENT = 0.001
"""In seconds. A reading that comes just as the longest silence ends is still in time."""


class Arrival(NamedTuple):
    """The circumstances in which a message is read."""

    state: State
    """The plant's, at the head of the journal."""
    clock: float
    """Seconds that never go back."""
    now: int
    """The time of day at that same moment."""
    received: int
    """When the message came. It may have waited since."""
    is_retained: bool = False
    was_queued: bool = False
    """It waited in the broker's queue."""

    def clock_at(self, time: int) -> float:
        """What the clock showed at a reading's own time. One that is a little ahead counts as of now."""
        return self.clock - max(self.now - time, 0) / SECOND


@dataclass
class Heard:
    """What came from a source. It outlives a re-import that changes only how readings are understood."""

    silent_since: float
    reading: Reading | None = None
    read_at: float | None = None
    live: bool = False
    """The reading's age is known."""
    newest: int | None = None
    """The time of the newest dated reading."""
    newest_came_at: float | None = None
    """When that reading arrived. It is None if the time is only remembered from before a restart."""
    dated_at: float = -math.inf
    """When a reading last arrived that had, or should have had, a time."""
    time_fault: str | None = None
    """Why that reading's age is unknown."""
    doubt: str | None = None
    """Why the reading may no longer hold."""
    doubted_from: float = math.inf
    """When that doubt makes the sensor stale."""
    readings: int = 0
    unusable: int = 0
    last_cause: str | None = None


@dataclass
class NodeLife:
    """What is known of a Sparkplug node as a whole. Its channels share it."""

    heard_at: float = -math.inf
    dead_from: float = math.inf
    """It is set by a death that may be of an earlier session, and holds unless the node speaks again."""


class Channel:
    """A sensor at work. `order` holds the values of its target, the mildest first."""

    def __init__(self, name: str, sensor: Sensor, order: Sequence[str], heard: Heard) -> None:
        self.name = name
        self.sensor = sensor
        self.heard = heard
        self.scale = Scale(sensor, order)
        self.quality = Quality(sensor)
        self.log = ReadingLog(sensor, self.scale, forgotten_until=heard.newest)
        self.node: NodeLife | None = None
        self.level: float | None = None
        self.unwritten: str | None = None
        """A value that only confirmed the state, and so was not journaled."""
        self.has_news = False
        """A reading has come that may change the sensor's state, and `wanted` has not been asked since."""
        self.changed_at: int | None = None
        """The own time of the change that `wanted` last gave, if it has one."""
        self._unsettled_since: int | None = None
        """The own time of the first reading that has yet to have its effect, as while a delay runs."""
        self._delay = Delay(sensor.delay_seconds, len(order))
        self._standing = 0
        """The rank from which the delay last counted."""
        self._skips_delay = False
        if heard.reading is not None:
            try:
                self.level = self.scale.level(heard.reading)
            except Unusable as cause:
                self.doubt(str(cause), -math.inf)

    def remember_newest(self, time: int | None) -> None:
        """Begin again from only the time of the newest reading, as after a restart."""
        self.heard.newest = time
        self.heard.newest_came_at = None
        self._unsettled_since = None
        self.log = ReadingLog(self.sensor, self.scale, forgotten_until=time)

    def take_undated(self, reading: Reading | None, arrival: Arrival) -> None:
        """Take a reading that acts as it arrives, or raise Unusable."""
        level = self.scale.level(reading)
        self._note_life(arrival.clock)
        self._hold(reading, level, arrival.clock, is_live=True)
        self.has_news = True
        # A queue has lost the spacing of its readings. But a unit's chattering contact must not become a repair.
        self._skips_delay = arrival.was_queued and self.sensor.factor is not None

    def take_of_unknown_age(self, reading: Reading | None, arrival: Arrival, time_fault: str | None = None) -> None:
        """Take a reading that can only make things worse, or raise Unusable."""
        level = self.scale.level(reading)
        heard = self.heard
        if time_fault:
            heard.dated_at = arrival.clock
            heard.time_fault = heard.last_cause = time_fault
        if not heard.live or self.scale.severity(reading) > self.scale.severity(heard.reading):
            self._hold(reading, level, arrival.clock, is_live=False)
            self.has_news = True

    def take_dated(self, reading: Reading | None, time: int, arrival: Arrival) -> None:
        """Take a reading at its own time, or raise Unusable."""
        if fault := time_fault(time, arrival):
            self.take_of_unknown_age(reading, arrival, fault)
            return
        level = self.scale.level(reading)
        heard = self.heard
        heard.dated_at = arrival.clock
        heard.time_fault = None
        if heard.newest is not None and heard.newest > arrival.received + MOST_AHEAD:  # our clock has been set back
            self.remember_newest(None)
        if heard.newest is None or time >= heard.newest:
            self._take_newest(reading, level, time, arrival)
        elif time >= arrival.received:  # the newest lies ahead, so its time proves nothing against this one
            self.take_of_unknown_age(reading, arrival)
        else:
            self._take_older(level, time, arrival)

    def take_historical(self, reading: Reading | None, time: int, arrival: Arrival) -> None:
        """Take a reading that its source says is past, whatever its time, or raise Unusable."""
        level = self.scale.level(reading)
        heard = self.heard
        if fault := time_fault(time, arrival):
            self.take_of_unknown_age(reading, arrival, fault)
        elif heard.newest is not None and time < arrival.now:
            if time > heard.newest and self.scale.order:  # the source reports by exception, so its value still holds
                self.log.append(arrival.now, self.level)
            self._take_older(level, time, arrival)

    def take_fault(self, cause: str, time: int | None, arrival: Arrival, *, is_historical: bool = False) -> None:
        """Take a reading of bad quality. Unless it is past, the sensor is stale at once."""
        heard = self.heard
        if time is not None and time_fault(time, arrival):
            time = None
        is_older = time is not None and heard.newest is not None and time < min(heard.newest, arrival.received)
        if is_older or is_historical:
            self.refuse(cause)
            if is_older and time is not None and self.scale.order:
                self.log.insert(time, None, arrival.clock)
            return
        self.refuse(cause, stale_from=arrival.clock)
        if time is not None and time >= (heard.newest or time):
            heard.newest = time
            heard.newest_came_at = arrival.clock
            self._log_newest(None, time, arrival, is_change=True)

    def take_if_no_news(self, reading: Reading | None, clock: float) -> bool:
        """Take a reading quickly if it only confirms the last, or raise Unusable. No late reading may follow it."""
        heard = self.heard
        if not heard.live or heard.doubt or not self.scale.order or self._is_silent(clock):
            return False
        if not self.scale.are_alike(self.scale.level(reading), self.level):
            return False
        heard.silent_since = clock
        return True

    def keep_alive(self, clock: float) -> None:
        """The source has shown that it lived at that clock, and had nothing new to say."""
        if self.heard.live:
            self.heard.silent_since = max(self.heard.silent_since, clock)
            self.has_news = True

    def refuse(self, cause: str, stale_from: float = math.inf) -> None:
        """Count a message that held no reading."""
        self.heard.unusable += 1
        self.heard.last_cause = cause
        self.doubt(cause, stale_from)

    def doubt(self, cause: str, stale_from: float) -> None:
        """Be stale from that clock on, until a live reading comes."""
        if stale_from < self.heard.doubted_from:
            self.heard.doubt = cause
            self.heard.doubted_from = stale_from
            self.has_news = True

    def withdraw_doubt(self) -> None:
        self.heard.doubt = None
        self.heard.doubted_from = math.inf

    def why_stale(self, clock: float) -> str | None:
        heard = self.heard
        if clock >= heard.doubted_from:
            return heard.doubt
        limit = self.sensor.stale_after_seconds
        if limit is not None and clock - heard.silent_since >= limit:
            if clock - heard.dated_at >= limit:
                return f"no live reading for {limit:g} s"
            return heard.time_fault or f"the newest timestamp, {timestamp(heard.newest or 0)}, is over {limit:g} s old"
        if self.node is None:
            return None
        if clock >= self.node.dead_from:
            return "the Sparkplug node has been silent since a death with another bdSeq"
        limit = self.sensor.stale_after_node_seconds
        if limit is not None and clock - max(self.node.heard_at, heard.silent_since) >= limit:
            return f"nothing from the Sparkplug node for {limit:g} s"
        return None

    def known(self, state: State) -> SensorState:
        """Give the journaled state, less a value that a re-import took away, plus one that was not worth journaling."""
        said = state.sensors.get(self.name)
        if said and said.value in self.scale.rank_of:
            return said
        return SensorState(self.unwritten, stale=bool(said and said.stale))

    def wanted(self, known: SensorState, present: str, clock: float) -> SensorState:
        """Give the state that the sensor should have now. `present` is the value that its target has."""
        self.has_news = False
        self.changed_at = None
        is_failing = self.why_stale(clock) is not None
        is_stale = is_failing or (known.stale and not (self.heard.live and self.level is not None))
        if self.level is None or not self.scale.order:
            return SensorState(known.value, is_stale)

        held = self.scale.rank_of.get(known.value or "")
        shown = self.scale.rank(self.level, held)
        if held is not None and (is_failing or not self.heard.live):
            shown = max(shown, held)  # a doubtful reading may raise the figure, but not lower it
        has_recovered = known.stale and not is_stale
        standing = (self.sensor.on_stale if has_recovered else None) or known.value or present
        if self.heard.live and not is_stale:
            self.changed_at = self._unsettled_since
        self._standing = self.scale.rank_of[standing]
        rank = self._after_delay(shown, clock)
        if rank == shown:
            self._unsettled_since = None
        if rank is None:  # on_stale stands until the delay is over, or the old value would come back meanwhile
            return SensorState(known.value, is_stale or (known.stale and standing != known.value))
        self._standing = rank
        return SensorState(self.scale.order[rank], is_stale)

    def next_change(self, clock: float) -> float:
        """Give the next clock at which `wanted` may change though nothing more is heard."""
        silent_at = self.heard.silent_since + (self.sensor.stale_after_seconds or math.inf) + _MOMENT
        soonest = silent_at if silent_at > clock + _MOMENT / 10 else math.inf
        for end in self._delay.ends(self._standing):
            if (wait := end.time - self.own_time(clock)) > 0:
                soonest = min(soonest, clock + wait / SECOND)
        return soonest

    def own_time(self, clock: float) -> int:
        """Give the time on which the delay runs. It goes on from the newest reading, however late that has come."""
        heard = self.heard
        if heard.newest is None or heard.newest_came_at is None:
            return round(clock * SECOND)
        return heard.newest + round((clock - heard.newest_came_at) * SECOND)

    def _after_delay(self, shown: int, clock: float) -> int | None:
        """Give the rank furthest from the standing one that has lasted, or None if none has yet."""
        if not self._delay.length:
            return shown
        standing = self._standing
        time = self.own_time(clock)
        self._delay.show(shown, time)
        if shown == standing or (self._skips_delay and shown > standing):
            return shown
        lasted = self._delay.lasted(standing, time)
        if not lasted:
            return None
        if self.changed_at is not None:
            self.changed_at = lasted[-1].time
        return lasted[-1].rank

    def _take_newest(self, reading: Reading | None, level: float, time: int, arrival: Arrival) -> None:
        heard = self.heard
        read_at = arrival.clock_at(time)
        is_change = not heard.live or heard.doubt is not None or not self.scale.are_alike(level, self.level)
        is_repeat = time == heard.newest and (self.level is None or not is_change)
        if heard.newest_came_at is None:  # the sensor's own time begins here, and so does its silence
            self._delay.forget()
            heard.silent_since = -math.inf
        if not is_repeat or heard.newest_came_at is None:
            heard.newest = time
            heard.newest_came_at = arrival.clock
        self._note_life(read_at)
        self._hold(reading, level, read_at, is_live=True)
        if is_repeat:
            self.has_news = True
        else:
            self._log_newest(level, time, arrival, is_change)

    def _log_newest(self, level: float | None, time: int, arrival: Arrival, is_change: bool) -> None:
        """Leave a reading's effect to `wanted` if it can act at the head of the journal, and else to a stretch."""
        if not self.scale.order:
            self.has_news = True
            return
        known = self.known(arrival.state)
        is_behind = time < arrival.state.time - JITTER or (level is not None and self._is_silent(arrival.clock))
        was_catching_up = self.log.is_catching_up
        is_held_up = self.log.holds_up_the_present
        hides_a_change = is_change and self._would_hide_a_change(time)
        self.log.append(time, level)

        ends_staleness = known.stale and level is not None and not (is_behind and was_catching_up)
        if is_change or ends_staleness or self._unsettled_since is not None:
            self.has_news = True
            self._unsettled_since = min(self._unsettled_since or FAR, time)
            if is_behind or hides_a_change:
                self.log.mark_unwritten(since=self._unsettled_since, last=time, clock=arrival.clock)
        if is_held_up or (is_behind and was_catching_up):
            self.log.extend_stretch(time, arrival.clock)
        if level is None:
            self._unsettled_since = None
        elif is_change and self._delay.length:
            self._delay.show(self.scale.rank(level, self.scale.rank_of.get(known.value or "")), time)

    def _would_hide_a_change(self, time: int) -> bool:
        """Whether the last reading was due to act before this time, but has had no chance to."""
        if self._unsettled_since is None:
            return False
        return self.has_news or bool(self._delay.lasted(self._standing, time))

    def _take_older(self, level: float, time: int, arrival: Arrival) -> None:
        self.heard.readings += 1
        if self.scale.order:  # a meter's newest reading includes all that an older one could add
            self.log.insert(time, level, arrival.clock)

    def _is_silent(self, clock: float) -> bool:
        return clock - self.heard.silent_since >= (self.sensor.stale_after_seconds or math.inf)

    def _note_life(self, clock: float) -> None:
        if self._delay.length and self.why_stale(clock):
            self._delay.forget()
        self.heard.silent_since = max(self.heard.silent_since, clock)
        if self.heard.doubt:
            self.withdraw_doubt()

    def _hold(self, reading: Reading | None, level: float, read_at: float, *, is_live: bool) -> None:
        self.level = level
        self._skips_delay = False
        self.heard.reading = reading
        self.heard.read_at = read_at
        self.heard.live = is_live
        self.heard.readings += 1


def time_fault(time: int, arrival: Arrival) -> str | None:
    """Say why a timestamp cannot be believed, if it cannot."""
    if time > arrival.received + MOST_AHEAD:
        return f"the timestamp {timestamp(time)} is over a minute ahead"
    if time < arrival.received - MOST_BEHIND:
        return f"the timestamp {timestamp(time)} is over 7 days old"
    return None
