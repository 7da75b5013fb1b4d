"""The single actions that could lower a risk, and the losses that would raise it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from knowledge_base.plant import Plant
from monitor.advice.results import Action, ActionKind, Loss
from monitor.feeds.messages import from_content
from monitor.hazard.alarm import is_hazard, would_clear
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.events import EventFields
from monitor.hazard.model import Model, Source
from monitor.hazard.state import Floats, State
from monitor.hazard.transitions import apply

_WORTH_DOING = 0.99
_SAME = 1 - 1e-9


class Option(NamedTuple):
    """An action that is yet to be tried."""

    kind: ActionKind
    text: str
    event: EventFields
    target: Source


class Abnormality(NamedTuple):
    """A departure from normal, and how to undo it."""

    since: int
    value: str
    text: str
    undo: Option


def label(plant: Plant, source: Source) -> str:
    kind, name = source
    if kind == "unit":
        own = plant.basic_events.get(name)  # its label tells of a failure, so it cannot stand for the unit alone
        return plant.units[name].label or (f"{name} ({own.label})" if own and own.label and own.unit == name else name)
    return (plant.factors[name] if kind == "factor" else plant.basic_events[name]).label or name


def departures(plant: Plant, state: State) -> list[Abnormality]:
    """The latest first."""
    found = []
    for key, since in state.abnormal_since.items():
        kind, _, name = key.partition(":")
        if kind == "factor":
            value, normal, title = state.situation[name], plant.factors[name].values[0], label(plant, ("factor", name))
            event: EventFields = {"type": "situation", "factors": {name: normal}}
            undo = Option("factor", f"Bring {title} back to {normal}", event, ("factor", name))
            found.append(Abnormality(since, value, f"{title} is {value}", undo))
        elif kind == "unit":
            value, title = state.units_down[name], label(plant, ("unit", name))
            undo = Option("restore", f"Restore {title}", {"type": "repair", "unit": name}, ("unit", name))
            text = f"{title} has failed" if value == "failure" else f"{title} is out of service"
            found.append(Abnormality(since, value, text, undo))
        else:
            value, title = state.events_down[name], label(plant, ("event", name))
            undo = Option("restore", f"Repair “{title}”", {"type": "repair", "basic_event": name}, ("event", name))
            found.append(Abnormality(since, value, f"“{title}” holds ({value})", undo))
    return sorted(found, key=lambda each: -each.since)


def renewals(model: Model, units: Iterable[str]) -> Iterator[Option]:
    """For each unit the proof test and then the replacement, where they can change anything."""
    for unit in units:
        events, title = model.events_of[unit], label(model.plant, ("unit", unit))
        if any(model.hidden[i] for i in events):
            yield Option("proof_test", f"Proof-test {title}", {"type": "proof_test", "unit": unit}, ("unit", unit))
        if any(model.wears[i] for i in events):
            yield Option("replace", f"Replace {title}", {"type": "replacement", "unit": unit}, ("unit", unit))


def units_by(model: Model, weights: Floats) -> list[str]:
    """The units whose basic events have any weight, the heaviest first."""
    names = list(model.plant.units)
    totals = np.bincount(model.unit_of, weights, len(names))
    return [names[u] for u in np.argsort(-totals, kind="stable")[: np.count_nonzero(totals > 0)].tolist()]


def after(model: Model, state: State, time: int, event: EventFields) -> State:
    return apply(model, state, from_content(event, "", time))


def ranked(risk_model: RiskModel, risk: Risk, accident: str, options: Iterable[Option], alarm: bool) -> list[Action]:
    """The actions worth doing, the best first. A replacement must beat what was tried on its unit before it."""
    limits, a = risk_model.plant.accidents[accident], risk_model.model.accident_index[accident]
    found = []
    best: dict[Source, float] = {}
    # The caller may have added causes that the state does not show, such as the clock. No action ends those.
    lasting = [name for name in risk.degraded[a] if name not in risk.state.lost_factors]
    for option in options:
        result = risk_model.assess(after(risk_model.model, risk.state, risk.time, option.event), risk.time)
        probability, degraded = result.accidents[a], list(dict.fromkeys(result.degraded[a] + lasting))
        clears = alarm and not degraded and would_clear(limits, probability)
        if probability >= best.get(option.target, risk.accidents[a]) * _SAME:
            continue
        best[option.target] = probability
        if clears or probability <= risk.accidents[a] * _WORTH_DOING:
            action = Action(
                kind=option.kind,
                text=option.text,
                event=option.event,
                probability=probability,
                below_limit=not is_hazard(limits, probability),
                clears_alarm=clears,
                degraded=degraded,
            )
            found.append(action)
    return sorted(found, key=lambda each: each.probability)


def must_not_lose(risk_model: RiskModel, risk: Risk, accident: str, units: Iterable[str]) -> list[Loss]:
    """Those whose loss would reach the limit or, where that is reached, double the risk. The worst first."""
    model, a = risk_model.model, risk_model.model.accident_index[accident]
    limits, present = model.plant.accidents[accident], risk.accidents[a]
    found = []
    for unit in units:
        lost = risk_model.assess(after(model, risk.state, risk.time, {"type": "outage", "unit": unit}), risk.time)
        probability = lost.accidents[a]
        doubled = present < probability >= min(2 * present, 1)
        if is_hazard(limits, probability) and (doubled or not is_hazard(limits, present)):
            title = label(model.plant, ("unit", unit))
            found.append(Loss(unit=unit, label=title, probability=probability, degraded=lost.degraded[a]))
    return sorted(found, key=lambda each: -each.probability)
