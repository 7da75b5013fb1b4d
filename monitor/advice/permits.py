"""Whether the alarms that a plan raises would be `planned`, if each step's end were a permit's `until`."""

from collections.abc import Sequence

from monitor.advice.plans import Step
from monitor.advice.scenario import Scenario
from monitor.core.times import FAR
from monitor.hazard.alarm import is_hazard
from monitor.hazard.assessment import RiskModel
from monitor.hazard.exposure import Accrual
from monitor.hazard.holds import holds_on
from monitor.hazard.ledger import Spent
from monitor.hazard.model import Model
from monitor.hazard.priority import NO_BUDGETS, objection_of_budgets, objection_to_departures, states_budgets
from monitor.hazard.recurrence import in_mode, recurring_in
from monitor.hazard.state import State

_PLANS_PERMIT = "plan"


def objection(
    risk_model: RiskModel, scenario: Scenario, name: str, alarmed: Sequence[int], to_come: Accrual, spent: Spent | None
) -> str | None:
    """Say why an accident's alarm would call for action, if it would. The plan raises it at the times `alarmed`."""
    model = risk_model.model
    accident = model.plant.accidents[name]
    if not states_budgets(accident):
        return NO_BUDGETS
    for stay in scenario.stays(alarmed):
        for time in {stay.times[0], stay.times[-1]}:
            state = _under_permits(model, scenario.states[stay.number], scenario.steps, time)
            for mode in scenario.modes_at(state, time):
                on_time = {**state.situation_until, **dict.fromkeys(recurring_in(model.plant, mode), FAR)}
                risk = risk_model.assess(in_mode(model, state, mode)._replace(situation_until=on_time), time)
                is_alarmed = is_hazard(accident, risk.accidents[model.accident_index[name]])
                if is_alarmed and (reason := objection_to_departures(risk_model, risk, name)):
                    return reason
    return objection_of_budgets(accident, spent, to_come)


def _under_permits(model: Model, state: State, steps: Sequence[Step], time: int) -> State:
    """Give a state in which every step that lasts at this time has announced its end."""
    for step in steps:
        if step.until is None or not step.lasts_at(time):
            continue
        if step.event.type == "outage":
            own = [hold for hold in holds_on(model, state, step.event) if hold.permit == step.event.permit]
            holds = (
                hold._replace(permit=hold.permit or _PLANS_PERMIT, until=step.until) if hold in own else hold
                for hold in state.holds
            )
            state = state._replace(holds=tuple(holds))
        ends = dict.fromkeys(step.event.factors or (), step.until)
        state = state._replace(situation_until={**state.situation_until, **ends})
    return state
