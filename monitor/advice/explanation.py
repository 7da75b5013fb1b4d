"""From an accident's risk to why it is so, what to do, and how long there is."""

from dataclasses import replace
from functools import partial
from itertools import islice
from math import inf

import numpy as np

from monitor.advice.accumulation import Episode, time_to_spend
from monitor.advice.actions import Trial, Tried, leading, recommended, renewals, stops, units_by
from monitor.advice.contributors import contributors, cut_sets, importance
from monitor.advice.departures import Abnormality, Option, departures, unit_or_factor
from monitor.advice.forecast import LOOK_AHEAD_HOURS, by_wear, when
from monitor.advice.losses import is_bare_event, layers, must_not_lose, shortlist
from monitor.advice.results import Action, Advice, Brief, Departure, Forecast, RiskBudget, Unlisted, When
from monitor.advice.wording import against_limit, in_terms_of, minute, standing_part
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
from monitor.hazard.model import Model
from monitor.hazard.normal import as_normal, without
from monitor.hazard.snapshot import AccidentRisk
from monitor.hazard.state import Floats

_LISTED = 10
_LISTED_UNITS = 20
_LISTED_INITIATORS = 5
_EFFORT = 500_000_000
"""How much one question may assess, in the unit of `cost`."""
_LEAST_TRIED = 50
_CUT_SET_STEPS = 2_000_000
_PASSES_WITH_REPAIR = 6

# The same bounds for the advice in an alert, which is made on the live path
_BRIEFLY = 3
_BRIEF_EFFORT = 3_000_000
_BRIEF_TRIED = 8
_BRIEF_NODES = 20_000
_BRIEF_CUT_SET_STEPS = 2_000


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
    model = risk_model.model
    index = model.accident_index[accident]
    is_in_alarm = accident in standing(board)
    most = room(model)
    departed = departures(model, risk.state, index)
    shares, if_failed = importance(model, risk, index)

    units = _units_of(model, index, leading_ones=units_by(model, np.abs(shares)))
    options = [each.undo for each in departed if each.undo]
    options += stops(model, risk, units, has_departures=bool(departed))
    options += renewals(model, risk.state, units)
    tried = Trial(risk_model, risk, accident, is_in_alarm=is_in_alarm).ranked(options[:most])
    actions = [each.action for each in leading(tried, _LISTED)]
    best = recommended(tried)

    at_stake = _at_stake(model, risk, index, if_failed)
    vital = must_not_lose(risk_model, risk, accident, at_stake[:most])

    figure = snapshot.accidents(risk_model, risk, board)[accident]
    return Advice(
        **vars(snapshot.heading(model, risk)),
        **vars(replace(figure, label=figure.label or accident)),
        accident=accident,
        summary=_summary(accident, figure, tried),
        departures=[
            _departure(risk_model, risk, index, each, is_tried=number < most) for number, each in enumerate(departed)
        ],
        contributors=contributors(model, risk, index, shares, _LISTED),
        initiators=contributors(model, risk, index, shares * model.demands, _LISTED_INITIATORS),
        cut_sets=cut_sets(model, risk, index, _LISTED, _CUT_SET_STEPS),
        actions=actions,
        recommended=actions.index(best) if best and is_in_alarm else None,
        must_not_lose=shortlist(model, vital, _LISTED_UNITS),
        omitted=Unlisted(actions=len(tried[_LISTED:]), must_not_lose=len(vital[_LISTED_UNITS:])),
        screened=Unlisted(actions=len(options[most:]), must_not_lose=len(at_stake[most:])),
        forecast=_forecast(risk_model, risk, accident),
        budget=_budget(risk_model, risk, accident, episode, spent) if departed else None,
    )


def _units_of(model: Model, accident: int, leading_ones: list[str]) -> list[str]:
    """Give the units that an accident depends on, in the order in which to try them.

    Importance does not see what acts through an assessor or a common cause, so those come before the leading ones.
    """
    sources = model.rests_on[accident]
    derived = [model.event_names[index] for index in (*model.supplies.values(), *model.common_causes.tolist())]
    indirect = model.sources_of(name for name in derived if ("event", name) in sources)
    units = [unit for unit in model.plant.units if ("unit", unit) in sources]
    first = [unit for unit in units if ("unit", unit) in indirect]
    return list(dict.fromkeys([*first, *leading_ones, *units]))


