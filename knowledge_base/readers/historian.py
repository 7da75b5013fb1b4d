"""A historian's export, from CSV or xlsx: a column for each tag, or a row for each reading.

Historians write a tag at a time, or the newest reading first. So the readings are put in order in a temporary SQLite
file, which keeps the memory flat however many there are.
"""

import re
import sqlite3
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from knowledge_base.errors import MAX_PROBLEMS, InputError, Problem
from knowledge_base.plant import Plant
from knowledge_base.readers.historian_tags import Tags, without_unit
from knowledge_base.readers.historian_times import Order, Times
from knowledge_base.readers.tables.cells import Conventions
from knowledge_base.readers.tables.sheets import (
    Row,
    Sheet,
    Unreadable,
    is_workbook,
    streamed_csv_sheets,
    workbook_sheets,
)
from knowledge_base.readers.tables.table import Column, Table, find_table, first_rows, slug
from knowledge_base.readers.times import zone

MAX_WORKBOOK_BYTES = 128 * 2**20
PROGRESS_EVERY = 100_000

_SYNONYMS = {
    "time": ("time", "timestamp", "date time", "ts", "t stamp", "source timestamp"),
    "date": ("date",),
    "tag": ("tag", "tag name", "tag path", "sensor", "point", "point name", "item", "metric", "topic"),
    "value": ("value", "reading", "val"),
    "quality": ("quality", "status", "status code"),
}
KEYS = tuple(_SYNONYMS)
_KEY_OF = {slug(heading): key for key, headings in _SYNONYMS.items() for heading in headings}
_OF_A_TAG = re.compile(r"(.+?)[\W_]+(?:(quality|status(?:.?code)?)|value)\W*", re.IGNORECASE | re.DOTALL)
_TAG = "tag:"
_QUALITY_OF = "quality of:"
_ROWS_THAT_SHOW_NUMBERS = 5000
_NUMBERS_REMEMBERED = 2**14

ExportedReading = tuple[int, str, float | str | None, float | str | None]
"""The time in microseconds since 1970, the sensor's name, the reading, and its quality."""


class Export(NamedTuple):
    sensors: Sequence[str]
    """Those that have readings."""
    total: int
    first_time: int
    readings: Iterator[ExportedReading]
    """They come in the order of time."""


@contextmanager
def read_export(
    path: Path, plant: Plant, columns: Mapping[str, str], progress: Callable[[str], None]
) -> Iterator[Export]:
    """Read a whole export, or raise InputError. `columns` gives the key or sensor that a heading or tag stands for."""
    if not plant.sensors:
        raise InputError(Problem(str(path), "the plant has no `sensors`, so nothing says what these readings mean"))
    tags = Tags(plant, {tag: name for tag, name in columns.items() if not name or name in plant.sensors})
    keys = _KEY_OF | {slug(heading): key for heading, key in columns.items() if not key or key in KEYS}
    readers = [_Rows(table, plant, tags) for table in _tables(path, keys, tags)]
    with closing(sqlite3.connect("")) as database:
        try:
            database.execute("CREATE TABLE readings (time, sensor, reading, quality)")
            for reader in readers:
                database.executemany("INSERT INTO readings VALUES (?, ?, ?, ?)", reader.readings(progress))
            total, first_time = database.execute("SELECT count(*), min(time) FROM readings").fetchone()
            sensors = [name for [name] in database.execute("SELECT DISTINCT sensor FROM readings")]
            ordered = database.execute("SELECT * FROM readings ORDER BY time, rowid")
        except sqlite3.OperationalError as error:
            raise InputError(Problem(str(path), f"cannot be sorted in the temporary folder: {error}")) from None
        if not total:
            example = f"--column 'TAG={next(iter(plant.sensors))}'"
            raise InputError(Problem(str(path), f"found no reading of a sensor; name each one's tag, as in {example}"))
        yield Export(sensors=sensors, total=total, first_time=first_time, readings=ordered)


