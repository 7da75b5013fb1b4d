"""Flags that several commands share."""

import argparse
import sys
from dataclasses import fields
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Any

from knowledge_base import quantities
from monitor.core.settings import SECRETS, Settings, load_settings


def add_settings(parser: argparse.ArgumentParser, *prefixes: str) -> None:
    """Flags for the settings whose names start with one of the prefixes."""
    parser.add_argument("--config", metavar="FILE", help="YAML settings; PHF_* variables and flags override it")
    for setting in fields(Settings):
        if not setting.name.startswith(prefixes):
            continue
        flag = "--" + setting.name.replace("_", "-")
        meaning = setting.metadata["help"]
        destination = f"setting.{setting.name}"
        if setting.name in SECRETS:  # a secret on the command line would show in the process list
            parser.add_argument(f"{flag}-file", dest=f"{destination}_file", metavar="FILE", help=f"holds {meaning}")
        elif setting.default is False:
            parser.add_argument(flag, dest=destination, action="store_const", const=True, help=meaning)
        else:
            meaning += f" (default: {setting.default})" if setting.default else ""
            action = "append" if setting.default == () else "store"
            parser.add_argument(
                flag, dest=destination, action=action, metavar=setting.metadata["metavar"], help=meaning
            )


def settings_of(arguments: argparse.Namespace) -> Settings:
    flags = {
        key.removeprefix("setting."): value for key, value in vars(arguments).items() if key.startswith("setting.")
    }
    return load_settings(flags | {"config": arguments.config})


def add_budget(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--max-seconds", type=positive, metavar="S", help="processor time for compiling the logic")
    parser.add_argument("--max-megabytes", type=positive, metavar="MB", help="memory allowed for it")


def budget_of(arguments: argparse.Namespace) -> dict[str, Any]:
    return {"max_seconds": arguments.max_seconds, "max_megabytes": arguments.max_megabytes}


def add_reading(parser: argparse.ArgumentParser, knows_plant: bool = True) -> None:
    group = parser.add_argument_group("for another system's export")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        type=partial(_pair, "HEADING=KEY, such as Equipment=unit"),
        metavar="HEADING=KEY",
        help="read a column as this key or factor; with no KEY, leave it out",
    )
    group.add_argument(
        "--type",
        action="append",
        default=[],
        type=partial(_pair, "CODE=TYPE, such as PM01=failure"),
        metavar="CODE=TYPE",
        help="read an order code as this event type; with no TYPE, leave its rows out",
    )
    choices = ("bad-readings", "unknown-units") if knows_plant else ("bad-readings",)
    group.add_argument("--skip", action="append", default=[], choices=choices, help="leave these out, and count them")
    group.add_argument(
        "--instant-repairs", action="store_true", help="a past failure that has no end was mended at once"
    )


def reading_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options of `read_history`."""
    return {
        "columns": dict(arguments.column),
        "types": dict(arguments.type),
        "skip": arguments.skip,
        "instant_repairs": arguments.instant_repairs,
        "notify": partial(print, file=sys.stderr),
    }


def add_readings(parser: argparse.ArgumentParser) -> None:
    meaning = "a historian's export, CSV or xlsx, for the plant's sensors; --column TAG=SENSOR names a sensor's tag"
    parser.add_argument("--readings", type=Path, metavar="FILE", help=meaning)


def history_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options for a history that may have `--readings`."""
    return reading_of(arguments) | {"readings": arguments.readings, "progress": partial(print, file=sys.stderr)}


def _pair(expected: str, text: str) -> tuple[str, str]:
    """Another system's word, and ours for it, which may be empty."""
    theirs, _, ours = text.rpartition("=")
    if not theirs.strip():
        raise argparse.ArgumentTypeError(f"expected {expected}, not {text!r}")
    return theirs.strip(), ours.strip()


def positive(text: str) -> float:
    try:
        if isfinite(number := float(text)) and number > 0:
            return number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number above 0, not {text!r}")


def hours(text: str) -> float:
    """A number of hours, or a time with its unit, such as "30 days"."""
    try:
        return quantities.hours(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def positive_hours(text: str) -> float:
    return positive(str(hours(text)))
