"""The `phf-monitor` command."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from knowledge_base.errors import InputError

# Each has `register(commands)`, which adds its parsers and sets `run` to a function of the parsed arguments.
_MODULES = ("demo", "run", "plant", "replay", "quantify", "assess", "ahp", "status", "send", "what_if", "journal")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="phf-monitor", description="Real-time risk monitor for hazardous plants.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _MODULES:
        if os.path.exists(f"{os.path.dirname(__file__)}/{name}.py"):
            importlib.import_module(f"monitor.cli.{name}").register(commands)
    arguments = parser.parse_args(argv)
    try:
        return arguments.run(arguments) or 0
    except InputError as error:
        print(*error.problems, sep="\n", file=sys.stderr)
        return 2
