"""The locks by which processes on one PostgreSQL tell each other what they serve, and what they could serve.

The server ends a session that falls silent, and so frees the locks of a process that has frozen.
"""

import zlib
from enum import IntEnum
from typing import NamedTuple

from sqlalchemy import Connection, text

_SILENCE_SECONDS = 6
_SCHEMA = text(
    "SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = 'journal_heads'::regclass"
)
_GRANTED = text(
    "SELECT classid::bigint, objid::bigint, pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)
_END_WRITER = text(
    "SELECT pg_terminate_backend(a.pid) FROM pg_stat_activity a JOIN journal_heads h ON a.backend_xid = h.xmax"
    " WHERE h.facility_id = :facility AND a.usename = current_user AND a.datname = current_database()"
)


class Role(IntEnum):
    """What a lock on a facility says of its holder. Processes of different releases must agree on these numbers."""

    CANDIDATE = 0x50484601
    """It would take the facility even from an owner that is busier. Many may hold this lock."""
    OWNER = 0x50484602
    """It serves the facility. Only one may hold this lock."""
    STANDBY = 0x50484603
    """It would take the facility if that were free. Many may hold this lock."""


class Lock(NamedTuple):
    role: Role
    facility_id: int
    process: int


class AdvisoryLocks:
    """The locks of one database session, which end when it does."""

    def __init__(self, session: Connection) -> None:
        session.detach()  # the locks must end with the session, and not return to the pool with it
        session.execute(text(f"SET idle_session_timeout = '{_SILENCE_SECONDS}s'"))
        self.process: int = session.execute(text("SELECT pg_backend_pid()")).scalar_one()
        """The number by which `granted` names this process."""
        self._session = session
        self._schema_key = _schema_key(session.execute(_SCHEMA).scalar_one())
        self._held: dict[Role, set[int]] = {role: set() for role in Role}

    def held(self, role: Role) -> frozenset[int]:
        """Return the facilities on which this process holds such a lock."""
        return frozenset(self._held[role])

    def take(self, role: Role, facility_id: int) -> bool:
        """Take a lock unless another process owns it, and tell whether we now hold it."""
        if facility_id not in self._held[role]:
            function = "pg_try_advisory_lock" if role is Role.OWNER else "pg_try_advisory_lock_shared"
            if self._call(function, role, facility_id):
                self._held[role].add(facility_id)
        return facility_id in self._held[role]

    def release(self, role: Role, facility_id: int) -> None:
        self._held[role].discard(facility_id)
        function = "pg_advisory_unlock" if role is Role.OWNER else "pg_advisory_unlock_shared"
        self._call(function, role, facility_id)

    def granted(self) -> list[Lock]:
        """Return the locks of all of this installation's processes."""
        roles_by_key = {role ^ self._schema_key: role for role in Role}
        return [
            Lock(role=roles_by_key[key], facility_id=facility_id, process=process)
            for key, facility_id, process in self._session.execute(_GRANTED)
            if key in roles_by_key
        ]

    def end_former_writer(self, facility_id: int) -> None:
        """End any transaction that a former owner has left open on the facility's journal.

        An owner that froze halfway through sending a statement looks busy, not idle, and would hold its row for ever.
        """
        self._session.execute(_END_WRITER, {"facility": facility_id})

    def _call(self, function: str, role: Role, facility_id: int) -> bool:
        return bool(self._session.scalar(text(f"SELECT {function}({role ^ self._schema_key}, {facility_id:d})")))


def _schema_key(schema: str) -> int:
    """Keep apart the locks of installations in different schemas, since advisory locks belong to the whole database.

    The key fits a positive 32-bit integer, and leaves alone the two lowest bits, which tell the roles apart.
    """
    if schema == "public":
        return 0
    return zlib.crc32(schema.encode()) >> 3 << 2
