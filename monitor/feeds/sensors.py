"""A plant's sensors, from MQTT messages to events, without I/O.

The feed remembers only what it last heard. Each call compares that with the committed state and returns the events
that close the difference, so events lost to a failed commit come again, and nothing else is ever journaled.
`clock` is monotonic seconds; `now` is the time in microseconds since 1970.
"""

from collections.abc import Iterable, Mapping

from paho.mqtt.client import topic_matches_sub
from pydantic import JsonValue

from knowledge_base.plant import Plant
from knowledge_base.sensors import Sensor
from monitor.core.events import Event
from monitor.feeds.channel import Channel, Heard
from monitor.feeds.filters import has_wildcard, overlap, without_overlap
from monitor.feeds.readings import Unusable, parse_payload
from monitor.feeds.sparkplug import GRACE_SECONDS, NAMESPACE, NO_BIRTH, Node
from monitor.feeds.targets import HourMeter, Target, target_for
from monitor.hazard.state import State


class SensorFeed:
    """The sensors of one revision. Only the facility's thread uses it."""

    def __init__(
        self, plant: Plant, clock: float, allow_commands: bool = False, previous: "SensorFeed | None" = None
    ) -> None:
        """`previous` is the feed of the revision before, whose clocks and Sparkplug sessions this one takes over."""
        self._allow_commands = allow_commands
        self._commands: dict[str, bytes] = {}
        self._channels: dict[str, Channel] = {}
        self._targets: dict[tuple[str | None, ...], Target] = {}
        self._by_topic: dict[str, list[Channel]] = {}
        self._retained_read: set[str] = previous._retained_read if previous else set()  # topics, on this connection
        by_node: dict[tuple[str, str], list[Channel]] = {}
        for name, sensor in plant.sensors.items():
            if (key := _target_key(sensor)) not in self._targets:
                self._targets[key] = target_for(plant, sensor)
            target = self._targets[key]
            channel = _channel(name, sensor, target.order, previous._channels.get(name) if previous else None, clock)
            self._channels[name] = channel
            target.channels.append(channel)
            if sensor.sparkplug:
                by_node.setdefault((sensor.sparkplug.group, sensor.sparkplug.node), []).append(channel)
            elif sensor.topic:
                self._by_topic.setdefault(sensor.topic, []).append(channel)

        self._nodes: dict[tuple[str, str], Node] = {}
        for node_id, channels in by_node.items():
            self._nodes[node_id] = (previous._nodes.get(node_id) if previous else None) or Node(*node_id)
            self._nodes[node_id].attach(channels, clock)
        for key, target in self._targets.items():
            if old := previous._targets.get(key) if previous else None:
                target.rewired = old.rewired or old.wiring() != target.wiring()

        self._wildcards = [topic for topic in self._by_topic if has_wildcard(topic)]
        self.filters = without_overlap([*self._by_topic, *(node.filter for node in self._nodes.values())])

    def read(self, topic: str, payload: bytes, retained: bool, state: State, clock: float, now: int) -> list[Event]:
        """The events that one message calls for. A payload that holds no reading is counted, and raises nothing."""
        touched, taken = self._read_plain(topic, payload, retained, clock)
        if self._nodes and not retained:  # Sparkplug retains no births or data, so a retained one is of no session
            levels = topic.split("/")
            if levels[0] == NAMESPACE and len(levels) in (4, 5) and (node := self._nodes.get((levels[1], levels[3]))):
                got = node.read(levels[2], levels[4] if len(levels) == 5 else None, payload, clock)
                taken += got
                touched += got + [c for c in node.channels if c.heard.doubted_from == clock]  # stale by this message

        events = []
        for target in dict.fromkeys(self._targets[_target_key(channel.sensor)] for channel in touched):
            event = target.event(state, clock)
            meter = target.channels[0]
            if isinstance(target, HourMeter) and meter in taken and (hours := target.correction(meter, state, now)):
                event = hours._replace(sensors=event.sensors) if event else hours
            events.append(event)
        return _combined(events)

    def poll(self, state: State, clock: float, now: int) -> list[Event]:
        """The events that time, a re-import, or a change made by hand calls for."""
        if self._allow_commands:
            requests = (node.rebirth_request(clock, now // 1000) for node in self._nodes.values())
            self._commands.update(request for request in requests if request)
        return _combined(target.event(state, clock) for target in self._targets.values())

    def disconnected(self, clock: float) -> None:
        self._commands.clear()
        self._retained_read.clear()
        for node in self._nodes.values():
            node.void("no Sparkplug birth since the broker connection was lost", clock)

    def refused(self, filters: Mapping[str, str], clock: float) -> None:
        """The sensors behind filters that the broker refuses are stale at once. `filters` gives each one's cause."""
        for refused, cause in filters.items():
            sources = [*self._by_topic.items(), *((node.filter, node.channels) for node in self._nodes.values())]
            for topic, channels in sources:
                for channel in channels if overlap(topic, refused) else ():
                    channel.doubt(cause, clock)

    def take_commands(self) -> list[tuple[str, bytes]]:
        """Rebirth requests, to be published at QoS 0 and not retained."""
        commands, self._commands = self._commands, {}
        return list(commands.items())

    def report(self, clock: float) -> dict[str, dict[str, JsonValue]]:
        return {name: _report(channel, clock) for name, channel in self._channels.items()}

    def _read_plain(
        self, topic: str, payload: bytes, retained: bool, clock: float
    ) -> tuple[list[Channel], list[Channel]]:
        """The channels that a message was for, and those of them that got a reading from it."""
        filters = dict.fromkeys([topic, *(wild for wild in self._wildcards if topic_matches_sub(wild, topic))])
        channels = [channel for key in filters for channel in self._by_topic.get(key, ())]
        if retained and channels:
            # The first on a connection may be news from while we were away. One that a re-import brings again is not.
            if topic in self._retained_read:
                channels = [channel for channel in channels if not channel.heard.live]
            self._retained_read.add(topic)
        if not channels:
            return [], []
        try:
            document = parse_payload(payload)
        except Unusable as cause:
            for channel in channels:
                channel.refuse(str(cause))
            return [], []
        return channels, [channel for channel in channels if channel.read_document(document, retained, clock)]


def _target_key(sensor: Sensor) -> tuple[str | None, ...]:
    return sensor.factor, sensor.unit, sensor.reports


def _source(sensor: Sensor) -> object:
    return sensor.topic, sensor.sparkplug, sensor.field, sensor.quality, sensor.good


def _channel(name: str, sensor: Sensor, order: tuple[str, ...], old: Channel | None, clock: float) -> Channel:
    if old and (old.sensor, old.order) == (sensor, order):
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
    """One event for all factors and sensor states, and one for each unit; what may lower the figure goes last."""
    found = [event for event in events if event]
    if len(found) < 2:
        return found
    of_units = [event for event in found if event.unit]
    factors = {name: value for event in found for name, value in (event.factors or {}).items()}
    sensors = {name: said for event in found if not event.unit for name, said in (event.sensors or {}).items()}
    rest = [Event("situation" if factors else "sensor", factors=factors or None, sensors=sensors or None)]
    raising = [event for event in of_units if event.type == "failure" or event.value]
    return raising + (rest if factors or sensors else []) + [event for event in of_units if event not in raising]


def _report(channel: Channel, clock: float) -> dict[str, JsonValue]:
    heard = channel.heard
    reading = heard.reading
    return {
        "reading": reading[:80].encode(errors="replace").decode() if isinstance(reading, str) else reading,
        "age_seconds": None if heard.read_at is None else round(clock - heard.read_at, 3),
        "live": heard.live,
        "readings": heard.readings,
        "unusable": heard.unusable,
        "last_cause": heard.last_cause,
        "stale_cause": channel.why_stale(clock),
    }
