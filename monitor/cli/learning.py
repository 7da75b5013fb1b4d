"""`evidence`, `fit` and `backtest`: what failures say of the model."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from knowledge_base.errors import InputError
from monitor.cli.options import add_budget, add_reading, add_readings, add_settings, history_of, settings_of
from monitor.cli.output import Commands, print_json, print_table
from monitor.cli.plant import loaded

if TYPE_CHECKING:
    from monitor.learning.families import Observation
    from monitor.learning.report import Listing

_OF_LIVES = ("law", "rule", "arrhenius", "power")
_OF_FILES = ("column", "type", "skip", "instant_repairs")
_OF_PLANTS = ("output", *_OF_FILES)
_PLANT_SUFFIXES = (".yaml", ".yml", ".json")


def register(commands: Commands) -> None:
    parser = commands.add_parser("evidence", help="set the observed failures against the expected ones")
    _add_source(parser, "PLANT|FACILITY", "a plant file with its EVENTS, or a facility in the database")
    parser.set_defaults(run=evidence)

    parser = commands.add_parser("fit", help="fit life laws and amendments to failures")
    _add_source(parser, "LIVES|PLANT|FACILITY", "a life table, a plant file with its EVENTS, or a facility with --db")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write the fitted curves over the data")
    plants = parser.add_argument_group("for a plant or a facility")
    plants.add_argument("-o", "--output", type=Path, metavar="FILE", help="write the fitted plant, as .yaml or .xlsx")
    lives = parser.add_argument_group("for a life table")
    lives.add_argument("--law", help="exponential, weibull, lognormal, dm or dn; default: rank them all")
    lives.add_argument("--rule", help="time, proportional or product; default: time with --law, else rank them all")
    for flag, law in (("--arrhenius", "Arrhenius' law of temperature"), ("--power", "a power law")):
        lives.add_argument(flag, action="append", default=[], metavar="COLUMN", help=f"its amendments follow {law}")
    parser.set_defaults(run=fit)

    parser = commands.add_parser("backtest", help="fit to the earlier failures, and score that fit on the later ones")
    _add_source(parser, "PLANT|FACILITY", "a plant file with its EVENTS, or a facility in the database")
    parser.add_argument("--split", required=True, metavar="DATE", help="where the later part begins")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also draw the failures against those expected")
    parser.set_defaults(run=backtest)


def evidence(arguments: argparse.Namespace) -> None:
    from monitor.learning.evidence import weigh
    from monitor.learning.wording import evidence_listings

    found = weigh(_observation(arguments))
    if arguments.json:
        print_json(found)
    else:
        _print(evidence_listings(found), found.summary)


def fit(arguments: argparse.Namespace) -> None:
    source = arguments.plant
    names_a_database = arguments.config or getattr(arguments, "setting.db")
    is_a_file = source.is_file() or source.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")
    is_table = is_a_file and source.suffix.lower() not in _PLANT_SUFFIXES
    (_fit_lives if is_table and not (arguments.events or arguments.readings or names_a_database) else _fit_plant)(
        arguments
    )


def backtest(arguments: argparse.Namespace) -> None:
    from monitor.api.backtesting import backtest_observed
    from monitor.learning.wording import backtest_listings

    found = backtest_observed(_observation(arguments), arguments.split, arguments.html)
    if arguments.json:
        print_json(found)
    else:
        _print(backtest_listings(found), found.summary)


def _add_source(parser: argparse.ArgumentParser, metavar: str, meaning: str) -> None:
    parser.add_argument("plant", type=Path, metavar=metavar, help=meaning)
    parser.add_argument("events", type=Path, nargs="?", metavar="EVENTS", help="JSON Lines, CSV or xlsx")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_settings(parser, "db")
    add_budget(parser)
    add_readings(parser)
    add_reading(parser)


def _observation(arguments: argparse.Namespace) -> "Observation":
    """The history of all three commands."""
    from monitor.api.history import observed, stored

    if arguments.events or arguments.readings:
        return observed(loaded(arguments), arguments.events or (), **history_of(arguments))
    if arguments.plant.is_file() and arguments.plant.suffix:
        raise InputError(f"{arguments.plant}: give its history of EVENTS too, or a facility's name with --db")
    if stray := [name for name in _OF_FILES if getattr(arguments, name)]:
        raise InputError(f"{_flag(stray[0])} is for a file of EVENTS, not for a stored journal")
    settings = settings_of(arguments)
    return stored(settings.db, settings.db_password, str(arguments.plant))


def _fit_lives(arguments: argparse.Namespace) -> None:
    from monitor.api.fitting import fit_lives
    from monitor.learning.wording import life_listings

    if stray := [name for name in _OF_PLANTS if getattr(arguments, name)]:
        raise InputError(f"{_flag(stray[0])} is for a plant and its EVENTS, not for a life table")
    found = fit_lives(arguments.plant, html=arguments.html, **{name: getattr(arguments, name) for name in _OF_LIVES})
    for warning in found.warnings:
        print(warning, file=sys.stderr)
    if arguments.json:
        print_json(found)
    else:
        _print(life_listings(found), found.summary)


def _fit_plant(arguments: argparse.Namespace) -> None:
    from monitor.api.fitting import fit_observed
    from monitor.learning.wording import plant_listings

    if stray := [name for name in _OF_LIVES if getattr(arguments, name)]:
        raise InputError(f"{_flag(stray[0])} is for a life table; a plant keeps the laws and rules of its file")
    found = fit_observed(_observation(arguments), arguments.output, arguments.html)
    if arguments.json:
        print_json(found)
    else:
        written = f"Wrote {arguments.output}; see what it does with `import --dry-run`."
        _print(plant_listings(found), f"{found.summary} {written if arguments.output else '-o FILE writes the plant.'}")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _print(listings: Iterable["Listing"], summary: str) -> None:
    for listing in listings:
        if listing.rows:
            print_table(*listing)
            print()
    print(summary)
