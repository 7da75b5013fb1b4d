"""What sensors drive: a factor, or one aspect of a unit. Each compares its sensors with the state and gives events."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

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

Said = Sequence[SensorState]
"""A state for each of a target's sensors."""


class Target(ABC):
    """It takes the worst value of its sensors: at once if that is worse than its own, else when that value falls."""

    order: tuple[str, ...]
    """Its values, the mildest first."""
    ordinary: str
    """The value that is not worth an event when first heard."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.channels: list[Channel] = []
        self.is_rewired = False
        """A re-import has changed its sensors, so its value may be that of one that is gone."""

    @abstractmethod
    def present(self, state: State) -> str:
        """Give its value in a state."""

    @abstractmethod
    def change(self, value: str, state: State) -> Event | None:
        """Give the event that sets it to a value, unless no sensor may do that."""

    def wiring(self) -> object:
        return {channel.name for channel in self.channels}

    def setting(self, state: State) -> object:
        """Give all that its events can alter in a state."""
        return self.present(state)

    def restore(self, was: State, state: State) -> Event | None:
        """Give the event that sets it back to what it was in another state."""
        return self.change(self.present(was), state) if self.present(was) != self.present(state) else None

    def known(self, state: State) -> list[SensorState]:
        return [channel.known(state) for channel in self.channels]

    def event(self, state: State, clock: float) -> Event | None:
        """Give the event that the newest readings call for. Its time is their own, or 0 if it happens just now."""
        present = self.present(state)
        known = self.known(state)
        wanted = [
            said if channel.log.holds_up_the_present else channel.wanted(said, present, clock)
            for channel, said in zip(self.channels, known, strict=True)
        ]
        event = self.follow(known, wanted, state)
        self.is_rewired = self.is_rewired and event is not None
        event = self.with_sensors(event, wanted, state)
        for channel, said in zip(self.channels, wanted, strict=True):
            if event is None and channel.name not in state.sensors:
                channel.unwritten = said.value
        if event is None or not event.sensors:
            return event
        times = [channel.changed_at or 0 for channel in self.channels if channel.name in event.sensors]
        return event._replace(time=max(times)) if all(times) else event

    def follow(self, known: Said, wanted: Said, state: State) -> Event | None:
        """Give the event, if any, for its sensors going from the known states to the wanted ones."""
        new = self._worst(wanted)
        if new is None:
            return None
        rise = new - self.order.index(self.present(state))
        falls = rise < 0 and self._follows_down(self._worst(known), new)
        if rise > 0 or falls or self._needs_confirming(state):
            return self.change(self.order[new], state)
        return None

    def with_sensors(self, event: Event | None, wanted: Said, state: State) -> Event | None:
        """Add to an event what the sensors say that the journal does not hold yet."""
        changed = {}
        for channel, said in zip(self.channels, wanted, strict=True):
            journaled = state.sensors.get(channel.name, _UNHEARD)
            goes_without_saying = journaled == _UNHEARD and not event and self._is_ordinary(said, state)
            if said != journaled and not goes_without_saying:
                changed[channel.name] = said
        if not changed:
            return event
        return (event or Event("sensor"))._replace(sensors=changed)

    def _is_ordinary(self, said: SensorState, state: State) -> bool:
        return said == SensorState(self.ordinary) and self.present(state) == self.ordinary

    def _follows_down(self, old: int | None, new: int) -> bool:
        return old is None or new < old or self.is_rewired

    def _needs_confirming(self, state: State) -> bool:
        return False

    def _worst(self, states: Said) -> int | None:
        ranks = []
        for channel, said in zip(self.channels, states, strict=True):
            value = (channel.sensor.on_stale if said.stale else None) or said.value
            if value:
                ranks.append(channel.scale.rank_of[value])
        return max(ranks, default=None)


class FactorTarget(Target):
    def __init__(self, plant: Plant, name: str) -> None:
        super().__init__(name)
        self.order = mildest_first(plant, name)
        self.ordinary = plant.factors[name].values[0]

    def present(self, state: State) -> str:
        return state.situation[self.name]

    def change(self, value: str, state: State) -> Event:
        return Event("situation", factors={self.name: value})

    def _needs_confirming(self, state: State) -> bool:
        return self.name in state.lost_factors


class Running(Target):
    order = UNIT_VALUES["running"]
    ordinary = "running"

    def __init__(self, plant: Plant, name: str) -> None:
        super().__init__(name)
        self._index = list(plant.units).index(name)
        self._planned = plant.units[name].utilization

    def wiring(self) -> object:
        return super().wiring(), self._planned  # a new plan starts the unit, whatever its sensors say

    def present(self, state: State) -> str:
        return "running" if state.utilization[self._index] else "stopped"

    def setting(self, state: State) -> float:
        return float(state.utilization[self._index])

    def change(self, value: str, state: State) -> Event:
        utilization = (self._planned or 1.0) if value == "running" else 0.0
        return Event("utilization", unit=self.name, value=utilization)

    def restore(self, was: State, state: State) -> Event | None:
        if self.setting(was) == self.setting(state):
            return None
        return Event("utilization", unit=self.name, value=self.setting(was))

    def _is_ordinary(self, said: SensorState, state: State) -> bool:
        """That a unit runs while it is out of service is news, and so it is while a whole above it may be."""
        return super()._is_ordinary(said, state) and not state.holds


class Failed(Target):
    order = UNIT_VALUES["failed"]
    ordinary = "working"

    def __init__(self, plant: Plant, name: str) -> None:
        super().__init__(name)
        self._events = {key for key, event in plant.basic_events.items() if (event.unit or key) == name}

    def present(self, state: State) -> str:
        return "failed" if self.name in state.units_down else "working"

    def setting(self, state: State) -> object:
        holds = [hold for hold in state.holds if hold.unit == self.name or hold.basic_event in self._events]
        return self.name in state.failed_units, self._events & state.failed_events.keys(), holds

    def restore(self, was: State, state: State) -> Event | None:
        had_failed = self.name in was.failed_units
        if had_failed == (self.name in state.failed_units):
            return None
        return self.change("failed" if had_failed else "working", state)

    def change(self, value: str, state: State) -> Event | None:
        if value == "failed":
            return Event("failure", unit=self.name)
        # A repair also ends what people reported of the unit's single events, which the sensor knows nothing of.
        if state.units_down[self.name] == "failure" and self._events.isdisjoint(state.events_down):
            return Event("repair", unit=self.name)
        return None

    def _follows_down(self, old: int | None, new: int) -> bool:
        return old is not None and new < old


class HourMeter(Target):
    """It has no values. As a target it only keeps its sensor's staleness, and `correction` does the rest."""

    order = ()
    ordinary = "counting"

    def __init__(self, plant: Plant, name: str) -> None:
        super().__init__(name)
        self.readings_checked = 0
        """How many readings its sensor had taken when one was last set against the estimate."""
        self._index = list(plant.units).index(name)

    def present(self, state: State) -> str:
        return self.ordinary

    def change(self, value: str, state: State) -> None:
        return None

    def correction(self, state: State, time: int) -> Event | None:
        """Give the meter event, if any, that the newest reading calls for at a time."""
        [channel] = self.channels
        hours = channel.level
        if hours is None:
            return None
        stands_still = self.name in state.units_down and self.name not in state.running_while_out
        pace = 0.0 if stands_still else state.utilization[self._index]
        ahead = hours - state.operating_hours[self._index] - pace * (time - state.time) / HOUR
        counted = hours - state.last_meter[self._index]
        tolerance = channel.sensor.tolerance_hours
        is_flagged = self.name in state.reset_meters
        if not channel.heard.live:
            is_due = ahead > tolerance  # an old reading is behind, and that means nothing
        elif counted < 0:
            is_due = not is_flagged and ahead < -tolerance
        elif is_flagged:  # a passing glitch is over; but a meter that has counted up again from zero is still wrong
            is_due = ahead >= -max(tolerance, METER_RECORD_HOURS)
        else:
            is_due = abs(ahead) > tolerance or counted >= max(tolerance, METER_RECORD_HOURS)
        return Event("meter", time=time, unit=self.name, operating_hours=hours) if is_due else None


def target_for(plant: Plant, sensor: Sensor) -> Target:
    match sensor.reports:
        case None:
            return FactorTarget(plant, sensor.factor or "")
        case "running":
            return Running(plant, sensor.unit or "")
        case "failed":
            return Failed(plant, sensor.unit or "")
        case "operating_hours":
            return HourMeter(plant, sensor.unit or "")
