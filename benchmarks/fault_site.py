"""The servers and daemons of the fault run, and the ways in which they lose events."""

import json
import signal
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from tests.support.daemon import Daemon, Plant, command
from tests.support.plants import CASES
from tests.support.servers import Link, Mosquitto, Postgres, eventually

PLANT = CASES / "fixed" / "plant.yaml"
NAME = "plant-12"
EVENTS = f"phf/{NAME}/events"
ALERTS = f"phf/{NAME}/alerts"

_NO_QUEUE_LIMIT = 10**9  # the tests' Mosquitto has none
_MOST_UNSENT = 5000  # paho drops what it is given once its 65,535 packet ids are in use


class Site:
    """The servers, the plant, and two daemons, each with its own link to the broker."""

    def __init__(self, stack):
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.broker = Mosquitto(self.folder / "broker")
        stack.callback(self.broker.stop)
        self.server = Postgres()
        stack.callback(self.server.remove)
        self.db = self.server.new_database()
        self.links = {}
        for _ in range(2):
            link = stack.enter_context(closing(Link(self.broker.port)))
            flags = "--plant", PLANT, "--db", self.db, "--broker", link.url, "--mqtt-queue-limit", _NO_QUEUE_LIMIT
            daemon = Daemon(self.folder, *flags)
            stack.callback(daemon.stop, signal.SIGKILL)
            self.links[daemon] = link
        self.plant = stack.enter_context(closing(Plant(self.broker.port, ALERTS)))

    def owner(self, among=()):
        among = among or list(self.links)

        def ready():
            return [daemon for daemon in among if daemon.get("/readyz")[0] == 200]

        return eventually(ready, 120, among[0].log)[0]

    def snapshot(self):
        def answer():
            status, text = self.owner().get(f"/api/v1/facilities/{NAME}")
            return status == 200 and json.loads(text)

        return eventually(answer)

    def column(self, query, *parameters):
        import psycopg

        with psycopg.connect(self.db) as connection:
            return [row[0] for row in connection.execute(query, parameters)]

    def drain(self):
        """Wait until the monitor has dealt with all that the broker holds. A refusal leaves the journal as it is."""
        self._await_plant()
        marker = f"marker {time.time_ns()}"
        self.plant.publish(EVENTS, marker)
        eventually(lambda: self.column("SELECT 1 FROM refusals WHERE payload = %s", marker), 600)

    def send(self, events):
        """Return with the last events still in flight."""
        for number, event in enumerate(events):
            if number % _MOST_UNSENT == 0:
                self._await_plant()
                self.plant.publish(EVENTS, event)  # the broker has all earlier ones when it has this one
            else:
                self.plant.client.publish(EVENTS, json.dumps(event), 1)

    def send_and_drain(self, events):
        self.send(events)
        self.drain()

    def lose_sessions(self):
        with self._monitor_cut_off():
            self.hear_all_alerts()
            self.broker.stop()
            self.broker.forget_sessions()
            self.broker.start()

    @contextmanager
    def killed_broker(self):
        """The broker accepts what the block sends, and loses it. It keeps its sessions, so only numbers can tell."""
        with self._monitor_cut_off():
            self.hear_all_alerts()
            self.broker.save()
            yield
            self.hear_all_alerts()  # its marker follows the events, so the plant will not send them again by itself
            self.broker.kill()
            self.broker.start()

    @contextmanager
    def restored_database(self):
        """The monitor takes what the block sends, and is then restored from a backup that was made before."""
        backup = self.folder / f"backup-{time.time_ns()}.db"
        command("backup", backup, "--db", self.db)
        yield
        self.drain()
        for daemon in self.links:
            daemon.stop()
        self.server.empty(self.db)
        command("restore", backup, "--db", self.db)
        for daemon in self.links:
            daemon.start()

    def hear_all_alerts(self):
        marker = json.dumps({"alert_id": f"marker {time.time_ns()}"})

        def heard():
            self._await_plant()
            self.plant.client.subscribe(ALERTS, 1)
            self.plant.client.publish(ALERTS, marker, 1)
            return (ALERTS, marker.encode()) in self.plant.heard

        eventually(heard)

    def _await_plant(self):
        eventually(self.plant.client.is_connected, explain=self.broker.log)

    @contextmanager
    def _monitor_cut_off(self):
        """The links stay cut until the plant listens again, so that it misses no alert through its own session."""
        for link in self.links.values():
            link.cut()
        yield
        self.hear_all_alerts()
        for link in self.links.values():
            link.mend()
