"""`assess`: one assessor on one input file."""

import argparse
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from knowledge_base.errors import InputError, Problem
from monitor.cli.output import Commands, print_json, print_table

if TYPE_CHECKING:
    from knowledge_base.readers.documents import Document


def register(commands: Commands) -> None:
    parser = commands.add_parser("assess", help="run one assessor on a YAML or JSON input")
    parser.add_argument("kind", metavar="KIND", help="asmram, fuzzy, redundancy, or an installed plug-in")
    parser.add_argument("file", metavar="FILE", type=Path, help="its inputs")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_assess)


def _assess(arguments: argparse.Namespace) -> int:
    from knowledge_base.readers.documents import read_document
    from monitor import assessors

    try:
        assessors.load(arguments.kind)
        document = read_document(arguments.file)
        for warning in document.problems:
            print(warning, file=sys.stderr)
        try:
            result = assessors.run(arguments.kind, document.data)
        except InputError as error:
            raise InputError(*_located(error, document)) from None
    except assessors.AssessorError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    values = dict(result.values)
    if result.probability is not None:
        values.setdefault("probability", result.probability)
    (print_json if arguments.json else _print_for_people)(values)
    return 0


def _located(error: InputError, document: "Document") -> Iterator[Problem]:
    """Each problem on the line of the field that its text begins with, or of the nearest one above."""
    import re

    from monitor.assessors.fields import field_name

    places = {field_name(keys): place for keys, place in document.places.items()}
    for problem in error.problems:
        text = str(InputError(problem))
        ends = [match.start() for match in re.finditer(r"[.\[: ]", text[:300])]
        place = next((places[text[:end]] for end in reversed(ends) if text[:end] in places), document.place(()))
        yield Problem(place, text, problem.severity)


def _print_for_people(values: Mapping[str, Any]) -> None:
    """Figures first, then a table for each list of records and for mappings with like keys, then sentences."""
    figures = []
    sentences = []
    tables: list[tuple[list[str], list[list[object]]]] = []
    alike: dict[tuple[str, ...], list[str]] = {}
    for name, value in values.items():
        if isinstance(value, dict):
            alike.setdefault(tuple(value), []).append(name)
        elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            keys = list(dict.fromkeys(key for item in value for key in item))
            tables.append(([name, *keys], [["", *(_cell(item.get(key)) for key in keys)] for item in value]))
        elif name == "warnings" and isinstance(value, list):
            sentences += [f"Warning: {item}" for item in value]
        elif name in ("summary", "advice"):
            sentences.insert(0, str(value))
        else:
            figures.append([name, _cell(value)])
    for rows, names in alike.items():
        tables.append((["", *names], [[row, *(_cell(values[name][row]) for name in names)] for row in rows]))
    print_table(["result", "value"], figures)
    for table in tables:
        print()
        print_table(*table)
    if sentences:
        print("", *sentences, sep="\n")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(str(_cell(item)) for item in value)
    if isinstance(value, float):
        return repr(round(value, 15)) if 0.999999 < value < 1 else f"{value:.7g}"  # not to round a reliability up to 1
    return value
