"""What judging writes down in one step: the alarms, their alerts, the causes and the figures."""

from collections.abc import Callable, Collection, Container, Mapping, Sequence
from functools import partial
from typing import Literal, NamedTuple
from uuid import uuid4

from monitor.advice.explanation import brief
from monitor.advice.results import Brief
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.event_codec import event_json
from monitor.core.events import Event
from monitor.core.results import dumps
from monitor.hazard import alarm_life, snapshot
from monitor.hazard.alarm import Alarms, judge
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.priority import Triage, follow_degradation
from monitor.journal.record import OwnerRecord
from monitor.journal.rows import Checkpoint, Figure, StoredAlert
from monitor.pipeline.accounting import Accountant

AssessorsOf = Callable[[int], PlantAssessors]
"""Gives the assessors of a revision."""

_NOTABLE_RISE = 1.01


class Alert(snapshot.AccidentRisk, snapshot.Heading):
    """An alarm was raised or cleared, or has turned to `act`."""

    accident: str
    state: Literal["raised", "cleared"]
    alert_id: str
    removed: bool | None = None
    """A new revision no longer has the accident."""
    escalated: bool | None = None
    """The alarm stood already, as `planned`. Its `state` is `raised` again."""
    advice: Brief | None = None


class Assessed(NamedTuple):
    """The risk of a state that the plant has really been in."""

    checkpoint: Checkpoint
    risk_model: RiskModel
    risk: Risk

    @classmethod
    def of(cls, assessors_of: AssessorsOf, checkpoint: Checkpoint, time: int) -> "Assessed":
        """Assess a state at a time. This starts the job of any assessor that has no result for it."""
        assessors = assessors_of(checkpoint.revision)
        return cls(checkpoint, assessors.live, assessors.follow(checkpoint.state, time))

    @property
    def probabilities(self) -> dict[str, float]:
        return dict(zip(self.risk_model.plant.accidents, self.risk.accidents, strict=True))


