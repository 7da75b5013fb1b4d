"""The routes under /api/v1. Only `enter` changes anything."""

import asyncio
import json
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TypeVar
from weakref import WeakKeyDictionary

from aiohttp import web

from knowledge_base.errors import InputError, unknown
from knowledge_base.readers.json_text import without_repeats
from knowledge_base.readers.schedules import MAX_SCHEDULE_BYTES
from knowledge_base.readers.times import parse_time
from monitor.advice.period import accumulated
from monitor.advice.schedule import assess_schedule
from monitor.advice.what_if import Outset
from monitor.core.event_codec import NO_TIME, event_json
from monitor.core.results import Json
from monitor.core.times import HOUR, microseconds, moment, timestamp
from monitor.feeds.topics import topic
from monitor.hazard.snapshot import attention_fields, heading
from monitor.journal.rows import Entry
from monitor.pipeline.messages import Message
from monitor.pipeline.view import View
from monitor.service.daemon import Daemon
from monitor.service.facility_task import FacilityTask
from monitor.web import entries, words
from monitor.web.answers import Facility
from monitor.web.archive import Archive, retracted_ids
from monitor.web.guard import WRITE_ROUTE
from monitor.web.outline import outline
from monitor.web.overview import overview
from monitor.web.people import People, writing
from monitor.web.period import PeriodReport, read_period
from monitor.web.responses import failure, json_response, task_of
from monitor.web.uploads import requested_jobs

T = TypeVar("T")

_WAITING = 64  # reads of the journal
_COMMIT_SECONDS = 20


