"""What a sensor remembers of its dated readings, so that late ones can be put among them.

Late readings that come together form a *stretch*. It runs from the first of them to the next reading that was known,
or to the present if none is newer. `corrections.py` brings the journal into line with it. While more of them may come,
the last one is taken to hold to the end of the stretch. Once they have ceased, the stretch is *whole*, and the silence
after the last one counts as it would have live.
"""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from knowledge_base.sensors import Sensor
from monitor.core.events import SensorState
from monitor.core.times import FAR, SECOND
from monitor.feeds.scale import Delay, Scale

_RESOLUTION = 10 * SECOND
"""Of alike readings, one in this time is remembered."""
_MOST_REMEMBERED = 4096
_PAUSE_SECONDS = 5
"""Late readings have ceased when none has come for this long."""


class Step(NamedTuple):
    """The state that a sensor had from a time on."""

    time: int
    said: SensorState


class Course(NamedTuple):
    """A part of a stretch that the journal has yet to follow."""

    since: int
    last: int
    """The time of its last reading."""
    until: int
    """From then on the journal holds as it is. It is FAR if the course runs to the present."""
    is_whole: bool
    ends_at_next_report: bool
    """The readings that followed it are forgotten, so only the journal can tell where it ends."""


@dataclass
class _Stretch:
    first: int
    last: int
    came_at: float
    """When the last of its readings arrived, on the monotonic clock."""


