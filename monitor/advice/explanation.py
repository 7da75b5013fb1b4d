"""From an accident's risk to why it is so, what to do, and how long there is."""

from dataclasses import replace
from functools import partial
from itertools import islice
from math import inf, log1p

import numpy as np

from monitor.advice.actions import Abnormality, after, departures, label, must_not_lose, ranked, renewals, units_by
from monitor.advice.forecast import LOOK_AHEAD_HOURS, as_probability, by_wear, excess_rate, time_to_accumulate, when
from monitor.advice.results import Action, Advice, Brief, Contributor, CutSet, Departure, Forecast, RiskBudget, Unlisted
from monitor.advice.wording import against_limit, scientific
from monitor.feeds.messages import event_json
from monitor.hazard import snapshot
from monitor.hazard.alarm import Alarms, is_hazard, limit
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.events import HOUR, Event
from monitor.hazard.model import Model, Source
from monitor.hazard.snapshot import moment
from monitor.hazard.state import Floats, State
from monitor.hazard.trajectory import PROBABILITY

_LISTED, _LISTED_UNITS, _BRIEFLY = 10, 20, 3
_EFFORT, _BRIEF_EFFORT = 500_000_000, 3_000_000  # in the unit of `cost`
_LEAST_TRIED, _BRIEF_TRIED = 50, 8
_BRIEF_NODES, _BRIEF_CUT_SET_STEPS = 20_000, 2_000
_DRASTIC = {"restore": 0, "factor": 0, "proof_test": 1, "replace": 2}


def cost(model: Model) -> int:
    """Of one assessment without assessors, in diagram nodes: each takes a nanosecond or two."""
    return 30_000 + model.logic.node_count + 150 * len(model.event_index)


def brief(model: Model, risk: Risk, accident: str, event: Event | None = None) -> Brief:
    """For a raised alert. Its work is bounded, and the assessors' results stay as they are in the risk."""
    found = Brief(event=event and event_json(event), summary="", contributors=[], actions=[], cut_sets=[])
    try:
        return _filled(found, RiskModel(model, lambda _: risk.assessors), risk, accident)
    except Exception as error:  # the alert must go out, with or without advice
        return replace(found, summary=f"No advice could be made for {accident}: {error!r:.200}")


