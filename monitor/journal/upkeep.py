"""Keeping a database small: thinning the risk history, and pruning the journal.

Nothing is deleted on the word of a clock that is in doubt, and all that is deleted is logged.
"""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice, takewhile

from sqlalchemy import bindparam, delete, func, select, update

from knowledge_base.sql.tables import facilities
from monitor.core.times import DAY, FAR, HOUR, timestamp
from monitor.journal.clock import NO_DOUBT, ClockRecord
from monitor.journal.rows import Figure, FigureKey, Key
from monitor.journal.store import Journal
from monitor.journal.tables import alerts, checkpoints, events, heads, risk_history

_ROWS_AT_ONCE = 2000
"""How many rows one transaction deletes, so that it stays short."""

log = logging.getLogger("monitor")


@dataclass(frozen=True)
class Retention:
    full_history_days: float
    history_days: float


def thin_history(
    journal: Journal, retention: Retention, now: int, since: int = 0, clock: ClockRecord = NO_DOUBT
) -> int:
    """Of each old hour, keep the last figure and every accident's peak. Of expired hours, keep nothing.

    Give the time from which the next call may go on.
    """
    if clock.has_jumped:
        return since
    old_before = clock.surely_before(now, round(retention.full_history_days * DAY)) // HOUR * HOUR
    expired_before = max(clock.surely_before(now, round(retention.history_days * DAY)), journal.pruned_before() or 0)
    expired = takewhile(lambda figure: figure.time < expired_before, journal.figures())
    _delete_figures(journal, expired, kind="expired figures")
    old = takewhile(lambda figure: figure.time < old_before, journal.figures(since))
    _delete_figures(journal, _dispensable(old), kind="figures between the hourly peaks")
    _delete_alerts(journal, expired_before)
    return old_before


def prune_journal(journal: Journal, days: float, now: int, clock: ClockRecord = NO_DOUBT) -> int | None:
    """Drop the events before the last checkpoint that is old enough. Give the time at which the journal now begins."""
    beginning = journal.checkpoint(Key(clock.surely_before(now, round(days * DAY)), FAR))
    if beginning is None or clock.has_jumped:
        return journal.pruned_before()
    facility = journal.facility_id
    with journal.database.write() as connection:
        connection.execute(update(heads).where(heads.c.facility_id == facility).values(pruned_before=beginning.time))
        connection.execute(
            delete(checkpoints).where(checkpoints.c.facility_id == facility, checkpoints.c.time < beginning.time)
        )
    prunable = journal.select(events, events.c.seq).where(
        events.c.time < beginning.time,
        events.c.seq != journal.last_seqs().entry,  # the numbering goes on from it
        events.c.revision.is_(None),
        events.c.retracts.is_(None),  # its event may be a later one
    )
    while True:
        with journal.database.write() as connection:
            seqs = connection.scalars(prunable.order_by(events.c.time).limit(_ROWS_AT_ONCE)).all()
            if not seqs:
                return beginning.time
            deleted = connection.execute(delete(events).where(events.c.facility_id == facility, events.c.seq.in_(seqs)))
            in_all = func.coalesce(heads.c.pruned_entries, 0) + deleted.rowcount
            connection.execute(update(heads).where(heads.c.facility_id == facility).values(pruned_entries=in_all))
        _log_deleted(journal, f"{deleted.rowcount:,} journal entries before {timestamp(beginning.time)}")


def _dispensable(figures: Iterable[Figure]) -> Iterator[Figure]:
    """Give the figures that are neither the last of their hour nor an accident's peak in it."""
    for _, group in groupby(figures, lambda figure: figure.time // HOUR):
        hour = list(group)
        kept = {hour[-1].key}
        for accident in {name for figure in hour for name in figure.probabilities}:
            peak = max(hour, key=lambda figure: figure.probabilities.get(accident, -1))
            kept.add(peak.key)
        yield from (figure for figure in hour if figure.key not in kept)


def _delete_figures(journal: Journal, figures: Iterable[Figure], kind: str) -> None:
    has_key = (risk_history.c[name] == bindparam(name) for name in FigureKey._fields)
    one = delete(risk_history).where(risk_history.c.facility_id == journal.facility_id, *has_key)
    remaining = iter(figures)
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        with journal.database.write() as connection:
            connection.execute(one, [figure.key._asdict() for figure in some])
        _log_deleted(journal, f"{len(some):,} {kind}, from {timestamp(some[0].time)} to {timestamp(some[-1].time)}")


def _delete_alerts(journal: Journal, before: int) -> None:
    """The last alert stays, since the numbering goes on from it."""
    mine = alerts.c.facility_id == journal.facility_id
    last = select(func.max(alerts.c.seq)).where(mine).scalar_subquery()
    expired = delete(alerts).where(mine, alerts.c.published, alerts.c.time < before, alerts.c.seq < last)
    with journal.database.write() as connection:
        count = connection.execute(expired).rowcount
    if count:
        _log_deleted(journal, f"{count:,} alerts before {timestamp(before)}")


def _log_deleted(journal: Journal, what: str) -> None:
    facility = journal.value(select(facilities.c.name).where(facilities.c.id == journal.facility_id))
    log.info("deleted %s", what, extra={"facility": facility})