class Findings:
    """It begins from the owner's record, and `noted_in` gives the record that results."""

    def __init__(self, record: OwnerRecord, last_alert: int, accountant: Accountant) -> None:
        self.alerts: list[StoredAlert] = []
        self.figures: list[Figure] = []
        self.last_alert = last_alert
        self._board = record.board
        self._degraded_since = record.degraded_since
        self._accountant = accountant
        self._causes = record.causes
        self._last_good = record.last_good
        self._escalated: set[str] = set()
        """The alarms that have turned to `act`, and have no alert for that yet."""

    @property
    def standing(self) -> Alarms:
        return alarm_life.standing(self._board)

    def noted_in(self, record: OwnerRecord) -> OwnerRecord:
        return record._replace(
            board=self._board, degraded_since=self._degraded_since, causes=self._causes, last_good=self._last_good
        )

    def judge(self, assessed: Assessed, event: Event | None = None, *, is_present: bool, faults: Sequence[str]) -> None:
        """Raise and clear alarms by a risk, and decide their priority. `faults` are the daemon's own."""
        plant = assessed.risk_model.plant
        risk = assessed.risk
        self._degraded_since = follow_degradation(self._degraded_since, plant, risk, faults)
        alarms = judge(plant, self.standing, risk, present=is_present)
        self._move_to(alarm_life.reconsidered(self._board, alarms, risk, partial(self._urgency, assessed)))
        self.announce(assessed, alarms, event)

    def announce(self, assessed: Assessed, alarms: Alarms, event: Event | None, *, removed: bool | None = None) -> None:
        """Let exactly these alarms stand, with an alert for each that is raised or cleared, or has turned to `act`."""
        if not self._board and not alarms:
            return
        stood = self.standing
        plant = assessed.risk_model.plant
        urgency_of = partial(self._urgency, assessed)
        self._board = alarm_life.with_standing(plant, self._board, alarms, assessed.risk, urgency_of)
        if changed := (stood.keys() ^ alarms.keys()) | self._escalated:
            self._alert(assessed, changed, event, removed)

    def _alert(self, assessed: Assessed, names: Collection[str], event: Event | None, removed: bool | None) -> None:
        _, risk_model, risk = assessed
        for name, accident in snapshot.accidents(risk_model, risk, self._board).items():
            if name not in names:
                continue
            alert = Alert(
                **vars(snapshot.heading(risk_model.model, risk)),
                **vars(accident),
                accident=name,
                state="raised" if accident.alarm else "cleared",
                alert_id=str(uuid4()),
                removed=removed,
                escalated=(accident.alarm and name in self._escalated) or None,
                advice=brief(risk_model.model, risk, name, accident, event) if accident.alarm else None,
            )
            self.last_alert += 1
            self.alerts.append(StoredAlert(seq=self.last_alert, time=risk.time, payload=dumps(alert).decode()))
        self._escalated = set()

    def _move_to(self, board: alarm_life.Board) -> None:
        if board is not self._board:
            self._escalated |= alarm_life.escalated(self._board, board)
            self._board = board

    def _urgency(self, assessed: Assessed, name: str, risk: Risk) -> alarm_life.Urgency:
        """The ledger is kept in the terms of the newest revision, so it says nothing of a risk under another."""
        above_normal = self._accountant.above_normal
        if assessed.checkpoint.revision != above_normal.risk_model.model.revision:
            return alarm_life.undecided(name, risk)
        return Triage(above_normal, self._degraded_since, self._accountant.spent).urgency(name, risk)

    def acknowledge(self, assessed: Assessed, event: Event) -> None:
        self._board = alarm_life.acknowledged(assessed.risk_model.plant, self._board, event, assessed.risk)

    def keep_only(self, accidents: Container[str], last: Assessed) -> None:
        """End the alarms of the accidents that a new revision no longer has. `last` is their last risk."""
        kept = {name: since for name, since in self.standing.items() if name in accidents}
        self.announce(last, kept, None, removed=True)
        self._board = {name: alarm for name, alarm in self._board.items() if name in accidents}
        self._causes = {name: cause for name, cause in self._causes.items() if name in accidents}

    def forget_retracted(self, retracted: Container[str]) -> None:
        """An event that was taken back is no cause, and no acknowledgement."""
        self._causes = {name: cause for name, cause in self._causes.items() if cause["event"]["id"] not in retracted}
        self._move_to(alarm_life.without_retracted(self._board, retracted))

    def note_cause(self, event: Event, before: Mapping[str, float], after: Mapping[str, float]) -> None:
        """An event becomes the cause of each accident that it raises notably, unless a later event is that already."""
        raised = [
            name
            for name, probability in after.items()
            if probability > before.get(name, 1) * _NOTABLE_RISE
            and (name not in self._causes or self._causes[name]["at"] <= event.time)
        ]
        if raised:
            told = {"event": event_json(event), "at": event.time}
            causes = {name: {**told, "before": before[name], "after": after[name]} for name in raised}
            self._causes = {**self._causes, **causes}

    def note_good_results(self, risk: Risk) -> None:
        """Keep each assessor's last good result, to stand in for it after a restart."""
        last_good = {}
        for name, report in risk.assessors.items():
            if report.status == "ok":
                last_good[name] = report
            elif name in self._last_good:
                last_good[name] = self._last_good[name]
        self._last_good = last_good

    def store(self, assessed: Assessed, known_through: int) -> None:
        """Add a risk to the history. It rests on the entries that had arrived up to `known_through`."""
        risk = assessed.risk
        figure = Figure(
            time=risk.time,
            seq=assessed.checkpoint.seq,
            known_through=known_through,
            revision=assessed.checkpoint.revision,
            event_id=risk.state.event_id,
            probabilities=assessed.probabilities,
            stand_ins={name: report.probability for name, report in risk.assessors.items() if report.status != "ok"},
        )
        self.figures.append(figure)
