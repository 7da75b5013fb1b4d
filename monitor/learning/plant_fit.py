"""A plant file's values as priors, updated by its journal, family by family.

The likeliest shape and amendments are written, and the scale for the mean of m given those. The normal amendment and
zeros are not fitted. Intervals come from importance sampling, and a value is `mostly_prior` if the journal has removed
less than half of its variance. Without convergence m alone is fitted (`scale_only`); failing that, the family is
left out.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import exp, sqrt
from typing import Any, NamedTuple

import numpy as np

from knowledge_base.errors import InputError
from knowledge_base.plant import FIT_METHOD, BasicEvent, Plant, Prior
from monitor.core.results import Result
from monitor.hazard.state import Floats
from monitor.learning.families import Family, Observation, families_of, left_out
from monitor.learning.family_model import FIRST_AMENDMENT, LOG_M, LOG_SHAPE, FamilyModel
from monitor.learning.likelihood import SCALE, SHAPE, expected_failures
from monitor.learning.logbook import Logbook
from monitor.learning.maximum import NotConverged, Z
from monitor.learning.multiplier import quantiles
from monitor.learning.own_record import OwnRecord
from monitor.learning.phrases import counted, listed
from monitor.learning.reports import HOW_TO_MEND, MOST_LOST, Rows
from monitor.learning.residuals import chance_of_at_least

_RARE = 0.01
_OWN_LEVELS = 64  # strata of a member's own multiplier
_WIDEST_LOG_FALL = 20.0  # under a small α, the lowest stratum would underflow
_LOST_FAILURES = "over a tenth of its failures were passed over, for want of a repair after the one before"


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
    values: list[Change]
    """The family's law and amendments before any member's own record, as of the first member that has each."""
    changes: list[Change]
    """What is written, for each member."""
    scale_only: bool
    """With its shapes and amendments free too, the fit did not converge."""
    alpha: float | None
    """If the members differ: the shape of the gamma law of their own multipliers, whose variance is 1/α."""
    own_records: dict[str, OwnRecord]
    """By member, if they differ."""


class PlantFit(Result):
    """What `fit PLANT EVENTS --json` prints."""

    families: dict[str, FamilyFit]
    left_out: dict[str, str]
    """Basic events that stay as they are, and why."""
    account: list[Rows]
    """What became of each row of the history."""
    summary: str


class Fitted(NamedTuple):
    """The account of a fit, the plant with its values, and each family's posterior."""

    result: PlantFit
    plant: Plant
    models: dict[str, FamilyModel]


class _Unfittable(Exception):
    """A family stays as it is, for this reason."""


def fit_families(observation: Observation, priors: Plant | None = None) -> Fitted:
    """`priors` takes the place of the plant's own, as to try another rule."""
    plant = observation.model.plant
    priors = priors or before_any_fit(plant)
    logbook = observation.logbook()
    refuse_lost_failures(logbook)
    reach = _reach(plant, logbook)
    reasons = left_out(plant)
    have_members_left_out = {plant.basic_events[name].family for name in reasons}
    events = dict(plant.basic_events)
    fits = {}
    models = {}
    unfitted = {}  # the reasons, for the families that have failed
    with np.errstate(all="ignore"):
        for name, family in families_of(priors, logbook).items():
            try:
                models[name] = _converged_model(priors, logbook, family, reach)
            except _Unfittable as reason:
                reasons |= dict.fromkeys(family.members, str(reason))
                if family.failures:
                    unfitted[name] = str(reason)
                continue
            fits[name] = _family_fit(models[name])
            # Members that were left out share the family's error factor, and have learnt nothing to narrow it.
            events |= _updated(models[name], fits[name], narrows_doubt=name not in have_members_left_out)
    summary = _summary(fits, unfitted)
    if observation.first.time > observation.first.start and any(event.prior for event in plant.basic_events.values()):
        summary += " The journal has begun anew, so what an earlier fit learnt may be lost: to keep it, delete `prior`."
    result = PlantFit(families=fits, left_out=reasons, account=observation.account(logbook), summary=summary)
    return Fitted(result, plant.model_copy(update={"basic_events": events}), models)


def refuse_lost_failures(logbook: Logbook) -> None:
    """A fit to the failures that are left would make the equipment look better than it is."""
    if logbook.register.warning:
        raise InputError(f"nothing is fitted, since {logbook.register.warning}")


