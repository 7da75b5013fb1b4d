"""A plant as YAML."""

import json
import re
from typing import Any

from knowledge_base.plant import SECTIONS, Frequency, Law, Plant, Unit
from knowledge_base.quantities import HOURS_PER_YEAR, per_hour
from knowledge_base.readers.documents import plain_value

_WIDTH = 120
_PLAIN = re.compile(r"[^\W\d][\w./-]*(?: [\w./()-]+)*|[0-9][0-9.e+-]*/(?:yr|h)")
_BOOLEANS_OF_YAML_1_1 = ("y", "n", "yes", "no", "on", "off")  # quoted for the sake of other tools


def plant_data(plant: Plant) -> dict[str, Any]:
    """As a plant file would give it, without defaults."""
    data = plant.model_dump(mode="json", exclude_defaults=True)
    for name, event in plant.basic_events.items():
        entry = data["basic_events"][name]
        if event.unit == name:
            del entry["unit"]
        if event.model:
            entry["model"] = _model(event.model)
        if event.prior:
            entry["prior"]["model"] = _model(event.prior.model)
    for entry in data.get("factors", {}).values():
        if renamed := entry.pop("former_values", None):
            entry["formerly"] = [*entry.get("formerly", ()), *({old: present} for old, present in renamed.items())]
    for entry in data["accidents"].values():
        if yearly := entry.pop("threshold_per_year", None):
            entry["threshold"] = f"{yearly!r}/yr"
    for name, sensor in plant.sensors.items():
        if sensor.sparkplug:  # its default differs from the field's
            data["sensors"][name].pop("stale_after_seconds", None)
            if sensor.stale_after_seconds is not None:
                data["sensors"][name]["stale_after_seconds"] = sensor.stale_after_seconds
    # Reading adds the events' own units after the others. Leave out those that will return in the same order.
    own = [name for name, event in plant.basic_events.items() if event.unit == name]
    for name in reversed(own):
        if next(reversed(data["units"]), None) == name and plant.units[name] == Unit():
            del data["units"][name]
    return {key: value for key, value in data.items() if value != {}}


def _model(law: Law) -> dict[str, Any]:
    data = {"type": law.type} | law.model_dump(exclude_defaults=True)
    if isinstance(law, Frequency):
        yearly = f"{law.rate * HOURS_PER_YEAR:.12g}/yr"
        data["rate"] = yearly if per_hour(yearly) == law.rate else f"{law.rate!r}/h"
    return data


def plant_yaml(plant: Plant) -> str:
    lines: list[str] = []
    for key, value in plant_data(plant).items():
        lines += ["", *_block(key, value, "", spread=True)] if key in SECTIONS else _block(key, value, "")
    return "\n".join(lines) + "\n"


def flow(value: object) -> str:
    """On one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(key, '')}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if not isinstance(value, str):
        return json.dumps(value)
    if _PLAIN.fullmatch(value) and plain_value(value) == value and value.lower() not in _BOOLEANS_OF_YAML_1_1:
        return value
    quoted = json.dumps(value, ensure_ascii=False)
    return re.sub("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]", lambda match: f"\\u{ord(match[0]):04x}", quoted)


def _key(key: str, before_colon: str) -> str:
    text = flow(key)
    return text if len(text) < 1000 else f"? {text}{before_colon}"  # YAML's limit for a key that is not announced


def _block(key: str, value: object, indent: str, spread: bool = False) -> list[str]:
    head = f"{indent}{_key(key, chr(10) + indent)}:"
    if not spread and (len(line := f"{head} {flow(value)}") <= _WIDTH or not value or isinstance(value, str | float)):
        return [line]
    if isinstance(value, dict):
        return [head, *(line for name, item in value.items() for line in _block(name, item, indent + "  "))]
    if isinstance(value, list):
        return [head, *(f"{indent}  - {flow(item)}" for item in value)]
    return [f"{head} {flow(value)}"]
