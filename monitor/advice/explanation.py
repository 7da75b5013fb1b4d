"""From an accident's risk to why it is so, what to do, and how long there is."""

from dataclasses import replace
from functools import partial
from itertools import islice
from math import inf

import numpy as np

from monitor.advice.accumulation import Episode, time_to_spend
from monitor.advice.actions import Tried, equipment, leading, must_not_lose, ranked, recommended, renewals, units_by
from monitor.advice.contributors import contributors, cut_sets, importance
from monitor.advice.departures import Abnormality, departures
from monitor.advice.forecast import LOOK_AHEAD_HOURS, by_wear, when
from monitor.advice.results import Action, Advice, Brief, Departure, Forecast, RiskBudget, Unlisted, When
from monitor.advice.wording import against_limit, in_terms_of, standing_part
from monitor.core.event_codec import event_json
from monitor.core.events import Event
from monitor.core.times import HOUR, moment
from monitor.hazard import operation, snapshot
from monitor.hazard.alarm import is_hazard
from monitor.hazard.alarm_life import Board, standing
from monitor.hazard.announcements import announced, last_end
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.exposure import Exposures, as_hazard, as_probability
from monitor.hazard.ledger import Spent, room_in_the_year
from monitor.hazard.model import Model, Source
from monitor.hazard.normal import as_normal, without
from monitor.hazard.snapshot import AccidentRisk

_LISTED, _LISTED_UNITS, _LISTED_INITIATORS, _BRIEFLY = 10, 20, 5, 3
_EFFORT, _BRIEF_EFFORT = 500_000_000, 3_000_000  # in the unit of `cost`
_LEAST_TRIED, _BRIEF_TRIED = 50, 8
_BRIEF_NODES, _BRIEF_CUT_SET_STEPS = 20_000, 2_000
_PASSES_WITH_REPAIR = 6


def cost(model: Model) -> int:
    """Of one assessment without assessors, in diagram nodes: each takes a nanosecond or two."""
    once = 30_000 + model.logic.node_count + 150 * len(model.event_index)
    return once * _PASSES_WITH_REPAIR if model.recurs and model.moves else once


