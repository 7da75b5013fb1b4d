"""A sheet with its header found."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from knowledge_base.errors import InputError, Problem
from knowledge_base.readers.tables.cells import Conventions, to_text
from knowledge_base.readers.tables.sheets import Row, Sheet

_HEADER_WITHIN = 30
_REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "source", "reference")
_HOURS = re.compile(r"[(\[](h|hrs?|hours|1/h|per hour)[)\]]$")  # any other unit must not pass unseen


def slug(text: object) -> str:
    """The same for "Operating hours (h)" and "operating_hours"."""
    return re.sub(r"[\W_]+", "", _HOURS.sub("", str(text).casefold()))


class Column(NamedTuple):
    number: int
    heading: str
    key: str | None
    """None if the heading is not a known one."""

    @property
    def is_remark(self) -> bool:
        return self.key is None and (slug(self.heading) in _REMARKS or self.heading.startswith("#"))


@dataclass
class Table:
    sheet: Sheet
    header: Row
    columns: list[Column]
    conventions: Conventions = field(init=False)

    def __post_init__(self) -> None:
        self.conventions = Conventions(self._texts, self.sheet.delimiter)

    def problem(self, row: Row, column: Column | None, message: str) -> Problem:
        return Problem(self.sheet.place(row, column.number if column else None), message)

    def records(self, problems: list[Problem]) -> Iterator[tuple[Row, dict[Column, object]]]:
        """The filled cells of each row below the header."""
        by_number = {column.number: column for column in self.columns}
        for row in self._rows():
            filled = {number: value for number, value in enumerate(row.cells) if value is not None}
            if len(filled) == 1 and str(row.cells[0]).startswith(("# ", "```")):
                continue
            if stray := filled.keys() - by_number.keys():
                hint = "; a decimal comma or a list needs quotation marks" if self.sheet.delimiter == "," else ""
                problems.append(Problem(self.sheet.place(row, min(stray)), f"this cell is under no heading{hint}"))
            else:
                yield row, {by_number[number]: value for number, value in filled.items()}

    def _rows(self) -> Iterator[Row]:
        return (row for row in self.sheet.rows() if row.number > self.header.number and row.cells != self.header.cells)

    def _texts(self) -> Iterator[str]:
        """The cells that can show how the table writes its numbers and dates."""
        words = {c.number for c in self.columns if c.is_remark or c.key in ("name", "id", "label", "note", "values")}
        for row in self._rows():
            yield from (cell for number, cell in enumerate(row.cells) if isinstance(cell, str) and number not in words)


def find_table(sheets: Sequence[Sheet], keys: Mapping[str, str], needed: Sequence[str]) -> Table:
    """Take as the header the row that has the most known headings. `keys` gives the key of each known heading."""
    known = {slug(heading): key for heading, key in keys.items()}
    candidates: list[tuple[Sheet, Row]] = []
    for sheet in sheets:
        with suppress(*([InputError] if sheet.delimiter else [])):  # a wrong delimiter can make good CSV look bad
            for row in islice(sheet.rows(), _HEADER_WITHIN):
                candidates.append((sheet, row))

    def fitness(candidate: tuple[Sheet, Row]) -> tuple[int, int]:
        found = {known.get(slug(cell)) for cell in candidate[1].cells if isinstance(cell, str)} - {None}
        return len(found.intersection(needed)), len(found)

    best = max(candidates, key=fitness, default=None)
    if best is None or not fitness(best)[1]:
        expected = ", ".join(list(dict.fromkeys(keys.values()))[:8])
        raise InputError(Problem(str(sheets[0]), f"found no header row; expected headings such as {expected}"))
    sheet, header = best
    table = Table(sheet, header, [])
    problems = []
    for number, cell in enumerate(header.cells):
        if cell is None:
            continue
        try:
            column = Column(number, to_text(cell), known.get(slug(cell)))
        except ValueError as error:
            raise InputError(Problem(sheet.place(header, number), str(error))) from None
        if not column.is_remark and any((c.key or c.heading) == (column.key or column.heading) for c in table.columns):
            problems.append(table.problem(header, column, f"the column {column.heading[:80]!r} comes twice"))
        table.columns.append(column)
    for key in needed:
        if all(column.key != key for column in table.columns):
            problems.append(table.problem(header, None, f"the table needs a column {key!r}"))
    if problems:
        raise InputError(*problems)
    return table
