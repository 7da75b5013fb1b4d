"""The rows of a CSV file or a worksheet."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from knowledge_base.errors import InputError, Problem
from knowledge_base.readers.text import MAX_BYTES, read_bytes, read_text

MAX_ROWS = 2**20  # as in a spreadsheet
MAX_COLUMNS = 500
MAX_UNPACKED_BYTES = 512 * 2**20

_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
_CALCULATE_ON_LOAD = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")


class Unreadable(NamedTuple):
    """Stands in for a cell's value. It is an error only if the cell is needed."""

    cause: str


class Formatted(float):
    """A number whose cell format shows a unit. That is empty for a percentage, whose value is a fraction already."""

    unit: str


class Row(NamedTuple):
    """A row that is not empty."""

    line: int
    number: int
    cells: list[object]
    """Text is trimmed, and an empty cell is None."""
    mark: str = ""
    """How a person would see that it is not like the others: hidden, or struck through."""


@dataclass(frozen=True)
class Sheet:
    path: Path
    rows: Callable[[], Iterator[Row]]
    """Those that are not empty."""
    title: str = ""
    delimiter: str = ""

    def __str__(self) -> str:
        return f"{self.path}:{self.title}" if self.title else str(self.path)

    def place(self, row: Row, column: int | None = None) -> str:
        if self.title:
            return f"{self}!{_letters(column or 0)}{row.number}"
        return f"{self}:{row.line}" if column is None else f"{self}:{row.line} (cell {_letters(column)}{row.number})"


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in _OTHER_WORKBOOKS:
        raise InputError(Problem(str(path), f"{path.suffix} workbooks cannot be read; save it as .xlsx"))
    return path.suffix.lower() in _WORKBOOKS


def csv_sheets(
    path: Path, limit: int = MAX_BYTES, encoding: str | None = None, notes: list[Problem] | None = None
) -> list[Sheet]:
    """The file as each possible delimiter would split it. The header will tell which is right."""
    text = read_text(path, limit, encoding, notes)
    delimiters = ",;\t|"
    if stated := re.match(r'(?i)"?sep=([,;\t|])"?[,;\t]*\n', text):
        delimiters, text = stated[1], text[stated.end() - 1 :]
    return [Sheet(path, partial(_csv_rows, path, text, each), delimiter=each) for each in delimiters]


def workbook_sheets(path: Path, limit: int = MAX_BYTES) -> list[Sheet]:
    from openpyxl import load_workbook

    data = io.BytesIO(read_bytes(path, limit))
    with _damage(path):
        archive = zipfile.ZipFile(data)
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(Problem(str(path), f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB"))
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            sheets = load_workbook(data, read_only=True, data_only=True, keep_links=False).worksheets
        heads = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
    is_uncalculated = any(map(_CALCULATE_ON_LOAD.search, heads))  # openpyxl's own flag is true where this is absent
    return [Sheet(path, partial(_workbook_rows, path, sheet, is_uncalculated), sheet.title) for sheet in sheets]


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _csv_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), 1
    try:
        for number, texts in enumerate(reader, 1):
            if number > MAX_ROWS or len(texts) > MAX_COLUMNS:
                raise too_large(f"{path}:{line}")
            if any(cells := [each.strip() or None for each in texts]):
                yield Row(line, number, list(cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(Problem(f"{path}:{line}", f"not valid CSV; check the quotation marks ({error})")) from None


def too_large(place: str) -> InputError:
    return InputError(Problem(place, f"a table has at most {MAX_ROWS:,} rows and {MAX_COLUMNS} columns"))


@contextmanager
def _damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        cause = f"not an xlsx workbook, or a damaged or password-protected one ({str(error)[:100]})"
        raise InputError(Problem(str(path), cause)) from None


def _workbook_rows(path: Path, sheet: Any, is_uncalculated: bool) -> Iterator[Row]:
    from knowledge_base.readers.tables.worksheet import worksheet_rows

    with _damage(path):
        yield from worksheet_rows(sheet, f"{path}:{sheet.title}", is_uncalculated)
