"""The advisor's computations. Each runs on a model of its own, as a rule in a worker process."""

import pickle
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

from knowledge_base.plant import Plant
from monitor.advice.accumulation import Episode, Excesses
from monitor.advice.explanation import advise
from monitor.advice.forecast import by_wear
from monitor.advice.plans import Plan
from monitor.advice.results import Advice, WhatIf
from monitor.advice.what_if import Outset, answer
from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.bdd import Logic
from monitor.hazard.alarm import is_hazard
from monitor.hazard.alarm_life import Board, anticipated
from monitor.hazard.assessment import Reports, RiskModel, degrade
from monitor.hazard.ledger import Spent
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.loading.plant import build_model

_MODELS_KEPT = 16


class Case(NamedTuple):
    """A facility at one moment."""

    model: bytes  # from `pack`
    state: State
    now: int
    stand_ins: Reports  # as in the live figure
    held: frozenset[str]  # the assessors that are not to be run
    faults: list[str]  # these degrade every accident


def held_assessors(plant: Plant, reports: Reports) -> frozenset[str]:
    """Those that are failing, and those whose results no accident takes."""
    failing = (name for name, report in reports.items() if report.error or report.status == "failed")
    return frozenset([*failing, *(name for name, use in plant.assessors.items() if not use.supplies)])


def pack(model: Model) -> bytes:
    return pickle.dumps((model.plant, model.logic.to_bytes(), model.revision))


def advice(case: Case, accident: str, board: Board, episode: Episode, spent: Spent | None) -> tuple[Advice, Excesses]:
    """With what was assessed of the episode, so that the next question need not do it again."""
    risk_model = _risk_model(case, accident)
    risk = degrade(risk_model.assess(case.state, case.now), case.faults)
    board = anticipated(risk_model.plant, board, risk)
    return advise(risk_model, risk, accident, board, episode, spent), episode.excesses


def what_if(case: Case, plan: Plan, spent: Mapping[str, Spent]) -> WhatIf:
    return answer(_risk_model(case), Outset(state=case.state, now=case.now, spent=spent, faults=case.faults), plan)


def on_model(case: Case, function: Callable[..., object], *arguments: object) -> object:
    return function(_risk_model(case), *arguments)


def forecast(case: Case) -> dict[str, float]:
    return limit_times(_risk_model(case), case.state, case.now)


def limit_times(risk_model: RiskModel, state: State, now: int) -> dict[str, float]:
    """When each accident reaches its limit. Left out: one whose "never" rests on an assessor that fails on the way."""
    curve = by_wear(risk_model, state, now)
    present = risk_model.assess(state, now)
    found: dict[str, float] = {}
    for a, (name, accident) in enumerate(risk_model.plant.accidents.items()):
        if (time := curve.first(a, partial(is_hazard, accident))) is not None:
            found[name] = time
        elif curve.degraded[a].keys() <= set(present.degraded[a]):
            found[name] = float("inf")
    return found


def _risk_model(case: Case, accident: str | None = None) -> RiskModel:
    assessors = unpacked(case.model)
    held = case.held
    if accident:
        model = assessors.live.model
        needed = model.rests_on[model.accident_index[accident]]
        held |= {name for name in model.plant.assessors if ("assessor", name) not in needed}
    return assessors.hypothetical(case.stand_ins, held)


@lru_cache(maxsize=_MODELS_KEPT)
def unpacked(packed: bytes) -> PlantAssessors:
    plant, logic, revision = pickle.loads(packed)  # from this process's own parent
    return PlantAssessors(build_model(plant, Logic.from_bytes(logic), revision), Runner())
