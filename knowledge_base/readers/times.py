"""One moment, from the ways in which machines write it."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from knowledge_base.errors import unknown

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECONDS_FROM = 1e11  # as seconds this is the year 5138, as milliseconds 1973
_EPOCH_TEXT = re.compile(r"(\d{9,10}|\d{13})(\.\d{1,12})?", re.ASCII)  # so that 202601050800 is not taken for one
_RFC_3339 = re.compile(
    r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:[.,]\d{1,12})?)?"
    r" ?(?:(?:UTC|GMT)?([+-]\d\d(?::?[0-5]\d)?)|([a-z][\w/+-]{0,40}))?)?",
    re.ASCII | re.IGNORECASE,
)
_GERMAN = {"MEZ": "CET", "MESZ": "CEST"}
_EXPECTED = "write it as 2026-01-05T08:00:00Z, or as seconds or milliseconds since 1970"


@lru_cache(maxsize=64)
def zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{unknown('time zone', name, available_timezones())} (such as Europe/Berlin)") from None


def parse_time(value: object, timezone: str | None) -> datetime:
    """In UTC. A time without a zone is local to `timezone`. ValueError gives the cause of a refusal."""
    if isinstance(value, str):
        moment = _from_text(value.strip(), timezone)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        moment = _from_epoch(value)
    elif isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    else:
        raise ValueError(f"not a time; {_EXPECTED}")
    if not 1970 <= moment.year < 5000:
        raise ValueError("the time is out of range: not between the years 1970 and 5000")
    return (moment if moment.tzinfo else _from_local(moment, timezone)).astimezone(UTC)


def _from_epoch(number: float) -> datetime:
    if not 0 <= number < 1e13:
        raise ValueError("the time is out of range; a number counts seconds or milliseconds since 1970")
    return _EPOCH + (timedelta(seconds=number) if number < _MILLISECONDS_FROM else timedelta(milliseconds=number))


def _from_text(text: str, timezone: str | None) -> datetime:
    if not (match := _RFC_3339.fullmatch(text)):
        if _EPOCH_TEXT.fullmatch(text):
            return _from_epoch(float(text))
        raise ValueError(f"{text[:40]!r} is not a time; {_EXPECTED}")
    day, minute, second, offset, name = match.groups("")
    if name.upper() in ("Z", "UTC", "GMT"):
        offset = "Z"
        name = ""
    if second.startswith(":60"):  # a leap second, which datetime cannot hold
        second = ":59.999999"
    ends_day = minute == "24:00" and not second.strip(":0.,")
    try:
        moment = datetime.fromisoformat(f"{day}T{'00:00' if ends_day or not minute else minute}{second}{offset}")
        if ends_day:
            moment += timedelta(days=1)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{text!r} is not a time: {error}") from None
    return _in_named_zone(moment, name.upper(), timezone) if name else moment


def _in_named_zone(moment: datetime, name: str, timezone: str | None) -> datetime:
    """An abbreviation counts only as one of the plant's own zone, for many have several meanings."""
    if "/" in name:
        return _from_local(moment, _zone_names().get(name, name))
    if timezone is None:
        raise ValueError(
            f"{name!r} can mean several zones; write an offset such as +01:00, or give the plant a timezone"
        )
    for fold in (0, 1):
        if (local := moment.replace(tzinfo=zone(timezone), fold=fold)).tzname() == _GERMAN.get(name, name):
            return local
    raise ValueError(f"{timezone} has {local.tzname()} at {moment}, not {name!r}; write an offset such as +01:00")


@cache
def _zone_names() -> dict[str, str]:
    return {name.upper(): name for name in available_timezones()}


def _from_local(moment: datetime, timezone: str | None) -> datetime:
    if timezone is None:
        raise ValueError(f"{moment} has no time zone; add Z or an offset such as +01:00, or give the plant a timezone")
    first, second = (moment.replace(tzinfo=zone(timezone), fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    if first.timestamp() > second.timestamp():
        raise ValueError(f"{moment} does not exist in {timezone}: the clocks went forward over it")
    choices = f"{first.isoformat()} or {second.isoformat()}"
    raise ValueError(f"{moment} is ambiguous: it comes twice in {timezone} as the clocks go back; write {choices}")
