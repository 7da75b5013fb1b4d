"""The accidents that happen in the simulated plant, beside the monitor's forecast of them.

The forecast is the hourly rate ρ integrated over time, plus each rise of the standing part S. Both come from the
snapshots of `replay`: S = −ln(1 − standing probability), and ρ is the rest of −ln(1 − P) over the horizon.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from math import inf, log1p
from random import Random
from typing import NamedTuple

from scipy.stats import poisson

import monitor
from tests.simulation.compressor import Compressor
from tests.simulation.pumps import Pumps
from tests.simulation.site import Kind, timestamp
from tests.simulation.valves import SingleValve, ValvePair

LIVES = {Compressor: 4, SingleValve: 4, ValvePair: 18, Pumps: 5}
"""So many lives of each system give hundreds of accidents in each kind of state."""
SIGNIFICANCE = 1e-3
MOST_TIMES_HIGH = 1.5

_LIFE_HOURS = 40 * 8760
_HORIZON_HOURS = 1  # so short that ρ is the rate of the moment


@dataclass(frozen=True)
class Score:
    """How many accidents happened, and how many the monitor forecast."""

    accidents: int = 0
    forecast: float = 0.0

    def __add__(self, other):
        return Score(accidents=self.accidents + other.accidents, forecast=self.forecast + other.forecast)

    @property
    def times_high(self):
        return self.forecast / self.accidents if self.accidents else inf

    @property
    def chance_of_so_many(self):
        """If the forecast were right, the count would vary about it as a Poisson one does."""
        return poisson.sf(self.accidents - 1, self.forecast)

    @property
    def is_low(self):
        return self.chance_of_so_many < SIGNIFICANCE


class Reading(NamedTuple):
    """An event for the monitor, and how the snapshot after it enters the forecast."""

    event: dict
    kind: Kind
    hours: float = 0.0
    """The time for which its ρ stands."""
    is_settled: bool = True
    """No further report of the same instant follows."""


def as_written(plant, events):
    return plant, events


def calibrate(system, lives, seed, shown=as_written):
    """Score a system by kind of state, over lives of 40 years. `shown` may alter what the monitor is given."""
    scores = defaultdict(Score)
    for life in range(lives):
        site = system(f"{system.__name__} {seed} {life}")
        site.run(_LIFE_HOURS)
        for kind, expected in forecast(site, shown).items():
            scores[kind] += Score(accidents=site.accidents[kind], forecast=expected)
    return dict(scores)


def by_kind(systems_scores):
    """Add up the scores of several systems."""
    return {kind: sum((scores.get(kind, Score()) for scores in systems_scores), Score()) for kind in Kind}


def forecast(site, shown=as_written):
    """Give the number of accidents that the monitor forecast for a site's run, by kind of state."""
    readings = list(_readings(site.changes))
    events = [reading.event | {"id": str(number)} for number, reading in enumerate(readings)]
    plant, events = shown(_plant(site), events)
    snapshots = monitor.replay(monitor.load_plant(plant), events)
    expected = defaultdict(float)
    standing_before = 0.0
    for reading, snapshot in zip(readings, snapshots, strict=True):
        if not reading.is_settled:
            continue
        figure = snapshot.accidents["accident"]
        standing = -log1p(-figure.standing_probability)
        rate = (-log1p(-figure.probability) - standing) / _HORIZON_HOURS
        expected[reading.kind] += rate * reading.hours + max(standing - standing_before, 0)
        standing_before = standing
    return expected


def idle_event(time):
    """An event that changes nothing, to get a snapshot."""
    return {"time": time, "type": "utilization", "unit": "clock", "value": 1}


def _plant(site):
    heading = {"facility": "simulated", "start": timestamp(0), "horizon": {"hours": _HORIZON_HOURS}}
    return heading | site.PLANT | {"units": site.PLANT.get("units", {}) | {"clock": {}}}


def _readings(changes):
    """Give the reports, and one idle event between each change and the next.

    That event comes at a random moment, so the integral of ρ errs to neither side, however ρ curves.
    """
    moments = Random(len(changes))
    for change, following in pairwise(changes):
        for report in change.reports:
            yield Reading(report, change.kind, is_settled=report is change.reports[-1])
        if following.time > change.time:
            time = timestamp(moments.uniform(change.time, following.time))
            yield Reading(idle_event(time), change.kind, hours=following.time - change.time)
