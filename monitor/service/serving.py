"""Wires the database, the daemon and its HTTP server together, from the settings."""

import asyncio
import gc
import logging
import signal
import ssl
import sys
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AbstractContextManager, asynccontextmanager, closing, contextmanager
from typing import NamedTuple

from aiohttp import web

from knowledge_base.errors import InputError
from monitor.core.settings import Settings, host_and_port
from monitor.journal.database import Database, DatabaseError
from monitor.pipeline.step import Clock
from monitor.service.back_off import back_off
from monitor.service.daemon import Daemon
from monitor.service.ownership import Ownership
from monitor.service.plant_files import PlantFiles

Application = Callable[[Daemon], web.Application]
"""Makes the HTTP server's routes. The caller gives it, since the web layer lies above this one."""

_THREAD_SWITCH_SECONDS = 0.0005

log = logging.getLogger("monitor")


class Served(NamedTuple):
    """A daemon that is ready to run, and the URL at which it already answers."""

    daemon: Daemon
    url: str


async def run(settings: Settings, application: Application) -> None:
    """Serve until SIGTERM or SIGINT. SIGHUP imports the plant files again."""
    with stop_signal() as stop, _signalled(signal.SIGHUP) as reload:
        async with served(settings, application) as (daemon, url):
            log.info("listening on %s", url)
            await set_up_database(daemon, stop)
            _shorten_interpreter_pauses()
            async with asyncio.TaskGroup() as tasks:
                reloading = tasks.create_task(_reload_when_asked(daemon, reload=reload, stop=stop))
                await daemon.run(stop)
                reloading.cancel()
    log.info("stopped")


@asynccontextmanager
async def served(settings: Settings, application: Application, clock: Clock | None = None) -> AsyncIterator[Served]:
    """Make a daemon, and answer HTTP requests about it for as long as the block lasts."""
    host, port = host_and_port(settings.listen)
    tls = _tls_context(settings)
    with (
        closing(Database(settings.db, settings.db_password, create=True, daemon=True)) as database,
        closing(Ownership(database, wanted=settings.facility)) as ownership,
    ):
        daemon = Daemon(settings, database, ownership, clock or Clock())
        server = web.AppRunner(application(daemon), access_log=None, shutdown_timeout=1)
        await server.setup()
        try:
            try:
                await web.TCPSite(server, host, port, ssl_context=tls).start()
            except OSError as error:
                raise OSError(f"cannot listen on {settings.listen}: {error.strerror}") from None
            _, bound_port, *_ = server.addresses[0]
            yield Served(daemon=daemon, url=_url(host, bound_port, has_tls=tls is not None))
        finally:
            await server.cleanup()


async def set_up_database(daemon: Daemon, stop: asyncio.Event) -> None:
    """Migrate, and import the plant files. A database that is locked, or whose server is not up yet, is waited for."""
    files = PlantFiles(daemon.settings)
    await asyncio.to_thread(files.load)
    for pause in back_off():
        try:
            await asyncio.to_thread(files.store)
            break
        except DatabaseError as error:
            if daemon.database.is_sqlite and "locked" not in str(error):
                raise
            daemon.note_database_fault(error)
        if stop.is_set():
            return
        await asyncio.sleep(pause)
    daemon.warnings = files.report_refusals()


def stop_signal() -> AbstractContextManager[asyncio.Event]:
    """Give an event that SIGTERM and SIGINT set, for as long as the block lasts."""
    return _signalled(signal.SIGTERM, signal.SIGINT)


async def _reload_when_asked(daemon: Daemon, reload: asyncio.Event, stop: asyncio.Event) -> None:
    while True:
        await reload.wait()
        reload.clear()
        log.warning("SIGHUP: reading the plant files again; other settings need a restart")
        try:
            await set_up_database(daemon, stop)
        except Exception as error:  # the plants that are watched must stay so
            log.exception("the plant files were not imported")
            daemon.warnings = [f"the plant files were not imported: {error}"]


def _shorten_interpreter_pauses() -> None:
    """Keep live events from waiting for a collection over all that is imported, or 5 ms at a time for a scrape."""
    gc.freeze()
    sys.setswitchinterval(_THREAD_SWITCH_SECONDS)


@contextmanager
def _signalled(*signals: signal.Signals) -> Iterator[asyncio.Event]:
    event = asyncio.Event()
    loop = asyncio.get_running_loop()
    for each in signals:
        loop.add_signal_handler(each, event.set)
    try:
        yield event
    finally:
        for each in signals:
            loop.remove_signal_handler(each)


def _url(host: str, port: int, has_tls: bool) -> str:
    scheme = "https" if has_tls else "http"
    is_ipv6 = ":" in host
    if is_ipv6:
        return f"{scheme}://[{host}]:{port}"
    return f"{scheme}://{host}:{port}"


def _tls_context(settings: Settings) -> ssl.SSLContext | None:
    if not settings.http_cert_file:
        if settings.http_key_file:
            raise InputError("http_key_file is set, but not http_cert_file")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(settings.http_cert_file, keyfile=settings.http_key_file, password="")
    except OSError as error:
        raise InputError(f"http_cert_file {settings.http_cert_file}, or its key: {error}") from None
    return context
