"""A historian's readings, played through a plant's sensors as if the daemon had heard each at its own time."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence

from knowledge_base.readers.historian import PROGRESS_EVERY, Export
from monitor.core.events import Event
from monitor.core.times import FAR, SECOND, microseconds, timestamp
from monitor.feeds.channel import Arrival, Channel
from monitor.feeds.quality import Quality
from monitor.feeds.readings import Unusable
from monitor.feeds.sensors import SensorFeed
from monitor.hazard.model import Model
from monitor.hazard.transitions import apply, initial_state


class Playback:
    """The sensors listen from the export's first reading to its last. One that has no readings is left out.

    `history` holds what people reported, in the order of time, and `start` is when the plant's state begins.
    """

    def __init__(self, model: Model, export: Export, history: Sequence[Event], start: int) -> None:
        self.events: list[Event] = []
        """The history, with the sensors' events among it."""
        self._model = model
        self._export = export
        self._waiting = deque(history)
        self._state = initial_state(model, start)
        self._began = max(export.first_time, start)
        self._checked_at = self._began
        """Up to then, all that the passing of time calls for is among the events."""
        self._due = self._began
        """Nothing but a reading calls for an event before then."""
        self._too_early = 0

        sensors = {name: sensor for name, sensor in model.plant.sensors.items() if name in export.sensors}
        self._feed = SensorFeed(model.plant.model_copy(update={"sensors": sensors}), clock=0)
        for channel in self._feed.channels.values():  # an export has no Sparkplug sessions
            channel.node = None
            channel.withdraw_doubt()
            channel.quality = Quality(channel.sensor, is_exported=True)

    def run(self, progress: Callable[[str], None]) -> None:
        channels = self._feed.channels
        with_news: list[Channel] = []
        arrival = None
        for count, (time, name, reading, quality) in enumerate(self._export.readings, 1):
            if count % PROGRESS_EVERY == 0:
                progress(f"applied {count:,} of {self._export.total:,} readings")
            if time < self._began:
                self._too_early += 1
                continue
            channel = channels[name]
            if arrival is None or time > arrival.now or channel in with_news:
                if arrival and (with_news or arrival.now == self._began):
                    self._take_news(with_news, arrival)
                    with_news = []
                if time >= self._due:
                    self._pass_time(time)
                arrival = Arrival(self._state, self._clock(time), now=time, received=time)
            try:
                if quality is not None and (fault := channel.quality.fault(quality)):
                    channel.take_fault(fault, time, arrival)
                elif not channel.take_if_no_news(reading, arrival.clock):
                    channel.take_dated(reading, time, arrival)
            except Unusable as cause:
                channel.refuse(str(cause))
            if channel.has_news:
                with_news.append(channel)
        if arrival:
            self._take_news(with_news, arrival)
            self._mark(arrival.now)
        self.events += self._waiting

    def warnings(self) -> Iterator[str]:
        """Say what was passed over, once it has run."""
        plant = self._model.plant
        if absent := [name for name in plant.sensors if name not in self._feed.channels]:
            listed = ", ".join(absent[:10]) + (", ..." if absent[10:] else "")
            yield f"{len(absent)} sensor(s) have no readings: {listed}; name a tag with --column 'TAG={absent[0]}'"
        if self._too_early and plant.start:
            start = timestamp(microseconds(plant.start))
            yield f"{self._too_early:,} reading(s) before the plant's start, {start}, are left out"
        stale = Counter(name for event in self.events for name, said in (event.sensors or {}).items() if said.stale)
        for name, channel in self._feed.channels.items():
            heard = channel.heard
            if heard.unusable:
                yield f"{heard.unusable:,} reading(s) of {name} are unusable; the last: {heard.last_cause}"
            if stale[name] > heard.unusable and channel.sensor.stale_after_seconds:
                yield (
                    f"{name} went stale {stale[name]:,} time(s); if the export is only sparser than the live feed, "
                    f"raise its `stale_after_seconds` from {channel.sensor.stale_after_seconds:g}"
                )

    def _take_news(self, channels: Sequence[Channel], arrival: Arrival) -> None:
        """Add the events for readings of one time, as for one message."""
        self._add(self._feed.events_of(channels, arrival), arrival.now)
        if arrival.now == self._began:
            self._mark(arrival.now)
        self._due = min(self._due, self._next_change(channels, arrival.now))

    def _pass_time(self, until: int) -> None:
        """Add the reports up to a time, and the events that they, the delays and silence call for."""
        while True:
            reported = self._waiting[0].time if self._waiting else FAR
            self._due = min(reported, self._next_change(self._feed.channels.values(), self._checked_at))
            if self._due > until:
                self._checked_at = until
                return
            time = max(self._due, self._state.time)
            while self._waiting and self._waiting[0].time <= time:
                self._apply(self._waiting.popleft())
            if time >= self._began:
                self._add(self._feed.poll(self._state, self._clock(time), time), time)
                self._checked_at = time

    def _next_change(self, channels: Iterable[Channel], after: int) -> int:
        clock = self._clock(after)
        soonest = min((channel.next_change(clock) for channel in channels), default=math.inf)
        return FAR if soonest == math.inf else max(self._began + round(soonest * SECOND), after + 1)

    def _mark(self, time: int) -> None:
        """Have an event at this time, so that the history says from when to when the plant was watched."""
        if not self.events or self.events[-1].time < time:
            said = {name: channel.known(self._state) for name, channel in self._feed.channels.items()}
            self.events.append(Event("sensor", time=time, id=f"sensor-{len(self.events)}", sensors=said))

    def _add(self, events: Iterable[Event], time: int) -> None:
        for event in events:
            self._apply(event._replace(time=time, id=f"sensor-{len(self.events)}"))

    def _apply(self, event: Event) -> None:
        self.events.append(event)
        self._state = apply(self._model, self._state, event)

    def _clock(self, time: int) -> float:
        return (time - self._began) / SECOND
