"""`quantify`: the exact probabilities of an Open-PSA model, and what drives them."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from knowledge_base.errors import InputError, Problem, unknown
from knowledge_base.readers.open_psa import PsaModel, read_model
from monitor.compiling import Budget, compile_logic
from monitor.hazard.bdd import Logic
from monitor.results import Json, Result

MOST_CUT_SETS = 100_000

FilePath = str | PathLike[str]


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


class Target(Result):
    """A gate or sequence, with what was asked of it."""

    probability: float
    label: str | None = None
    importance: dict[str, EventImportance] | None = None
    cut_sets: list[MinimalCutSet] | None = None
    cut_sets_stopped_short: bool | None = None


class Quantification(Result):
    """The targets' results, and the probability and label of each event that they name."""

    targets: dict[str, Target]
    probabilities: Mapping[str, float]
    labels: Mapping[str, str]
    warnings: tuple[Problem, ...]

    def rows(self) -> list[Json]:
        """One for each target."""
        return [{"target": name, "probability": t.probability, "label": t.label} for name, t in self.targets.items()]


def quantify(
    models: FilePath | Iterable[FilePath],
    *,
    mission_time: float = 8760,
    targets: Iterable[str] = (),
    importance: bool = False,
    cut_sets: int = 0,
    max_seconds: float | None = None,
    max_megabytes: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Quantification:
    """Compute the files of one model exactly, at a mission time in hours. By default, every top gate and sequence."""
    if not 0 <= cut_sets <= MOST_CUT_SETS:
        raise InputError(f"cut_sets: expected a whole number up to {MOST_CUT_SETS:,}")
    model = read_model(
        [Path(each) for each in ([models] if isinstance(models, str | PathLike) else models)], mission_time
    )
    chances = model.probabilities()
    names = list(dict.fromkeys([targets] if isinstance(targets, str) else targets or model.targets))
    if strangers := [name for name in names if name not in model.gates and name not in chances]:
        raise InputError(*(unknown("gate or sequence", name, model.gates) for name in strangers))
    if not names:
        raise InputError("the model has no gate or sequence to quantify; name all of its files")
    budget = Budget(max_seconds or Budget.seconds, max_megabytes or Budget.megabytes)
    logic = compile_logic(model.gates, names, budget, progress)

    labels = {name: each.label for named in (model.events, model.gates) for name, each in named.items() if each.label}
    p = np.array([chances[name] for name in logic.variables])
    houses = np.array([name in model.house_events for name in logic.variables], np.bool_)
    found = {}
    for index, (name, probability) in enumerate(zip(names, logic.probabilities(p).tolist(), strict=True)):
        sets = logic.cut_sets(index, p, cut_sets, houses) if cut_sets else None
        found[name] = Target(
            probability=probability,
            label=labels.get(name),
            importance=_importance(model, logic, index, p) if importance else None,
            cut_sets=None if sets is None else [MinimalCutSet(events=list(e), probability=q) for e, q in sets],
            cut_sets_stopped_short=None if sets is None else sets.stopped_short,
        )
    return Quantification(targets=found, probabilities=chances, labels=labels, warnings=tuple(model.warnings))


def _importance(model: PsaModel, logic: Logic, index: int, p: np.ndarray) -> dict[str, EventImportance]:
    found, held = logic.importance(index, p), _names_under(model, logic.targets[index]) - model.house_events.keys()
    events = [(i, name) for i, name in enumerate(logic.variables) if name in held]
    events.sort(key=lambda each: (-found.criticality[each[0]], -found.birnbaum[each[0]], each[1]))
    measures = {key: getattr(found, key).tolist() for key in ("birnbaum", "criticality", "raw", "rrw")}
    return {name: EventImportance(**{key: column[i] for key, column in measures.items()}) for i, name in events}


def _names_under(model: PsaModel, target: str) -> set[str]:
    """Also those that cannot change it: that an event does not matter is worth knowing."""
    names, waiting = {target}, [target]
    while waiting:
        if gate := model.gates.get(waiting.pop()):
            waiting += set(gate.inputs) - names
            names.update(gate.inputs)
    return names
