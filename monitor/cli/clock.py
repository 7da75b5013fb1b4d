"""`clock`: how a facility's time stands to the system clock, and the admin's word on a jump."""

import argparse
import time
from typing import TYPE_CHECKING

from knowledge_base.errors import InputError
from monitor.cli.options import add_settings, settings_of
from monitor.cli.output import Commands

if TYPE_CHECKING:
    from monitor.journal.store import Journal


def register(commands: Commands) -> None:
    parser = commands.add_parser("clock", help="show a jump of the system clock, confirm it, or come back from it")
    parser.add_argument("facility", metavar="FACILITY")
    word = parser.add_mutually_exclusive_group()
    word.add_argument("--confirm", action="store_true", help="the clock is right, and that much time has passed")
    word.add_argument("--rewind", action="store_true", help="the clock is right, and the journal is ahead of it")
    parser.add_argument("--dry-run", action="store_true", help="say what --rewind would do, and change nothing")
    add_settings(parser, "db")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from monitor.core.times import timestamp
    from monitor.journal.backup import opened_to_read
    from monitor.journal.database import opened
    from monitor.journal.revisions import Revisions
    from monitor.journal.rewinding import confirm
    from monitor.journal.store import Journal

    if arguments.dry_run and not arguments.rewind:
        raise InputError("--dry-run goes with --rewind")
    settings = settings_of(arguments)
    writes = (arguments.confirm or arguments.rewind) and not arguments.dry_run
    open_database = opened if writes else opened_to_read
    with open_database(settings.db, settings.db_password) as database:
        revisions = Revisions(database, arguments.facility)
        journal = Journal(database, revisions.facility_id)
        now = time.time_ns() // 1000
        print(f"this machine's clock reads {timestamp(now)}")
        if not journal.last_time():
            print("no daemon has served the facility yet")
        elif arguments.confirm:
            confirm(journal, now)
            print("confirmed: the facility takes this time, and all of its past counts towards retention")
        elif arguments.rewind:
            _rewind(journal, revisions.start, now, arguments)
        else:
            return _show(journal, arguments.facility, now)
    return 0


def _show(journal: "Journal", facility: str, now: int) -> int:
    """Give 1 while a jump stands."""
    from monitor.core.times import timestamp
    from monitor.journal.clock import LARGEST_STEP

    clock = journal.record().clock
    last_time = journal.last_time()
    if last_time > now + LARGEST_STEP:
        clock = clock._replace(offset=now - last_time)
    print(f"the facility's time was last {timestamp(last_time)}")
    for leap in clock.leaps:
        print(f"unconfirmed: nothing watched for {leap}")
    print(*clock.advice(facility) or ["no jump stands"])
    return 1 if clock.has_jumped else 0


def _rewind(journal: "Journal", start: int, now: int, arguments: argparse.Namespace) -> None:
    from monitor.journal.importing import login
    from monitor.journal.rewinding import rewind

    done = rewind(journal, start, now, by=login(), dry_run=arguments.dry_run)
    counts = f"entries moved back: {done.moved_entries:,}; figures deleted: {done.deleted_figures:,}"
    if arguments.dry_run:
        print(f"nothing is changed. A rewind would give: {counts}")
        return
    print(f"rewound. {counts.capitalize()}")
    if done.moved_entries:
        print(
            f"their times are estimates; check the plant's state, then `phf-monitor send {arguments.facility} confirm`"
        )
