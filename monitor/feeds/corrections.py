"""The late events that bring the journal's past into line with late readings.

The past is folded twice, side by side: as it *was* journaled, and as it is *corrected*. Within a stretch, a target
follows its sensors as it would have live. Where the stretch ends, one more event sets it back to what it was. That
event is made with the others, and committed with them, so the present is never without it.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from monitor.core.events import Event, SensorState
from monitor.core.times import FAR
from monitor.feeds.channel import Channel
from monitor.feeds.late import Course, Step
from monitor.feeds.targets import Target
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.hazard.transitions import apply


class JournaledPast(NamedTuple):
    """The part of a journal that late readings may change."""

    model: Model
    earliest: int
    since: Callable[[int], tuple[State, Iterator[Event]]]
    """Gives the state after all events up to a time, and the events that follow it."""


class Corrections(NamedTuple):
    events: list[Event]
    left_out: list[Target]
    """The targets whose late readings could not be followed without changing the present."""


class _Following:
    """One sensor's course, as the fold goes through it."""

    def __init__(self, channel: Channel, course: Course, earliest: int, now: int, clock: float) -> None:
        self.channel = channel
        self.course = course
        self.reaches_the_present = course.until == FAR
        self.begin = min(max(course.since, earliest), now)
        self.end = min(max(course.until, earliest), now)
        self.said: SensorState | None = None
        """The sensor's state by its readings, once the fold has reached the course."""
        self._last_time = channel.own_time(clock) if self.reaches_the_present else course.until
        self._steps: deque[Step] = deque()

    @property
    def next_time(self) -> int:
        if self.said is None:
            return self.begin
        return min(self._steps[0].time, self.end) if self._steps else self.end

    def advance(self, time: int, state: State, present: str) -> None:
        if self.said is None and time >= self.begin:
            self.said = self.channel.known(state)
            steps = self.channel.log.steps(self.course, self.said.value, present, self._last_time)
            self._steps = deque(_changes(steps))
        while self._steps and (self._steps[0].time <= time or time >= self.end):
            self.said = self._steps.popleft().said

    def note_report(self, event: Event) -> None:
        said = (event.sensors or {}).get(self.channel.name)
        if self.course.ends_at_next_report and said and not said.stale and event.time > self.course.last:
            self.end = min(self.end, event.time)


class _Rewriting:
    """One target, as the fold goes through the courses of its sensors."""

    def __init__(self, target: Target, followings: list[_Following], clock: float) -> None:
        self.target = target
        self._may_change_the_present = any(each.reaches_the_present for each in followings)
        self._followings = followings
        self._clock = clock

    @property
    def next_time(self) -> int:
        """When its sensors next change. It is FAR once their courses have ended."""
        return min((each.next_time for each in self._followings), default=FAR)

    def has_changed(self, was: State, corrected: State) -> bool:
        """Whether the target differs after its courses, though all of them lie in the past."""
        return not self._may_change_the_present and self.target.setting(corrected) != self.target.setting(was)

    def event(self, time: int, journaled: Sequence[Event], was: State, corrected: State) -> Event | None:
        """Give the correction at a time, once the events that are journaled at that time have been applied."""
        target = self.target
        present = target.present(corrected)
        for each in self._followings:
            for event in journaled:
                each.note_report(event)
            each.advance(time, corrected, present)
        begun = [each for each in self._followings if each.said is not None]
        self._followings = [each for each in self._followings if each.end > time]
        if not begun:
            return None

        said = dict(zip(target.channels, target.known(was), strict=True))
        deciding = [each for each in begun if each.end > time or each.reaches_the_present]
        for each in deciding:
            assert each.said
            said[each.channel] = each.said
            if each.end <= time:
                said[each.channel] = each.channel.wanted(each.said, present, self._clock)
        wanted = list(said.values())
        if deciding:
            # A value that a sensor's event has just set is that sensor's, and not a person's.
            is_reported = any(each.name in (event.sensors or ()) for event in journaled for each in target.channels)
            correction = target.follow(target.known(was if is_reported else corrected), wanted, corrected)
        else:
            correction = target.restore(was, corrected)
        correction = target.with_sensors(correction, wanted, corrected)
        return correction and correction._replace(time=time)


def corrections(targets: Sequence[Target], past: JournaledPast, now: int, clock: float) -> Corrections:
    """Give the events that the targets' late readings call for, in the order of time. None is later than `now`."""
    rewritings = []
    for target in targets:
        courses = [(channel, channel.log.course(clock)) for channel in target.channels]
        followings = [_Following(channel, course, past.earliest, now, clock) for channel, course in courses if course]
        if followings:
            rewritings.append(_Rewriting(target, followings, clock))
    if not rewritings:
        return Corrections(events=[], left_out=[])

    was, later = past.since(min(each.next_time for each in rewritings))
    corrected = was
    upcoming = next(later, None)
    found: list[tuple[Target, Event]] = []
    while True:
        time = min(each.next_time for each in rewritings)
        differing = [each.target for each in rewritings if time == FAR and each.has_changed(was, corrected)]
        if time == FAR and not (differing and upcoming):  # a later event may yet make up for a difference
            return Corrections([event for target, event in found if target not in differing], left_out=differing)
        time = min(time, upcoming.time if upcoming else FAR)
        journaled = []
        while upcoming and upcoming.time <= time:
            journaled.append(upcoming)
            was = apply(past.model, was, upcoming)
            corrected = apply(past.model, corrected, upcoming)
            upcoming = next(later, None)
        for each in rewritings:
            if (journaled or each.next_time <= time) and (event := each.event(time, journaled, was, corrected)):
                found.append((each.target, event))
                corrected = apply(past.model, corrected, event)


def _changes(steps: Iterable[Step]) -> Iterator[Step]:
    last = None
    for step in steps:
        if step.said != last:
            yield step
        last = step.said
