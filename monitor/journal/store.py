"""One facility's journal in SQL."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, Table, false, func, insert, select, tuple_, update

from monitor.core.event_codec import content, from_content
from monitor.core.events import Event
from monitor.core.results import Json
from monitor.core.times import timestamp
from monitor.hazard.alarm import Alarms
from monitor.hazard.assessment import Report, Reports
from monitor.hazard.attention import NOBODY, Attention, Attentions
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.journal import checkpoints as codec
from monitor.journal.database import Database
from monitor.journal.tables import alerts, checkpoints, events, heads, refusals, risk_history

METHOD = 2  # it rises whenever the same journal would give other figures
REFUSALS_KEPT = 1000
FAR = 2**62  # later than any time or seq
_PAGE = 2000
_REDELIVERY_WINDOW = 2000  # entries; only what was not yet acknowledged comes again

Key = tuple[int, int]  # the time and seq of an entry


class NotOwner(Exception):
    """Another process has taken the facility over."""


class Entry(NamedTuple):
    """An event, or the moment when a revision takes effect. Entries sort in the order in which they apply."""

    time: int
    seq: int
    event: Event | None = None
    revision: int | None = None
    received_at: int = 0
    fingerprint: str | None = None
    delivery: str | None = None


class Checkpoint(NamedTuple):
    """The state after the entry at (time, seq), with the revision that it was folded under."""

    time: int
    seq: int
    revision: int
    state: State


class Figure(NamedTuple):
    """A row of the risk history."""

    time: int
    seq: int
    known_through: int
    revision: int
    event_id: str | None
    probabilities: dict[str, float]
    stand_ins: dict[str, float | None] | None = None
    method: int = METHOD


class OwnerRecord(NamedTuple):
    """What an owner keeps beside the journal, because no fold of events gives it."""

    alarms: Alarms
    last_good: Reports
    causes: Mapping[str, Json]  # by accident: the last event that raised its probability
    subscriptions: list[str]  # every topic filter that the broker's session may hold
    retained: list[str]  # every topic on which the broker may hold a figure
    revisions: list[tuple[int, int]]  # (time, number) of each that took effect
    session: Json  # see service.mqtt.continuity
    attention: Attentions = NOBODY
    summary: Json | None = None  # for the overview of other processes


@dataclass
class Changes:
    """What one transaction writes."""

    entries: list[Entry] = field(default_factory=list)
    rewound_to: Key | None = None  # checkpoints from here on no longer hold
    checkpoints: list[Checkpoint] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    alerts: list[tuple[int, int, str]] = field(default_factory=list)  # seq, time, payload
    refusals: list[tuple[int, int, str, str]] = field(default_factory=list)  # seq, time, reason, payload
    published: Collection[int] = ()  # alerts that the broker has confirmed
    record: OwnerRecord | None = None


def claim(connection: Connection, facility_id: int) -> int:
    """Become the facility's only writer. The caller holds its lock."""
    mine = heads.c.facility_id == facility_id
    epoch = connection.scalar(update(heads).where(mine).values(epoch=heads.c.epoch + 1).returning(heads.c.epoch))
    if epoch is None:
        empty = _json(OwnerRecord({}, {}, {}, [], [], [], {})._asdict())
        connection.execute(insert(heads).values(facility_id=facility_id, epoch=1, memory=empty, written_at=0))
    return epoch or 1


