"""A sensor feed wired to the real fold of events, on a clock that the test moves."""

from types import SimpleNamespace

from knowledge_base.plant import Plant
from knowledge_base.validation.sensors import sensor_errors
from monitor.core.events import Event
from monitor.core.times import SECOND
from monitor.feeds.channel import Arrival
from monitor.feeds.corrections import JournaledPast
from monitor.feeds.sensors import SensorFeed
from monitor.hazard.carry_over import carry_over
from monitor.hazard.model import Model
from monitor.hazard.transitions import apply, initial_state

START = 1_767_225_600 * SECOND
BANDS = {"normal": None, "high": 80, "critical": 95}
HEAT = {"topic": "tt", "factor": "heat", "bands": BANDS}
NO_LOGIC = SimpleNamespace(variables=(), support=lambda accident: ())


def plant_with(sensors, **changes):
    wear = {"unit": "pump", "model": {"type": "exponential", "rate": 1e-5}}
    amendments = {"heat": {"normal": 0.5, "high": 2, "critical": 6}, "mode": {"normal": 0.5, "forced": 2, "off": 0}}
    return Plant.model_validate(
        {
            "facility": "site",
            "factors": {name: {"values": list(values)} for name, values in amendments.items()},
            "units": {"pump": {"utilization": 0.5, "operating_hours": 1000}},
            "basic_events": {"seal": wear | {"amendments": amendments}, "bearing": wear},
            "accidents": {"leak": {"dnf": [["seal"], ["bearing"]], "threshold": 0.1}},
            "sensors": sensors,
        }
        | changes
    )


class Rig:
    def __init__(self, allow_commands=False, **sensors):
        self.clock = 0.0
        self.journal = []
        self.warnings = []
        self.allow_commands = allow_commands
        self.feed = None
        self.model = self._model(sensors)
        self.state = self._beginning = initial_state(self.model, START)
        self._folded = []
        self.restart()

    @property
    def now(self):
        return START + round(self.clock * SECOND)

    @property
    def heat(self):
        return self.state.situation["heat"]

    @property
    def stale(self):
        return {name for name, said in self.state.sensors.items() if said.stale}

    def send(self, payload, topic="tt", retained=False, commit=True, queued=False):
        events = self._read(payload, topic, is_retained=retained, was_queued=queued)
        return self._commit(events) + self._settle() if commit else events

    def send_batch(self, payloads, topic="tt"):
        """As one step takes them: what is late is settled only after the last."""
        events = [event for payload in payloads for event in self._commit(self._read(payload, topic))]
        return events + self._settle()

    def state_at(self, seconds):
        return self._since(START + round(seconds * SECOND))[0]

    def heats(self, *payloads):
        return [(self.send(payload), self.heat)[1] for payload in payloads]

    def wait(self, seconds=0.0):
        self.clock += seconds
        return self._settle() + self._commit(self.feed.poll(self.state, self.clock, self.now))

    def by_hand(self, kind, **fields):
        self._commit([Event(kind, **fields)])

    def restart(self):
        newest = self.feed.newest_times() if self.feed else {}
        self.feed = SensorFeed(self.model.plant, self.clock, self.allow_commands, newest=newest)

    def reimport(self, sensors, **changes):
        old, self.model = self.model, self._model(sensors, **changes)
        self.state = self._beginning = carry_over(old, self.model, self.state, self.now)
        self._folded = []
        self.feed = SensorFeed(self.model.plant, self.clock, self.allow_commands, previous=self.feed)

    def report(self, name="tt"):
        return self.feed.report(self.clock)[name]

    def _model(self, sensors, **changes):
        plant = plant_with(sensors, **changes)
        assert not list(sensor_errors(plant))
        return Model(plant, NO_LOGIC, 1, {})

    def _read(self, payload, topic, **flags):
        payload = payload if isinstance(payload, bytes) else str(payload).encode()
        return self.feed.read(topic, payload, Arrival(self.state, self.clock, self.now, self.now, **flags))

    def _commit(self, events):
        for event in events:
            time = max(min(event.time or self.now, self.now), self.state.time)
            self.state = apply(self.model, self.state, self._note(event._replace(time=time)))
        return events

    def _settle(self):
        past = JournaledPast(self.model, self._beginning.time, self._since)
        events = self.feed.late_events(past, self.clock, self.now)
        for event in events:
            self._note(event)
        if events:
            self.state, _ = self._since(self.now)
        self.warnings += self.feed.warnings
        self.feed.note_commit()
        return events

    def _note(self, event):
        self.journal.append(event._replace(id=str(len(self.journal))))
        self._folded.append(self.journal[-1])
        return self.journal[-1]

    def _since(self, time):
        state = self._beginning
        events = sorted(self._folded, key=lambda event: event.time)
        for event in events:
            if event.time <= time:
                state = apply(self.model, state, event)
        return state, (event for event in events if event.time > time)