def _tables(path: Path, keys: Mapping[str, str], tags: Tags) -> list[Table]:
    """Every worksheet that has times is read, since historians start a new one when a sheet is full."""
    if not is_workbook(path):
        return [_table(streamed_csv_sheets(path), keys, tags)]
    sheets = [sheet for sheet in workbook_sheets(path, MAX_WORKBOOK_BYTES) if not sheet.title.startswith("#")]
    with_times = [
        sheet
        for sheet in sheets
        if any(_key(str(cell), keys, tags) in ("time", "date") for _, row in first_rows([sheet]) for cell in row.cells)
    ]
    if not sheets:
        raise InputError(Problem(str(path), "the name of every sheet begins with #, so none is read"))
    return [_table([sheet], keys, tags) for sheet in with_times] or [_table(sheets, keys, tags)]


def _table(sheets: Sequence[Sheet], keys: Mapping[str, str], tags: Tags) -> Table:
    cells = {cell for _, row in first_rows(sheets) for cell in row.cells if isinstance(cell, str)}
    headings = {"time": "time"} | {cell: key for cell in sorted(cells) if (key := _key(cell, keys, tags))}
    table = find_table(sheets, headings, needed=())
    found = {column.key for column in table.columns}
    if found.isdisjoint(("time", "date")):
        cause = "the readings need a column 'time'; name another with --column 'HEADING=time'"
        raise InputError(table.problem(table.header, None, cause))
    if len(found & {"tag", "value"}) == 1 and not any(str(key).startswith(_TAG) for key in found):
        cause = "a row for each reading needs the columns 'tag' and 'value'; name another with --column 'HEADING=tag'"
        raise InputError(table.problem(table.header, None, cause))
    return table


def _key(heading: str, keys: Mapping[str, str], tags: Tags) -> str | None:
    """Say what a column holds: one of the KEYS, a tag's readings, or a tag's qualities."""
    for spelling in (heading, without_unit(heading)):
        if slug(spelling) in keys:
            return keys[slug(spelling)] or None
    if tags.sensors(heading):
        return _TAG + without_unit(heading)
    part = _OF_A_TAG.fullmatch(heading[:500])
    if part and tags.sensors(part[1]):
        return (_QUALITY_OF if part[2] else _TAG) + part[1]
    return None


class _Series(NamedTuple):
    """Where a row holds one tag's reading, and the sensors that read it."""

    sensors: Sequence[str]
    value: Column
    quality: Column | None
    order: Order


