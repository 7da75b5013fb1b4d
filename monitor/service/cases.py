"""Turning a live view into a case, on which a worker process can work without the facility."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from monitor.advice import jobs
from monitor.core.workers import Workers
from monitor.hazard.alarm import is_hazard
from monitor.hazard.model import Model
from monitor.pipeline.view import View

R = TypeVar("R")


class Basis(NamedTuple):
    """What an answer rests on. It is equal for two views between which nothing happened but a little wear.

    It names objects by their ids, so whoever keeps it must keep its view alive too.
    """

    risk_model_id: int
    state_id: int
    held_assessors: frozenset[str]
    hazards: frozenset[str]


class CaseRunner:
    """Makes cases, and runs jobs on them. It packs each model only once."""

    def __init__(self, workers: Workers, job_seconds: float = 50) -> None:
        self._workers = workers
        self._job_seconds = job_seconds
        self._packed: WeakKeyDictionary[Model, bytes] = WeakKeyDictionary()

    async def case(self, view: View, now: int) -> jobs.Case:
        model = view.model
        if model not in self._packed:
            self._packed[model] = await asyncio.to_thread(jobs.pack, model)
        return jobs.Case(
            model=self._packed[model],
            state=view.risk.state,
            now=present(view, now),
            stand_ins=view.risk.assessors,
            held=held_assessors(view),
            faults=view.faults(now),
        )

    async def run(self, lane: str, job: Callable[..., R], case: jobs.Case, *arguments: object) -> R:
        return await asyncio.wrap_future(self._workers.submit(lane, self._job_seconds, job, case, *arguments))


def present(view: View, now: int) -> int:
    """Return the time from which to look ahead: now, unless the clock is behind the journal."""
    return max(now, view.risk.state.time)


def held_assessors(view: View) -> frozenset[str]:
    """Return the assessors that a job must not run, but take at their live figures."""
    return jobs.held_assessors(view.model.plant, view.risk.assessors)


def hazards(view: View) -> frozenset[str]:
    """Return the accidents that are at or above their limits."""
    accidents = zip(view.model.plant.accidents.items(), view.risk.accidents, strict=True)
    return frozenset(name for (name, accident), probability in accidents if is_hazard(accident, probability))


def basis(view: View) -> Basis:
    return Basis(
        risk_model_id=id(view.risk_model),
        state_id=id(view.risk.state),
        held_assessors=held_assessors(view),
        hazards=hazards(view),
    )
