"""Setting up a PostgreSQL connection."""

import re
from functools import cache
from typing import Any

from psycopg import Connection
from psycopg.abc import Buffer
from psycopg.types.string import StrDumperUnknown, TextLoader

# What the database's encoding lacks is stored as SUB, the code point in hexadecimal, and a semicolon.
_ESCAPED = re.compile("\x1a([0-9a-f]{1,5}|10[0-9a-f]{4});")
_MAY_NEED_ESCAPE = re.compile("[\x1a\x80-\U0010ffff]")


def set_up(connection: Connection[Any], settings: dict[str, str]) -> None:
    """By statements, since a pooler refuses settings that come with the login."""
    for name, value in settings.items():
        connection.execute("SELECT set_config(%s, %s, false)", (name, value))
    encoding = connection.info.parameter_status("server_encoding")
    if encoding not in ("UTF8", "SQL_ASCII"):
        connection.execute("SELECT set_config('client_encoding', %s, false)", (encoding,))
        connection.adapters.register_dumper(str, _escaping_dumper(connection.info.encoding))
        connection.execute("SET client_encoding = 'UTF8'")
        for kind in ("text", "varchar"):
            connection.adapters.register_loader(kind, _UnescapingLoader)
    connection.commit()


@cache
def _escaping_dumper(codec: str) -> type[StrDumperUnknown]:
    def escape(found: re.Match[str]) -> str:
        character = found[0]
        fits = character != "\x1a" and character.encode(codec, "ignore").decode(codec) == character
        return character if fits else f"\x1a{ord(character):x};"

    class EscapingDumper(StrDumperUnknown):
        """Writes any text to a database of one legacy encoding."""

        def dump(self, obj: str) -> Buffer | None:
            return super().dump(_MAY_NEED_ESCAPE.sub(escape, obj))

    return EscapingDumper


class _UnescapingLoader(TextLoader):
    """Gives back the text that was written."""

    def load(self, data: Buffer) -> str:
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), str(data, "utf-8"))
