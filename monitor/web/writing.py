"""The routes for a person's entry. Only `enter` changes anything."""

import asyncio
from functools import partial

from aiohttp import web

from knowledge_base.errors import InputError
from monitor.core.event_codec import NO_TIME
from monitor.core.events import Event
from monitor.feeds.topics import topic
from monitor.pipeline.confirmation import Seal
from monitor.pipeline.messages import Message
from monitor.service.daemon import Daemon
from monitor.web import entries, words
from monitor.web.asking import FACILITY, Asked, JournalThread, parse_body
from monitor.web.guard import WRITE_ROUTE
from monitor.web.people import People
from monitor.web.responses import failure, json_response
from monitor.web.search import entry_json
from monitor.web.users import Person

_COMMIT_SECONDS = 20


class Writing:
    def __init__(self, daemon: Daemon, journal_thread: JournalThread) -> None:
        self._daemon = daemon
        self._in_turn = journal_thread.run
        self._people = People(daemon.settings, daemon.clock.monotonic)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{FACILITY}/confirmation", self.confirmation),
            web.post(f"{FACILITY}/preview", self.preview),
            web.post(f"{FACILITY}/events", self.enter, name=WRITE_ROUTE),
        ]

    async def confirmation(self, request: web.Request) -> web.Response:
        asked = Asked.of(self._daemon, request)
        return json_response(await self._in_turn(partial(entries.to_confirm, asked.view, asked.present)))

    async def preview(self, request: web.Request) -> web.Response:
        body = parse_body(await request.read())
        asked = Asked.of(self._daemon, request)
        view = asked.view
        now = asked.present
        assert view.past
        event = await asyncio.to_thread(entries.checked, body, view, now)
        timed = event._replace(time=now) if event.time == NO_TIME else event
        after = await self._in_turn(partial(view.past.state_with, timed))
        parts = (event, view.risk.state, after, now, view.faults(now) + list(asked.task.faults))
        found = await self._daemon.advisor.compute(view, now, repr(event), entries.preview, *parts)
        return asked.answer(found, words.preview)

    async def enter(self, request: web.Request) -> web.Response:
        person = await self._people.author(request)
        payload = entries.signed(parse_body(await request.read()), person.name)
        asked = Asked.of(self._daemon, request)
        task = asked.task
        event = await asyncio.to_thread(entries.checked, parse_body(payload), asked.view, asked.now)
        await asyncio.to_thread(_check_rights, person, event, asked)
        message = Message(topic(task.name, "events"), payload, seal=_seal(event, asked))
        try:
            await asyncio.wait_for(task.inbox.enter(message), _COMMIT_SECONDS)
        except TimeoutError:
            reason = "the entry is not committed yet; sending it again is safe"
            raise failure(web.HTTPServiceUnavailable, reason) from None
        entry = await asyncio.to_thread(entries.committed, task.journal, event, payload)
        return json_response(entry_json(entry, task.view or asked.view))


def _check_rights(person: Person, event: Event, asked: Asked) -> None:
    """Taking an entry back needs the right to make one of its type too, or a limit could be undone by retracting."""
    types = [event.type]
    if event.retracts:
        target = asked.task.journal.entry(event.retracts)
        if target and target.event:
            types.append(target.event.type)
        elif person.limits.entries is not None:
            raise failure(web.HTTPForbidden, f"{person.name} may retract only what the journal has")
    if reason := person.objection(asked.task.name, types):
        raise failure(web.HTTPForbidden, reason)


def _seal(event: Event, asked: Asked) -> Seal | None:
    """A confirmation that names no seal signs the state as its request found it."""
    if event.type != "confirm":
        return None
    if "seal" not in asked.request.query:
        return entries.seal_of(asked.view)
    if seal := Seal.parse(asked.request.query["seal"]):
        return seal
    raise InputError("seal: give it as the route /confirmation gave it")
