"""A plant's parts as rows of the SQL tables, and back."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from knowledge_base.plant import SECTIONS, Plant

Row = dict[str, Any]

LAW_PARAMETERS = ("rate", "scale", "shape", "location", "probability")
_SENSOR_COLUMNS = ("topic", "factor", "unit", "label")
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


def to_rows(plant: Plant) -> Iterator[tuple[str, Row]]:
    """(table, row)."""
    data = plant.model_dump()
    for name, edge in plant.scale.items():
        yield "scale_bands", {"name": name, "lower_edge": edge}
    for section, field, table, owner, column in _LISTS:
        for name, entry in data[section].items():
            yield from ((table, {owner: name, column: item}) for item in entry.pop(field))
    for name, event in data["basic_events"].items():
        model = event.pop("model") or {}
        event |= {"law": model.get("type")} | {key: model.get(key) for key in LAW_PARAMETERS}
        for factor, etas in event.pop("amendments").items():
            for value, eta in etas.items():
                yield "amendments", {"basic_event": name, "factor": factor, "value": value, "amendment": eta}
    for name, accident in data["accidents"].items():
        for number, term in enumerate(accident.pop("dnf"), 1):
            yield from (("accident_terms", {"accident": name, "term": number, "input": item}) for item in term)
    for name, sensor in data["sensors"].items():
        data["sensors"][name] = {key: sensor.pop(key) for key in _SENSOR_COLUMNS} | {"settings": _json(sensor)}
    for use in data["assessors"].values():
        use["inputs"] = _json(use["inputs"])
    for section in SECTIONS:
        yield from ((section, {"name": name} | entry) for name, entry in data[section].items())


def from_rows(rows: Mapping[str, list[Row]]) -> dict[str, Any]:
    """The scale and the sections, ready for validation."""
    data: dict[str, Any] = {section: {row.pop("name"): row for row in rows[section]} for section in SECTIONS}
    data["scale"] = {row["name"]: row["lower_edge"] for row in rows["scale_bands"]}
    for section, field, table, owner, column in _LISTS:
        for entry in data[section].values():
            entry[field] = []
        for row in rows[table]:
            data[section][row[owner]][field].append(row[column])
    for event in data["basic_events"].values():
        parameters = {key: value for key in LAW_PARAMETERS if (value := event.pop(key)) is not None}
        event["model"] = (law := event.pop("law")) and {"type": law} | parameters
        event["amendments"] = {}
    for row in rows["amendments"]:
        by_factor = data["basic_events"][row["basic_event"]]["amendments"]
        by_factor.setdefault(row["factor"], {})[row["value"]] = row["amendment"]
    for row in rows["accident_terms"]:
        terms = data["accidents"][row["accident"]].setdefault("dnf", [])
        if len(terms) < row["term"]:
            terms.append([])
        terms[-1].append(row["input"])
    for sensor in data["sensors"].values():
        sensor |= json.loads(sensor.pop("settings"))
    for use in data["assessors"].values():
        use["inputs"] = json.loads(use["inputs"])
    return data


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
