"""A plant file, with the tables and fault trees it names, to a checked plant."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from knowledge_base.errors import MAX_PROBLEMS, InputError, Keys, Problem, Severity
from knowledge_base.plant import SECTIONS, Horizon, Plant
from knowledge_base.readers.documents import Document, read_draft
from knowledge_base.readers.equipment import resolve_equipment
from knowledge_base.readers.patterns import is_pattern, matching_files
from knowledge_base.readers.placeholders import split_placeholders
from knowledge_base.readers.psa_model import PsaModel
from knowledge_base.readers.python_data import python_document
from knowledge_base.readers.sources import SOURCE_KEYS, Sources
from knowledge_base.readers.spellings import (
    entries,
    expand_horizon,
    expand_sequences,
    logic_names,
    resolve_spellings,
    with_implied_keys,
)
from knowledge_base.readers.tables.cells import Conventions
from knowledge_base.readers.tables.plant_tables import PlantTables
from knowledge_base.readers.tables.sheets import is_workbook
from knowledge_base.readers.times import parse_time, zone
from knowledge_base.validation.errors import plant_errors
from knowledge_base.validation.partial_plant import partial_plant
from knowledge_base.validation.shape import validation_problems, with_subject
from knowledge_base.validation.warnings import plant_warnings
from knowledge_base.values import SpelledFloat, SpelledInt, as_text, normal_form

_VERBATIM = ("topic", "field", "quality", "good", "sparkplug")  # these must match what a gateway sends, byte for byte
_NAMED_UNDER = {".xml": "fault_trees", ".jsinp": "fault_trees", ".ftp": "fault_trees", ".csv": "tables"}


@dataclass(frozen=True)
class PlantFile:
    plant: Plant
    warnings: tuple[Problem, ...]
    place: Callable[[Sequence[str | int]], str]
    """The file and line, or the cell, that a path of keys came from."""

    def problem(self, keys: Keys, message: str, severity: Severity = "warning") -> Problem:
        return Problem(self.place(keys), with_subject(keys, message), severity)


def read_plant(source: Path | str | Mapping[Any, Any]) -> PlantFile:
    """Read YAML, JSON, a workbook or plain Python data. InputError holds every error, followed by the warnings."""
    if isinstance(source, Mapping):
        path = Path()
        draft = python_document(source, "plant")
    else:
        draft = _open(path := Path(source))
    expand_horizon(draft)
    tables = PlantTables(draft)
    if is_workbook(path):
        tables.add_workbook(path, is_plant_file=True)
    sources, whole = _take_sources(draft)
    _add_tables(draft, tables, path.parent, sources)
    tables.add_accidents()
    _fill_blanks(draft.data)
    tables.refused |= resolve_spellings(draft)
    own = logic_names(draft.data)
    trees = _add_fault_trees(draft, path.parent, sources)
    whole &= trees is not None or not sources.fault_trees
    tables.add_amendments(events_are_known=whole and tables.whole)
    if trees:
        split_placeholders(draft, trees)
    if tables.whole:  # without one of its tables, a plant would have a flood of unknown names
        draft.data = _tidy(draft.data, ())
        _resolve_start(draft)
        _resolve_full_tests(draft.data)
        resolve_equipment(draft, flags=trees.flags if trees else (), events_are_known=whole)
        plant = _check(draft, own, whole, tables.refused)
    errors = _listed(draft.problems, "error")
    warnings = _listed(draft.problems, "warning")
    if errors:
        raise InputError(*errors, *warnings)
    return PlantFile(with_implied_keys(plant), warnings, draft.place)


def _check(draft: Document, own: set[str], whole: bool, refused: set[Keys]) -> Plant:
    plant, lost = _validate(draft, refused)
    for keys, message in _not_caused_by(lost | refused, plant_errors(plant, whole)):
        draft.error(keys, message)
    damaged = {keys[:2] for keys in lost | refused}  # a warning rests on several keys of its entry
    if ("amendment_rule",) in damaged:
        damaged.add(("basic_events",))
    warnings = (each for each in plant_warnings(plant, own) if damaged.isdisjoint((each[0][:1], each[0][:2])))
    for keys, message in islice(warnings, MAX_PROBLEMS + 1) if whole else ():
        draft.problems.append(Problem(draft.place(keys), with_subject(keys, message), "warning"))
    return plant


def _open(path: Path) -> Document:
    if is_workbook(path):
        return Document({}, {(): str(path)})
    if key := _NAMED_UNDER.get(path.suffix.lower()):
        raise InputError(Problem(str(path), f"this is not a plant file; name it under `{key}` in one"))
    draft = read_draft(path)
    if not isinstance(draft.data, dict):
        cause = "the file is empty" if draft.data is None else "this is not a plant file"
        raise InputError(Problem(draft.place(()), f"{cause}: expected keys such as `facility` and `accidents`"))
    return draft


def _take_sources(draft: Document) -> tuple[Sources, bool]:
    """With whether all of them are sound."""
    given = {key: value for key in SOURCE_KEYS if (value := draft.data.pop(key, None)) is not None}
    try:
        return Sources.model_validate(given), True
    except ValidationError as error:
        draft.problems += validation_problems(error, Sources, draft.place)
        wrong = {detail["loc"][0] for detail in error.errors()}
        return Sources.model_validate({key: value for key, value in given.items() if key not in wrong}), False


def _fill_blanks(data: dict[str, Any]) -> None:
    """`units:` or `pump_a:` with nothing after it takes the defaults."""
    for section in SECTIONS:
        if section in data and data[section] is None:
            data[section] = {}
        named = entries(data, section)
        named |= {name: {} for name, entry in named.items() if entry is None}


def _add_tables(draft: Document, tables: PlantTables, folder: Path, sources: Sources) -> None:
    named = {"": sources.tables} if isinstance(sources.tables, str) else sources.tables
    for kind, name in named.items():
        try:
            if (path := _find(draft, ("tables", kind) if kind else ("tables",), folder, name)) is None:
                tables.whole = False
            elif kind:
                tables.add_file(kind, path, sources.encoding)
            elif is_workbook(path):
                tables.add_workbook(path)
            else:
                cause = f"say which table this is, as in `tables: {{amendments: {name}}}`"
                raise InputError(Problem(draft.place(("tables",)), cause))
        except InputError as error:
            tables.give_up(error)


def _add_fault_trees(draft: Document, folder: Path, sources: Sources) -> PsaModel | None:
    """Return their model, if there is one and it could be read."""
    own_gates = list(entries(draft.data, "gates"))
    if not sources.fault_trees:
        if sources.initiating_events:
            draft.error(("initiating_events",), "these belong to `fault_trees`, and there are none")
        expand_sequences(draft.data, [], own_gates)
        return None
    from knowledge_base.readers.fault_trees import merge_fault_trees  # loads lxml

    horizon = Horizon()
    with suppress(ValidationError):  # reported with the other errors of shape
        horizon = Horizon.model_validate(draft.data.get("horizon", {}))
    paths: list[Path | None] = []
    for i, name in enumerate(sources.fault_trees):
        paths += (is_pattern(name) and matching_files(folder, name)) or [_find(draft, ("fault_trees", i), folder, name)]
    if None in paths:
        return None
    try:
        hours = sources.mission_time or horizon.hours
        model = merge_fault_trees(draft, list(filter(None, paths)), hours, sources.initiating_events)
    except InputError as error:
        draft.problems += error.problems
        return None
    if sources.mission_time and not model.has_expressions:
        cause = "mission_time: has no effect, since SAPHSOLVE and FTAP files hold finished probabilities"
        draft.problems.append(Problem(draft.place(("mission_time",)), cause, "warning"))
    expand_sequences(draft.data, [normal_form(name) for name in model.sequences], own_gates)
    return model


def _find(draft: Document, keys: Keys, folder: Path, name: str) -> Path | None:
    path = folder / name.replace("\\", "/")
    with suppress(OSError):
        if path.is_file():
            return path
    draft.error(keys, f"no such file: {str(path)[:300]!r}")
    return None


def _tidy(value: Any, keys: Keys) -> Any:
    if len(keys) == 3 and keys[0] == "sensors" and keys[2] in _VERBATIM:
        return value
    if isinstance(value, dict):
        return {key: _tidy(item, (*keys, key)) for key, item in value.items()}
    if isinstance(value, list):
        return [_tidy(item, (*keys, 0)) for item in value]
    if isinstance(value, SpelledInt | SpelledFloat) and _is_free_form(keys):
        return value + 0
    return normal_form(value) if isinstance(value, str) else value


def _is_free_form(keys: Keys) -> bool:
    return (keys[0] == "assessors" and len(keys) > 3) or keys[0] == "deviates" or keys[2:3] == ("deviate",)


def _resolve_start(draft: Document) -> None:
    timezone = draft.data.get("timezone")
    start = draft.data.pop("start", None)
    try:
        if isinstance(timezone, str):
            zone(timezone)
    except ValueError as error:
        draft.error(("timezone",), str(error))
        timezone = "UTC"
    try:
        if isinstance(start, str):
            start = Conventions().moment(start)
        if start is not None:
            draft.data["start"] = parse_time(as_text(start), timezone if isinstance(timezone, str) else None)
    except ValueError as error:
        draft.error(("start",), str(error))


def _resolve_full_tests(data: dict[str, Any]) -> None:
    """For an event that has only a full test, `hours_since_test` speaks of that."""
    for event in entries(data, "basic_events").values():
        if not isinstance(event, dict) or "hours_since_test" not in event:
            continue
        if "full_test_interval" in event and "test_interval" not in event:
            event.setdefault("hours_since_full_test", event["hours_since_test"])


def _validate(draft: Document, refused: set[Keys]) -> tuple[Plant, set[Keys]]:
    try:
        return Plant.model_validate(draft.data), set()
    except ValidationError as error:
        echoes = {with_subject(keys[:-1], f"{keys[-1]!r} is missing") for keys in refused}
        problems = validation_problems(error, Plant, draft.place, other_keys=SOURCE_KEYS)
        draft.problems += (problem for problem in problems if problem.message not in echoes)
        return partial_plant(draft.data)


def _not_caused_by(lost: set[Keys], findings: Iterable[tuple[Keys, str]]) -> Iterable[tuple[Keys, str]]:
    """Leave out what is only an echo of a value that was already refused."""
    damaged = {keys[:length] for keys in lost for length in (2, 4)}
    kept = (each for each in findings if each[0] not in damaged and lost.isdisjoint((each[0][:1], each[0][:3])))
    return islice(kept, MAX_PROBLEMS + 1)


def _listed(problems: list[Problem], severity: str) -> tuple[Problem, ...]:
    """In the order of files and lines."""
    chosen = list(dict.fromkeys(problem for problem in problems if problem.severity == severity))
    listed = sorted(chosen[:MAX_PROBLEMS], key=_position)
    if len(chosen) > MAX_PROBLEMS:
        listed.append(Problem("", f"only the first {MAX_PROBLEMS} {severity}s are listed", chosen[0].severity))
    return tuple(listed)


def _position(problem: Problem) -> tuple[str, int]:
    match = re.fullmatch(r"(.*[:!])[A-Z]*([0-9]+)( \(cell \w+\))?", problem.place)
    return (match[1], int(match[2])) if match else (problem.place, 0)
