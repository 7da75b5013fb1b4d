"""`run`: the daemon."""

import argparse
import os
import sys
import threading

from monitor.cli.options import add_settings, settings_of
from monitor.cli.output import Commands


def register(commands: Commands) -> None:
    parser = commands.add_parser("run", help="watch plants: MQTT events in, probabilities and alerts out")
    add_settings(parser, "")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    settings = settings_of(arguments)
    import asyncio

    from monitor import serving
    from monitor.service.logs import configure_logs

    async def serve() -> None:
        try:
            await serving.run(settings)
        finally:  # a thread that hangs on a frozen database must not keep the process alive
            watchdog = threading.Timer(5, os._exit, [1 if sys.exception() else 0])
            watchdog.daemon = True
            watchdog.start()

    configure_logs(settings.log_format, settings.log_level)
    asyncio.run(serve())
