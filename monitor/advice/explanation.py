"""From an accident's risk to why it is so, what to do, and how long there is."""

from collections.abc import Mapping
from copy import copy
from functools import partial
from itertools import islice
from math import inf, log1p

import numpy as np

from monitor.advice.actions import Departure, after, departures, label, must_not_lose, ranked, renewals, units_by
from monitor.advice.forecast import (
    LOOK_AHEAD_HOURS,
    as_probability,
    by_wear,
    excess_rate,
    time_to_accumulate,
    when,
    whole_horizon,
)
from monitor.advice.wording import against_limit, figure
from monitor.hazard import snapshot
from monitor.hazard.alarm import Alarms, is_hazard, limit
from monitor.hazard.assessment import Report, Risk, RiskModel, Source
from monitor.hazard.events import HOUR
from monitor.hazard.model import Model
from monitor.hazard.snapshot import Json, timestamp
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


def brief(assessed: RiskModel, risk: Risk, accident: str) -> Json:
    """For a raised alert. Its work is bounded, and it neither starts an assessor nor changes what one remembers."""
    found: Json = {"contributors": [], "actions": [], "cut_sets": []}
    try:
        _fill_brief(assessed, risk, accident, found)
        return {"summary": _summary(assessed, risk, accident, found["actions"], alarm=True)} | found
    except Exception as error:  # the alert must go out, with or without advice
        return {"summary": f"No advice could be made for {accident}: {error!r:.200}"} | found


