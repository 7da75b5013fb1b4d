"""What judging writes down in one step: the alarms, their alerts, the causes and the figures."""

from collections.abc import Callable, Container, Mapping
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
from monitor.journal.record import OwnerRecord
from monitor.journal.rows import Checkpoint, Figure, StoredAlert

AssessorsOf = Callable[[int], PlantAssessors]
"""Gives the assessors of a revision."""

_NOTABLE_RISE = 1.01


class Alert(snapshot.AccidentRisk, snapshot.Heading):
    """An alarm was raised or cleared."""

    accident: str
    state: Literal["raised", "cleared"]
    alert_id: str
    removed: bool | None = None
    """A new revision no longer has the accident."""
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

    def __init__(self, record: OwnerRecord, last_alert: int) -> None:
        self.alerts: list[StoredAlert] = []
        self.figures: list[Figure] = []
        self.last_alert = last_alert
        self._board = record.board
        self._causes = record.causes
        self._last_good = record.last_good

    @property
    def standing(self) -> Alarms:
        return alarm_life.standing(self._board)

    def noted_in(self, record: OwnerRecord) -> OwnerRecord:
        return record._replace(board=self._board, causes=self._causes, last_good=self._last_good)

    def judge(self, assessed: Assessed, event: Event | None = None, *, is_present: bool) -> None:
        """Raise and clear alarms by a risk."""
        alarms = judge(assessed.risk_model.plant, self.standing, assessed.risk, present=is_present)
        self.announce(assessed, alarms, event)

    def announce(self, assessed: Assessed, alarms: Alarms, event: Event | None, *, removed: bool | None = None) -> None:
        """Let exactly these alarms stand, with an alert for each that is raised or cleared."""
        _, risk_model, risk = assessed
        stood = self.standing
        self._board = alarm_life.with_standing(risk_model.plant, self._board, alarms, risk)
        if stood.keys() == alarms.keys():
            return
        for name, accident in snapshot.accidents(risk_model, risk, self._board).items():
            if accident.alarm == (name in stood):
                continue
            alert = Alert(
                **vars(snapshot.heading(risk_model.model, risk)),
                **vars(accident),
                accident=name,
                state="raised" if accident.alarm else "cleared",
                alert_id=str(uuid4()),
                removed=removed,
                advice=brief(risk_model.model, risk, name, accident, event) if accident.alarm else None,
            )
            self.last_alert += 1
            self.alerts.append(StoredAlert(seq=self.last_alert, time=risk.time, payload=dumps(alert).decode()))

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
        self._board = alarm_life.without_retracted(self._board, retracted)

    def note_cause(self, event: Event, before: Mapping[str, float], after: Mapping[str, float]) -> None:
        """An event becomes the cause of each accident that it raises notably, unless a later event is that already."""
        for name, probability in after.items():
            if name not in before or probability <= before[name] * _NOTABLE_RISE:
                continue
            if name in self._causes and self._causes[name]["at"] > event.time:
                continue
            cause = {"event": event_json(event), "before": before[name], "after": probability, "at": event.time}
            self._causes = {**self._causes, name: cause}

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
