"""What a facility tells the broker: its status, figures, alerts and refusals."""

import asyncio
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from monitor.core.results import Json, dumps
from monitor.feeds.topics import topic
from monitor.hazard import snapshot
from monitor.hazard.assessment import Report, Risk
from monitor.pipeline.messages import Message, Refusal, refusal_payload
from monitor.pipeline.step import Outcome
from monitor.pipeline.view import View
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import OFFLINE
from monitor.service.mqtt.connection import Connection
from monitor.service.mqtt.outbox import Outbox

# With this many packets unanswered the broker is busy: figures then wait, and refusals are left out.
_BUSY_PACKETS = 1000
_FIGURES_PAUSE_SECONDS = 0.1
_MAX_CHECKSUMS = 20


def checksum(payload: bytes) -> str:
    """Name a message, so that its sender knows the figures that follow it, even if its events were late or repeats."""
    return f"{zlib.crc32(payload):08x}"


class _Figures(NamedTuple):
    """The risks of one step, and the view that it left."""

    view: View
    risks: list[Risk]


class Publisher:
    """It lives in the event loop. Alerts go first, and a message that the broker refuses holds up no other."""

    def __init__(self, facility: str, on_confirmed: Callable[[], None]) -> None:
        self.outbox = Outbox(facility, on_confirmed=on_confirmed, on_answer=self._note_answer)
        self._facility = facility
        self._log = facility_log(facility)
        self._connection: Connection | None = None
        self._said_online: bool | None = None
        self._said_reports: Mapping[str, Report] = {}
        self._unsent_figures: _Figures | None = None
        self._unsent_checksums: deque[str] = deque(maxlen=_MAX_CHECKSUMS)
        self._figures_timer: asyncio.TimerHandle | None = None
        self._risk_topics: list[str] = []
        # A topic is here for as long as the broker has refused the last message to it.
        self._refusals_by_topic: dict[str, str] = {}

    @property
    def fault(self) -> str | None:
        """Why a figure that the broker retains is out of date, if one is."""
        for risk_topic in self._risk_topics:
            if risk_topic in self._refusals_by_topic:
                return self._refusals_by_topic[risk_topic]
        return None

    @property
    def owes_figures(self) -> bool:
        """Whether a sender waits for figures that name its message."""
        return bool(self._unsent_checksums)

    def attach(self, connection: Connection | None) -> None:
        """Publish on this connection from now on. The broker may have forgotten all that it was told before."""
        self._connection = connection
        self._said_online = None
        self._said_reports = {}
        self._unsent_figures = None
        self.outbox.attach(connection)

    def status(self, online: bool) -> None:
        """Publish whether the facility is ready, if that is news."""
        if self._connection and online != self._said_online:
            self._said_online = online
            self._publish(topic(self._facility, "status"), b"online" if online else OFFLINE, retain=True)

    def note_committed(self, messages: Iterable[Message]) -> None:
        """Have the next figures name each array of events among these messages, under `answers`."""
        events_topic = topic(self._facility, "events")
        for message in messages:
            if message.topic == events_topic and message.payload.startswith(b"[") and not message.retained:
                self._unsent_checksums.append(checksum(message.payload))

    def announce(self, outcome: Outcome, view: View, now: int, draining: bool) -> None:
        """Publish what a step has left. While a backlog drains, only the newest figures go out, a few a second."""
        self.outbox.add(outcome.alerts)
        if self._connection is None:
            self._unsent_checksums.clear()
            return
        if outcome.risks:
            self._unsent_figures = _Figures(view=view, risks=outcome.risks)
            if draining:
                self._publish_figures_soon()
            else:
                self.publish_figures()
        self._publish_remarks("rejected", outcome.refusals, now)
        self._publish_remarks("notices", outcome.notices, now)
        for command_topic, payload in outcome.commands:
            self._connection.publish(command_topic, payload, qos=0)

    def notify(self, notice: Refusal, now: int) -> None:
        """Publish a remark on a message that no step has made."""
        if self._connection:
            self._publish_remarks("notices", [notice], now)

    def publish_figures(self) -> None:
        """Publish the figures that wait, unless the broker is busy."""
        if self._figures_timer:
            self._figures_timer.cancel()
            self._figures_timer = None
        figures = self._unsent_figures
        if figures is None or self._connection is None:
            return
        if self._connection.unanswered >= _BUSY_PACKETS:
            self._publish_figures_soon()
            return
        self._unsent_figures = None
        for risk in figures.risks:
            self._publish_risk(figures.view, risk)

    def _publish_figures_soon(self) -> None:
        if self._figures_timer is None:
            self._figures_timer = asyncio.get_running_loop().call_later(_FIGURES_PAUSE_SECONDS, self.publish_figures)

    def _publish_risk(self, view: View, risk: Risk) -> None:
        is_newest = risk is view.risk
        heading = vars(snapshot.heading(view.model, risk))
        answers = {}
        if is_newest and self._unsent_checksums:
            answers["answers"] = list(self._unsent_checksums)
            self._unsent_checksums.clear()
        self._risk_topics = []
        for name, accident in snapshot.accidents(view.risk_model, risk, view.board).items():
            risk_topic = topic(self._facility, "risk", name)
            self._risk_topics.append(risk_topic)
            self._publish(risk_topic, dumps(heading | {"accident": name} | vars(accident) | answers), retain=True)
        if is_newest and risk.assessors != self._said_reports:
            self._publish_changed_reports(view, heading)

    def _publish_changed_reports(self, view: View, heading: Json) -> None:
        for name, report in snapshot.assessors(view.model, view.risk).items():
            if view.risk.assessors[name] != self._said_reports.get(name):
                payload = dumps(heading | {"assessor": name} | vars(report))
                self._publish(topic(self._facility, "assessors", name), payload, retain=True)
        self._said_reports = view.risk.assessors

    def _publish_remarks(self, subtopic: str, remarks: Sequence[Refusal], now: int) -> None:
        assert self._connection
        room = max(_BUSY_PACKETS - self._connection.unanswered, 0)
        for remark in remarks[:room]:
            self._publish(topic(self._facility, subtopic), refusal_payload(self._facility, remark, now))

    def _publish(self, to: str, payload: bytes, retain: bool = False) -> None:
        assert self._connection
        self._connection.publish(to, payload, retain=retain, then=partial(self._note_answer, to))

    def _note_answer(self, to: str, refusal: str | None) -> None:
        if refusal is None:
            self._refusals_by_topic.pop(to, None)
            return
        if to not in self._refusals_by_topic:
            self._log.error("%s", refusal)
        self._refusals_by_topic[to] = refusal
