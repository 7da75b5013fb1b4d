"""A risk as the JSON that `replay`, the topics and the API give."""

from datetime import UTC, datetime, timedelta
from math import isnan
from typing import Any

from monitor.hazard.alarm import Alarms, is_hazard, level, limit
from monitor.hazard.assessment import Risk
from monitor.hazard.model import Model
from monitor.hazard.trajectory import EXTRAPOLATED

Json = dict[str, Any]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def moment(time: int) -> datetime:
    return _EPOCH + time * _MICROSECOND


def timestamp(time: int) -> str:
    """RFC 3339 in UTC."""
    return moment(time).isoformat()[:-6] + "Z"


def heading(model: Model, risk: Risk) -> Json:
    return {
        "facility": model.plant.facility,
        "time": timestamp(risk.time),
        "event_id": risk.state.event_id,
        "revision": model.revision,
    }


def accidents(model: Model, risk: Risk, alarms: Alarms) -> dict[str, Json]:
    extrapolated = (model.holds @ risk.figures[EXTRAPOLATED]).tolist()
    return {
        name: {
            "probability": risk.accidents[a],
            "threshold": accident.threshold,
            "limit": limit(accident),
            "hazard": is_hazard(accident, risk.accidents[a]),
            "alarm": name in alarms,
            "level": level(model.plant, accident, risk.accidents[a]),
            "extrapolated": extrapolated[a] > 0,
            "degraded": risk.degraded[a],
            "label": accident.label,
        }
        for a, (name, accident) in enumerate(model.plant.accidents.items())
    }


def assessors(model: Model, risk: Risk) -> dict[str, Json]:
    uses = model.plant.assessors
    return {
        name: {"kind": uses[name].kind, "supplies": uses[name].supplies, **report._asdict()}
        for name, report in risk.assessors.items()
    }


def snapshot(model: Model, risk: Risk, alarms: Alarms, detail: bool = True) -> Json:
    state = risk.state
    result = heading(model, risk) | {"accidents": accidents(model, risk, alarms)}
    if detail:
        result["basic_events"] = _basic_events(model, risk)
    return result | {
        "situation": dict(state.situation),
        "out_of_service": {"units": dict(state.units_down), "basic_events": dict(state.events_down)},
        "stopped_units": _stopped_units(model, risk),
        "reset_meters": sorted(state.reset_meters),
        "stale_sensors": [name for name, said in state.sensors.items() if said.stale],
        "assessors": assessors(model, risk),
    }


def _basic_events(model: Model, risk: Risk) -> dict[str, Json]:
    columns = zip(model.plant.basic_events, risk.figures.T.tolist(), strict=True)
    return {
        name: {
            "probability": probability,
            "wear": None if isnan(wear) else wear,
            "t_left": None if isnan(left) else left,
            "t_right": None if isnan(right) else right,
            "extrapolated": past > 0,
        }
        for name, (probability, wear, left, right, _, past) in columns
    }


def _stopped_units(model: Model, risk: Risk) -> list[str]:
    """Units in service that (5) gives probability 0 only because they do not run."""
    silent = (risk.state.utilization[model.unit_of] == 0) & model.wears & (model.hidden == 0)
    names = list(model.plant.units)
    return [names[u] for u in sorted(set(model.unit_of[silent].tolist())) if names[u] not in risk.state.units_down]
