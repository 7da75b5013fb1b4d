"""Tables for people and strict JSON for programs."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def print_json(value: object) -> None:
    """One line. NaN and infinities become null."""
    import json

    import orjson

    from monitor.core.results import dumps

    try:
        print(dumps(value).decode())
    except orjson.JSONEncodeError:  # an integer past 64 bits
        print(json.dumps(value, ensure_ascii=False, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from tabulate import tabulate

    cells = [[f"{cell:.6g}" if isinstance(cell, float) else cell for cell in row] for row in rows]
    print(tabulate(cells, headers, disable_numparse=True, missingval="-"))


@contextmanager
def progress() -> Iterator[Callable[[str], None] | None]:
    """One line on stderr that is written over, if that is a terminal."""

    def show(text: str) -> None:
        print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield None
        return
    try:
        yield show
    finally:
        show("")


def marks(**conditions: object) -> list[str]:
    """The words whose conditions hold."""
    return [word for word, holds in conditions.items() if holds]
