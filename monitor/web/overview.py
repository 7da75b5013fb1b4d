"""All facilities in the database, from what their owners last committed, whichever process those are."""

from sqlalchemy import select

from knowledge_base.sql.tables import facilities
from monitor.core.results import Json
from monitor.core.times import SECOND, timestamp
from monitor.hazard.alarm_life import Alarm
from monitor.journal.database import Database
from monitor.journal.record import OwnerRecord, decode_record
from monitor.journal.tables import heads
from monitor.web.answers import Glance, Overview

_LEAST_SILENCE_SECONDS, _TICKS = 15, 3


def overview(database: Database, now: int) -> Overview:
    columns = facilities.c.name, heads.c.memory, heads.c.written_at
    with database.read() as connection:
        rows = connection.execute(select(*columns).select_from(facilities.outerjoin(heads)).order_by(columns[0])).all()
    return {
        "facilities": [
            _glance(name, decode_record(memory) if memory else OwnerRecord(), time, now) for name, memory, time in rows
        ]
    }


def _glance(name: str, record: OwnerRecord, written_at: int | None, now: int) -> Glance:
    summary = record.summary or {}
    silence = max(_LEAST_SILENCE_SECONDS, _TICKS * summary.get("tick_seconds", 0)) * SECOND
    accidents: Json = {}
    for accident, shown in summary.get("accidents", {}).items():
        alarm = record.board.get(accident, Alarm())
        accidents[accident] = {
            **shown,
            "alarm": alarm.stands,
            "priority": alarm.priority,
            "unacknowledged": alarm.awaits_a_person,
        }
    return {
        "name": name,
        "label": summary.get("label", ""),
        "time": timestamp(written_at) if written_at else None,
        "stale": not summary or abs(now - (written_at or 0)) > silence,
        "accidents": accidents,
    }
