"""Answers to people's questions, such as advice and what-if: computed apart from the live path, shared, and bounded."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Coroutine, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from knowledge_base.errors import InputError, unknown
from monitor.advice import jobs
from monitor.advice.accumulation import year_budget
from monitor.advice.alarm_list import AlarmList, grouped
from monitor.advice.plans import Plan, read_request
from monitor.advice.results import Advice, WhatIf
from monitor.core.scheduling import MAX_OPEN_QUESTIONS, SHARED_ANSWER_SECONDS
from monitor.core.times import SECOND
from monitor.core.workers import WorkerError
from monitor.hazard.alarm_life import Alarm
from monitor.hazard.ledger import Spent
from monitor.journal.database import DatabaseError
from monitor.pipeline.view import View
from monitor.service.cases import Basis, CaseRunner, basis, present
from monitor.service.causes import cause_of
from monitor.service.episodes import Episodes
from monitor.service.years import Years

R = TypeVar("R")

_LANE = "advice"
_MAX_KEPT_ANSWERS = 64


class _Question(NamedTuple):
    """What is asked, and of which state."""

    subject: Hashable
    basis: Basis


class _Answer(NamedTuple):
    """An answer that is being computed, or is kept for the next who asks."""

    view: View
    """It keeps alive what the question's basis names."""
    asked_at: int
    task: asyncio.Task[Any]


class Advisor:
    """It lives in the event loop. Equal questions about one state share an answer."""

    def __init__(self, cases: CaseRunner) -> None:
        self._cases = cases
        self._answers: dict[_Question, _Answer] = {}
        self._episodes: defaultdict[str, Episodes] = defaultdict(Episodes)
        self._years: defaultdict[str, Years] = defaultdict(Years)

    async def advice(self, view: View, now: int, accident: str) -> Advice:
        """Explain an accident's figure, and say what would lower it."""
        accidents = view.model.plant.accidents
        if accident not in accidents:
            raise InputError(unknown("accident", accident, accidents))
        subject = (accident, view.board.get(accident, Alarm()).priority)
        advice = await self._shared(subject, view, now, work=partial(self._advise, view, now, accident))
        return replace(advice, cause=cause_of(advice, rise=view.causes.get(accident), state=view.risk.state))

    async def what_if(self, view: View, now: int, request: object) -> WhatIf:
        """Assess the plan in a request's JSON."""
        plan = await asyncio.to_thread(read_request, view.vocabulary, present(view, now), request)
        return await self._shared(repr(request), view, now, work=partial(self._try_plan, view, now, plan))

    async def alarms(self, view: View, now: int, faults: list[str]) -> AlarmList:
        """List the facility's alarms by their causes. `faults` are the daemon's own."""
        snapshot = await asyncio.to_thread(view.snapshot, now, faults, False)
        advice = {}
        for name, accident in snapshot.accidents.items():
            if accident.alarm:
                with suppress(WorkerError, DatabaseError):  # The alarm must be listed, with or without advice.
                    advice[name] = await self.advice(view, now, name)
        budgeted = {name: accident for name, accident in view.model.plant.accidents.items() if accident.yearly_budget}
        spent = await self.spent(view, now) if budgeted else {}
        return AlarmList(
            facility=snapshot.facility,
            time=snapshot.time,
            event_id=snapshot.event_id,
            revision=snapshot.revision,
            groups=grouped(snapshot.accidents, advice, snapshot.time),
            years={name: year_budget(accident, spent.get(name)) for name, accident in budgeted.items()},
        )

    async def spent(self, view: View, now: int) -> dict[str, Spent]:
        """Give what each accident has accumulated in the last 365 days, as far as that is known."""
        return await asyncio.to_thread(self._years[view.model.plant.facility].spent, view, present(view, now))

    async def compute(self, view: View, now: int, question: Hashable, function: Callable[..., R], *arguments: Any) -> R:
        """Call `function(risk_model, *arguments)` in a worker. `question` tells apart what is asked of one state."""
        work = partial(self._run, view, now, jobs.on_model, function, *arguments)
        return cast(R, await self._shared((function, question), view, now, work=work))

    def forget(self, facility: str) -> None:
        """Drop what is kept about a facility that this process no longer serves."""
        self._episodes.pop(facility, None)
        self._years.pop(facility, None)
        for question, answer in list(self._answers.items()):
            if answer.view.model.plant.facility == facility and answer.task.done():
                del self._answers[question]

    async def _shared(self, subject: Hashable, view: View, now: int, work: Callable[[], Coroutine[Any, Any, R]]) -> R:
        """Return the answer to an equal question, or else do the work."""
        self._drop_spent_answers(now)
        question = _Question(subject=subject, basis=basis(view))
        if question not in self._answers:
            open_questions = sum(not answer.task.done() for answer in self._answers.values())
            if open_questions >= MAX_OPEN_QUESTIONS:
                raise WorkerError(f"busy with {MAX_OPEN_QUESTIONS} other questions; ask again shortly")
            task = asyncio.create_task(work())
            task.add_done_callback(partial(_log_failure, view.model.plant.facility))
            self._answers[question] = _Answer(view=view, asked_at=now, task=task)
        return cast(R, await asyncio.shield(self._answers[question].task))

    def _drop_spent_answers(self, now: int) -> None:
        for question, answer in list(self._answers.items()):
            if not answer.task.done():
                continue
            is_old = abs(now - answer.asked_at) > SHARED_ANSWER_SECONDS * SECOND
            if is_old or _has_failed(answer.task) or len(self._answers) > _MAX_KEPT_ANSWERS:
                del self._answers[question]

    async def _advise(self, view: View, now: int, accident: str) -> Advice:
        episodes = self._episodes[view.model.plant.facility]
        episode = await asyncio.to_thread(episodes.until, view, accident, present(view, now))
        spent = await self.spent(view, now) if view.model.plant.accidents[accident].yearly_budget else {}
        advice, excesses = await self._run(view, now, jobs.advice, accident, view.board, episode, spent.get(accident))
        await asyncio.to_thread(episodes.learn, view, accident, excesses)
        return advice

    async def _try_plan(self, view: View, now: int, plan: Plan) -> WhatIf:
        return await self._run(view, now, jobs.what_if, plan, await self.spent(view, now))

    async def _run(self, view: View, now: int, job: Callable[..., R], *arguments: Any) -> R:
        """Run a job. If it fails, try again with all assessors held, since one may hang on a hypothesis."""
        case = await self._cases.case(view, now)
        try:
            return await self._cases.run(_LANE, job, case, *arguments)
        except WorkerError:
            all_assessors = frozenset(view.model.plant.assessors)
            if case.held == all_assessors:
                raise
            return await self._cases.run(_LANE, job, case._replace(held=all_assessors), *arguments)


def _log_failure(facility: str, task: asyncio.Task[Any]) -> None:
    """Whoever asked may have gone, and the admin should hear of a fault anyway."""
    if not task.cancelled() and isinstance(error := task.exception(), WorkerError):
        logging.getLogger("monitor").warning("%s: a question could not be answered: %s", facility, error)


def _has_failed(task: asyncio.Task[Any]) -> bool:
    return task.cancelled() or task.exception() is not None
