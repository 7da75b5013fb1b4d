"""`user`: who may write from the operator page."""

import argparse
import sys
from getpass import getpass
from pathlib import Path

from knowledge_base.errors import InputError
from monitor.cli.output import Commands


def register(commands: Commands) -> None:
    parser = commands.add_parser("user", help="let a person write from the page, or set a new password")
    parser.add_argument("file", type=Path, metavar="FILE", help="the daemon's http_users_file")
    parser.add_argument("name", metavar="NAME", help="as entries are to show it; the password is asked for")
    parser.add_argument("--remove", action="store_true", help="take the person out")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from monitor.web.users import set_user

    set_user(arguments.file, arguments.name, None if arguments.remove else _password())
    print(f"{arguments.name} {'is removed from' if arguments.remove else 'is in'} {arguments.file}")


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    if (password := getpass()) != getpass("Again: "):
        raise InputError("the two passwords differ")
    return password
