"""What an assessor is, how one is found, and what it may return."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from numbers import Real
from typing import Any, Protocol

from knowledge_base.errors import InputError, Problem, unknown

_GROUP = "phf_monitor.assessors"
_MAX_JSON_BYTES = 256 * 1024


@dataclass(frozen=True)
class Assessment:
    values: Mapping[str, Any]
    """Strict JSON: what `assess --json` prints."""
    probability: float | None = None
    """The failure probability that a basic event may take; None for mere advice."""


class Assessor(Protocol):
    """A class made without arguments, listed in the entry-point group `phf_monitor.assessors`.

    It may also have `validate(inputs) -> None`, which refuses bad input without solving anything.
    """

    def assess(self, inputs: Mapping[str, Any]) -> Assessment:
        """The same inputs give the same result. Bad input raises a ValueError that names the field."""


class AssessorError(RuntimeError):
    """The assessor is at fault, not its input: it cannot be loaded, found no answer or returned nonsense."""


def kinds() -> list[str]:
    return sorted(entry_points(group=_GROUP).names)


@cache
def load(kind: str) -> Assessor:
    found = {entry.value: entry for entry in entry_points(group=_GROUP, name=kind)}
    if not found:
        raise InputError(unknown("assessor", kind, kinds()))
    if len(found) > 1:
        raise AssessorError(f"several packages provide the assessor {kind!r}: {', '.join(sorted(found))}")
    try:
        assessor: Assessor = found.popitem()[1].load()()
    except Exception as error:
        raise AssessorError(f"the assessor {kind!r} cannot be loaded: {error!r}") from error
    if not callable(getattr(assessor, "assess", None)):
        raise AssessorError(f"the assessor {kind!r} has no method `assess`")
    return assessor


def validate(kind: str, inputs: Mapping[str, Any]) -> None:
    """Refuse bad input as far as the assessor can tell without solving."""
    if check := getattr(load(kind), "validate", None):
        with _blaming(inputs):
            check(inputs)


def run(kind: str, inputs: Mapping[str, Any]) -> Assessment:
    """Assess, and return the result as plain JSON values. Raises InputError, AssessorError or the assessor's own."""
    assessor = load(kind)
    with _blaming(inputs):
        result: object = assessor.assess(inputs)
    if not isinstance(result, Assessment) or not isinstance(result.values, Mapping):
        raise AssessorError(f"the assessor {kind!r} must return an Assessment with a mapping of values")
    given: Any = result.probability
    is_number = isinstance(given, Real) and not isinstance(given, bool)
    if given is not None and not (is_number and 0 <= given <= 1):
        raise AssessorError(f"the assessor {kind!r} returned the probability {given!r:.80}, which is not in [0, 1]")
    try:
        text = json.dumps(dict(result.values), allow_nan=False, ensure_ascii=False).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise AssessorError(f"the assessor {kind!r} returned values that are not strict JSON: {error}") from error
    if len(text) > _MAX_JSON_BYTES:
        raise AssessorError(f"the assessor {kind!r} returned {len(text):,} bytes; the limit is {_MAX_JSON_BYTES:,}")
    return Assessment(json.loads(text), None if given is None else float(given))


@contextmanager
def _blaming(inputs: object) -> Iterator[None]:
    """Turn an assessor's plain ValueError into an InputError."""
    if not isinstance(inputs, Mapping):
        raise InputError("the input must be a mapping of fields to values")
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(Problem("", str(error))) from error
