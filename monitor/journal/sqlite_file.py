"""Noticing that a SQLite file is no longer the one that was opened.

SQLite goes on writing to a file that was deleted, and reports each commit as done. A file that is overwritten in place
is mixed with the pages in the old write-ahead log.
"""

import os
import struct
import threading
from pathlib import Path
from typing import NamedTuple

# SQLite's header has the write version at byte 18, the number of pages at 28 and the schema cookie at 40.
_HEADER = struct.Struct(">18xB9xI8xI")
_WRITE_AHEAD_VERSION = 2


class _Growth(NamedTuple):
    """How far a database has come. It never falls, since only a VACUUM frees pages, and that raises the cookie."""

    schema_cookie: int
    pages: int


class SqliteFile:
    """The file of an open database. Any thread may use it."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        self._descriptor: int | None = None
        self._growth = _Growth(schema_cookie=0, pages=0)
        self._lock = threading.Lock()

    def hold(self) -> None:
        """Remember the file, once SQLite has opened it in write-ahead mode.

        It stays open to the end, because closing any descriptor of a file would drop SQLite's locks on it.
        """
        with self._lock:
            if self._descriptor is None:
                self._descriptor = os.open(self._path, os.O_RDONLY)

    def what_befell(self) -> str | None:
        """Say in a word what has happened to the file, if it is not the one that is held."""
        with self._lock:
            if self._descriptor is None:
                return None
            try:
                at_path = self._path.stat()
            except FileNotFoundError:
                return "deleted"
            if not os.path.samestat(at_path, os.fstat(self._descriptor)):
                return "replaced"
            header = os.pread(self._descriptor, _HEADER.size, 0).ljust(_HEADER.size, b"\0")
            version, pages, schema_cookie = _HEADER.unpack(header)
            growth = _Growth(schema_cookie=schema_cookie, pages=pages)
            if version != _WRITE_AHEAD_VERSION or growth < self._growth:
                return "overwritten"
            self._growth = growth
            return None

    def close(self) -> None:
        with self._lock:
            if self._descriptor is not None:
                os.close(self._descriptor)
                self._descriptor = None
