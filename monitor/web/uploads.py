"""The body of a request about a schedule: its jobs, or a file that holds them."""

import base64
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import NamedTuple

from knowledge_base.errors import InputError, Problem, unknown
from knowledge_base.readers.schedules import read_schedule
from monitor.advice.plans import Records
from monitor.advice.work import Job, read_jobs
from monitor.core.times import HOUR
from monitor.hazard.admission import Vocabulary
from monitor.web.answers import MOST_MARGIN_HOURS

_KEYS = "jobs", "file", "skip_unknown_units", "timezone", "margin_hours"


class Requested(NamedTuple):
    jobs: list[Job]
    warnings: list[str]
    margin: int


def requested_schedule(vocabulary: Vocabulary, now: int, body: object) -> Requested:
    if not isinstance(body, dict) or ("jobs" in body) == ("file" in body):
        raise InputError("give either 'jobs' or 'file'")
    if stray := [key for key in body if key not in _KEYS]:
        raise InputError(unknown("key", stray[0], _KEYS))
    timezone = str(body.get("timezone") or "") or vocabulary.plant.timezone
    vocabulary = vocabulary._replace(plant=vocabulary.plant.model_copy(update={"timezone": timezone}))
    records: Records
    notices: list[Problem] = []
    if "file" in body:
        records, notices = _uploaded(body["file"], timezone)
    elif isinstance(body["jobs"], list):
        records = [(f"job {number}", each) for number, each in enumerate(body["jobs"], 1)]
    else:
        raise InputError("'jobs' must be a list")
    jobs, skipped = read_jobs(vocabulary, now, records, body.get("skip_unknown_units") is True)
    warnings = [str(each) for each in notices + skipped]
    return Requested(jobs=jobs, warnings=warnings, margin=_margin(body.get("margin_hours", 0)))


def _margin(hours: object) -> int:
    if isinstance(hours, bool) or not isinstance(hours, int | float) or not 0 <= hours <= MOST_MARGIN_HOURS:
        raise InputError(f"margin_hours: it must be a number from 0 to {MOST_MARGIN_HOURS}")
    return round(hours * HOUR)


def _uploaded(file: object, timezone: str | None) -> tuple[Records, list[Problem]]:
    """Places name the sender's file, never the temporary one."""
    match file:
        case {"name": str(name), "base64": str(text)} if name.isprintable():
            suffix, notices = PurePath(name).suffix, list[Problem]()
        case _:
            raise InputError("'file' needs a 'name', and its bytes as 'base64'")
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        raise InputError("'base64' is not base64") from None
    with TemporaryDirectory(prefix="phf-") as folder:
        (path := Path(folder, f"schedule{suffix[:10]}")).write_bytes(data)

        def named(place: str) -> str:
            return place.replace(str(path), name[:200])

        try:
            records = [(named(place), job) for place, job in read_schedule(path, timezone, notices.append)]
        except InputError as error:
            raise InputError(*(Problem(named(each.place), each.message) for each in error.problems)) from None
    return records, [Problem(named(each.place), each.message, each.severity) for each in notices]
