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

    shares: Floats
    """The part of the probability that would go without it."""
    if_failed: Floats
    """The probability if it happened."""


class _Way(NamedTuple):
    """A cut set, and its probability or a bound on that."""

    names: tuple[str, ...]
    probability: float


def importance(model: Model, risk: Risk, accident: int) -> Importance:
    def measures_at(chances: Floats) -> Floats:
        """Give three rows by event: its share, the probability if it happened, and what would go without it."""
        found = model.logic.importance(accident, model.logic_inputs(chances, risk.state.situation))
        lost = found.birnbaum * model.logic_inputs(chances, None)
        by_event = np.zeros((3, len(chances) + len(model.switches)))
        by_event[:, model.variables] = found.criticality, found.if_failed, lost
        return by_event[:, : len(chances)]

    if not risk.courses:
        shares, if_failed, _ = measures_at(risk.events[FINAL])
        return Importance(shares, if_failed)

    # The hazard is the value at the horizon's end, plus a derivative along what has come and gone before it.
    course = risk.courses[accident]
    mean = course.panels.widths @ course.means
    ended = _ended_in_all(course)
    step = _STEP / max(1, ended.sum(), (ended[mean > 0] / mean[mean > 0]).max(initial=0))
    at_the_mean = measures_at(mean)
    at_the_end = measures_at(course.finals[0]) if model.moves or risk.down else at_the_mean
    derivative = (measures_at(np.minimum(mean + step * ended, 1)) - at_the_mean) / step
    _, if_failed, lost = at_the_end + derivative
    return Importance(lost / (risk.hazards[accident] or 1), if_failed)


def contributors(model: Model, risk: Risk, accident: int, shares: Floats, most: int) -> list[Contributor]:
    """Give the events with the largest shares. Half as many again are tried, since `shares` may be rough."""
    tried = np.argsort(-shares, kind="stable")[: most + most // 2 + 1].tolist()
    chosen = [index for index in tried if shares[index] > 0]
    exact = shares[chosen]
    if risk.courses and chosen:
        without = hazards(model, risk.state.situation, [risk.courses[accident].without(index) for index in chosen])
        exact = 1 + np.expm1(-without.values[:, accident]) / risk.accidents[accident]
    least = _NOISE if risk.courses else 0
    found = [
        Contributor(
            basic_event=model.event_names[index],
            label=label(model.plant, ("event", model.event_names[index])),
            unit=model.unit_holding(model.event_names[index]),
            probability=risk.events.item(PROBABILITY, index),
            share=min(share, 1.0),
            down=index in risk.down,
            wears=bool(model.wears[index]),
        )
        for index, share in zip(chosen, exact.tolist(), strict=True)
        if share > least
    ]
    return sorted(found, key=lambda each: -round(each.share, 12))[:most]


def cut_sets(model: Model, risk: Risk, accident: int, most: int, effort: int) -> list[CutSet]:
    """Give the likeliest cut sets, each with the probability of the accident if it were the only one."""
    is_given = np.zeros(len(model.event_index) + len(model.switches), np.bool_)
    is_given[risk.down] = True
    is_given[len(model.event_index) :] = True

    def search(chances: Floats, count: int) -> list[_Way]:
        inputs = model.logic_inputs(chances, risk.state.situation)
        found = model.logic.cut_sets(accident, inputs, count, is_given[model.variables], effort)
        return [_Way(tuple(names), probability) for names, probability in found]

    def search_over_time(course: Course) -> list[_Way]:
        """The product of `bounds` bounds a set's probability, so the search stops when that falls below those found."""
        bounds = np.maximum(course.means.max(axis=0), course.finals[0]) + _ended_in_all(course)
        bounds[risk.down] = 1
        count = 2 * most
        while True:
            candidates = search(np.minimum(bounds, 1), count)
            exact = [_Way(way.names, _alone(model, course, way.names)) for way in candidates]
            best = sorted(exact, key=lambda way: -way.probability)[:most]
            is_complete = len(candidates) < count or candidates[-1].probability <= best[-1].probability
            count *= 4
            if is_complete or count > min(_MOST_CUT_SETS, effort // 50):
                return best

    ways = search_over_time(risk.courses[accident]) if risk.courses else search(risk.events[FINAL], most)
    return [
        CutSet(
            basic_events=list(way.names),
            labels=[label(model.plant, ("event", name)) for name in way.names],
            probability=way.probability,
        )
        for way in ways
        if way.probability > 0
    ]


def _ended_in_all(course: Course) -> Floats:
    """Give, by event, how often it is expected to have come and gone within the horizon."""
    ended: Floats = (course.panels.widths > 0) @ course.ended
    return ended


def _alone(model: Model, course: Course, names: tuple[str, ...]) -> float:
    """Give the probability that all of these events hold at once, at some time within the horizon."""
    events = [model.event_index[name] for name in names]
    means = course.means[:, events]
    all_others = np.where(np.eye(len(events), dtype=bool), 1, means[:, None, :]).prod(axis=2)
    held = means.prod(axis=1).reshape(1, -1, 1)
    slopes = (all_others * course.ended[:, events]).sum(axis=1).reshape(1, -1, 1)
    at_end = course.finals[:, events].prod(axis=1).reshape(1, -1, 1)
    return float(-np.expm1(-integrated(held, slopes, at_end, course.panels).values.item()))
