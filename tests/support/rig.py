"""A facility driven by hand with a clock of its own."""

import json
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch
from uuid import uuid4

import pytest

from monitor.assessors.live.results import Runner
from monitor.core.settings import Settings
from monitor.core.times import HOUR, moment
from monitor.hazard.snapshot import snapshot
from monitor.journal.database import Database, DatabaseError
from monitor.journal.importing import import_plant
from monitor.journal.store import Journal, claim
from monitor.loading.plant import load_plant
from monitor.pipeline.messages import Message
from monitor.pipeline.step import Clock, Facility, Work
from tests.support.plants import START, write_plant


class Rig:
    """`hours` is the clock, counted from START."""

    def __init__(self, url, folder, plant, runner=None, **settings):
        self.url, self.folder, self.hours, self.seconds = url, folder, 0, 0.0
        self.database = Database(url, create=True)
        self.database.migrate()
        self._runner, self._settings = runner or Runner(), replace(Settings(), **settings)
        self.revision, self.alerts, self.refusals, self.outcome = 0, [], [], None
        self.revise(plant)
        self.restart()

    def revise(self, plant, **options):
        self.path = plant if isinstance(plant, Path) else write_plant(self.folder, plant)
        prepared = load_plant(self.path)
        self.name = prepared.plant.facility
        self.revision += 1
        return import_plant(self.database, prepared, moment(self.now()), **options)

    def restart(self):
        with self.database.write() as connection:
            self.journal = Journal(self.database, 1, claim(connection, 1))
        clock = Clock(self.now, lambda: self.seconds)
        self.facility = Facility(self.name, self.journal, self._settings, self._runner, clock)
        self.step(tick=True)

    def now(self):
        return START + round(self.hours * HOUR)

    def message(self, payload, topic=None, **flags):
        data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        return Message(topic or f"phf/{self.name}/events", data, received=self.now(), receipt=uuid4().hex, **flags)

    def send(self, *payloads, **flags):
        return self.step(messages=[self.message(payload, **flags) for payload in payloads])

    def step(self, **work):
        published = [alert.seq for alert in self.outcome.alerts] if self.outcome else []
        self.outcome = self.facility.step(Work(revision=self.revision, **{"published": published} | work))
        self.alerts += [json.loads(alert.payload) for alert in self.outcome.alerts]
        self.refusals += [refusal.reason for refusal in self.outcome.refusals]
        view = self.facility.view
        return snapshot(view.risk_model, view.risk, view.board).to_json()

    def fail_to_commit(self, messages=(), landed=False):
        """Gives the messages back, to be tried again."""
        commit = self.journal.commit

        def failing(*arguments):
            if landed:
                commit(*arguments)
            raise DatabaseError("the connection broke")

        with patch.object(self.journal, "commit", failing), pytest.raises(DatabaseError):
            self.step(messages=messages)
        return messages

    def states(self):
        return [alert["state"] for alert in self.alerts]

    def events(self):
        return [entry.event for entry in self.journal.entries() if entry.event]

    def close(self):
        self.database.close()
