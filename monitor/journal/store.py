"""One facility's journal in SQL."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, partial
from itertools import chain
from operator import itemgetter
from typing import Any

import orjson
from sqlalchemy import Connection, Table, false, func, insert, select, tuple_, update
from sqlalchemy.engine.interfaces import DBAPICursor

from monitor.core.event_codec import content, from_content
from monitor.core.results import Json
from monitor.core.times import FAR, timestamp
from monitor.hazard.model import Model
from monitor.journal import checkpoints as codec
from monitor.journal.database import Database
from monitor.journal.record import OwnerRecord, decode_record, encode_record
from monitor.journal.rows import BEGINNING, END, Changes, Checkpoint, Entry, Figure, Key, LastSeqs, StoredAlert
from monitor.journal.tables import alerts, checkpoints, events, heads, refusals, risk_history

REFUSALS_KEPT = 1000

_PAGE = 2000
_ROWS_AT_ONCE = 25
_REDELIVERY_WINDOW = 2000
"""The entries among which a redelivered message is looked for. Only what was not yet acknowledged comes again."""

Row = dict[str, object]


class NotOwner(Exception):
    """Another process has taken the facility over."""


def claim(connection: Connection, facility_id: int) -> int:
    """Become the facility's only writer, and give the epoch to write under. The caller holds the facility's lock."""
    next_epoch = update(heads).where(heads.c.facility_id == facility_id).values(epoch=heads.c.epoch + 1)
    epoch: int | None = connection.scalar(next_epoch.returning(heads.c.epoch))
    if epoch is not None:
        return epoch
    empty = encode_record(OwnerRecord())
    connection.execute(insert(heads).values(facility_id=facility_id, epoch=1, memory=empty, written_at=0))
    return 1


class Journal:
    """Any thread may read it. Only the owner, who has the facility's present epoch, can commit."""

    def __init__(self, database: Database, facility_id: int, epoch: int = 0) -> None:
        self.database = database
        self.facility_id = facility_id
        self._epoch = epoch

    def commit(self, changes: Changes, now: int, clock_offset: int = 0) -> None:
        """Write all of the changes in one transaction, or raise NotOwner."""
        with self.database.cursor(writes=True) as cursor:
            memory = encode_record(changes.record) if changes.record else None
            self._execute(cursor, _WRITE_AS_OWNER, [(now, memory, self._epoch)])
            if cursor.rowcount != 1:
                raise NotOwner
            if changes.rewound_to:
                self._execute(cursor, _FORGET_CHECKPOINTS, [changes.rewound_to])
            self._execute(cursor, _MARK_PUBLISHED, [(seq,) for seq in changes.published])
            self._insert(cursor, events, (entry_row(entry, clock_offset) for entry in changes.entries))
            self._insert(cursor, checkpoints, map(_checkpoint_row, changes.checkpoints))
            self._insert(cursor, risk_history, map(_figure_row, changes.figures))
            self._insert(cursor, alerts, ({**alert._asdict(), "published": False} for alert in changes.alerts))
            if changes.refusals:
                kept = changes.refusals[-REFUSALS_KEPT:]
                self._insert(cursor, refusals, ({**each._asdict(), "payload": each.excerpt} for each in kept))
                self._execute(cursor, _FORGET_REFUSALS, [(kept[-1].seq - REFUSALS_KEPT,)])

    def record(self) -> OwnerRecord:
        memory = self.value(self.select(heads, heads.c.memory))
        return decode_record(memory) if memory else OwnerRecord()

    def written_at(self) -> int:
        """When an owner last committed, or 0."""
        return self.value(self.select(heads, heads.c.written_at)) or 0

    def last_time(self) -> int:
        """The latest time that the facility has had, or 0. Entries at its start do not count: that may lie ahead."""
        start = self.select(events, events.c.time).where(events.c.seq == 1).correlate(None).scalar_subquery()
        newest = self.select(events, events.c.time).where(events.c.time > start).order_by(events.c.time.desc())
        return max(self.written_at(), self.value(newest.limit(1)) or 0)

    def pruned_before(self) -> int | None:
        time: int | None = self.value(self.select(heads, heads.c.pruned_before))
        return time

    def last_seqs(self) -> LastSeqs:
        def last_of(table: Table) -> int:
            return self.value(self.select(table, func.max(table.c.seq))) or 0

        return LastSeqs(entry=last_of(events), alert=last_of(alerts), refusal=last_of(refusals))

    def earliest_after(self, seq: int) -> int:
        """The earliest time among the entries that arrived after one."""
        earliest = func.min(events.c.time + 0)  # the sum keeps the database off the index by time
        time: int = self.value(self.select(events, earliest).where(events.c.seq > seq))
        return time

    def fingerprints(self, event_ids: list[str]) -> dict[str, str]:
        """Give the fingerprint of each of these events that the journal has."""
        known: dict[str, str] = {}
        # Left to itself, SQLite would read the facility's whole journal for a long list.
        table = "journal_events INDEXED BY journal_events_by_id" if self.database.is_sqlite else "journal_events"
        with self.database.cursor() as cursor:
            for first in range(0, len(event_ids), _PAGE):
                some = event_ids[first : first + _PAGE]
                among = f"facility_id = ? AND event_id IN ({', '.join('?' * len(some))})"
                statement = self.database.sql(f"SELECT event_id, fingerprint FROM {table} WHERE {among}")
                cursor.execute(statement, (self.facility_id, *some))
                known.update(cursor.fetchall())
        return known

    def deliveries(self, last_seq: int) -> set[tuple[str, str]]:
        """Give the delivery and the fingerprint of each recent event that has neither id nor time."""
        found = self.select(events, events.c.delivery, events.c.fingerprint)
        found = found.where(events.c.seq > last_seq - _REDELIVERY_WINDOW, events.c.delivery.is_not(None))
        return {(row.delivery, row.fingerprint) for row in self.rows(found)}

    def was_refused(self, excerpt: str) -> bool:
        return bool(self.rows(self.select(refusals, refusals.c.seq).where(refusals.c.payload == excerpt).limit(1)))

    def entries(self, after: Checkpoint | None = None, page: int = _PAGE) -> Iterator[Entry]:
        """Give the entries that follow a state, or all of them, in the order in which they apply."""
        order = events.c.time, events.c.seq
        return map(stored_entry, self._pages(events, order, after.key if after else BEGINNING, page))

    def arrivals(self) -> Iterator[Entry]:
        """Give all entries in the order in which they came."""
        return map(stored_entry, self._pages(events, (events.c.seq,), (0,), _PAGE))

    def entry(self, event_id: str) -> Entry | None:
        rows = self.rows(self.select(events).where(events.c.event_id == event_id))
        return stored_entry(rows[0]) if rows else None

    def revision_entries(self, times: Collection[int]) -> list[Entry]:
        """Give the entries at which revisions took effect. Their times spare a search of the whole journal."""
        found = self.select(events).where(events.c.time.in_(times), events.c.revision.is_not(None))
        return sorted(map(stored_entry, self.rows(found)))

    def retracted(self) -> list[str]:
        found = self.select(events, events.c.retracts).where(events.c.retracts > "")
        return [row.retracts for row in self.rows(found)]

    def checkpoint(self, before: Key = END, model: Callable[[int], Model] | None = None) -> Checkpoint | None:
        """Give the last checkpoint before a key that can be read. One of an earlier format needs its `model`."""
        key = tuple_(checkpoints.c.time, checkpoints.c.seq)
        newest = self.select(checkpoints).order_by(checkpoints.c.time.desc(), checkpoints.c.seq.desc()).limit(1)
        while rows := self.rows(newest.where(key < tuple(before))):
            row = rows[0]
            state = codec.decode(row.state, partial(model, row.revision) if model else None)
            if state:
                return Checkpoint(time=row.time, seq=row.seq, revision=row.revision, state=state)
            before = Key(row.time, row.seq)
        return None

    def figures(self, since: int = -FAR) -> Iterator[Figure]:
        order = risk_history.c.time, risk_history.c.seq, risk_history.c.known_through
        return map(_figure, self._pages(risk_history, order, (since, -1, -1), _PAGE))

    def unpublished_alerts(self) -> list[StoredAlert]:
        waiting = self.select(alerts).where(alerts.c.published == false()).order_by(alerts.c.seq)
        return [StoredAlert(seq=row.seq, time=row.time, payload=row.payload) for row in self.rows(waiting)]

    def recent_events(self, count: int, since: int = -FAR) -> list[Entry]:
        newest = self.select(events).where(events.c.time >= since).order_by(events.c.time.desc(), events.c.seq.desc())
        return [stored_entry(row) for row in self.rows(newest.limit(count))]

    def recent_alerts(self, count: int) -> list[Json]:
        rows = self.rows(self.select(alerts).order_by(alerts.c.seq.desc()).limit(count))
        return [orjson.loads(row.payload) for row in rows]

    def recent_refusals(self, count: int) -> list[Json]:
        rows = self.rows(self.select(refusals).order_by(refusals.c.seq.desc()).limit(count))
        return [{"time": timestamp(row.time), "reason": row.reason, "payload": row.payload} for row in rows]

    def select(self, table: Table, *columns: Any) -> Any:
        """Begin a query of this facility's rows in a table: of these columns, or else of all."""
        return select(*(columns or [table])).where(table.c.facility_id == self.facility_id)

    def rows(self, statement: Any) -> list[Any]:
        with self.database.read() as connection:
            return list(connection.execute(statement))

    def value(self, statement: Any) -> Any:
        """Give the first column of the first row, or None."""
        with self.database.read() as connection:
            return connection.scalar(statement)

    def _pages(self, table: Table, order: tuple[Any, ...], after: tuple[int, ...], page: int) -> Iterator[Any]:
        """Read a page at a time, so that no transaction stays open."""
        while True:
            rows = self.rows(self.select(table).where(tuple_(*order) > tuple(after)).order_by(*order).limit(page))
            yield from rows
            if len(rows) < page:
                return
            after = tuple(rows[-1]._mapping[column] for column in order)

    def _insert(self, cursor: DBAPICursor, table: Table, rows: Iterable[Row]) -> None:
        """Insert many rows with each statement, since the driver gives the interpreter away for each that it runs."""
        values_of = itemgetter(*_COLUMNS[table])
        values = [(*values_of(row), self.facility_id) for row in rows]
        for first in range(0, len(values), _ROWS_AT_ONCE):
            some = values[first : first + _ROWS_AT_ONCE]
            cursor.execute(self.database.sql(_insertion(table, len(some))), list(chain.from_iterable(some)))

    def _execute(self, cursor: DBAPICursor, statement: str, rows: Collection[tuple[object, ...]]) -> None:
        """Run a statement once for each row. Its last parameter is the facility."""
        if rows:
            cursor.executemany(self.database.sql(statement), [(*row, self.facility_id) for row in rows])


