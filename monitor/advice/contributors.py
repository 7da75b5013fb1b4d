"""What an accident's figure is made of: the share of each basic event, and the likeliest ways to the accident."""

from typing import NamedTuple

import numpy as np

from monitor.advice.departures import label
from monitor.advice.results import Contributor, CutSet
from monitor.hazard.assessment import Risk
from monitor.hazard.model import Model
from monitor.hazard.state import Floats
from monitor.hazard.trajectory import FINAL, PROBABILITY
from monitor.hazard.vesely import Course, hazards, integrated

_STEP = 1e-5  # of q, for a derivative
_NOISE = 1e-9
_MOST_CUT_SETS = 2000


class Importance(NamedTuple):
    """By basic event. Exact without demands and repair; with them, good enough to choose what to compute exactly."""

    shares: Floats  # the part of the probability that would go without it
    if_failed: Floats  # the probability if it happened


def importance(model: Model, risk: Risk, a: int) -> Importance:
    def at(q: Floats) -> Floats:
        found = model.logic.importance(a, model.logic_inputs(q, risk.state.situation))
        by_event = np.zeros((3, len(q) + len(model.switches)))
        by_event[:, model.variables] = found.criticality, found.if_failed, found.birnbaum * model.logic_inputs(q, None)
        return by_event[:, : len(q)]

    if not risk.courses:
        return Importance(*at(risk.events[FINAL])[:2])
    course = risk.courses[a]
    mean, ended = course.panels.widths @ course.means, (course.panels.widths > 0) @ course.ended
    step = _STEP / max(1, ended.sum(), (ended[mean > 0] / mean[mean > 0]).max(initial=0))
    here = at(mean)
    final = at(course.finals[0]) if model.moves or risk.down else here
    _, if_failed, lost = final + (at(np.minimum(mean + step * ended, 1)) - here) / step
    return Importance(lost / risk.hazards[a] if risk.hazards[a] else lost, if_failed)


def contributors(model: Model, risk: Risk, a: int, shares: Floats, most: int) -> list[Contributor]:
    chosen = [i for i in np.argsort(-shares, kind="stable")[: most + most // 2 + 1].tolist() if shares[i] > 0]
    exact = shares[chosen]
    if risk.courses and chosen:
        without = hazards(model, risk.state.situation, [risk.courses[a].without(i) for i in chosen])
        exact = 1 + np.expm1(-without.values[:, a]) / risk.accidents[a]
    found = [
        Contributor(
            basic_event=(name := model.event_names[i]),
            label=label(model.plant, ("event", name)),
            unit=model.plant.basic_events[name].unit or name,
            probability=risk.events.item(PROBABILITY, i),
            share=min(share, 1.0),
            down=i in risk.down,
            wears=bool(model.wears[i]),
        )
        for i, share in zip(chosen, exact.tolist(), strict=True)
        if share > (_NOISE if risk.courses else 0)
    ]
    return sorted(found, key=lambda each: -round(each.share, 12))[:most]


def cut_sets(model: Model, risk: Risk, a: int, most: int, effort: int) -> list[CutSet]:
    """Each with the probability of the accident if it were the only one."""
    given = np.zeros(len(model.event_index) + len(model.switches), np.bool_)
    given[risk.down] = given[len(model.event_index) :] = True

    def search(q: Floats, count: int) -> list[tuple[tuple[str, ...], float]]:
        inputs = model.logic_inputs(q, risk.state.situation)
        return [
            (tuple(names), p) for names, p in model.logic.cut_sets(a, inputs, count, given[model.variables], effort)
        ]

    if not risk.courses:
        found = search(risk.events[FINAL], most)
    else:
        # The product of these bounds a set's probability, so the search can stop when it falls below those found.
        course, count = risk.courses[a], 2 * most
        bounds = np.maximum(course.means.max(axis=0), course.finals[0]) + (course.panels.widths > 0) @ course.ended
        bounds[risk.down] = 1
        while True:
            sets = search(np.minimum(bounds, 1), count)
            found = sorted(((names, _alone(model, course, names)) for names, _ in sets), key=lambda each: -each[1])[
                :most
            ]
            if (
                len(sets) < count
                or sets[-1][1] <= found[-1][1]
                or (count := 4 * count) > min(_MOST_CUT_SETS, effort // 50)
            ):
                break
    return [
        CutSet(basic_events=list(names), labels=[label(model.plant, ("event", n)) for n in names], probability=chance)
        for names, chance in found
        if chance > 0
    ]


def _alone(model: Model, course: Course, names: tuple[str, ...]) -> float:
    events = [model.event_index[name] for name in names]
    means, ended = course.means[:, events], course.ended[:, events]
    others = np.where(np.eye(len(events), dtype=bool), 1, means[:, None, :]).prod(axis=2)
    columns = means.prod(axis=1), (others * ended).sum(axis=1), course.finals[:, events].prod(axis=1)
    held, slopes, at_end = (each.reshape(1, -1, 1) for each in columns)
    return float(-np.expm1(-integrated(held, slopes, at_end, course.panels).values.item()))
