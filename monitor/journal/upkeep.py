"""Retention, thinning, backup and restore."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, islice, takewhile

from sqlalchemy import Integer, bindparam, delete, func, insert, select, text, update

from knowledge_base.errors import InputError
from monitor.hazard.events import HOUR
from monitor.journal.database import Database
from monitor.journal.store import Figure, Journal
from monitor.journal.tables import alerts, checkpoints, events, heads, metadata, risk_history

_DAY = 24 * HOUR
_ROWS_AT_ONCE = 2000  # keeps each transaction short


@dataclass(frozen=True)
class Retention:
    full_history_days: float
    history_days: float


def thin_history(journal: Journal, retention: Retention, now: int, since: int = 0) -> int:
    """Of each old hour keep the last figure and every accident's peak, and of expired hours none.

    Gives the time from which the next call may go on.
    """
    cutoff = (now - round(retention.full_history_days * _DAY)) // HOUR * HOUR
    expiry = max(now - round(retention.history_days * _DAY), journal.pruned_before() or 0)
    _delete(journal, takewhile(lambda figure: figure.time < expiry, journal.figures()))
    doomed: list[Figure] = []
    old = takewhile(lambda figure: figure.time < cutoff, journal.figures(since))
    for _, hour in groupby(old, lambda figure: figure.time // HOUR):
        figures = list(hour)
        names = {name for figure in figures for name in figure.probabilities}
        kept = {max(figures, key=lambda f: f.probabilities.get(name, -1))[:3] for name in names} | {figures[-1][:3]}
        doomed += (figure for figure in figures if figure[:3] not in kept)
        if len(doomed) >= _ROWS_AT_ONCE:
            _delete(journal, doomed)
            doomed = []
    _delete(journal, doomed)
    with journal.database.write() as connection:
        mine = alerts.c.facility_id == journal.facility_id
        last = select(func.max(alerts.c.seq)).where(mine).scalar_subquery()  # it holds the count
        connection.execute(delete(alerts).where(mine, alerts.c.published, alerts.c.time < expiry, alerts.c.seq < last))
    return cutoff


def prune_journal(journal: Journal, days: float, now: int) -> int | None:
    """Drop the events before the last checkpoint that is old enough. That checkpoint is the beginning from now on."""
    base = journal.checkpoint(now - round(days * _DAY))
    if base is None:
        return journal.pruned_before()
    facility, mine = journal.facility_id, events.c.facility_id == journal.facility_id
    with journal.database.write() as connection:
        connection.execute(update(heads).where(heads.c.facility_id == facility).values(pruned_before=base.time))
        earlier = checkpoints.c.facility_id == facility, checkpoints.c.time < base.time
        connection.execute(delete(checkpoints).where(*earlier))
    last = journal.last_seqs()[0]  # it holds the count
    old = select(events.c.seq).where(mine, events.c.time < base.time, events.c.seq != last, events.c.revision.is_(None))
    while True:
        with journal.database.write() as connection:
            if not (some := connection.scalars(old.order_by(events.c.time).limit(_ROWS_AT_ONCE)).all()):
                return base.time
            connection.execute(delete(events).where(mine, events.c.seq.in_(some)))


def copy_database(source: Database, target: Database) -> int:
    """Copy one consistent view of a database, which may be in use, into an empty one. Gives the number of rows."""
    copied = 0
    with source.read() as reading, target.write() as writing:
        if any(writing.execute(select(table).limit(1)).first() for table in metadata.sorted_tables):
            raise InputError(f"database {target.name} is not empty")
        if source.is_sqlite:
            reading.exec_driver_sql("BEGIN")
        else:
            reading.execution_options(isolation_level="REPEATABLE READ")
        for table in metadata.sorted_tables:
            result = reading.execute(select(table).execution_options(yield_per=_ROWS_AT_ONCE))
            for rows in result.mappings().partitions():
                writing.execute(insert(table), [dict(row) for row in rows])
                copied += len(rows)
            key = table.autoincrement_column
            if not target.is_sqlite and key is not None and isinstance(key.type, Integer):
                sequence = func.pg_get_serial_sequence(table.name, key.name)
                writing.execute(select(func.setval(sequence, func.coalesce(func.max(key), 0) + 1, text("false"))))
    return copied


def _delete(journal: Journal, figures: Iterable[Figure]) -> None:
    key = ("time", "seq", "known_through")
    one = delete(risk_history).where(
        risk_history.c.facility_id == journal.facility_id, *(risk_history.c[name] == bindparam(name) for name in key)
    )
    remaining = iter(figures)
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        with journal.database.write() as connection:
            connection.execute(one, [dict(zip(key, figure, strict=False)) for figure in some])