@cache
def _insertion(table: Table, count: int) -> str:
    """Give the statement that inserts so many rows."""
    columns = [*_COLUMNS[table], "facility_id"]
    row = f"({', '.join('?' * len(columns))})"
    statement = f"INSERT INTO {table.name} ({', '.join(columns)}) VALUES {', '.join([row] * count)}"
    if table in (checkpoints, risk_history):  # these follow from the entries, so a second one is the same
        statement += " ON CONFLICT DO NOTHING"
    return statement


_COLUMNS = {
    table: [column.name for column in table.columns if column.name != "facility_id"]
    for table in (events, checkpoints, risk_history, alerts, refusals)
}
_WRITE_AS_OWNER = (
    "UPDATE journal_heads SET written_at = ?, memory = coalesce(?, memory) WHERE epoch = ? AND facility_id = ?"
)
_FORGET_CHECKPOINTS = "DELETE FROM journal_checkpoints WHERE (time, seq) >= (?, ?) AND facility_id = ?"
_FORGET_REFUSALS = "DELETE FROM refusals WHERE seq <= ? AND facility_id = ?"
_MARK_PUBLISHED = "UPDATE alerts SET published = true WHERE seq = ? AND facility_id = ?"


def _json(value: object) -> str:
    return orjson.dumps(value).decode()