class ReadingLog:
    """A sensor's recent levels in the order of their own times. A level of None is a reading of bad quality."""

    def __init__(self, sensor: Sensor, scale: Scale, forgotten_until: int | None) -> None:
        self._scale = scale
        self._delay_seconds = sensor.delay_seconds
        self._longest_silence = round(sensor.stale_after_seconds * SECOND) if sensor.stale_after_seconds else FAR
        self._times = array("q")
        self._levels = array("d")
        self._forgotten_until = forgotten_until or -FAR
        self._stretch: _Stretch | None = None
        self._unwritten: _Stretch | None = None
        """The part of the stretch that has changed since the last commit."""
        self._is_whole = False

    @property
    def has_stretch(self) -> bool:
        """Late readings have come, and more may follow."""
        return self._stretch is not None

    @property
    def is_catching_up(self) -> bool:
        """The newest reading is part of a stretch."""
        return self._stretch is not None and self._stretch.last >= self._times[-1]

    @property
    def holds_up_the_present(self) -> bool:
        """The newest reading is part of a stretch that the journal has yet to follow."""
        return self._unwritten is not None and self._unwritten.last >= self._times[-1]

    def append(self, time: int, level: float | None) -> None:
        """Remember the newest reading."""
        while self._times and self._times[-1] >= time:
            self._times.pop()
            self._levels.pop()
        self._insert(len(self._times), time, level)
        if self._unwritten is None:
            self._forget_oldest()

    def insert(self, time: int, level: float | None, clock: float) -> None:
        """Remember a reading that is older than the newest, as part of a stretch."""
        index = bisect_left(self._times, time)
        if index < len(self._times) and self._times[index] == time:
            return
        stretch = self._stretch
        continues = stretch is not None and index > 0 and self._times[index - 1] == stretch.last
        is_news = not continues or not self._scale.are_alike(level, self._level(index - 1))
        awaits_delay = bool(self._delay_seconds) and not self._has_been_steady(index)
        self._insert(index, time, level)
        self.extend_stretch(time, clock)
        if is_news or awaits_delay:
            self.mark_unwritten(since=time, last=time, clock=clock)

    def extend_stretch(self, time: int, clock: float) -> None:
        self._stretch = _covering(self._stretch, time, time, clock)
        self._is_whole = False
        if self._unwritten:
            self._unwritten.last = max(self._unwritten.last, time)

    def mark_unwritten(self, since: int, last: int, clock: float) -> None:
        """Have the journal follow the readings between these times."""
        self._stretch = _covering(self._stretch, since, last, clock)
        self._unwritten = _covering(self._unwritten, since, last, clock)
        self._is_whole = False

    def course(self, clock: float) -> Course | None:
        """Give what the journal has yet to follow, until `note_commit`."""
        if self._stretch and clock - self._stretch.came_at >= self._pause():
            self._unwritten = self._stretch
            self._is_whole = True
        if self._unwritten is None:
            return None
        last = self._unwritten.last
        index = bisect_right(self._times, last)
        until = self._times[index] if index < len(self._times) else FAR
        is_forgotten = last < self._forgotten_until
        if is_forgotten:
            until = min(until, self._forgotten_until)
        return Course(
            since=max(self._unwritten.first, self._times[0]),
            last=last,
            # The next known reading had its own delay to wait for.
            until=min(until + round(self._delay_seconds * SECOND), FAR),
            is_whole=self._is_whole,
            ends_at_next_report=is_forgotten,
        )

    def note_commit(self) -> None:
        self._unwritten = None
        if self._is_whole:
            self._stretch = None
            self._is_whole = False
        self._forget_oldest()

    def steps(self, course: Course, value: str | None, present: str, end: int) -> Iterator[Step]:
        """Run the bands, the deadband and the delay over a course, up to the time `end`.

        `value` is the sensor's at the beginning of the course, and `present` is its target's.
        """
        order = self._scale.order
        delay = Delay(self._delay_seconds, len(order))
        # The readings just before the course may have started the delay.
        start = max(bisect_right(self._times, course.since - delay.length) - 1, 0)
        for index in range(start, bisect_right(self._times, end)):
            time = self._times[index]
            level = self._level(index)
            is_in_course = time >= course.since
            if level is None:
                delay.forget()
                if is_in_course:
                    yield Step(time, SensorState(value, stale=True))
                continue

            shown = self._scale.rank(level, held=self._scale.rank_of.get(value or ""))
            delay.show(shown, time)
            next_time = min(self._times[index + 1], end) if index + 1 < len(self._times) else end
            if time == course.last and not course.is_whole:
                next_time = time
            if is_in_course:
                standing = self._scale.rank_of[value or present]
                if shown == standing or not delay.length:
                    value = order[shown]
                yield Step(time, SensorState(value))
                for lasted in delay.lasted(self._scale.rank_of[value or present], next_time):
                    value = order[lasted.rank]
                    yield Step(max(lasted.time, time), SensorState(value))
            if next_time - time > self._longest_silence:
                delay.forget()
                if is_in_course:
                    yield Step(time + self._longest_silence, SensorState(value, stale=True))

    def _pause(self) -> float:
        """A sensor that is catching up may merely be slow, so its stretch is whole only when it has fallen silent."""
        if self.is_catching_up and self._longest_silence < FAR:
            return max(self._longest_silence / SECOND, _PAUSE_SECONDS)
        return _PAUSE_SECONDS

    def _has_been_steady(self, index: int) -> bool:
        """Whether the readings before this index have been alike for the whole delay."""
        if index == 0:
            return False
        began = bisect_right(self._times, self._times[index - 1] - round(self._delay_seconds * SECOND)) - 1
        return began >= 0 and all(map(self._is_like_next, range(began, index - 1)))

    def _is_like_next(self, index: int) -> bool:
        return self._scale.are_alike(self._level(index), self._level(index + 1))

    def _insert(self, index: int, time: int, level: float | None) -> None:
        stored = math.nan if level is None else level
        is_close = index >= 2 and time - self._times[index - 2] <= min(_RESOLUTION, self._longest_silence)
        if is_close and self._scale.are_alike(level, self._level(index - 1)) and self._is_like_next(index - 2):
            self._times[index - 1] = time
            self._levels[index - 1] = stored
            return
        self._times.insert(index, time)
        self._levels.insert(index, stored)

    def _forget_oldest(self) -> None:
        if len(self._times) > _MOST_REMEMBERED:
            count = len(self._times) - _MOST_REMEMBERED * 3 // 4
            self._forgotten_until = max(self._forgotten_until, self._times[count])
            del self._times[:count]
            del self._levels[:count]

    def _level(self, index: int) -> float | None:
        level = self._levels[index]
        return None if math.isnan(level) else level


def _covering(stretch: _Stretch | None, first: int, last: int, clock: float) -> _Stretch:
    if stretch:
        return _Stretch(first=min(stretch.first, first), last=max(stretch.last, last), came_at=clock)
    return _Stretch(first=first, last=last, came_at=clock)
