"""Backup and restore. A backup is one SQLite file, with no journal beside it, in the format of its database."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sqlalchemy import URL, Connection, Integer, Select, Table, func, insert, inspect, select, text, update

from knowledge_base.errors import InputError
from knowledge_base.sql.tables import facilities
from monitor.journal.database import Database, DatabaseError, opened
from monitor.journal.record import OwnerRecord, decode_record, encode_record
from monitor.journal.store import claim
from monitor.journal.tables import heads, metadata

_ROWS_AT_ONCE = 2000


def back_up(source: Database, file: Path) -> int:
    """Copy a database to a file, and count its rows. The file gets its name only once it is read back whole."""
    with TemporaryDirectory(dir=file.parent) as folder:
        unfinished = Path(folder, file.name)
        # With a write-ahead log, a commit could succeed and leave the rows outside the file.
        with closing(Database(_url(unfinished), create=True, write_ahead=False)) as target:
            rows = _copy_as_it_is(source, target)
        with closing(_read_only(unfinished)) as written:
            _check(written, file)
            counts = (written.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in metadata.tables)
            if sum(counts) != rows:
                raise DatabaseError(f"{file} does not hold the {rows} rows that were written")
        unfinished.rename(file)
    _sync_folder(file.parent)
    return rows


def restore(file: Path, url: str, password: str | None) -> tuple[int, str]:
    """Copy a backup into an empty database. Give the number of rows, and the database's name.

    Events since the backup are lost, so each facility gets a gap. That, and the migration of an older format, is done
    in a copy, never in the file.
    """
    if not file.is_file():
        raise InputError(f"{file} does not exist")
    with TemporaryDirectory(prefix="phf-restore-") as folder:
        copy = Path(folder, file.name)
        try:
            with closing(_read_only(file)) as original, closing(sqlite3.connect(copy)) as writable:
                _check(original, file)
                original.backup(writable)
        except sqlite3.Error as error:
            raise DatabaseError(f"cannot copy {file} to {Path(folder).parent}: {error}") from None
        with closing(Database(_url(copy))) as source:
            source.migrate(is_copy=True)
            _note_gaps(source)
            with opened(url, password, create=True) as target:
                return _copy(source, target), target.name


@contextmanager
def opened_to_read(url: str, password: str | None = None, *, create: bool = False) -> Iterator[Database]:
    """A database of an earlier format is migrated in a copy, so that its own release can go on with it."""
    with closing(Database(url, password, create=create)) as database:
        if (version := database.earlier_format()) is None:
            yield database
            return
        with (
            TemporaryDirectory(prefix="phf-read-") as folder,
            closing(Database(_url(Path(folder, "copy.db")), create=True)) as copy,
        ):
            if version:
                _copy_as_it_is(database, copy)
            copy.migrate(is_copy=True)
            yield copy


def _note_gaps(database: Database) -> None:
    """Have each facility's next owner journal a gap, also where the backup was made before any had served it."""
    reason = "the database was restored from a backup, which lacks whatever came after it"
    with database.write() as connection:
        memories = dict(connection.execute(select(heads.c.facility_id, heads.c.memory)).tuples().all())
        for facility_id in connection.scalars(select(facilities.c.id)).all():
            if facility_id in memories:
                record = decode_record(memories[facility_id])
            else:
                record = OwnerRecord()
                claim(connection, facility_id)
            memory = encode_record(record._replace(pending_gap=reason))
            connection.execute(update(heads).where(heads.c.facility_id == facility_id).values(memory=memory))


def _sync_folder(folder: Path) -> None:
    """A file's new name survives a power cut only once its folder is on disk."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _read_only(file: Path) -> sqlite3.Connection:
    """Without `immutable`, SQLite wants to make files beside one that was in WAL mode."""
    is_in_use = Path(f"{file}-wal").exists()
    option = "mode=ro" if is_in_use else "immutable=1"
    return sqlite3.connect(f"{file.resolve().as_uri()}?{option}", uri=True)


def _check(connection: sqlite3.Connection, file: Path) -> None:
    try:
        (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.Error as error:
        verdict = str(error)
    if verdict != "ok":
        raise DatabaseError(f"{file} is not a sound backup: {verdict}")


def _url(file: Path) -> str:
    return URL.create("sqlite", database=str(file)).render_as_string()


def _copy_as_it_is(source: Database, target: Database) -> int:
    """Copy into a new database, which gets the source's format."""
    version = source.earlier_format()
    target.migrate(version or "head")
    rows = _copy(source, target)
    if source.earlier_format() != version:
        raise DatabaseError(f"database {source.name} was migrated meanwhile; try again")
    return rows


def _copy(source: Database, target: Database) -> int:
    """Copy one consistent view of a database, which may be in use, into an empty one of its format. Count the rows."""
    copied = 0
    with source.read() as reading, target.write() as writing:
        queries = _queries_of_all_rows(writing)
        if any(writing.execute(query.limit(1)).first() for query in queries.values()):
            raise InputError(f"database {target.name} is not empty")
        if source.is_sqlite:
            reading.exec_driver_sql("BEGIN")
        else:
            reading.execution_options(isolation_level="REPEATABLE READ")
        for table, query in queries.items():
            result = reading.execute(query.execution_options(yield_per=_ROWS_AT_ONCE))
            for rows in result.mappings().partitions():
                writing.execute(insert(table), [dict(row) for row in rows])
                copied += len(rows)
            if not target.is_sqlite:
                _continue_numbering(writing, table)
    return copied


def _queries_of_all_rows(connection: Connection) -> dict[Table, Select[Any]]:
    """Give a query for each table, of those columns that the database's format has."""
    held = inspect(connection).get_multi_columns()
    queries = {}
    for table in metadata.sorted_tables:
        names = [column["name"] for column in held[None, table.name]]
        queries[table] = select(*(table.c[name] for name in names if name in table.c))
    return queries


def _continue_numbering(connection: Connection, table: Table) -> None:
    """PostgreSQL's sequences do not notice rows that bring their own numbers."""
    key = table.autoincrement_column
    if key is not None and isinstance(key.type, Integer):
        sequence = func.pg_get_serial_sequence(table.name, key.name)
        connection.execute(select(func.setval(sequence, func.coalesce(func.max(key), 0) + 1, text("false"))))
