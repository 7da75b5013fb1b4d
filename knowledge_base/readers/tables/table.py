"""A sheet with its header found."""

import re
import unicodedata
from collections.abc import Container, Iterator, Mapping, Sequence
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
_WITH_UNIT = re.compile(r"(.+?)(?:[(\[]([^()\[\]]+)[)\]]|[\s,_]((?:per[ _]|1 ?/).+)|(/.+|%))", re.I | re.S)


def slug(text: object) -> str:
    """The same for "Operating hours (h)" and "operating_hours"."""
    return re.sub(r"[\W_]+", "", _HOURS.sub("", str(text).casefold()))


def split_unit(heading: object) -> tuple[str, str]:
    """("rate", "per year") for "Rate (per year)" and "rate_per_year". The first part is a slug."""
    match = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", str(heading)[:200]))
    if not match:
        return slug(heading), ""
    return slug(match[1]), (match[2] or match[4] or match[3].replace("_", " ")).strip()


class Column(NamedTuple):
    number: int
    heading: str
    key: str | None
    """None if the heading is not a known one."""
    unit: str = ""

    @property
    def is_remark(self) -> bool:
        return self.key is None and (slug(self.heading) in _REMARKS or self.heading.startswith("#"))


@dataclass
class Table:
    sheet: Sheet
    header: Row
    columns: list[Column]
    conventions: Conventions = field(init=False)
    _marked: dict[str, list[Row]] = field(init=False, default_factory=dict)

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
            if row.mark:
                self._marked.setdefault(row.mark, []).append(row._replace(cells=[]))
            if stray := filled.keys() - by_number.keys():
                hint = "; a decimal comma or a list needs quotation marks" if self.sheet.delimiter == "," else ""
                problems.append(Problem(self.sheet.place(row, min(stray)), f"this cell is under no heading{hint}"))
            else:
                yield row, {by_number[number]: value for number, value in filled.items()}

    def notices(self) -> list[Problem]:
        """Of the records that were read: whoever hid or struck one may think that it is left out."""
        return [marked_rows(self.sheet, rows) for rows in self._marked.values()]

    def _rows(self) -> Iterator[Row]:
        return (row for row in self.sheet.rows() if row.number > self.header.number and row.cells != self.header.cells)

    def _texts(self) -> Iterator[str]:
        """The cells that can show how the table writes its numbers and dates."""
        words = {c.number for c in self.columns if c.is_remark or c.key in ("name", "id", "label", "note", "values")}
        for row in self._rows():
            yield from (cell for number, cell in enumerate(row.cells) if isinstance(cell, str) and number not in words)


def marked_rows(sheet: Sheet, rows: Sequence[Row]) -> Problem:
    more = f", like {len(rows) - 1} more" if len(rows) > 1 else ""
    cause = f"this row is {rows[0].mark}{more}, but is read all the same; to leave a row out, delete it"
    return Problem(sheet.place(rows[0]), cause, "warning")


def first_rows(sheets: Sequence[Sheet]) -> Iterator[tuple[Sheet, Row]]:
    """Those that may be the header."""
    for sheet in sheets:
        with suppress(*([InputError] if sheet.delimiter else [])):  # a wrong delimiter can make good CSV look bad
            yield from ((sheet, row) for row in islice(sheet.rows(), _HEADER_WITHIN))


def find_table(
    sheets: Sequence[Sheet], keys: Mapping[str, str], needed: Sequence[str], with_units: Container[str] = ()
) -> Table:
    """Take as the header the row that has the most known headings. `keys` gives the key of each known heading.

    The headings of the keys in `with_units` may name a unit, which the caller must then heed.
    """
    known = {slug(heading): key for heading, key in keys.items()}

    def meaning(heading: object) -> tuple[str | None, str]:
        name, unit = split_unit(heading)
        return (known[name], unit) if known.get(name, "") in with_units else (known.get(slug(heading)), "")

    def fitness(candidate: tuple[Sheet, Row]) -> tuple[int, int]:
        found = {meaning(cell)[0] for cell in candidate[1].cells if isinstance(cell, str)} - {None}
        return len(found.intersection(needed)), len(found)

    best = max(first_rows(sheets), key=fitness, default=None)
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
            column = Column(number, to_text(cell), *meaning(cell))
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