def advise(assessed: RiskModel, risk: Risk, accident: str, alarms: Alarms) -> Json:
    """All but the cause, which the state does not hold. The assessors must be ones that wait for their results."""
    model, plant, a = assessed.model, assessed.plant, list(assessed.plant.accidents).index(accident)
    limits, alarm, sources = plant.accidents[accident], accident in alarms, assessed.rests_on[a]
    departed = [each for each in departures(plant, risk.state) if _bears_on(model, each, sources)]
    shares, if_failed = _importance(model, risk, a)
    room = max(_EFFORT // cost(model), _LEAST_TRIED)

    # Importance does not see what acts through an assessor or a common cause, or several events lost at once.
    indirect = assessed.sources_of(name for name in _derived(model) if ("event", name) in sources)
    units = [unit for unit in plant.units if ("unit", unit) in sources]
    first = [unit for unit in units if ("unit", unit) in indirect]
    order = dict.fromkeys([*first, *units_by(model, np.abs(shares)), *units])
    candidates = [each.undo for each in departed] + list(renewals(model, order))
    actions = ranked(assessed, risk, accident, candidates[:room], alarm)

    worst = units_by(model, if_failed * model.holds[a])
    several = [unit for unit in worst if len(model.events_of[unit]) > 1]
    order = dict.fromkeys([*worst[: room // 2], *first, *several, *worst, *units])
    in_service = [unit for unit in order if unit not in risk.state.units_down]
    vital = must_not_lose(assessed, risk, accident, in_service[:room])

    curve = by_wear(assessed, risk.state, risk.time)
    forecast = {
        "look_ahead_hours": LOOK_AHEAD_HOURS,
        "limit": when(curve.first(a, partial(is_hazard, limits)), risk.time),
        "threshold": when(curve.first(a, lambda probability: probability >= limits.threshold), risk.time),
        "degraded": list(curve.degraded[a]),
        "extrapolated": curve.extrapolated(a),
    }
    return {
        **snapshot.heading(model, risk),
        "accident": accident,
        **snapshot.accidents(model, risk, alarms)[accident],
        "label": limits.label or accident,
        "summary": _summary(assessed, risk, accident, actions, alarm),
        "departures": [_departure(each, risk.time) for each in departed],
        "contributors": _contributors(model, risk, shares, _LISTED),
        "cut_sets": _cut_sets(model, risk, a, _LISTED, 2_000_000),
        "actions": (listed := _leading(actions, _LISTED)),
        "recommended": listed.index(min(listed, key=_preference)) if listed and alarm else None,
        "must_not_lose": vital[:_LISTED_UNITS],
        "omitted": {"actions": len(actions[_LISTED:]), "must_not_lose": len(vital[_LISTED_UNITS:])},
        "screened": {"actions": len(candidates[room:]), "must_not_lose": len(in_service[room:])},
        "forecast": forecast,
        "budget": _budget(assessed, risk, accident, departed),
    }


class _Held:
    """Assessors that repeat the results they gave for one risk."""

    def __init__(self, assessed: RiskModel, risk: Risk) -> None:
        self.sources = assessed.assessors.sources
        self._reports, uses = risk.assessors, assessed.plant.assessors
        self._supplied = {
            assessed.model.event_index[event]: 1 if report.probability is None else report.probability
            for name, report in risk.assessors.items()
            if (event := uses[name].supplies)
        }

    def supply(self, state: State, figures: Floats, down: list[int]) -> Mapping[str, Report]:
        for i, probability in self._supplied.items():
            figures[PROBABILITY, i] = 1 if i in down else probability
        return self._reports


def _fill_brief(assessed: RiskModel, risk: Risk, accident: str, found: Json) -> None:
    model, plant, a = assessed.model, assessed.plant, list(assessed.plant.accidents).index(accident)
    held = copy(assessed)
    held.assessors = _Held(assessed, risk)
    sources = assessed.rests_on[a]
    room = max(min(_BRIEF_EFFORT // cost(model), _BRIEF_TRIED), _BRIEFLY)
    candidates = [each.undo for each in departures(plant, risk.state) if _bears_on(model, each, sources)][:room]
    if model.logic.node_count <= _BRIEF_NODES:
        shares = _importance(model, risk, a)[0]
        found["contributors"] = _contributors(model, risk, shares, _BRIEFLY)
        found["cut_sets"] = _cut_sets(model, risk, a, _BRIEFLY, _BRIEF_CUT_SET_STEPS)
        candidates += islice(renewals(model, units_by(model, shares)), max(room - len(candidates), _BRIEFLY))

    uses = plant.assessors
    followed = assessed.sources_of(uses[name].supplies or "" for name in uses if ("assessor", name) in sources)
    moving = [each.event for each in candidates if _unit_or_factor(model, each.target) in followed]
    pending = any(report.status == "pending" and name in risk.degraded[a] for name, report in risk.assessors.items())
    actions = ranked(held, risk, accident, candidates, alarm=True)
    for action in _leading(actions, _BRIEFLY):
        exact = not pending and action["event"] not in moving
        found["actions"].append(action | {"exact": exact, "clears_alarm": exact and action["clears_alarm"]})


def _leading(actions: list[Json], most: int) -> list[Json]:
    chosen = sorted(actions, key=_preference)[:most]
    return [action for action in actions if action in chosen]


def _preference(action: Json) -> tuple[int, float]:
    """Of the actions that clear the alarm, the least drastic. Of the others, the one that gains most."""
    return _DRASTIC[action["kind"]] if action["clears_alarm"] else len(_DRASTIC), action["probability"]


def _summary(assessed: RiskModel, risk: Risk, accident: str, actions: list[Json], alarm: bool) -> str:
    limits, a = assessed.plant.accidents[accident], list(assessed.plant.accidents).index(accident)
    probability = risk.accidents[a]
    text = f"{limits.label or accident} is at {figure(probability)}, {against_limit(probability, limit(limits))}"
    if actions:
        best = min(actions, key=_preference)
        exact = best.get("exact", True)
        text += f"; best action: {best['text']}, which gives {'' if exact else 'about '}{figure(best['probability'])}"
        if alarm and exact:
            text += " and clears the alarm" if best["clears_alarm"] else " but does not clear the alarm"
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


def _bears_on(model: Model, departure: Departure, sources: set[Source]) -> bool:
    return _unit_or_factor(model, departure.undo.target) in sources


def _departure(departure: Departure, now: int) -> Json:
    (kind, name), since = departure.undo.target, departure.since
    told = {"kind": kind, "name": name, "value": departure.value, "text": departure.text}
    return told | {"since": timestamp(since), "hours": (now - since) / HOUR}


def _importance(model: Model, risk: Risk, a: int) -> tuple[Floats, Floats]:
    """By basic event: its criticality, and the accident's probability if it happened."""
    found = model.logic.importance(a, model.logic_inputs(risk.figures[PROBABILITY], risk.state.situation))
    count = len(model.event_index)
    by_event = np.zeros((2, count + len(model.switches)))
    by_event[:, model.variables] = found.criticality, found.if_failed
    return by_event[0, :count], by_event[1, :count]


def _contributors(model: Model, risk: Risk, shares: Floats, most: int) -> list[Json]:
    names, down = list(model.event_index), model.down(risk.state)
    return [
        {
            "basic_event": names[i],
            "label": label(model.plant, ("event", names[i])),
            "unit": model.plant.basic_events[names[i]].unit or names[i],
            "probability": risk.figures.item(PROBABILITY, i),
            "share": min(shares.item(i), 1.0),
            "down": i in down,
        }
        for i in np.argsort(-shares, kind="stable")[:most].tolist()
        if shares[i] > 0
    ]


def _cut_sets(model: Model, risk: Risk, a: int, most: int, effort: int) -> list[Json]:
    given = np.zeros(len(model.event_index) + len(model.switches), np.bool_)
    given[model.down(risk.state)] = given[len(model.event_index) :] = True
    inputs = model.logic_inputs(risk.figures[PROBABILITY], risk.state.situation)
    return [
        {
            "basic_events": list(names),
            "labels": [label(model.plant, ("event", name)) for name in names],
            "probability": probability,
        }
        for names, probability in model.logic.cut_sets(a, inputs, most, given[model.variables], effort)
        if probability > 0
    ]


def _budget(assessed: RiskModel, risk: Risk, accident: str, departed: list[Departure]) -> Json | None:
    """Undoing the departures, the latest first, leads back through the configurations that the plant has been in."""
    if not departed:
        return None
    plant, now, a = assessed.plant, risk.time, list(assessed.plant.accidents).index(accident)
    rolling, doubts = whole_horizon(assessed), dict[str, None]()

    def probability(state: State, time: int) -> float:
        found = rolling.assess(state, time)
        doubts.update(dict.fromkeys(found.degraded[a]))
        return found.accidents[a]

    normal, until, stages = risk.state, now, []
    for departure in departed:
        if departure.since < until:
            stages.append((probability(normal, now), (until - departure.since) / HOUR))
        normal, until = after(assessed.model, normal, now, departure.undo.event), departure.since
    reference = probability(normal, now)
    so_far = sum(excess_rate(stage, reference, plant.horizon) * hours for stage, hours in stages)

    def excess(time: int) -> float:
        return excess_rate(probability(risk.state, time), probability(normal, time), plant.horizon)

    budget = plant.accidents[accident].risk_budget or plant.accidents[accident].threshold
    spent = time_to_accumulate(excess, -log1p(-budget) - so_far, now) if budget < 1 else None
    return {
        "risk_budget": budget,
        "since": timestamp(until),
        "normal_probability": reference,
        "excess_per_hour": rate if (rate := excess(now)) < inf else None,
        "accumulated": as_probability(so_far),
        "spent": when(spent, now),
        "degraded": list(doubts),
    }
