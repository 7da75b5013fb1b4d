"""`events`, `history`, `backup` and `restore`: what a database holds."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from knowledge_base.errors import InputError
from monitor.cli.options import add_settings, settings_of
from monitor.cli.output import Commands, print_json, print_table

if TYPE_CHECKING:
    from monitor.journal.fold import Fold
    from monitor.journal.rows import Figure
    from monitor.journal.store import Journal


def register(commands: Commands) -> None:
    parser = commands.add_parser("events", help="print the journal as JSON Lines, fit for replay")
    parser.add_argument("facility", metavar="FACILITY")
    parser.add_argument("--arrival", action="store_true", help="add when and how each event came; not for replay")
    add_settings(parser, "db")
    parser.set_defaults(run=events)

    parser = commands.add_parser("history", help="print the stored figures, or compute them again")
    parser.add_argument("facility", metavar="FACILITY")
    parser.add_argument("--since", metavar="TIME", help="RFC 3339")
    parser.add_argument("--json", action="store_true", help="one figure a line")
    parser.add_argument("--verify", action="store_true", help="look for holes, and reproduce each figure")
    add_settings(parser, "db")
    parser.set_defaults(run=history)

    parser = commands.add_parser("backup", help="copy the database, even while it is in use, to a new SQLite file")
    parser.add_argument("file", metavar="FILE")
    add_settings(parser, "db")
    parser.set_defaults(run=backup)

    parser = commands.add_parser("restore", help="copy a backup into an empty database")
    parser.add_argument("file", metavar="FILE")
    add_settings(parser, "db")
    parser.set_defaults(run=restore)


def events(arguments: argparse.Namespace) -> None:
    from monitor.core.event_codec import event_json
    from monitor.core.times import timestamp

    with _journal(arguments) as (journal, _):
        if (pruned := journal.pruned_before()) is not None:
            print(f"warning: events before {timestamp(pruned)} were pruned; a replay will differ", file=sys.stderr)
        for entry in journal.entries():
            if entry.event and arguments.arrival:
                print_json({**event_json(entry.event), **entry.arrival})
            elif entry.event:
                print_json(event_json(entry.event))
            elif entry.seq > 1:
                print(f"note: revision {entry.revision} took effect at {timestamp(entry.time)}", file=sys.stderr)


def history(arguments: argparse.Namespace) -> int:
    from knowledge_base.readers.times import parse_time
    from monitor.core.times import microseconds, timestamp

    with _journal(arguments) as (journal, fold):
        try:
            since = microseconds(parse_time(arguments.since, None)) if arguments.since else fold.start
        except ValueError as error:
            raise InputError(f"--since: {error}") from None
        if arguments.verify:
            from monitor.cli.verify import verify

            return verify(journal, fold, since)
        if arguments.json:
            for figure in journal.figures(since):
                print_json(figure._asdict() | {"time": timestamp(figure.time)})
            return 0
        figures = list(journal.figures(since))
        names = list(dict.fromkeys(name for figure in figures for name in figure.probabilities))
        rows = [[timestamp(f.time), f.revision, f.event_id, *(_cell(fold, f, name) for name in names)] for f in figures]
    print_table(["time", "revision", "event", *names], rows)
    return 0


def backup(arguments: argparse.Namespace) -> None:
    from monitor.journal.backup import back_up
    from monitor.journal.database import Database

    settings = settings_of(arguments)
    file = Path(arguments.file)
    if file.exists() or not file.parent.is_dir():
        raise InputError(f"{file} exists" if file.exists() else f"{file.parent} does not exist")
    with closing(Database(settings.db, settings.db_password)) as source:
        print(f"copied {back_up(source, file)} rows to {file}")


def restore(arguments: argparse.Namespace) -> None:
    from monitor.journal import backup

    settings = settings_of(arguments)
    rows, name = backup.restore(Path(arguments.file), settings.db, settings.db_password)
    print(f"copied {rows} rows to database {name}")


def _cell(fold: "Fold", figure: "Figure", name: str) -> str | float | None:
    from monitor.advice.wording import in_terms_of

    probability = figure.probabilities.get(name)
    accident = fold.model(figure.revision).plant.accidents.get(name)
    if probability is None or accident is None or accident.threshold_per_year is None:
        return probability
    return in_terms_of(accident, probability, digits=3)


@contextmanager
def _journal(arguments: argparse.Namespace) -> Iterator[tuple["Journal", "Fold"]]:
    from monitor.journal.backup import opened_to_read
    from monitor.journal.fold import Fold
    from monitor.journal.store import Journal

    settings = settings_of(arguments)
    with opened_to_read(settings.db, settings.db_password) as database:
        fold = Fold(database, arguments.facility)
        yield Journal(database, fold.facility_id), fold
