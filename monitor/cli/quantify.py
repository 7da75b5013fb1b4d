"""`quantify`: the exact probabilities and frequencies of a model of fault trees, and what drives them."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from monitor.cli.bands import print_bands
from monitor.cli.options import add_budget, budget_of, hours
from monitor.cli.output import Commands, print_json, print_table, progress

if TYPE_CHECKING:
    from monitor.api.quantification import MinimalCutSet, Quantification, Target

_MOST_CUT_SETS = 100_000


def register(commands: Commands) -> None:
    parser = commands.add_parser("quantify", help="compute a model of fault trees exactly, and say what drives it")
    parser.add_argument("models", type=Path, nargs="+", metavar="MODEL", help="its .xml, .JSInp or .ftp files")
    parser.add_argument(
        "--mission-time", type=hours, default=8760, metavar="H", help="in hours, or as 30 days (default: 8760)"
    )
    parser.add_argument(
        "--target", action="append", metavar="NAME", help="or a pattern; default: each top gate and sequence"
    )
    parser.add_argument("--importance", action="store_true", help="Birnbaum, criticality, RAW and RRW of each event")
    parser.add_argument("--cut-sets", type=_count, metavar="K", help="the K most probable minimal cut sets")
    parser.add_argument("--uncertainty", action="store_true", help="each probability's band, from the model's deviates")
    parser.add_argument("--error-factor", type=float, metavar="EF", help="the same, with this for events without one")
    add_budget(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from monitor import quantify

    with progress() as show:
        found = quantify(
            arguments.models,
            mission_time=arguments.mission_time,
            targets=arguments.target or (),
            importance=arguments.importance,
            cut_sets=arguments.cut_sets or 0,
            uncertainty=arguments.uncertainty,
            error_factor=arguments.error_factor,
            progress=show,
            **budget_of(arguments),
        )
    for warning in found.warnings:
        print(warning, file=sys.stderr)
    if arguments.json:
        print_json({"targets": found.targets} | ({"totals": found.totals} if found.totals else {}))
    else:
        _print_tables(found)
        print(f"\nAt a mission time of {arguments.mission_time:g} h.")


def _print_tables(found: "Quantification") -> None:
    def table(headers: list[str], rows: list[list[Any]], names: list[str]) -> None:
        labels = [" ".join(found.labels.get(name, "").split()) for name in names]
        if any(labels):
            headers = [*headers, "label"]
            rows = [[*row, label] for row, label in zip(rows, labels, strict=True)]
        print_table(headers, rows)

    def figures(result: "Target | MinimalCutSet") -> list[Any]:
        yearly = "" if result.frequency_per_year is None else result.frequency_per_year
        return [result.probability, yearly][: len(columns)]

    def own_figure(event: str) -> Any:
        if event in found.frequencies_per_year:
            return f"{found.frequencies_per_year[event]:.3g}/yr"
        return found.probabilities.get(event, "")

    columns = ["probability", "frequency per year"] if found.frequencies_per_year else ["probability"]
    table(["target", *columns], [[name, *figures(t)] for name, t in found.targets.items()], list(found.targets))
    if found.totals:
        print()
        table(["total", *columns], [[name, *figures(t)] for name, t in found.totals.items()], list(found.totals))
    bands = {name: each.uncertainty for name, each in (found.targets | found.totals).items()}
    print_bands(bands, lambda _, probability: f"{probability:.3e}")
    for target, result in (found.targets | found.totals).items():
        if events := result.importance:
            print(f"\nImportance for {target}\n")
            rows = [[name, own_figure(name), *vars(measures).values()] for name, measures in events.items()]
            table(["event", "probability", "Birnbaum", "criticality", "RAW", "RRW"], rows, list(events))
        if result.cut_sets is None:
            continue
        print(f"\nMost probable minimal cut sets of {target}\n")
        rows = []
        for rank, each in enumerate(result.cut_sets, 1):
            lead = [rank, *figures(each)]
            for name in each.events or ["(needs no failure)"]:
                rows.append([*lead, name, own_figure(name)])
                lead = [""] * len(lead)
        if rows:
            table(["rank", *columns, "event", "its probability"], rows, [row[-2] for row in rows])
        if result.cut_sets_stopped_short:
            print("The search reached its limit of effort: there may be more, none likelier than these.")
        elif not rows:
            print("None: no failures bring it about.")


def _count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= _MOST_CUT_SETS):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 to {_MOST_CUT_SETS:,}, not {text!r}")
    return int(text)
