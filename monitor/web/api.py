"""The routes under /api/v1/facilities. None of them changes anything."""

import asyncio
import json
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from aiohttp import web

from knowledge_base.errors import InputError, unknown
from knowledge_base.readers.json_text import without_repeats
from monitor.feeds.messages import event_json
from monitor.hazard.snapshot import moment, timestamp
from monitor.journal.store import Entry
from monitor.pipeline.view import View
from monitor.results import Json
from monitor.service.daemon import Daemon
from monitor.service.facility_task import FacilityTask
from monitor.web.answers import Facility
from monitor.web.archive import Archive, retracted_ids
from monitor.web.outline import outline
from monitor.web.responses import failure, json_response, task_of

_WAITING = 64  # reads of the journal


class Api:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._archives = WeakKeyDictionary[FacilityTask, Archive]()
        # One thread, so that however many screens ask, they take one connection and one turn at the interpreter.
        self._thread, self._places = ThreadPoolExecutor(1, "web"), asyncio.Semaphore(_WAITING)

    def routes(self) -> list[web.RouteDef]:
        one = "/api/v1/facilities/{facility:[^/]+}"  # the default pattern would refuse a name with braces
        reads = self.plant, self.history, self.wear, self.events, self.alerts, self.refusals
        return [
            web.get("/api/v1/facilities", self.facilities),
            web.get(one, self.snapshot),
            *(web.get(f"{one}/{read.__name__}", read) for read in reads),
            web.get(one + "/advice/{accident:[^/]+}", self.advice),
            web.post(one + "/what-if", self.what_if),
        ]

    async def close(self, _: web.Application) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    async def facilities(self, _: web.Request) -> web.Response:
        found: list[Facility] = []
        for name in self._daemon.shares:
            task = self._daemon.facilities.get(name)
            view = task.view if task else None
            found.append({"name": name, "owned": task is not None, "alarms": list(view.alarms) if view else None})
        return json_response({"facilities": found})

    async def snapshot(self, request: web.Request) -> web.Response:
        task, _ = self._served(request)
        return json_response(await asyncio.to_thread(task.snapshot, request.query.get("detail") != "false"))

    async def plant(self, request: web.Request) -> web.Response:
        return await self._read(partial(outline, self._served(request)[1].model))

    async def history(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        accident = _known("accident", request.query.get("accident"), view.risk_model.plant.accidents)
        hours = _number(request, "hours", float, 168, 0.01, 100_000)
        return await self._read(lambda: self._archive(task).history(view, task.clock.now(), accident, hours))

    async def wear(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        unit = _known("unit", request.query.get("unit"), view.risk_model.plant.units)
        return await self._read(lambda: self._archive(task).wear(view, task.clock.now(), unit))

    async def events(self, request: web.Request) -> web.Response:
        (task, view), limit = self._served(request), _limit(request)
        return await self._read(lambda: {"events": [_entry_json(e, view) for e in task.journal.recent_events(limit)]})

    async def alerts(self, request: web.Request) -> web.Response:
        journal, limit = self._served(request)[0].journal, _limit(request)
        return await self._read(lambda: {"alerts": journal.recent_alerts(limit)})

    async def refusals(self, request: web.Request) -> web.Response:
        journal, limit = self._served(request)[0].journal, _limit(request)
        return await self._read(lambda: {"refusals": journal.recent_refusals(limit)})

    async def advice(self, request: web.Request) -> web.Response:
        task, view = self._served(request)
        accident = _known("accident", request.match_info["accident"], view.risk_model.plant.accidents)
        found = await self._daemon.advisor.advice(view, task.clock.now(), accident)
        return json_response(replace(found, health=task.health))

    async def what_if(self, request: web.Request) -> web.Response:
        body = _parse(await request.read())
        task, view = self._served(request)
        found = await self._daemon.advisor.what_if(view, task.clock.now(), body)
        return json_response(replace(found, health=task.health))

    def _served(self, request: web.Request) -> tuple[FacilityTask, View]:
        task = task_of(self._daemon, request)
        if (view := task.view) is None:
            raise failure(web.HTTPServiceUnavailable, "the state is not restored yet")
        return task, view

    def _archive(self, task: FacilityTask) -> Archive:
        return self._archives.get(task) or self._archives.setdefault(task, Archive(task.journal))

    async def _read(self, read: Callable[[], object]) -> web.Response:
        if self._places.locked():
            raise failure(web.HTTPServiceUnavailable, "too many requests are waiting for the journal")
        async with self._places:
            return json_response(await asyncio.get_running_loop().run_in_executor(self._thread, read))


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


def _limit(request: web.Request) -> int:
    return int(_number(request, "limit", int, 50, 1, 1000))


def _entry_json(entry: Entry, view: View) -> Json:
    event, revision = entry.event, {"time": timestamp(entry.time), "type": "revision", "revision": entry.revision}
    mark = {"retracted": True} if event and not event.retracts and event.id in retracted_ids(view) else {}
    return {**(event_json(event) if event else revision), **mark, "received_at": moment(entry.received_at)}


def _parse(body: bytes) -> object:
    try:
        return json.loads(body, object_pairs_hook=without_repeats) if body.strip() else {}
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error}") from None
