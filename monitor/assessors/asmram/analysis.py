"""FORM, its cross-check, and the verdict on which to believe.

FORM is trusted if it is within 20 % of the simulation, with two standard errors to spare, and not clearly below it. If
interval arithmetic shows that the limit state cannot fail, the probability is 0 (`method: proof`). If no failure is
found but none is ruled out, it is an estimated upper limit (`method: bound`).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from monitor.assessors.asmram.form import DesignPoint, Search
from monitor.assessors.asmram.limit_state import LimitState
from monitor.assessors.asmram.simulation import Estimate, simulate

_TRUSTED_WITHIN = 0.2
_FLATNESS_DRAWS = 4000


@dataclass(frozen=True)
class Analysis:
    point: DesignPoint | None
    design_points: int
    """How many matter: those at least a hundredth as likely as the nearest."""
    simulated: Estimate
    flat: bool = False
    """No point was seen where the limit state and FORM's plane disagree, so FORM's figure is no estimate."""

    @property
    def form_probability(self) -> float | None:
        return float(special.ndtr(-self.point.beta)) if self.point else None

    @property
    def trusted(self) -> bool:
        """FORM is near the simulated figure even if that is two standard errors out, and is not clearly below it."""
        form = self.form_probability
        simulated = self.simulated
        if form is None or simulated.method == "bound":
            return False
        if not self.flat and form < simulated.probability * (1 - 2 * simulated.error):
            return False
        allowed = (_TRUSTED_WITHIN - 2 * simulated.error) * simulated.probability
        return abs(form - simulated.probability) <= max(allowed, 1e-300)

    @property
    def probability(self) -> float:
        """FORM's where it is exact. Otherwise the figure rests on samples, and is at least their upper bound."""
        if not self.trusted:
            return self.simulated.upper_bound
        form = self.form_probability or 0.0
        return form if self.flat else max(form, self.simulated.upper_bound)

    @property
    def warnings(self) -> list[str]:
        form = self.form_probability
        simulated = self.simulated
        notes = []
        if simulated.method == "bound":
            notes.append("No failure was found; the probability is an estimated upper limit.")
        elif simulated.method == "proof":
            notes.append("The limit state stays at or above 0 over the whole range of the variables.")
        elif form is None:
            notes.append("FORM found no nearest design point, so there is no β; the probability is simulated.")
        elif not self.trusted:
            notes.append(f"FORM is not to be trusted: it gives {form:.3g}, simulation {simulated.probability:.3g}.")
        if self.design_points > 1:
            notes.append(f"At least {self.design_points} design points matter; β describes only the nearest.")
        if simulated.error > 0.1:
            notes.append(f"The simulation is rough: its standard error is {simulated.error:.0%} of its figure.")
        if simulated.undefined > 0.01:
            notes.append(f"The limit state is undefined in {simulated.undefined:.0%} of what was counted as failure.")
        return notes


def analyse(state: LimitState, seed: int) -> Analysis:
    random = np.random.default_rng(seed)
    search = Search(state, random)
    simulated = Estimate(0.0, 0.0, "proof") if state.cannot_fail() else simulate(state, search, random)
    if (point := search.nearest) is None:
        return Analysis(None, 0, simulated)
    tails = special.log_ndtr([-abs(other.beta) for other in search.points])
    design_points = int(np.sum(tails > tails[0] - np.log(100)))
    return Analysis(point, design_points, simulated, design_points == 1 and _is_flat(state, search, point, random))


def _is_flat(state: LimitState, search: Search, point: DesignPoint, random: np.random.Generator) -> bool:
    """Judged around the design point, and wherever else the surface was crossed."""
    u = np.r_[point.u + random.standard_normal((_FLATNESS_DRAWS, state.size)), search.crossings]
    margin = point.beta + u @ point.alpha
    return bool(np.all(((state(u) < 0) == (margin < 0)) | (np.abs(margin) < 1e-4)))
