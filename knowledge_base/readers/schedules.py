"""A maintenance system's schedule, from CSV or xlsx: a row for each job."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from knowledge_base.errors import InputError, Problem
from knowledge_base.quantities import unit_named
from knowledge_base.readers.tables.cells import to_boolean
from knowledge_base.readers.tables.history_columns import HistoryColumns
from knowledge_base.readers.tables.history_rows import HistoryRows, RowReading
from knowledge_base.readers.tables.sheets import Sheet
from knowledge_base.readers.tables.table import Column, Table, slug
from knowledge_base.readers.work_orders import Record

MAX_SCHEDULE_BYTES = 2**20
_ROWS = 10_000
_DURATION_UNIT = re.compile(r"(?i)(?<![a-z])dur|^\W*(?:uom|un|units?|time.?units?|units?.of.(?:time|measure\w*))\W*$")

_SYNONYMS = {
    "id": ("work order", "order", "wo", "wonum", "job"),
    "unit": ("equipment", "asset", "assetnum", "tag"),
    "note": ("description", "short text"),
    "time": ("scheduled start", "planned start", "schedstart"),
    "end": ("scheduled finish", "scheduled end", "planned finish", "planned end", "schedfinish"),
    "for_hours": ("duration",),
    "online": ("online",),
}
_TRUTHS = ("stops", "online")
_USED = ("id", "unit", "basic_event", "note", "time", "date", "end", "end_date", "for_hours", *_TRUTHS)
_NEEDED = {
    "'unit' or 'equipment'": {"unit", "basic_event"},
    "'start'": {"time", "date"},
    "'end' or 'duration'": {"end", "end_date", "for_hours"},
}


class _JobColumns(HistoryColumns):
    """Only `stops` and `online` say what a job does to its equipment. The kind of work is passed over."""

    def __init__(self) -> None:
        super().__init__((), None, {})
        self.knows_factors = True
        self._headings = {heading: key for heading, key in self._headings.items() if key in _USED}
        self._headings |= {slug(heading): key for key, headings in _SYNONYMS.items() for heading in headings}

    def errors(self, table: Table) -> Iterator[Problem]:
        for wanted, keys in _NEEDED.items():
            if keys.isdisjoint(column.key for column in table.columns):
                yield table.problem(table.header, None, f"a schedule needs a column {wanted}")

    def _holds_events(self, sheet: Sheet) -> bool:
        try:
            return not any(self.errors(self._table([sheet])))
        except InputError:
            return False


class _JobRows(HistoryRows):
    """Each row is read as an outage."""

    def _read_cells(self, reading: RowReading) -> Iterator[Problem]:
        yield from self._add_duration_unit(reading)
        yield from super()._read_cells(reading)

    def _add_duration_unit(self, reading: RowReading) -> Iterator[Problem]:
        """A duration's unit may stand in a column of its own. To pass that over would read days as hours."""
        cells = reading.cells
        duration = self._columns.get("for_hours")
        if duration not in cells or duration.unit or re.search("[a-zA-Z:]", str(cells[duration])):
            return
        for column, value in cells.items():
            unit = None if column.key else unit_named(str(value))
            if not unit or unit.dimension != "duration":
                continue
            if _DURATION_UNIT.search(column.heading):
                cells[duration] = f"{cells[duration]} {value}"
            elif len(str(value)) > 1:  # a single letter is more often a shift or a priority
                cause = f"is {value!r} the duration's unit? Head this 'duration unit', or that 'duration (hours)'"
                yield self._table.problem(reading.row, column, cause)

    def _read(self, column: Column, value: object, reading: RowReading) -> None:
        reading.event["type"] = "outage"
        if column.key in _TRUTHS:
            reading.event[column.key] = to_boolean(value)
        elif column.key in _USED:
            super()._read(column, value, reading)
        elif not _DURATION_UNIT.search(column.heading) or not unit_named(str(value)):
            reading.event.setdefault("columns", {})[_unquoted(column.heading)] = _unquoted(_as_shown(value))

    def _hidden_failures(self, reading: RowReading) -> Iterator[Problem]:
        """A job earns no credit, so no word in its row can belie it."""
        return iter(())


def read_schedule(path: Path, timezone: str | None, notify: Callable[[Problem], None]) -> list[Record]:
    """(place, job), with the keys `start` and `end` or `for_hours`, and perhaps `stops`, `online` and `columns`."""
    layout = _JobColumns()
    problems: list[Problem] = []
    tables = layout.tables(path, MAX_SCHEDULE_BYTES, notify)
    rows = (row for table in tables for row in _JobRows(table, layout, timezone, False, notify).records(problems))
    records = list(islice(rows, _ROWS + 1))
    if not problems and not 0 < len(records) <= _ROWS:
        problems.append(Problem(str(path), f"a schedule has 1 to {_ROWS:,} rows"))
    if problems:
        raise InputError(*problems)
    return [(place, _job(row)) for place, row in records]


def _job(row: dict[str, Any]) -> dict[str, Any]:
    return {"start" if key == "time" else key: _unquoted(value) for key, value in row.items() if key != "type"}


def _as_shown(value: object) -> str:
    """A cell of the planner's own is only carried along, so whatever it holds is taken as text."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _unquoted(value: object) -> object:
    """An export puts an apostrophe before what a spreadsheet would take for a formula."""
    return value[1:] if isinstance(value, str) and value.startswith(("'=", "'+", "'-", "'@")) else value
