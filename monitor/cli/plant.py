"""`check`, `import`, `revisions`, `export` and `schema`: the knowledge base."""

import argparse
import sys
import unicodedata
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.options import add_budget, add_settings, budget_of, settings_of
from monitor.cli.output import Commands, print_json, print_table, progress

if TYPE_CHECKING:
    from knowledge_base.sql.revisions import Imported, Revision
    from monitor.loading.plant import LoadedPlant

_LONGEST_LINE = 1000


def register(commands: Commands) -> None:
    parser = commands.add_parser("check", help="list all errors and warnings of a plant file")
    add_plant(parser)
    parser.set_defaults(run=check)

    parser = commands.add_parser("import", help="store a plant file as a new revision")
    add_plant(parser)
    parser.add_argument("--dry-run", action="store_true", help="say what would change, and store nothing")
    parser.add_argument("--from-now", action="store_true", help="the plant itself has changed: carry the wear over")
    parser.add_argument("--by", type=_one_line, metavar="NAME", help="who makes the change; default: the login")
    parser.add_argument("--reason", type=_one_line, metavar="TEXT", help="why, such as a change request's number")
    add_settings(parser, "db")
    parser.set_defaults(run=store)

    parser = commands.add_parser("revisions", help="list a plant's revisions, or compare two")
    parser.add_argument("facility", metavar="FACILITY")
    parser.add_argument("--compare", type=int, nargs=2, metavar=("OLD", "NEW"), help="say what changed between them")
    parser.add_argument("--json", action="store_true", help="one object a line")
    add_settings(parser, "db")
    parser.set_defaults(run=show_revisions)

    parser = commands.add_parser("export", help="write a stored plant as YAML or as a workbook")
    parser.add_argument("facility", metavar="FACILITY")
    parser.add_argument("--revision", type=int, metavar="N", help="default: the newest")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=".yaml or .xlsx; default: YAML on stdout")
    add_settings(parser, "db")
    parser.set_defaults(run=export)

    commands.add_parser("schema", help="print the JSON Schema of the plant file").set_defaults(run=schema)


def _one_line(text: str) -> str:
    """Take words for the record. They must not be able to pass for another row of a list."""
    line = " ".join(text.split())
    if not 0 < len(line) <= _LONGEST_LINE:
        raise argparse.ArgumentTypeError(f"expected 1 to {_LONGEST_LINE:,} characters, not {len(line):,}")
    if any(unicodedata.category(each) in ("Cc", "Cs") for each in line):
        raise argparse.ArgumentTypeError("it holds a control character, or bytes that are no text")
    return line


def add_plant(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", type=Path, metavar="PLANT", help="YAML, JSON or xlsx")
    add_budget(parser)


def loaded(arguments: argparse.Namespace, stored: Callable[[str], bytes] = lambda facility: b"") -> "LoadedPlant":
    """The plant that `add_plant` asked for, with its warnings printed. `stored` gives compiled logic to reuse."""
    from monitor.loading.plant import load_plant

    with progress() as show:
        found = load_plant(arguments.plant, progress=show, _stored=stored, **budget_of(arguments))
    for warning in found.warnings:
        print(warning, file=sys.stderr)
    return found


def check(arguments: argparse.Namespace) -> None:
    from knowledge_base.errors import Problem
    from monitor.api.budget_check import default_budget_warnings

    found = loaded(arguments)
    for warning in default_budget_warnings(found.model):
        print(Problem(str(arguments.plant), warning, "warning"), file=sys.stderr)
    parts = ("factors", "units", "basic_events", "accidents", "sensors", "assessors")
    counts = ", ".join(f"{part.replace('_', ' ')}: {len(getattr(found.plant, part))}" for part in parts)
    print(f"{found.plant.facility}: valid ({counts})")


def store(arguments: argparse.Namespace) -> None:
    from datetime import UTC, datetime

    from monitor.journal.backup import opened_to_read
    from monitor.journal.database import opened
    from monitor.journal.importing import earlier_logic, import_plant

    settings = settings_of(arguments)
    open_database = opened_to_read if arguments.dry_run else opened
    found = loaded(arguments, partial(earlier_logic, settings.db, settings.db_password))
    with open_database(settings.db, settings.db_password, create=True) as database:
        said = import_plant(
            database,
            found,
            datetime.now(UTC),
            by=arguments.by,
            reason=arguments.reason,
            from_now=arguments.from_now,
            dry_run=arguments.dry_run,
            compare=True,
        )
    print(said)


def show_revisions(arguments: argparse.Namespace) -> None:
    from knowledge_base.sql import revisions
    from monitor.journal.backup import opened_to_read

    settings = settings_of(arguments)
    with opened_to_read(settings.db, settings.db_password) as database, database.read() as connection:
        if arguments.compare:
            old, new = (revisions.load(connection, arguments.facility, number) for number in arguments.compare)
            _print_comparison(old, new, as_json=arguments.json)
        else:
            _print_revisions(revisions.imported(connection, arguments.facility), as_json=arguments.json)


def _print_revisions(imports: list["Imported"], as_json: bool) -> None:
    from monitor.core.times import microseconds, timestamp

    rows = [
        {
            "revision": each.number,
            "time": timestamp(microseconds(each.created_at)),
            "by": each.provenance.author,
            "reason": each.provenance.reason,
            "from_now": each.from_now,
            "file_hash": each.provenance.file_hash,
        }
        for each in imports
    ]
    if as_json:
        for row in rows:
            print_json(row)
        return
    cells = ({**row, "from_now": "yes" if row["from_now"] else None}.values() for row in rows)
    print_table(["revision", "imported", "by", "reason", "from now", "file's SHA-256"], map(list, cells))


def _print_comparison(old: "Revision", new: "Revision", as_json: bool) -> None:
    from knowledge_base.differences import differences
    from monitor.journal.changes import change_warnings

    changes = differences(old.anchored_plant, new.anchored_plant)
    warnings = list(change_warnings(old.plant, new.plant))
    if as_json:
        print_json({"changes": changes, "warnings": [each.removeprefix("warning: ") for each in warnings]})
    else:
        print("\n".join(changes + warnings) or f"revisions {old.number} and {new.number} hold the same plant")


def export(arguments: argparse.Namespace) -> None:
    from knowledge_base import writers
    from knowledge_base.sql import revisions
    from monitor.journal.backup import opened_to_read

    settings = settings_of(arguments)
    with opened_to_read(settings.db, settings.db_password) as database, database.read() as connection:
        plant = revisions.load(connection, arguments.facility, arguments.revision).anchored_plant
    if not arguments.output:
        sys.stdout.buffer.write(writers.plant_yaml(plant).encode())
    elif arguments.output.suffix.lower() == ".xlsx":
        writers.write_workbook(plant, arguments.output)
    else:
        arguments.output.write_text(writers.plant_yaml(plant), encoding="utf-8")


def schema(_: argparse.Namespace) -> None:
    import json

    from knowledge_base.schema import json_schema

    print(json.dumps(json_schema(), indent=2, ensure_ascii=False))
