"""What sensors drive: a factor, or one aspect of a unit. Each compares its sensors with the state and gives events."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from knowledge_base.plant import Plant
from knowledge_base.sensors import UNIT_VALUES, Sensor
from monitor.core.events import Event, SensorState
from monitor.core.times import HOUR
from monitor.feeds.channel import Channel
from monitor.hazard.names import mildest_first
from monitor.hazard.state import State

METER_RECORD_HOURS = 24
"""A reset is known by a reading below the last journaled one, so that one must not fall far behind."""

_UNHEARD = SensorState()


class Target(ABC):
    """Takes the worst value of its sensors: at once if that is worse than its own, else when that value falls."""

    order: tuple[str, ...]  # its values, the mildest first
    ordinary: str  # the value that is not worth an event when first heard

    def __init__(self, name: str) -> None:
        self.name = name
        self.channels: list[Channel] = []
        self.rewired = False  # by a re-import, so that its value may be that of a sensor that is gone

    def wiring(self) -> object:
        return {channel.name for channel in self.channels}

    @abstractmethod
    def present(self, state: State) -> str: ...

    @abstractmethod
    def change(self, value: str, state: State) -> Event | None: ...

    def follows_down(self, old: int | None, new: int) -> bool:
        return old is None or new < old or self.rewired

    def needs_confirming(self, state: State) -> bool:
        return False

    def event(self, state: State, clock: float) -> Event | None:
        present = self.present(state)
        known = [channel.known(state.sensors.get(channel.name)) for channel in self.channels]
        wanted = [channel.wanted(said, present, clock) for channel, said in zip(self.channels, known, strict=True)]

        event = None
        if (new := self._worst(wanted)) is not None:
            rise = new - self.order.index(present)
            if rise > 0 or (rise < 0 and self.follows_down(self._worst(known), new)) or self.needs_confirming(state):
                event = self.change(self.order[new], state)
        self.rewired = self.rewired and event is not None

        changed = {}
        for channel, said in zip(self.channels, wanted, strict=True):
            committed = state.sensors.get(channel.name, _UNHEARD)
            if committed == _UNHEARD and said == (present, False) and present == self.ordinary and not event:
                channel.unwritten = present
            elif said != committed:
                changed[channel.name] = said
        return (event or Event("sensor"))._replace(sensors=changed) if changed else event

    def _worst(self, states: Iterable[SensorState]) -> int | None:
        worst = -1
        for channel, (value, stale) in zip(self.channels, states, strict=True):
            if value := (channel.sensor.on_stale if stale else None) or value:
                worst = max(worst, channel.rank[value])
        return None if worst < 0 else worst


class FactorTarget(Target):
    def __init__(self, plant: Plant, name: str) -> None:
        super().__init__(name)
        self.order, self.ordinary = mildest_first(plant, name), plant.factors[name].values[0]

    def present(self, state: State) -> str:
        return state.situation[self.name]

    def change(self, value: str, state: State) -> Event:
        return Event("situation", factors={self.name: value})

    def needs_confirming(self, state: State) -> bool:
        return self.name in state.lost_factors


class Running(Target):
    order, ordinary = UNIT_VALUES["running"], "running"

    def __init__(self, plant: Plant, name: str) -> None:
        super().__init__(name)
        self._index, self._planned = list(plant.units).index(name), plant.units[name].utilization

    def wiring(self) -> object:
        return super().wiring(), self._planned  # a new plan starts the unit, whatever its sensors say

    def present(self, state: State) -> str:
        return "running" if state.utilization[self._index] else "stopped"

    def change(self, value: str, state: State) -> Event:
        return Event("utilization", unit=self.name, value=(self._planned or 1.0) if value == "running" else 0.0)


class Failed(Target):
    order, ordinary = UNIT_VALUES["failed"], "working"

    def __init__(self, plant: Plant, name: str) -> None:
        super().__init__(name)
        self._events = {key for key, event in plant.basic_events.items() if (event.unit or key) == name}

    def present(self, state: State) -> str:
        return "failed" if self.name in state.units_down else "working"

    def follows_down(self, old: int | None, new: int) -> bool:
        return old is not None and new < old

    def change(self, value: str, state: State) -> Event | None:
        if value == "failed":
            return Event("failure", unit=self.name)
        # A repair also ends what people reported of the unit's single events, which the sensor knows nothing of.
        if state.units_down[self.name] == "failure" and self._events.isdisjoint(state.events_down):
            return Event("repair", unit=self.name)
        return None


class HourMeter(Target):
    """Has no values: as a target it only keeps its sensor's staleness, and `correction` does the rest."""

    order, ordinary = (), "counting"

    def __init__(self, plant: Plant, name: str) -> None:
        super().__init__(name)
        self._index = list(plant.units).index(name)

    def present(self, state: State) -> str:
        return self.ordinary

    def change(self, value: str, state: State) -> None:
        return None

    def correction(self, channel: Channel, state: State, now: int) -> Event | None:
        """The meter event, if any, that a reading just taken calls for."""
        if (hours := channel.level) is None:
            return None
        pace = 0.0 if self.name in state.units_down else state.utilization[self._index]
        ahead = hours - state.operating_hours[self._index] - pace * max(now - state.time, 0) / HOUR
        tolerance, flagged = channel.sensor.tolerance_hours, self.name in state.reset_meters
        if not channel.heard.live:
            due = ahead > tolerance  # an old reading is behind, and that means nothing
        elif hours < state.last_meter[self._index]:
            due = not flagged and ahead < -tolerance
        elif flagged:  # a passing glitch is over; but a meter that has counted up again from zero is still wrong
            due = ahead >= -max(tolerance, METER_RECORD_HOURS)
        else:
            due = abs(ahead) > tolerance or hours - state.last_meter[self._index] >= max(tolerance, METER_RECORD_HOURS)
        return Event("meter", unit=self.name, operating_hours=hours) if due else None


def target_for(plant: Plant, sensor: Sensor) -> Target:
    if sensor.reports is None:
        return FactorTarget(plant, sensor.factor or "")
    if sensor.reports == "operating_hours":
        return HourMeter(plant, sensor.unit or "")
    return (Running if sensor.reports == "running" else Failed)(plant, sensor.unit or "")
