"""A sensor feed wired to the real fold of events, on a clock that the test moves."""

from types import SimpleNamespace

from knowledge_base.plant import Plant
from knowledge_base.validation.sensors import sensor_errors
from monitor.core.events import Event
from monitor.core.times import SECOND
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
        self.clock, self.journal, self.allow_commands = 0.0, [], allow_commands
        self.model = self._model(sensors)
        self.state = initial_state(self.model, START)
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

    def send(self, payload, topic="tt", retained=False, commit=True):
        payload = payload if isinstance(payload, bytes) else str(payload).encode()
        events = self.feed.read(topic, payload, retained, self.state, self.clock, self.now)
        return self._commit(events) if commit else events

    def heats(self, *payloads):
        return [(self.send(payload), self.heat)[1] for payload in payloads]

    def wait(self, seconds=0.0):
        self.clock += seconds
        return self._commit(self.feed.poll(self.state, self.clock, self.now))

    def by_hand(self, kind, **fields):
        self._commit([Event(kind, **fields)])

    def restart(self):
        self.feed = SensorFeed(self.model.plant, self.clock, self.allow_commands)

    def reimport(self, sensors, **changes):
        old, self.model = self.model, self._model(sensors, **changes)
        self.state = carry_over(old, self.model, self.state, self.now)
        self.feed = SensorFeed(self.model.plant, self.clock, self.allow_commands, previous=self.feed)

    def report(self, name="tt"):
        return self.feed.report(self.clock)[name]

    def _model(self, sensors, **changes):
        plant = plant_with(sensors, **changes)
        assert not list(sensor_errors(plant))
        return Model(plant, NO_LOGIC, 1, {})

    def _commit(self, events):
        for event in events:
            self.journal.append(event._replace(time=self.now, id=str(len(self.journal))))
            self.state = apply(self.model, self.state, self.journal[-1])
        return events
