"""The users file: a line `NAME:scrypt$SALT$HASH` for each person who may write."""

import hashlib
import hmac
import os
import re
import shutil
import unicodedata
from pathlib import Path
from tempfile import NamedTemporaryFile

from knowledge_base.errors import InputError, Problem
from knowledge_base.readers.text import read_text

SHORTEST_PASSWORD = 8
_LONGEST_NAME = 200
_HASH = re.compile(r"scrypt\$([0-9a-f]{32})\$[0-9a-f]{64}")


def user_name(text: str) -> str | None:
    name = unicodedata.normalize("NFC", text).strip()
    return name if 0 < len(name) <= _LONGEST_NAME and name.isprintable() else None


def read_users(path: Path) -> dict[str, str]:
    """An error never quotes its line, which may hold a password."""
    users: dict[str, str] = {}
    try:
        lines = read_text(path, 2**20).split("\n")
    except OSError as error:
        raise InputError(Problem(str(path), error.strerror or "cannot be read")) from None
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line or line.startswith("#"):
            continue
        given, _, stored = line.partition(":")
        if not (name := user_name(given)) or not _HASH.fullmatch(stored.strip()):
            raise InputError(Problem(f"{path}:{number}", "expected NAME:HASH, as `phf-monitor user` writes it"))
        if name in users:
            raise InputError(Problem(f"{path}:{number}", f"{name!r} comes twice"))
        users[name] = stored.strip()
    return users


def set_user(path: Path, given: str, password: str | None) -> None:
    """Without a password, remove the user. The file is replaced whole, since a daemon may be reading it."""
    if not (name := user_name(given)) or ":" in name or name.startswith("#"):
        raise InputError(f"a name has 1 to {_LONGEST_NAME} printable characters, no colon, and no # in front")
    users = read_users(path) if path.exists() else {}
    if password is None and name not in users:
        raise InputError(Problem(str(path), f"there is no user {name!r}"))
    if password is not None and len(password) < SHORTEST_PASSWORD:
        raise InputError(f"a password has at least {SHORTEST_PASSWORD} characters")
    lines = read_text(path, 2**20).splitlines() if path.exists() else []
    lines = [line for line in lines if user_name(line.partition(":")[0]) != name]
    lines += [] if password is None else [f"{name}:{_hashed(password, os.urandom(16))}"]
    path = path.resolve()
    with NamedTemporaryFile("w", encoding="utf-8", dir=path.parent, delete=False) as new:
        new.writelines(f"{line}\n" for line in lines)
    if path.exists():
        shutil.copymode(path, new.name)
        os.chown(new.name, path.stat().st_uid, path.stat().st_gid)
    Path(new.name).replace(path)


def is_password(password: str, stored: str | None) -> bool:
    """It takes as long for a name that is unknown."""
    salt = bytes.fromhex(stored.split("$")[1]) if stored else bytes(16)
    return hmac.compare_digest(_hashed(password, salt), stored or "")


def _hashed(password: str, salt: bytes) -> str:
    secret = unicodedata.normalize("NFC", password).encode(errors="replace")
    return f"scrypt${salt.hex()}${hashlib.scrypt(secret, salt=salt, n=2**14, r=8, p=5, dklen=32).hex()}"
