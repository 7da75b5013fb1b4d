"""The warning of `check` about a risk budget that nobody chose."""

from collections.abc import Iterator

from knowledge_base.quantities import HOURS_PER_YEAR
from monitor.advice.wording import scientific
from monitor.api.offline import after_history
from monitor.hazard.assessment import RiskModel
from monitor.hazard.exposure import as_probability
from monitor.hazard.model import Model
from monitor.hazard.normal import as_normal
from monitor.hazard.recurrence import in_mode, modes, share_of_time
from monitor.hazard.state import State


def default_budget_warnings(model: Model) -> Iterator[str]:
    """Name each accident whose default budget is more than its normal risk in the plant's first year."""
    plant = model.plant
    unchosen = {name: accident for name, accident in plant.accidents.items() if accident.risk_budget is None}
    if not unchosen:
        return
    with after_history(model, plant, (), plant.start) as (risk_model, outset):
        normal = _in_a_year(risk_model, as_normal(model, outset.state))
    for name, accident in unchosen.items():
        if accident.budget > normal[name]:
            yield (
                f"the accident {name!r} states no `risk_budget`, and the default of {scientific(accident.budget)} lets "
                f"one outage add more than its normal risk in a whole year, {scientific(normal[name])}; state one"
            )


def _in_a_year(risk_model: RiskModel, state: State) -> dict[str, float]:
    model = risk_model.model
    hazards = dict.fromkeys(model.accident_index, 0.0)
    for mode in modes(model.plant, state.situation):
        if share := share_of_time(model.plant, mode):
            risk = risk_model._replace(hours=HOURS_PER_YEAR).assess(in_mode(model, state, mode), state.time)
            for name, index in model.accident_index.items():
                horizons = HOURS_PER_YEAR / model.plant.horizon.hours if model.timeless[index] else 1
                hazards[name] += share * horizons * risk.hazards[index]
    return {name: as_probability(hazard) for name, hazard in hazards.items()}
