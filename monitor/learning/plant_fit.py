"""A plant file's values as priors, updated by its journal, family by family.

A family's point is ln m, then the logarithm of a factor on its shapes, then one on each amendment that it has met.
A law's scale follows from m and the shape: its hazard up to the oldest age seen is m times the prior's.

The likeliest shape and amendments are written, and the scale for the mean of m given those. The normal amendment and
zeros are not fitted. Intervals come from importance sampling, and a value is `mostly_prior` if the journal has removed
less than half of its variance. Without convergence m alone is fitted (`scale_only`); failing that, the family is
`left_out`.
"""

from functools import cached_property
from math import exp, log, sqrt
from typing import Any

import numpy as np
from scipy import special

from knowledge_base.plant import BasicEvent, Plant, Prior
from monitor.core.jit import kernel
from monitor.core.results import Result
from monitor.hazard.laws import etalon_age
from monitor.hazard.state import Floats
from monitor.learning.evidence import posterior, quantiles
from monitor.learning.families import Family, Observation, families_of, left_out
from monitor.learning.likelihood import Candidates, course, log_likelihoods
from monitor.learning.maximum import NotConverged, Peak, maximum
from monitor.learning.residuals import chance_of_at_least, expected_failures
from monitor.learning.sampling import sigma_of

_SHAPE_ERROR_FACTOR, _AMENDMENT_ERROR_FACTOR = 1.5, 5.0
_DRAWS, _LEAST_EFFECTIVE, _FREEDOM = 512, 100, 6
_LEAST_HAZARD = 1e-9
_RARE = 0.01


class Change(Result):
    """One value of the plant file."""

    basic_event: str
    key: str
    prior: float
    estimate: float
    interval: list[float]
    """90 %"""
    mostly_prior: bool
    """The journal has removed less than half of the prior's variance."""


class FamilyFit(Result):
    """What was learnt of one family, and from what."""

    failures: float
    expected_failures: float
    """By the prior."""
    fitted_failures: float
    """Expected by the fitted values."""
    changes: list[Change]
    scale_only: bool
    """With its shapes and amendments free too, the fit did not converge."""


class PlantFit(Result):
    """What `fit PLANT EVENTS --json` prints."""

    families: dict[str, FamilyFit]
    left_out: dict[str, str]
    """Basic events that stay as they are, and why."""
    summary: str


