"""Which sheets hold a history, and what each of their columns is."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from pathlib import Path

from knowledge_base.errors import InputError, Problem, unknown
from knowledge_base.plant import Plant
from knowledge_base.readers.tables.history_results import RESULT_KEYS
from knowledge_base.readers.tables.history_types import HistoryTypes
from knowledge_base.readers.tables.sheets import Sheet, csv_sheets, is_workbook, workbook_sheets
from knowledge_base.readers.tables.table import Column, Table, find_table, first_rows, slug
from knowledge_base.values import normal_form

TEXTS = ("id", "unit", "basic_event", "note", "retracts", "by", "accident")
DURATIONS = ("operating_hours", "for_hours", "after_hours")
TIMES = ("time", "date", "end", "end_date", "until")
TRUTHS = ("common_cause", "stops")
NUMBERING = ("publisher", "epoch", "sequence")
"""These are keys only beside a column `publisher`, since other systems' exports use such headings in other senses."""
FACTOR = "factor:"
"""Begins the key of a factor's own column."""

_OTHER_KEYS = ("permit", "full", "factor", "value", "factors", "sensors")
_KEYS = ("type", *TIMES, *TEXTS, *DURATIONS, *TRUTHS, *RESULT_KEYS, *_OTHER_KEYS)
_HEADINGS = {key: key for key in _KEYS} | {
    **dict.fromkeys(("timestamp", "date time", "start", "start time"), "time"),
    **dict.fromkeys(("end time", "finish", "finish time"), "end"),
    "start date": "date",
    "finish date": "end_date",
    "event type": "type",
    "event id": "id",
    "utilization": "value",
}
_EXPORT_HEADINGS = {
    **dict.fromkeys(("permit no", "permit number", "permit id", "work permit", "ptw", "ptw no"), "permit"),
    **dict.fromkeys(("valid until", "permit expiry"), "until"),
    **dict.fromkeys(("results", "test result", "outcome", "pass/fail", "sat/unsat"), "result"),
    **dict.fromkeys(("as found result", "as found status", "as found condition"), "as_found"),
    **dict.fromkeys(("as left result", "as left status", "as left condition"), "as_left"),
    "full test": "full",
}
"""These are known only as they stand. A heading that is like one, such as "Test route", is no slip."""
_BEFORE_FACTORS = ("time", "date", "type", "id", "unit", "basic_event", "factor", "value", "operating_hours", "note")
_LEFT_OUT = "left out:"
_SAME_WORD = 0.8  # of difflib's likeness


