"""Advice, what-if and forecasts for the daemon: computed apart from the live path, shared, and bounded."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Coroutine, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast
from weakref import WeakKeyDictionary

from knowledge_base.errors import InputError, unknown
from monitor.advice import jobs
from monitor.advice.explanation import cost
from monitor.advice.plans import read_request
from monitor.advice.results import Advice, Cause, WhatIf
from monitor.advice.wording import in_terms_of, minute
from monitor.core.event_codec import from_content
from monitor.core.event_types import EVENT_TYPES
from monitor.core.event_wording import phrase
from monitor.core.results import Json
from monitor.core.times import SECOND, moment
from monitor.core.workers import BACKGROUND, WorkerError, Workers
from monitor.hazard.alarm import is_hazard
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.pipeline.view import View
from monitor.service.episodes import Episodes

R = TypeVar("R")

_MAX_QUESTIONS, _MAX_KEPT = 8, 64
_SHARED_FOR = 30 * SECOND
_AFTER_CHANGE, _WHEN_STEADY = 10 * SECOND, 300 * SECOND
_MAX_LAG, _MAX_AGE = 60 * SECOND, 900 * SECOND
_TINY = 200_000  # a forecast of a model that costs less takes some milliseconds
_NOTABLE = 1.05

log = logging.getLogger("monitor")


class _Answer(NamedTuple):
    view: View  # keeps alive what the key names by its id
    asked_at: int
    task: asyncio.Task[Any]


class _Forecast(NamedTuple):
    view: View
    made_at: int
    times: dict[str, float]


@dataclass
class _Watch:
    """A facility's forecast, and how far it can still be believed."""

    forecast: _Forecast | None = None
    reached: frozenset[str] = field(default_factory=frozenset)
    seen_at: int = 0
    current_at: int = 0  # when the forecast was last seen to be of the present state
    started_at: int | None = None
    task: asyncio.Task[None] | None = None


class Advisor:
    """Lives in the event loop. Equal questions about one state share an answer."""

    def __init__(self, workers: Workers, job_seconds: float = 50) -> None:
        self._workers, self._job_seconds = workers, job_seconds
        self._packed: WeakKeyDictionary[Model, bytes] = WeakKeyDictionary()
        self._answers: dict[Hashable, _Answer] = {}
        self._watches: dict[str, _Watch] = {}
        self._episodes: defaultdict[str, Episodes] = defaultdict(Episodes)
        self._one_thread = asyncio.Lock()

    async def advice(self, view: View, now: int, accident: str) -> Advice:
        if accident not in view.risk_model.plant.accidents:
            raise InputError(unknown("accident", accident, view.risk_model.plant.accidents))
        question = accident, accident in view.alarms
        found = await self._shared(question, view, now, partial(self._advice, view, now, accident))
        return replace(found, cause=_cause(view.causes.get(accident), view.risk.state, found))

    async def what_if(self, view: View, now: int, request: object) -> WhatIf:
        plan = await asyncio.to_thread(read_request, view.vocabulary, max(now, view.risk.state.time), request)
        return await self._shared(repr(request), view, now, partial(self._answer, view, now, jobs.what_if, plan))

    async def compute(self, view: View, now: int, question: Hashable, function: Callable[..., R], *arguments: Any) -> R:
        """`function(risk_model, *arguments)` in a worker. `question` tells apart what is asked of one state."""
        work = partial(self._answer, view, now, jobs.on_model, function, *arguments)
        return cast(R, await self._shared((function, question), view, now, work))

    async def refresh_forecast(self, facility: str, view: View, now: int) -> None:
        """Start a forecast if one is due. It does not wait for it, so a slow facility holds up no other."""
        watch = self._watches.setdefault(facility, _Watch())
        watch.reached, watch.seen_at = _reached(view), now
        current = watch.forecast is not None and _basis(watch.forecast.view) == _basis(view)
        if watch.forecast and current:
            watch.current_at = now
            current = not any(watch.forecast.made_at < time <= now for time in watch.forecast.times.values())
        pause = _WHEN_STEADY if current else _AFTER_CHANGE
        if not watch.task and (watch.started_at is None or not 0 <= now - watch.started_at < pause):
            watch.started_at, watch.task = now, asyncio.create_task(self._forecast(facility, watch, view, now))

    def seconds_to_limit(self, facility: str, accident: str, now: int) -> float | None:
        """Infinite if not within the look-ahead; None if not known. Safe on any thread."""
        if not (watch := self._watches.get(facility)) or abs(now - watch.seen_at) > _MAX_LAG:
            return None
        if accident in watch.reached:
            return 0.0
        if not (forecast := watch.forecast) or (time := forecast.times.get(accident)) is None:
            return None
        outdated = abs(now - watch.current_at) > _MAX_LAG or abs(now - forecast.made_at) > _MAX_AGE
        return None if outdated or time <= forecast.made_at else max(time - now, 0) / SECOND

    def forget(self, facility: str) -> None:
        self._episodes.pop(facility, None)
        if (watch := self._watches.pop(facility, None)) and watch.task:
            watch.task.cancel()
        self._answers = {
            key: answer
            for key, answer in self._answers.items()
            if answer.view.risk_model.plant.facility != facility or not answer.task.done()
        }

    async def _shared(self, question: Hashable, view: View, now: int, work: Callable[[], Coroutine[Any, Any, R]]) -> R:
        answers = self._answers
        for key, answer in list(answers.items()):
            if answer.task.done() and (
                len(answers) > _MAX_KEPT or _failed(answer.task) or abs(now - answer.asked_at) > _SHARED_FOR
            ):
                del answers[key]
        if (key := (question, _basis(view))) not in answers:
            if sum(not answer.task.done() for answer in answers.values()) >= _MAX_QUESTIONS:
                raise WorkerError(f"busy with {_MAX_QUESTIONS} other questions; ask again shortly")
            task = asyncio.create_task(work())
            task.add_done_callback(_failed)  # whoever asked may have gone
            answers[key] = _Answer(view, now, task)
        found: R = await asyncio.shield(answers[key].task)
        return found

    async def _advice(self, view: View, now: int, accident: str) -> Advice:
        episodes = self._episodes[view.model.plant.facility]
        episode = await asyncio.to_thread(episodes.until, view, accident, max(now, view.risk.state.time))
        found, excesses = await self._answer(view, now, jobs.advice, accident, view.board, episode)
        await asyncio.to_thread(episodes.learn, view, accident, excesses)
        return found

    async def _answer(self, view: View, now: int, job: Callable[..., R], *more: Any) -> R:
        case = await self._case(view, now)
        try:
            return await self._run("advice", job, case, *more)
        except WorkerError:
            if case.held == (everyone := frozenset(view.risk_model.plant.assessors)):
                raise
            return await self._run("advice", job, case._replace(held=everyone), *more)  # one may hang on a hypothesis

    async def _forecast(self, facility: str, watch: _Watch, view: View, now: int) -> None:
        plant, state, held = view.risk_model.plant, view.risk.state, _held(view)
        begin = max(now, state.time)
        try:
            if cost(view.model) * len(plant.accidents) ** 0.5 < _TINY and held == plant.assessors.keys():
                risk_model = view.risk_model._replace(results=lambda _: view.risk.assessors)
                async with self._one_thread:
                    times = await asyncio.to_thread(jobs.limit_times, risk_model, state, begin)
            else:
                times = await self._run(BACKGROUND, jobs.forecast, await self._case(view, now))
            watch.forecast, watch.current_at = _Forecast(view, begin, times), now
        except Exception as error:  # the daemon goes on without a forecast
            log.warning("%s: no forecast: %s", facility, error)
            watch.forecast = _Forecast(view, begin, {})  # to be tried again like one that is known
        finally:
            watch.task = None

    async def _case(self, view: View, now: int) -> jobs.Case:
        model, state = view.model, view.risk.state
        if model not in self._packed:
            self._packed[model] = await asyncio.to_thread(jobs.pack, model)
        begin, faults = max(now, state.time), view.faults(now)
        return jobs.Case(self._packed[model], state, begin, view.risk.assessors, _held(view), faults)

    async def _run(self, lane: str, job: Callable[..., R], *arguments: Any) -> R:
        return await asyncio.wrap_future(self._workers.submit(lane, self._job_seconds, job, *arguments))


