"""What a facility's owner keeps beside the journal, because no fold of events gives it. It is stored as JSON."""

# ruff: noqa: RUF012 (the mappings are never changed in place)

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import orjson

from monitor.core.numbering import Hole, Run
from monitor.core.results import Json
from monitor.hazard.alarm_life import Alarm, Board, Phase, Sighting, Urgency
from monitor.hazard.assessment import Report, Reports
from monitor.hazard.exposure import Accrual
from monitor.hazard.ledger import Ledger, Mark, Tally
from monitor.journal.clock import NO_DOUBT, ClockRecord, Leap


class TookEffect(NamedTuple):
    """When a revision took effect."""

    time: int
    number: int


class OwnerRecord(NamedTuple):
    """The defaults are those of a facility that no daemon has served yet."""

    board: Board = {}
    ledger: Ledger | None = None
    """It is kept only for a plant that states a yearly budget."""
    degraded_since: Mapping[str, int] = {}
    last_good: Reports = {}
    causes: Mapping[str, Json] = {}
    """By accident, the last event that raised its probability notably: its `event`, `at`, `before` and `after`."""
    subscriptions: Sequence[str] = ()
    """Every topic filter that the broker's session may hold."""
    retained: Sequence[str] = ()
    """Every topic on which the broker may hold a figure."""
    revisions: Sequence[TookEffect] = ()
    session: Json = {}
    """What the daemon knows of its MQTT session."""
    summary: Json | None = None
    """What other processes show of the facility in their overview."""
    newest_readings: Mapping[str, int] = {}
    """By sensor, the own time of its newest reading. It may lag by a minute."""
    clock: ClockRecord = NO_DOUBT
    runs: Sequence[Run] = ()
    """Which of the publishers' numbers have arrived."""
    pending_gap: str | None = None
    """Why events were lost while no daemon ran. The next step journals it."""

    @property
    def revision(self) -> int:
        """The number of the last revision that took effect, or 0."""
        return self.revisions[-1].number if self.revisions else 0


def encode_record(record: OwnerRecord) -> str:
    data = record._asdict()
    data["board"] = {name: alarm._asdict() for name, alarm in record.board.items()}
    return orjson.dumps(data, default=list).decode()


def decode_record(text: str) -> OwnerRecord:
    data = orjson.loads(text)
    if "board" in data:
        data["board"] = {name: _alarm(fields) for name, fields in data["board"].items()}
    else:
        data["board"] = _released_board(data.pop("alarms"), data.pop("attention", {}))
    if data.get("ledger"):
        data["ledger"] = _ledger(*data["ledger"])
    data["last_good"] = {name: Report(*report) for name, report in data["last_good"].items()}
    data["revisions"] = tuple(TookEffect(*each) for each in data["revisions"])
    data["subscriptions"] = tuple(data["subscriptions"])
    data["retained"] = tuple(data["retained"])
    data.setdefault("session", {"subscribed": bool(data["revisions"])})  # release 0.1 kept none
    offset, resumed_at, leaps = data.get("clock", NO_DOUBT)
    data["clock"] = ClockRecord(offset, resumed_at, leaps=tuple(Leap(*each) for each in leaps))
    data["runs"] = tuple(map(_run, data.get("runs", ())))
    return OwnerRecord(**data)


def _run(fields: Sequence[Any]) -> Run:
    run = Run(*fields)
    return run._replace(holes=tuple(Hole(*hole) for hole in run.holes))


def _alarm(fields: Json) -> Alarm:
    sighting = fields["sighting"] and Sighting(*fields["sighting"])
    urgency = Urgency(*fields.get("urgency", ()))
    return Alarm(**{**fields, "phase": Phase(fields["phase"]), "sighting": sighting, "urgency": urgency})


def _ledger(largest_charges: Json, marks: list[Any], whole_since: int | None) -> Ledger:
    def mark(time: int, tallies: list[Any]) -> Mark:
        return Mark(time, tuple(Tally(charged, since, Accrual(*episode)) for charged, since, episode in tallies))

    return Ledger(largest_charges, tuple(mark(*each) for each in marks), whole_since)


def _released_board(alarms: Mapping[str, int], attention: Mapping[str, list[Any]]) -> Board:
    """Release 0.1 kept only when each alarm was raised, and 0.2 beside that who had seen it."""
    board = {name: Alarm(Phase.CALLING, raised=time, calls_since=time) for name, time in alarms.items()}
    for name, (raised, calls_since, cleared, by, seen_at, event_id, lowest) in attention.items():
        if name not in alarms:
            phase = Phase.UNSEEN
        elif by:
            phase = Phase.ACKNOWLEDGED
        else:
            phase = Phase.CALLING
        sighting = Sighting(by=by or "", time=seen_at, event_id=event_id, lowest=lowest) if event_id else None
        board[name] = Alarm(phase, raised=raised, calls_since=calls_since, cleared=cleared, sighting=sighting)
    return board