class FamilyModel:
    """The posterior of one family: of all its values, or of m alone."""

    def __init__(self, plant: Plant, family: Family, m_alone: bool = False) -> None:
        self.family, self.m_alone = family, m_alone
        stretches, names = family.stretches, list(family.members)
        self._member = np.array([names.index(name) for name, _ in family.situations])
        self._laws = family.believed.laws[0, np.searchsorted(self._member, range(len(names)))]
        self._shaped = np.array([hasattr(event.model, "shape") for event in family.members.values()])
        oldest = np.full(len(names), _LEAST_HAZARD)
        np.maximum.at(oldest, self._member[stretches.situation], np.minimum(family.course.after, 1 / _LEAST_HAZARD))
        self._pivots = np.log(oldest)

        met = np.unique(stretches.situation[(stretches.watched > 0) | (stretches.failures > 0)])
        harsh = [(factor, value) for s in met if not m_alone for factor, value in family.situations[s][1].items()]
        self.levels = [(f, value) for f, value in dict.fromkeys(harsh) if value != plant.factors[f].values[0]]
        self._design = np.zeros((*family.believed.etas.shape[1:], len(self.levels)))
        for s, (_, situation) in enumerate(family.situations):
            for f, level in enumerate(situation.items()):
                self._design[s, f] = [level == each for each in self.levels]
        is_free = family.error_factor > 1 and self._shaped.any() and not m_alone
        factors = (
            family.error_factor,
            _SHAPE_ERROR_FACTOR if is_free else 1,
            *[_AMENDMENT_ERROR_FACTOR] * len(self.levels),
        )
        self.sigmas = np.array([sigma_of(factor) for factor in factors])
        self._free = np.diag(self.sigmas)[self.sigmas > 0]  # from standard scores to a point

    def laws(self, points: Floats) -> Floats:
        """By point and member."""
        shapes = np.exp(np.outer(points[:, 1], self._shaped))
        return _moved(self._laws, self._pivots, points[:, 0].copy(), shapes)

    def candidates(self, points: Floats) -> Candidates:
        believed = self.family.believed
        etas = believed.etas * np.exp(np.einsum("sft,gt->gsf", self._design, points[:, 2:], order="C"))
        return believed._replace(laws=np.ascontiguousarray(self.laws(points)[:, self._member]), etas=etas)

    def log_likelihoods(self, points: Floats) -> Floats:
        return log_likelihoods(self.family.stretches, self.candidates(points)) + self.family.unexplained * points[:, 0]

    @cached_property
    def estimate(self) -> Floats:
        """The likeliest shape and amendments, and the mean of m given them. Without evidence, that is the prior."""
        point: Floats = self._peak.point @ self._free

        def along_m(logs: Floats) -> Floats:
            return self.log_likelihoods(np.c_[logs, np.tile(point[1:], (len(logs), 1))])

        point[0] = log(posterior(along_m, self.family.error_factor, 41).mean)
        return point

    @cached_property
    def draws(self) -> tuple[Floats, Floats]:
        """Points and their weights, by importance sampling from Student's t, moved until enough of them count."""
        random, size = np.random.default_rng(0), len(self._free)
        centre, covariance = self._peak.point, np.linalg.inv(self._peak.curvature)
        for count in (_DRAWS, 2 * _DRAWS, 8 * _DRAWS, 32 * _DRAWS):
            strata = special.stdtrit(_FREEDOM, (np.arange(count) + 0.5) / count)
            t = random.permuted(np.tile(strata, (size, 1)), axis=1).T
            scores = centre + t @ np.linalg.cholesky(covariance).T
            points = scores @ self._free
            log_proposal = -(_FREEDOM + 1) / 2 * np.log1p(t * t / _FREEDOM).sum(axis=1)
            weights = special.softmax(self._tilted(scores) - points[:, 0] / 2 - log_proposal)
            if 1 / (weights @ weights) >= _LEAST_EFFECTIVE:
                return points, weights
            centre = weights @ scores
            covariance = (covariance + (scores - centre).T * weights @ (scores - centre)) / 2
        raise NotConverged("too few of the draws from its posterior count")

    @cached_property
    def _peak(self) -> Peak:
        family, start = self.family, np.zeros((2, len(self._free)))
        if self.sigmas[0]:
            start[1, 0] = log((family.failures + 1) / (family.expected + 1)) / self.sigmas[0]
        return maximum(self._tilted, start)

    def _tilted(self, scores: Floats) -> Floats:
        """ln of the posterior times √m, which makes the prior a standard normal in the scores."""
        logs: Floats = self.log_likelihoods(scores @ self._free) - np.sum(scores**2, axis=1) / 2
        return logs


@kernel
def _moved(laws: Floats, pivots: Floats, log_multipliers: Floats, shape_factors: Floats) -> Floats:
    moved = np.empty((len(log_multipliers), len(laws), 4))
    for member in range(len(laws)):
        kind, scale, shape, location = laws[member]
        age = scale * etalon_age((kind, 1.0, shape, 0.0), pivots[member])
        for i in range(len(moved)):
            new_shape = shape * shape_factors[i, member]
            new_scale = age / etalon_age((kind, 1.0, new_shape, 0.0), pivots[member] + log_multipliers[i])
            moved[i, member] = kind, new_scale, new_shape, location
    return moved


def fit_families(observation: Observation) -> tuple[PlantFit, Plant, dict[str, FamilyModel]]:
    """The account of the fit, the plant with its values, and each family's posterior."""
    plant = observation.model.plant
    beliefs = {name: _before_any_fit(event) for name, event in plant.basic_events.items()}
    reasons, events = left_out(plant), dict(plant.basic_events)
    beside = {events[name].family for name in reasons}
    fits, models, failed = {}, {}, []
    with np.errstate(all="ignore"):
        for name, family in families_of(observation, beliefs).items():
            model = FamilyModel(plant, family)
            if _obstacle(model):  # far past a knee, the posterior can be too ragged to sample
                model = FamilyModel(plant, family, m_alone=True)
            if cause := _obstacle(model):
                reasons |= dict.fromkeys(family.members, cause)
                failed += [name] if family.failures else []
                continue
            changes = _changes(model)
            fitted = course(family.stretches, model.candidates(model.estimate[None]))
            fits[name] = FamilyFit(
                failures=family.failures,
                expected_failures=family.expected,
                fitted_failures=float(expected_failures(family.stretches, fitted).sum()),
                changes=changes,
                scale_only=model.m_alone,
            )
            # Members that were left out share the family's error factor, and have learnt nothing to narrow it.
            doubt = {} if name in beside else {"error_factor": _error_factor(model)}
            events |= {each: _updated(each, event, changes, doubt) for each, event in family.members.items()}
            models[name] = model
    summary, first = _summary(fits, failed), observation.first
    if first.time > first.start and any(event.prior for event in plant.basic_events.values()):
        summary += " The journal has begun anew, so what an earlier fit learnt may be lost: to keep it, delete `prior`."
    fit = PlantFit(families=fits, left_out=reasons, summary=summary)
    return fit, plant.model_copy(update={"basic_events": events}), models