def _failed(task: asyncio.Task[Any]) -> bool:
    return task.cancelled() or task.exception() is not None


def _held(view: View) -> frozenset[str]:
    return jobs.held_assessors(view.risk_model.plant, view.risk.assessors)


def _reached(view: View) -> frozenset[str]:
    accidents = zip(view.risk_model.plant.accidents.items(), view.risk.accidents, strict=True)
    return frozenset(name for (name, accident), probability in accidents if is_hazard(accident, probability))


def _basis(view: View) -> Hashable:
    """Equal for two views between which nothing happened but a little wear."""
    return id(view.risk_model), id(view.risk.state), _held(view), _reached(view)


def _cause(rise: Json | None, state: State, advice: Advice) -> Cause:
    if rise and _still_holds(rise, state, advice.probability):
        fields = {key: value for key, value in rise["event"].items() if key not in ("id", "time")}
        text = f"{phrase(from_content(fields, '', 0))} at {minute(moment(rise['at']))}"
        text += f" took it from {in_terms_of(advice, rise['before'])} to {in_terms_of(advice, rise['after'])}"
        if advice.probability > rise["after"] * _NOTABLE:
            text += f"; it has since risen to {in_terms_of(advice, advice.probability)}"
        return Cause(kind="event", text=text, event=rise["event"], before=rise["before"], after=rise["after"])
    nothing = {"event": None, "before": None, "after": None}
    if advice.budget and (advice.budget.excess_per_hour != 0 or advice.budget.accumulated):
        return Cause(kind="configuration", text="; ".join(each.text for each in advice.departures), **nothing)
    return Cause(kind="wear", text="wear and time since proof tests; no event accounts for it", **nothing)


def _still_holds(rise: Json, state: State, probability: float) -> bool:
    event = rise["event"]
    if event["type"] == "situation":
        return any(state.situation.get(factor) == value for factor, value in event["factors"].items())
    if EVENT_TYPES[event["type"]].takes_out_of_service:
        return event.get("unit") in state.units_down or event.get("basic_event") in state.events_down
    return bool(probability > (rise["before"] + rise["after"]) / 2)
