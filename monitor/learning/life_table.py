"""Life tables, from CSV or xlsx: one row for each stretch of constant conditions.

Without the column `unit`, each row is a unit. `start` defaults to 0 and `count` to 1. A heading may name the unit of
time, as in `stop (days)`. Time before or between a unit's rows passes in the next row's conditions. `notes`, and a
heading that begins with `#`, are ignored. A failure with a `last_good` was only found at `stop`, and happened after
that age.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from knowledge_base.errors import MAX_PROBLEMS, InputError, Problem
from knowledge_base.quantities import hours
from knowledge_base.readers.tables.cells import to_boolean, to_text
from knowledge_base.readers.tables.sheets import Row, csv_sheets, is_workbook, workbook_sheets
from knowledge_base.readers.tables.table import Column, Table, find_table
from monitor.learning.stretches import NO_TEST, TEST, Stretches

_HEADINGS = {key: key for key in ("unit", "start", "stop", "failed", "count", "last_good")}
_NEEDED = ("stop", "failed")
_AGES = ("start", "stop", "last_good")
_T = TypeVar("_T")

Level = float | str


@dataclass(frozen=True)
class LifeTable:
    """The lives in one file. A factor is a column of conditions, and its first level is the normal one."""

    source: str
    factors: dict[str, list[Level]]
    situations: list[tuple[Level, ...]]
    stretches: Stretches
    units: int
    warnings: tuple[Problem, ...] = ()


class _Record(NamedTuple):
    start: float
    stop: float
    failed: bool
    units: int
    situation: tuple[Level, ...]
    row: Row
    last_good: float | None


class _Stretch(NamedTuple):
    """One row of `Stretches`."""

    start: float
    stop: float
    situation: int
    new_life: bool
    watched: float = 0.0
    deep: float = 0.0
    test: int = NO_TEST
    failures: float = 0.0


def level_name(level: Level) -> str:
    return level if isinstance(level, str) else f"{level:.12g}"


def read_life_table(path: Path) -> LifeTable:
    warnings: list[Problem] = []
    table = _table(path, warnings)
    conditions = [column for column in table.columns if column.key is None and not column.is_remark]
    problems: list[Problem] = []
    lives: dict[object, list[_Record]] = {}
    situations: dict[tuple[Level, ...], int] = {}
    spellings: dict[tuple[Column, str], str] = {}
    for row, cells in table.records(problems):
        try:
            unit, record = _Cells(table, row, cells).record(conditions, spellings)
            lives.setdefault(unit, []).append(record)
            situations.setdefault(record.situation, len(situations))
        except InputError as error:
            problems += error.problems
        if len(problems) >= MAX_PROBLEMS:
            break
    rows = [row for life in lives.values() for row in _stretches_of_life(table, life, situations, problems)]
    if problems:
        raise InputError(*problems[:MAX_PROBLEMS])
    if not rows:
        raise InputError(Problem(str(path), "the table has no rows"))
    factors = {c.heading: list(dict.fromkeys(each[i] for each in situations)) for i, c in enumerate(conditions)}
    units = sum(max(record.units for record in life) for life in lives.values())
    stretches = Stretches._make(np.array(column) for column in zip(*rows, strict=True))
    return LifeTable(str(path), factors, list(situations), stretches, units, (*warnings, *table.notices()))


def _table(path: Path, warnings: list[Problem]) -> Table:
    if not is_workbook(path):
        return find_table(csv_sheets(path, notes=warnings), _HEADINGS, _NEEDED, _AGES)
    sheets = workbook_sheets(path)
    table = find_table(sheets, _HEADINGS, _NEEDED, _AGES)
    titles = []
    for sheet in sheets:
        with suppress(InputError):
            titles.append(find_table([sheet], _HEADINGS, _NEEDED, _AGES).sheet.title)
    if len(titles) > 1:
        raise InputError(Problem(str(path), f"both {titles[0]!r} and {titles[1]!r} hold lives; put them on one sheet"))
    return table


def _stretches_of_life(
    table: Table, life: list[_Record], situations: dict[tuple[Level, ...], int], problems: list[Problem]
) -> list[_Stretch]:
    """Time that no row covers wears the unit in the conditions of the next row, but nobody watched it."""
    stretches: list[_Stretch] = []
    age = 0.0
    previous = life[0]
    records = sorted(life, key=lambda each: (each.start, each.stop))
    sound_at = records[0].start  # when it was first watched, or last mended
    for record in records:
        situation = situations[record.situation]
        if record.start < age:
            other = table.sheet.place(previous.row)
            cause = f"this stretch starts at {record.start:g}, before the same unit's at {other} stops at {age:g}"
            problems.append(table.problem(record.row, None, f"{cause}; a replaced unit needs a new name"))
        elif record.start > age:
            stretches.append(_Stretch(age, record.start, situation, new_life=not stretches))
        units = float(record.units)
        failures = units if record.failed else 0.0
        stretches.append(_Stretch(record.start, record.stop, situation, not stretches, units, failures=failures))
        if record.last_good is not None and record.last_good < sound_at:
            cause = f"last_good is {record.last_good:g}, but the unit was first watched or last mended at {sound_at:g}"
            problems.append(table.problem(record.row, None, cause))
        elif record.last_good is not None:
            _add_inspections(stretches, record.last_good)
        if record.failed:
            sound_at = record.stop
        age = record.stop
        previous = record
    return stretches


def _add_inspections(stretches: list[_Stretch], last_good: float) -> None:
    """One that finds the failure of the last stretch, and the one before it, which found the unit sound."""
    stretches[-1] = stretches[-1]._replace(test=TEST)
    index = len(stretches) - 1
    while stretches[index].start > last_good:
        index -= 1
    whole = stretches[index]
    before = whole._replace(stop=last_good, test=TEST, failures=0.0)
    after = whole._replace(start=last_good, new_life=False)
    stretches[index : index + 1] = before, after


class _Cells:
    """One row, read cell by cell so that an error can name its place."""

    def __init__(self, table: Table, row: Row, cells: dict[Column, object]) -> None:
        self._table = table
        self._row = row
        self._cells = cells
        self._known = {column.key: column for column in table.columns}

    def record(self, conditions: list[Column], spellings: dict[tuple[Column, str], str]) -> tuple[object, _Record]:
        """With its unit. Without that column, each row is a unit of its own."""
        known = self._known
        unit = self._read(known["unit"], to_text) if "unit" in known else self._row.number
        start = self._read(known["start"], partial(self._age, "start")) if "start" in known else 0.0
        stop = self._read(known["stop"], partial(self._age, "stop"))
        failed = self._read(known["failed"], self._truth)
        count = self._read(known["count"], self._count) if known.get("count") in self._cells else 1
        if stop < start:
            raise self._error(known["stop"], f"{stop:g} is before the start, {start:g}")
        if failed and stop == 0:
            raise self._error(known["stop"], "no life law has a failure at age 0; leave out what was dead on arrival")
        levels = []
        for column in conditions:
            level = self._read(column, self._level)
            levels.append(spellings.setdefault((column, level.casefold()), level) if isinstance(level, str) else level)
        return unit, _Record(start, stop, failed, count, tuple(levels), self._row, self._last_good(stop, failed))

    def _last_good(self, stop: float, failed: bool) -> float | None:
        """None if the time of the failure is known, or there is none."""
        column = self._known.get("last_good")
        if column not in self._cells:
            return None
        age = self._read(column, partial(self._age, "last_good"))
        if age > stop:
            raise self._error(column, f"{age:g} is after the stop, {stop:g}")
        if age == stop:
            return None
        if not failed:
            raise self._error(
                column, "nothing failed in this row; stop it at the last inspection, and leave this empty"
            )
        return age

    def _read(self, column: Column, convert: Callable[[object], _T]) -> _T:
        if column not in self._cells:
            raise self._error(column, "the cell is empty")
        try:
            return convert(self._cells[column])
        except ValueError as error:
            raise self._error(column, str(error)) from None

    def _error(self, column: Column, cause: str) -> InputError:
        return InputError(self._table.problem(self._row, column, f"{column.heading[:80]}: {cause}"))

    def _age(self, key: str, cell: object) -> float:
        """In hours, if a unit is named. One heading's unit also holds for the other columns."""
        units = [self._known[each].unit for each in (key, *_AGES) if each in self._known]
        if not 0 <= (age := hours(self._table.conventions.quantity(cell, next(filter(None, units), "")))) < inf:
            raise ValueError(f"must be 0 or more, not {age:g}")
        return float(age)

    def _truth(self, cell: object) -> bool:
        return to_boolean(re.sub(r"^([01])[.,]0+$", r"\1", to_text(cell)))

    def _count(self, cell: object) -> int:
        count = self._table.conventions.number(cell)
        if not 1 <= count <= 1e12 or count % 1:
            raise ValueError(f"must be a whole number from 1, not {count:g}")
        return int(count)

    def _level(self, cell: object) -> Level:
        try:
            return float(self._table.conventions.number(cell))
        except ValueError as error:
            if "ambiguous" in str(error):
                raise
            return to_text(cell)