def _before_any_fit(event: BasicEvent) -> BasicEvent:
    """A value or a factor that has been added since has no other prior than itself."""
    if (prior := event.prior) is None:
        return event
    amendments = {
        factor: {value: prior.amendments.get(factor, {}).get(value, eta) for value, eta in etas.items()}
        for factor, etas in event.amendments.items()
    }
    return event.model_copy(update={"model": prior.model, "amendments": amendments, "error_factor": prior.error_factor})


def _obstacle(model: FamilyModel) -> str | None:
    family = model.family
    if family.unexplained and not family.expected:
        return "it has failed, but its model gives it no hazard at all: correct that by hand"
    if not family.failures and not family.expected:
        return "the journal has no time in which its failure could have shown"
    if not model.sigmas.any():
        return "its error factor is 1"
    try:
        model.draws, model.estimate  # noqa: B018 (either may fail)
    except (NotConverged, np.linalg.LinAlgError) as error:
        return f"the fit did not converge: {error}"
    return None


def _spreads(model: FamilyModel) -> Floats:
    points, weights = model.draws
    return np.asarray(np.sqrt(weights @ (points - weights @ points) ** 2))


def _error_factor(model: FamilyModel) -> float:
    return min(_rounded(exp(1.645 * _spreads(model)[0]), 3), model.family.error_factor)


def _changes(model: FamilyModel) -> list[Change]:
    drawn, weights = model.draws
    points = np.r_[[model.estimate], drawn]
    laws, mostly_prior = model.laws(points), (_spreads(model) > model.sigmas / sqrt(2)).tolist()
    changes = []
    for member, (name, event) in enumerate(model.family.members.items()):
        law: Any = event.model
        if hasattr(law, "rate"):
            values = [("model.rate", law.rate, 1 / laws[:, member, 1], 0)]
        else:
            values = [
                ("model.scale", law.scale, laws[:, member, 1], 0),
                ("model.shape", law.shape, laws[:, member, 2], 1),
            ]
        for index, (factor, value) in enumerate(model.levels, 2):
            eta = event.amendments.get(factor, {}).get(value, 0)
            values.append((f"amendments.{factor}.{value}", eta, eta * np.exp(points[:, index]), index))
        changes += [
            Change(
                basic_event=name,
                key=key,
                prior=prior,
                estimate=_rounded(found[0]),
                interval=[_rounded(end) for end in quantiles(found[1:], weights)],
                mostly_prior=mostly_prior[index],
            )
            for key, prior, found, index in values
            if prior and model.sigmas[index]
        ]
    return changes


def _updated(name: str, event: BasicEvent, changes: list[Change], doubt: dict[str, float]) -> BasicEvent:
    learnt = {change.key: change.estimate for change in changes if change.basic_event == name}
    law: Any = event.model
    prior = Prior(model=law, amendments=event.amendments, error_factor=event.error_factor)
    law = law.model_copy(update={key: learnt.get(f"model.{key}", value) for key, value in law})
    amendments = {
        factor: {value: learnt.get(f"amendments.{factor}.{value}", eta) for value, eta in etas.items()}
        for factor, etas in event.amendments.items()
    }
    return event.model_copy(update={"model": law, "amendments": amendments, "prior": prior, **doubt})


def _rounded(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")


def _summary(fits: dict[str, FamilyFit], failed: list[str]) -> str:
    changes = [change for fit in fits.values() for change in fit.changes]
    failures, unsure = sum(fit.failures for fit in fits.values()), sum(change.mostly_prior for change in changes)
    sentences = [f"Fitted {len(changes)} values to {failures:.4g} failures; {unsure} of them are mostly prior."]
    if partly := [name for name, fit in fits.items() if fit.scale_only]:
        sentences.append(f"Only the rate or scale converged for {', '.join(partly)}: check the law and the rule.")
    if short := [name for name, fit in fits.items() if chance_of_at_least(fit.failures, fit.fitted_failures) < _RARE]:
        sentences.append(
            f"Still too few failures are expected of {', '.join(short)}: widen the prior, or change the law."
        )
    if failed:
        sentences.append(f"Not fitted although they have failed: {', '.join(failed)}.")
    return " ".join(sentences)
