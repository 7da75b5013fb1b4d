"""`run`: the daemon; and `probe`, which asks whether it lives."""

import argparse
import faulthandler
import logging
import os
import sys
import threading
import traceback
from contextlib import closing

from monitor.cli.options import add_settings, settings_of
from monitor.cli.output import Commands
from monitor.core.settings import host_and_port

_EXIT_SECONDS = 5
_PROBE_SECONDS = 4
_LOOPBACK_FOR_WILDCARD = {"0.0.0.0": "127.0.0.1", "::": "::1"}

log = logging.getLogger("monitor")


def register(commands: Commands) -> None:
    parser = commands.add_parser("run", help="watch plants: MQTT events in, probabilities and alerts out")
    add_settings(parser, "")
    parser.set_defaults(run=run)
    parser = commands.add_parser("probe", help="for containers: exit with 0 if the daemon answers, by HTTP or HTTPS")
    add_settings(parser, "listen")
    parser.set_defaults(run=probe)


def run(arguments: argparse.Namespace) -> int:
    """Serve until told to stop, and return the exit status."""
    settings = settings_of(arguments)
    import asyncio

    from knowledge_base.errors import InputError
    from monitor.service import serving
    from monitor.service.logs import configure_logs
    from monitor.web.app import application

    async def serve() -> int:
        status = 1
        try:
            await serving.run(settings, application)
            status = 0
        except (InputError, OSError):  # these come before any thread is at work, and `main` words them
            raise
        except Exception:  # said now, since asyncio.run waits for threads before it lets an error out
            log.critical("a vital task has died", exc_info=True)
        finally:
            watchdog = threading.Timer(_EXIT_SECONDS, _leave_threads_behind, args=[status])
            watchdog.daemon = True
            watchdog.start()
        return status

    configure_logs(settings.log_format, settings.log_level)
    faulthandler.enable(file=2)
    return asyncio.run(serve())


def probe(arguments: argparse.Namespace) -> None:
    """Ask the daemon whether it lives. No secret is sent and only a status is read, so any certificate will do."""
    import ssl
    from http import HTTPStatus
    from http.client import HTTPConnection, HTTPException, HTTPSConnection

    listen = settings_of(arguments).listen
    host, port = host_and_port(listen)
    host = _LOOPBACK_FOR_WILDCARD.get(host, host)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    connections = {
        "HTTP": HTTPConnection(host, port, timeout=_PROBE_SECONDS),
        "HTTPS": HTTPSConnection(host, port, timeout=_PROBE_SECONDS, context=context),
    }
    causes = []
    for protocol, connection in connections.items():
        try:
            with closing(connection):
                connection.request("GET", "/healthz")
                status = connection.getresponse().status
        except (OSError, HTTPException) as error:
            causes.append(f"{protocol}: {error}")
            continue
        if status == HTTPStatus.OK:
            return
        causes.append(f"{protocol}: status {status}")
    raise OSError(f"no daemon answers on {listen}; {'; '.join(causes)}")


def _leave_threads_behind(status: int) -> None:
    """End the process, which a thread that hangs on a frozen database would otherwise keep alive."""
    try:
        frames = sys._current_frames()
        for thread in threading.enumerate():
            if not thread.daemon and thread is not threading.main_thread() and thread.ident in frames:
                where = "".join(traceback.format_stack(frames[thread.ident], limit=5))
                log.error("leaving without thread %s, which hangs in %s", thread.name, where)
    finally:
        os._exit(status)
