"""Patterns, where a plant file or a command lists files or sequences. `*` is any text, and `?` any one character."""

import glob
from collections.abc import Collection
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path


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


def _plain_brackets(pattern: str) -> str:
    return pattern.replace("[", "[[]")
