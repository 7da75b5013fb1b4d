"""A life law and its amendments, fitted to a life table by maximum likelihood.

An end of an interval is null where the data set no limit, and a candidate that did not converge has no figures.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import exp, log
from typing import NamedTuple

import numpy as np

from knowledge_base.errors import InputError, Problem, unknown
from monitor.core.results import Result
from monitor.hazard.laws import DM, DN, LOGNORMAL, WEIBULL
from monitor.hazard.state import Floats
from monitor.learning.conditions import Term, design, terms_of
from monitor.learning.life_table import LifeTable, level_name
from monitor.learning.likelihood import RULES, Candidates, log_likelihoods
from monitor.learning.maximum import CONFIDENCE, NotConverged, Peak, maximum, profile_ends
from monitor.learning.residuals import AtAge, AtLevel, by_age, by_situation, with_failures_spread

LAWS = {"exponential": WEIBULL, "weibull": WEIBULL, "lognormal": LOGNORMAL, "dm": DM, "dn": DN}
_MANY_FAILURES = 1000
_AS_GOOD = 4  # in AIC
_ENOUGH_TO_RANK = 10  # failures; with fewer, a law of two parameters can win by shrinking onto them


class Estimate(Result):
    """A value and its 90 % interval, with None at an end where the data set no limit."""

    estimate: float
    interval: list[float | None]


class Ranked(Result):
    """A law and a rule that were tried."""

    law: str
    rule: str | None
    log_likelihood: float | None  # None if the fit did not converge
    delta_aic: float | None
    plausible: bool

    @property
    def name(self) -> str:
        return f"{self.law} under {self.rule}" if self.rule else self.law


class LifeFit(Result):
    """What `fit LIVES --json` prints."""

    law: str
    rule: str | None
    log_likelihood: float
    units: int
    failures: int
    confidence: float
    parameters: dict[str, Estimate]
    amendments: dict[str, dict[str, Estimate]]
    by_age: list[AtAge]
    by_situation: list[AtLevel]
    candidates: list[Ranked]
    summary: str
    warnings: list[str]


class LifeModel:
    """One law and one rule for a table. A point is ln scale, ln shape unless the law is exponential, and the terms."""

    def __init__(self, table: LifeTable, terms: list[Term], law: str, rule: str) -> None:
        self.table = table
        self.terms = terms
        self.law = law
        self.rule = rule
        self.law_size = 1 if law == "exponential" else 2
        self._design = design(table, terms)
        # The data cannot tell how the normal amendments split their sum of 1, so they share it evenly.
        self.normal_eta = 1.0 if rule == "time" else 1 / self._design.shape[1]
        self._rules = np.full(len(table.situations), RULES.index(rule))

    def candidates(self, points: Floats) -> Candidates:
        laws = np.empty((len(points), len(self._rules), 4))
        laws[:] = LAWS[self.law], 1, 1, 0
        laws[:, :, 1 : 1 + self.law_size] = np.exp(points[:, None, : self.law_size])
        etas = self.normal_eta * np.exp(np.einsum("sft,gt->gsf", self._design, points[:, self.law_size :], order="C"))
        return Candidates(laws, etas, self._rules)

    def log_likelihoods(self, points: Floats) -> Floats:
        return log_likelihoods(self.table.stretches, self.candidates(points))

    @cached_property
    def peak(self) -> Peak:
        """Raises NotConverged."""
        # Each failure that passes a knee makes a corner. Among very many failures, none makes a hill of its own.
        rugged = self.rule == "product" and np.count_nonzero(self.table.stretches.failures) < _MANY_FAILURES
        return maximum(self.log_likelihoods, self._starts(), bool(rugged))

    @cached_property
    def ends(self) -> list[tuple[Floats | None, Floats | None]]:
        return [profile_ends(self.log_likelihoods, self.peak, i) for i in range(len(self.peak.point))]

    def estimate(self, index: int, of: Callable[[float], float]) -> Estimate:
        """Of a monotone function of one coordinate."""
        centre = float(self.peak.point[index])
        ends = [None if end is None else of(float(end[index])) for end in self.ends[index]]
        return Estimate(estimate=of(centre), interval=ends if of(centre + 1) >= of(centre) else ends[::-1])

    def _starts(self) -> Floats:
        """Constant rates, regressed on the terms and bent about the mean age at failure; and no amendments at all."""
        stretches = self.table.stretches
        count = len(self._rules)
        hours = np.bincount(stretches.situation, stretches.watched * stretches.hours, count)
        failures = np.bincount(stretches.situation, stretches.failures, count)
        rate = failures.sum() / hours.sum()
        effects = self._design.sum(axis=1)
        weights = np.sqrt(failures + 0.1)
        rates = np.log((failures + 0.1) / (hours + 0.1 / rate))
        found = np.linalg.lstsq(np.c_[np.ones(count), effects] * weights[:, None], rates * weights)[0]
        pivot = log(np.average(stretches.stop, weights=stretches.failures))
        steepness = np.array([1.0] if self.law == "exponential" else [0.5, 1, 2, 3, 6])
        log_scales = pivot - (found[0] + pivot) / steepness
        log_shapes = np.log(steepness if self.law == "weibull" else 1 / steepness)
        laws = np.r_[np.c_[log_scales, log_shapes], [[pivot, 0]]][:, : self.law_size]
        starts: Floats = np.c_[laws, np.outer(np.r_[1 / steepness, 0], found[1:])]
        return starts


class Ranking(NamedTuple):
    best: LifeModel
    candidates: list[Ranked]


def rank(
    table: LifeTable,
    law: str | None = None,
    rule: str | None = None,
    arrhenius: Sequence[str] = (),
    power: Sequence[str] = (),
) -> Ranking:
    """Without a law, all are tried, under every rule unless one is given. With a law, the rule defaults to `time`."""
    for kind, given, known in (("law", law, LAWS), ("rule", rule, RULES)):
        if given is not None and given not in known:
            raise InputError(unknown(kind, given, known))
    _require_evidence(table)
    terms = terms_of(table, arrhenius, power)
    rules: Sequence[str] = RULES
    if law or rule or not terms:
        rules = [rule if rule and terms else "time"]
    models = [LifeModel(table, terms, each, how) for each in ([law] if law else LAWS) for how in rules]
    aics = {}
    causes = []
    for model in models:
        try:
            with np.errstate(all="ignore"):
                aics[model] = round(2 * len(model.peak.point) - 2 * model.peak.value, 6)  # equals keep their order
        except NotConverged as error:
            causes.append(str(error))
    if not aics:
        remedy = "it needs more failures, at different ages and levels, or a simpler law"
        raise InputError(Problem(table.source, f"the fit did not converge: {causes[0]}; {remedy}"))
    models.sort(key=lambda model: aics.get(model, np.inf))
    least = aics[models[0]]
    return Ranking(
        models[0],
        [
            Ranked(
                law=model.law,
                rule=model.rule if terms else None,
                log_likelihood=model.peak.value if model in aics else None,
                delta_aic=aics[model] - least if model in aics else None,
                plausible=aics.get(model, np.inf) - least < _AS_GOOD,
            )
            for model in models
        ],
    )


def describe(ranking: Ranking) -> LifeFit:
    model = ranking.best
    table = ranking.best.table
    with np.errstate(all="ignore"):
        parameters = _parameters(model)
        amendments = _amendments(model)
    fitted = model.candidates(model.peak.point[None])
    spread = with_failures_spread(table.stretches, fitted)
    ages = by_age(spread, fitted)
    levels = by_situation(spread, fitted, situation_names(table))
    failures = round(table.stretches.failures.sum())
    return LifeFit(
        law=model.law,
        rule=ranking.candidates[0].rule,
        log_likelihood=model.peak.value,
        units=table.units,
        failures=failures,
        confidence=CONFIDENCE,
        parameters=parameters,
        amendments=amendments,
        by_age=ages,
        by_situation=levels,
        candidates=ranking.candidates,
        summary=_summary(ranking.candidates, failures, ages, levels),
        warnings=[str(warning) for warning in table.warnings],
    )


def situation_names(table: LifeTable) -> list[dict[str, str]]:
    return [dict(zip(table.factors, map(level_name, situation), strict=True)) for situation in table.situations]


def _require_evidence(table: LifeTable) -> None:
    stretches = table.stretches
    if not stretches.failures.any():
        cause = "nothing failed, so the likelihood has no maximum; that needs a prior, as in `fit PLANT EVENTS`"
        raise InputError(Problem(table.source, cause))
    if not stretches.watched @ stretches.hours > 0:
        raise InputError(Problem(table.source, "every stretch stops where it starts, so no time was observed"))


def _parameters(model: LifeModel) -> dict[str, Estimate]:
    if model.law == "exponential":
        found = {"rate": model.estimate(0, lambda x: exp(-x))}
    else:
        found = {"scale": model.estimate(0, exp), "shape": model.estimate(1, exp)}
    for index, term in enumerate(model.terms, model.law_size):
        if term.name:
            found[term.name] = model.estimate(index, (1 / term.span).__mul__)
    return found


def _amendments(model: LifeModel) -> dict[str, dict[str, Estimate]]:
    normal = model.normal_eta

    def at(index: int, effect: float) -> Estimate:
        if effect == 0:
            return Estimate(estimate=normal, interval=[normal, normal])
        return model.estimate(index, lambda x: exp(min(log(normal) + effect * x, 700)))

    found: dict[str, dict[str, Estimate]] = {}
    for index, term in enumerate(model.terms, model.law_size):
        levels = found.setdefault(term.factor, {level_name(model.table.factors[term.factor][0]): at(index, 0)})
        levels |= {level_name(level): at(index, effect) for level, effect in term.effects.items()}
    return found


def _summary(candidates: list[Ranked], failures: int, ages: list[AtAge], levels: list[AtLevel]) -> str:
    sentences = [_choice(candidates, failures)]
    rows: list[AtAge | AtLevel] = [*ages, *levels]
    for row in rows:
        if row.verdict != "consistent":
            sentences.append(
                f"It misfits at {row.place}: {row.failures:.6g} failures, {row.expected_failures:.3g} expected."
            )
    return " ".join(sentences)


def _choice(candidates: list[Ranked], failures: int) -> str:
    """How far the data single out the first of the candidates."""
    best, *rivals = [each.name for each in candidates if each.plausible]
    caution = "They may differ widely beyond the ages and levels observed."
    if len(candidates) == 1:
        return f"Fitted {best}."
    if rivals:
        return f"Best is {best}, but the data cannot tell it apart from {', '.join(rivals)}. {caution}"
    if failures < _ENOUGH_TO_RANK:
        few = "one failure is" if failures == 1 else f"{failures} failures are"
        return f"Fitted {best}, but {few} too few to choose among the laws. {caution}"
    if all(each.log_likelihood is None for each in candidates[1:]):
        return f"Only {best} could be fitted, which does not show that it is right."
    return f"Clearly best is {best}."
