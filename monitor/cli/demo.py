"""`demo`: everything running, with nothing to set up."""

import argparse

from monitor.cli.output import Commands


def register(commands: Commands) -> None:
    parser = commands.add_parser("demo", help="run the example plant with an embedded broker and a simulated feed")
    parser.add_argument("--listen", metavar="HOST:PORT", help="default: 127.0.0.1:8470, or a free port")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    import asyncio

    from monitor.demo.show import show
    from monitor.service.logs import configure_logs

    configure_logs("text", "warning")
    asyncio.run(show(arguments.listen))
