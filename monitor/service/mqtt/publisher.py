"""What a facility tells the broker: its status, figures, alerts and refusals."""

import asyncio
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from monitor.core.results import dumps
from monitor.feeds.topics import topic
from monitor.hazard import snapshot
from monitor.hazard.assessment import Report, Risk
from monitor.pipeline.admission import Message, refusal_payload
from monitor.pipeline.step import Outcome
from monitor.pipeline.view import View
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import Connection
from monitor.service.mqtt.outbox import Outbox

_BUSY = 1000  # with this many messages unconfirmed, figures wait and refusals are left out
_PAUSE_SECONDS = 0.1
_ANSWERS = 20


def checksum(payload: bytes) -> str:
    """By which a sender knows the figures that follow its message, even if its events were late or repeats."""
    return f"{zlib.crc32(payload):08x}"


class Publisher:
    """Lives in the event loop. Alerts go first. A message that the broker refuses holds up no other."""

    def __init__(self, facility: str, on_confirmed: Callable[[], None]) -> None:
        self.outbox = Outbox(facility, on_confirmed, self._note_answer)
        self.answers: deque[str] = deque(maxlen=_ANSWERS)  # still to go out
        self._facility, self._log = facility, facility_log(facility)
        self._refusals: dict[str, str] = {}  # by topic, while its last message was refused
        self._risk_topics: list[str] = []
        self._unsent: tuple[View, list[Risk]] | None = None  # the newest figures, if they are still to go out
        self._timer: asyncio.TimerHandle | None = None
        self.attach(None)

    @property
    def fault(self) -> str | None:
        """Why a figure that the broker retains is out of date."""
        return next((self._refusals[each] for each in self._risk_topics if each in self._refusals), None)

    def attach(self, connection: Connection | None) -> None:
        self._connection = connection
        self._online: bool | None = None
        self._reports: Mapping[str, Report] = {}
        self._unsent = None
        self.outbox.attach(connection)

    def status(self, online: bool) -> None:
        if self._connection and online != self._online:
            self._online = online
            self._publish(topic(self._facility, "status"), b"online" if online else b"offline", retain=True)

    def note_committed(self, messages: Iterable[Message]) -> None:
        """Each array of events is answered."""
        events = topic(self._facility, "events")
        arrays = (each for each in messages if each.payload.startswith(b"[") and not each.retained)
        self.answers.extend(checksum(each.payload) for each in arrays if each.topic == events)

    def announce(self, outcome: Outcome, view: View, now: int, draining: bool) -> None:
        """While a backlog drains, only the newest figures go out, a few times a second."""
        self.outbox.add(outcome.alerts)
        if not (connection := self._connection):
            self.answers.clear()
            return
        if outcome.risks:
            self._unsent = view, outcome.risks
            if draining:
                self._publish_figures_soon()
            else:
                self.publish_figures()
        for kind, remarks in ("rejected", outcome.refusals), ("notices", outcome.notices):
            for remark in remarks[: max(_BUSY - connection.backlog, 0)]:
                self._publish(topic(self._facility, kind), refusal_payload(self._facility, remark, now))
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
            self._figures(view, risk)

    def _publish_figures_soon(self) -> None:
        self._timer = self._timer or asyncio.get_running_loop().call_later(_PAUSE_SECONDS, self.publish_figures)

    def _figures(self, view: View, risk: Risk) -> None:
        model = view.model
        heading = vars(snapshot.heading(model, risk))
        answers = {}
        if self.answers and risk is view.risk:
            answers = {"answers": list(self.answers)}
            self.answers.clear()
        self._risk_topics = []
        for name, accident in snapshot.accidents(view.risk_model, risk, view.alarms, view.attention).items():
            self._risk_topics.append(topic(self._facility, "risk", name))
            payload = dumps(heading | {"accident": name} | vars(accident) | answers)
            self._publish(self._risk_topics[-1], payload, retain=True)
        if risk is view.risk and risk.assessors != self._reports:
            for name, report in snapshot.assessors(model, risk).items():
                if risk.assessors[name] != self._reports.get(name):
                    payload = dumps(heading | {"assessor": name} | vars(report))
                    self._publish(topic(self._facility, "assessors", name), payload, retain=True)
            self._reports = risk.assessors

    def _publish(self, to: str, payload: bytes, retain: bool = False) -> None:
        assert self._connection
        self._connection.publish(to, payload, retain, then=partial(self._note_answer, to))

    def _note_answer(self, to: str, refusal: str | None) -> None:
        if refusal is None:
            self._refusals.pop(to, None)
            return
        if to not in self._refusals:
            self._log.error("%s", refusal)
        self._refusals[to] = refusal
