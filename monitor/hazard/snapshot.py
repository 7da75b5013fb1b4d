"""A risk as `replay`, the topics and the API give it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from math import inf, isnan
from typing import Any, Literal, TypeVar

from typing_extensions import TypedDict

from knowledge_base.quantities import HOURS_PER_YEAR
from monitor.core.results import Degraded, Json, Probability, Result
from monitor.core.times import HOUR, moment
from monitor.hazard import operation
from monitor.hazard.alarm import is_hazard, level, limit
from monitor.hazard.alarm_life import Alarm, Board, Priority, standing
from monitor.hazard.assessment import Risk, RiskModel, standing_probabilities
from monitor.hazard.confidence import Band, Verdict
from monitor.hazard.model import Model
from monitor.hazard.proof import tests_due
from monitor.hazard.publishers import awaiting_confirmation
from monitor.hazard.state import Down, Hold, State
from monitor.hazard.trajectory import EXTRAPOLATED, PROBABILITY, T_LEFT, T_RIGHT, WEAR
from monitor.hazard.transitions import advance
from monitor.hazard.worst_case import worst_cases


class Heading(Result):
    """Of which plant and moment a result speaks."""

    facility: str
    time: datetime
    event_id: str | None
    """The last event applied."""
    revision: int


class Acknowledgement(Result):
    """Who has seen an alarm."""

    by: str
    time: datetime


class UnseenAlarm(Result):
    """An alarm that came and went, and is still to be acknowledged."""

    raised: datetime
    cleared: datetime


class AccidentRisk(Result):
    """One accident's figure beside its limits."""

    probability: Probability
    frequency_per_year: float | None
    """−ln(1 − P) over the years ahead. Null if the accident is certain."""
    standing_probability: Probability
    """The chance that nothing more has to fail."""
    worst_case: Probability | None
    """While it is degraded: its probability if all that is in doubt is as bad as it can be."""
    if_started: Probability | None = None
    """While a stop makes anything harmless: the probability with those units running."""
    threshold: Probability
    threshold_per_year: float | None
    """Where the plant gives the threshold so. The accident is then shown per year."""
    limit: Probability
    """Where the alarm is raised: threshold·(1 − sigma)."""
    hazard: bool
    """The probability is at or above the limit."""
    alarm: bool
    """From the first hazard until the probability is a deadband below the limit, with nothing degraded."""
    alarm_since: datetime | None
    priority: Priority | None
    """Null without an alarm. It is `planned` while announced work accounts for the alarm and fits its budgets."""
    priority_reason: str | None
    """For `act`: why the alarm is not `planned`."""
    planned_until: datetime | None
    """For `planned`: the next announced end."""
    acknowledged: Acknowledgement | None
    """It lapses when the alarm clears or turns to `act`, or the risk doubles."""
    unseen_alarm: UnseenAlarm | None
    level: str
    """The band of the plant's diagnostic scale."""
    extrapolated: bool
    """One of its basic events is past a knee of the product rule."""
    degraded: Degraded
    label: str
    uncertainty: Band | None = None
    """On request. A daemon gives it if the plant states any doubt, and a band has been drawn for about this figure."""


class BasicEventRisk(Result):
    """One basic event's probability within the horizon, its wear, and its equivalent ages in hours."""

    probability: Probability
    """With `mission_hours`, within its mission."""
    wear: float | None
    t_left: float | None
    """Null for what does not age, as while all its amendments are 0."""
    t_right: float | None
    extrapolated: bool


class OutOfService(Result):
    """What is down, and why."""

    units: dict[str, Down]
    basic_events: dict[str, Down]


class OpenHold(Result):
    """An outage that is open. Only an end that names its permit closes it."""

    unit: str | None = None
    basic_event: str | None = None
    permit: str | None
    by: str | None
    since: datetime
    until: datetime | None
    overdue: bool
    """It is past its `until`."""
    note: str | None = None


class Unconfirmed(Result):
    """Events may have been lost, and nobody has confirmed the plant's state since."""

    since: datetime
    reason: str


class AssessorResult(Result):
    """Unless the status is ok, the numbers are the last good ones."""

    kind: str
    supplies: str | None
    status: Literal["ok", "pending", "failed"]
    probability: float | None
    values: Mapping[str, Any] | None
    error: str | None


