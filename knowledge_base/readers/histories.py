"""Histories of events, from JSON Lines or a table, as the JSON objects that the daemon would be sent."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import datetime
from itertools import chain, pairwise
from pathlib import Path
from typing import Literal, get_args

from knowledge_base.errors import MAX_PROBLEMS, InputError, Problem, printable, unknown
from knowledge_base.plant import BasicEvent, Plant, Unit
from knowledge_base.readers.json_text import without_repeats
from knowledge_base.readers.tables.history_columns import HistoryColumns
from knowledge_base.readers.tables.history_rows import HistoryRows
from knowledge_base.readers.tables.sheets import is_workbook
from knowledge_base.readers.tables.table import slug
from knowledge_base.readers.tally import Tally
from knowledge_base.readers.text import read_text
from knowledge_base.readers.times import parse_time
from knowledge_base.readers.work_orders import Record, with_ends, with_instant_repairs
from knowledge_base.values import as_text, normal_form

MAX_HISTORY_BYTES = 512 * 2**20

Skip = Literal["unknown-units", "bad-readings"]
Notify = Callable[[Problem], None]

_BETWEEN_EVENTS = re.compile(r"(?:[\s,\ufeff\x1e]+|(?:#|//|```)[^\n]*)*+")


def read_history(
    path: Path,
    timezone: str | None,
    factors: Collection[str] = (),
    *,
    plant: Plant | None = None,
    columns: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    skip: Collection[Skip] = (),
    instant_repairs: bool = False,
    notify: Notify = lambda notice: None,
    tally: Tally | None = None,
) -> Iterator[Record]:
    """(place, event). After the last good one, InputError lists those that could not be read.

    `factors`, or the whole `plant`, tell a factor's column from other people's. `columns` gives the key or factor
    that a heading stands for, or nothing to leave it out, and `types` does the same for a table's order codes. With
    `instant_repairs`, a failure that has no end is mended at once. `notify` gets a warning for all that is passed
    over, and `tally` counts the rows.
    """
    if wrong := [each for each in skip if each not in get_args(Skip)]:
        raise InputError(unknown("thing to skip", wrong[0], get_args(Skip)))
    path = Path(path)
    problems: list[Problem] = []
    tally = tally or Tally()
    layout = HistoryColumns(factors, plant, columns or {}, types)
    has_ends = False
    records: Iterator[Record]
    try:
        if is_workbook(path) or (text := _json_text(path)) is None:
            tables = layout.tables(path, MAX_HISTORY_BYTES, notify)
            readers = [HistoryRows(table, layout, timezone, "bad-readings" in skip, notify) for table in tables]
            sheets = (_oldest_first(reader.records(problems, tally), timezone, notify) for reader in readers)
            records = chain.from_iterable(sheets)
            has_ends = any(reader.has_ends for reader in readers)
        else:
            records = _oldest_first(_from_json(path, text, problems, tally), timezone, notify, only_for_ties=True)
        if plant and "unknown-units" in skip:
            records = _of_known_units(records, plant, notify, tally)
        if has_ends:
            unit_of = {name: event.unit for name, event in plant.basic_events.items()} if plant else {}
            records = with_ends(records, unit_of, notify, tally, instant_repairs)
        elif instant_repairs:
            records = with_instant_repairs(records)
        yield from records
    except InputError as error:
        problems += error.problems
    for finding in layout.types.findings():
        if finding.severity == "error":
            problems.append(finding)
        else:
            notify(finding)
    if problems:
        raise InputError(*problems[:MAX_PROBLEMS])


def _oldest_first(
    records: Iterator[Record], timezone: str | None, notify: Notify, only_for_ties: bool = False
) -> Iterator[Record]:
    """Events of equal time apply in the order read, so an export whose times never rise is read backwards."""
    held: list[Record] = []
    times: list[datetime] = []
    for record in records:
        held.append(record)
        try:
            times.append(parse_time(record[1].get("time"), timezone))
        except ValueError:
            break
        if len(times) > 1 and times[-1] > times[-2]:
            break
    else:
        has_ties = any(one == other for one, other in pairwise(times))
        if times and times[0] > times[-1] and (has_ties or not only_for_ties):
            notify(Problem(held[0][0], "the newest event comes first, so the events are read backwards", "warning"))
            held.reverse()
    yield from held
    yield from records


def _of_known_units(records: Iterable[Record], plant: Plant, notify: Notify, tally: Tally) -> Iterator[Record]:
    """A name that differs from a known one only in case or punctuation is a slip, and is never skipped."""
    known = {key: _names(parts) for key, parts in (("unit", plant.units), ("basic_event", plant.basic_events))}
    unmodelled: dict[str, str] = {}  # by name: where it first is
    skipped = 0
    for place, event in records:
        named = [(key, normal_form(str(as_text(event[key])))) for key in known if event.get(key) is not None]
        if names := [name for key, name in named if name not in known[key] and slug(name) not in known[key]]:
            unmodelled.setdefault(names[0], place)
            skipped += 1
            tally.drop(place, "the plant does not model its equipment")
        else:
            yield place, event
    if skipped:
        listed = ", ".join(map(printable, list(unmodelled)[:10])) + (", ..." if len(unmodelled) > 10 else "")
        cause = f"skipped {skipped} event(s) of {len(unmodelled)} unit(s) that the plant does not model: {listed}"
        notify(Problem(next(iter(unmodelled.values())), cause, "warning"))


def _names(parts: Mapping[str, Unit | BasicEvent]) -> set[str]:
    names = {spelled for name, part in parts.items() for spelled in (name, *part.formerly)}
    return names | set(map(slug, names))


def _json_text(path: Path) -> str | None:
    """None for a table."""
    if path.suffix.lower() in (".csv", ".tsv"):
        return None
    text = read_text(path, MAX_HISTORY_BYTES)
    start = _skip(text, 0)
    return text if path.suffix.lower() in (".json", ".jsonl", ".ndjson") or text[start : start + 1] in "{[" else None


def _skip(text: str, position: int) -> int:
    return match.end() if (match := _BETWEEN_EVENTS.match(text, position)) else position


def _from_json(path: Path, text: str, problems: list[Problem], tally: Tally) -> Iterator[Record]:
    """Objects one after another, on one line or several, alone or in arrays."""
    decoder = json.JSONDecoder(object_pairs_hook=without_repeats)
    position = 0
    counted = 0
    line = 1
    in_array = False
    while (position := _skip(text, position)) < len(text) and len(problems) < MAX_PROBLEMS:
        line += text.count("\n", counted, position)
        counted = position
        if text[position] == "[]"[in_array]:
            position += 1
            in_array = not in_array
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
            tally.rows += 1
            yield f"{path}:{line}", event
        else:
            problems.append(Problem(f"{path}:{line}", "an event must be a JSON object"))
    if in_array and not problems:
        problems.append(Problem(f"{path}:{line}", "the array is not closed; the file may have been cut short"))
