"""An admin's word that the system clock is right: to follow it ahead, or to bring back a journal that is ahead of it.

Each takes the facility over for one transaction. A running daemon then begins again from the database, as after any
takeover, so neither needs to know of the other.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple
from uuid import uuid4

from sqlalchemy import Connection, bindparam, delete, func, insert, or_, update

from knowledge_base.errors import InputError
from monitor.core.events import Event
from monitor.core.times import timestamp
from monitor.hazard.alarm_life import Alarm
from monitor.journal.clock import LARGEST_STEP, NO_DOUBT, ClockRecord
from monitor.journal.record import OwnerRecord, TookEffect, decode_record, encode_record
from monitor.journal.rows import Entry
from monitor.journal.store import Journal, claim, entry_row
from monitor.journal.tables import alerts, checkpoints, events, heads, risk_history


class Rewound(NamedTuple):
    """What a rewind did."""

    moved_entries: int
    deleted_figures: int


class _Move(NamedTuple):
    """An entry that has a time ahead, and the times that it is to have."""

    old_time: int
    seq: int
    time: int
    received_at: int
    revision: int | None


def confirm(journal: Journal, now: int) -> None:
    """Take the system clock's time from now on, and every leap for real."""
    if journal.last_time() > now + LARGEST_STEP:
        raise InputError("the facility's time is ahead of this machine's clock; if that clock is right, use --rewind")
    with journal.database.write() as connection:
        head = _take_over(connection, journal)
        record = decode_record(head.memory)
        last_read = head.written_at + record.clock.offset
        if last_read > now + LARGEST_STEP:
            raise InputError(
                f"the daemon's system clock last read {timestamp(last_read)}, which is ahead of this machine's; "
                "set it right, and the daemon needs no confirmation"
            )
        _hand_back(connection, journal, record._replace(clock=NO_DOUBT), now)


def rewind(journal: Journal, start: int, now: int, *, by: str, dry_run: bool = False) -> Rewound:
    """Move all that lies ahead of now to about when it really came. The new times are estimates, so that is a gap."""
    with journal.database.write() as connection:
        head = _take_over(connection, journal)
        beginning = start if head.pruned_before is None else head.pruned_before + 1
        if now < beginning:
            raise InputError(
                f"this machine's clock is before the journal's beginning, {timestamp(beginning)}; "
                "if it is right, restore a backup, or import the plant into a new database"
            )
        record = decode_record(head.memory)
        moves = _estimated_moves(connection, journal, record.clock, beginning, now)
        moved = [move for move in moves if move.time != move.old_time]
        _apply(connection, journal, moves)
        deleted_figures = _delete_what_rested_on(moved, connection, journal, now)
        alerts_ahead = update(alerts).where(alerts.c.facility_id == journal.facility_id, alerts.c.time > now)
        connection.execute(alerts_ahead.values(time=now))
        if moved:
            note = (
                f"{by} rewound the clock from {timestamp(moved[-1].old_time)}, which moved {len(moved):,} entries "
                f"to estimated times and deleted {deleted_figures:,} figures"
            )
            _add_gap(connection, journal, max(now, moved[-1].time), note)
        # It confirms no time that has passed since the last write.
        _hand_back(
            connection, journal, _rewound_record(record, moved, now, head.pruned_before), min(now, head.written_at)
        )
        if dry_run:
            connection.rollback()
    return Rewound(moved_entries=len(moved), deleted_figures=deleted_figures)


def _take_over(connection: Connection, journal: Journal) -> Any:
    """End the owner's right to write, and give the facility's head as it left it."""
    claim(connection, journal.facility_id)
    return connection.execute(journal.select(heads)).one()


def _hand_back(connection: Connection, journal: Journal, record: OwnerRecord, written_at: int) -> None:
    mine = update(heads).where(heads.c.facility_id == journal.facility_id)
    connection.execute(mine.values(memory=encode_record(record), written_at=written_at))


