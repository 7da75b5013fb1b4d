"""Planned jobs: checked against a plant, and written as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from knowledge_base import quantities
from knowledge_base.errors import MAX_PROBLEMS, InputError, Problem, unknown
from knowledge_base.plant import BasicEvent, Plant, Unit
from knowledge_base.readers.tables.table import slug
from knowledge_base.readers.times import parse_time
from monitor.advice.plans import MAX_EVENTS, MAX_HOURS, Records
from monitor.core.event_codec import Refused, parse_event
from monitor.core.events import Event
from monitor.core.results import Result
from monitor.core.times import moment
from monitor.hazard.admission import Vocabulary

_KEYS = "id", "unit", "basic_event", "start", "end", "for_hours", "note", "stops", "online", "columns"


class Job(Result):
    """A unit, or one basic event's equipment, is out of service from start to end."""

    id: str
    unit: str | None = None
    basic_event: str | None = None
    start: datetime
    end: datetime
    note: str = ""
    stops: bool | None = None
    """True if the job stops its unit. Only then does it get credit for what cannot happen while that is stopped."""
    online: bool | None = None
    """True if the equipment stays in service."""
    columns: dict[str, str] | None = None
    """The planner's own cells, by heading. They mean nothing here, and go back into an export."""

    @property
    def outage(self) -> Event:
        """The job's id is its permit, so that it ends no other job's outage."""
        return Event("outage", unit=self.unit, basic_event=self.basic_event, permit=self.id, stops=bool(self.stops))


class _Unmodelled(ValueError):
    """The plant has no such equipment."""


def read_jobs(
    vocabulary: Vocabulary, now: int, records: Records, skips_unknown: bool
) -> tuple[list[Job], list[Problem]]:
    """With a warning for what was skipped. Ids are made unique, since one order may take several units out."""
    plant = vocabulary.plant
    names = {"unit": _spellings(plant.units), "basic_event": _spellings(plant.basic_events)}
    jobs: dict[str, Job] = {}
    problems = list[Problem]()
    skipped = list[Problem]()
    for number, (place, record) in enumerate(records, 1):
        try:
            fields = _fields(vocabulary, now, record, names)
        except _Unmodelled as error:
            if skips_unknown:
                skipped.append(Problem(place, f"skipped: {error}", "warning"))
            else:
                problems.append(Problem(place, str(error)))
        except (ValueError, OverflowError) as error:
            problems.append(Problem(place, str(error)))
        else:
            given = fields.pop("id") or f"job {number}"
            unique = next(
                each for each in (given, *(f"{given} ({n + 2})" for n in range(len(jobs)))) if each not in jobs
            )
            jobs[unique] = Job(id=unique, **fields)
        if len(jobs) > MAX_EVENTS:
            problems.append(Problem(place, f"a schedule may hold at most {MAX_EVENTS} jobs"))
        if len(jobs) > MAX_EVENTS or len(problems) == MAX_PROBLEMS:
            break
    if problems or not jobs:
        raise InputError(*problems or [Problem("", "the schedule holds no job on equipment that the plant models")])
    return list(jobs.values()), skipped


def as_csv(jobs: Sequence[Job], timezone: str | None) -> str:
    """It can be loaded again. Text that a spreadsheet would take for a formula gets an apostrophe."""
    zone = ZoneInfo(timezone or "UTC")
    own_headings = list(dict.fromkeys(heading for job in jobs for heading in job.columns or ()))
    rows = [["id", "unit", "basic_event", "start", "end", "note", "stops", "online", *own_headings]]
    for job in jobs:
        times = (each.astimezone(zone).isoformat(" ") for each in (job.start, job.end))
        flags = ("yes" if flag else "" for flag in (job.stops, job.online))
        own_cells = ((job.columns or {}).get(heading, "") for heading in own_headings)
        rows.append([job.id, job.unit or "", job.basic_event or "", *times, job.note.strip(), *flags, *own_cells])
    text = io.StringIO()
    csv.writer(text).writerows(map(_as_text, row) for row in rows)
    return text.getvalue()


def _as_text(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _fields(vocabulary: Vocabulary, now: int, record: object, names: Mapping[str, Mapping[str, str]]) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise ValueError("a job must be a JSON object")
    if stray := [key for key in record if key not in _KEYS]:
        raise ValueError(unknown("key", stray[0], _KEYS))
    said = {key: record.get(key) or None for key in ("id", "unit", "basic_event", "note")}
    if not said["unit"] and not said["basic_event"]:
        raise ValueError("a job needs a unit")
    plant = vocabulary.plant
    event = parse_event({"type": "outage", **said}, None)
    with suppress(Refused):  # a schedule may also spell a name loosely, or give a label
        event = vocabulary.translate(event)
    key, given = ("unit", event.unit) if event.unit else ("basic_event", event.basic_event or "")
    if not (name := names[key].get(given) or names[key].get(slug(given))):
        cause = unknown(key.replace("_", " "), given, plant.units if event.unit else plant.basic_events)
        raise ValueError(cause) if slug(given) in names[key] else _Unmodelled(cause)
    start = _time(plant, record, "start")
    if record.get("end") is None and record.get("for_hours") is not None:
        end = start + timedelta(hours=quantities.hours(record["for_hours"]))
    else:
        end = _time(plant, record, "end")
    if end <= start:
        raise ValueError("end: it must be after the start")
    if end > moment(now) + timedelta(hours=MAX_HOURS):
        raise ValueError(f"end: a schedule may reach at most {MAX_HOURS:,} h ahead")
    flags = {flag: _flag(record, flag) for flag in ("stops", "online")}
    if all(flags.values()):
        raise ValueError("online: a job cannot both stop its unit and leave it in service")
    return {
        "id": event.id,
        key: name,
        "start": start,
        "end": end,
        "note": event.note or "",
        "columns": _own_columns(record.get("columns")),
        **flags,
    }


def _own_columns(given: object) -> dict[str, str] | None:
    if given is None:
        return None
    if not isinstance(given, dict) or not all(isinstance(cell, str) for cell in given.values()):
        raise ValueError("columns: it must give a text for each heading")
    return {_storable(heading): _storable(cell) for heading, cell in given.items()}


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _flag(record: Mapping[str, object], key: str) -> bool | None:
    """A flag that is false is left out."""
    value = record.get(key)
    if value is not None and not isinstance(value, bool):
        raise ValueError(f"{key}: it must be true or false")
    return value or None


def _time(plant: Plant, record: Mapping[str, object], key: str) -> datetime:
    try:
        if record.get(key) is None:
            raise ValueError("it is missing")
        return parse_time(record[key], plant.timezone)
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def _spellings(parts: Mapping[str, Unit | BasicEvent]) -> dict[str, str]:
    """By name, former name or label, in any case and punctuation. A spelling that two share gives no name."""
    found: dict[str, str] = {}
    for name, part in parts.items():
        for spelling in filter(None, {slug(each) for each in (name, part.label, *part.formerly)}):
            found[spelling] = "" if spelling in found else name
    return found | {name: name for name in parts}
