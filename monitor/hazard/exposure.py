"""Risk that builds up above a baseline: 1 − exp(−∫ max(ρ − ρ_base, 0) dt − Σ over episodes of the highest S − S_base).

S is the hazard that stands, and ρ the rate of the rest. So a demand that an outage forces counts once and in full.
Where nothing in an accident depends on time, S is taken as 0. All amounts here are hazards, which add.
"""

from collections.abc import Hashable, Iterator
from math import expm1, inf, log1p
from typing import NamedTuple

from monitor.core.times import DAY, HOUR
from monitor.hazard.assessment import Outlook, Reports, Risk, RiskModel, standing_probabilities
from monitor.hazard.normal import as_normal, configuration
from monitor.hazard.state import State

_SHORT_HOURS = 24
"""Over a long horizon a figure saturates, which would dilute its rate. So the rate over this one counts too."""
_STRETCH_GROWTH = 0.3
"""A stretch lasts a day or, once a state is older, this part of its age."""
_MOST_STRETCHES_KEPT = 512
_CERTAIN = 1e9
"""It stands for the infinite exposure of an accident that is certain, so that sums stay numbers."""


class Exposure(NamedTuple):
    """What builds up in an hour, and what stands."""

    rate: float
    standing: float

    def above(self, base: "Exposure") -> "Exposure":
        return Exposure(rate=_surplus(self.rate, base.rate), standing=_surplus(self.standing, base.standing))


class Accrual(NamedTuple):
    """What a span of time adds: the integral of the excess rate, and the highest excess that has stood."""

    integral: float = 0.0
    highest: float = 0.0

    @property
    def total(self) -> float:
        return self.integral + self.highest

    def then(self, later: "Accrual") -> "Accrual":
        """Join a later span of the same episode to this one."""
        return Accrual(integral=self.integral + later.integral, highest=max(self.highest, later.highest))


class Exposures:
    """Every accident's exposure in any state, computed once for each time."""

    def __init__(self, risk_model: RiskModel) -> None:
        self.degraded: list[dict[str, None]] = [{} for _ in risk_model.plant.accidents]
        """By accident: the inputs that could not be trusted, at any time that was computed."""
        self._risk_model = risk_model
        self._given: dict[tuple[int, int, float], Risk] = {}
        self._known: dict[tuple[int, int], tuple[State, list[Exposure]]] = {}

    def take(self, risk: Risk) -> None:
        """Use a risk that has been assessed already, instead of assessing it again."""
        self._given[id(risk.state), risk.time, risk.hours] = risk

    def risk(self, state: State, time: int, hours: float) -> Risk:
        given = self._given.get((id(state), time, hours))
        return given or self._risk_model._replace(hours=hours).assess(state, time)

    def excess(self, accident: int, state: State, base: State, time: int) -> Exposure:
        return self.at(state, time)[accident].above(self.at(base, time)[accident])

    def at(self, state: State, time: int) -> list[Exposure]:
        key = (id(state), time)
        if key not in self._known:
            self._known[key] = (state, self._assessed(state, time))  # The state is kept, so that its id stays its own.
        return self._known[key][1]

    def _assessed(self, state: State, time: int) -> list[Exposure]:
        horizon = self._risk_model.plant.horizon.hours
        found = self._over(horizon, state, time)
        if horizon != _SHORT_HOURS:
            for accident, short in enumerate(self._over(_SHORT_HOURS, state, time)):
                if not self._risk_model.model.timeless[accident] and short.rate > found[accident].rate:
                    found[accident] = found[accident]._replace(rate=short.rate)
        return found

    def _over(self, hours: float, state: State, time: int) -> list[Exposure]:
        model = self._risk_model.model
        risk = self.risk(state, time, hours)
        found = []
        for accident, chance in enumerate(standing_probabilities(model, risk)):
            self.degraded[accident].update(dict.fromkeys(risk.degraded[accident]))
            standing = 0.0 if model.timeless[accident] else as_hazard(chance)
            rate = max(risk.hazards[accident] - standing, 0) / risk.hours if standing < inf else inf
            found.append(Exposure(rate, standing))
        return found


