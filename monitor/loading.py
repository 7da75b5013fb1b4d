"""From a plant file to a model that can be assessed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import exp, expm1
from os import PathLike, fspath
from typing import Any

from knowledge_base.errors import InputError, Problem
from knowledge_base.plant import Plant
from knowledge_base.readers.plant_file import read_plant
from monitor.assessors.live.inputs import Inputs
from monitor.assessors.live.supply import assessor_errors
from monitor.compiling import Budget, compile_plant
from monitor.hazard.bdd import Logic
from monitor.hazard.laws import log_etalon_hazard, parameters
from monitor.hazard.model import Model
from monitor.hazard.trajectory import knee

_NEAR_KNEE = 0.8


@dataclass(frozen=True)
class LoadedPlant:
    """A plant that is checked and compiled. Only `warnings` is public: each has a `place` and a `message`."""

    plant: Plant = field(repr=False)
    logic: Logic = field(repr=False)
    warnings: tuple[Problem, ...]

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
    file = read_plant(source if isinstance(source, Mapping) else fspath(source))
    near_knees = (Problem(file.place(keys), message, "warning") for keys, message in _near_knees(file.plant))
    warnings = (*file.warnings, *near_knees)
    if errors := [Problem(file.place(keys), message) for keys, message in assessor_errors(file.plant)]:
        raise InputError(*errors, *warnings)
    budget = Budget(max_seconds or Budget.seconds, max_megabytes or Budget.megabytes)
    logic = compile_plant(file.plant, budget, progress, earlier=_stored(file.plant.facility))
    return LoadedPlant(file.plant, logic, warnings)


def build_model(plant: Plant, logic: Logic, revision: int = 1) -> Model:
    follows = {name: Inputs(plant, use.inputs).sources for name, use in plant.assessors.items()}
    return Model(plant, logic, revision, follows)


def stored_logic(plant: Plant, compiled: bytes) -> Logic:
    try:
        return Logic.from_bytes(compiled)
    except ValueError:  # the compiled form only saves time
        return compile_plant(plant)


def _near_knees(plant: Plant) -> Iterator[tuple[tuple[str, ...], str]]:
    if plant.amendment_rule != "product":
        return
    for name, event in plant.basic_events.items():
        etas = [eta for by_value in event.amendments.values() for eta in by_value.values() if eta not in (0, 1)]
        if not etas or event.model is None:
            continue
        unit = plant.units[event.unit or name]
        age = max(unit.operating_hours, event.hours_since_test)
        age += plant.horizon.hours * (1 if event.hidden else unit.utilization)
        failed = -expm1(-exp(min(log_etalon_hazard(parameters(event.model), age), 10)))
        if failed >= _NEAR_KNEE * knee(eta := min(etas, key=knee)):
            yield (
                ("basic_events", name),
                f"{name!r} is near or past the knee of amendment {eta:g} (F = {failed:.3g}, knee {knee(eta):.3g}), "
                "where the product rule is extrapolated; consider 'amendment_rule: proportional'",
            )
