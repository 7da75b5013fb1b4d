"""The times in a historian's export, as microseconds since 1970."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from knowledge_base.readers.tables.cells import Conventions
from knowledge_base.readers.tables.dates import time_of_day
from knowledge_base.readers.times import parse_time, zone

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_SECOND = 1_000_000
_CLOCK_IN_TEXT = re.compile(
    r"([^:]{6,24}[ T])([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?([AP])M)?( ?(?:[-+]\d\d:?\d\d|Z|UTC))?",
    re.ASCII,
)


class Order:
    """The order of one series of times. It settles which is meant of the hour that comes twice as clocks go back."""

    def __init__(self) -> None:
        self._last: int | None = None
        self._runs_backwards = False

    def note(self, time: int) -> None:
        if self._last is not None and time != self._last:
            self._runs_backwards = time < self._last
        self._last = time

    def next_of(self, earlier: int, later: int) -> int:
        if self._last is None:
            return earlier
        if self._runs_backwards:
            return later if later < self._last else earlier
        return earlier if earlier > self._last else later


class Times:
    """It reads one table's times. Those without a zone are in `timezone`."""

    def __init__(self, conventions: Conventions, timezone: str | None) -> None:
        self._conventions = conventions
        self._timezone = timezone
        self._midnight = lru_cache(maxsize=64)(self._parse_midnight)

    def read(self, cell: object, order: Order) -> int:
        """Give a cell's time, or raise ValueError."""
        time = self._within_a_known_day(cell) if isinstance(cell, str) else None
        if time is None:
            time = self._parse(cell, order)
        order.note(time)
        return time

    def joined(self, day: object, hour: object) -> object:
        """Give one cell for a date and a time of day. If the second has a date too, it stands alone."""
        clock = time_of_day(hour)
        if clock is None or day is None:
            return hour
        if isinstance(day, str) and ":" not in day and not day.isdigit():
            return f"{day} {clock}"
        written = self._conventions.moment(day)
        return f"{written.isoformat()[:10] if isinstance(written, date) else str(written)[:10]} {clock}"

    def _within_a_known_day(self, text: str) -> int | None:
        """A date is slow to parse and seldom changes, so each is parsed once, and the time of day is added to it."""
        match = _CLOCK_IN_TEXT.fullmatch(text)
        if match is None:
            return None
        day, hour, minute, second, half, offset = match.groups()
        midnight = self._midnight(day, offset or "")
        if midnight is None:
            return None
        hours = int(hour)
        if half and hours <= 12:
            hours = hours % 12 + (12 if half == "P" else 0)
        return midnight + round((hours * 3600 + int(minute) * 60 + float(second or 0)) * _SECOND)

    def _parse_midnight(self, day: str, offset: str) -> int | None:
        """Give when a day begins, unless it cannot be read or the clocks change in it."""
        try:
            first, last = (
                _microseconds(parse_time(self._conventions.moment(f"{day}{clock}{offset}"), self._timezone))
                for clock in ("00:00:00", "23:59:59")
            )
        except ValueError:
            return None
        return first if last - first == 86_399 * _SECOND else None

    def _parse(self, cell: object, order: Order) -> int:
        written = self._conventions.moment(cell)
        try:
            return _microseconds(parse_time(written, self._timezone))
        except ValueError as error:
            if "comes twice" not in str(error):
                raise
        local = parse_time(written, "UTC").replace(tzinfo=zone(self._timezone or "UTC"))
        return order.next_of(earlier=_microseconds(local), later=_microseconds(local.replace(fold=1)))


def _microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND
