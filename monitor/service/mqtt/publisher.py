"""What a facility tells the broker: its status, figures, alerts and refusals."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice

from monitor.feeds.topics import topic
from monitor.hazard import snapshot
from monitor.hazard.assessment import Report, Risk
from monitor.pipeline.admission import refusal_payload
from monitor.pipeline.step import Outcome
from monitor.pipeline.view import View
from monitor.results import dumps
from monitor.service.mqtt.client import Connection

_BUSY = 1000  # with this many messages unconfirmed, figures wait and refusals are left out
_ALERTS_IN_FLIGHT = 4000
_PAUSE_SECONDS = 0.1


class Publisher:
    """Lives in the event loop. Alerts go first, and stay in the outbox until the broker confirms them."""

    def __init__(self, facility: str, on_confirmed: Callable[[], None]) -> None:
        self._facility, self._on_confirmed = facility, on_confirmed
        self.outbox: dict[int, str] = {}  # alerts that the broker has not confirmed
        self.confirmed: list[int] = []  # and those that it has, until the journal knows
        self._taken_through = 0
        self._unsent: tuple[View, list[Risk]] | None = None  # the newest figures, if they are still to go out
        self._timer: asyncio.TimerHandle | None = None
        self.attach(None)

    def attach(self, connection: Connection | None) -> None:
        self._connection = connection
        self._online: bool | None = None
        self._sent_through = 0
        self._reports: Mapping[str, Report] = {}
        self._unsent = None

    def status(self, online: bool) -> None:
        if self._connection and online != self._online:
            self._online = online
            self._connection.publish(topic(self._facility, "status"), b"online" if online else b"offline", retain=True)

    def announce(self, outcome: Outcome, view: View, now: int, draining: bool) -> None:
        """While a backlog drains, only the newest figures go out, a few times a second."""
        for seq, payload in outcome.alerts:
            if seq > self._taken_through:  # after a failed commit the journal offers confirmed ones again
                self.outbox[seq], self._taken_through = payload, seq
        if not (connection := self._connection):
            return
        alerts = topic(self._facility, "alerts")
        for seq in [seq for seq in islice(self.outbox, _ALERTS_IN_FLIGHT) if seq > self._sent_through]:
            connection.publish(alerts, self.outbox[seq].encode(), then=partial(self._done, seq))
            self._sent_through = seq
        if outcome.risks:
            self._unsent = view, outcome.risks
            if draining:
                self._publish_figures_soon()
            else:
                self.publish_figures()
        for refusal in outcome.refusals[: max(_BUSY - connection.backlog, 0)]:
            connection.publish(topic(self._facility, "rejected"), refusal_payload(self._facility, refusal, now))
        for command, data in outcome.commands:
            connection.publish(command, data, qos=0)

    def publish_figures(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if not self._unsent or not self._connection:
            return
        if self._connection.backlog >= _BUSY:
            self._publish_figures_soon()
            return
        (view, risks), self._unsent = self._unsent, None
        for risk in risks:
            self._figures(self._connection, view, risk)

    def _publish_figures_soon(self) -> None:
        self._timer = self._timer or asyncio.get_running_loop().call_later(_PAUSE_SECONDS, self.publish_figures)

    def _figures(self, connection: Connection, view: View, risk: Risk) -> None:
        model = view.model
        heading = vars(snapshot.heading(model, risk))
        for name, accident in snapshot.accidents(model, risk, view.alarms).items():
            payload = dumps(heading | {"accident": name} | vars(accident))
            connection.publish(topic(self._facility, "risk", name), payload, retain=True)
        if risk is view.risk and risk.assessors != self._reports:
            for name, report in snapshot.assessors(model, risk).items():
                if risk.assessors[name] != self._reports.get(name):
                    payload = dumps(heading | {"assessor": name} | vars(report))
                    connection.publish(topic(self._facility, "assessors", name), payload, retain=True)
            self._reports = risk.assessors

    def _done(self, seq: int) -> None:
        self.outbox.pop(seq, None)
        self.confirmed.append(seq)
        if seq == self._sent_through:
            self._on_confirmed()