class _Rows:
    """The readings in one table."""

    def __init__(self, table: Table, plant: Plant, tags: Tags) -> None:
        self._table = table
        self._plant = plant
        self._tags = tags
        self._columns = {column.key: column for column in table.columns if column.key}
        self._time_columns = [self._columns[key] for key in ("date", "time") if key in self._columns]
        self._times = Times(Conventions(self._time_texts), self._zone_in_heading() or plant.timezone)
        self._numbers = Conventions(self._value_texts, table.sheet.delimiter)
        self._by_tag: dict[object, list[_Series]] = {}
        self._wide = self._series_in_columns()
        self._number = lru_cache(maxsize=_NUMBERS_REMEMBERED)(self._numbers.number)
        self._has_decimal_points = False
        with suppress(ValueError):
            self._has_decimal_points = self._numbers.number("1.234") == 1.234

    def readings(self, progress: Callable[[str], None]) -> Iterator[ExportedReading]:
        """Give them as they stand. After the last, InputError lists the rows that could not be read."""
        problems: list[Problem] = []
        count = 0
        for row in self._rows(problems):
            try:
                for reading in self._readings_in(row):
                    yield reading
                    count += 1
                    if count % PROGRESS_EVERY == 0:
                        progress(f"read {count:,} readings")
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems[:MAX_PROBLEMS])

    def _readings_in(self, row: Row) -> Iterator[ExportedReading]:
        time = None
        for series in self._wide or self._series_named_in(row):
            value = row.cells[series.value.number]
            quality = row.cells[series.quality.number] if series.quality else None
            if value is None and quality is None:
                continue
            if time is None:
                time = self._time(row, series.order)
            for name in series.sensors:
                yield time, name, self._reading(value, name, row, series.value), _plain(quality)

    def _rows(self, problems: list[Problem]) -> Iterator[Row]:
        """Give the rows below the header, each with a cell for every column."""
        header = self._table.header
        width = self._table.columns[-1].number + 1
        for row in self._table.sheet.rows():
            cells = row.cells
            if row.number <= header.number or cells == header.cells:
                continue
            if len(problems) >= MAX_PROBLEMS:
                return
            if len(cells) > width and any(cell is not None for cell in cells[width:]):
                cause = "this cell is under no heading; a decimal comma needs quotation marks"
                problems.append(Problem(self._table.sheet.place(row, width), cause))
                continue
            cells += [None] * (width - len(cells))
            if row.number == header.number + 1 and not any(map(_has_digit, self._time_cells(row))):
                continue  # it gives each column's unit
            yield row

    def _series_in_columns(self) -> list[_Series]:
        if "tag" in self._columns and "value" in self._columns:
            return []
        order = Order()
        found = []
        for key, column in self._columns.items():
            if key.startswith(_TAG):
                tag = key.removeprefix(_TAG)
                sensors = self._tags.claim(tag, self._table.sheet.place(self._table.header, column.number))
                quality = self._columns.get(_QUALITY_OF + tag) or self._columns.get("quality")
                found.append(_Series(sensors or self._tags.sensors(column.heading), column, quality, order))
        return found

    def _series_named_in(self, row: Row) -> list[_Series]:
        column = self._columns.get("tag")
        if column is None:
            return []
        tag = row.cells[column.number]
        if tag not in self._by_tag:
            place = self._table.sheet.place(row, column.number)
            if tag is None:
                raise InputError(Problem(place, "the reading has no tag"))
            self._by_tag[tag] = []
            if sensors := self._tags.claim(str(_plain(tag)).removesuffix(".0"), place):
                series = _Series(sensors, self._columns["value"], self._columns.get("quality"), Order())
                self._by_tag[tag].append(series)
        return self._by_tag[tag]

    def _time(self, row: Row, order: Order) -> int:
        column = self._time_columns[-1]
        cell = row.cells[column.number]
        try:
            if cell is None:
                raise ValueError("the reading has no time")
            if len(self._time_columns) > 1:
                cell = self._times.joined(day=row.cells[self._time_columns[0].number], hour=cell)
            return self._times.read(cell, order)
        except ValueError as error:
            raise InputError(self._table.problem(row, column, str(error))) from None

    def _reading(self, cell: object, name: str, row: Row, column: Column) -> float | str | None:
        """A number is read as the table writes them. Any other text is for the sensor to take or refuse."""
        if not isinstance(cell, str):
            return _plain(cell)
        if self._has_decimal_points and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        if "," in cell and self._plant.sensors[name].decimal_comma:
            return cell
        try:
            return self._number(unicodedata.normalize("NFKC", cell).removesuffix("%"))
        except ValueError as error:
            if "ambiguous" in str(error):
                raise InputError(self._table.problem(row, column, str(error))) from None
            return cell

    def _zone_in_heading(self) -> str | None:
        """As in "Time (UTC)". Any other word in the brackets, such as "local" or "ms", changes nothing."""
        for column in self._time_columns:
            named = column.heading.removeprefix(without_unit(column.heading)).strip(" ()[]")
            if re.fullmatch(r"(?:UTC|GMT)?\s*[-+]\d.*|(?!UTC|GMT)[A-Z]{1,4}T", named):
                cause = f"{named!r} cannot be applied; name a zone such as Europe/Berlin, or give each time its offset"
                raise InputError(self._table.problem(self._table.header, column, cause))
            with suppress(ValueError):
                return zone(named.upper() if named.upper() in ("UTC", "GMT") else named).key
        return None

    def _time_cells(self, row: Row) -> list[object]:
        return [row.cells[column.number] for column in self._time_columns]

    def _time_texts(self) -> Iterator[str]:
        return (cell for row in self._rows([]) for cell in self._time_cells(row) if isinstance(cell, str))

    def _value_texts(self) -> Iterator[str]:
        numbers = [column.number for key, column in self._columns.items() if key == "value" or key.startswith(_TAG)]
        for row in islice(self._rows([]), _ROWS_THAT_SHOW_NUMBERS):
            yield from (cell for number in numbers if isinstance(cell := row.cells[number], str))


def _plain(cell: object) -> float | str | None:
    if cell is None or isinstance(cell, str):
        return cell
    if isinstance(cell, int | float):
        return float(cell)
    return cell.cause if isinstance(cell, Unreadable) else str(cell)


def _has_digit(cell: object) -> bool:
    return cell is not None and any(map(str.isdigit, str(cell)))