def advise(risk_model: RiskModel, risk: Risk, accident: str, alarms: Alarms) -> Advice:
    """All but the cause, which the state does not hold. The assessors must be ones that wait for their results."""
    model, plant, a = risk_model.model, risk_model.plant, risk_model.model.accident_index[accident]
    limits, alarm, sources = plant.accidents[accident], accident in alarms, model.rests_on[a]
    departed = [each for each in departures(plant, risk.state) if _bears_on(model, each, sources)]
    shares, if_failed = _importance(model, risk, a)
    room = max(_EFFORT // cost(model), _LEAST_TRIED)

    # Importance does not see what acts through an assessor or a common cause, or several events lost at once.
    indirect = model.sources_of(name for name in _derived(model) if ("event", name) in sources)
    units = [unit for unit in plant.units if ("unit", unit) in sources]
    first = [unit for unit in units if ("unit", unit) in indirect]
    order = dict.fromkeys([*first, *units_by(model, np.abs(shares)), *units])
    options = [each.undo for each in departed] + list(renewals(model, order))
    actions = ranked(risk_model, risk, accident, options[:room], alarm)
    listed = _leading(actions, _LISTED)

    worst = units_by(model, if_failed * model.holds[a])
    several = [unit for unit in worst if len(model.events_of[unit]) > 1]
    order = dict.fromkeys([*worst[: room // 2], *first, *several, *worst, *units])
    in_service = [unit for unit in order if unit not in risk.state.units_down]
    vital = must_not_lose(risk_model, risk, accident, in_service[:room])

    return Advice(
        **vars(snapshot.heading(model, risk)),
        **vars(replace(snapshot.accidents(model, risk, alarms)[accident], label=limits.label or accident)),
        accident=accident,
        summary=_summary(model, risk, accident, actions, alarm),
        departures=[_departure(each, risk.time) for each in departed],
        contributors=_contributors(model, risk, shares, _LISTED),
        cut_sets=_cut_sets(model, risk, a, _LISTED, 2_000_000),
        actions=listed,
        recommended=listed.index(min(listed, key=_preference)) if listed and alarm else None,
        must_not_lose=vital[:_LISTED_UNITS],
        omitted=Unlisted(actions=len(actions[_LISTED:]), must_not_lose=len(vital[_LISTED_UNITS:])),
        screened=Unlisted(actions=len(options[room:]), must_not_lose=len(in_service[room:])),
        forecast=_forecast(risk_model, risk, accident),
        budget=_budget(risk_model, risk, accident, departed),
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


def _filled(found: Brief, held: RiskModel, risk: Risk, accident: str) -> Brief:
    model, a = held.model, held.model.accident_index[accident]
    sources, uses = model.rests_on[a], model.plant.assessors
    room = max(min(_BRIEF_EFFORT // cost(model), _BRIEF_TRIED), _BRIEFLY)
    options = [each.undo for each in departures(model.plant, risk.state) if _bears_on(model, each, sources)][:room]
    if model.logic.node_count <= _BRIEF_NODES:
        shares = _importance(model, risk, a)[0]
        cut_sets = _cut_sets(model, risk, a, _BRIEFLY, _BRIEF_CUT_SET_STEPS)
        found = replace(found, contributors=_contributors(model, risk, shares, _BRIEFLY), cut_sets=cut_sets)
        options += islice(renewals(model, units_by(model, shares)), max(room - len(options), _BRIEFLY))

    followed = model.sources_of(uses[name].supplies or "" for name in uses if ("assessor", name) in sources)
    moving = [each.event for each in options if _unit_or_factor(model, each.target) in followed]
    pending = any(report.status == "pending" and name in risk.degraded[a] for name, report in risk.assessors.items())
    actions = []
    for action in _leading(ranked(held, risk, accident, options, alarm=True), _BRIEFLY):
        exact = not pending and action.event not in moving
        actions.append(replace(action, exact=exact, clears_alarm=exact and action.clears_alarm))
    return replace(found, actions=actions, summary=_summary(model, risk, accident, actions, alarm=True))


def _leading(actions: list[Action], most: int) -> list[Action]:
    chosen = sorted(actions, key=_preference)[:most]
    return [action for action in actions if action in chosen]


def _preference(action: Action) -> tuple[int, float]:
    """Of the actions that clear the alarm, the least drastic. Of the others, the one that gains most."""
    return _DRASTIC[action.kind] if action.clears_alarm else len(_DRASTIC), action.probability


def _summary(model: Model, risk: Risk, accident: str, actions: list[Action], alarm: bool) -> str:
    limits, a = model.plant.accidents[accident], model.accident_index[accident]
    probability = risk.accidents[a]
    text = f"{limits.label or accident} is at {scientific(probability)}, {against_limit(probability, limit(limits))}"
    if actions:
        best = min(actions, key=_preference)
        exact = best.exact is not False
        text += f"; best action: {best.text}, which gives {'' if exact else 'about '}{scientific(best.probability)}"
        if alarm and exact:
            text += " and clears the alarm" if best.clears_alarm else " but does not clear the alarm"
    if risk.degraded[a]:
        text += f"; in doubt: {', '.join(risk.degraded[a])}"
    return text + "."


def _derived(model: Model) -> list[str]:
    """The events whose probability comes from other events or from an assessor."""
    plant = model.plant
    supplied = [use.supplies for use in plant.assessors.values() if use.supplies]
    return supplied + [name for name, event in plant.basic_events.items() if event.common_cause_of]


def _unit_or_factor(model: Model, source: Source) -> Source:
    kind, name = source
    return ("unit", model.plant.basic_events[name].unit or name) if kind == "event" else source


def _bears_on(model: Model, departure: Abnormality, sources: set[Source]) -> bool:
    return _unit_or_factor(model, departure.undo.target) in sources


def _departure(departure: Abnormality, now: int) -> Departure:
    since, value, text, undo = departure
    kind, name = undo.target
    return Departure(kind=kind, name=name, value=value, text=text, since=moment(since), hours=(now - since) / HOUR)


def _importance(model: Model, risk: Risk, a: int) -> tuple[Floats, Floats]:
    """By basic event: its criticality, and the accident's probability if it happened."""
    found = model.logic.importance(a, model.logic_inputs(risk.events[PROBABILITY], risk.state.situation))
    count = len(model.event_index)
    by_event = np.zeros((2, count + len(model.switches)))
    by_event[:, model.variables] = found.criticality, found.if_failed
    return by_event[0, :count], by_event[1, :count]


def _contributors(model: Model, risk: Risk, shares: Floats, most: int) -> list[Contributor]:
    names = list(model.event_index)
    return [
        Contributor(
            basic_event=names[i],
            label=label(model.plant, ("event", names[i])),
            unit=model.plant.basic_events[names[i]].unit or names[i],
            probability=risk.events.item(PROBABILITY, i),
            share=min(shares.item(i), 1.0),
            down=i in risk.down,
        )
        for i in np.argsort(-shares, kind="stable")[:most].tolist()
        if shares[i] > 0
    ]


def _cut_sets(model: Model, risk: Risk, a: int, most: int, effort: int) -> list[CutSet]:
    given = np.zeros(len(model.event_index) + len(model.switches), np.bool_)
    given[risk.down] = given[len(model.event_index) :] = True
    inputs = model.logic_inputs(risk.events[PROBABILITY], risk.state.situation)
    return [
        CutSet(basic_events=list(names), labels=[label(model.plant, ("event", n)) for n in names], probability=chance)
        for names, chance in model.logic.cut_sets(a, inputs, most, given[model.variables], effort)
        if chance > 0
    ]


def _budget(risk_model: RiskModel, risk: Risk, accident: str, departed: list[Abnormality]) -> RiskBudget | None:
    """Undoing the departures, the latest first, leads back through the configurations that the plant has been in."""
    if not departed:
        return None
    plant, now, a = risk_model.plant, risk.time, risk_model.model.accident_index[accident]
    rolling, degraded = risk_model._replace(whole_horizon=True), dict[str, None]()

    def probability(state: State, time: int) -> float:
        found = rolling.assess(state, time)
        degraded.update(dict.fromkeys(found.degraded[a]))
        return found.accidents[a]

    normal, until, stages = risk.state, now, []
    for departure in departed:
        if departure.since < until:
            stages.append((probability(normal, now), (until - departure.since) / HOUR))
        normal, until = after(risk_model.model, normal, now, departure.undo.event), departure.since
    reference = probability(normal, now)
    so_far = sum(excess_rate(stage, reference, plant.horizon) * hours for stage, hours in stages)

    def excess(time: int) -> float:
        return excess_rate(probability(risk.state, time), probability(normal, time), plant.horizon)

    budget = plant.accidents[accident].risk_budget or plant.accidents[accident].threshold
    spent = time_to_accumulate(excess, -log1p(-budget) - so_far, now) if budget < 1 else None
    return RiskBudget(
        risk_budget=budget,
        since=moment(until),
        normal_probability=reference,
        excess_per_hour=rate if (rate := excess(now)) < inf else None,
        accumulated=as_probability(so_far),
        spent=None if spent is None else when(spent, now),
        degraded=list(degraded),
    )
