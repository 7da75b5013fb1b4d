"""All facilities in the database, from what their owners last committed, whichever process those are."""

import orjson
from sqlalchemy import select

from knowledge_base.sql.tables import facilities
from monitor.core.results import Json
from monitor.core.times import SECOND, timestamp
from monitor.hazard.attention import Attention
from monitor.journal.database import Database
from monitor.journal.tables import heads
from monitor.web.answers import Glance, Overview

_LEAST_SILENCE_SECONDS, _TICKS = 15, 3


def overview(database: Database, now: int) -> Overview:
    columns = facilities.c.name, heads.c.memory, heads.c.written_at
    with database.read() as connection:
        rows = connection.execute(select(*columns).select_from(facilities.outerjoin(heads)).order_by(columns[0])).all()
    return {"facilities": [_glance(name, orjson.loads(memory or "{}"), time, now) for name, memory, time in rows]}


def _glance(name: str, record: Json, written_at: int | None, now: int) -> Glance:
    summary = record.get("summary") or {}
    silence = max(_LEAST_SILENCE_SECONDS, _TICKS * summary.get("tick_seconds", 0)) * SECOND
    attention = {accident: Attention(*each) for accident, each in record.get("attention", {}).items()}
    accidents: Json = {
        accident: {
            **each,
            "alarm": accident in record["alarms"],
            "unacknowledged": accident in attention and not attention[accident].by,
        }
        for accident, each in summary.get("accidents", {}).items()
    }
    return {
        "name": name,
        "label": summary.get("label", ""),
        "time": timestamp(written_at) if written_at else None,
        "stale": not summary or abs(now - (written_at or 0)) > silence,
        "accidents": accidents,
    }
