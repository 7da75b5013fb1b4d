"""The `phf-monitor` command."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from knowledge_base.errors import InputError
from monitor import __version__

# Each has `register(commands)`, which adds its parsers and sets `run` to a function of the parsed arguments.
_MODULES = (
    "demo", "run", "plant", "equipment", "replay", "average", "quantify", "assess", "ahp", "learning",
    "status", "send", "what_if", "schedule", "journal", "clock", "user",
)  # fmt: skip


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="phf-monitor", description="Real-time risk monitor for hazardous plants.")
    parser.add_argument("--version", action="version", version=f"phf-monitor {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _MODULES:
        importlib.import_module(f"monitor.cli.{name}").register(commands)
    for listed in commands._choices_actions:  # a command's own help begins with its line in the list
        command = commands.choices[listed.dest]
        command.description = command.description or listed.help
    if isinstance(sys.stdout, io.TextIOWrapper):  # names may be in any script, whatever the locale
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    arguments = parser.parse_args(argv)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its spinning threads would only take time from ours
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # the search for them reads every installed package
    gc.set_threshold(20_000)  # a short command would spend much of its time collecting among its imports
    atexit.register(gc.freeze)
    try:
        status: int = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except InputError as error:
        print(*error.problems, sep="\n", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:  # the database, the broker and the daemon fail with this too
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, FileNotFoundError | IsADirectoryError | NotADirectoryError) else 1
    except KeyboardInterrupt:
        return 130
