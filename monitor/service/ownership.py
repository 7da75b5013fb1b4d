"""Which process serves which facility.

On SQLite one process holds a file lock, and owns all. On PostgreSQL each process keeps one session, which holds
advisory locks on each facility:

    standby     shared     it would take the facility if that were free
    candidate   shared     it would also take it from a busier process; not for an hour after it yielded any
    owner       exclusive  it serves the facility

The server ends a session that falls silent, and so frees a frozen owner's locks. Each new owner raises the facility's
epoch, which every write checks, so an old owner that wakes up cannot write.
"""

import fcntl
import time
import zlib
from collections import Counter, defaultdict
from collections.abc import Collection
from math import inf
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, select, text

from knowledge_base.sql import revisions
from knowledge_base.sql.tables import facilities
from monitor.journal.database import Database, DatabaseError
from monitor.journal.store import claim

_CANDIDATE, _OWNER, _STANDBY = 0x50484601, 0x50484602, 0x50484603
_SILENCE_SECONDS = 6
_HANDOVER_SECONDS = 5
_UNFIT_SECONDS = 3600
_SCHEMA = text(
    "SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = 'journal_heads'::regclass"
)
_LOCKS = text(
    "SELECT classid::bigint, objid::bigint, pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)
# An owner that froze halfway through sending a statement looks busy, not idle, and would hold its row for ever.
_END_FORMER_WRITER = text(
    "SELECT pg_terminate_backend(a.pid) FROM pg_stat_activity a JOIN journal_heads h ON a.backend_xid = h.xmax"
    " WHERE h.facility_id = :facility AND a.usename = current_user AND a.datname = current_database()"
)


class AlreadyRunning(OSError):
    """Another daemon has this SQLite file."""


class Share(NamedTuple):
    facility_id: int
    revision: int  # the newest
    epoch: int | None  # None if another process owns it
    surplus: bool = False  # a process with less to do could take it
    has_standby: bool = False


class Ownership:
    """Not for several threads at once."""

    def __init__(self, database: Database, wanted: Collection[str]) -> None:
        self._database, self._wanted = database, wanted
        self._session: Connection | None = None
        self._schema_key = 0  # advisory locks are the database's, and each of its schemas may hold an installation
        self._standby: set[int] = set()
        self._candidate: set[int] = set()
        self._failed_at = -inf
        self._epochs: dict[int, int] = {}
        self._released_at: dict[int, float] = {}
        if database.is_sqlite:
            self._file = Path(f"{Path(database.name).resolve()}.lock").open("a")  # noqa: SIM115
            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._file.close()
                raise AlreadyRunning(
                    f"another phf-monitor is already running on {database.name}; a standby needs PostgreSQL"
                ) from None

    def poll(self) -> dict[str, Share]:
        """Take what is free, and say how things stand. Call it every second: it is also the sign of life."""
        try:
            with self._database.errors():
                return self._poll()
        except DatabaseError:
            self._end_session()
            raise

    def release(self, facility_id: int, failed: bool = False) -> None:
        self._released_at[facility_id] = time.monotonic()
        if failed:
            self._failed_at = time.monotonic()
        if self._epochs.pop(facility_id, None) and self._session and not self._database.is_sqlite:
            with self._database.errors():
                while failed and self._candidate:
                    self._lock("pg_advisory_unlock_shared", _CANDIDATE, self._candidate.pop())
                self._lock("pg_advisory_unlock", _OWNER, facility_id)

    def close(self) -> None:
        self._end_session()
        if self._database.is_sqlite:
            self._file.close()

    def _poll(self) -> dict[str, Share]:
        session = self._session or self._connect()
        newest = revisions.latest(session)
        rows = session.execute(select(facilities.c.name, facilities.c.id))
        ids = {name: each for name, each in rows if name in newest and (not self._wanted or name in self._wanted)}
        for each in set(ids.values()) - self._epochs.keys():
            if self._database.is_sqlite:
                with self._database.write() as connection:
                    epoch = claim(connection, each)
                self._epochs[each] = epoch
            elif self._try_lock(each):
                session.execute(_END_FORMER_WRITER, {"facility": each})
                self._epochs[each] = claim(session, each)  # on the session that holds the lock
        surplus, covered = (set(), set()) if self._database.is_sqlite else self._survey(session)
        return {
            name: Share(i, newest[name], self._epochs.get(i), i in surplus, i in covered) for name, i in ids.items()
        }

    def _connect(self) -> Connection:
        session = self._session = self._database.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        if not self._database.is_sqlite:
            session.detach()  # its locks must end with it, not return to the pool
            session.execute(text(f"SET idle_session_timeout = '{_SILENCE_SECONDS}s'"))
            schema = session.execute(_SCHEMA).scalar_one()
            self._schema_key = 0 if schema == "public" else zlib.crc32(schema.encode()) >> 3 << 2
        return session

    def _try_lock(self, facility_id: int) -> bool:
        if facility_id not in self._standby:
            self._lock("pg_advisory_lock_shared", _STANDBY, facility_id)
            self._standby.add(facility_id)
        fit = time.monotonic() - self._failed_at > _UNFIT_SECONDS
        if fit and facility_id not in self._candidate:
            self._lock("pg_advisory_lock_shared", _CANDIDATE, facility_id)
            self._candidate.add(facility_id)
        handing_over = time.monotonic() - self._released_at.get(facility_id, -inf) < _HANDOVER_SECONDS
        return not handing_over and self._lock("pg_try_advisory_lock", _OWNER, facility_id)

    def _lock(self, function: str, kind: int, facility_id: int) -> bool:
        assert self._session
        return bool(self._session.scalar(text(f"SELECT {function}({kind ^ self._schema_key}, {facility_id:d})")))

    def _survey(self, session: Connection) -> tuple[set[int], set[int]]:
        """The facilities that a less busy process should have, and those for which another stands by."""
        me = session.scalar(text("SELECT pg_backend_pid()"))
        load: Counter[int] = Counter()
        others: defaultdict[int, list[int]] = defaultdict(list)
        owned, covered = set(), set()
        for key, facility_id, process in session.execute(_LOCKS):
            kind = key ^ self._schema_key
            if kind == _OWNER:
                load[process] += 1
                owned.add(facility_id)
            elif kind == _CANDIDATE and process != me:
                others[facility_id].append(process)
            elif kind == _STANDBY and process != me:
                covered.add(facility_id)
        surplus: set[int] = set()
        if self._standby <= owned:  # otherwise a handover is under way
            for facility_id in sorted(self._epochs):
                lightest = min(others[facility_id], key=load.__getitem__, default=me)
                if load[lightest] + 1 < load[me]:
                    load[lightest] += 1
                    load[me] -= 1
                    surplus.add(facility_id)
        return surplus, covered

    def _end_session(self) -> None:
        session, self._session = self._session, None
        if session:
            session.invalidate()
            session.close()
        if not self._database.is_sqlite:
            self._standby, self._candidate, self._epochs = set(), set(), {}
