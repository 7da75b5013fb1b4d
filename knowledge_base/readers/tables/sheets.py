"""The rows of a CSV file or a worksheet. What is past a limit is refused before any row is read in earnest."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from knowledge_base.errors import InputError, Problem
from knowledge_base.readers.text import MAX_BYTES, read_bytes, read_text, text_lines

MAX_ROWS = 2**20  # as in a spreadsheet
MAX_COLUMNS = 500
MAX_STREAMED_COLUMNS = 2**14
MAX_UNPACKED_BYTES = 512 * 2**20

# What a workbook may hold, for each byte that its file may have. Real ones pack by ten times or so.
_UNPACKED_BYTES_A_BYTE = 32
_ELEMENTS_A_BYTE = 1 / 2
_STYLE_ELEMENTS_A_BYTE = 1 / 32
_CHUNK_BYTES = 2**20

_DELIMITERS = ",;\t|"
_STATED_DELIMITER = re.compile(r'"?sep=([,;\t|])"?[,;\t]*\n', re.IGNORECASE)
_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
_CALCULATE_ON_LOAD = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")
_END_OF_ROW = re.compile(rb"</(?:\w{1,20}:)?row>")


class Unreadable(NamedTuple):
    """It stands in for a cell's value, and is an error only if the cell is needed."""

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
    """A worksheet, or a CSV file as one delimiter splits it."""

    path: Path
    rows: Callable[[], Iterator[Row]]
    """Gives those that are not empty, from the first, at each call."""
    title: str = ""
    delimiter: str = ""

    def __str__(self) -> str:
        return f"{self.path}:{self.title}" if self.title else str(self.path)

    def place(self, row: Row, column: int | None = None) -> str:
        if self.title:
            return f"{self}!{_letters(column or 0)}{row.number}"
        if column is None:
            return f"{self}:{row.line}"
        return f"{self}:{row.line} (cell {_letters(column)}{row.number})"


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in _OTHER_WORKBOOKS:
        raise InputError(Problem(str(path), f"{path.suffix} workbooks cannot be read; save it as .xlsx"))
    return path.suffix.lower() in _WORKBOOKS


def csv_sheets(
    path: Path, limit: int = MAX_BYTES, encoding: str | None = None, notes: list[Problem] | None = None
) -> list[Sheet]:
    """Give the file as each possible delimiter would split it. The header will tell which is right."""
    text = read_text(path, limit, encoding, notes)

    def lines() -> Iterator[str]:
        return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))

    sheets = _delimited(path, lines, MAX_COLUMNS)
    if text.count("\n") + (not text.endswith("\n")) > MAX_ROWS:
        has_quotes = '"' in text  # a quoted cell may hold line ends
        if not has_quotes or all(_has_too_many_rows(lines(), sheet.delimiter) for sheet in sheets):
            raise too_large(str(path))
    return sheets


def streamed_csv_sheets(path: Path) -> list[Sheet]:
    """As `csv_sheets`, for a file of any length. It is never held in memory."""
    return _delimited(path, partial(text_lines, path), MAX_STREAMED_COLUMNS)


def workbook_sheets(path: Path, limit: int = MAX_BYTES) -> list[Sheet]:
    """`limit` is the size that the file may have. The limits on what it unpacks to follow from that."""
    data = io.BytesIO(read_bytes(path, limit))
    with _damage(path):
        archive = zipfile.ZipFile(data)
        _check_contents(path, archive, limit)

        from openpyxl import load_workbook  # it is slow to import

        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            sheets = load_workbook(data, read_only=True, data_only=True, keep_links=False).worksheets
        heads = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
    is_uncalculated = any(map(_CALCULATE_ON_LOAD.search, heads))  # openpyxl's own flag is true where this is absent
    return [Sheet(path, partial(_workbook_rows, path, sheet, is_uncalculated), sheet.title) for sheet in sheets]


def too_large(place: str) -> InputError:
    return InputError(Problem(place, f"a table has at most {MAX_ROWS:,} rows and {MAX_COLUMNS} columns"))


def _letters(column: int) -> str:
    """Name a column as a spreadsheet does: A for 0, and AA for 26."""
    first = _letters(column // 26 - 1) if column >= 26 else ""
    return first + chr(ord("A") + column % 26)


def _delimited(path: Path, lines: Callable[[], Iterator[str]], most_columns: int) -> list[Sheet]:
    stated = _STATED_DELIMITER.match(next(lines(), ""))
    return [
        Sheet(path, partial(_csv_rows, path, lines, each, most_columns, skips_first=bool(stated)), delimiter=each)
        for each in (stated[1] if stated else _DELIMITERS)
    ]


def _csv_rows(
    path: Path, lines: Callable[[], Iterator[str]], delimiter: str, most_columns: int, *, skips_first: bool
) -> Iterator[Row]:
    source = lines()
    skipped = len(list(islice(source, int(skips_first))))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for number, texts in enumerate(reader, skipped + 1):
            if len(texts) > most_columns:
                raise InputError(Problem(f"{path}:{line}", f"a table has at most {most_columns:,} columns"))
            cells: list[object] = [each.strip() or None for each in texts]
            if any(cells):
                yield Row(line, number, cells)
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(Problem(f"{path}:{line}", f"not valid CSV; check the quotation marks ({error})")) from None


def _has_too_many_rows(lines: Iterable[str], delimiter: str) -> bool:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return next(islice(reader, MAX_ROWS, None), None) is not None
    except csv.Error:  # no table can be read with this delimiter
        return True


def _check_contents(path: Path, archive: zipfile.ZipFile, limit: int) -> None:
    """Refuse a workbook that would take too long to parse. Counting its XML elements is a hundred times quicker."""
    most_bytes = min(limit * _UNPACKED_BYTES_A_BYTE, MAX_UNPACKED_BYTES)
    if sum(part.file_size for part in archive.infolist()) > most_bytes:
        raise InputError(Problem(str(path), f"unpacks to more than the limit of {most_bytes >> 20} MiB"))
    elements_left = limit * _ELEMENTS_A_BYTE
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels")):
            continue
        elements = 0
        rows = 0
        for chunk in _chunks(archive, part):
            elements += chunk.count(b"<") - chunk.count(b"</")
            rows += len(_END_OF_ROW.findall(chunk))
            if rows > MAX_ROWS:
                raise too_large(str(path))
            is_styles = part.filename.endswith("styles.xml")
            if elements > elements_left or (is_styles and elements > limit * _STYLE_ELEMENTS_A_BYTE):
                cause = "the workbook has too many cells or formats; copy the table to a new one, or save it as CSV"
                raise InputError(Problem(str(path), cause))
        elements_left -= elements


def _chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """Give a part's XML in pieces that split no short tag."""
    with archive.open(part) as source:
        carried = b""
        while chunk := source.read(_CHUNK_BYTES):
            chunk = carried + chunk
            cut = chunk.rfind(b"<", -30)
            if cut < 0:
                cut = len(chunk)
            carried = chunk[cut:]
            yield chunk[:cut]
        yield carried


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
