"""The single actions that could lower a risk: what each gives, whether it is safe, and which is recommended."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from monitor.advice.departures import Effort, Option, label, signing_off, unit_or_factor
from monitor.advice.results import Action
from monitor.core.event_codec import from_content
from monitor.core.events import EventFields
from monitor.hazard import operation
from monitor.hazard.alarm import is_hazard, would_clear
from monitor.hazard.assessment import RUNS_WHILE_OUT, Risk, RiskModel
from monitor.hazard.exposure import Exposures, as_hazard, as_probability
from monitor.hazard.model import Model, Source
from monitor.hazard.state import Floats, State
from monitor.hazard.transitions import apply

_WORTH_DOING = 0.99
_NOTABLY_LESS = 0.9
_SAME = 1 - 1e-9
_TEST_HOURS = 2.0
_WORK_HOURS = 8.0

# An action that clears the alarm is placed by its effort, and any other by one of these.
_QUICK_GAIN = Effort.MENDING - 0.5
_MERE_GAIN = max(Effort) + 1
_NEVER = max(Effort) + 2


class Tried(NamedTuple):
    """An action, and its place in the order in which actions are recommended."""

    action: Action
    place: float

    @property
    def preference(self) -> tuple[float, float]:
        return (self.place, self.action.probability)


class _Work(NamedTuple):
    """What it costs to have a unit out of service for an action. The amounts are hazards."""

    hours: float
    meanwhile: float
    """The accident's probability while it is out."""
    added: float
    saved: float
    over_budget: list[str]
    """The accidents whose budget it would pass."""


def stops(model: Model, risk: Risk, units: Iterable[str], *, has_departures: bool) -> Iterator[Option]:
    """Offer to stop each hazard source that runs. Where only wear is the trouble, a stop cures nothing."""
    stopped = {*operation.stopped_units(model, risk.state, risk.time), *risk.state.failed_units}
    effort = Effort.STOPPING if has_departures else Effort.GIVING_UP
    for unit in units:
        if unit in model.harmless_when_stopped and unit not in stopped:
            event: EventFields = {"type": "utilization", "unit": unit, "value": 0.0}
            yield Option("stop", f"Stop {label(model.plant, ('unit', unit))}", event, ("unit", unit), effort)


def renewals(model: Model, state: State, units: Iterable[str]) -> Iterator[Option]:
    """Offer for each unit the proof tests and then the replacement, where they can change anything."""
    suspects = {model.event_index[name] for each in state.suspects.values() for name in each.others}
    for unit in units:
        target: Source = "unit", unit
        events = model.events_of[unit]
        title = label(model.plant, target)
        tested = [index for index in events if model.hidden[index] or index in suspects]
        if model.has_routine_test[tested].any():
            test: EventFields = {"type": "proof_test", "unit": unit}
            yield Option("proof_test", f"Proof-test {title}", test, target, Effort.TESTING, needs_out=unit)
        if np.isfinite(model.full_test_interval[tested]).any():
            test = {"type": "proof_test", "unit": unit, "full": True}
            yield Option("proof_test", f"Give {title} its full test", test, target, Effort.TESTING, needs_out=unit)
        if model.wears[events].any():
            replacement = signing_off(model, state, {"type": "replacement", "unit": unit})
            yield Option("replace", f"Replace {title}", replacement, target, Effort.REPLACING, needs_out=unit)


def units_by(model: Model, weights: Floats) -> list[str]:
    """Give the units whose basic events have any weight, the heaviest first."""
    names = list(model.plant.units)
    totals = np.bincount(model.unit_of, weights, len(names))
    heaviest_first = np.argsort(-totals, kind="stable")
    return [names[unit] for unit in heaviest_first[: np.count_nonzero(totals > 0)].tolist()]


def after(risk_model: RiskModel, risk: Risk, event: EventFields) -> Risk:
    """Give the risk if an event happened now."""
    state = apply(risk_model.model, risk.state, from_content(event, "", risk.time))
    return risk_model.assess(state, risk.time)


