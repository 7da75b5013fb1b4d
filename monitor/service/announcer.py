"""What a facility tells the broker: its status, figures, alerts and refusals."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice

import orjson

from monitor.hazard import snapshot
from monitor.hazard.assessment import Report, Risk
from monitor.service.facility import Outcome
from monitor.service.intake import refusal_payload
from monitor.service.mqtt import Connection
from monitor.service.topics import topic
from monitor.service.view import View

_BUSY = 1000  # with this many messages unconfirmed, what can wait or be left out is


class Announcer:
    def __init__(self, facility: str, on_confirmed: Callable[[], None]) -> None:
        self._facility, self._on_confirmed = facility, on_confirmed
        self.outbox: dict[int, str] = {}  # alerts that the broker has not confirmed
        self.confirmed: list[int] = []  # and those that it has, until the journal knows
        self.attach(None)

    def attach(self, connection: Connection | None) -> None:
        self._connection = connection
        self._online: bool | None = None
        self._sent_through = 0
        self._reports: Mapping[str, Report] = {}

    def status(self, online: bool) -> None:
        if self._connection and online != self._online:
            self._online = online
            self._connection.publish(topic(self._facility, "status"), b"online" if online else b"offline", retain=True)

    def announce(self, outcome: Outcome, view: View, now: int) -> None:
        self.outbox.update(outcome.alerts)
        if not (connection := self._connection):
            return
        waiting = (seq for seq in self.outbox if seq > self._sent_through)
        for seq in list(islice(waiting, max(_BUSY - connection.backlog, 0))):
            connection.publish(
                topic(self._facility, "alerts"), self.outbox[seq].encode(), then=partial(self._done, seq)
            )
            self._sent_through = seq
        for risk in outcome.risks:
            self._figures(connection, view, risk)
        for refusal in outcome.refusals[: max(_BUSY - connection.backlog, 0)]:
            connection.publish(topic(self._facility, "rejected"), refusal_payload(self._facility, refusal, now))
        for command, payload in outcome.commands:
            connection.publish(command, payload, qos=0)

    def _figures(self, connection: Connection, view: View, risk: Risk) -> None:
        model = view.assessed.model
        heading = snapshot.heading(model, risk)
        for name, accident in snapshot.accidents(model, risk, view.alarms).items():
            payload = orjson.dumps(heading | {"accident": name} | accident)
            connection.publish(topic(self._facility, "risk", name), payload, retain=True)
        if risk is view.risk and risk.assessors != self._reports:
            for name, report in snapshot.assessors(model, risk).items():
                if risk.assessors[name] != self._reports.get(name):
                    payload = orjson.dumps(heading | {"assessor": name} | report)
                    connection.publish(topic(self._facility, "assessors", name), payload, retain=True)
            self._reports = risk.assessors

    def _done(self, seq: int) -> None:
        self.outbox.pop(seq, None)
        self.confirmed.append(seq)
        if not self._connection or not self._connection.backlog or seq == self._sent_through:
            self._on_confirmed()