class Snapshot(Heading):
    """A plant's risk at one moment."""

    accidents: dict[str, AccidentRisk]
    basic_events: dict[str, BasicEventRisk] | None = None
    """Only on request."""
    situation: dict[str, str]
    out_of_service: OutOfService
    holds: list[OpenHold]
    running_while_out: list[str]
    """Units that are reported to run, although an outage should have stopped them."""
    called_standbys: list[str]
    """Units that are taken to run, because one that they back up does not."""
    stopped_units: list[str]
    """Those that would wear if they ran."""
    reset_meters: list[str]
    """Units whose hour meter reads below its last reading, so that they age by the estimate."""
    stale_sensors: list[str]
    overdue_tests: dict[str, datetime]
    """By hidden event: when its proof test was due."""
    suspected_common_causes: dict[str, list[str]]
    """By member that failed: the other members, which are still to be tested."""
    unconfirmed: Unconfirmed | None
    assessors: dict[str, AssessorResult]

    def rows(self) -> list[Json]:
        """One for each accident."""
        when = {"time": self.time, "event_id": self.event_id}
        return [when | {"accident": name} | vars(each) for name, each in self.accidents.items()]


class Health(Result):
    """Unless the daemon is ready, events may be missing from the figures."""

    ready: bool
    faults: dict[str, str]


class SensorReport(TypedDict):
    """What was last heard of a sensor."""

    reading: float | str | bool | None
    age_seconds: float | None
    live: bool
    readings: int
    unusable: int
    last_cause: str | None
    stale_cause: str | None


class LiveSnapshot(Snapshot):
    """A daemon's snapshot also tells of its sensors and its own health."""

    sensors: dict[str, SensorReport]
    unmatched_retractions: list[str]
    """The ids of retracted events that have not come."""
    health: Health
    warnings: list[str]
    """Plant files that were refused, so that an older revision is in use, and messages that may be lost as sent."""
    evidence: Verdict | None = None


_Snapshot = TypeVar("_Snapshot", bound=Snapshot)


def heading(model: Model, risk: Risk) -> Heading:
    facility = model.plant.facility
    event_id = risk.state.event_id
    return Heading(facility=facility, time=moment(risk.time), event_id=event_id, revision=model.revision)


def per_year(hazard: float, hours: float) -> float | None:
    return hazard * HOURS_PER_YEAR / hours if hazard < inf else None


def attention_fields(alarm: Alarm | None) -> dict[str, Any]:
    """Give the fields of a result that say how urgent an alarm is, and who has seen it."""
    fields: dict[str, Any] = dict.fromkeys(
        ("priority", "priority_reason", "planned_until", "acknowledged", "unseen_alarm")
    )
    if alarm is None:
        return fields
    fields["priority"] = alarm.priority
    if alarm.priority == "act":
        fields["priority_reason"] = alarm.urgency.objection
    elif alarm.priority == "planned" and alarm.urgency.until is not None:
        fields["planned_until"] = moment(alarm.urgency.until)
    if alarm.is_acknowledged and alarm.sighting:
        fields["acknowledged"] = Acknowledgement(by=alarm.sighting.by, time=moment(alarm.sighting.time))
    if alarm.unseen:
        raised, cleared = alarm.unseen
        fields["unseen_alarm"] = UnseenAlarm(raised=moment(raised), cleared=moment(cleared))
    return fields


def accidents(risk_model: RiskModel, risk: Risk, board: Board) -> dict[str, AccidentRisk]:
    model = risk_model.model
    alarms = standing(board)
    standing_now = standing_probabilities(model, risk)
    worst = worst_cases(risk_model, risk)
    if_started = _if_started(risk_model, risk)
    extrapolated = (model.involves @ risk.events[EXTRAPOLATED]).tolist()
    return {
        name: AccidentRisk(
            probability=risk.accidents[a],
            frequency_per_year=per_year(risk.hazards[a], risk.hours),
            standing_probability=standing_now[a],
            worst_case=worst[a],
            if_started=if_started[a] if if_started else None,
            threshold=accident.threshold,
            threshold_per_year=accident.threshold_per_year,
            limit=limit(accident),
            hazard=is_hazard(accident, risk.accidents[a]),
            alarm=name in alarms,
            alarm_since=moment(alarms[name]) if name in alarms else None,
            **attention_fields(board.get(name)),
            level=level(model.plant, accident, risk.accidents[a]),
            extrapolated=extrapolated[a] > 0,
            degraded=risk.degraded[a],
            label=accident.label,
        )
        for a, (name, accident) in enumerate(model.plant.accidents.items())
    }


