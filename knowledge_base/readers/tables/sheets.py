"""The rows of a CSV file or a worksheet."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from knowledge_base.errors import InputError, Problem
from knowledge_base.readers.text import MAX_BYTES, read_bytes, read_text

MAX_ROWS = 2**20  # as in a spreadsheet
MAX_COLUMNS = 500
MAX_UNPACKED_BYTES = 512 * 2**20

_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_FORMULA = re.compile(rb"[<:]f[ >/]")


class Unreadable(NamedTuple):
    """Stands in for a cell's value. It is an error only if the cell is needed."""

    cause: str


class Row(NamedTuple):
    line: int
    number: int
    cells: list[object]
    """Text is trimmed, and an empty cell is None."""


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
    data = read_bytes(path, limit)

    @cache
    def book(values: bool) -> Any:
        from openpyxl import load_workbook

        return load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    with _damage(path):
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(Problem(str(path), f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB"))
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            titles = [sheet.title for sheet in book(True).worksheets]
    return [Sheet(path, partial(_workbook_rows, path, book, title), title) for title in titles]


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _csv_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), 1
    try:
        for number, texts in enumerate(reader, 1):
            if number > MAX_ROWS or len(texts) > MAX_COLUMNS:
                raise _too_large(f"{path}:{line}")
            if any(cells := [each.strip() or None for each in texts]):
                yield Row(line, number, list(cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(Problem(f"{path}:{line}", f"not valid CSV; check the quotation marks ({error})")) from None


def _too_large(place: str) -> InputError:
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


def _workbook_rows(path: Path, book: Callable[[bool], Any], title: str) -> Iterator[Row]:
    with _damage(path):
        with book(True)[title]._get_source() as source:  # a read-only sheet has no public way to its merged cells
            xml = source.read()
        merged = {(top[1].decode(), int(top[2])): int(top[3]) for top in _MERGED.finditer(xml)}
        formulas = _cells(book(False)[title]) if _FORMULA.search(xml) else None
        del xml
        carried: dict[int, tuple[int, object]] = {}  # by column: the last row of a merged cell, and its value
        for number, cells in enumerate(_cells(book(True)[title]), 1):
            if number > MAX_ROWS:
                raise _too_large(f"{path}:{title}")
            written = next(formulas) if formulas else cells
            values = [_value(cell, formula) for cell, formula in zip(cells, written, strict=True)]
            if values.count(None) == len(values):
                continue
            if any(value is not None for value in values[MAX_COLUMNS:]):
                raise _too_large(f"{path}:{title}")
            del values[MAX_COLUMNS:]
            for column, value in enumerate(values) if merged else ():
                if last := merged.get((_letters(column), number)):
                    carried[column] = last, value
            for column, (last, value) in carried.items():
                if number <= last:
                    values += [None] * (column + 1 - len(values))
                    values[column] = value
            yield Row(number, number, values)


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state too few rows
    rows = sheet.iter_rows()
    while True:
        with warnings.catch_warnings(action="ignore"):
            row = next(rows, None)
        if row is None:
            return
        yield row


def _value(cell: Any, written: Any) -> object:
    if cell.data_type == "e":
        return Unreadable(f"the cell holds the error {cell.value}")
    if cell.value is None and written.data_type == "f" and cell.data_type != "str":
        return Unreadable("the formula has no saved result; open the workbook in a spreadsheet program and save it")
    return cell.value.strip() or None if isinstance(cell.value, str) else cell.value