def _at_stake(model: Model, risk: Risk, accident: int, if_failed: Floats) -> list[str]:
    """Give the layers in service, in the order in which to try their loss.

    Importance does not see what is lost with several events at once either, so half of the room is left for the rest.
    """
    in_service = layers(model) - operation.units_out(model, risk.state).keys()
    worst = [unit for unit in units_by(model, if_failed * model.involves[accident]) if unit in in_service]
    worst.sort(key=partial(is_bare_event, model))
    wholes = [unit for unit in model.parts_of if ("unit", unit) in model.rests_on[accident]]
    with_several_events = [unit for unit in worst if len(model.events_of[unit]) > 1]
    rest = _units_of(model, accident, leading_ones=[*wholes, *with_several_events, *worst])
    return [unit for unit in dict.fromkeys([*worst[: room(model) // 2], *rest]) if unit in in_service]


def _forecast(risk_model: RiskModel, risk: Risk, name: str) -> Forecast:
    accident = risk_model.plant.accidents[name]
    index = risk_model.model.accident_index[name]
    curve = by_wear(risk_model, risk.state, risk.time)
    at_limit = curve.first(index, partial(is_hazard, accident))
    at_threshold = curve.first(index, lambda probability: probability >= accident.threshold)
    return Forecast(
        look_ahead_hours=LOOK_AHEAD_HOURS,
        limit=None if at_limit is None else when(at_limit, risk.time),
        threshold=None if at_threshold is None else when(at_threshold, risk.time),
        degraded=list(curve.degraded[index]),
        extrapolated=curve.extrapolated(index),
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
    model = held.model
    index = model.accident_index[accident]
    sources = model.rests_on[index]
    most = max(min(_BRIEF_EFFORT // cost(model), _BRIEF_TRIED), _BRIEFLY)
    departed = departures(model, risk.state, index)
    options = [each.undo for each in departed if each.undo][:most]
    units = [unit for unit in model.harmless_when_stopped if ("unit", unit) in sources]
    renewed: list[Option] = []
    if model.logic.node_count <= _BRIEF_NODES:
        shares = importance(model, risk, index).shares
        found = replace(
            found,
            contributors=contributors(model, risk, index, shares, _BRIEFLY),
            cut_sets=cut_sets(model, risk, index, _BRIEFLY, _BRIEF_CUT_SET_STEPS),
        )
        units = units_by(model, shares)
        renewed += islice(renewals(model, risk.state, units), max(_BRIEFLY - len(options), 1))  # Each is dear to try.
    options += islice(stops(model, risk, units, has_departures=bool(departed)), 1)
    options += renewed

    uses = model.plant.assessors
    followed = model.sources_of(uses[name].supplies or "" for name in uses if ("assessor", name) in sources)
    moving = [each.event for each in options if unit_or_factor(model, each.target) in followed]
    is_pending = any(each.status == "pending" and name in risk.degraded[index] for name, each in risk.assessors.items())
    tried = []
    for each in leading(Trial(held, risk, accident, is_in_alarm=True).ranked(options), _BRIEFLY):
        is_exact = not is_pending and each.action.event not in moving
        action = replace(each.action, exact=is_exact, clears_alarm=is_exact and each.action.clears_alarm)
        tried.append(each._replace(action=action))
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
    if figure.priority == "planned":
        until = f", until {minute(figure.planned_until)}" if figure.planned_until else ""
        parts.append(f"this is planned{until}")
    elif best := recommended(tried):
        parts.append(f"best action: {gives(best)}")
        if figure.alarm and best.exact is not False:
            parts[-1] += " and clears the alarm" if best.clears_alarm else " but does not clear the alarm"
        if not best.clears_alarm and (then := recommended([each for each in tried if each.action.clears_alarm])):
            parts.append(f"to clear it: {then.text}")
    elif unsafe := [each.action for each in tried if each.action.unsafe]:
        parts.append(f"no action is safe to take alone: {gives(unsafe[0])}, makes things worse meanwhile")
    if figure.degraded:
        parts.append(f"in doubt: {', '.join(figure.degraded)}")
    return "; ".join(parts) + "."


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
