"""The routes under /api/v1 that only read. Those for a person's entry are in `writing`."""

import asyncio
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from aiohttp import web

from knowledge_base.errors import InputError
from knowledge_base.readers.schedules import MAX_SCHEDULE_BYTES
from monitor.advice.paths import FEWEST_PATHS, MOST_OPEN, MOST_PATHS, leading_paths
from monitor.advice.period import accumulated
from monitor.advice.schedule import assess_schedule
from monitor.advice.what_if import Outset
from monitor.core.times import FAR, HOUR
from monitor.hazard.snapshot import attention_fields
from monitor.service.daemon import Daemon
from monitor.service.facility_task import FacilityTask
from monitor.web import words
from monitor.web.answers import Facility
from monitor.web.archive import Archive
from monitor.web.asking import FACILITY, Asked, JournalThread, parse_body
from monitor.web.outline import outline
from monitor.web.overview import overview
from monitor.web.people import writing
from monitor.web.period import read_period
from monitor.web.responses import json_response
from monitor.web.search import Search, find_entries
from monitor.web.uploads import requested_schedule


class Api:
    def __init__(self, daemon: Daemon, journal_thread: JournalThread) -> None:
        self._daemon = daemon
        self._in_turn = journal_thread.run
        self._one_report = asyncio.Lock()
        self._archives = WeakKeyDictionary[FacilityTask, Archive]()

    def routes(self) -> list[web.RouteDef]:
        accident = "{accident:[^/]+}"
        return [
            web.get("/api/v1/facilities", self.facilities),
            web.get("/api/v1/overview", self.overview),
            web.get(FACILITY, self.snapshot),
            web.get(f"{FACILITY}/plant", self.plant),
            web.get(f"{FACILITY}/history", self.history),
            web.get(f"{FACILITY}/wear", self.wear),
            web.get(f"{FACILITY}/events", self.events),
            web.get(f"{FACILITY}/alarms", self.alarms),
            web.get(f"{FACILITY}/alerts", self.alerts),
            web.get(f"{FACILITY}/refusals", self.refusals),
            web.get(f"{FACILITY}/report", self.report),
            web.get(f"{FACILITY}/advice/{accident}", self.advice),
            web.get(f"{FACILITY}/barriers/{accident}", self.barriers),
            web.get(f"{FACILITY}/paths/{accident}", self.paths),
            web.post(f"{FACILITY}/what-if", self.what_if),
            web.post(f"{FACILITY}/schedule", self.schedule),
        ]

    async def facilities(self, _: web.Request) -> web.Response:
        found: list[Facility] = []
        for name in self._daemon.shares:
            task = self._daemon.facilities.get(name)
            view = task.view if task else None
            found.append({"name": name, "owned": task is not None, "alarms": list(view.alarms) if view else None})
        return json_response({"facilities": found, "writing": writing(self._daemon.settings)})

    async def overview(self, _: web.Request) -> web.Response:
        found = await self._in_turn(lambda: overview(self._daemon.database, self._daemon.clock.now()))
        return json_response(found)

    async def snapshot(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        found = await asyncio.to_thread(asked.task.snapshot, request.query.get("detail") != "false")
        if found is None or not asked.wants_words:
            return json_response(found)
        shown = found.to_json()
        await asyncio.to_thread(self._archive(asked).origins.add_to, shown)
        return asked.answer(shown, words.snapshot)

    async def plant(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        return json_response(await self._in_turn(partial(outline, asked.view.model)))

    async def history(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        accident = asked.name("accident", asked.plant.accidents)
        hours = asked.number("hours", default=168, least=0.01, most=100_000)
        found = await self._in_turn(partial(self._archive(asked).history, asked.view, asked.now, accident, hours))
        return asked.answer(found, words.history)

    async def wear(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        unit = asked.name("unit", asked.plant.units)
        return json_response(await self._in_turn(partial(self._archive(asked).wear, asked.view, asked.now, unit)))

    async def events(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        search = Search(
            text=request.query.get("search", ""),
            until=asked.time("until", default=FAR),
            continues=request.query.get("older"),
            limit=asked.limit(),
        )
        found = await self._in_turn(partial(find_entries, asked.task.journal, asked.view, search))
        return asked.answer(found, words.events)

    async def alerts(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        found = await self._in_turn(partial(asked.task.journal.recent_alerts, asked.limit()))
        return asked.answer({"alerts": found}, words.alerts)

    async def refusals(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        found = await self._in_turn(partial(asked.task.journal.recent_refusals, asked.limit()))
        return json_response({"refusals": found})

    async def alarms(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        found = await self._daemon.advisor.alarms(asked.view, asked.now, list(asked.task.faults))
        return asked.answer(replace(found, health=asked.task.health), words.alarms)

    async def advice(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        accident = asked.name("accident", asked.plant.accidents)
        found = await self._daemon.advisor.advice(asked.view, asked.now, accident)
        found = replace(found, health=asked.task.health, **attention_fields(asked.view.board.get(accident)))
        return asked.answer(found, words.advice)

    async def barriers(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        accident = asked.name("accident", asked.plant.accidents)
        opened = set(request.query.getall("open", []))
        read = partial(self._archive(asked).barriers, asked.view, asked.now, accident, opened)
        return json_response(await self._in_turn(read))

    async def paths(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        accident = asked.name("accident", asked.plant.accidents)
        count = int(asked.number("limit", default=FEWEST_PATHS, least=1, most=MOST_PATHS, is_whole=True))
        opened = frozenset(request.query.getall("open", []))
        if len(opened) > MOST_OPEN:
            raise InputError(f"open: at most {MOST_OPEN} gates can be open at a time")
        question = (accident, count, opened)
        found = await self._daemon.advisor.compute(
            asked.view, asked.now, question, leading_paths, asked.view.risk.state, asked.present, *question
        )
        return asked.answer(found, words.paths)

    async def report(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        since = asked.time("since")
        until = min(asked.time("until", default=asked.now), asked.now)
        if since >= until:
            raise InputError("since: it must be in the past, and before the period's end")
        async with self._one_report:  # A long one must not hold up the charts' thread.
            period = await asyncio.to_thread(read_period, asked.view, since, until)
        sums = None
        if period.course.episodes is not None:
            parts = (period.course.episodes, period.course.samples, (until - period.since) / HOUR)
            sums = await self._daemon.advisor.compute(asked.view, asked.now, (period.since, until), accumulated, *parts)
        return asked.answer(period.report(asked.view, sums, asked.task.health), words.period)

    async def schedule(self, request: web.Request) -> web.Response:
        body = parse_body(await request.clone(client_max_size=2 * MAX_SCHEDULE_BYTES).read())
        asked = Asked.of(self._daemon, request)
        view = asked.view
        now = asked.present
        wanted = await self._in_turn(partial(requested_schedule, view.vocabulary, now, body))
        spent = await self._daemon.advisor.spent(view, now)
        outset = Outset(state=view.risk.state, now=now, spent=spent, faults=view.faults(now))
        parts = (outset, wanted.jobs, wanted.margin)
        question = (repr(wanted.jobs), wanted.margin)
        found = await self._daemon.advisor.compute(view, now, question, assess_schedule, *parts)
        found = replace(found, warnings=wanted.warnings + found.warnings, health=asked.task.health)
        return asked.answer(found, words.schedule)

    async def what_if(self, request: web.Request) -> web.Response:
        body = parse_body(await request.read())
        asked = Asked.of(self._daemon, request)
        found = await self._daemon.advisor.what_if(asked.view, asked.now, body)
        return asked.answer(replace(found, health=asked.task.health), words.what_if)

    def _archive(self, asked: Asked) -> Archive:
        if asked.task not in self._archives:
            self._archives[asked.task] = Archive(asked.task.journal)
        return self._archives[asked.task]
