"""Patterns, where a plant file or a command lists files or sequences. `*` is any text, and `?` any one character."""

import glob
from collections.abc import Collection, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from knowledge_base.readers.spellings import entries, logic_names
from knowledge_base.values import normal_form


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """In the order of their names. Hidden files, which editors leave behind, do not match."""
    with suppress(OSError, ValueError):
        found = glob.glob(_plain_brackets(pattern.replace("\\", "/")), root_dir=folder)  # noqa: PTH207 (also absolute)
        return [path for name in sorted(found) if (path := folder / name).is_file()]
    return []


def matching_names(pattern: str, names: Collection[str]) -> list[str]:
    return [name for name in names if fnmatchcase(name, _plain_brackets(pattern))]


def expand_sequences(data: dict[str, Any], sequences: list[str], own_gates: list[str]) -> None:
    """A pattern stands for the sequences and own gates that match; `*` alone for the sequences, if there are any."""
    taken = logic_names(data)

    def meant(item: object) -> Sequence[object]:
        if not isinstance(item, str) or item in taken or not is_pattern(item):
            return [item]
        candidates = sequences if item == "*" and sequences else [*sequences, *own_gates]
        return matching_names(normal_form(item), candidates) or [item]  # which is then refused as unknown

    for accident in entries(data, "accidents").values():
        listed = accident.get("sequences") if isinstance(accident, dict) else None
        items = [listed] if isinstance(listed, str) else listed
        if isinstance(items, list) and (names := [name for item in items for name in meant(item)]) != items:
            accident["sequences"] = [name for index, name in enumerate(names) if names.index(name) == index]


def _plain_brackets(pattern: str) -> str:
    return pattern.replace("[", "[[]")
