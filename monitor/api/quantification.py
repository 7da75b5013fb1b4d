"""`quantify`: the exact probabilities and frequencies of a model of fault trees, and what drives them."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path

import numpy as np

from knowledge_base.errors import InputError, Problem, unknown
from knowledge_base.quantities import HOURS_PER_YEAR
from knowledge_base.readers.open_psa import PsaModel
from knowledge_base.readers.patterns import is_pattern, matching_files, matching_names
from knowledge_base.readers.psa_files import read_psa_files
from monitor.bdd import Importance, Logic
from monitor.bdd.importance import measures
from monitor.core.results import FilePath, Json, Result
from monitor.hazard.confidence import Band
from monitor.loading.compiling import Budget, compile_logic, constant_gates

MOST_CUT_SETS = 100_000
_STEP = 1e-8


class EventImportance(Result):
    """How much one basic event matters to a target."""

    birnbaum: float
    criticality: float
    raw: float
    rrw: float


class MinimalCutSet(Result):
    """Events that together bring a target about."""

    events: list[str]
    probability: float
    frequency_per_year: float | None = None


class Target(Result):
    """A gate or sequence, with what was asked of it."""

    probability: float
    frequency_per_year: float | None = None
    uncertainty: Band | None = None
    label: str | None = None
    importance: dict[str, EventImportance] | None = None
    cut_sets: list[MinimalCutSet] | None = None
    cut_sets_stopped_short: bool | None = None


class Quantification(Result):
    """The targets' results, and the probability and label of each event that they name."""

    targets: dict[str, Target]
    totals: dict[str, Target]
    probabilities: Mapping[str, float]
    frequencies_per_year: Mapping[str, float]
    labels: Mapping[str, str]
    warnings: tuple[Problem, ...]

    def rows(self) -> list[Json]:
        """One for each target."""
        keys = ("probability", "frequency_per_year", "label") if self.frequencies_per_year else ("probability", "label")
        return [{"target": name} | {key: getattr(each, key) for key in keys} for name, each in self.targets.items()]


