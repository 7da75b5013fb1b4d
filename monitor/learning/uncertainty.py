"""How sure each accident's figure is. A draw scales the events' present hazards, so no history is folded again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knowledge_base.plant import Plant
from monitor.hazard.alarm import limit
from monitor.hazard.assessment import Risk, look_ahead
from monitor.hazard.confidence import Band
from monitor.hazard.model import Model
from monitor.hazard.state import Floats
from monitor.hazard.trajectory import FINAL, PROBABILITY
from monitor.hazard.vesely import Course
from monitor.learning.doubts import Doubts, scaled
from monitor.learning.sampling import DRAWS

_AT_ONCE = 4_000_000  # probabilities in one call of the diagram
_SPANS = 4
_NUDGE = 1e-5


def has_doubts(plant: Plant) -> bool:
    given = (event.error_factor or event.deviate for event in plant.basic_events.values())
    return bool(plant.error_factor or any(given))


def bands(model: Model, risk: Risk) -> dict[str, Band]:
    plant = model.plant
    doubts = Doubts(plant.basic_events, plant.deviates, plant.error_factor)
    hazards = np.empty((len(plant.accidents), DRAWS))
    for draws, drawer in _drawers(model, risk, doubts):
        if not risk.courses:
            hazards[:, draws] = _hazard(drawer.exact(drawer.probabilities(risk.events[FINAL])))
        for course in {id(each): each for each in risk.courses}.values():
            its = [a for a, each in enumerate(risk.courses) if each is course]
            hazards[its, draws] = drawer.hazards(course, np.array(risk.hazards))[its]
    limits = [limit(accident) for accident in plant.accidents.values()]
    return dict(zip(plant.accidents, doubts.strata.bands(-np.expm1(-hazards), limits), strict=True))


class _Drawer(NamedTuple):
    """Some of the draws. Its arrays are by uncertain event. With courses, one more draw is the point figure."""

    model: Model
    risk: Risk
    rows: list[int]  # of the uncertain events, among the logic's variables
    multipliers: Floats
    shares: Floats
    floors: Floats  # what a member's failure says of a common cause; no rate scales that

    def probabilities(self, by_event: Floats) -> Floats:
        """By variable and draw."""
        point = self.model.logic_inputs(by_event, self.risk.state.situation)[:, None]
        drawn = np.repeat(point, self.multipliers.shape[1], axis=1)
        own = point[self.rows]
        moved = np.maximum(scaled(own, self.shares, self.multipliers), self.floors)
        drawn[self.rows] = np.where(own > self.floors, moved, own)
        return drawn

    def exact(self, by_variable: Floats) -> Floats:
        return self.model.logic.probabilities_of_draws(by_variable)

    def hazards(self, course: Course, at_point: Floats) -> Floats:
        """Vesely's formula over a few spans. The point figure, which had many more, corrects their error."""
        found = _hazard(self._held(self.probabilities(course.finals[0])))
        widths = course.panels.widths
        for span in np.array_split(np.flatnonzero(widths), min(_SPANS, int(np.count_nonzero(widths)))):
            means = np.average(course.means[span], axis=0, weights=widths[span])
            found += self._recurring(np.where(course.means[span].min(axis=0) < 1, means, 1), course.ended[span].sum(0))
        with np.errstate(all="ignore"):
            correction = at_point / found[:, -1]
        return found[:, :-1] * np.where((correction > 0) & (correction < np.inf), correction, 1)[:, None]

    def _recurring(self, means: Floats, ended: Floats) -> Floats:
        """Σ B_i·∫r_i / (1 − Q), by a small step along r, in which Q is all but linear."""
        q = self.probabilities(means)
        point = q[:, -1:]
        rates = self.model.logic_inputs(ended, None)[:, None]
        if not rates.any():
            return np.zeros(1)
        with np.errstate(all="ignore"):
            growth = np.where(point > 0, q / point, 1.0)  # a repair ends as often as its failure stands
            growth[self.rows] = np.where(point[self.rows] > 0, growth[self.rows], self.multipliers)
            step = _NUDGE / np.max(rates / np.where(point > 0, point, 1))
            held = self._held(q)
            slopes = (self.exact(q + step * rates * growth) - held) / step
            return np.nan_to_num(np.maximum(slopes, 0) / (1 - held), nan=np.inf, posinf=np.inf)

    def _held(self, by_variable: Floats) -> Floats:
        """What needs a demand holds at no instant, in any draw, and that spares a pass."""
        point = by_variable[:, -1]
        if self.model.logic.probabilities(point).any():
            return self.exact(by_variable)
        return np.zeros((len(self.model.plant.accidents), by_variable.shape[1]))


def _drawers(model: Model, risk: Risk, doubts: Doubts) -> Iterator[tuple[slice, _Drawer]]:
    outlook = look_ahead(model, risk.state, risk.time, risk.hours)
    totals = outlook.own[PROBABILITY]
    floors = outlook.raised
    rows = []
    events = []
    multipliers = []
    for row, name in enumerate(model.logic.variables):
        if name in model.event_index:
            drawn = doubts.multipliers(name, lambda member: float(totals[model.event_index[member]]))
            if drawn is not None:
                rows.append(row)
                events.append(name)
                multipliers.append(drawn.astype(np.float32))
    shares = np.array([model.plant.basic_events[name].share for name in events])[:, None]
    least = np.array([floors.get(model.event_index[name], 0.0) for name in events])[:, None]
    size = int(np.clip(_AT_ONCE // max(len(model.logic.variables), 1), 256, DRAWS))
    for first in range(0, DRAWS, size):
        draws = slice(first, min(first + size, DRAWS))
        some = np.ones((len(rows), draws.stop - first + bool(risk.courses)))
        for i, each in enumerate(multipliers):
            some[i, : draws.stop - first] = each[draws]
        yield draws, _Drawer(model, risk, rows, some, shares, least)


def _hazard(probabilities: Floats) -> Floats:
    """A NaN, which would pass every comparison as safe, counts as certain."""
    with np.errstate(divide="ignore"):
        return np.where(probabilities < 1, -np.log1p(-probabilities), np.inf)
