"""How sure the figures of a model of fault trees are, at its mission time."""

import numpy as np

from knowledge_base.readers.open_psa import PsaModel
from monitor.bdd import Logic
from monitor.hazard.confidence import Band
from monitor.learning.doubts import Doubts, scaled
from monitor.learning.sampling import DRAWS

_NUDGE = 1e-7  # the chance of any initiator within a step, in which the logic is then linear


def tree_bands(model: PsaModel, logic: Logic, hours: float, error_factor: float | None) -> list[Band]:
    """Of each target's probability. `error_factor` is for the events that have no deviate."""
    doubts = Doubts({name: each.event for name, each in model.events.items()}, model.deviates, error_factor)
    p = np.empty((len(logic.variables), DRAWS))
    rates = {}
    for row, name in enumerate(logic.variables):
        given = model.events[name]
        point = model.events[name].probability or 0.0
        if given.event.deviate is not None and given.frequency is None:
            p[row] = doubts.drawn.values(name, given.event.deviate)
            continue
        multipliers = doubts.multipliers(name, lambda _: 1.0)  # the members of a group have one total
        p[row] = point if multipliers is None else scaled(point, given.event.share, multipliers)
        if given.frequency:
            rates[row] = given.frequency * (np.ones(1) if multipliers is None else multipliers)
    if not rates:
        return doubts.strata.bands(logic.probabilities_of_draws(p))
    standing = logic.probabilities_of_draws(p)
    step = _NUDGE / sum(each.mean() for each in rates.values())
    for row, rate in rates.items():
        p[row] = step * rate
    recurring = np.maximum(logic.probabilities_of_draws(p) - standing, 0) * (hours / step)
    left = np.maximum(1 - standing, 1e-300)
    return doubts.strata.bands(standing - left * np.expm1(-recurring / left))  # Vesely's formula
