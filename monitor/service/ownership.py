"""Which process serves which facility.

On SQLite one process holds a lock on a file, and owns all. On PostgreSQL the processes share the facilities out through
`advisory_locks.py`. Each new owner raises the facility's epoch, which every write checks, so an old owner that wakes up
cannot write.
"""

import fcntl
import time
from collections import Counter
from collections.abc import Collection, Sequence
from math import inf
from pathlib import Path
from typing import NamedTuple, TextIO

from sqlalchemy import Connection, select

from knowledge_base.sql import revisions
from knowledge_base.sql.tables import facilities
from monitor.journal.database import Database, DatabaseError
from monitor.journal.store import claim
from monitor.service.advisory_locks import AdvisoryLocks, Lock, Role

# A process that has released a facility leaves it to the others for this long.
_HANDOVER_SECONDS = 5
# A process that has failed at a facility is no candidate for any for this long.
_UNFIT_SECONDS = 3600


class AlreadyRunning(OSError):
    """Another daemon has this SQLite file."""


class Share(NamedTuple):
    """How one facility stands, as this process sees it."""

    facility_id: int
    revision: int
    """The newest revision that has been imported."""
    epoch: int | None
    """The epoch under which this process writes, or None if it is not the owner."""
    surplus: bool = False
    """Whether a process with less to do could take the facility."""
    has_standby: bool = False


class Ownership:
    """This process's claims on facilities. It is not for several threads at once."""

    def __init__(self, database: Database, wanted: Collection[str]) -> None:
        """`wanted` names the facilities that this process may serve. If it is empty, it may serve all."""
        self._database = database
        self._wanted = wanted
        self._session: Connection | None = None
        self._locks: AdvisoryLocks | None = None
        self._epochs: dict[int, int] = {}
        self._released_at: dict[int, float] = {}
        self._failed_at = -inf
        self._lock_file = _lock_sqlite(database) if database.is_sqlite else None

    def poll(self) -> dict[str, Share]:
        """Take what is free, and say how things stand. Call it every second, since it is also the sign of life."""
        try:
            with self._database.errors():
                return self._poll()
        except DatabaseError:
            self._end_session()
            raise

    def release(self, facility_id: int, failed: bool = False) -> None:
        """Let another process have a facility. `failed` says that this one could not serve it."""
        self._released_at[facility_id] = time.monotonic()
        if failed:
            self._failed_at = time.monotonic()
        was_owned = self._epochs.pop(facility_id, None) is not None
        if not was_owned or self._locks is None:
            return
        with self._database.errors():
            if failed:
                for each in self._locks.held(Role.CANDIDATE):
                    self._locks.release(Role.CANDIDATE, each)
            self._locks.release(Role.OWNER, facility_id)

    def close(self) -> None:
        self._end_session()
        if self._lock_file:
            self._lock_file.close()

    def _poll(self) -> dict[str, Share]:
        self._database.check_file()
        session = self._session or self._begin_session()
        newest_revisions = revisions.latest(session)
        ids_by_name = {
            name: facility_id
            for name, facility_id in session.execute(select(facilities.c.name, facilities.c.id))
            if name in newest_revisions and (not self._wanted or name in self._wanted)
        }
        for facility_id in set(ids_by_name.values()) - self._epochs.keys():
            self._try_to_own(session, facility_id)

        surplus: set[int] = set()
        with_standby: set[int] = set()
        if locks := self._locks:
            granted = locks.granted()
            surplus = _surplus(locks, granted)
            of_others = [lock for lock in granted if lock.process != locks.process]
            with_standby = {lock.facility_id for lock in of_others if lock.role is Role.STANDBY}
        return {
            name: Share(
                facility_id=facility_id,
                revision=newest_revisions[name],
                epoch=self._epochs.get(facility_id),
                surplus=facility_id in surplus,
                has_standby=facility_id in with_standby,
            )
            for name, facility_id in ids_by_name.items()
        }

    def _try_to_own(self, session: Connection, facility_id: int) -> None:
        if self._locks is None:
            with self._database.write() as connection:
                epoch = claim(connection, facility_id)
            self._epochs[facility_id] = epoch
            return
        now = time.monotonic()
        self._locks.take(Role.STANDBY, facility_id)
        if now - self._failed_at > _UNFIT_SECONDS:
            self._locks.take(Role.CANDIDATE, facility_id)
        is_handing_over = now - self._released_at.get(facility_id, -inf) < _HANDOVER_SECONDS
        if not is_handing_over and self._locks.take(Role.OWNER, facility_id):
            self._locks.end_former_writer(facility_id)
            self._epochs[facility_id] = claim(session, facility_id)  # on the session that holds the lock

    def _begin_session(self) -> Connection:
        self._session = self._database.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        if not self._database.is_sqlite:
            self._locks = AdvisoryLocks(self._session)
        return self._session

    def _end_session(self) -> None:
        session = self._session
        self._session = None
        if self._locks:  # they end with the session, and what we own ends with them
            self._locks = None
            self._epochs = {}
        if session:
            session.invalidate()
            session.close()


def _surplus(ours: AdvisoryLocks, granted: Sequence[Lock]) -> set[int]:
    """Choose the facilities that this process should give up, so that the load is even."""
    owners = [lock for lock in granted if lock.role is Role.OWNER]
    is_handover_under_way = not ours.held(Role.STANDBY) <= {lock.facility_id for lock in owners}
    if is_handover_under_way:
        return set()
    load = Counter(lock.process for lock in owners)
    candidates: dict[int, list[int]] = {}
    for lock in granted:
        if lock.role is Role.CANDIDATE and lock.process != ours.process:
            candidates.setdefault(lock.facility_id, []).append(lock.process)
    surplus = set()
    for facility_id in sorted(ours.held(Role.OWNER) & candidates.keys()):
        least_busy = min(candidates[facility_id], key=lambda process: load[process])
        if load[least_busy] + 1 < load[ours.process]:
            load[least_busy] += 1
            load[ours.process] -= 1
            surplus.add(facility_id)
    return surplus


def _lock_sqlite(database: Database) -> TextIO:
    """Lock a file beside the database, for as long as the returned file is open."""
    lock_file = Path(f"{Path(database.name).resolve()}.lock").open("a")  # noqa: SIM115
    try:
        fcntl.flock(lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock_file.close()
        raise AlreadyRunning(
            f"another phf-monitor is already running on {database.name}; a standby needs PostgreSQL"
        ) from None
    return lock_file