def before_any_fit(plant: Plant) -> Plant:
    """With the values that the engineer wrote, so that no failure counts twice."""
    events = {name: _as_first_written(event) for name, event in plant.basic_events.items()}
    return plant.model_copy(update={"basic_events": events})


def _as_first_written(event: BasicEvent) -> BasicEvent:
    """A value or a factor that has been added since has no other prior than itself."""
    prior = event.prior
    if prior is None:
        return event
    amendments = {
        factor: {value: prior.amendments.get(factor, {}).get(value, eta) for value, eta in etas.items()}
        for factor, etas in event.amendments.items()
    }
    return event.model_copy(update={"model": prior.model, "amendments": amendments, "error_factor": prior.error_factor})


def _reach(plant: Plant, logbook: Logbook) -> dict[str, float]:
    """The age that each basic event would have at the end, had it run as planned. No failure bears on it."""
    reach = {}
    for name, entries in logbook.entries.items():
        event = plant.basic_events[name]
        utilization = plant.units[event.unit or name].utilization
        if event.hidden or not utilization:
            utilization = 1
        reach[name] = entries[0].past.age + utilization * float(logbook.hours[-1])
    return reach


def _converged_model(plant: Plant, logbook: Logbook, family: Family, reach: Mapping[str, float]) -> FamilyModel:
    """Raises _Unfittable."""
    lost = sum(logbook.register.lost[name] for name in family.members)
    if lost > MOST_LOST * (lost + family.failures):
        raise _Unfittable(_LOST_FAILURES)
    if family.failures and not family.expected:
        raise _Unfittable("it has failed, but its model gives it no hazard at all: correct that by hand")
    if not family.expected:
        raise _Unfittable("the journal has no time in which its failure could have shown")
    cause = "its error factor is 1"
    for m_alone in (False, True):  # far past a knee, the whole posterior can be too ragged to sample
        model = FamilyModel(plant, family, reach, m_alone)
        if not model.sigmas.any():
            break
        try:
            model.draws  # noqa: B018 (it is computed once, and may fail)
        except (NotConverged, np.linalg.LinAlgError) as error:
            cause = f"the fit did not converge: {error}"
        else:
            return model
    raise _Unfittable(cause)


def _family_fit(model: FamilyModel) -> FamilyFit:
    family = model.family
    records = model.records
    points = np.vstack([model.estimate, model.draws.points])
    mostly_prior = (_spreads(model) > model.sigmas / sqrt(2)).tolist()
    values: dict[str, Change] = {}
    changes: list[Change] = []
    own_records = {}
    by_prior: dict[str, list[Change]] = {}  # members that begin alike end alike
    for member, (name, event) in enumerate(family.members.items()):
        prior = repr((event.model, event.amendments))
        if prior not in by_prior:
            by_prior[prior] = [
                *_law_changes(model, member, name, points, mostly_prior),
                *_amendment_changes(model, name, points, mostly_prior),
            ]
        of_member = {change.key: replace(change, basic_event=name) for change in by_prior[prior]}
        for key, change in of_member.items():
            values.setdefault(key, change)
        if records.alpha is not None:
            own_records[name] = records.of(member)
            own = _law_changes(model, member, name, _with_own_record(model, member, points), mostly_prior)
            of_member |= {change.key: change for change in own}
        changes += of_member.values()
    return FamilyFit(
        failures=family.failures,
        expected_failures=family.expected,
        fitted_failures=float(expected_failures(family.stretches, model.with_offsets(model.offsets)).sum()),
        values=list(values.values()),
        changes=changes,
        scale_only=model.m_alone,
        alpha=records.alpha,
        own_records=own_records,
    )


def _with_own_record(model: FamilyModel, member: int, points: Floats) -> Floats:
    """The estimate moves by the member's own multiplier, and the draws after it by draws of that."""
    levels = (np.arange(_OWN_LEVELS) + 0.5) / _OWN_LEVELS
    about_the_mean = np.log(model.records.quantiles(member, levels) / model.records.multipliers[member])
    moved = points.copy()
    moved[:, LOG_M] += model.offsets[member]
    moved[1:, LOG_M] += np.resize(np.maximum(about_the_mean, -_WIDEST_LOG_FALL), len(points) - 1)
    return moved