def stored_entry(row: Any) -> Entry:
    return Entry(
        time=row.time,
        seq=row.seq,
        event=from_content(orjson.loads(row.content), row.event_id, row.time) if row.content else None,
        revision=row.revision,
        received_at=row.received_at,
        fingerprint=row.fingerprint,
        delivery=row.delivery,
        origin=row.origin or "unknown",
    )


def entry_row(entry: Entry, clock_offset: int = 0) -> Row:
    event = entry.event
    return {
        "seq": entry.seq,
        "time": entry.time,
        "received_at": entry.received_at,
        "event_id": event and event.id,
        "content": event and _json(content(event)),
        "fingerprint": entry.fingerprint,
        "delivery": entry.delivery,
        "revision": entry.revision,
        "retracts": event and event.retracts,
        "origin": entry.origin,
        "clock_offset": clock_offset or None,
    }


def _checkpoint_row(checkpoint: Checkpoint) -> Row:
    return {**checkpoint._asdict(), "state": codec.encode(checkpoint.state)}


def _figure(row: Any) -> Figure:
    return Figure(
        time=row.time,
        seq=row.seq,
        known_through=row.known_through,
        revision=row.revision,
        event_id=row.event_id,
        probabilities=orjson.loads(row.probabilities),
        stand_ins=orjson.loads(row.stand_ins) if row.stand_ins else None,
        method=row.method or 1,  # the first format had no such column
    )


def _figure_row(figure: Figure) -> Row:
    return {
        **figure._asdict(),
        "probabilities": _json(figure.probabilities),
        "stand_ins": _json(figure.stand_ins) if figure.stand_ins else None,
    }
