"""The HTTP routes."""

import asyncio

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from monitor.core.event_codec import MAX_PAYLOAD_BYTES
from monitor.service.daemon import Daemon
from monitor.service.metrics import metrics_registry
from monitor.web.api import Api
from monitor.web.asking import JournalThread
from monitor.web.document import live_page
from monitor.web.guard import guard, trusted
from monitor.web.openapi import description
from monitor.web.people import writing
from monitor.web.responses import errors_as_json, json_response, protect
from monitor.web.writing import Writing


def application(daemon: Daemon) -> web.Application:
    registry = metrics_registry(daemon)
    journal_thread = JournalThread()

    async def alive(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def ready(request: web.Request) -> web.Response:
        if faults := daemon.faults():
            told = faults if trusted(request, daemon.settings.http_token) else ["not ready"]
            return web.Response(status=503, text="\n".join(told) + "\n")
        return web.Response(text="ready\n")

    async def metrics(_: web.Request) -> web.Response:
        body = await asyncio.to_thread(generate_latest, registry)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    async def page(_: web.Request) -> web.Response:
        document = live_page()
        headers = {"Content-Security-Policy": document.policy}
        if writing(daemon.settings) != "off":  # or another site could lay its own page over the buttons
            headers["X-Frame-Options"] = "SAMEORIGIN"
        return web.Response(text=document.html, content_type="text/html", headers=headers)

    async def openapi(_: web.Request) -> web.Response:
        return json_response(await asyncio.to_thread(description))

    middlewares = guard(daemon.settings.http_token), errors_as_json
    app = web.Application(middlewares=middlewares, client_max_size=MAX_PAYLOAD_BYTES)
    app.router.add_get("/", page)
    app.router.add_get("/healthz", alive)
    app.router.add_get("/readyz", ready)
    app.router.add_get("/metrics", metrics)
    app.router.add_get("/api/v1/openapi.json", openapi)
    app.router.add_routes(Api(daemon, journal_thread).routes())
    app.router.add_routes(Writing(daemon, journal_thread).routes())
    app.on_response_prepare.append(protect)
    app.on_cleanup.append(journal_thread.close)
    return app
