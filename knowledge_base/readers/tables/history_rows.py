"""The rows of a history's table as events."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Any

from knowledge_base.errors import MAX_PROBLEMS, InputError, Problem
from knowledge_base.quantities import hours, ratio
from knowledge_base.readers.tables.cells import to_boolean, to_mapping, to_text
from knowledge_base.readers.tables.dates import time_of_day
from knowledge_base.readers.tables.history_columns import (
    DURATIONS,
    FACTOR,
    NUMBERING,
    TEXTS,
    TRUTHS,
    HistoryColumns,
    foreign,
    is_passed_over,
)
from knowledge_base.readers.tables.history_results import (
    NOTHING,
    RESULT_KEYS,
    Result,
    belies,
    calls_off,
    mentions_failure,
    settle_results,
    to_is_full,
    to_result,
)
from knowledge_base.readers.tables.sheets import Row, Unreadable
from knowledge_base.readers.tables.table import Column, Table
from knowledge_base.readers.tally import Tally
from knowledge_base.readers.times import parse_time
from knowledge_base.readers.work_orders import DONE_AT_THE_END, ENDED_BY, TAKE_A_PERMIT, Record
from knowledge_base.values import normal_form

_HISTORIAN_ERROR = re.compile(
    r"bad(?: ?(?:input|data|quality|total|value))?|bad_\w+|i/o timeout|no (?:data|sample|result)|comm fail\w*|scan off"
    r"|calc failed|pt created|intf shut|not connect\w*|arc off-line|configure|shutdown|out of serv|(?:over|under) range"
    r"|\[-\d+\].*|nan|\?{3,}|#(?:n/a|value!|div/0!|num!|ref!)",
    re.I,
)
_READINGS = ("situation", "meter", "utilization")  # any other event stands without its row's bad cell
_ONLY_FOR = {
    **dict.fromkeys(RESULT_KEYS, (*TAKE_A_PERMIT, "failure", "proof_test")),
    "permit": (*TAKE_A_PERMIT, "failure"),  # a failure's is for its repair
    "until": ("outage", "situation"),
    "stops": ("outage",),
    "full": ("proof_test",),
}
"""An export fills these columns in every row, also where they mean nothing to us."""
_NO_DATE = re.compile(r"[0.:/ -]+|n/a", re.I)  # as SAP's 00000000 for an order that is still open
_ZONE = re.compile(r"(?i)UTC|GMT|(?:UTC|GMT)?[+-]\d\d:?\d\d|[a-z]+/[\w/]+|(?-i:[A-Z]{3,4})")


class _BadReading(ValueError):
    """A historian's error text where a value should be."""


@dataclass
class RowReading:
    """A row's filled cells, and what has been made of them so far."""

    row: Row
    cells: dict[Column, object]
    event: dict[str, Any] = field(default_factory=dict)
    situation: dict[str, object] = field(default_factory=dict)
    results: dict[str, Result] = field(default_factory=dict)
    skipped: list[Column] = field(default_factory=list)
    """Those that hold a bad reading."""

    @cached_property
    def given(self) -> dict[str, object]:
        """The cells by key."""
        return {column.key: value for column, value in self.cells.items() if column.key}


