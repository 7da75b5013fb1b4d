"""Wiring: the database, the daemon and its HTTP server, from settings."""

import asyncio
import gc
import logging
import signal
import ssl
import sys
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import AbstractContextManager, asynccontextmanager, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from aiohttp import web

from knowledge_base.errors import InputError, Problem
from knowledge_base.sql import revisions
from monitor.core.settings import Settings, host_and_port
from monitor.journal.database import Database, DatabaseError
from monitor.journal.importing import import_plant
from monitor.loading.plant import LoadedPlant, load_plant
from monitor.pipeline.step import Clock
from monitor.service.back_off import back_off
from monitor.service.daemon import Daemon
from monitor.service.ownership import Ownership

Application = Callable[[Daemon], web.Application]
"""Makes the HTTP server's routes. The caller gives it, since the web layer lies above this one."""

log = logging.getLogger("monitor")


@asynccontextmanager
async def served(
    settings: Settings, application: Application, clock: Clock | None = None
) -> AsyncIterator[tuple[Daemon, str]]:
    """A daemon that is ready to run, and the URL at which it already answers."""
    (host, port), tls = host_and_port(settings.listen), _tls(settings)
    with (
        closing(Database(settings.db, settings.db_password, create=True, daemon=True)) as database,
        closing(Ownership(database, settings.facility)) as ownership,
    ):
        daemon = Daemon(settings, database, ownership, clock or Clock())
        server = web.AppRunner(application(daemon), access_log=None, shutdown_timeout=1)
        await server.setup()
        try:
            try:
                await web.TCPSite(server, host, port, ssl_context=tls).start()
            except OSError as error:
                raise OSError(f"cannot listen on {settings.listen}: {error.strerror}") from None
            address = f"[{host}]" if ":" in host else host
            yield daemon, f"{'https' if tls else 'http'}://{address}:{server.addresses[0][1]}"
        finally:
            await server.cleanup()


async def run(settings: Settings, application: Application) -> None:
    """Serve until SIGTERM or SIGINT. SIGHUP imports the plant files again."""
    with stop_signal() as stop, signalled(signal.SIGHUP) as hang_up:
        async with served(settings, application) as (daemon, url):
            log.info("listening on %s", url)
            await set_up_database(daemon, stop)
            gc.freeze()  # a full collection over all that is imported would pause live events
            sys.setswitchinterval(0.0005)  # so would a scrape on another thread, for the default 5 ms at a time
            async with asyncio.TaskGroup() as tasks:
                reloading = tasks.create_task(_reload(daemon, hang_up, stop))
                await daemon.run(stop)
                reloading.cancel()
    log.info("stopped")


async def set_up_database(daemon: Daemon, stop: asyncio.Event) -> None:
    """Migrate, and import the plants. A database server that is not up yet is waited for.

    A plant file with errors must not leave a plant unwatched, so it stops the daemon only if none is stored.
    """
    settings = daemon.settings
    plants: dict[Path, LoadedPlant] = {}
    refused: dict[Path, Sequence[Problem]] = {}
    for path in settings.plant:
        try:
            plants[path] = await asyncio.to_thread(load_plant, path)
        except InputError as error:
            refused[path] = error.problems
        except OSError as error:
            refused[path] = [Problem(str(path), str(error))]
    for warning in (warning for plant in plants.values() for warning in plant.warnings):
        log.warning("%s: %s", warning.place, warning.message)

    def store() -> None:
        with closing(Database(settings.db, settings.db_password, create=True)) as database:
            database.migrate()
            for path, plant in plants.items():
                try:
                    log.info("%s", import_plant(database, plant, datetime.now(UTC)))
                except InputError as error:
                    refused[path] = error.problems
            with database.read() as connection:
                stored = revisions.latest(connection).keys()
        if refused and not stored & set(settings.facility or stored):
            raise InputError(*(problem for problems in refused.values() for problem in problems))

    for pause in back_off():
        try:
            await asyncio.to_thread(store)
            break
        except DatabaseError as error:
            if daemon.database.is_sqlite and "locked" not in str(error):
                raise
            daemon.note_database_fault(error)
        if stop.is_set():
            return
        await asyncio.sleep(pause)
    daemon.warnings = [_warn_of_refusal(path, problems) for path, problems in refused.items()]


def _warn_of_refusal(path: Path, problems: Sequence[Problem]) -> str:
    for problem in problems:
        log.error("%s", problem)
    warning = f"{path.name} was refused, so only what the database holds is watched: {problems[0]}"
    log.error("%s", warning)
    return warning


async def _reload(daemon: Daemon, hang_up: asyncio.Event, stop: asyncio.Event) -> None:
    while await hang_up.wait():
        hang_up.clear()
        log.warning("SIGHUP: reading the plant files again; other settings need a restart")
        try:
            await set_up_database(daemon, stop)
        except Exception as error:  # the plants that are watched must stay so
            log.exception("the plant files were not imported")
            daemon.warnings = [f"the plant files were not imported: {error}"]


def stop_signal() -> AbstractContextManager[asyncio.Event]:
    return signalled(signal.SIGTERM, signal.SIGINT)


@contextmanager
def signalled(*numbers: signal.Signals) -> Iterator[asyncio.Event]:
    event, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in numbers:
        loop.add_signal_handler(number, event.set)
    try:
        yield event
    finally:
        for number in numbers:
            loop.remove_signal_handler(number)


def _tls(settings: Settings) -> ssl.SSLContext | None:
    if not settings.http_cert_file:
        if settings.http_key_file:
            raise InputError("http_key_file is set, but not http_cert_file")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(settings.http_cert_file, settings.http_key_file, "")
    except OSError as error:
        raise InputError(f"http_cert_file {settings.http_cert_file}, or its key: {error}") from None
    return context