class _Stretch(NamedTuple):
    """A span within which one configuration's excess over normal is taken as linear. The lists are by accident."""

    begin: int
    end: int
    first: list[Exposure]
    last: list[Exposure]

    def accruals(self, begin: int, end: int) -> list[Accrual]:
        """Give what a part of the stretch adds."""
        found = []
        for first, last in zip(self.first, self.last, strict=True):
            rate = self._between(first.rate, last.rate, (begin + end) // 2)
            highest = max(self._between(first.standing, last.standing, time) for time in (begin, end))
            found.append(Accrual(integral=rate * (end - begin) / HOUR, highest=highest))
        return found

    def _between(self, first: float, last: float, time: int) -> float:
        return first + (last - first) * ((time - self.begin) / (self.end - self.begin))


class AboveNormal:
    """What any state adds over the normal plant. It is for one thread.

    However often a configuration comes back within a stretch, it is assessed once. So a flapping sensor costs little.
    """

    def __init__(self, risk_model: RiskModel) -> None:
        self.risk_model = risk_model
        self.stretches_assessed = 0
        self._stretches: dict[Hashable, list[_Stretch]] = {}

    def accrual(self, accident: int, state: State, begin: int, end: int) -> Accrual:
        """Give what a state adds to one accident, if it lasts from one time to another."""
        found = Accrual()
        for _, accruals in self.pieces(state, begin, end):
            found = found.then(accruals[accident])
        return found

    def pieces(self, state: State, begin: int, end: int) -> Iterator[tuple[int, list[Accrual]]]:
        """Cut a state's stay into at least one piece. Give each one's end, and what it adds by accident."""
        while True:
            stretch = self._stretch_at(state, begin)
            until = min(stretch.end, end)
            yield until, stretch.accruals(begin, until)
            if until >= end:
                return
            begin = until

    def _stretch_at(self, state: State, time: int) -> _Stretch:
        key = (configuration(state), state.known_hazard.tobytes())
        for stretch in reversed(self._stretches.get(key, ())):
            if stretch.begin <= time < stretch.end:
                return stretch
        self.stretches_assessed += 1
        if self.stretches_assessed % _MOST_STRETCHES_KEPT == 0:
            self._stretches.clear()
        end = time + max(DAY, round(_STRETCH_GROWTH * (time - state.time)))
        stretch = _Stretch(begin=time, end=end, first=self._excesses(state, time), last=self._excesses(state, end))
        self._stretches.setdefault(key, []).append(stretch)
        return stretch

    def _excesses(self, state: State, time: int) -> list[Exposure]:
        own = Exposures(self.risk_model).at(state, time)
        normal = Exposures(at_its_lowest(self.risk_model)).at(as_normal(self.risk_model.model, state), time)
        excesses = (each.above(base) for each, base in zip(own, normal, strict=True))
        return [Exposure(rate=min(each.rate, _CERTAIN), standing=min(each.standing, _CERTAIN)) for each in excesses]


def at_its_lowest(risk_model: RiskModel) -> RiskModel:
    """Give a model for a baseline, in which an assessor without a result supplies 0.

    Its stand-in comes from the plant as it is, and would hide what a departure adds through it.
    """

    def results(outlook: Outlook) -> Reports:
        reports = risk_model.results(outlook).items()
        return {name: each if each.status == "ok" else each._replace(probability=0.0) for name, each in reports}

    return risk_model._replace(results=results)


def as_hazard(probability: float) -> float:
    return -log1p(-probability) if probability < 1 else inf


def as_probability(hazard: float) -> float:
    return -expm1(-hazard) + 0.0


def _surplus(own: float, base: float) -> float:
    """Two infinite amounts differ by nothing."""
    return own - base if own > base else 0.0
