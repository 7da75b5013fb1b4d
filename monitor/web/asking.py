"""What every route of a facility needs: its task and view, its parameters, and a turn at the journal."""

import asyncio
import json
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from aiohttp import web

from knowledge_base.errors import InputError, unknown
from knowledge_base.plant import Plant
from knowledge_base.readers.json_text import without_repeats
from knowledge_base.readers.times import parse_time
from monitor.core.times import microseconds
from monitor.pipeline.view import View
from monitor.service.daemon import Daemon
from monitor.service.facility_task import FacilityTask
from monitor.web import words
from monitor.web.responses import failure, json_response, task_of

T = TypeVar("T")

FACILITY = "/api/v1/facilities/{facility:[^/]+}"
"""The path of a facility. The default pattern would refuse a name with braces."""

_MOST_WAITING = 64


class JournalThread:
    """One thread, so that however many screens ask, they take one connection and one turn at the interpreter."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "web")
        self._places = asyncio.Semaphore(_MOST_WAITING)

    async def run(self, read: Callable[[], T]) -> T:
        if self._places.locked():
            raise failure(web.HTTPServiceUnavailable, "too many requests are waiting for the journal")
        async with self._places:
            return await asyncio.get_running_loop().run_in_executor(self._thread, read)

    async def close(self, _: web.Application) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)


class Asked(NamedTuple):
    """A request, with its facility as that stood when it came."""

    request: web.Request
    task: FacilityTask
    view: View
    now: int

    @classmethod
    def of(cls, daemon: Daemon, request: web.Request) -> "Asked":
        task = task_of(daemon, request)
        if task.view is None:
            raise failure(web.HTTPServiceUnavailable, "the state is not restored yet")
        return cls(request=request, task=task, view=task.view, now=task.clock.now())

    @property
    def plant(self) -> Plant:
        return self.view.model.plant

    @property
    def present(self) -> int:
        """Now, unless the clock is behind the journal."""
        return max(self.now, self.view.risk.state.time)

    @property
    def wants_words(self) -> bool:
        return self.request.query.get("words") == "true"

    def answer(self, found: object, add_words: words.Wording) -> web.Response:
        return json_response(words.worded(found, add_words, self.plant) if self.wants_words else found)

    def name(self, kind: str, known: Collection[str]) -> str:
        """Give a name from the path or the query."""
        name = self.request.match_info.get(kind, self.request.query.get(kind))
        if name is None:
            raise InputError(f"give ?{kind}=NAME")
        if name not in known:
            raise failure(web.HTTPNotFound, unknown(kind, name, known))
        return name

    def number(self, key: str, *, default: float, least: float, most: float, is_whole: bool = False) -> float:
        parse = int if is_whole else float
        try:
            number: float = parse(self.request.query.get(key, default))
            if least <= number <= most:
                return number
        except ValueError:
            pass
        raise InputError(f"{key}: expected a {'whole number' if is_whole else 'number'} from {least:g} to {most:g}")

    def limit(self) -> int:
        """Give how many entries of a list are wanted."""
        return int(self.number("limit", default=50, least=1, most=1000, is_whole=True))

    def time(self, key: str, default: int | None = None) -> int:
        if key not in self.request.query:
            if default is None:
                raise InputError(f"give ?{key}=TIME")
            return default
        try:
            return microseconds(parse_time(self.request.query[key], self.plant.timezone))
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None


def parse_body(body: bytes) -> object:
    try:
        return json.loads(body, object_pairs_hook=without_repeats) if body.strip() else {}
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error}") from None
