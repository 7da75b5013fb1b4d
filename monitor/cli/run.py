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

log = logging.getLogger("monitor")


def register(commands: Commands) -> None:
    parser = commands.add_parser("run", help="watch plants: MQTT events in, probabilities and alerts out")
    add_settings(parser, "")
    parser.set_defaults(run=run)
    parser = commands.add_parser("probe", help="for containers: exit with 0 if the daemon answers, by HTTP or HTTPS")
    add_settings(parser, "listen")
    parser.set_defaults(run=probe)


def run(arguments: argparse.Namespace) -> int:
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
            watchdog = threading.Timer(_EXIT_SECONDS, _leave_threads_behind, [status])
            watchdog.daemon = True
            watchdog.start()
        return status

    configure_logs(settings.log_format, settings.log_level)
    faulthandler.enable(file=2)
    return asyncio.run(serve())


def probe(arguments: argparse.Namespace) -> None:
    """It sends no secret and reads only a status, so it need not trust the certificate."""
    import ssl
    from http.client import HTTPConnection, HTTPException, HTTPSConnection

    listen = settings_of(arguments).listen
    host, port = host_and_port(listen)
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    plain = HTTPConnection(host, port, timeout=_PROBE_SECONDS)
    causes = []
    for connection in plain, HTTPSConnection(host, port, timeout=_PROBE_SECONDS, context=context):
        try:
            with closing(connection):
                connection.request("GET", "/healthz")
                if (status := connection.getresponse().status) == 200:
                    return
                causes.append(f"status {status}")
        except (OSError, HTTPException) as error:
            causes.append(str(error))
    raise OSError(f"no daemon answers on {listen}; HTTP: {causes[0]}; HTTPS: {causes[1]}")


def _leave_threads_behind(status: int) -> None:
    """A thread that hangs on a frozen database must not keep the process alive."""
    try:
        frames = sys._current_frames()
        for thread in threading.enumerate():
            if not thread.daemon and thread is not threading.main_thread() and thread.ident in frames:
                where = "".join(traceback.format_stack(frames[thread.ident], limit=5))
                log.error("leaving without thread %s, which hangs in %s", thread.name, where)
    finally:
        os._exit(status)
