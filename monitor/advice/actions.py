"""The single actions that could lower a risk, and the losses that would raise it.

A replacement is left out where restoring or testing that unit does as well. Demands and common causes are no equipment
that could be lost. Nor is a constant with neither a unit nor a unit's label, in a plant that gives its equipment units:
it is taken for something like a human error.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from monitor.advice.departures import AT_ONCE, MENDING, REPLACING, TESTING, Option, label, signing_off
from monitor.advice.results import Action, Loss
from monitor.core.event_codec import from_content
from monitor.core.events import EventFields
from monitor.hazard.alarm import is_hazard, would_clear
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.model import Model, Source
from monitor.hazard.state import Floats, State
from monitor.hazard.transitions import apply

_WORTH_DOING = 0.99
_WORTH_DOING_FIRST = 0.9
_SAME = 1 - 1e-9


class Tried(NamedTuple):
    """An action, and its place in the order in which actions are recommended."""

    action: Action
    preference: tuple[float, float]


def renewals(model: Model, state: State, units: Iterable[str]) -> Iterator[Option]:
    """For each unit the proof test and then the replacement, where they can change anything."""
    suspects = {model.event_index[name] for each in state.suspects.values() for name in each.others}
    for unit in units:
        target: Source = "unit", unit
        events, title = model.events_of[unit], label(model.plant, target)
        tested = [index for index in events if model.hidden[index] or index in suspects]
        if model.has_routine_test[tested].any():
            test: EventFields = {"type": "proof_test", "unit": unit}
            yield Option("proof_test", f"Proof-test {title}", test, target, TESTING, unit)
        if np.isfinite(model.full_test_interval[tested]).any():
            test = {"type": "proof_test", "unit": unit, "full": True}
            yield Option("proof_test", f"Give {title} its full test", test, target, TESTING, unit)
        if any(model.wears[i] for i in events):
            replacement = signing_off(model, state, {"type": "replacement", "unit": unit})
            yield Option("replace", f"Replace {title}", replacement, target, REPLACING, unit)


def units_by(model: Model, weights: Floats) -> list[str]:
    """The units whose basic events have any weight, the heaviest first."""
    names = list(model.plant.units)
    totals = np.bincount(model.unit_of, weights, len(names))
    return [names[u] for u in np.argsort(-totals, kind="stable")[: np.count_nonzero(totals > 0)].tolist()]


def ranked(risk_model: RiskModel, risk: Risk, a: int, options: Iterable[Option], alarm: bool) -> list[Tried]:
    """The actions worth doing, the lowest figure first. A replacement must beat what was tried on its unit before."""
    limits, present = list(risk_model.plant.accidents.values())[a], risk.accidents[a]
    found = []
    best: dict[Source, float] = {}
    # The caller may have added causes that the state does not show, such as the clock. No action ends those.
    lasting = [name for name in risk.degraded[a] if name not in risk.state.lost_factors]
    for option in options:
        result = _after(risk_model, risk, option.event)
        probability, degraded = result.accidents[a], list(dict.fromkeys(result.degraded[a] + lasting))
        clears = alarm and not degraded and would_clear(limits, probability)
        if probability >= best.get(option.target, present) * _SAME:
            continue
        best[option.target] = probability
        if not clears and probability > present * _WORTH_DOING:
            continue
        during = _after(risk_model, risk, {"type": "outage", "unit": option.needs_out}) if option.needs_out else None
        endangers = _endangered(risk_model.model, risk, [result, during or result], a)
        action = Action(
            kind=option.kind,
            text=option.text,
            event=option.event,
            probability=probability,
            below_limit=not is_hazard(limits, probability),
            clears_alarm=clears,
            degraded=degraded,
            meanwhile=during.accidents[a] if during else None,
            endangers=endangers or None,
            unsafe=bool(endangers or (during and during.accidents[a] * _SAME > present)) or None,
        )
        found.append(Tried(action, (_tier(action, option, present), probability)))
    return sorted(found, key=lambda each: each.action.probability)


def leading(tried: list[Tried], most: int) -> list[Tried]:
    chosen = sorted(tried, key=lambda each: each.preference)[:most]
    return [each for each in tried if each in chosen]


def recommended(tried: list[Tried]) -> Action | None:
    safe = [each for each in tried if not each.action.unsafe]
    return min(safe, key=lambda each: each.preference).action if safe else None


def must_not_lose(risk_model: RiskModel, risk: Risk, a: int, units: Iterable[str]) -> list[Loss]:
    """Those whose loss would reach the limit or, where that is reached, double the risk. The worst first.

    A train or system is left out if one of its parts is listed, since it then goes without saying.
    """
    plant, present = risk_model.plant, risk.accidents[a]
    limits, found = list(plant.accidents.values())[a], []
    for unit in units:
        lost = _after(risk_model, risk, {"type": "outage", "unit": unit})
        probability = lost.accidents[a]
        doubled = present < probability >= min(2 * present, 1)
        if is_hazard(limits, probability) and (doubled or not is_hazard(limits, present)):
            title = label(plant, ("unit", unit))
            found.append(Loss(unit=unit, label=title, probability=probability, degraded=lost.degraded[a]))
    implied = {whole for each in found for whole in risk_model.model.wholes_of.get(each.unit, ())}
    return sorted((each for each in found if each.unit not in implied), key=lambda each: -each.probability)


def equipment(model: Model) -> set[str]:
    """The units that can be taken out of service. A demand, a common cause or a human error is none.

    Where a plant gives its equipment units, a constant or a supplied event without one is taken to be no equipment.
    """
    events = model.plant.basic_events
    has_units = any(event.unit != name for name, event in events.items())
    found = set(model.parts_of) | set(model.wholes_of)
    for i, (name, event) in enumerate(events.items()):
        if not model.demands[i] and not (event.common_cause_of or event.part_of_initiator):
            unit = event.unit or name
            is_bare = unit == name and not model.plant.units[name].label and not model.wears[i] and not event.hidden
            if not is_bare or name in model.causes_of or not (has_units or event.model is None):
                found.add(unit)
    return found


def _after(risk_model: RiskModel, risk: Risk, event: EventFields) -> Risk:
    return risk_model.assess(apply(risk_model.model, risk.state, from_content(event, "", risk.time)), risk.time)


def _endangered(model: Model, risk: Risk, results: list[Risk], a: int) -> list[str]:
    return [
        name
        for other, (name, limits) in enumerate(model.plant.accidents.items())
        if other != a
        and is_hazard(limits, worst := max(each.accidents[other] for each in results))
        and worst * _SAME > risk.accidents[other]
    ]


def _tier(action: Action, option: Option, present: float) -> float:
    """Of what clears the alarm, the soonest done. What can be done at once precedes mending, even if it does not."""
    if action.unsafe:
        return REPLACING + 2
    if action.clears_alarm:
        return option.effort
    if option.effort == AT_ONCE and action.probability <= present * _WORTH_DOING_FIRST:
        return MENDING - 0.5
    return REPLACING + 1
