"""Tables merged into a plant file's data, each value with its cell.

The sheet `plant` has a setting and its value on each row. A sheet that is not known gives a warning, or an error if its
name is close to a known one.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from knowledge_base.errors import MAX_PROBLEMS, InputError, Keys, Problem, nearest, unknown
from knowledge_base.plant import SECTIONS
from knowledge_base.quantities import unit_named
from knowledge_base.readers.documents import Document
from knowledge_base.readers.spellings import entries
from knowledge_base.readers.tables.cells import Conventions
from knowledge_base.readers.tables.layout import (
    AMENDMENT_COLUMNS,
    COLUMNS,
    GROWING,
    OTHER_COLUMNS,
    OTHER_HEADINGS,
    SETTINGS,
    Slot,
    decode,
    is_not_applicable,
)
from knowledge_base.readers.tables.sheets import Row, Sheet, csv_sheets, is_workbook, workbook_sheets
from knowledge_base.readers.tables.table import Column, Table, find_table, marked_rows, slug, split_unit
from knowledge_base.validation.shape import with_subject
from knowledge_base.values import as_text, normal_form

_KINDS = {slug(kind): kind for kind in ("plant", *SECTIONS, "amendments")} | {"settings": "plant"}
_NOTES = ("readme", "notes", "help", "about")
_SOURCES = {"fault_trees": Slot(("fault_trees",), "list"), "mission_time": Slot(("mission_time",), "quantity")}
_NUMBERS = ("number", "quantity")
_AGES = {"operating_hours": 0, "hours_since_test": 0, "test_coverage": 1}
_NAME = Slot(("name",), "text")


class PlantTables:
    def __init__(self, draft: Document) -> None:
        self._draft = draft
        self._amendments: list[Sequence[Sheet]] = []
        self._accidents: list[Sequence[Sheet]] = []
        self._names: set[str] = set()
        self.whole = True
        """Whether every table could be read."""
        self.refused: set[Keys] = set()
        """Where a cell's value would have gone, had it been readable."""

    def add_workbook(self, path: Path, is_plant_file: bool = False) -> None:
        for sheet in workbook_sheets(path):
            if (kind := _KINDS.get(slug(sheet.title))) == "plant":
                self._add_settings(sheet, SETTINGS | _SOURCES if is_plant_file else SETTINGS)
            elif kind:
                self._add(kind, [sheet])
            elif not sheet.title.startswith("#") and slug(sheet.title) not in _NOTES and any(sheet.rows()):
                # A misspelt sheet that is skipped would leave its amendments or sensors out.
                is_slip = nearest(slug(sheet.title), list(_KINDS)) is not None
                cause = f"{unknown('sheet', sheet.title, _KINDS.values())} (to skip a sheet, begin its name with #)"
                self._draft.problems.append(Problem(str(sheet), cause, "error" if is_slip else "warning"))
                self.whole &= not is_slip

    def add_file(self, kind: str, path: Path, encoding: str | None) -> None:
        if not is_workbook(path):
            self._add(kind, csv_sheets(path, encoding=encoding, notes=self._draft.problems))
            return
        sheets = workbook_sheets(path)
        chosen = [sheet for sheet in sheets if _KINDS.get(slug(sheet.title)) == kind]
        chosen = chosen or [sheet for sheet in sheets if any(sheet.rows())]
        if len(chosen) != 1:
            raise InputError(Problem(str(path), f"the workbook needs one sheet named {kind!r}, or a single sheet"))
        self._add(kind, chosen)

    def add_accidents(self) -> None:
        """After the events and gates, whose names tell whether an "and" joins two of them."""
        sections = ("basic_events", "house_events", "gates")
        self._names = {name for section in sections for name in entries(self._draft.data, section)}
        for sheets in self._accidents:
            try:
                self._add_section("accidents", sheets)
            except InputError as error:
                self.give_up(error)

    def add_amendments(self, events_are_known: bool) -> None:
        """Last of all, as they may be for the events of a fault tree."""
        for sheets in self._amendments:
            try:
                self._add_amendments(sheets, events_are_known)
            except InputError as error:
                self.give_up(error)

    def give_up(self, error: InputError) -> None:
        self._draft.problems += error.problems
        self.whole = False

    def _add(self, kind: str, sheets: Sequence[Sheet]) -> None:
        if sheets[0].title and not any(sheets[0].rows()):
            return
        try:
            if kind == "amendments":
                self._amendments.append(sheets)
            elif kind == "accidents":
                self._accidents.append(sheets)
            else:
                self._add_section(kind, sheets)
        except InputError as error:
            self.give_up(error)

    def _add_settings(self, sheet: Sheet, slots: dict[str, Slot]) -> None:
        """A name and its value on each row. A heading and a title are optional."""
        known = {slug(name): slot for name, slot in slots.items()} | {"horizon": SETTINGS["horizon_hours"]}
        self._draft.places[("facility",)] = self._draft.places.get(("facility",), str(sheet))
        for row in sheet.rows():
            column = next(number for number, cell in enumerate(row.cells) if cell is not None)
            name, value = [*row.cells, None][column : column + 2]
            if value is None or str(name).startswith("#"):
                continue
            if row.mark:
                self._draft.problems.append(marked_rows(sheet, [row]))
            setting, unit = split_unit(name)
            if (slot := known.get(setting)) and (slot.form in _NUMBERS or not unit):
                self._put((), slot, value, Conventions(), sheet.place(row, column + 1), unit)
            elif slug(value) != "value":
                self._error(sheet.place(row, column), unknown("setting", name, slots))

    def _add_section(self, section: str, sheets: Sequence[Sheet]) -> None:
        slots = COLUMNS[section] | OTHER_COLUMNS.get(section, {})
        headings = {"name": "name"} | {key: key for key in slots} | {section[:-1]: "name", "description": "label"}
        headings |= {"_".join(slot.keys): key for key, slot in slots.items()} | OTHER_HEADINGS.get(section, {})
        table = find_table(sheets, headings, ["name"], {key for key, slot in slots.items() if slot.form in _NUMBERS})
        self._draft.places.setdefault((section,), table.sheet.place(table.header))
        for column in table.columns:
            if column.key is None and not column.is_remark:
                self._error(table.sheet.place(table.header, column.number), unknown("column", column.heading, slots))
            elif column.unit and not unit_named(column.unit):
                cause = f"unknown unit {column.unit[:40]!r}; write it as (days), (per year), (FIT) or (%)"
                raise InputError(table.problem(table.header, column, cause))
        first_rows: dict[str, int] = {}
        name = None
        for row, cells in table.records(self._draft.problems):
            if not (filled := {column.key: (column, value) for column, value in cells.items() if column.key}):
                continue
            grows = any(slots[key].form in GROWING for key in filled if key != "name")
            if "name" in filled:
                name = self._name(table, row, *filled.pop("name"))
            elif not (grows and name):
                self._error(table.sheet.place(row), "this row has no name")
                continue
            if name is None:
                continue
            if first_rows.setdefault(name, row.number) != row.number and not grows:
                self._error(table.sheet.place(row), f"duplicate name {name!r}; it is also in row {first_rows[name]}")
                continue
            self._mapping((section, name), table.sheet.place(row))
            for key, (column, value) in filled.items():
                place = table.sheet.place(row, column.number)
                continues = first_rows[name] != row.number
                self._put((section, name), slots[key], value, table.conventions, place, column.unit, continues)
            self._warn_of_unknown_ages((section, name), [key for key in filled if key in _AGES])
        self._draft.problems += table.notices()

    def _warn_of_unknown_ages(self, owner: tuple[str, str], filled: list[str]) -> None:
        """An "n/a" takes the default, and these defaults are the best case."""
        entry = entries(entries(self._draft.data, owner[0]), owner[1])
        for keys in ((*owner, key) for key in filled if key not in entry):
            if keys not in self.refused and (owner[0] == "units" or entry.get("hidden")):
                cause = with_subject(keys, f"is taken as {_AGES[keys[-1]]}, the best case")
                self._draft.problems.append(Problem(self._draft.place(keys), cause, "warning"))

    def _add_amendments(self, sheets: Sequence[Sheet], events_are_known: bool) -> None:
        """A row for each value, or a column for each. An empty event or factor is that of the row above."""
        headings = {key: key for key in AMENDMENT_COLUMNS} | OTHER_HEADINGS["amendments"]
        table = find_table(sheets, headings, AMENDMENT_COLUMNS[:2])
        by_key = {column.key: column for column in table.columns}
        others = [column for column in table.columns if column.key is None and not column.is_remark]
        if is_long := "value" in by_key or "amendment" in by_key:
            table = find_table(sheets, headings, AMENDMENT_COLUMNS)
            for column in others:
                cause = unknown("column", column.heading, AMENDMENT_COLUMNS)
                self._error(table.sheet.place(table.header, column.number), cause)
        events = self._mapping(("basic_events",), str(table.sheet)) or {}
        names: dict[str, str | None] = {}
        for row, cells in table.records(self._draft.problems):
            if all(column.is_remark for column in cells):
                continue
            names.pop("value", None)
            for key in AMENDMENT_COLUMNS[:3]:
                if key in by_key and by_key[key] in cells:
                    names[key] = self._name(table, row, by_key[key], cells[by_key[key]])
            if missing := [key for key in AMENDMENT_COLUMNS[: 3 if is_long else 2] if key not in names]:
                self._error(table.sheet.place(row), f"this row has no {missing[0]}")
            elif (event := names["basic_event"]) is None or (factor := names["factor"]) is None:
                continue
            elif event not in events:
                if events_are_known and len(self._draft.problems) <= MAX_PROBLEMS:
                    place = table.sheet.place(row, by_key["basic_event"].number)
                    self._error(place, unknown("basic event", event, events))
            else:
                keys = ("basic_events", event, "amendments", factor)
                self._mapping(keys, table.sheet.place(row, by_key["factor"].number))
                if is_long:
                    given = {by_key["amendment"]: names["value"]}
                else:
                    given = {column: self._value_name(factor, column.heading) for column in others if column in cells}
                for column, value in given.items():
                    if value is not None and column in cells:
                        place = table.sheet.place(row, column.number)
                        self._put(keys, Slot((value,), "number"), cells[column], table.conventions, place)
        self._draft.problems += table.notices()

    def _value_name(self, factor: str, heading: str) -> str:
        """A heading may differ in case from the value it stands for."""
        try:
            values = [normal_form(str(as_text(value))) for value in self._draft.data["factors"][factor]["values"]]
        except (KeyError, TypeError):
            values = []
        alike = [value for value in values if slug(value) == slug(normal_form(heading))]
        return alike[0] if len(alike) == 1 else normal_form(heading)

    def _name(self, table: Table, row: Row, column: Column, value: object) -> str | None:
        try:
            return normal_form(str(decode(value, _NAME, table.conventions)))
        except ValueError as error:
            self._draft.problems.append(table.problem(row, column, str(error)))
            return None

    def _mapping(self, keys: Keys, place: str) -> dict[Any, Any] | None:
        """Made if need be. None if something else is there, which validation will report."""
        data: dict[Any, Any] = self._draft.data
        for depth, key in enumerate(keys, 1):
            if data.get(key) is None:
                data[key] = {}
                self._draft.places.setdefault(keys[:depth], place)
            if not isinstance(data := data[key], dict):
                return None
        return data

    def _put(
        self,
        owner: Keys,
        slot: Slot,
        cell: object,
        conventions: Conventions,
        place: str,
        unit: str = "",
        continues: bool = False,
    ) -> None:
        keys = (*owner, *slot.keys)
        if is_not_applicable(cell, slot):
            self._draft.places.setdefault(keys, place)  # for the error, if the value is needed after all
            return
        if (holder := self._mapping(keys[:-1], place)) is None:
            return
        try:
            value = decode(cell, slot, conventions, unit, self._names)
        except ValueError as error:
            self._error(place, with_subject(keys, str(error)))
            self.refused.add(keys)
            return
        grows = continues and slot.form in GROWING
        if keys[-1] not in holder:
            holder[keys[-1]] = value
            self._draft.places[keys] = place
        elif grows and isinstance(items := holder[keys[-1]], list) and isinstance(value, list):
            self._draft.places |= {(*keys, index): place for index, _ in enumerate(value, len(items))}
            items += value
        elif not continues or holder[keys[-1]] != value:
            self._error(place, with_subject(keys, f"given twice; it is also at {self._draft.place(keys)}"))

    def _error(self, place: str, message: str) -> None:
        self._draft.problems.append(Problem(place, message))
