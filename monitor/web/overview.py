"""All facilities in the database, from what their owners last committed, whichever process those are."""

from sqlalchemy import select

from knowledge_base.sql.tables import facilities
from monitor.advice.wording import ratio_to_limit
from monitor.core.results import Json
from monitor.core.times import HOUR, SECOND, timestamp
from monitor.hazard.alarm_life import Alarm
from monitor.journal.database import Database
from monitor.journal.queries import figure_before
from monitor.journal.record import OwnerRecord, decode_record
from monitor.journal.store import Journal
from monitor.journal.tables import heads
from monitor.web.answers import Glance, Overview, Trend, Worst

_LEAST_SILENCE_SECONDS = 15
_SILENT_TICKS = 3
_TREND_SPAN = 8 * HOUR
_NOTABLE_CHANGE = 1.1


def overview(database: Database, now: int) -> Overview:
    columns = select(facilities.c.id, facilities.c.name, heads.c.memory, heads.c.written_at)
    with database.read() as connection:
        rows = connection.execute(columns.select_from(facilities.outerjoin(heads)).order_by(facilities.c.name)).all()
    glances = []
    for row in rows:
        record = decode_record(row.memory) if row.memory else OwnerRecord()
        glances.append(_glance(row.name, Journal(database, row.id), record, row.written_at, now))
    return Overview(facilities=glances)


def _glance(name: str, journal: Journal, record: OwnerRecord, written_at: int | None, now: int) -> Glance:
    summary = record.summary or {}
    silence = max(_LEAST_SILENCE_SECONDS, _SILENT_TICKS * summary.get("tick_seconds", 0)) * SECOND
    accidents: Json = {}
    for accident, shown in summary.get("accidents", {}).items():
        alarm = record.board.get(accident, Alarm())
        accidents[accident] = {
            **shown,
            "alarm": alarm.stands,
            "priority": alarm.priority,
            "unacknowledged": alarm.awaits_a_person,
        }
    return Glance(
        name=name,
        label=summary.get("label", ""),
        time=timestamp(written_at) if written_at else None,
        stale=not summary or abs(now - (written_at or 0)) > silence,
        accidents=accidents,
        worst=_worst(accidents, journal, now),
        permits=summary.get("permits"),
    )


def _worst(accidents: Json, journal: Journal, now: int) -> Worst | None:
    """What an owner of release 0.2 left has no ratios."""
    ratios = {name: each["ratio"] for name, each in accidents.items() if "ratio" in each}
    if not ratios:
        return None
    name = max(ratios, key=ratios.__getitem__)
    trend = None
    for earlier in figure_before(journal, now - _TREND_SPAN):
        if name in earlier.probabilities:
            trend = _trend(earlier.probabilities[name] / accidents[name]["limit"], ratios[name])
    return Worst(accident=name, ratio=ratios[name], text=ratio_to_limit(ratios[name]), trend=trend)


def _trend(earlier: float, present: float) -> Trend:
    if present > earlier * _NOTABLE_CHANGE:
        return "rising"
    return "falling" if present < earlier / _NOTABLE_CHANGE else "steady"