class Trial:
    """Tries actions on one accident's present risk."""

    def __init__(self, risk_model: RiskModel, risk: Risk, name: str, *, is_in_alarm: bool) -> None:
        self._risk_model = risk_model
        self._model = risk_model.model
        self._risk = risk
        self._name = name
        self._accident = risk_model.plant.accidents[name]
        self._index = risk_model.model.accident_index[name]
        self._present = risk.accidents[self._index]
        self._is_in_alarm = is_in_alarm
        self._exposures = Exposures(risk_model)
        self._exposures.take(risk)

    def ranked(self, options: Iterable[Option]) -> list[Tried]:
        """Give the actions that are worth doing, the lowest figure first.

        One is left out unless it beats what was tried on its target before, so a test hides a replacement that does no
        better. A stop hides nothing, since the work is still to be done.
        """
        found = []
        best: dict[Source, float] = {}
        restored: dict[Source, float] = {}
        for option in options:
            result = after(self._risk_model, self._risk, option.event)
            probability = result.accidents[self._index]
            if probability >= best.get(option.target, self._present) * _SAME:
                continue
            if option.kind != "stop":
                best[option.target] = probability
            if not self._would_clear(probability) and probability > self._present * _WORTH_DOING:
                continue
            action = self._action(option, result)
            unit = unit_or_factor(self._model, option.target)
            if option.kind == "restore" and not action.unsafe:
                restored[unit] = min(probability, restored.get(unit, 1))
            is_needless = option.kind == "replace" and probability > restored.get(unit, inf) * _NOTABLY_LESS
            found.append(Tried(action, _NEVER if action.unsafe or is_needless else self._place(option, probability)))
        return sorted(found, key=lambda each: each.action.probability)

    def _would_clear(self, probability: float) -> bool:
        """Whether a figure would clear the alarm if nothing were degraded."""
        return self._is_in_alarm and would_clear(self._accident, probability)

    def _place(self, option: Option, probability: float) -> float:
        if self._would_clear(probability):
            return option.effort
        if option.effort is Effort.AT_ONCE and probability <= self._present * _NOTABLY_LESS:
            return _QUICK_GAIN
        if option.kind == "stop" and not self._is_in_alarm:
            return _NEVER
        return _MERE_GAIN

    def _action(self, option: Option, result: Risk) -> Action:
        probability = result.accidents[self._index]
        # The caller may have added causes that the state does not show, such as the clock. No action ends those.
        ended = {*self._risk.state.lost_factors}
        if not result.state.running_while_out:
            ended.add(RUNS_WHILE_OUT)
        lasting = [cause for cause in self._risk.degraded[self._index] if cause not in ended]
        degraded = list(dict.fromkeys(result.degraded[self._index] + lasting))

        work = self._work(option, option.needs_out, result) if option.needs_out else None
        over_budget = work.over_budget if work else []
        endangers = [name for name in self._model.plant.accidents if name in over_budget or self._harms(result, name)]
        costs_more_than_it_saves = work is not None and work.added > work.saved
        return Action(
            kind=option.kind,
            text=option.text,
            event=option.event,
            probability=probability,
            below_limit=not is_hazard(self._accident, probability),
            clears_alarm=not degraded and self._would_clear(probability),
            degraded=degraded,
            meanwhile=work.meanwhile if work else None,
            work_hours=work.hours if work else None,
            added_meanwhile=as_probability(work.added) if work else None,
            saves=as_probability(work.saved) if work else None,
            endangers=[name for name in endangers if name != self._name] or None,
            unsafe=bool(endangers or costs_more_than_it_saves) or None,
        )

    def _harms(self, result: Risk, name: str) -> bool:
        """Whether an action leaves an accident at its limit, and higher than it is now."""
        index = self._model.accident_index[name]
        is_higher = result.accidents[index] * _SAME > self._risk.accidents[index]
        return is_higher and is_hazard(self._model.plant.accidents[name], result.accidents[index])

    def _work(self, option: Option, unit: str, result: Risk) -> _Work:
        risk = self._risk
        during = after(self._risk_model, risk, {"type": "outage", "unit": unit})
        self._exposures.take(during)
        self._exposures.take(result)
        hours = _work_hours(self._model, unit, is_a_test=option.kind == "proof_test")
        added = {}
        for name, index in self._model.accident_index.items():
            excess = self._exposures.excess(index, during.state, risk.state, risk.time)
            added[name] = excess.rate * hours + excess.standing
        accidents = self._model.plant.accidents
        return _Work(
            hours=hours,
            meanwhile=during.accidents[self._index],
            added=added[self._name],
            saved=self._saved(result.state, _span_of_savings(self._model, unit, option)),
            over_budget=[name for name, amount in added.items() if amount > as_hazard(accidents[name].budget)],
        )

    def _saved(self, state: State, hours: float) -> float:
        """Give by how much less hazard a state builds up in some hours than the present one."""
        present = self._hazard_within(self._risk.state, hours)
        left = self._hazard_within(state, hours)
        return present - left if present > left else 0.0

    def _hazard_within(self, state: State, hours: float) -> float:
        if self._model.timeless[self._index]:
            return self._exposures.at(state, self._risk.time)[self._index].rate * hours
        risk = self._exposures.risk(state, self._risk.time, hours)
        self._exposures.take(risk)
        return risk.hazards[self._index]


def leading(tried: list[Tried], most: int) -> list[Tried]:
    """Give the few that would be recommended first, in the order that they have."""
    chosen = sorted(tried, key=lambda each: each.preference)[:most]
    return [each for each in tried if each in chosen]


def recommended(tried: list[Tried]) -> Action | None:
    eligible = [each for each in tried if each.place != _NEVER]
    return min(eligible, key=lambda each: each.preference).action if eligible else None


def _work_hours(model: Model, unit: str, *, is_a_test: bool) -> float:
    if stated := model.plant.units[unit].work_hours:
        return stated
    if is_a_test:
        return _TEST_HOURS
    events = (model.plant.basic_events[model.event_names[index]] for index in model.events_of[unit])
    return max((event.repair_hours for event in events if event.repair_hours), default=_WORK_HOURS)


def _span_of_savings(model: Model, unit: str, option: Option) -> float:
    """Savings count for one horizon, or until the unit's next test of that kind if that is longer."""
    events = model.events_of[unit]
    full = model.full_test_interval[events].min(initial=inf)
    interval = full if option.event.get("full") else min(model.test_interval[events].min(initial=inf), full)
    horizon = model.plant.horizon.hours
    return max(horizon, float(interval)) if interval < inf else horizon
