"""Histories of events, from JSON Lines or a table, as the JSON objects that the daemon would be sent."""

import json
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from knowledge_base.errors import MAX_PROBLEMS, InputError, Problem
from knowledge_base.readers.json_text import without_repeats
from knowledge_base.readers.tables.cells import to_mapping, to_text
from knowledge_base.readers.tables.sheets import Row, Sheet, csv_sheets, is_workbook, workbook_sheets
from knowledge_base.readers.tables.table import Column, Table, find_table, slug
from knowledge_base.readers.text import read_text
from knowledge_base.readers.times import parse_time
from knowledge_base.values import normal_form

MAX_HISTORY_BYTES = 512 * 2**20

Record = tuple[str, dict[str, Any]]

_KEYS = ("time", "type", "id", "unit", "basic_event", "factor", "value", "operating_hours", "note", "date")
_HEADINGS = {key: key for key in (*_KEYS, "factors", "sensors")} | {
    "timestamp": "time",
    "date time": "time",
    "event type": "type",
    "event id": "id",
    "utilization": "value",
}
_BETWEEN_EVENTS = re.compile(r"(?:[\s,\ufeff\x1e]+|(?:#|//|```)[^\n]*)*+")


def read_history(path: Path, timezone: str | None, factors: Collection[str] = ()) -> Iterator[Record]:
    """(place, event). After the last good one, InputError lists those that could not be read.

    With the plant's `factors`, a column may spell its factor in another case.
    """
    path = Path(path)
    problems: list[Problem] = []
    try:
        if is_workbook(path):
            sheets = workbook_sheets(path, MAX_HISTORY_BYTES)
            sheets = [sheet for sheet in sheets if slug(sheet.title) in ("events", "history")] or sheets
            records = _from_table(_only_table(sheets), timezone, factors, problems)
        elif path.suffix.lower() in (".csv", ".tsv") or not _is_json(text := read_text(path, MAX_HISTORY_BYTES), path):
            table = find_table(csv_sheets(path, MAX_HISTORY_BYTES), _HEADINGS, ())
            records = _from_table(table, timezone, factors, problems)
        else:
            records = _from_json(path, text, problems)
        yield from records
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)


def _only_table(sheets: list[Sheet]) -> Table:
    """Events on a second sheet must not be left out unseen."""
    table = find_table(sheets, _HEADINGS, ())
    for sheet in sheets:
        with suppress(InputError):
            if sheet is not table.sheet and find_table([sheet], _HEADINGS, ["time"]):
                break
    else:
        return table
    cause = f"both {table.sheet.title!r} and {sheet.title!r} hold events; put them all on one sheet named 'events'"
    raise InputError(Problem(str(sheet.path), cause))


def _is_json(text: str, path: Path) -> bool:
    start = _skip(text, 0)
    return path.suffix.lower() in (".json", ".jsonl", ".ndjson") or text[start : start + 1] in "{["


def _skip(text: str, position: int) -> int:
    return match.end() if (match := _BETWEEN_EVENTS.match(text, position)) else position


def _from_json(path: Path, text: str, problems: list[Problem]) -> Iterator[Record]:
    """Objects one after another, on one line or several, alone or in arrays."""
    decoder = json.JSONDecoder(object_pairs_hook=without_repeats)
    position, counted, line, in_array = 0, 0, 1, False
    while (position := _skip(text, position)) < len(text) and len(problems) < MAX_PROBLEMS:
        line, counted = line + text.count("\n", counted, position), position
        if text[position] == "[]"[in_array]:
            position, in_array = position + 1, not in_array
            continue
        try:
            event, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            cause = "nested too deeply" if isinstance(error, RecursionError) else getattr(error, "msg", error)
            problems.append(Problem(f"{path}:{line}", f"not valid JSON: {cause}"))
            if in_array or (position := text.find("\n{", position)) < 0:
                return
            continue
        if isinstance(event, dict):
            yield f"{path}:{line}", event
        else:
            problems.append(Problem(f"{path}:{line}", "an event must be a JSON object"))
    if in_array and not problems:
        problems.append(Problem(f"{path}:{line}", "the array is not closed; the file may have been cut short"))


def _from_table(
    table: Table, timezone: str | None, factors: Collection[str], problems: list[Problem]
) -> Iterator[Record]:
    if not any(column.key in ("time", "date") for column in table.columns):
        raise InputError(table.problem(table.header, None, "the table needs a column 'time'"))
    factor_of = {c: _factor(c.heading, factors) for c in table.columns if c.key is None and not c.is_remark}
    factor_of |= {c: c.heading for c in table.columns if c.is_remark and c.heading in factors}
    for row, cells in table.records(problems):
        before = len(problems)
        event = _event(table, row, cells, factor_of, timezone, problems)
        if len(problems) >= MAX_PROBLEMS:
            return
        if event and len(problems) == before:
            yield table.sheet.place(row), event


def _factor(heading: str, factors: Collection[str]) -> str:
    name = normal_form(re.sub(r"(?i)^factors?[.:]", "", heading))
    alike = [factor for factor in factors if slug(factor) == slug(name)]
    return alike[0] if len(alike) == 1 else name


def _event(
    table: Table,
    row: Row,
    cells: dict[Column, object],
    factor_of: dict[Column, str],
    timezone: str | None,
    problems: list[Problem],
) -> dict[str, Any]:
    given = {column.key: value for column, value in cells.items() if column.key}
    event: dict[str, Any] = {}
    situation: dict[str, object] = {}
    for column, value in cells.items():
        try:
            match column.key:
                case None if column in factor_of:
                    situation[factor_of[column]] = to_text(value)
                case "time" | "date" if column.key == "time" or "time" not in given:
                    is_split = column.key == "time" and "date" in given
                    moment = table.conventions.moment(_with_date(table, given["date"], value) if is_split else value)
                    event["time"] = parse_time(moment, timezone).isoformat().replace("+00:00", "Z")
                case "factor":
                    if "value" not in given:
                        raise ValueError("a factor needs a value")
                    situation[to_text(value)] = to_text(given["value"])
                case "factors":
                    situation |= to_mapping(value)
                case "sensors":
                    event["sensors"] = to_mapping(value)
                case "value" | "operating_hours" if column.key != "value" or "factor" not in given:
                    event[column.key] = table.conventions.number(value)
                case "type":
                    event["type"] = re.sub(r"[ -]+", "_", to_text(value).lower())
                case "id" | "unit" | "basic_event" | "note":
                    event[column.key] = to_text(value)
        except ValueError as error:
            problems.append(table.problem(row, column, f"{column.heading[:80]}: {error}"))
    if event.get("type") == "meter" and "value" in event and "operating_hours" not in event:
        event["operating_hours"] = event.pop("value")
    return {"type": "situation"} | event | {"factors": situation} if situation else event


def _with_date(table: Table, day: object, clock: object) -> str:
    """For a table that has the date in one column and the time of day in another."""
    day = table.conventions.moment(day)
    if isinstance(clock, datetime):
        raise ValueError("the row has two dates")
    day = day.isoformat()[:10] if isinstance(day, date) else day
    return f"{day} {clock if isinstance(clock, time) else to_text(clock)}"