def _estimated_moves(
    connection: Connection, journal: Journal, clock: ClockRecord, beginning: int, now: int
) -> list[_Move]:
    """Estimate when each entry came. One that came late stays as late, and none goes behind one that it followed.

    Unless a daemon saw how far the clock went back, the first entry ahead goes to the last sign of a right clock.
    """
    is_ahead = or_(events.c.time > now, events.c.received_at > now)
    first = connection.scalar(journal.select(events, func.min(events.c.seq)).where(is_ahead))
    if first is None:
        return []
    earlier_entries = journal.select(events, func.max(events.c.time)).where(events.c.seq < first)
    earlier_figures = journal.select(risk_history, func.max(risk_history.c.time)).where(
        risk_history.c.known_through < first, risk_history.c.time <= now
    )
    last_unmoved = max(connection.scalar(earlier_entries) or beginning, beginning)
    last_arrival = max(connection.scalar(earlier_figures) or beginning, last_unmoved)

    columns = events.c.seq, events.c.time, events.c.received_at, events.c.clock_offset, events.c.revision
    saw_it_go_back = clock.offset < 0 and clock.resumed_at is None
    jump = None
    moves = []
    for row in connection.execute(journal.select(events, *columns).where(events.c.seq >= first).order_by(events.c.seq)):
        if row.received_at <= now:
            jump = None
            arrival = row.received_at
        elif row.clock_offset and row.clock_offset < 0:
            arrival = row.received_at + row.clock_offset
        elif saw_it_go_back:
            arrival = row.received_at + clock.offset
        else:
            jump = jump or row.received_at - last_arrival
            arrival = row.received_at - jump
        arrival = min(max(arrival, beginning), now)
        last_arrival = max(last_arrival, arrival)
        if row.time > now:
            lateness = max(row.received_at - row.time, 0)
            time = max(arrival - lateness, last_unmoved)
        else:
            time = row.time
            last_unmoved = max(last_unmoved, time)
        if row.time > now or row.received_at > now:
            moves.append(_Move(old_time=row.time, seq=row.seq, time=time, received_at=arrival, revision=row.revision))
    return _in_their_old_order(moves, now)


def _in_their_old_order(moves: list[_Move], now: int) -> list[_Move]:
    """Sort the moves, and let no entry that is moved overtake another, whatever the estimates say."""
    ordered = []
    earliest = 0
    for move in sorted(moves):
        if move.old_time > now:
            move = move._replace(time=max(move.time, earliest))
            earliest = move.time + 1
        ordered.append(move)
    return ordered


def _apply(connection: Connection, journal: Journal, moves: list[_Move]) -> None:
    one = update(events).where(events.c.facility_id == journal.facility_id, events.c.seq == bindparam("moved"))
    if rows := [{"moved": move.seq, "time": move.time, "received_at": move.received_at} for move in moves]:
        connection.execute(one, rows)


def _delete_what_rested_on(moved: list[_Move], connection: Connection, journal: Journal, now: int) -> int:
    """Delete the checkpoints and figures that the journal no longer gives, or that lie ahead. Count the figures."""
    is_void = risk_history.c.time > now
    if moved:
        changed_from = moved[0].time
        knew_one = risk_history.c.known_through >= min(move.seq for move in moved)
        is_void |= knew_one & (risk_history.c.time >= changed_from)
        mine = checkpoints.c.facility_id == journal.facility_id
        connection.execute(delete(checkpoints).where(mine, checkpoints.c.time >= changed_from))
    void = delete(risk_history).where(risk_history.c.facility_id == journal.facility_id, is_void)
    return connection.execute(void).rowcount


def _add_gap(connection: Connection, journal: Journal, time: int, note: str) -> None:
    last_seq = connection.execute(journal.select(events, func.max(events.c.seq))).scalar_one()
    gap = Event("gap", time=time, id=f"gap-{uuid4().hex}", note=note)
    entry = Entry(time=time, seq=last_seq + 1, event=gap, received_at=time, origin="monitor")
    connection.execute(insert(events).values(facility_id=journal.facility_id, **entry_row(entry)))


def _rewound_record(record: OwnerRecord, moved: list[_Move], now: int, pruned_before: int | None) -> OwnerRecord:
    """A leap that lies wholly in the past may still have been a jump, so it stays unconfirmed."""
    new_times: Mapping[int | None, int] = {move.revision: move.time for move in moved}
    return record._replace(
        revisions=tuple(TookEffect(new_times.get(each.number, each.time), each.number) for each in record.revisions),
        board={name: _rewound_alarm(alarm, now) for name, alarm in record.board.items()},
        ledger=record.ledger and record.ledger.rewound(moved[0].time if moved else now, pruned_before),
        degraded_since={name: min(time, now) for name, time in record.degraded_since.items()},
        causes={name: cause for name, cause in record.causes.items() if cause["at"] <= now},
        newest_readings={name: time for name, time in record.newest_readings.items() if time <= now},
        clock=NO_DOUBT._replace(leaps=tuple(leap for leap in record.clock.leaps if leap.until <= now)),
    )


def _rewound_alarm(alarm: Alarm, now: int) -> Alarm:
    """An alarm that was raised next year could not be acknowledged until then."""
    return alarm._replace(
        raised=min(alarm.raised, now),
        earlier_raised=min(alarm.earlier_raised, now),
        calls_since=min(alarm.calls_since, now),
        cleared=alarm.cleared and min(alarm.cleared, now),
        sighting=alarm.sighting and alarm.sighting._replace(time=min(alarm.sighting.time, now)),
    )
