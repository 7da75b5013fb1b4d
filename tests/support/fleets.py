"""Simulated fleets of like pumps whose true law is drawn from the prior of `fit`. The laws are SciPy's."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import stats

import monitor
from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard.transitions import initial_state
from monitor.learning.families import Observation
from monitor.learning.plant_fit import fit_families
from tests.support.plants import START, plant_of

SCALE = 40_000
HOURS = 5 * 8760
ERROR_FACTOR = 3
SHAPES = {"exponential": 1, "weibull": 1.5, "lognormal": 0.8, "dm": 0.8, "dn": 0.8}
DESIGNS = ("replacement", "repair", "run to failure", "mixed ages")
SIZES = (12, 40, 200)

_SHAPE_ERROR_FACTOR = 1.5
_LONGEST_HOURS = 500 * 8760
_LOG_AGES = np.linspace(-12, 6, 1200)  # over the scale
_LAWS = {
    "exponential": lambda ages, shape: stats.expon.logsf(ages),
    "weibull": stats.weibull_min.logsf,
    "lognormal": stats.lognorm.logsf,
    "dm": stats.fatiguelife.logsf,
    "dn": lambda ages, shape: stats.invgauss.logsf(ages, shape**2, scale=1 / shape**2),
}


class Law(NamedTuple):
    """Its cumulative hazard is tabulated, since SciPy inverts some of these laws slowly."""

    scale: float
    shape: float
    log_ages: np.ndarray
    log_hazards: np.ndarray

    @classmethod
    def of(cls, kind, scale, shape):
        with np.errstate(all="ignore"):
            logs = np.log(-_LAWS[kind](np.exp(_LOG_AGES), shape))
        return cls(scale, shape, _LOG_AGES[np.isfinite(logs)], logs[np.isfinite(logs)])

    def hazard(self, age):
        if not age:
            return 0.0
        return np.exp(np.interp(np.log(age / self.scale), self.log_ages, self.log_hazards))

    def age(self, hazard):
        return self.scale * np.exp(np.interp(np.log(hazard), self.log_hazards, self.log_ages))


class Fleet:
    """Under `mixed ages`, the pumps begin at ages up to 1.5 times the scale, and are replaced at failure."""

    def __init__(self, kind, design, size, error_factor=ERROR_FACTOR):
        self.kind = kind
        self.design = design
        self.prior = Law.of(kind, SCALE, SHAPES[kind])
        oldest = 1.5 * SCALE if design == "mixed ages" else 0
        self.ages = {f"p{i}": age for i, age in enumerate(np.linspace(0, oldest, size).tolist())}
        law = {"type": kind, "scale": SCALE, "shape": SHAPES[kind]}
        if kind == "exponential":
            law = {"type": kind, "rate": 1 / SCALE}
        member = {"model": law, "family": "pumps", "error_factor": error_factor}
        units = {name: {"operating_hours": age} for name, age in self.ages.items()}
        self.plant = monitor.load_plant(plant_of(dict.fromkeys(self.ages, member), units=units))

    def drawn_truth(self, random):
        """The hazard at the pivot age is m times the prior's, with m lognormal of mean 1."""
        sigma = np.log(ERROR_FACTOR) / 1.645
        multiplier = random.lognormal(-(sigma**2) / 2, sigma)
        shape = self.prior.shape
        if self.kind != "exponential":
            shape *= random.lognormal(0, np.log(_SHAPE_ERROR_FACTOR) / 1.645)
        pivot = self.prior.age(1.0)
        if self.design != "run to failure":
            pivot = min(pivot, HOURS + np.mean(list(self.ages.values())))
        unscaled = Law.of(self.kind, 1.0, shape)
        return unscaled._replace(scale=pivot / unscaled.age(multiplier * self.prior.hazard(pivot)))

    def failures(self, truth, random):
        """(hours, pump), in the order of time."""
        found = []
        for name, age in self.ages.items():
            if self.design == "run to failure":
                found.append((truth.age(random.exponential()), name))
                continue
            hours = 0
            while True:
                age_at_failure = truth.age(truth.hazard(age) + random.exponential())
                hours += age_at_failure - age
                if hours > HOURS:
                    break
                found.append((hours, name))
                age = age_at_failure if self.design == "repair" else 0
        return sorted(found)

    def observed(self, failures):
        """A run to failure ends with its last failure, as such a history would."""
        remedy = "repair" if self.design == "repair" else "replacement"
        kinds = ["failure", remedy]
        end = HOURS
        if self.design == "run to failure":
            kinds = ["failure"]
            end = min(failures[-1][0], _LONGEST_HOURS)
        events = [
            Event(kind, START + round(hours * HOUR), unit=name)
            for hours, name in failures
            for kind in kinds
            if hours <= end
        ]
        model = self.plant.model
        return Observation(model, initial_state(model, START), events, START + round(end * HOUR))

    def fitted(self, failures):
        return fit_families(self.observed(failures)).result.families["pumps"]

    def holds_the_truth(self, random):
        """One run: for the scale or rate, and for the shape, whether the first pump's interval holds the truth."""
        truth = self.drawn_truth(random)
        true_values = {"model.rate": 1 / truth.scale, "model.scale": truth.scale, "model.shape": truth.shape}
        fit = self.fitted(self.failures(truth, random))
        intervals = {change.key: change.interval for change in fit.changes if change.basic_event == "p0"}
        keys = ["model.rate"] if self.kind == "exponential" else ["model.scale", "model.shape"]
        return [key in intervals and intervals[key][0] < true_values[key] < intervals[key][1] for key in keys]


def coverage_rounds(runs_by_size, seed):
    """Without end, the study so far after each round. It has an array for each (law, design, size).

    That array says, by run and value, whether the interval held the truth.
    """
    cells = list(product(SHAPES, DESIGNS, SIZES))
    fleets = {cell: Fleet(*cell) for cell in cells}
    randoms = {cell: np.random.default_rng([seed, number]) for number, cell in enumerate(cells)}
    runs = {cell: [] for cell in cells}
    while True:
        for cell, fleet in fleets.items():
            runs[cell] += [fleet.holds_the_truth(randoms[cell]) for _ in range(runs_by_size[len(fleet.ages)])]
        yield {cell: np.array(each) for cell, each in runs.items()}