class Journal:
    """Any thread may read it. Only the owner, who has the facility's present epoch, can commit."""

    def __init__(self, database: Database, facility_id: int, epoch: int = 0) -> None:
        self.database, self.facility_id, self._epoch = database, facility_id, epoch

    def commit(self, changes: Changes, now: int) -> None:
        with self.database.cursor(writes=True) as cursor:

            def run(statement: str, rows: Iterable[tuple[object, ...]]) -> None:
                """Each statement takes the facility last."""
                if parameters := [(*row, self.facility_id) for row in rows]:
                    cursor.executemany(self.database.sql(statement), parameters)

            run(_FENCE, [(now, changes.record and _json(changes.record._asdict()), self._epoch)])
            if cursor.rowcount != 1:
                raise NotOwner
            if changes.rewound_to:
                run(
                    "DELETE FROM journal_checkpoints WHERE (time, seq) >= (?, ?) AND facility_id = ?",
                    [changes.rewound_to],
                )
            run("UPDATE alerts SET published = true WHERE seq = ? AND facility_id = ?", zip(changes.published))
            run(_INSERT[events], map(_event_row, changes.entries))
            run(_INSERT[checkpoints], ((*mark[:3], codec.encode(mark.state)) for mark in changes.checkpoints))
            run(_INSERT[risk_history], map(_figure_row, changes.figures))
            run(_INSERT[alerts], ((*alert, False) for alert in changes.alerts))
            if changes.refusals:
                run(_INSERT[refusals], changes.refusals[-REFUSALS_KEPT:])
                run(
                    "DELETE FROM refusals WHERE seq <= ? AND facility_id = ?",
                    [(changes.refusals[-1][0] - REFUSALS_KEPT,)],
                )

    def record(self) -> OwnerRecord:
        if not (rows := self.rows(self.select(heads, heads.c.memory))):  # no daemon has served it yet
            return OwnerRecord({}, {}, {}, [], [], [], {})
        data = orjson.loads(rows[0].memory)
        data["last_good"] = {name: Report(*report) for name, report in data["last_good"].items()}
        data["revisions"] = [(time, number) for time, number in data["revisions"]]
        data.setdefault("session", {"subscribed": bool(data["revisions"])})  # as the first release left it
        data["attention"] = {name: Attention(*each) for name, each in data.get("attention", {}).items()}
        return OwnerRecord(**data)

    def pruned_before(self) -> int | None:
        rows = self.rows(self.select(heads, heads.c.pruned_before))
        return rows[0].pruned_before if rows else None

    def last_seqs(self) -> list[int]:
        """Of the entries, the alerts and the refusals."""
        return [self.rows(self.select(t, func.max(t.c.seq)))[0][0] or 0 for t in (events, alerts, refusals)]

    def earliest_after(self, seq: int) -> int:
        """The earliest time among the entries that arrived after one."""
        earliest = func.min(events.c.time + 0)  # the sum keeps the database off the index by time
        time: int = self.rows(self.select(events, earliest).where(events.c.seq > seq))[0][0]
        return time

    def fingerprints(self, event_ids: list[str]) -> dict[str, str]:
        known: dict[str, str] = {}
        # Left to itself, SQLite would read the facility's whole journal for a long list.
        table = "journal_events INDEXED BY journal_events_by_id" if self.database.is_sqlite else "journal_events"
        with self.database.cursor() as cursor:
            for at in range(0, len(event_ids), _PAGE):
                some = event_ids[at : at + _PAGE]
                among = f"facility_id = ? AND event_id IN ({', '.join('?' * len(some))})"
                statement = self.database.sql(f"SELECT event_id, fingerprint FROM {table} WHERE {among}")
                cursor.execute(statement, (self.facility_id, *some))
                known.update(cursor.fetchall())
        return known

    def deliveries(self, last_seq: int) -> set[tuple[str, str]]:
        recent = events.c.seq > last_seq - _REDELIVERY_WINDOW, events.c.delivery.is_not(None)
        rows = self.rows(self.select(events, events.c.delivery, events.c.fingerprint).where(*recent))
        return {(row.delivery, row.fingerprint) for row in rows}

    def was_refused(self, payload: str) -> bool:
        return bool(self.rows(self.select(refusals, refusals.c.seq).where(refusals.c.payload == payload).limit(1)))

    def entries(self, after: Key = (-FAR, 0), page: int = _PAGE) -> Iterator[Entry]:
        """In the order applied. Read page by page, so that no transaction stays open."""
        return map(_entry, self._pages(events, (events.c.time, events.c.seq), after, min(page, _PAGE)))

    def entry(self, event_id: str) -> Entry | None:
        return next(map(_entry, self.rows(self.select(events).where(events.c.event_id == event_id))), None)

    def revision_entries(self, times: Collection[int]) -> list[Entry]:
        found = self.select(events).where(events.c.time.in_(times), events.c.revision.is_not(None))
        return sorted(map(_entry, self.rows(found)))

    def retracted(self) -> list[str]:
        return [row[0] for row in self.rows(self.select(events, events.c.retracts).where(events.c.retracts > ""))]

    def checkpoint(
        self, until: int = FAR, seq: int = FAR, model: Callable[[int], Model] | None = None
    ) -> Checkpoint | None:
        """The last one that can be read, before the entry at (until, seq). The first format's need their `model`."""
        key, before = (checkpoints.c.time, checkpoints.c.seq), (until, seq)
        newest = self.select(checkpoints).order_by(key[0].desc(), key[1].desc()).limit(1)
        while rows := self.rows(newest.where(tuple_(*key) < before)):
            before = rows[0].time, rows[0].seq
            if state := codec.decode(rows[0].state, model and partial(model, rows[0].revision)):
                return Checkpoint(*before, rows[0].revision, state)
        return None

    def figures(self, since: int = -FAR) -> Iterator[Figure]:
        key = risk_history.c.time, risk_history.c.seq, risk_history.c.known_through
        for row in self._pages(risk_history, key, (since, -1, -1)):
            yield Figure._make((*row[1:6], *(text and orjson.loads(text) for text in row[6:8]), row.method or 1))

    def unpublished_alerts(self) -> list[tuple[int, str]]:
        waiting = self.select(alerts, alerts.c.seq, alerts.c.payload).where(alerts.c.published == false())
        return [(seq, payload) for seq, payload in self.rows(waiting.order_by(alerts.c.seq))]

    def recent_events(self, count: int, since: int = -FAR) -> list[Entry]:
        newest = self.select(events).where(events.c.time >= since).order_by(events.c.time.desc(), events.c.seq.desc())
        return [_entry(row) for row in self.rows(newest.limit(count))]

    def recent_alerts(self, count: int) -> list[Json]:
        rows = self.rows(self.select(alerts).order_by(alerts.c.seq.desc()).limit(count))
        return [orjson.loads(row.payload) for row in rows]

    def recent_refusals(self, count: int) -> list[Json]:
        rows = self.rows(self.select(refusals).order_by(refusals.c.seq.desc()).limit(count))
        return [{"time": timestamp(row.time), "reason": row.reason, "payload": row.payload} for row in rows]

    def _pages(self, table: Table, key: tuple[Any, ...], after: tuple[int, ...], page: int = _PAGE) -> Iterator[Any]:
        while True:
            rows = self.rows(self.select(table).where(tuple_(*key) > after).order_by(*key).limit(page))
            yield from rows
            if len(rows) < page:
                return
            after = tuple(rows[-1]._mapping[column] for column in key)

    def select(self, table: Table, *columns: Any) -> Any:
        return select(*(columns or [table])).where(table.c.facility_id == self.facility_id)

    def rows(self, statement: Any) -> list[Any]:
        with self.database.read() as connection:
            return list(connection.execute(statement))