def room(model: Model) -> int:
    """How many states one question may try, of each kind."""
    return max(_EFFORT // cost(model), _LEAST_TRIED)


def brief(model: Model, risk: Risk, accident: str, figure: AccidentRisk, event: Event | None = None) -> Brief:
    """For a raised alert. Its work is bounded, and the assessors' results stay as they are in the risk."""
    found = Brief(event=event and event_json(event), summary="", contributors=[], actions=[], cut_sets=[])
    try:
        return _filled(found, RiskModel(model, lambda _: risk.assessors), risk, accident, figure)
    except Exception as error:  # the alert must go out, with or without advice
        return replace(found, summary=f"No advice could be made for {accident}: {error!r:.200}")


def advise(
    risk_model: RiskModel, risk: Risk, accident: str, board: Board, episode: Episode, spent: Spent | None
) -> Advice:
    """All but the cause, which the state does not hold. The assessors must be ones that wait for their results."""
    model, plant, a = risk_model.model, risk_model.plant, risk_model.model.accident_index[accident]
    alarm, sources, most = accident in standing(board), model.rests_on[a], room(model)
    departed = departures(model, risk.state, a)
    shares, if_failed = importance(model, risk, a)

    # Importance does not see what acts through an assessor or a common cause, or several events lost at once.
    indirect = model.sources_of(name for name in _derived(model) if ("event", name) in sources)
    units = [unit for unit in plant.units if ("unit", unit) in sources]
    first = [unit for unit in units if ("unit", unit) in indirect]
    order = dict.fromkeys([*first, *units_by(model, np.abs(shares)), *units])
    options = [each.undo for each in departed if each.undo] + list(renewals(model, risk.state, order))
    tried = ranked(risk_model, risk, a, options[:most], alarm)
    actions, best = [each.action for each in leading(tried, _LISTED)], recommended(tried)

    worst = units_by(model, if_failed * model.involves[a])
    several = [unit for unit in units if unit in model.parts_of]
    several += [unit for unit in worst if len(model.events_of[unit]) > 1]
    in_service = equipment(model) - operation.units_out(model, risk.state).keys()
    order = dict.fromkeys(
        [*[unit for unit in worst if unit in in_service][: most // 2], *first, *several, *worst, *units]
    )
    at_stake = [unit for unit in order if unit in in_service]
    vital = must_not_lose(risk_model, risk, a, at_stake[:most])

    figure = snapshot.accidents(risk_model, risk, board)[accident]
    return Advice(
        **vars(snapshot.heading(model, risk)),
        **vars(replace(figure, label=figure.label or accident)),
        accident=accident,
        summary=_summary(accident, figure, tried),
        departures=[
            _departure(risk_model, risk, a, each, is_tried=number < most) for number, each in enumerate(departed)
        ],
        contributors=contributors(model, risk, a, shares, _LISTED),
        initiators=contributors(model, risk, a, shares * model.demands, _LISTED_INITIATORS),
        cut_sets=cut_sets(model, risk, a, _LISTED, 2_000_000),
        actions=actions,
        recommended=actions.index(best) if best and alarm else None,
        must_not_lose=vital[:_LISTED_UNITS],
        omitted=Unlisted(actions=len(tried[_LISTED:]), must_not_lose=len(vital[_LISTED_UNITS:])),
        screened=Unlisted(actions=len(options[most:]), must_not_lose=len(at_stake[most:])),
        forecast=_forecast(risk_model, risk, accident),
        budget=_budget(risk_model, risk, accident, episode, spent) if departed else None,
    )


def _forecast(risk_model: RiskModel, risk: Risk, accident: str) -> Forecast:
    limits, a = risk_model.plant.accidents[accident], risk_model.model.accident_index[accident]
    curve = by_wear(risk_model, risk.state, risk.time)
    at_limit = curve.first(a, partial(is_hazard, limits))
    at_threshold = curve.first(a, lambda probability: probability >= limits.threshold)
    return Forecast(
        look_ahead_hours=LOOK_AHEAD_HOURS,
        limit=None if at_limit is None else when(at_limit, risk.time),
        threshold=None if at_threshold is None else when(at_threshold, risk.time),
        degraded=list(curve.degraded[a]),
        extrapolated=curve.extrapolated(a),
    )


def _budget(risk_model: RiskModel, risk: Risk, name: str, episode: Episode, spent: Spent | None) -> RiskBudget:
    model = risk_model.model
    accident = model.plant.accidents[name]
    index = model.accident_index[name]
    episode.assess(model, Exposures(risk_model))
    integral, highest = episode.total()
    normal = as_normal(model, risk.state)
    exposures = Exposures(risk_model)
    excess = partial(exposures.excess, index, risk.state, normal)
    present = excess(risk.time)
    if present.standing < inf:  # An accident that is certain counts once it has lasted at all.
        highest = max(highest, present.standing)

    def reaches(amount: float) -> When | None:
        time = time_to_spend(excess, amount - integral, highest, risk.time) if amount < inf else None
        return None if time is None else when(time, risk.time)

    return RiskBudget(
        risk_budget=accident.budget,
        is_default=accident.risk_budget is None,
        since=moment(risk.time if episode.since is None else episode.since),
        normal_probability=risk_model.rolling.assess(normal, risk.time).accidents[index],
        excess_per_hour=present.rate if present.rate < inf else None,
        accumulated=as_probability(integral + highest),
        spent=reaches(as_hazard(accident.budget)),
        year_spent=reaches(room_in_the_year(accident, spent.earlier)) if spent else None,
        degraded=[*exposures.degraded[index], *([] if episode.is_whole else ["only part of the episode is summed"])],
    )


def _filled(found: Brief, held: RiskModel, risk: Risk, accident: str, figure: AccidentRisk) -> Brief:
    model, a = held.model, held.model.accident_index[accident]
    sources, uses = model.rests_on[a], model.plant.assessors
    most = max(min(_BRIEF_EFFORT // cost(model), _BRIEF_TRIED), _BRIEFLY)
    options = [each.undo for each in departures(model, risk.state, a) if each.undo][:most]
    if model.logic.node_count <= _BRIEF_NODES:
        shares, sets = importance(model, risk, a).shares, cut_sets(model, risk, a, _BRIEFLY, _BRIEF_CUT_SET_STEPS)
        found = replace(found, contributors=contributors(model, risk, a, shares, _BRIEFLY), cut_sets=sets)
        # A renewal is tried twice, also for the figure meanwhile.
        options += islice(renewals(model, risk.state, units_by(model, shares)), max(_BRIEFLY - len(options), 1))

    followed = model.sources_of(uses[name].supplies or "" for name in uses if ("assessor", name) in sources)
    moving = [each.event for each in options if _unit_or_factor(model, each.target) in followed]
    pending = any(report.status == "pending" and name in risk.degraded[a] for name, report in risk.assessors.items())
    tried = []
    for action, preference in leading(ranked(held, risk, a, options, alarm=True), _BRIEFLY):
        exact = not pending and action.event not in moving
        tried.append(Tried(replace(action, exact=exact, clears_alarm=exact and action.clears_alarm), preference))
    return replace(found, actions=[each.action for each in tried], summary=_summary(accident, figure, tried))


def _summary(accident: str, figure: AccidentRisk, tried: list[Tried]) -> str:
    def gives(action: Action) -> str:
        about = "about " if action.exact is False else ""
        return f"{action.text}, which gives {about}{in_terms_of(figure, action.probability)}"

    probability = figure.probability
    at = f"{in_terms_of(figure, probability)}{' (extrapolated)' if figure.extrapolated else ''}"
    parts = [f"{figure.label or accident} is at {at}, {against_limit(probability, figure.limit)}"]
    if standing := standing_part(figure, probability, figure.standing_probability):
        parts.append(standing)
    if best := recommended(tried):
        parts.append(f"best action: {gives(best)}")
        if figure.alarm and best.exact is not False:
            parts[-1] += " and clears the alarm" if best.clears_alarm else " but does not clear the alarm"
        if not best.clears_alarm and (then := recommended([each for each in tried if each.action.clears_alarm])):
            parts.append(f"to clear it: {then.text}")
    elif tried:
        parts.append(f"no action is safe to take alone: {gives(tried[0].action)}, makes things worse meanwhile")
    if figure.degraded:
        parts.append(f"in doubt: {', '.join(figure.degraded)}")
    return "; ".join(parts) + "."


def _derived(model: Model) -> list[str]:
    """The events whose probability comes from other events or from an assessor."""
    return [model.event_names[i] for i in (*model.supplies.values(), *model.common_causes.tolist())]


def _unit_or_factor(model: Model, source: Source) -> Source:
    kind, name = source
    return ("unit", model.plant.basic_events[name].unit or name) if kind == "event" else source


def _departure(risk_model: RiskModel, risk: Risk, accident: int, found: Abnormality, *, is_tried: bool) -> Departure:
    """Of very many departures, the older ones are not tried, and count as changing nothing."""
    model = risk_model.model
    kind, name = found.source
    assert kind != "assessor"
    is_announced = found.key in announced(model, risk.state, risk.time)
    without_it = risk_model.assess(without(model, risk.state, [found.key]), risk.time) if is_tried else risk
    return Departure(
        kind=kind,
        name=name,
        value=found.value,
        text=found.text,
        since=moment(found.since),
        hours=(risk.time - found.since) / HOUR,
        until=moment(last_end(model, risk.state, found.key)) if is_announced else None,
        without_it=without_it.accidents[accident],
    )
