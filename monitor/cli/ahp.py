"""`ahp`: amendments from experts' pairwise comparisons."""

import argparse
import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.output import Commands, print_json, print_table

if TYPE_CHECKING:
    from knowledge_base.ahp import EventJudgement


def register(commands: Commands) -> None:
    summary = "turn experts' pairwise comparisons into amendments"
    parser = commands.add_parser("ahp", help=summary, description=summary.capitalize() + ".")
    parser.add_argument("file", metavar="FILE", type=Path, help="the comparisons, in YAML or JSON")
    forms = parser.add_mutually_exclusive_group()
    forms.add_argument("--yaml", action="store_true", help="print the amendments as a plant's basic_events")
    forms.add_argument("--csv", action="store_true", help="print the amendments as a table for a plant to import")
    forms.add_argument("--json", action="store_true", help="print amendments, weights and consistency ratios as JSON")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    from dataclasses import asdict

    from knowledge_base.ahp import derive_amendments

    events, warnings = derive_amendments(arguments.file)
    if (arguments.yaml or arguments.csv) and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # these become files, whatever the locale
    if arguments.json:
        results = {name: asdict(event) for name, event in events.items()}
        print_json({"basic_events": results, "warnings": [str(warning) for warning in warnings]})
    elif arguments.yaml:
        _print_yaml(events)
    elif arguments.csv:
        _print_csv(events)
    else:
        _print_report(events)
    sys.stdout.flush()
    for warning in warnings:
        print(warning, file=sys.stderr)


def _print_report(events: dict[str, "EventJudgement"]) -> None:
    for number, (name, event) in enumerate(events.items()):
        print(f"\n{name}\n" if number else f"{name}\n")
        rows: list[tuple[object, ...]] = []
        for factor, amendments in event.amendments.items():
            normal = event.factors.weights[factor]
            rows += [(factor, value, f"{eta / normal:.3g}", f"{eta:.4g}") for value, eta in amendments.items()]
        print_table(("factor", "value", "times normal", "amendment"), rows)
        print()
        compared = {"the factors": event.factors} | {f"values of {f}": each for f, each in event.values.items()}
        rows = []
        for title, each in compared.items():
            verdict = (
                f"reconsider {each.reconsider.first} against {each.reconsider.second}" if each.reconsider else "ok"
            )
            rows.append((title, f"{each.consistency_ratio:.3f}", verdict))
        print_table(("compared", "consistency ratio", "verdict"), rows)


def _print_yaml(events: dict[str, "EventJudgement"]) -> None:
    import json
    import re

    def key(name: str) -> str:
        is_plain = re.fullmatch(r"[^\W\d][\w-]*", name) and name.lower() not in ("true", "false", "null")
        return name if is_plain else json.dumps(name, ensure_ascii=False)

    print("basic_events:")
    for name, event in events.items():
        print(f"  {key(name)}:\n    amendments:")
        for factor, amendments in event.amendments.items():
            entries = ", ".join(f"{key(value)}: {eta:.10g}" for value, eta in amendments.items())
            print(f"      {key(factor)}: {{{entries}}}")


def _print_csv(events: dict[str, "EventJudgement"]) -> None:
    import csv

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(("basic_event", "factor", "value", "amendment"))
    for name, event in events.items():
        for factor, amendments in event.amendments.items():
            for value, eta in amendments.items():
                number = f"{eta:.10g}"
                number += "0" * (len(number.partition(".")[2]) == 3 and "e" not in number)  # 1.125 looks like thousands
                writer.writerow((*map(_no_formula, (name, factor, value)), number))


def _no_formula(text: str) -> str:
    """A space keeps a spreadsheet from running the cell, and unlike an apostrophe it is dropped on import."""
    return f" {text}" if text.startswith(("=", "+", "-", "@")) else text
