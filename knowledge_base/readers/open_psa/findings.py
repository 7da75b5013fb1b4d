"""Collect every problem of a model, rather than stop at the first."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from knowledge_base.errors import InputError, Problem, unknown

_MAX_SUGGESTIONS = 20  # each one searches all names


class AlreadyReported(Exception):
    """Something rests on a definition whose fault is already on the list."""


class TooLarge(Exception):
    """Ends the reading at once; the arguments are a place and a message."""


def refusal(place: str, message: str) -> InputError:
    return InputError(Problem(place, message))


class Findings:
    def __init__(self) -> None:
        self.errors: dict[Problem, None] = {}
        self.warnings: dict[Problem, None] = {}

    def error(self, place: str, message: str) -> None:
        self.errors[Problem(place, message)] = None

    def warn(self, place: str, message: str) -> None:
        self.warnings[Problem(place, message, "warning")] = None

    def unknown(self, place: str, kind: str, name: str, known: Iterable[str]) -> InputError:
        return refusal(place, unknown(kind, name, known if len(self.errors) < _MAX_SUGGESTIONS else ()))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a refusal, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.errors.update(dict.fromkeys(error.problems))
        except AlreadyReported:
            pass

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*sorted(self.errors, key=_file_and_line))


def _file_and_line(problem: Problem) -> tuple[str, int]:
    file, _, line = problem.place.rpartition(":")
    return (file, int(line)) if line.isdecimal() else (problem.place, 0)
