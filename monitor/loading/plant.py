"""From a plant file to a model that can be assessed."""

import gc
import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import starmap
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from knowledge_base.errors import InputError, Problem
from knowledge_base.plant import Plant
from knowledge_base.readers.plant_file import read_plant
from monitor.assessors.live.inputs import Inputs
from monitor.assessors.live.supply import assessor_errors
from monitor.bdd import Logic
from monitor.hazard.model import Model
from monitor.loading.compiling import Budget, compile_plant
from monitor.loading.demand_checks import coincidence_findings
from monitor.loading.plant_checks import model_warnings


@dataclass(frozen=True)
class LoadedPlant:
    """A plant that is checked and compiled. Only `warnings` is public: each has a `place` and a `message`."""

    plant: Plant = field(repr=False)
    logic: Logic = field(repr=False)
    warnings: tuple[Problem, ...]
    file_hash: str | None = field(default=None, repr=False, compare=False)
    """The SHA-256 of the plant file, unless it came as plain data or through a pipe."""

    @cached_property
    def model(self) -> Model:
        return build_model(self.plant, self.logic)


def load_plant(
    source: str | PathLike[str] | Mapping[str, Any],
    *,
    max_seconds: float | None = None,
    max_megabytes: float | None = None,
    progress: Callable[[str], None] | None = None,
    _stored: Callable[[str], bytes] = lambda facility: b"",
) -> LoadedPlant:
    """Read, check and compile a plant: a YAML, JSON or xlsx file, or the same keys as plain data.

    InputError holds all that is wrong with it. The two limits are for compiling its logic.
    """
    with _collector_paused():
        file = read_plant(source if isinstance(source, Mapping) else fspath(source))
    file_hash = _file_hash(source)  # before the compiling, during which the file may be edited
    plant = file.plant
    budget = Budget(max_seconds or Budget.seconds, max_megabytes or Budget.megabytes)
    problems = [Problem(file.place(keys), message) for keys, message in assessor_errors(plant)]
    problems += [*starmap(file.problem, coincidence_findings(plant, budget)), *file.warnings]
    if any(problem.severity == "error" for problem in problems):
        raise InputError(*problems)
    logic = compile_plant(plant, budget, progress, earlier=_stored(plant.facility))
    return LoadedPlant(
        plant, logic, (*problems, *starmap(file.problem, model_warnings(plant, logic, budget))), file_hash
    )


def _file_hash(source: str | PathLike[str] | Mapping[str, Any]) -> str | None:
    if isinstance(source, Mapping) or not Path(source).is_file():
        return None
    return hashlib.sha256(Path(source).read_bytes()).hexdigest()


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading a large model makes millions of objects and no cycles, which the collector would search in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def build_model(plant: Plant, logic: Logic, revision: int = 1) -> Model:
    follows = {name: Inputs(plant, use.inputs).sources for name, use in plant.assessors.items()}
    return Model(plant, logic, revision, follows)


def stored_logic(plant: Plant, compiled: bytes) -> Logic:
    try:
        return Logic.from_bytes(compiled)
    except ValueError:  # the compiled form only saves time
        return compile_plant(plant)
