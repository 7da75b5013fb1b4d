"""The example plant's last weeks, put through a facility with a clock of its own."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import orjson

from monitor.assessors.live.results import Runner
from monitor.core.results import Json
from monitor.core.settings import Settings
from monitor.core.times import HOUR, moment, timestamp
from monitor.feeds.topics import topic
from monitor.journal.database import opened
from monitor.journal.importing import import_plant
from monitor.journal.store import Journal
from monitor.loading.plant import load_plant
from monitor.pipeline.messages import Message
from monitor.pipeline.step import Clock, Facility, Work
from monitor.service.ownership import Ownership

DAYS = 28
_STEP_HOURS = 12
_HISTORY: dict[int, Json] = {  # by hours from the start
    40: {"type": "situation", "factors": {"operating_mode": "forced"}},
    100: {"type": "situation", "factors": {"operating_mode": "normal"}},
    130: {"type": "proof_test", "unit": "quench"},
    170: {"type": "situation", "factors": {"feed_corrosivity": "high"}},
    250: {"type": "situation", "factors": {"feed_corrosivity": "normal"}},
    280: {"type": "outage", "unit": "pump_b"},
    310: {"type": "replacement", "unit": "pump_b"},
    350: {"type": "situation", "factors": {"coolant_quality": "fouled"}},
    410: {"type": "situation", "factors": {"operating_mode": "forced", "crew": "reduced"}},
    425: {"type": "outage", "unit": "pump_c"},
    426: {"type": "acknowledge", "accident": "runaway", "by": "demo"},
    440: {"type": "outage_end", "unit": "pump_c"},
    470: {"type": "situation", "factors": {"operating_mode": "normal", "crew": "full"}},
    520: {"type": "situation", "factors": {"coolant_quality": "clean"}},
    570: {"type": "meter", "unit": "agitator", "operating_hours": 12490},
    620: {"type": "proof_test", "unit": "relief_valve"},
}


def write_past(url: str, plant_file: Path, now: int) -> str:
    """Import the plant and give it a history. Gives the facility's name."""
    start = time = (now // HOUR - DAYS * 24) * HOUR
    prepared = load_plant(plant_file)
    name = prepared.plant.facility
    with opened(url, create=True) as database, closing(Ownership(database, ())) as ownership:
        import_plant(database, prepared, moment(start))
        share = ownership.poll()[name]
        journal = Journal(database, share.facility_id, share.epoch or 0)
        clock = Clock(lambda: time, lambda: 0)  # no sensor goes stale while no real time passes
        facility = Facility(name, journal, replace(Settings(), history_seconds=0), Runner(), clock)
        for hour in sorted({*_HISTORY, *range(0, DAYS * 24, _STEP_HOURS)}):
            time = start + hour * HOUR
            events = [{"time": timestamp(time), **_HISTORY[hour]}] if hour in _HISTORY else []
            messages = [Message(topic(name, "events"), orjson.dumps(event), received=time) for event in events]
            alerts = facility.step(Work(messages, tick=True)).alerts
            facility.step(Work(published=[alert.seq for alert in alerts]))
        time = now  # or the daemon would find that nothing has watched the plant since the last step
        facility.step(Work(tick=True))
    return name