def assessors(model: Model, risk: Risk) -> dict[str, AssessorResult]:
    uses = model.plant.assessors
    return {
        name: AssessorResult(kind=uses[name].kind, supplies=uses[name].supplies, **report._asdict())
        for name, report in risk.assessors.items()
    }


def snapshot(risk_model: RiskModel, risk: Risk, board: Board, detail: bool = True) -> Snapshot:
    model = risk_model.model
    state = risk.state
    return Snapshot(
        **vars(heading(model, risk)),
        accidents=accidents(risk_model, risk, board),
        basic_events=_basic_events(model, risk) if detail else None,
        situation=dict(state.situation),
        out_of_service=OutOfService(
            units=dict(operation.units_out(model, state)), basic_events=dict(state.events_down)
        ),
        holds=[_open_hold(hold, risk.time) for hold in state.holds],
        running_while_out=list(state.running_while_out),
        called_standbys=operation.called_units(model, state),
        stopped_units=_stopped_units(model, risk),
        reset_meters=sorted(state.reset_meters),
        stale_sensors=[name for name, said in state.sensors.items() if said.stale],
        overdue_tests=overdue_tests(model, risk),
        suspected_common_causes={name: list(each.others) for name, each in state.suspects.items()},
        unconfirmed=_unconfirmed(state),
        assessors=assessors(model, risk),
    )


def _unconfirmed(state: State) -> Unconfirmed | None:
    if awaited := awaiting_confirmation(state):
        since, reason = awaited
        return Unconfirmed(since=moment(since), reason=reason)
    return None


def with_bands(found: _Snapshot, bands: Mapping[str, Band]) -> _Snapshot:
    each = {name: replace(accident, uncertainty=bands.get(name)) for name, accident in found.accidents.items()}
    return replace(found, accidents=each)


def overdue_tests(model: Model, risk: Risk) -> dict[str, datetime]:
    """The longest overdue first."""
    due = tests_due(model, risk.state)
    start = risk.state.start
    overdue = sorted((due < (risk.time - start) / HOUR).nonzero()[0].tolist(), key=due.item)
    return {model.event_names[i]: moment(max(start + round(due.item(i) * HOUR), 0)) for i in overdue}


def _basic_events(model: Model, risk: Risk) -> dict[str, BasicEventRisk]:
    columns = zip(
        model.plant.basic_events,
        risk.events[[PROBABILITY, WEAR, T_LEFT, T_RIGHT, EXTRAPOLATED]].T.tolist(),
        strict=True,
    )
    return {
        name: BasicEventRisk(
            probability=probability,
            wear=None if isnan(wear) else wear,
            t_left=None if isnan(left) else left,
            t_right=None if isnan(right) else right,
            extrapolated=past > 0,
        )
        for name, (probability, wear, left, right, past) in columns
    }


def _stopped_units(model: Model, risk: Risk) -> list[str]:
    """Units that are not running, of those that would wear if they did."""
    is_stopped = operation.running(model, risk.state)[model.unit_of] == 0
    would_wear = is_stopped & model.wears & (model.hidden == 0)
    names = list(model.plant.units)
    down = risk.state.units_down
    return [names[unit] for unit in sorted(set(model.unit_of[would_wear].tolist())) if names[unit] not in down]


def _if_started(risk_model: RiskModel, risk: Risk) -> list[float] | None:
    model = risk_model.model
    if not operation.stopped_units(model, risk.state, risk.time):
        return None
    started = operation.started(model, advance(model, risk.state, risk.time))
    return risk_model.assess(started, risk.time).accidents


def _open_hold(hold: Hold, time: int) -> OpenHold:
    return OpenHold(
        unit=hold.unit,
        basic_event=hold.basic_event,
        permit=hold.permit,
        by=hold.people[-1] if hold.people else None,
        since=moment(hold.since),
        until=None if hold.until is None else moment(hold.until),
        overdue=hold.is_overdue(time),
        note=hold.note,
    )