def quantify(
    models: FilePath | Iterable[FilePath],
    *,
    mission_time: float = 8760,
    targets: Iterable[str] = (),
    importance: bool = False,
    cut_sets: int = 0,
    uncertainty: bool = False,
    error_factor: float | None = None,
    max_seconds: float | None = None,
    max_megabytes: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Quantification:
    """Compute the files of one model exactly, at a mission time in hours. Files and targets may be patterns.

    By default, every top gate, sequence and consequence, and the totals of those sequences that have a frequency.
    An `error_factor` is for the events that have no deviate, and implies `uncertainty`.
    """
    if error_factor is not None and not 1 <= error_factor <= 1e6:
        raise InputError(f"error_factor: expected a number from 1 to a million, not {error_factor:g}")
    if not 0 <= cut_sets <= MOST_CUT_SETS:
        raise InputError(f"cut_sets: expected a whole number up to {MOST_CUT_SETS:,}")
    model = read_psa_files(_paths([models] if isinstance(models, str | PathLike) else models), mission_time)
    yearly = {name: e.frequency * HOURS_PER_YEAR for name, e in model.events.items() if e.frequency is not None}
    initiators = model.holders(yearly)
    asked = [targets] if isinstance(targets, str) else list(targets)
    names = _targets(model, asked)
    totals = [] if asked else [name for name in model.totals if name in initiators]
    chances = model.probabilities([*names, *totals])

    # An event tree's sequences share most of their work, and nearly none with another tree's.
    groups: dict[frozenset[str] | None, list[str]] = defaultdict(list)
    for name in (*names, *totals):
        own = initiators.get(name, frozenset())
        groups[None if name in model.totals or len(own) > 1 else own].append(name)
    gates = model.gates | constant_gates(model.house_events)
    budget = Budget(max_seconds or Budget.seconds, max_megabytes or Budget.megabytes)
    labels = {name: each.label for named in (model.events, model.gates) for name, each in named.items() if each.label}
    found = {}
    for group in groups.values():
        began = time.process_time()
        logic = compile_logic(gates, group, budget, progress, yearly)
        budget = replace(budget, seconds_spent=budget.seconds_spent + time.process_time() - began)
        results = _Results(logic, chances, yearly, mission_time)
        bands = []
        if uncertainty or error_factor:
            from monitor.learning.tree_bands import tree_bands  # SciPy is slow to import

            bands = tree_bands(model, logic, mission_time, error_factor)
        for index, name in enumerate(group):
            has_frequency = name in initiators
            sets = results.cut_sets(index, cut_sets) if cut_sets else None
            found[name] = Target(
                probability=results.probability(index),
                frequency_per_year=results.frequency(index) if has_frequency else None,
                uncertainty=bands[index] if bands else None,
                label=labels.get(name),
                importance=results.importance(index, model.names_under([name]), has_frequency) if importance else None,
                cut_sets=sets[0] if sets else None,
                cut_sets_stopped_short=sets[1] if sets else None,
            )
    return Quantification(
        targets={name: found[name] for name in names},
        totals={name: found[name] for name in totals},
        probabilities=chances,
        frequencies_per_year=yearly,
        labels=labels,
        warnings=model.warnings,
    )


def _paths(models: Iterable[FilePath]) -> list[Path]:
    names = [fspath(each) for each in models]
    return [path for name in names for path in (is_pattern(name) and matching_files(Path(), name)) or [Path(name)]]


def _targets(model: PsaModel, asked: list[str]) -> list[str]:
    matches = {name: [name] if name in model.places else matching_names(name, model.targets) for name in asked}
    if strangers := [name for name, found in matches.items() if not found]:
        raise InputError(*(unknown("gate or sequence", name, model.gates) for name in strangers))
    if not asked and not model.targets:
        raise InputError("the model has no gate or sequence to quantify; name all of its files")
    return list(dict.fromkeys(name for found in matches.values() for name in found)) or list(model.targets)


class _Results:
    """Of some compiled targets. An initiator comes and goes, so it has a rate and no probability."""

    def __init__(self, logic: Logic, chances: Mapping[str, float], yearly: Mapping[str, float], hours: float) -> None:
        self._logic = logic
        self._years = hours / HOURS_PER_YEAR
        self._p = np.array([chances[name] for name in logic.variables], float)
        self._rates = np.array([yearly.get(name, 0) for name in logic.variables], float)
        self._initiators = {name for name in logic.variables if name in yearly}
        self._standing = logic.probabilities(self._p).tolist()
        self._recurring = [0.0] * len(logic.targets)
        if self._initiators:
            self._recurring = np.maximum(logic.slopes(self._p[None], self._rates[None])[1][0], 0).tolist()

    def probability(self, index: int) -> float:
        """Vesely's formula, where nothing moves."""
        standing: float = self._standing[index]
        if standing == 1:
            return standing
        return standing - (1 - standing) * math.expm1(-self._recurring[index] * self._years / (1 - standing))

    def frequency(self, index: int) -> float:
        """−ln(1 − probability) a year."""
        standing: float = self._standing[index]
        if standing == 1 or (standing and not self._years):
            return math.inf
        return self._recurring[index] / (1 - standing) - (math.log1p(-standing) / self._years if standing else 0)

    def importance(self, index: int, held: set[str], has_frequency: bool) -> dict[str, EventImportance]:
        """Also of the events that cannot change it: that one does not matter is worth knowing."""
        found = self._importance_in_a_year(index) if has_frequency else self._logic.importance(index, self._p)
        events = [(i, name) for i, name in enumerate(self._logic.variables) if name in held]
        events.sort(key=lambda each: (-found.criticality[each[0]], -found.birnbaum[each[0]], each[1]))
        columns = {key: getattr(found, key).tolist() for key in ("birnbaum", "criticality", "raw", "rrw")}
        return {name: EventImportance(**{key: column[i] for key, column in columns.items()}) for i, name in events}

    def _importance_in_a_year(self, index: int) -> Importance:
        """The figure is linear in the rates, so a short step along them gives the rest of the year."""
        step = _STEP / max(self._rates.sum(), 1)
        now, later = (self._logic.importance(index, self._p + each * self._rates) for each in (0, step))
        birnbaum, failed, perfect = (
            getattr(now, key) + (getattr(later, key) - getattr(now, key)) / step
            for key in ("birnbaum", "if_failed", "if_perfect")
        )
        is_initiator = np.array([name in self._initiators for name in self._logic.variables])
        birnbaum, failed = np.where(is_initiator, (now.birnbaum, now.if_failed), (birnbaum, failed))
        total = self._standing[index] + self._recurring[index]
        return measures(total, self._p + self._rates, birnbaum, failed, perfect)

    def cut_sets(self, index: int, count: int) -> tuple[list[MinimalCutSet], bool]:
        """With whether the search stopped short."""
        scale = max(float(self._rates.max(initial=0)), 1)  # the search takes probabilities
        found = self._logic.cut_sets(index, self._p + self._rates / scale, count)
        listed = []
        for names, product in found:
            yearly = None if self._initiators.isdisjoint(names) else product * scale
            probability = product if yearly is None else -math.expm1(-yearly * self._years)
            listed.append(MinimalCutSet(events=list(names), probability=probability, frequency_per_year=yearly))
        return sorted(listed, key=lambda each: -each.probability), found.stopped_short
