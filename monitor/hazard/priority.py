"""Whether an alarm calls for action. The daemon, `replay` and a what-if all take the rules from here.

An alarm is `planned` while none of these objects, and otherwise `act`:

1. The plant file states both of the accident's budgets, and no degradation has lasted five minutes.
2. Without the announced departures, the probability is below the limit.
3. The other departures raise it by less than 10 %.
4. The episode's risk, with what will be added until the announced ends, fits both budgets. Both sums must be known.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from knowledge_base.plant import Accident, Plant
from monitor.core.times import HOUR, MINUTE
from monitor.hazard.alarm import is_hazard
from monitor.hazard.alarm_life import Urgency
from monitor.hazard.announcements import announced, last_end, stated_ends
from monitor.hazard.assessment import RUNS_WHILE_OUT, Risk, RiskModel
from monitor.hazard.exposure import AboveNormal, Accrual, as_hazard, at_its_lowest
from monitor.hazard.ledger import YEAR, Spent, room_in_the_year
from monitor.hazard.model import Model
from monitor.hazard.normal import bears_on, without
from monitor.hazard.recurrence import hours_until_due, in_mode, modes, recurring_in, worst_timing
from monitor.hazard.state import State

DegradedSince = Mapping[str, int]
"""By accident that is degraded and has a yearly budget: since when it has been so without a break."""

NO_BUDGETS = "the plant file does not state both risk_budget and yearly_budget"

_LASTING_DEGRADATION = 5 * MINUTE
_NOTABLE_RISE = 1.1


class Triage(NamedTuple):
    """All that the priority of an alarm rests on, beside the risk."""

    above_normal: AboveNormal
    degraded_since: DegradedSince
    spent: Callable[[str, int], Spent | None]
    """It gives what an accident has accumulated by a time, or None while that is not summed."""

    def urgency(self, name: str, risk: Risk) -> Urgency:
        """Decide the priority of an accident's alarm."""
        risk_model = self.above_normal.risk_model
        if not states_budgets(risk_model.plant.accidents[name]):
            return Urgency(objection=NO_BUDGETS)
        if risk.time - self.degraded_since.get(name, risk.time) >= _LASTING_DEGRADATION:
            return Urgency(objection="the figure has been in doubt for five minutes or more")
        reason = objection_to_departures(risk_model, risk, name) or self._objection_to_duration(name, risk)
        if reason:
            return Urgency(objection=reason)
        return Urgency(until=min(_announced_for(risk_model.model, risk, name).values(), default=None))

    def _objection_to_duration(self, name: str, risk: Risk) -> str | None:
        model = self.above_normal.risk_model.model
        ends = {key: last_end(model, risk.state, key) for key in _announced_for(model, risk, name)}
        if any(end - risk.time > YEAR for end in ends.values()):
            return "the announced end is over a year ahead"
        to_come = _until_the_ends(self.above_normal, risk, model.accident_index[name], ends)
        return objection_of_budgets(model.plant.accidents[name], self.spent(name, risk.time), to_come)


def states_budgets(accident: Accident) -> bool:
    return accident.risk_budget is not None and accident.yearly_budget is not None


def objection_to_departures(risk_model: RiskModel, risk: Risk, name: str) -> str | None:
    """Say why an alarm is not down to announced work alone, if it is not. These are the second and third rule."""
    model = risk_model.model
    index = model.accident_index[name]
    ends = _announced_for(model, risk, name)
    others = [key for key in risk.state.abnormal_since if key not in ends and bears_on(model, key, index)]

    unannounced = risk
    if ends:
        unannounced = risk_model.assess(without(model, risk.state, ends), risk.time)
    if is_hazard(model.plant.accidents[name], unannounced.accidents[index]):
        return _unannounced_in_words(model, risk.state, others) or "wear alone has brought it to the limit"
    if others:
        announced_only = at_its_lowest(risk_model).assess(without(model, risk.state, others), risk.time)
        if risk.accidents[index] >= announced_only.accidents[index] * _NOTABLE_RISE:
            return _unannounced_in_words(model, risk.state, others)
    return None