class HistoryRows:
    """Reads one table. A work order's event has the further key `end`, which for a failed test is when it is mended."""

    def __init__(
        self,
        table: Table,
        layout: HistoryColumns,
        timezone: str | None,
        skips_bad_readings: bool,
        notify: Callable[[Problem], None],
    ) -> None:
        if errors := list(layout.errors(table)):
            raise InputError(*errors)
        self._table = table
        self._layout = layout
        self._timezone = timezone
        self._notify = notify
        self._skips = skips_bad_readings
        self._skipped: list[str] = []
        self._columns = {column.key: column for column in table.columns if column.key}
        self._foreign = set(foreign(table))
        self._passed_over: set[Column] = set()
        self._hiding_failures: set[Column] = set()
        self._result_columns = [column for column in table.columns if column.key in RESULT_KEYS]
        self._has_end_column = "end" in self._columns or "end_date" in self._columns

    @property
    def has_ends(self) -> bool:
        """Whether a row can have an end. With two results, a test can be failed and mended."""
        return self._has_end_column or len(self._result_columns) > 1

    def records(self, problems: list[Problem], tally: Tally | None = None) -> Iterator[Record]:
        tally = tally or Tally()
        for row, cells in self._table.records(problems):
            tally.rows += 1
            place = self._table.sheet.place(row)
            if self._has_unused_type(row, cells):
                tally.drop(place, "its type is left out by --type")
                continue
            reading = RowReading(row, cells)
            found = list(self._read_cells(reading)) or list(self._settle(reading))
            problems += found
            if len(problems) >= MAX_PROBLEMS:
                return
            if found:
                continue
            if self._lacks_result(reading):
                self._notify(Problem(place, "this proof_test has no result, so it counts as not done", "warning"))
                tally.drop(place, "the test has no result, so it counts as not done")
            elif word := _called_off(reading):
                self._notify(Problem(place, f"this row says {word!r}, so its work counts as not done", "warning"))
                tally.drop(place, "the work is unfinished or was called off, so it counts as not done")
            elif event := _event(reading):
                yield place, event
            else:
                tally.drop(place, "it holds nothing that can be used")
        for notice in self._table.notices():
            self._notify(notice)
        if self._skipped:
            cause = (
                f"skipped {len(self._skipped)} bad reading(s), of which this is the first; the last good value holds"
            )
            self._notify(Problem(self._skipped[0], cause, "warning"))

    def _has_unused_type(self, row: Row, cells: dict[Column, object]) -> bool:
        """The rest of such a row is not read, since it may be written by other rules."""
        column = self._columns.get("type")
        if column not in cells:
            return False
        try:
            if self._layout.types.meaning(cells[column]):
                return False
        except ValueError:  # a cell that is no text is reported with the rest of its row
            return False
        self._layout.types.note_unused(cells[column], self._table.sheet.place(row, column.number))
        return True

    def _type(self, given: dict[str, object]) -> str | None:
        """A row without a type gives a situation."""
        if "type" not in given:
            return "situation"
        return self._layout.types.meaning(given["type"])

    def _read_cells(self, reading: RowReading) -> Iterator[Problem]:
        for column, value in reading.cells.items():
            try:
                self._read(column, value, reading)
            except ValueError as error:
                if isinstance(error, _BadReading) and self._skips:
                    reading.skipped.append(column)
                    self._skipped.append(self._table.sheet.place(reading.row, column.number))
                else:
                    yield self._table.problem(reading.row, column, f"{column.heading[:80]}: {error}")

    def _read(self, column: Column, value: object, reading: RowReading) -> None:
        given = reading.given
        event = reading.event
        match key := column.key:
            case str() if key in _ONLY_FOR and self._type(given) not in _ONLY_FOR[key]:
                self._read_foreign(column, value, reading, warns=False)
            case None if column in self._foreign:
                self._read_foreign(column, value, reading, warns=True)
            case str() if key.startswith(FACTOR):
                reading.situation |= self._reading(key.removeprefix(FACTOR), value)
            case "time" | "date" if key == "time" or "time" not in given:
                event["time"] = self._moment(column, value, given.get("date") if key == "time" else None)
            case "end" | "end_date" if key == "end" or "end" not in given:
                event["end"] = self._end(column, value, given)
            case "until" if not _NO_DATE.fullmatch(str(value)):
                event[key] = self._moment(column, value, None)
            case "factor" if "value" not in given:
                raise ValueError("a factor needs a value")
            case "value" if "factor" in given:
                reading.situation |= self._reading(to_text(given["factor"]), value)
            case "factors":
                reading.situation |= to_mapping(value)
            case "sensors":
                event["sensors"] = to_mapping(value)
            case "value":
                event[key] = self._number(column, value, hours if self._type(given) == "meter" else ratio)
            case str() if key in DURATIONS:
                event[key] = self._number(column, value, hours)
            case str() if key in TRUTHS:
                event[key] = to_boolean(value)
            case str() if key in RESULT_KEYS:
                if result := _result(column, value, self._type(given)):
                    reading.results[key] = result
            case "permit":
                event |= _permit(value)
            case "full":
                event[key] = to_is_full(value)
            case "sequence":
                event[key] = self._number(column, value, ratio)
            case "type":
                event[key] = self._type(given)
            case str() if key in TEXTS or key in NUMBERING:
                event[key] = to_text(value)

    def _read_foreign(self, column: Column, value: object, reading: RowReading, *, warns: bool) -> None:
        """Without a plant to say otherwise, any column of a situation's row may be a factor's."""
        if not self._layout.knows_factors and self._type(reading.given) == "situation":
            reading.situation |= self._reading(normal_form(column.heading), value)
        elif warns:
            self._pass_over(column)

    def _settle(self, reading: RowReading) -> Iterator[Problem]:
        """Take a row's cells together, once each has been read."""
        event = reading.event
        if event.get("type") == "meter" and "value" in event and "operating_hours" not in event:
            event["operating_hours"] = event.pop("value")
        try:
            if self._has_end_column and event and not _is_lost_reading(reading):
                _settle_end(event)
            if reading.results:
                settle_results(event, reading.results)
        except ValueError as error:
            yield self._table.problem(reading.row, None, str(error))
        if event.get("type") == "failure" and "end" not in event:
            event.pop("permit", None)
        if not self._lacks_result(reading):
            yield from self._hidden_failures(reading)

    def _lacks_result(self, reading: RowReading) -> bool:
        return bool(self._result_columns) and reading.event.get("type") == "proof_test" and not reading.results

    def _hidden_failures(self, reading: RowReading) -> Iterator[Problem]:
        """Refuse, once, each column that is not read although it says that work which earns credit has failed."""
        for column, value in reading.cells.items():
            is_unread = is_passed_over(column) or column in reading.skipped
            if is_unread and column not in self._hiding_failures and belies(column.heading, value, reading.event):
                self._hiding_failures.add(column)
                heading = column.heading[:80]
                cause = (
                    f"the column {heading!r} is passed over, but says {str(value)[:40]!r} of work that would count as "
                    f"good; give --column '{heading}=result' or '{heading}=as_found' if it holds results, "
                    f"and otherwise --column '{heading}=note', or delete it"
                )
                yield self._table.problem(reading.row, column, cause)

    def _pass_over(self, column: Column) -> None:
        if column not in self._passed_over:
            self._passed_over.add(column)
            heading = column.heading[:80]
            cause = f"the column {heading!r} is passed over; to use it, give --column '{heading}=KEY'"
            self._notify(Problem(self._table.sheet.place(self._table.header, column.number), cause, "warning"))

    def _reading(self, factor: str, value: object) -> dict[str, str]:
        """Where the factor's values are not known, one may look like an error. It is then doubted only on request."""
        values = self._layout.values.get(factor)
        if value not in (values or ()) and (values or self._skips):
            _check_reading(value)
        return {factor: to_text(value)}

    def _number(self, column: Column, value: object, read: Callable[[object], float]) -> float:
        _check_reading(value)
        return read(self._table.conventions.quantity(value, column.unit, has_dimension=read is hours))

    def _end(self, column: Column, value: object, given: dict[str, object]) -> str | None:
        """A time of day alone is on the day of the start, unless the table has a column for the end's date."""
        if "end_date" in self._columns and _NO_DATE.fullmatch(str(given.get("end_date", 0))):
            if column.key == "end_date" or _NO_DATE.fullmatch(str(value)):
                return None
            return self._moment(column, value, None)
        if "end_date" in given:
            return self._moment(column, value, given["end_date"] if column.key == "end" else None)
        if _NO_DATE.fullmatch(str(value)) and not ("date" in given and re.fullmatch(r"0+:[0:]+", str(value))):
            return None
        return self._moment(column, value, given.get("date") if "date" in given and time_of_day(value) else None)

    def _moment(self, column: Column, value: object, day: object) -> str:
        """`day` is from a column of its own."""
        conventions = self._table.conventions
        if day is not None:
            if (clock := time_of_day(value)) is None:
                raise ValueError("the row has two dates" if isinstance(value, date) else "not a time of day")
            value = f"{str(conventions.moment(day))[:10]} {clock}"
        moment = conventions.moment(value)
        return _utc(moment, column.unit, self._timezone).isoformat().replace("+00:00", "Z")


