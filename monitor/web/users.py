"""The users file: a line `NAME:scrypt$SALT$HASH` for each person who may write.

A person with limits has them after a further colon, as in `:{"facilities": ["reactor-7"], "entries": ["acknowledge"]}`.
"""

import hashlib
import hmac
import json
import os
import re
import shutil
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import NamedTuple

from knowledge_base.errors import InputError, Problem, unknown
from knowledge_base.event_types import EVENT_TYPES
from knowledge_base.readers.json_text import without_repeats
from knowledge_base.readers.text import read_text

SHORTEST_PASSWORD = 8
_LONGEST_NAME = 200
_MOST_BYTES = 2**20
_HASH = re.compile(r"scrypt\$[0-9a-f]{32}\$[0-9a-f]{64}")


class Limits(NamedTuple):
    """Where a person may write, and which types of event. None allows all."""

    facilities: tuple[str, ...] | None = None
    entries: tuple[str, ...] | None = None


class Person(NamedTuple):
    name: str
    limits: Limits = Limits()
    password_hash: str | None = None
    """None for someone whom a proxy names."""

    def objection(self, facility: str, types: Iterable[str]) -> str | None:
        """Say why this person may not make entries of these types there, if that is so."""
        facilities = self.limits.facilities
        if facilities is not None and facility not in facilities:
            return f"{self.name} may write only at {', '.join(facilities)}"
        allowed = self.limits.entries
        if allowed is not None and not set(types) <= set(allowed):
            return f"{self.name} may enter only these types: {', '.join(allowed)}"
        return None


def user_name(text: str) -> str | None:
    name = unicodedata.normalize("NFC", text).strip()
    return name if 0 < len(name) <= _LONGEST_NAME and name.isprintable() else None


def read_users(path: Path) -> dict[str, Person]:
    """An error never quotes its line, which may hold a password."""
    try:
        lines = read_text(path, _MOST_BYTES).split("\n")
    except OSError as error:
        raise InputError(Problem(str(path), error.strerror or "cannot be read")) from None
    users: dict[str, Person] = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line.startswith("#"):
            continue
        try:
            person = _person(line)
            if person.name in users:
                raise ValueError(f"{person.name!r} comes twice")
        except ValueError as error:
            raise InputError(Problem(f"{path}:{number}", str(error))) from None
        users[person.name] = person
    return users


def find_user(path: Path, given: str) -> Person | None:
    return read_users(path).get(_checked_name(given)) if path.exists() else None


def set_user(path: Path, given: str, password: str | None = None, limits: Limits | None = None) -> Person:
    """Add a person, or change the password or the limits of one. What is not given stays as it was."""
    person = find_user(path, given) or Person(_checked_name(given))
    if password is not None or person.password_hash is None:
        if password is None or len(password) < SHORTEST_PASSWORD:
            raise InputError(f"a password has at least {SHORTEST_PASSWORD} characters")
        person = person._replace(password_hash=_hashed(password, salt=os.urandom(16)))
    if limits is not None:
        person = person._replace(limits=limits)
    _replace_line(path, person.name, _line(person))
    return person


def remove_user(path: Path, given: str) -> None:
    person = find_user(path, given)
    if person is None:
        raise InputError(Problem(str(path), f"there is no user {given!r}"))
    _replace_line(path, person.name, None)


def checked_limits(given: object) -> Limits:
    """Anything that is not understood is a ValueError, since to pass it over would give more rights than were meant."""
    if not isinstance(given, dict):
        raise ValueError("the limits must be a JSON object")
    lists = {}
    for key, names in given.items():
        if key not in Limits._fields:
            raise ValueError(unknown("limit", key, Limits._fields))
        if not isinstance(names, list) or not names or not all(isinstance(name, str) for name in names):
            raise ValueError(f"{key!r} must be a list of one name or more")
        lists[key] = tuple(unicodedata.normalize("NFC", name).strip() for name in names)
    for name in lists.get("entries", ()):
        if name not in EVENT_TYPES:
            raise ValueError(unknown("event type", name, EVENT_TYPES))
    return Limits(**lists)


def is_password(password: str, person: Person | None) -> bool:
    """It takes as long for a name that is unknown."""
    stored = person.password_hash if person else None
    salt = bytes.fromhex(stored.split("$")[1]) if stored else bytes(16)
    return hmac.compare_digest(_hashed(password, salt), stored or "")


def _checked_name(given: str) -> str:
    name = user_name(given)
    if not name or ":" in name or name.startswith("#"):
        raise InputError(f"a name has 1 to {_LONGEST_NAME} printable characters, no colon, and no # in front")
    return name


def _person(line: str) -> Person:
    given, _, rest = line.partition(":")
    password_hash, has_limits, limits = rest.partition(":")
    name = user_name(given)
    if not name or not _HASH.fullmatch(password_hash.strip()):
        raise ValueError("expected NAME:HASH, as `phf-monitor user` writes it")
    try:
        parsed = json.loads(limits, object_pairs_hook=without_repeats) if has_limits else {}
    except (ValueError, RecursionError):
        raise ValueError("the limits after the hash are not JSON, as `phf-monitor user` writes it") from None
    return Person(name=name, limits=checked_limits(parsed), password_hash=password_hash.strip())


def _line(person: Person) -> str:
    line = f"{person.name}:{person.password_hash}"
    limits = {key: names for key, names in person.limits._asdict().items() if names is not None}
    return f"{line}:{json.dumps(limits)}" if limits else line


def _replace_line(path: Path, name: str, new_line: str | None) -> None:
    """The file is replaced whole, since a daemon may be reading it."""
    old_lines = read_text(path, _MOST_BYTES).splitlines() if path.exists() else []
    lines = [line for line in old_lines if user_name(line.partition(":")[0]) != name]
    if new_line:
        lines.append(new_line)
    path = path.resolve()
    with NamedTemporaryFile("w", encoding="utf-8", dir=path.parent, delete=False) as new:
        new.writelines(f"{line}\n" for line in lines)
    if path.exists():
        shutil.copymode(path, new.name)
        os.chown(new.name, path.stat().st_uid, path.stat().st_gid)
    Path(new.name).replace(path)


def _hashed(password: str, salt: bytes) -> str:
    secret = unicodedata.normalize("NFC", password).encode(errors="replace")
    return f"scrypt${salt.hex()}${hashlib.scrypt(secret, salt=salt, n=2**14, r=8, p=5, dklen=32).hex()}"
