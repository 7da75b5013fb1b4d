"""Dates and times as spreadsheets, SAP and databases write them, turned into what `parse_time` takes."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta

from knowledge_base.quantities import NUMBER

_CLOCK = r"(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?([AP]M\b)? ?([a-z][\w/+:-]*|[-+]\d\d(?::?\d\d)?)?"
_DAY = r"(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d\d?|[a-z]{3,9})(?:\2 ?|, )(\d{1,4})"
_DATE = re.compile(rf"{_DAY}(?:(?:,?[ T]+|-(?=\d\d\.\d\d\.)){_CLOCK})?", re.I | re.ASCII)
_DIGITS = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[ T]?(\d\d):?(\d\d):?(\d\d)(Z)?)?", re.ASCII)
_MONTHS = "january february march april may june july august september october november december"
_SERIAL_DAYS = (25569, 100_000)  # 1970 to 2173, counted from the spreadsheets' day zero
_DAY_ZERO = datetime.fromisoformat("1899-12-30")


def day_orders(texts: Iterable[str]) -> set[bool]:
    """For each date that can be read in one way only: whether its day comes first."""
    dates = (match for text in texts if (match := _DATE.fullmatch(text)) and match[2] != ".")
    pairs = {(int(match[1]), int(match[3])) for match in dates if (match[1] + match[3]).isdigit()}
    return {first > 12 for first, second in pairs if 12 < max(first, second) <= 31}


def moment(text: str, orders: Callable[[], set[bool]]) -> str | datetime:
    """`orders` gives the `day_orders` of the table, should this date not settle its own."""
    if text[4:5] == "-" and text[10:11] == "T":
        return text
    if match := _DATE.fullmatch(text):
        return _iso_date(match, orders) + _iso_clock(*match.groups()[4:])
    if match := _DIGITS.fullmatch(text):
        return "-".join(match.groups()[:3]) + _iso_clock(match[4], match[5], match[6], None, match[7])
    if not NUMBER.fullmatch(decimal := text.replace(",", ".")):
        return text
    if _SERIAL_DAYS[0] <= float(decimal) < _SERIAL_DAYS[1]:
        return _DAY_ZERO + timedelta(seconds=round(float(decimal) * 86400))
    if "e" in text.lower():
        raise ValueError(f"{text!r} has lost its last digits; format the column as whole numbers and save again")
    return decimal


def time_of_day(cell: object) -> str | None:
    """As 08:30:00 and the like; None if the cell holds more than that."""
    if isinstance(cell, datetime) and cell.year <= 1900:  # a spreadsheet's 24:00 is its first day
        return "24:00" if cell.isoformat() == "1900-01-01T00:00:00" else None
    if isinstance(cell, timedelta):
        return _from_fraction(cell / timedelta(days=1))
    if isinstance(cell, date):
        return None
    if isinstance(cell, time):
        return str(cell)
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if re.fullmatch(r"[0-9]{5,6}|0+", text):  # SAP's HHMMSS; a spreadsheet drops its leading zeros
        return ":".join(re.findall("..", text.zfill(6)))
    if re.fullmatch(r"0[.,][0-9]+|[0-9][.,][0-9]+[eE]-[0-9]+", text):
        return _from_fraction(float(text.replace(",", ".")))
    if re.fullmatch(r"[0-9]{1,4}", text):
        raise ValueError(f"{text!r} is ambiguous as a time of day; write it as 08:30 or 083000")
    return text if re.fullmatch(_CLOCK, text, re.I | re.ASCII) else None


def _from_fraction(days: float) -> str:
    minutes, seconds = divmod(round(days * 86400), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _iso_date(match: re.Match[str], orders: Callable[[], set[bool]]) -> str:
    first, separator, second, last = match.groups()[:4]
    if len(first) == 4 and first.isdigit():
        year = first
        month = second
        day = last
    elif first.isalpha():
        year = last
        month = first
        day = second
    elif second.isalpha() or separator == ".":
        year = last
        month = second
        day = first
    elif len(last) < 4:
        raise ValueError(f"{match[0]!r} is ambiguous; write the year in full, best as in 2026-04-03")
    elif max(int(first), int(second)) > 12 or int(first) == int(second):
        year, month, day = last, *sorted((first, second), key=int)
    elif len(orders()) == 1:
        year, month, day = (last, second, first) if True in orders() else (last, first, second)
    else:
        choices = f"{last}-{second:0>2}-{first:0>2} or {last}-{first:0>2}-{second:0>2}"
        raise ValueError(f"{match[0]!r} is ambiguous: the day or the month may come first; write {choices}")
    if month.isalpha():
        month = next((str(i) for i, name in enumerate(_MONTHS.split(), 1) if name.startswith(month.lower())), month)
    return f"{'20' if len(year) == 2 else ''}{year}-{month:0>2}-{day:0>2}"


def _iso_clock(hour: str | None, minute: str, second: str | None, half: str | None, zone: str | None) -> str:
    if hour is None:
        return ""
    if half and int(hour) <= 12:
        hour = str(int(hour) % 12 + (12 if half.upper() == "PM" else 0))
    return f"T{hour:0>2}:{minute}:{second or '00'} {zone or ''}".rstrip()