def _utc(moment: object, zone: str, timezone: str | None) -> datetime:
    """`zone` is what the heading has in brackets, as in "Time (UTC)". It is for the cells that name none."""
    if _ZONE.fullmatch(zone) and re.fullmatch(r"\d{4}-\d\d-\d\d(?:[T ][\d:.,]+)?", text := str(moment)):
        moment = f"{text} {zone}" if len(text) > 10 else f"{text} 00:00 {zone}"
    elif zone and not _ZONE.fullmatch(zone) and zone.casefold() not in ("local", "local time"):
        raise ValueError(f"unknown time zone {zone[:40]!r} in the heading; write it as (UTC), (+01:00) or (local)")
    return parse_time(moment, timezone)


def _check_reading(value: object) -> None:
    if isinstance(value, Unreadable) and value.cause.startswith("the cell holds the error"):
        raise _BadReading(f"{value.cause}; --skip bad-readings leaves such cells out")
    if isinstance(value, str) and _HISTORIAN_ERROR.fullmatch(value):
        raise _BadReading(f"{value[:40]!r} is a historian's error text; --skip bad-readings leaves such cells out")


def _permit(value: object) -> dict[str, str]:
    """A data frame saves the number 88 as 88.0 if its column has empty cells."""
    text = to_text(value)
    if NOTHING.fullmatch(text):
        return {}
    return {"permit": re.sub(r"^(\d+)\.0$", r"\1", text)}