def _insertion(table: Table) -> str:
    facility, *others = table.columns.keys()
    again = " ON CONFLICT DO NOTHING" if table in (checkpoints, risk_history) else ""  # derived, so it is the same
    return f"INSERT INTO {table.name} ({', '.join(others)}, {facility}) VALUES ({'?, ' * len(others)}?){again}"


_INSERT = {table: _insertion(table) for table in (events, checkpoints, risk_history, alerts, refusals)}
_FENCE = "UPDATE journal_heads SET written_at = ?, memory = coalesce(?, memory) WHERE epoch = ? AND facility_id = ?"


def _json(value: object) -> str:
    return orjson.dumps(value, default=list).decode()


def _entry(row: Any) -> Entry:
    _, seq, time, received_at, event_id, text, fingerprint, delivery, revision, _ = row
    event = from_content(orjson.loads(text), event_id, time) if text else None
    return Entry(time, seq, event, revision, received_at, fingerprint, delivery)


def _event_row(entry: Entry) -> tuple[object, ...]:
    time, seq, event, revision, received_at, fingerprint, delivery = entry
    event_id, text = (event.id, _json(content(event))) if event else (None, None)
    return seq, time, received_at, event_id, text, fingerprint, delivery, revision, event and event.retracts


def _figure_row(figure: Figure) -> tuple[object, ...]:
    return (
        *figure[:5],
        _json(figure.probabilities),
        _json(figure.stand_ins) if figure.stand_ins else None,
        figure.method,
    )
