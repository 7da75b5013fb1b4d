"""A plant as an xlsx workbook with a sheet for each table."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from knowledge_base.errors import InputError, Problem
from knowledge_base.plant import Plant
from knowledge_base.readers.tables.cells import Conventions, exactly
from knowledge_base.readers.tables.layout import (
    AMENDMENT_COLUMNS,
    COLUMNS,
    SETTINGS,
    Form,
    Slot,
    decode,
    is_not_applicable,
)
from knowledge_base.writers.plant_file import flow, plant_data

_CELL_CHARACTERS = 32767
_NAMES_IN_CELL = 15
_ABSENT = object()
_CHANGED_BY_XLSX = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4}_|x005F_")
_NO_CONVENTIONS = Conventions()
_NAME = Slot(("name",), "text")
_AMENDMENT = Slot(("amendment",), "number")

Rows = Iterator[list[object]]


def write_workbook(plant: Plant, path: Path) -> None:
    from openpyxl import Workbook

    data = plant_data(plant)
    sheets = {"plant": list(_settings(data))}
    for section in COLUMNS:
        sheets[section] = list(_section(section, data.get(section, {})))
        if section == "basic_events":
            sheets["amendments"] = list(_amendments(plant))
    for title, rows in sheets.items():
        for row in rows:
            if any(len(str(cell).encode("utf-16-le")) > 2 * _CELL_CHARACTERS for cell in row):
                cause = (
                    f"{title}: {row[0]!r} needs more than the {_CELL_CHARACTERS:,} characters of a cell; export YAML"
                )
                raise InputError(cause)
    book = Workbook(write_only=True)
    saved = io.BytesIO()
    for title, rows in sheets.items():
        _fill(book.create_sheet(title), rows)
    book.save(saved)
    try:
        Path(path).write_bytes(saved.getvalue())
    except OSError as error:
        raise InputError(Problem(str(path), f"cannot be written: {error.strerror}")) from None


def _settings(data: dict[str, Any]) -> Rows:
    yield ["setting", "value"]
    for name, slot in SETTINGS.items():
        yield [name, _encode(_at(data, slot), slot)]


def _section(section: str, entries: dict[str, Any]) -> Rows:
    slots = COLUMNS[section]
    yield ["name", *slots]
    for name, entry in entries.items():
        columns = [[_encode(part, slot) for part in _parts(_at(entry, slot), slot.form)] for slot in slots.values()]
        for index in range(max(map(len, columns))):
            yield [_encode(name, _NAME), *(column[index] if index < len(column) else None for column in columns)]


def _amendments(plant: Plant) -> Rows:
    yield list(AMENDMENT_COLUMNS)
    for name, event in plant.basic_events.items():
        for factor, etas in event.amendments.items():
            for value, eta in etas.items():
                yield [*(_encode(text, _NAME) for text in (name, factor, value)), _encode(eta, _AMENDMENT)]


def _at(data: Any, slot: Slot) -> Any:
    for key in slot.keys:
        if key not in data:
            return _ABSENT
        data = data[key]
    return data


def _parts(value: Any, form: Form) -> list[Any]:
    """A long list goes on in further rows, and each term has a row of its own."""
    step = {"list": _NAMES_IN_CELL, "terms": 1}.get(form)
    return (
        [value[i : i + step] for i in range(0, len(value), step)]
        if step and value and value is not _ABSENT
        else [value]
    )


def _encode(value: Any, slot: Slot) -> object:
    """The form that a person would type if it reads back the same, else JSON."""
    if value is _ABSENT:
        return None
    if isinstance(value, str) and slot.form == "quantity":  # with its unit
        return value
    if isinstance(value, int | float) and slot.form != "mapping":
        return value if float(f"{value:.15g}") == value else repr(value)  # a spreadsheet keeps 15 digits
    if value is None:
        return "never"
    match slot.form:
        case "list":
            text = ", ".join(value)
        case "terms":
            text = " | ".join(" & ".join(term) for term in value)
        case "values" | "mapping" | "renamings":
            text = flow(value)[1:-1]
        case _:
            text = value
    with suppress(ValueError):
        is_kept = (
            text and text == text.strip() and not text.startswith(("# ", "```")) and not _CHANGED_BY_XLSX.search(text)
        )
        if is_kept and not is_not_applicable(text, slot) and decode(text, slot, _NO_CONVENTIONS) == value:
            return text
    return exactly(value)


def _fill(sheet: Any, rows: list[list[object]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "B2"
    for number, column in enumerate(zip(*rows, strict=True), 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(max(len(str(v)) for v in column) + 3, 60)
    for row in rows:
        cells = list(row)
        for index, value in enumerate(row):
            if isinstance(value, str) and (row is rows[0] or not value[0].isalpha()):
                cell = cells[index] = WriteOnlyCell(sheet, value)
                cell.data_type = "s"  # openpyxl would take "=..." for a formula and "#N/A" for an error
                if row is rows[0]:
                    cell.font = Font(bold=True)
                else:
                    cell.quotePrefix = True  # it stays text when it is edited, too
        sheet.append(cells)
