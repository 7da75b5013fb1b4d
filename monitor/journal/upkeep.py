"""Retention and thinning."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, islice, takewhile

from sqlalchemy import bindparam, delete, func, select, update

from monitor.core.times import HOUR
from monitor.journal.store import Figure, Journal
from monitor.journal.tables import alerts, checkpoints, events, heads, risk_history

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
    old = old.where(events.c.retracts.is_(None))  # its event may be a later one
    while True:
        with journal.database.write() as connection:
            if not (some := connection.scalars(old.order_by(events.c.time).limit(_ROWS_AT_ONCE)).all()):
                return base.time
            connection.execute(delete(events).where(mine, events.c.seq.in_(some)))


def _delete(journal: Journal, figures: Iterable[Figure]) -> None:
    key = ("time", "seq", "known_through")
    one = delete(risk_history).where(
        risk_history.c.facility_id == journal.facility_id, *(risk_history.c[name] == bindparam(name) for name in key)
    )
    remaining = iter(figures)
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        with journal.database.write() as connection:
            connection.execute(one, [dict(zip(key, figure, strict=False)) for figure in some])
