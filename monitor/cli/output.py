"""Tables for people and strict JSON for programs."""

import argparse
from collections.abc import Iterable, Sequence
from typing import TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def print_json(value: object) -> None:
    """One line. NaN and infinities become null."""
    import json

    import orjson

    try:
        print(orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode())
    except orjson.JSONEncodeError:  # an integer past 64 bits
        print(json.dumps(value, ensure_ascii=False, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from tabulate import tabulate

    cells = [[f"{cell:.6g}" if isinstance(cell, float) else cell for cell in row] for row in rows]
    print(tabulate(cells, headers, disable_numparse=True, missingval="-"))