def _law_changes(
    model: FamilyModel, member: int, name: str, points: Floats, mostly_prior: list[bool]
) -> Iterator[Change]:
    """The first of the points is the estimate, and the rest are the draws."""
    law: Any = model.family.members[name].model
    laws = model.law_of_member(member, points)
    if not model.sigmas[LOG_M]:
        return
    if not hasattr(law, "rate"):
        yield _change(model, name, "model.scale", law.scale, laws[:, SCALE], mostly_prior[LOG_M])
        if model.sigmas[LOG_SHAPE]:
            yield _change(model, name, "model.shape", law.shape, laws[:, SHAPE], mostly_prior[LOG_SHAPE])
    elif law.rate:
        yield _change(model, name, "model.rate", law.rate, 1 / laws[:, SCALE], mostly_prior[LOG_M])


def _amendment_changes(model: FamilyModel, name: str, points: Floats, mostly_prior: list[bool]) -> Iterator[Change]:
    amendments = model.family.members[name].amendments
    for column, level in enumerate(model.levels, FIRST_AMENDMENT):
        if eta := amendments.get(level.factor, {}).get(level.value):
            key = f"amendments.{level.factor}.{level.value}"
            yield _change(model, name, key, eta, eta * np.exp(points[:, column]), mostly_prior[column])


def _change(model: FamilyModel, name: str, key: str, prior: float, found: Floats, mostly_prior: bool) -> Change:
    return Change(
        basic_event=name,
        key=key,
        prior=prior,
        estimate=_rounded(found[0]),
        interval=[_rounded(end) for end in quantiles(found[1:], model.draws.weights)],
        mostly_prior=mostly_prior,
    )


def _spreads(model: FamilyModel) -> Floats:
    """The posterior's standard deviation, by column of a point."""
    points, weights = model.draws
    return np.asarray(np.sqrt(weights @ (points - weights @ points) ** 2))


def _updated(model: FamilyModel, fit: FamilyFit, narrows_doubt: bool) -> dict[str, BasicEvent]:
    """The members with their fitted values, each keeping its former ones under `prior`."""
    learnt = {(change.basic_event, change.key): change.estimate for change in fit.changes}
    doubt = {}
    if narrows_doubt:
        doubt["error_factor"] = min(_rounded(exp(Z * _spreads(model)[LOG_M]), 3), model.family.error_factor)
    members = {}
    for name, event in model.family.members.items():
        law: Any = event.model
        prior = Prior(model=law, amendments=event.amendments, error_factor=event.error_factor, method=FIT_METHOD)
        law = law.model_copy(update={key: learnt.get((name, f"model.{key}"), value) for key, value in law})
        amendments = {
            factor: {value: learnt.get((name, f"amendments.{factor}.{value}"), eta) for value, eta in etas.items()}
            for factor, etas in event.amendments.items()
        }
        members[name] = event.model_copy(update={"model": law, "amendments": amendments, "prior": prior, **doubt})
    return members


def _rounded(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")


def _summary(fits: dict[str, FamilyFit], unfitted: dict[str, str]) -> str:
    values = [change for fit in fits.values() for change in fit.values]
    failures = counted(sum(fit.failures for fit in fits.values()), "failure")
    unsure = sum(change.mostly_prior for change in values)
    sentences = [f"Fitted {counted(len(values), 'value')} to {failures}; {unsure} of them are mostly prior."]
    if differing := [name for name, fit in fits.items() if fit.own_records]:
        sentences.append(f"The members of {listed(differing)} differ, so each has a multiplier from its own record.")
    if partly := [name for name, fit in fits.items() if fit.scale_only]:
        sentences.append(f"Only the rate or scale converged for {listed(partly)}: check the law and the rule.")
    if short := [name for name, fit in fits.items() if chance_of_at_least(fit.failures, fit.fitted_failures) < _RARE]:
        sentences.append(f"Still too few failures are expected of {listed(short)}: widen the prior, or change the law.")
    if unfitted:
        sentences.append(f"Not fitted although they have failed: {listed(list(unfitted))}.")
    if _LOST_FAILURES in unfitted.values():
        sentences.append(HOW_TO_MEND)
    return " ".join(sentences)
