"""`user`: who may write from the operator page, where, and what."""

import argparse
import sys
from getpass import getpass
from pathlib import Path

from knowledge_base.errors import InputError
from monitor.cli.output import Commands


def register(commands: Commands) -> None:
    parser = commands.add_parser("user", help="let a person write from the page, or set a new password or limits")
    parser.add_argument("file", type=Path, metavar="FILE", help="the daemon's http_users_file")
    parser.add_argument("name", metavar="NAME", help="as entries are to show it; the password is asked for")
    parser.add_argument("--facility", action="append", metavar="NAME", help="only at this facility; may be repeated")
    parser.add_argument("--entry", action="append", metavar="TYPE", help="only this type of event; may be repeated")
    parser.add_argument("--unlimited", action="store_true", help="lift the limits that are not given here")
    parser.add_argument("--remove", action="store_true", help="take the person out")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """A change of limits keeps the password, and a new password keeps the limits."""
    from monitor.web.users import Limits, checked_limits, find_user, remove_user, set_user

    if arguments.remove:
        remove_user(arguments.file, arguments.name)
        print(f"{arguments.name} is removed from {arguments.file}")
        return
    try:
        flags = {"facilities": arguments.facility, "entries": arguments.entry}
        given = checked_limits({key: names for key, names in flags.items() if names})
    except ValueError as error:
        raise InputError(str(error)) from None
    known = find_user(arguments.file, arguments.name)
    kept = known.limits if known and not arguments.unlimited else Limits()
    limits = Limits(facilities=given.facilities or kept.facilities, entries=given.entries or kept.entries)
    changes_only_limits = known and (arguments.unlimited or given != Limits())
    set_user(arguments.file, arguments.name, None if changes_only_limits else _password(), limits)
    print(f"{arguments.name} is in {arguments.file}")
    print(f"Facilities: {', '.join(limits.facilities or ['all'])}. Entries: {', '.join(limits.entries or ['all'])}.")


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass()
    if password != getpass("Again: "):
        raise InputError("the two passwords differ")
    return password
