"""`fit`: laws and amendments from failures."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.output import Commands, print_json, print_table

if TYPE_CHECKING:
    from monitor.learning.report import Listing


def register(commands: Commands) -> None:
    parser = commands.add_parser("fit", help="fit life laws and amendments to failures")
    parser.add_argument("source", metavar="LIVES", help="a life table, as CSV or xlsx")
    parser.add_argument("--law", help="exponential, weibull, lognormal, dm or dn; default: rank them all")
    parser.add_argument("--rule", help="time, proportional or product; default: time with --law, else rank them all")
    for flag, law in (("--arrhenius", "Arrhenius' law of temperature"), ("--power", "a power law")):
        parser.add_argument(flag, action="append", default=[], metavar="COLUMN", help=f"its amendments follow {law}")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write the fitted curves over the data")
    parser.set_defaults(run=fit)


def fit(arguments: argparse.Namespace) -> None:
    from monitor.fitting import fit_lives
    from monitor.learning.wording import life_listings

    options = {name: getattr(arguments, name) for name in ("law", "rule", "arrhenius", "power", "html")}
    found = fit_lives(arguments.source, **options)
    for warning in found.warnings:
        print(warning, file=sys.stderr)
    if arguments.json:
        print_json(found.to_json())
    else:
        _print(life_listings(found), found.summary)


def _print(listings: Iterable["Listing"], summary: str) -> None:
    for listing in listings:
        print_table(*listing)
        print()
    print(summary)
