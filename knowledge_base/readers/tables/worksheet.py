"""The filled cells of a worksheet, with what their formats say.

This goes through openpyxl's private parser. Its public rows are padded out to the last formatted cell, which may
be 16,384 columns away, and give either a formula or its result.
"""

import io
import re
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import column_index_from_string
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from knowledge_base.readers.tables.sheets import MAX_COLUMNS, MAX_ROWS, Formatted, Row, Unreadable, too_large

_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|(%|;)|[_*].|\[[^\]]*\]|(/|[^\x00-\x7f])')
_NOT_CALCULATED = "open the workbook in a spreadsheet program, recalculate it and save it"


def worksheet_rows(sheet: Any, place: str, is_uncalculated: bool) -> Iterator[Row]:
    """`is_uncalculated`: the program that wrote the workbook asks for its formulas to be calculated on opening."""
    with sheet._get_source() as source:
        xml = source.read()
    merged = {
        (column_index_from_string(top[1].decode()) - 1, int(top[2])): int(top[3]) for top in _MERGED.finditer(xml)
    }
    carried: dict[int, tuple[int, object]] = {}  # by column: the last row of a merged cell, and its value
    parser = _Parser(sheet, xml, is_uncalculated)
    for number, cells in parser.rows():
        is_hidden = parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true")
        if not (filled := {cell["column"] - 1: cell["value"] for cell in cells if cell["value"] is not None}):
            continue
        if number > MAX_ROWS or max(filled) >= MAX_COLUMNS:
            raise too_large(place)
        carried |= {column: (merged[column, number], filled[column]) for column in filled if (column, number) in merged}
        filled |= {column: value for column, (last, value) in carried.items() if number <= last}
        mark = ""
        if is_hidden or sheet.sheet_state != "visible":
            mark = "hidden"
        elif any(cell.get("is_struck") for cell in cells):
            mark = "struck through"
        yield Row(number, number, [filled.get(column) for column in range(max(filled) + 1)], mark)


class _Parser(WorkSheetParser):
    """Gives each cell the value that a `Row` holds."""

    def __init__(self, sheet: Any, xml: bytes, is_uncalculated: bool) -> None:
        book = sheet.parent
        dates = book._date_formats
        durations = book._timedelta_formats
        super().__init__(io.BytesIO(xml), sheet._shared_strings, True, book.epoch, dates, durations)
        self._sheet = sheet
        self._is_uncalculated = is_uncalculated
        self._style = cache(self._look_up_style)

    def rows(self) -> Iterator[tuple[int, list[dict[str, Any]]]]:
        rows = self.parse()
        while True:
            with warnings.catch_warnings(action="ignore"):  # of extensions, which do not matter here
                row = next(rows, None)
            if row is None:
                return
            yield row

    def parse_cell(self, element: Any) -> Any:
        cell: dict[str, Any] = super().parse_cell(element)
        value = cell["value"]
        is_formula = element.find(FORMULA_TAG) is not None
        if cell["data_type"] == "e":
            value = Unreadable(f"the cell holds the error {value}")
        elif is_formula and value is None and cell["data_type"] != "str":
            value = Unreadable(f"the formula has no saved result; {_NOT_CALCULATED}")
        elif is_formula and self._is_uncalculated and element.findtext("{*}v") in ("0", "0.0", ""):
            value = Unreadable(f"the formula's saved result is only a placeholder; {_NOT_CALCULATED}")
        elif isinstance(value, str):
            value = value.strip() or None
        if value is not None and cell["style_id"]:
            unit, cell["is_struck"] = self._style(cell["style_id"])
            if unit is not None and type(value) in (int, float):
                value = Formatted(value)
                value.unit = unit
        return cell | {"value": value}

    def _look_up_style(self, style_id: int) -> tuple[str | None, bool]:
        cell = ReadOnlyCell(self._sheet, 1, 1, None, style_id=style_id)
        return _unit_shown(cell.number_format or ""), bool(cell.font.strike)


def _unit_shown(number_format: str) -> str | None:
    """As `Formatted.unit`, or None."""
    shown = ""
    for quoted, escaped, sign, bare in _FORMAT_PART.findall(number_format):
        if sign == "%":
            return ""
        if sign == ";":  # the formats of negative numbers, zero and text follow
            break
        shown += quoted + escaped + bare
    return shown.strip() if re.search(r"[^\W\d]|%", shown) else None
