"""A plant as rows of the SQL tables, and back. What has no column or table of its own is JSON in `settings`."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from knowledge_base.plant import SECTIONS, Plant
from knowledge_base.sql.tables import metadata

Row = dict[str, Any]

_LISTS = (
    # section, its field; table, the column of the owner, the column of the item
    ("factors", "values", "factor_values", "factor", "value"),
    ("basic_events", "common_cause_of", "common_cause_members", "basic_event", "member"),
    ("house_events", "true_when", "house_event_values", "house_event", "value"),
    ("gates", "inputs", "gate_inputs", "gate", "input"),
    ("accidents", "sequences", "accident_sequences", "accident", "sequence"),
)
TABLES = (*SECTIONS, *(each[2] for each in _LISTS), "scale_bands", "amendments", "accident_terms")
"""Each after those it refers to."""

_NESTED = {key: ("model", key) for key in ("rate", "scale", "shape", "location", "probability")}
_NESTED |= {"law": ("model", "type"), "horizon_hours": ("horizon", "hours"), "horizon_mode": ("horizon", "mode")}
_COLUMNS = {
    table: [column.name for column in metadata.tables[table].c if column.name in (*model.model_fields, *_NESTED)]
    for table, model in (SECTIONS | {"revisions": Plant}).items()
}


def to_rows(plant: Plant) -> Iterator[tuple[str, Row]]:
    """(table, row). The facility's name and start are left to the caller."""
    data = plant.model_dump(mode="json", exclude={"facility", "start"})
    for name, edge in data.pop("scale").items():
        yield "scale_bands", {"name": name, "lower_edge": edge}
    for section, field, table, owner, column in _LISTS:
        for name, entry in data[section].items():
            yield from ((table, {owner: name, column: item}) for item in entry.pop(field))
    for name, event in data["basic_events"].items():
        for factor, etas in event.pop("amendments").items():
            for value, eta in etas.items():
                yield "amendments", {"basic_event": name, "factor": factor, "value": value, "amendment": eta}
    for name, accident in data["accidents"].items():
        for number, term in enumerate(accident.pop("dnf"), 1):
            yield from (("accident_terms", {"accident": name, "term": number, "input": item}) for item in term)
    for use in data["assessors"].values():
        use["inputs"] = _json(use["inputs"])
    for section in SECTIONS:
        yield from ((section, {"name": name} | _row(section, entry)) for name, entry in data.pop(section).items())
    yield "revisions", _row("revisions", data)


def from_rows(revision: Row, rows: Mapping[str, list[Row]]) -> dict[str, Any]:
    """Ready for validation, once it has the facility's name and start."""
    data = _entry("revisions", revision)
    data |= {section: {row["name"]: _entry(section, row) for row in rows[section]} for section in SECTIONS}
    data["scale"] = {row["name"]: row["lower_edge"] for row in rows["scale_bands"]}
    for section, field, table, owner, column in _LISTS:
        for entry in data[section].values():
            entry[field] = []
        for row in rows[table]:
            data[section][row[owner]][field].append(row[column])
    for row in rows["amendments"]:
        by_factor = data["basic_events"][row["basic_event"]].setdefault("amendments", {})
        by_factor.setdefault(row["factor"], {})[row["value"]] = row["amendment"]
    for row in rows["accident_terms"]:
        terms = data["accidents"][row["accident"]].setdefault("dnf", [])
        if len(terms) < row["term"]:
            terms.append([])
        terms[-1].append(row["input"])
    for use in data["assessors"].values():
        use["inputs"] = json.loads(use["inputs"])
    return data


def _row(table: str, entry: dict[str, Any]) -> Row:
    row = {}
    for column in _COLUMNS[table]:
        part, key = _NESTED.get(column, (None, column))
        row[column] = (entry[part] or {}).pop(key, None) if part else entry.pop(key)
    return row | {"settings": _json(entry)}


def _entry(table: str, row: Row) -> dict[str, Any]:
    entry: dict[str, Any] = json.loads(row["settings"])
    for column in _COLUMNS[table]:
        part, key = _NESTED.get(column, (None, column))
        if row[column] is not None:
            (entry.setdefault(part, {}) if part else entry)[key] = row[column]
    return entry


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
