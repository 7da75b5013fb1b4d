"""What differs between two versions of a plant, in the keys of the plant file."""

import json
from collections.abc import Iterator
from typing import Any

from knowledge_base.plant import Plant

_LONGEST_VALUE = 200


def differences(old: Plant, new: Plant) -> list[str]:
    """Give a line for each key that was changed, added or removed, such as `accidents.fire.sigma: 0.1 -> 0.2`."""
    return list(_compare("", _as_written(old), _as_written(new)))


def _as_written(plant: Plant) -> dict[str, Any]:
    data = plant.model_dump(mode="json")
    for accident in data["accidents"].values():
        if (yearly := accident.pop("threshold_per_year")) is not None:
            accident["threshold"] = f"{yearly:.12g}/yr"
    return data


def _compare(path: str, old: object, new: object) -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            inner = f"{path}.{key}" if path else key
            if key not in new:
                yield f"{inner}: removed"
            elif key not in old:
                yield f"{inner}: added"
            else:
                yield from _compare(inner, old[key], new[key])
    elif isinstance(old, list) and isinstance(new, list) and len(_text(old) + _text(new)) > _LONGEST_VALUE:
        yield from _compare_long_lists(path, old, new)
    else:
        yield f"{path}: {_shortened(_text(old))} -> {_shortened(_text(new))}"


def _compare_long_lists(path: str, old: list[object], new: list[object]) -> list[str]:
    """Name the items that differ, which two shortened lists would not show."""
    before = dict.fromkeys(map(_text, old))
    after = dict.fromkeys(map(_text, new))
    lines = [f"{path}: {_shortened(item)} removed" for item in before if item not in after]
    lines += [f"{path}: {_shortened(item)} added" for item in after if item not in before]
    return lines or [f"{path}: the same items, in another order or number"]


def _text(value: object) -> str:
    if value is None:
        return "none"
    if isinstance(value, str) and value.isprintable() and value:
        return value
    return json.dumps(value, ensure_ascii=False)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."