def objection_of_budgets(accident: Accident, spent: Spent | None, to_come: Accrual) -> str | None:
    """Say why an episode does not fit the budgets, with what it has yet to add, if it does not. This is the fourth."""
    if spent is None:
        return "the risk that has accumulated is still being summed"
    if spent.partial_since is not None:
        return "only part of the year's accumulated risk is known, since the journal was pruned"
    episode = spent.episode.then(to_come).total
    if episode > as_hazard(accident.budget):
        return "the work does not fit the risk budget"
    if episode > room_in_the_year(accident, spent.earlier):
        return "the work does not fit what is left of the yearly budget"
    return None


def follow_degradation(since: DegradedSince, plant: Plant, risk: Risk, faults: Sequence[str] = ()) -> DegradedSince:
    """Note which accidents are degraded in a risk, or by these faults. A risk from before a doubt does not end it."""
    found = {}
    for (name, accident), causes in zip(plant.accidents.items(), risk.degraded, strict=True):
        if accident.yearly_budget is None:
            continue
        began = since.get(name, risk.time)
        if risk.state.unconfirmed:
            began = min(began, risk.state.unconfirmed[0])
        if RUNS_WHILE_OUT in causes:  # It degrades a figure only once it has lasted so long.
            began = min(began, risk.time - _LASTING_DEGRADATION)
        if causes or faults or risk.time < began:
            found[name] = began
    return found


def _announced_for(model: Model, risk: Risk, name: str) -> dict[str, int]:
    ends = announced(model, risk.state, risk.time)
    return {key: end for key, end in ends.items() if bears_on(model, key, model.accident_index[name])}


def _until_the_ends(above_normal: AboveNormal, risk: Risk, accident: int, ends: Mapping[str, int]) -> Accrual:
    """Give what is yet to be added, if each announced departure ends when it should, and values recur when due."""
    model = above_normal.risk_model.model
    state = risk.state
    begin = risk.time
    found = Accrual()
    for end in sorted(set(ends.values())):
        hours = (end - begin) / HOUR
        choices = modes(model.plant, state.situation, fixed=recurring_in(model.plant, state.situation))
        accruals = [above_normal.accrual(accident, in_mode(model, state, mode), begin, end) for mode in choices]
        rates = [(mode, each.total) for mode, each in zip(choices, accruals, strict=True)]
        shared = worst_timing(model.plant, rates, hours, hours_until_due(model.plant, state, begin))
        for accrual, part in zip(accruals, shared, strict=True):
            if part:
                found = found.then(accrual._replace(integral=accrual.integral * part / hours))
        state = without(model, state, [key for key, each in ends.items() if each == end])
        begin = end
    return found


def _label(plant: Plant, kind: str, name: str) -> str:
    if kind == "factor":
        return plant.factors[name].label or name
    if kind == "unit":
        return plant.units[name].label or name
    label = plant.basic_events[name].label
    return f"“{label}”" if label else name


def _unannounced_in_words(model: Model, state: State, departures: Sequence[str]) -> str | None:
    """Say what is wrong with the latest few of the departures that are not announced."""
    overrun = stated_ends(model, state)

    def in_words(key: str) -> str:
        kind, _, name = key.partition(":")
        title = _label(model.plant, kind, name)
        if kind == "suspect":
            return f"the cause of {title} may be a common one"
        if kind == "factor":
            value = state.situation[name]
            if key in overrun:
                return f"{title} is still {value}, past its announced end"
            if value in model.plant.factors[name].recurs:
                return f"{title} is {value} again too soon"
            return f"{title} is {value}, with no announced end"
        if name in (state.failed_units if kind == "unit" else state.failed_events):
            return f"{title} has failed"
        if key in overrun:
            return f"the permit on {title} has overrun"
        return f"{title} is out without a permit that says until when"

    latest_first = sorted(departures, key=lambda key: -state.abnormal_since[key])
    return "; ".join(map(in_words, latest_first[:3])) or None
