"""A replay as one HTML file, with the charts of the operator page."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from knowledge_base.errors import InputError
from monitor.api.offline import Moment
from monitor.core.event_codec import event_json
from monitor.core.events import EventFields
from monitor.core.results import Json
from monitor.core.times import timestamp
from monitor.hazard.alarm_life import Board, escalated, standing
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.model import Model
from monitor.hazard.snapshot import accidents
from monitor.hazard.trajectory import EXTRAPOLATED, WEAR
from monitor.hazard.transitions import initial_state
from monitor.web import words
from monitor.web.answers import Wear
from monitor.web.document import report_page
from monitor.web.outline import outline
from monitor.web.trace import Sample, Trace
from monitor.web.wear import Trail

_LISTED = 1000  # events, and alerts
_CHARTED = 200  # basic events


def replay_report(model: Model, moments: Iterable[Moment]) -> str:
    """Memory and the file's size do not grow with the number of moments."""
    traces = {name: Trace() for name in model.plant.accidents}
    events: deque[EventFields] = deque(maxlen=_LISTED)
    alerts: deque[Json] = deque(maxlen=_LISTED)
    extrapolated = np.zeros(len(model.event_index))
    last: Moment | None = None
    for order, moment in enumerate(moments):
        event = moment.event
        risk = moment.risk
        if last is None:
            trail = Trail(model, initial_state(model, risk.state.start))
        for trace, probability in zip(traces.values(), risk.accidents, strict=True):
            trace.add(Sample(risk.time, (order,), probability, event))
        extrapolated += risk.events[EXTRAPOLATED]
        if event:
            trail.follow(event, risk.state)
            events.appendleft(event_json(event))
        alerts.extendleft(_alerts(last.board if last else {}, moment))
        last = moment
    if last is None:
        raise InputError("the history holds no event, so there is nothing to chart")
    data = {
        "plant": outline(model),
        "snapshot": words.worded(last.snapshot(detail=False), words.snapshot, model.plant),
        "histories": {
            name: words.worded(trace.json(), words.history, model.plant) | {"extrapolated": bool(holds @ extrapolated)}
            for (name, trace), holds in zip(traces.items(), model.involves, strict=True)
        },
        "wear": _most_worn(last.risk_model, trail, last.risk),
        **words.worded({"events": list(events)}, words.events, model.plant),
        **words.worded({"alerts": list(alerts)}, words.alerts, model.plant),
    }
    return report_page(data).html


def _alerts(before: Board, moment: Moment) -> Iterator[Json]:
    """Give the alerts that a daemon would have published at this moment."""
    alarms = standing(moment.board)
    turned = escalated(before, moment.board)
    for name in sorted((alarms.keys() ^ standing(before).keys()) | turned):
        yield vars(accidents(moment.risk_model, moment.risk, moment.board)[name]) | {
            "time": timestamp(moment.risk.time),
            "accident": name,
            "state": "raised" if name in alarms else "cleared",
            "escalated": name in turned,
        }


def _most_worn(risk_model: RiskModel, trail: Trail, risk: Risk) -> list[Wear]:
    model, names = risk_model.model, list(risk_model.plant.units)
    worn = sorted(model.wears.nonzero()[0], key=lambda i: -risk.events[WEAR, i])[:_CHARTED]
    ahead = risk_model.hours_ahead(risk.state, risk.time)
    return [trail.of_unit(names[unit], risk.time, ahead) for unit in dict.fromkeys(model.unit_of[worn].tolist())]
