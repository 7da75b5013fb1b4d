"""JSON answers and errors."""

import orjson
from aiohttp import web
from aiohttp.typedefs import Handler

from knowledge_base.errors import InputError, unknown
from monitor.core.results import dumps
from monitor.core.workers import WorkerError
from monitor.journal.database import DatabaseError
from monitor.service.daemon import Daemon
from monitor.service.facility_task import FacilityTask


def json_response(value: object) -> web.Response:
    return web.Response(body=dumps(value), content_type="application/json")


def failure(kind: type[web.HTTPError], message: str) -> web.HTTPError:
    text = orjson.dumps({"error": message.encode(errors="replace").decode()}).decode()
    return kind(text=text, content_type="application/json")


@web.middleware
async def errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except InputError as error:
        raise failure(web.HTTPBadRequest, str(error)) from None
    except (WorkerError, DatabaseError) as error:
        raise failure(web.HTTPServiceUnavailable, str(error)) from None
    except web.HTTPError as error:
        if error.content_type != "application/json":  # the server's own: no such route or method, too large a body
            error.text = orjson.dumps({"error": error.text}).decode()
            error.content_type = "application/json"
        raise


async def protect(_: web.Request, response: web.StreamResponse) -> None:
    response.headers["Cache-Control"] = "no-store"  # a cached figure would look fresh
    response.headers["X-Content-Type-Options"] = "nosniff"


def task_of(daemon: Daemon, request: web.Request) -> FacilityTask:
    name = request.match_info["facility"]
    if name in daemon.facilities:
        return daemon.facilities[name]
    if name in daemon.shares or daemon.database_fault:
        raise failure(web.HTTPServiceUnavailable, daemon.database_fault or f"another process serves {name!r}")
    raise failure(web.HTTPNotFound, unknown("facility", name, daemon.shares))