class HistoryColumns:
    """The headings that one reading knows: ours, the plant's factors, and those that the user maps."""

    def __init__(
        self,
        factors: Collection[str],
        plant: Plant | None,
        mapped: Mapping[str, str],
        types: Mapping[str, str] | None = None,
    ) -> None:
        self.types = HistoryTypes(types or {})
        self.values: dict[str, Collection[str]] = dict.fromkeys(factors, ())
        """By factor, under its former names too. Empty where they are not known."""
        for name, factor in plant.factors.items() if plant else ():
            self.values |= dict.fromkeys((name, *factor.formerly), (*factor.values, *factor.former_values))
        self.knows_factors = bool(plant or factors)
        slugs = [slug(name) for name in self.values]
        distinct = [name for name in self.values if slugs.count(slug(name)) == 1]
        self._headings = _HEADINGS | _EXPORT_HEADINGS | {name: FACTOR + name for name in distinct if slug(name)}
        self._headings |= {key: key for key in _BEFORE_FACTORS}
        self._headings = {slug(heading): key for heading, key in self._headings.items()}
        self._mapped = {heading: self._key_for(heading, meant) for heading, meant in mapped.items()}

    def tables(self, path: Path, max_bytes: int, notify: Callable[[Problem], None]) -> list[Table]:
        if is_workbook(path):
            return self._workbook_tables(workbook_sheets(path, max_bytes), notify)
        return [self._table(csv_sheets(path, max_bytes))]

    def _table(self, sheets: Sequence[Sheet]) -> Table:
        """A mapped heading that the table lacks is passed over, for one mapping may serve a plan and a history."""
        with_units = (*TIMES, *DURATIONS, "value")
        mapped = {slug(heading): key for heading, key in self._mapped.items()}
        present = {slug(cell) for _, row in first_rows(sheets) for cell in row.cells}
        taken = {key for heading, key in mapped.items() if heading in present}
        headings = {heading: key for heading, key in self._headings.items() if key not in taken} | mapped
        if "publisher" in present or "publisher" in taken:
            headings = {key: key for key in NUMBERING if key not in taken} | headings
        table = find_table(sheets, headings, (), with_units)
        table.columns = list(map(self._with_factor, table.columns))
        return table

    def _workbook_tables(self, sheets: Sequence[Sheet], notify: Callable[[Problem], None]) -> list[Table]:
        """Events on a further sheet must be neither left out nor taken in unseen."""
        sheets = [sheet for sheet in sheets if not sheet.title.startswith("#")] or sheets
        named = [sheet for sheet in sheets if slug(sheet.title).startswith(("events", "history")) and any(sheet.rows())]
        tables = [self._table([sheet]) for sheet in named] or [self._table(sheets)]
        for sheet in sheets:
            if all(sheet is not table.sheet for table in tables) and self._holds_events(sheet):
                cause = (
                    f"both {tables[0].sheet.title!r} and {sheet.title!r} hold events; "
                    "begin a sheet's name with 'events' to read it, or with # to skip it"
                )
                raise InputError(Problem(str(sheet.path), cause))
        if len(tables) > 1:
            titles = ", ".join(repr(sheet.title) for sheet in named)
            notify(Problem(str(named[0].path), f"the events of {len(tables)} sheets are read: {titles}", "warning"))
        return tables

    def errors(self, table: Table) -> Iterator[Problem]:
        keys = {column.key for column in table.columns}
        exact = set(map(slug, _EXPORT_HEADINGS))
        absent = {heading: key for heading, key in self._headings.items() if key not in keys and heading not in exact}
        slips = [(column, key) for column in foreign(table) for ours, key in absent.items() if _is_slip(column, ours)]
        for column, key in dict(reversed(slips)).items():
            heading = column.heading[:80]
            cause = f"unknown column {heading!r}; did you mean {key.removeprefix(FACTOR)!r}?"
            yield table.problem(table.header, column, f"{cause} If not, leave it out with --column '{heading}='")
        if keys.isdisjoint(("time", "date", "after_hours", "for_hours")):
            cause = "the table needs a column 'time'; name another with --column 'HEADING=time'"
            yield table.problem(table.header, None, cause)

    def _key_for(self, heading: str, meant: str) -> str:
        if not meant:
            return _LEFT_OUT + heading
        if key := self._headings.get(slug(meant)):
            return key
        if meant in NUMBERING:
            return meant
        if not self.knows_factors or meant in self.values:
            return FACTOR + meant
        raise InputError(f"--column {heading!r}: {unknown('key or factor', meant, (*_KEYS, *self.values))}")

    def _with_factor(self, column: Column) -> Column:
        """For headings such as factors.mode, and for factors that differ only in case."""
        name, is_marked = re.subn(r"(?i)^factors?[.:]", "", normal_form(column.heading))
        if column.key is None and (is_marked or name in self.values):
            alike = self._headings.get(slug(name), "")
            return column._replace(key=alike if alike.startswith(FACTOR) else FACTOR + name.strip())
        return column

    def _holds_events(self, sheet: Sheet) -> bool:
        try:
            keys = {column.key or "" for column in self._table([sheet]).columns}
        except InputError:
            return False
        says_what = not self.knows_factors or any(key == "type" or key.startswith("factor") for key in keys)
        return says_what and ("time" in keys or {"date", "type"} <= keys)


def foreign(table: Table) -> list[Column]:
    return [column for column in table.columns if column.key is None and not column.is_remark]


def is_passed_over(column: Column) -> bool:
    """Whether nothing is read from a column, since it is unknown or a remark, or the user leaves it out."""
    return column.key is None or column.key.startswith(_LEFT_OUT)


def _is_slip(column: Column, ours: str) -> bool:
    theirs = slug(re.sub(r"[(\[].*[)\]]$", "", column.heading[:200]))
    return sorted(theirs) == sorted(ours) or SequenceMatcher(None, theirs, ours).ratio() >= _SAME_WORD