class Api:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon, self._people = daemon, People(daemon.settings, daemon.clock.monotonic)
        self._one_report = asyncio.Lock()
        self._archives = WeakKeyDictionary[FacilityTask, Archive]()
        # One thread, so that however many screens ask, they take one connection and one turn at the interpreter.
        self._thread, self._places = ThreadPoolExecutor(1, "web"), asyncio.Semaphore(_WAITING)

    def routes(self) -> list[web.RouteDef]:
        one = "/api/v1/facilities/{facility:[^/]+}"  # the default pattern would refuse a name with braces
        reads = self.plant, self.history, self.wear, self.events, self.alerts, self.refusals, self.report
        return [
            web.get("/api/v1/facilities", self.facilities),
            web.get(one, self.snapshot),
            *(web.get(f"{one}/{read.__name__}", read) for read in reads),
            web.get(one + "/alarms", self.alarms),
            web.get(one + "/advice/{accident:[^/]+}", self.advice),
            web.post(one + "/what-if", self.what_if),
            web.post(one + "/schedule", self.schedule),
            web.post(one + "/preview", self.preview),
            web.post(one + "/events", self.enter, name=WRITE_ROUTE),
            web.get(one + "/barriers/{accident:[^/]+}", self.barriers),
            web.get("/api/v1/overview", self.overview),
        ]

    async def close(self, _: web.Application) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    async def facilities(self, _: web.Request) -> web.Response:
        found: list[Facility] = []
        for name in self._daemon.shares:
            task = self._daemon.facilities.get(name)
            view = task.view if task else None
            found.append({"name": name, "owned": task is not None, "alarms": list(view.alarms) if view else None})
        return json_response({"facilities": found, "writing": writing(self._daemon.settings)})

    async def overview(self, _: web.Request) -> web.Response:
        return await self._read(lambda: overview(self._daemon.database, self._daemon.clock.now()))

    async def snapshot(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        found = await asyncio.to_thread(task.snapshot, request.query.get("detail") != "false")
        return _answer(request, view, found, words.snapshot)

    async def plant(self, request: web.Request) -> web.Response:
        return await self._read(partial(outline, self._served(request)[1].model))

    async def history(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        accident = _known("accident", request.query.get("accident"), view.risk_model.plant.accidents)
        hours = _number(request, "hours", float, 168, 0.01, 100_000)
        found = await self._in_turn(lambda: self._archive(task).history(view, task.clock.now(), accident, hours))
        return _answer(request, view, found, words.history)

    async def wear(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        unit = _known("unit", request.query.get("unit"), view.risk_model.plant.units)
        return await self._read(lambda: self._archive(task).wear(view, task.clock.now(), unit))

    async def events(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        found = await self._in_turn(partial(task.journal.recent_events, _limit(request)))
        return _answer(request, view, {"events": [_entry_json(entry, view) for entry in found]}, words.events)

    async def alerts(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        found = await self._in_turn(partial(task.journal.recent_alerts, _limit(request)))
        return _answer(request, view, {"alerts": found}, words.alerts)

    async def refusals(self, request: web.Request) -> web.Response:
        journal, limit = self._served(request)[0].journal, _limit(request)
        return await self._read(lambda: {"refusals": journal.recent_refusals(limit)})

    async def alarms(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        found = await self._daemon.advisor.alarms(view, task.clock.now(), list(task.faults))
        return json_response(replace(found, health=task.health))

    async def advice(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        accident = _known("accident", request.match_info["accident"], view.risk_model.plant.accidents)
        found = await self._daemon.advisor.advice(view, task.clock.now(), accident)
        found = replace(found, health=task.health, **attention_fields(view.board.get(accident)))
        return _answer(request, view, found, words.advice)

    async def barriers(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        accident = _known("accident", request.match_info["accident"], view.risk_model.plant.accidents)
        opened = set(request.query.getall("open", []))
        return await self._read(lambda: self._archive(task).barriers(view, task.clock.now(), accident, opened))

    async def report(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        now, timezone = task.clock.now(), view.model.plant.timezone
        since = _time(request, "since", timezone)
        until = min(_time(request, "until", timezone), now) if "until" in request.query else now
        if since >= until:
            raise InputError("since: it must be in the past, and before the period's end")
        async with self._one_report:  # a long one must not hold up the charts' thread
            since, course, alarms = await asyncio.to_thread(read_period, view, since, until)
        sums = None
        if course.episodes is not None:
            parts = course.episodes, course.samples, (until - since) / HOUR
            sums = await self._daemon.advisor.compute(view, now, (since, until), accumulated, *parts)
        found = PeriodReport(
            **vars(heading(view.model, view.risk)),
            since=moment(since),
            until=moment(until),
            out=sorted(course.spells, key=lambda each: each.since),
            alarms=alarms,
            overdue_tests=course.late_tests,
            accumulated=sums,
            health=task.health,
        )
        return _answer(request, view, found, words.period)

    async def schedule(self, request: web.Request) -> web.Response:
        body = _parse(await request.clone(client_max_size=2 * MAX_SCHEDULE_BYTES).read())
        task, view = self._served(request)
        now = max(task.clock.now(), view.risk.state.time)
        jobs, warnings = await self._in_turn(partial(requested_jobs, view.vocabulary, now, body))
        spent = await self._daemon.advisor.spent(view, now)
        outset = Outset(state=view.risk.state, now=now, spent=spent, faults=view.faults(now))
        found = await self._daemon.advisor.compute(view, now, tuple(jobs), assess_schedule, outset, jobs)
        found = replace(found, warnings=warnings + found.warnings, health=task.health)
        return _answer(request, view, found, words.schedule)

    async def preview(self, request: web.Request) -> web.Response:
        body = _parse(await request.read())
        task, view = self._served(request)
        now = max(task.clock.now(), view.risk.state.time)
        event = await asyncio.to_thread(entries.checked, body, view, now)
        assert view.past
        timed = event._replace(time=now) if event.time == NO_TIME else event
        after = await self._in_turn(partial(view.past.state_with, timed))
        parts = view.risk.state, after, now, view.faults(now) + list(task.faults)
        found = await self._daemon.advisor.compute(view, now, repr(event), entries.preview, *parts)
        return _answer(request, view, found, words.preview)

    async def enter(self, request: web.Request) -> web.Response:
        author = await self._people.author(request)
        payload = entries.signed(_parse(await request.read()), author)
        task, view = self._served(request)
        event = await asyncio.to_thread(entries.checked, _parse(payload), view, task.clock.now())
        try:
            await asyncio.wait_for(task.inbox.enter(Message(topic(task.name, "events"), payload)), _COMMIT_SECONDS)
        except TimeoutError:
            raise failure(
                web.HTTPServiceUnavailable, "the entry is not committed yet; sending it again is safe"
            ) from None
        entry = await asyncio.to_thread(entries.committed, task.journal, event, payload)
        return json_response(_entry_json(entry, task.view or view))

    async def what_if(self, request: web.Request) -> web.Response:
        body = _parse(await request.read())
        task, view = self._served(request)
        found = await self._daemon.advisor.what_if(view, task.clock.now(), body)
        return _answer(request, view, replace(found, health=task.health), words.what_if)

    def _served(self, request: web.Request) -> tuple[FacilityTask, View]:
        task = task_of(self._daemon, request)
        if (view := task.view) is None:
            raise failure(web.HTTPServiceUnavailable, "the state is not restored yet")
        return task, view

    def _archive(self, task: FacilityTask) -> Archive:
        return self._archives.get(task) or self._archives.setdefault(task, Archive(task.journal))

    async def _read(self, read: Callable[[], object]) -> web.Response:
        return json_response(await self._in_turn(read))

    async def _in_turn(self, read: Callable[[], T]) -> T:
        if self._places.locked():
            raise failure(web.HTTPServiceUnavailable, "too many requests are waiting for the journal")
        async with self._places:
            return await asyncio.get_running_loop().run_in_executor(self._thread, read)


def _answer(request: web.Request, view: View, found: object, add_words: words.Wording) -> web.Response:
    if request.query.get("words") == "true":
        found = words.worded(found, add_words, view.model.plant)
    return json_response(found)


def _known(kind: str, name: str | None, known: Collection[str]) -> str:
    if name is None:
        raise InputError(f"give ?{kind}=NAME")
    if name not in known:
        raise failure(web.HTTPNotFound, unknown(kind, name, known))
    return name


def _number(request: web.Request, key: str, kind: type[float], default: float, least: float, most: float) -> float:
    try:
        if least <= (number := kind(request.query.get(key, default))) <= most:
            return number
    except ValueError:
        pass
    raise InputError(f"{key}: expected a {'whole ' * (kind is int)}number from {least:g} to {most:g}")


def _time(request: web.Request, key: str, timezone: str | None) -> int:
    try:
        return microseconds(parse_time(request.query[key], timezone))
    except KeyError:
        raise InputError(f"give ?{key}=TIME") from None
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None


def _limit(request: web.Request) -> int:
    return int(_number(request, "limit", int, 50, 1, 1000))


def _entry_json(entry: Entry, view: View) -> Json:
    event, revision = entry.event, {"time": timestamp(entry.time), "type": "revision", "revision": entry.revision}
    mark = {"retracted": True} if event and not event.retracts and event.id in retracted_ids(view) else {}
    return {**(event_json(event) if event else revision), **mark, **entry.arrival}


def _parse(body: bytes) -> object:
    try:
        return json.loads(body, object_pairs_hook=without_repeats) if body.strip() else {}
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error}") from None
