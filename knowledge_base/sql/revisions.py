"""Immutable revisions of each facility's plant."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, insert, select

from knowledge_base.errors import InputError, unknown
from knowledge_base.plant import Plant
from knowledge_base.sql.rows import TABLES, Row, from_rows, to_rows
from knowledge_base.sql.tables import facilities, metadata, revisions
from knowledge_base.values import normal_form


class Provenance(NamedTuple):
    """Where a revision came from. What was not recorded is None."""

    author: str | None = None
    reason: str | None = None
    file_hash: str | None = None
    """The SHA-256 of the plant file's bytes, in hexadecimal."""


NOT_RECORDED = Provenance()


class Imported(NamedTuple):
    """A revision without its plant."""

    number: int
    created_at: datetime
    from_now: bool | None
    provenance: Provenance


@dataclass(frozen=True)
class Revision:
    facility_id: int
    number: int
    created_at: datetime
    start: datetime
    """The facility's, the same in all of its revisions."""
    plant: Plant
    compiled: bytes
    from_now: bool | None = False
    """The plant itself changed then, so its past is not folded again. None in a revision of the first format."""
    provenance: Provenance = NOT_RECORDED

    @property
    def anchored_plant(self) -> Plant:
        """The plant with its start spelt out. Export this one: it gives the same results in a fresh database."""
        return self.plant.model_copy(update={"start": self.start})


def store(
    connection: Connection,
    plant: Plant,
    compiled: bytes,
    now: datetime,
    from_now: bool = False,
    provenance: Provenance = NOT_RECORDED,
    at_hand: Revision | None = None,
) -> Revision:
    """Add a revision within the caller's transaction, unless the newest one already holds this plant.

    `at_hand` is a revision of this facility that need not be loaded again.
    """
    facility_id, start = _lock_facility(connection, plant.facility, plant.start or now)
    if plant.start not in (None, start):
        raise InputError(
            f"start: {plant.facility!r} began at {start.isoformat()} in this database, and its journal counts from "
            "then; keep that start, leave `start` out, or import under another facility name"
        )
    number = _newest(connection, facility_id)
    revision = Revision(
        facility_id=facility_id,
        number=number + 1,
        created_at=now.astimezone(UTC),
        start=start,
        plant=plant,
        compiled=compiled,
        from_now=from_now,
        provenance=provenance,
    )
    if number:
        newest = at_hand if at_hand and at_hand.number == number else load(connection, plant.facility, number)
        if newest.anchored_plant == revision.anchored_plant:
            return newest
    _insert(connection, revision)
    if load(connection, plant.facility, revision.number) != revision:
        raise InputError(f"the database would not give {plant.facility!r} back as it is, so it was not stored")
    return revision


def load(connection: Connection, facility: str, number: int | None = None) -> Revision:
    """The newest revision, unless a number is given."""
    owner = _facility_row(connection, facility)
    newest = _newest(connection, owner.id)
    if number is None:
        number = newest
    if not 1 <= number <= newest:
        raise InputError(f"{owner.name!r} has no revision {number}; its newest is {newest}")
    head = connection.execute(select(revisions).filter_by(facility_id=owner.id, number=number)).one()
    start = _utc(owner.start)
    data = from_rows(head._asdict(), {name: _select(connection, name, owner.id, number) for name in TABLES})
    plant = Plant.model_validate(data | {"facility": owner.name, "start": start if head.start_given else None})
    return Revision(
        facility_id=owner.id,
        number=number,
        created_at=_utc(head.created_at),
        start=start,
        plant=plant,
        compiled=bytes(head.compiled),
        from_now=head.from_now,
        provenance=_provenance(head),
    )


def imported(connection: Connection, facility: str) -> list[Imported]:
    """List a facility's revisions, the oldest first, without loading their plants."""
    columns = (revisions.c[name] for name in ("number", "created_at", "from_now", *Provenance._fields))
    query = select(*columns).filter_by(facility_id=_facility_row(connection, facility).id)
    return [
        Imported(number=row.number, created_at=_utc(row.created_at), from_now=row.from_now, provenance=_provenance(row))
        for row in connection.execute(query.order_by(revisions.c.number))
    ]


def newest_compiled(connection: Connection, facility: str) -> bytes:
    """`Revision.compiled` of the newest revision, without loading the plant. It is empty if there is none."""
    query = select(revisions.c.compiled).join(facilities).where(facilities.c.name == facility)
    return bytes(connection.scalar(query.order_by(revisions.c.number.desc()).limit(1)) or b"")


def from_now(connection: Connection, facility_id: int, number: int) -> bool | None:
    """`Revision.from_now`, without loading the plant."""
    return connection.scalar(select(revisions.c.from_now).filter_by(facility_id=facility_id, number=number))


def latest(connection: Connection) -> dict[str, int]:
    """The newest revision number of each facility."""
    query = select(facilities.c.name, func.max(revisions.c.number)).join(revisions).group_by(facilities.c.name)
    return {row[0]: row[1] for row in connection.execute(query.order_by(facilities.c.name))}


def _facility_row(connection: Connection, name: str) -> Any:
    known = {row.name: row for row in connection.execute(select(facilities))}
    if found := known.get(name) or known.get(normal_form(name)):
        return found
    raise InputError(unknown("facility", name, known) + ("" if known else "; the database holds no plant"))


def _provenance(row: Any) -> Provenance:
    return Provenance(author=row.author, reason=row.reason, file_hash=row.file_hash)


def _lock_facility(connection: Connection, name: str, start: datetime) -> tuple[int, datetime]:
    """Its id and start. Another import of it waits here until this transaction ends."""
    from sqlalchemy.dialects import postgresql, sqlite

    # In SQLite the insert takes the write lock even if it adds nothing. In PostgreSQL the select locks the row,
    # in a mode that does not hold up the journal's foreign keys.
    upsert = (sqlite.insert if connection.dialect.name == "sqlite" else postgresql.insert)(facilities)
    connection.execute(upsert.values(name=name, start=start.astimezone(UTC)).on_conflict_do_nothing())
    row = connection.execute(select(facilities).filter_by(name=name).with_for_update(key_share=True)).one()
    return row.id, _utc(row.start)


def _newest(connection: Connection, facility_id: int) -> int:
    query = select(func.max(revisions.c.number)).where(revisions.c.facility_id == facility_id)
    return int(connection.scalar(query) or 0)


def _insert(connection: Connection, revision: Revision) -> None:
    rows: dict[str, list[Row]] = {name: [] for name in ("revisions", *TABLES)}
    for name, row in to_rows(revision.plant):
        rows[name].append(row)
    head = {key: getattr(revision, key) for key in ("facility_id", "number", "created_at", "compiled", "from_now")}
    head["start_given"] = revision.plant.start is not None
    connection.execute(insert(revisions), head | revision.provenance._asdict() | rows["revisions"][0])
    key = {"facility_id": revision.facility_id, "revision": revision.number}
    for name in TABLES:
        if numbered := [key | row | {"position": position} for position, row in enumerate(rows[name], 1)]:
            connection.execute(insert(metadata.tables[name]), numbered)


def _select(connection: Connection, name: str, facility_id: int, number: int) -> list[Row]:
    table = metadata.tables[name]
    query = select(*(column for column in table.c if not column.primary_key)).order_by(table.c.position)
    result = connection.execute(query.filter_by(facility_id=facility_id, revision=number))
    keys = tuple(result.keys())
    return [dict(zip(keys, row, strict=True)) for row in result.all()]


def _utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)  # SQLite keeps no zone