def _result(column: Column, value: object, kind: str | None) -> Result | None:
    """Only a test needs a known word. Other work may well be "completed", but must not have failed."""
    if kind != "proof_test":
        return "fail" if mentions_failure(value) else None
    try:
        return to_result(column.heading, value)
    except ValueError as error:
        raise ValueError(f"{error}; if this column holds no results, give --column '{column.heading[:80]}='") from None


def _settle_end(event: dict[str, Any]) -> None:
    """Mark the row as a work order, or say why it is none."""
    end = event.setdefault("end", None)
    if "time" not in event:
        raise ValueError("in a table with ends, each row needs its start")
    if end and event.get("type") not in (*ENDED_BY, *DONE_AT_THE_END):
        raise ValueError(f"only these types can have an end: {', '.join((*ENDED_BY, *DONE_AT_THE_END))}")
    if end and datetime.fromisoformat(end) < datetime.fromisoformat(event["time"]):
        raise ValueError(f"it ends at {end}, before it starts at {event['time']}")


def _called_off(reading: RowReading) -> str | None:
    """Give the word, in a column that is not read, which says that work was never done."""
    for column, value in reading.cells.items():
        if is_passed_over(column) and calls_off(column.heading, value, reading.event):
            return str(value)[:40]
    return None


def _is_lost_reading(reading: RowReading) -> bool:
    """Whether all that a row was to tell has been skipped."""
    return bool(reading.skipped) and not reading.situation and reading.event.get("type", "situation") in _READINGS


def _event(reading: RowReading) -> dict[str, Any]:
    if _is_lost_reading(reading):
        return {}
    if reading.situation:
        return {"type": "situation"} | reading.event | {"factors": reading.situation}
    return reading.event
