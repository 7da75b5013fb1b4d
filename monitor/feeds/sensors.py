"""A plant's sensors, from MQTT messages to events, without I/O.

The feed remembers only what it has heard. Each call compares that with the committed state and returns the events that
close the difference, so events lost to a failed commit come again, and nothing else is ever journaled. `clock` is
monotonic seconds, and `now` is the time in microseconds since 1970.
"""

from collections.abc import Iterable, Mapping
from itertools import groupby

from paho.mqtt.client import topic_matches_sub

from knowledge_base.plant import Plant
from knowledge_base.sensors import Sensor
from monitor.core.events import Event
from monitor.core.times import FAR
from monitor.feeds.channel import JITTER, Arrival, Channel, Heard
from monitor.feeds.corrections import JournaledPast, corrections
from monitor.feeds.filters import has_wildcard, overlap, without_overlap
from monitor.feeds.plain import PlainSource
from monitor.feeds.readings import Unusable, parse_payload
from monitor.feeds.sparkplug import GRACE_SECONDS, NAMESPACE, NO_BIRTH, Node
from monitor.feeds.targets import HourMeter, Target, target_for
from monitor.hazard.snapshot import SensorReport
from monitor.hazard.state import State


class SensorFeed:
    """The sensors of one revision. Only one thread uses it.

    `previous` is the feed of the revision before, whose clocks and Sparkplug sessions this one takes over. Without one,
    `newest` gives what `newest_times` gave before a restart.
    """

    def __init__(
        self,
        plant: Plant,
        clock: float,
        allow_commands: bool = False,
        previous: "SensorFeed | None" = None,
        newest: Mapping[str, int] | None = None,
    ) -> None:
        self.channels: dict[str, Channel] = {}
        self.target_of: dict[Channel, Target] = {}
        self._allow_commands = allow_commands
        self._commands: dict[str, bytes] = {}
        self._warnings: list[str] = []
        self._targets: dict[tuple[str | None, ...], Target] = {}
        self._sources: dict[str, PlainSource] = {}
        self._by_topic: dict[str, list[PlainSource]] = {}
        self._nodes: dict[tuple[str, str], Node] = {}
        self._late_meters: set[HourMeter] = set()
        self._retained_read: set[str] = previous._retained_read if previous else set()
        """The topics whose retained message has come on this connection."""

        for name, sensor in plant.sensors.items():
            self._add(name, sensor, plant, clock, previous)
            if newest and sensor.is_dated and not previous:
                self.channels[name].remember_newest(newest.get(name))
        self._attach_nodes(clock, previous)
        for key, target in self._targets.items():
            if previous and (old := previous._targets.get(key)):
                target.is_rewired = old.is_rewired or old.wiring() != target.wiring()
        self._wildcards = [topic for topic in self._by_topic if has_wildcard(topic)]
        self.filters = without_overlap([*self._by_topic, *(node.filter for node in self._nodes.values())])

    def read(self, topic: str, payload: bytes, arrival: Arrival) -> list[Event]:
        """Give the events that one message calls for. A payload that holds no reading is counted, and raises nothing.

        An event's time is its reading's own, or 0 if it happens as the message arrives. What the message changes in the
        past is left to `late_events`.
        """
        channels = self._read_plain(topic, payload, arrival) + self._read_sparkplug(topic, payload, arrival)
        return self.events_of(channels, arrival)

    def events_of(self, channels: Iterable[Channel], arrival: Arrival) -> list[Event]:
        """Give the events that the readings which these channels have just taken call for."""
        events = []
        for target in dict.fromkeys(self.target_of[channel] for channel in channels if channel.has_news):
            event = target.event(arrival.state, arrival.clock)
            if isinstance(target, HourMeter) and (correction := self._meter_event(target, arrival)):
                event = correction._replace(sensors=event.sensors if event else None)
            events.append(event)
        return _combined(events)

    def poll(self, state: State, clock: float, now: int) -> list[Event]:
        """Give the events that time, a re-import, or a change made by hand calls for."""
        if self._allow_commands:
            requests = (node.rebirth_request(clock, now // 1000) for node in self._nodes.values())
            self._commands.update(request for request in requests if request)
        return _combined(target.event(state, clock) for target in self._targets.values())

    @property
    def has_late_readings(self) -> bool:
        return bool(self._late_meters) or any(channel.log.has_stretch for channel in self.channels.values())

    def late_events(self, past: JournaledPast, clock: float, now: int) -> list[Event]:
        """Give the events that late readings call for. They must be folded in together, as changes to the past."""
        found = corrections(list(self._targets.values()), past, now, clock)
        for target in found.left_out:
            self._warnings.append(
                f"late readings of {target.name!r} are left out, since following them would change what people have "
                "reported of it since; send its past failure and repair as events"
            )
        events = found.events
        for meter in self._late_meters:
            time = meter.channels[0].heard.newest or 0
            if time >= past.earliest:
                state, _ = past.since(time)
                events += filter(None, [meter.correction(state, time)])
        return events

    def note_commit(self) -> None:
        """The events that were given are in the journal."""
        self._late_meters.clear()
        self._warnings.clear()
        for channel in self.channels.values():
            if channel.log.has_stretch:
                channel.log.note_commit()

    def disconnected(self, clock: float) -> None:
        self._commands.clear()
        self._retained_read.clear()
        for source in self._sources.values():
            source.note_disconnection()
        for node in self._nodes.values():
            node.void("no Sparkplug birth since the broker connection was lost", clock)

    def refused(self, filters: Mapping[str, str], clock: float) -> None:
        """The sensors behind filters that the broker refuses are stale at once. `filters` gives each one's cause."""
        for refused, cause in filters.items():
            for source in self._sources.values():
                if overlap(source.channel.sensor.topic or "", refused):
                    source.channel.doubt(cause, clock)
            for node in self._nodes.values():
                for channel in node.channels if overlap(node.filter, refused) else ():
                    channel.doubt(cause, clock)

    def take_commands(self) -> list[tuple[str, bytes]]:
        """Give the rebirth requests, which are to be published at QoS 0 and not retained."""
        commands = list(self._commands.items())
        self._commands.clear()
        return commands

    @property
    def warnings(self) -> list[str]:
        """What the admin should hear of, until the next commit."""
        return list(dict.fromkeys(self._warnings))

    def newest_times(self) -> dict[str, int]:
        """Give the time of each sensor's newest dated reading."""
        return {name: channel.heard.newest for name, channel in self.channels.items() if channel.heard.newest}

    def report(self, clock: float) -> dict[str, SensorReport]:
        return {name: _report(channel, clock) for name, channel in self.channels.items()}

    def _add(self, name: str, sensor: Sensor, plant: Plant, clock: float, previous: "SensorFeed | None") -> None:
        key = _target_key(sensor)
        if key not in self._targets:
            self._targets[key] = target_for(plant, sensor)
        target = self._targets[key]
        channel = _channel(name, sensor, target.order, previous.channels.get(name) if previous else None, clock)
        self.channels[name] = channel
        self.target_of[channel] = target
        target.channels.append(channel)
        if sensor.topic:
            source = previous._sources.get(name) if previous else None
            if source is None or source.channel is not channel:
                source = PlainSource(channel)
            source.timezone = plant.timezone
            self._sources[name] = source
            self._by_topic.setdefault(sensor.topic, []).append(source)

    def _attach_nodes(self, clock: float, previous: "SensorFeed | None") -> None:
        by_node: dict[tuple[str, str], list[Channel]] = {}
        for channel in self.channels.values():
            if metric := channel.sensor.sparkplug:
                by_node.setdefault((metric.group, metric.node), []).append(channel)
        known = previous._nodes if previous else {}
        for node_id, channels in by_node.items():
            self._nodes[node_id] = known.get(node_id) or Node(*node_id)
            self._nodes[node_id].attach(channels, clock)

    def _read_plain(self, topic: str, payload: bytes, arrival: Arrival) -> list[Channel]:
        """Give a message to the sensors of its topic, and give their channels."""
        filters = dict.fromkeys([topic, *(wild for wild in self._wildcards if topic_matches_sub(wild, topic))])
        sources = [source for key in filters for source in self._by_topic.get(key, ())]
        if arrival.is_retained and sources:
            # The first on a connection may be news from while we were away. One that a re-import brings again is not.
            if topic in self._retained_read:
                sources = [source for source in sources if not source.channel.heard.live]
            self._retained_read.add(topic)
        if not sources:
            return []
        try:
            document = parse_payload(payload)
        except Unusable as cause:
            for source in sources:
                source.channel.refuse(str(cause))
            return []
        unread_times = {}
        for source in sources:
            source.read(document, arrival)
            if key := source.look_for_a_time(document):
                unread_times[source.channel.name] = key
        if unread_times:
            self._warnings.append(_unread_time_warning(topic, unread_times))
        return [source.channel for source in sources]

    def _read_sparkplug(self, topic: str, payload: bytes, arrival: Arrival) -> list[Channel]:
        """Sparkplug retains no births or data, so a retained one is of no session."""
        if not self._nodes or arrival.is_retained:
            return []
        match topic.split("/"):
            case [namespace, group, kind, name, *device] if namespace == NAMESPACE and len(device) <= 1:
                if node := self._nodes.get((group, name)):
                    node.read(kind, next(iter(device), None), payload, arrival)
                    return node.channels
        return []

    def _meter_event(self, meter: HourMeter, arrival: Arrival) -> Event | None:
        [channel] = meter.channels
        if channel.heard.readings == meter.readings_checked:
            return None
        meter.readings_checked = channel.heard.readings
        time = min(channel.heard.newest or FAR, arrival.received) if channel.heard.live else arrival.received
        is_late = channel.heard.live and channel.heard.newest and time < arrival.state.time - JITTER
        if not is_late:
            self._late_meters.discard(meter)
            return meter.correction(arrival.state, max(time, arrival.state.time))
        if meter.correction(arrival.state, time):
            self._late_meters.add(meter)
        return None


def _target_key(sensor: Sensor) -> tuple[str | None, ...]:
    return sensor.factor, sensor.unit, sensor.reports


def _source(sensor: Sensor) -> object:
    return sensor.topic, sensor.sparkplug, sensor.field, sensor.time, sensor.quality, sensor.good, sensor.quality_codes


def _channel(name: str, sensor: Sensor, order: tuple[str, ...], old: Channel | None, clock: float) -> Channel:
    """Give a sensor's channel, with as much of the old one as still holds."""
    if old and old.sensor == sensor and old.scale.order == order:
        return old
    if old and _source(old.sensor) == _source(sensor):
        channel = Channel(name, sensor, order, old.heard)
        if _target_key(old.sensor) == _target_key(sensor) and old.unwritten in order:
            channel.unwritten = old.unwritten
        return channel
    channel = Channel(name, sensor, order, Heard(silent_since=clock))
    if sensor.sparkplug:
        channel.doubt(NO_BIRTH, clock + GRACE_SECONDS)
    return channel


def _combined(events: Iterable[Event | None]) -> list[Event]:
    """Put events in the order of their own times, those of just now last, and join those of one time."""
    found = [event for event in events if event]
    if len(found) < 2:
        return found
    found.sort(key=lambda event: event.time or FAR)
    return [event for _, alike in groupby(found, key=lambda event: event.time) for event in _joined(list(alike))]


def _joined(events: list[Event]) -> list[Event]:
    """Give one event for all factors and sensor states, and one for each unit. What may lower the figure goes last."""
    of_units = [event for event in events if event.unit]
    raising = [event for event in of_units if event.type == "failure" or event.value]
    lowering = [event for event in of_units if event not in raising]
    factors = {name: value for event in events for name, value in (event.factors or {}).items()}
    sensors = {name: said for event in events if not event.unit for name, said in (event.sensors or {}).items()}
    if not factors and not sensors:
        return raising + lowering
    rest = Event("situation" if factors else "sensor", events[0].time, factors=factors or None, sensors=sensors or None)
    return [*raising, rest, *lowering]


def _unread_time_warning(topic: str, keys: Mapping[str, str]) -> str:
    names = ", ".join(map(repr, keys))
    return (
        f"the payloads on {topic[:200]} seem to carry a time under {next(iter(keys.values()))!r}, but sensor {names} "
        "has no `time`, so readings that a gateway has buffered would count as live"
    )


def _report(channel: Channel, clock: float) -> SensorReport:
    heard = channel.heard
    reading = heard.reading
    if isinstance(reading, str):
        reading = reading[:80].encode(errors="replace").decode()
    return {
        "reading": reading,
        "age_seconds": None if heard.read_at is None else round(clock - heard.read_at, 3),
        "live": heard.live,
        "readings": heard.readings,
        "unusable": heard.unusable,
        "last_cause": heard.last_cause,
        "stale_cause": channel.why_stale(clock),
    }
