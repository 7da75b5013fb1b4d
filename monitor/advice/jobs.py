"""The advisor's computations. Each runs on a model of its own, as a rule in a worker process."""

import pickle
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

from knowledge_base.plant import Plant
from monitor.advice.explanation import advise
from monitor.advice.forecast import by_wear
from monitor.advice.plans import Plan, answer
from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.hazard.alarm import Alarms, is_hazard, judge
from monitor.hazard.assessment import Report, RiskModel
from monitor.hazard.bdd import Logic
from monitor.hazard.model import Model
from monitor.hazard.snapshot import Json
from monitor.hazard.state import Floats, State
from monitor.pipeline.view import degrade

_MODELS_KEPT = 16


class Case(NamedTuple):
    """A facility at one moment."""

    model: bytes  # from `pack`
    state: State
    now: int
    stand_ins: Mapping[str, float | None]  # by assessor: its probability in the live figure
    held: frozenset[str]  # the assessors that are not to be run
    doubts: list[str]  # of every accident


class SteadyAssessors(PlantAssessors):
    """One that fails falls back on its live figure, not on what it last gave for some other hypothesis."""

    def hold(self, live: Mapping[str, float | None], held: Iterable[str]) -> None:
        """Say what each assessor gives live, and which are not to be run. To be called before `supply`."""
        self._live, self.stand_ins = live, {name: live.get(name) for name in held}

    def supply(self, state: State, figures: Floats, down: list[int]) -> Mapping[str, Report]:
        held, reports = self.stand_ins, super().supply(state, figures, down)
        if failed := [name for name, report in reports.items() if report.status != "ok" and name not in held]:
            self.stand_ins = {**held, **{name: self._live.get(name) for name in failed}}
            reports = super().supply(state, figures, down)
            self.stand_ins = held
        return reports


def held_assessors(plant: Plant, reports: Mapping[str, Report]) -> frozenset[str]:
    """Those that are failing, and those whose results no accident takes."""
    failing = (name for name, report in reports.items() if report.error or report.status == "failed")
    return frozenset([*failing, *(name for name, use in plant.assessors.items() if not use.supplies)])


def pack(model: Model) -> bytes:
    return pickle.dumps((model.plant, model.logic.to_bytes(), model.revision))


def advice(case: Case, accident: str, alarms: Alarms) -> Json:
    assessed = _prepared(case, accident)
    risk = degrade(assessed.assess(case.state, case.now), case.doubts)
    return advise(assessed, risk, accident, {**judge(assessed.plant, alarms, risk), **alarms})


def what_if(case: Case, plan: Plan) -> Json:
    return answer(_prepared(case), case.state, case.now, plan, case.doubts)


def forecast(case: Case) -> dict[str, float]:
    return limit_times(_prepared(case), case.state, case.now)


def limit_times(assessed: RiskModel, state: State, now: int) -> dict[str, float]:
    """When each accident reaches its limit. Left out: one whose "never" rests on an assessor that fails on the way."""
    curve, present = by_wear(assessed, state, now), assessed.assess(state, now)
    found: dict[str, float] = {}
    for a, (name, accident) in enumerate(assessed.plant.accidents.items()):
        if (time := curve.first(a, partial(is_hazard, accident))) is not None:
            found[name] = time
        elif curve.degraded[a].keys() <= set(present.degraded[a]):
            found[name] = float("inf")
    return found


def _prepared(case: Case, accident: str | None = None) -> RiskModel:
    assessed, assessors = _unpacked(case.model)
    plant, held = assessed.plant, case.held
    if accident:
        needed = assessed.sources_of(assessed.model.logic.support(list(plant.accidents).index(accident)))
        held |= {name for name in plant.assessors if ("assessor", name) not in needed}
    assessors.hold(case.stand_ins, held)
    return assessed


@lru_cache(maxsize=_MODELS_KEPT)
def _unpacked(packed: bytes) -> tuple[RiskModel, SteadyAssessors]:
    plant, logic, revision = pickle.loads(packed)  # from this process's own parent
    assessors = SteadyAssessors(plant, Runner())
    return RiskModel(Model(plant, Logic.from_bytes(logic), revision), assessors), assessors
