"""From a plant file to a model that can be assessed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from math import exp, expm1
from pathlib import Path

from knowledge_base.errors import InputError, Problem
from knowledge_base.plant import Plant
from knowledge_base.readers.plant_file import read_plant
from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors, assessor_errors
from monitor.compiling import Budget, compile_logic
from monitor.hazard.assessment import Report, RiskModel
from monitor.hazard.bdd import Logic
from monitor.hazard.laws import log_etalon_hazard, parameters
from monitor.hazard.model import Model, accident_gates
from monitor.hazard.trajectory import knee

_NEAR_KNEE = 0.8


@dataclass(frozen=True)
class Prepared:
    plant: Plant
    logic: Logic
    warnings: tuple[Problem, ...]


def prepare(path: Path, budget: Budget | None = None, progress: Callable[[str], None] | None = None) -> Prepared:
    """Read, check and compile a plant file. InputError holds all that is wrong with it."""
    file = read_plant(path)
    near_knees = (Problem(file.place(keys), message, "warning") for keys, message in _near_knees(file.plant))
    warnings = (*file.warnings, *near_knees)
    if errors := [Problem(file.place(keys), message) for keys, message in assessor_errors(file.plant)]:
        raise InputError(*errors, *warnings)
    return Prepared(file.plant, compile_logic(*accident_gates(file.plant), budget or Budget(), progress), warnings)


def stored_logic(plant: Plant, compiled: bytes) -> Logic:
    try:
        return Logic.from_bytes(compiled)
    except ValueError:  # the compiled form only saves time
        return compile_logic(*accident_gates(plant))


def risk_model(model: Model, runner: Runner | None = None, last_good: Mapping[str, Report] | None = None) -> RiskModel:
    return RiskModel(model, PlantAssessors(model.plant, runner or Runner(), last_good))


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
