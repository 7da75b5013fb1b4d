"""Patterns, where a plant file or a command lists files or sequences. `*` is any text, and `?` any one character."""

import glob
from collections.abc import Collection
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from knowledge_base.readers.documents import Document
from knowledge_base.readers.spellings import entries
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


def expand_sequences(draft: Document, sequences: list[str], own_gates: list[str]) -> None:
    """A pattern stands for the sequences and own gates that match. `*` alone leaves out the gates, if it can."""
    taken = {name for section in ("gates", "basic_events", "house_events") for name in entries(draft.data, section)}
    for name, accident in entries(draft.data, "accidents").items():
        listed = accident.get("sequences") if isinstance(accident, dict) else None
        if not isinstance(listed := [listed] if isinstance(listed, str) and is_pattern(listed) else listed, list):
            continue
        kept, matched = [], []
        for index, item in enumerate(listed):
            if not isinstance(item, str) or item in taken or not is_pattern(item):
                kept.append(item)
                continue
            candidates = sequences if item == "*" and sequences else [*sequences, *own_gates]
            if not (found := matching_names(normal_form(item), candidates)):
                draft.error(("accidents", name, "sequences", index), f"no sequence matches {item[:80]!r}")
            matched += found
        if matched:
            accident["sequences"] = kept + [each for each in dict.fromkeys(matched) if each not in kept]


def _plain_brackets(pattern: str) -> str:
    return pattern.replace("[", "[[]")
