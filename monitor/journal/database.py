"""Opening a database: its settings for durability, its migrations, and errors that hold no secret."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, cast

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, inspect, make_url, text
from sqlalchemy.engine.interfaces import DBAPICursor
from sqlalchemy.pool import PoolProxiedConnection

from knowledge_base.errors import InputError
from monitor.core.shipped import shipped
from monitor.journal.sqlite_file import SqliteFile

_WAIT_SECONDS = 5
_MIGRATION_LOCK = 0x50484600  # "PHF"
_REJECTING_STATES = ("54", "P0")
"""PostgreSQL's classes of error for a limit that is passed, and for a trigger's refusal."""
_PRAGMAS = (
    "synchronous=FULL",
    "foreign_keys=ON",
    "journal_size_limit=67108864",
    "wal_autocheckpoint=4000",  # pages. At the default, one live event in 170 would wait for a checkpoint
)
_POOL: dict[str, Any] = {
    "pool_size": 4,
    "max_overflow": 8,
    "pool_timeout": 2 * _WAIT_SECONDS,
    "pool_use_lifo": True,
    "hide_parameters": True,
}

log = logging.getLogger("monitor")


class DatabaseError(OSError):
    """The database is unreachable, locked, full or damaged."""


class DataRejected(DatabaseError):
    """The database works, but will not take what it was given."""


class Database:
    """A SQLite file or a PostgreSQL database. Any thread may use it."""

    def __init__(
        self,
        url: str,
        password: str | None = None,
        *,
        create: bool = False,
        daemon: bool = False,
        write_ahead: bool = True,
    ) -> None:
        parsed = _parse(url)
        self.is_sqlite = parsed.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.name = parsed.database or ""
            self.engine = _sqlite(parsed, create, write_ahead)
        else:
            self.name = f"{parsed.host or 'localhost'}/{parsed.database or ''}"
            self.engine = _postgresql(parsed.set(password=password) if password else parsed, daemon)
        self._file = SqliteFile(Path(self.name))
        if self.is_sqlite and daemon:
            event.listen(self.engine, "do_connect", lambda *_: self.check_file())  # or SQLite would make a new one
            event.listen(self.engine, "connect", lambda *_: self._file.hold())
        self._create = create
        self._writer = threading.Lock()
        self._at_hand: list[PoolProxiedConnection] = []
        """A connection that `cursor` keeps out of the pool, whose checks cost more than a look-up does."""
        self._errors = exc.SQLAlchemyError, cast(type[Exception], self.engine.dialect.loaded_dbapi.Error)

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Turn the driver's errors into ours, which hold neither a password nor a statement's parameters."""
        try:
            yield
        except self._errors as error:
            self._drop_at_hand()  # the pool renews only its own connections after a disconnect
            original = getattr(error, "orig", None) or error
            first_line = str(original).strip().partition("\n")[0]
            kind = DataRejected if self._is_rejection(original) else DatabaseError
            raise kind(f"database {self.name}: {first_line}") from None

    def check_file(self) -> None:
        """Raise DatabaseError if a daemon's SQLite file is no longer the one that it opened."""
        if fate := self._file.what_befell():
            raise DatabaseError(
                f"database {self.name} was {fate} while in use; stop the monitor, "
                "remove the -wal and -shm files that are left beside it, and start again"
            )

    def _is_rejection(self, error: Exception) -> bool:
        driver = self.engine.dialect.loaded_dbapi
        if isinstance(error, (driver.DataError, driver.IntegrityError)):
            return True
        return str(getattr(error, "sqlstate", "")).startswith(_REJECTING_STATES)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.errors(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Run one transaction, which is rolled back unless the block ends well."""
        with self._turn(), self.errors(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def cursor(self, writes: bool = False) -> Iterator[DBAPICursor]:
        """Run a transaction on the bare driver. On an event's way, SQLAlchemy would cost more than the SQL does."""
        turn = self._turn() if writes else nullcontext()
        with turn, self.errors():
            try:
                connection = self._at_hand.pop()
            except IndexError:
                connection = self.engine.raw_connection()
            try:
                yield connection.cursor()
                if writes:
                    self.check_file()
                connection.commit()
            except BaseException as error:
                if isinstance(error, self._errors):
                    with suppress(*self._errors):  # SQLite would keep its lock until the failed statement is collected
                        connection.rollback()
                    connection.invalidate()
                connection.close()
                raise
            if self._at_hand:
                connection.close()
            else:
                self._at_hand.append(connection)

    def sql(self, statement: str) -> str:
        """Put the driver's mark for each `?`."""
        return statement if self.is_sqlite else statement.replace("?", "%s")

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """SQLite makes a second writer sleep and try again. Threads of one process do better to queue."""
        if self.is_sqlite and not self._writer.acquire(timeout=_WAIT_SECONDS):
            raise DatabaseError(f"database {self.name}: database is locked")
        try:
            yield
        finally:
            if self.is_sqlite:
                self._writer.release()

    def earlier_format(self) -> str | None:
        """Give the format that it is in, or None if that is this program's. It is empty if there are no tables."""
        from alembic.script import ScriptDirectory

        with self.read() as connection:
            table = _version_table(connection)
            versions: list[str] = []
            if inspect(connection).has_table(table):
                versions += connection.scalars(text(f"SELECT version_num FROM {table}"))
        if not versions and not self._create:
            raise InputError(f"database {self.name} holds no plant; import one first")
        if foreign := [each for each in versions if not re.fullmatch("[0-9]{4}", each)]:
            raise InputError(
                f"database {self.name}: another application has put its version {foreign[0]!r} into {table}; "
                "give each a schema or a database of its own"
            )
        version: str = max(versions, default="")
        scripts = ScriptDirectory(shipped("migrations"))
        if version and version not in {script.revision for script in scripts.walk_revisions()}:
            raise InputError(f"database {self.name} is newer (format {version}) than this program; upgrade phf-monitor")
        return None if version == scripts.get_current_head() else version

    def migrate(self, to: str = "head", is_copy: bool = False) -> None:
        """Bring the tables up to a format: by default, this program's."""
        from alembic import command
        from alembic.config import Config

        if (version := self.earlier_format()) is None:
            return
        config = Config()
        config.set_main_option("script_location", str(shipped("migrations")).replace("%", "%%"))
        with self.write() as connection:
            if not self.is_sqlite:  # processes that start together take turns
                connection.execute(text(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"))
            config.attributes.update(connection=connection, version_table=_version_table(connection))
            command.upgrade(config, to)
        if version and not is_copy:
            log.warning("database %s was migrated from format %s; earlier releases refuse it", self.name, version)

    def close(self) -> None:
        self._drop_at_hand()
        self.engine.dispose()
        self._file.close()

    def _drop_at_hand(self) -> None:
        with suppress(IndexError):  # another thread may take the last
            while connection := self._at_hand.pop():
                connection.invalidate()


@contextmanager
def opened(url: str, password: str | None = None, *, create: bool = False) -> Iterator[Database]:
    database = Database(url, password, create=create)
    try:
        database.migrate()
        yield database
    finally:
        database.close()


def _version_table(connection: Connection) -> str:
    """Give Alembic's usual name, unless another application had it first."""
    has_table = inspect(connection).has_table
    if has_table("phf_alembic_version") or (has_table("alembic_version") and not has_table("journal_heads")):
        return "phf_alembic_version"
    return "alembic_version"


def _parse(url: str) -> URL:
    try:
        parsed = make_url(url)
    except (exc.ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("sqlite", "postgresql", "postgres"):
        raise InputError("db: expected a URL such as sqlite:///phf-monitor.db or postgresql://user@host/name")
    if "@" in f"{parsed.host}{parsed.database}" and parsed.get_backend_name() != "sqlite":
        raise InputError("db: write an @ in the password as %40, or use db_password_file")
    return parsed


def _sqlite(url: URL, create: bool, write_ahead: bool) -> Engine:
    if url.database in (None, "", ":memory:"):
        raise InputError("db: SQLite needs a file, as in sqlite:///phf-monitor.db")
    path = Path(url.database or "")
    if create and not path.parent.is_dir():
        raise InputError(f"db: {path.parent} does not exist")
    if not create and not path.is_file():
        raise InputError(f"db: {path} does not exist")
    engine = create_engine(url.set(drivername="sqlite"), connect_args={"timeout": _WAIT_SECONDS}, **_POOL)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        mode = "WAL" if write_ahead else "DELETE"
        for pragma in (f"journal_mode={mode}", *_PRAGMAS):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgresql(url: URL, daemon: bool) -> Engine:
    try:
        from monitor.journal.postgresql import set_up
    except ImportError:
        raise InputError("db: PostgreSQL needs the extra: install phf-monitor[postgresql]") from None

    settings = {"timezone": "UTC"}  # as SQLite's times are, when a backup is restored
    if daemon:  # a frozen owner must not keep its successor waiting on a row lock
        settings |= {"lock_timeout": f"{_WAIT_SECONDS}s", "idle_in_transaction_session_timeout": "4s"}
    defaults = {"connect_timeout": "5", "tcp_user_timeout": "5000", "keepalives_idle": "5", "keepalives_interval": "1"}
    query = defaults | {"application_name": "phf-monitor", **url.query, "client_encoding": "utf8"}
    engine = create_engine(url.set(drivername="postgresql+psycopg", query=query), **_POOL)
    event.listen(engine, "connect", lambda connection, _: set_up(connection, settings))
    return engine
