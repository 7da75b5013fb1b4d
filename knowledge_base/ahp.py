"""Amendments from pairwise comparisons, by Saaty's analytic hierarchy process.

With principal eigenvectors w over an event's factors and v over a factor's values, η(x) = w · v(x)/v(normal), so the
amendments of the normal situation sum to 1.

The consistency ratio of n things is (λ − n)/(n − 1), for the principal eigenvalue λ, over Saaty's random index. The
judgement to reconsider lies furthest from the ratio of the weights; among three things, all fit equally badly. The
tests reproduce Saaty's example on the consumption of drinks, as the manual of AHPy gives it.

A matrix is full, or either triangle with or without its diagonal. A row may be text, with `-` for a blank. A rounded
reciprocal of 3 to 9, such as 0.33, counts as the exact fraction.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, ValidationError

from knowledge_base.errors import InputError, Keys, Problem, unknown
from knowledge_base.readers.documents import Document, read_draft
from knowledge_base.validation.shape import validation_problems, with_subject
from knowledge_base.values import Name, Text, Value, normal_form

MAX_CONSISTENCY_RATIO = 0.1
MAX_RATIO = 1e6

# Saaty's mean consistency index of random matrices, by their size.
_RANDOM_INDEX = dict(enumerate((0.52, 0.89, 1.11, 1.25, 1.35, 1.40, 1.45, 1.49, 1.52, 1.54, 1.56, 1.58, 1.59), 3))
_MAX_ITEMS = max(_RANDOM_INDEX)
_RECIPROCAL_TOLERANCE = 0.05

_Matrix = NDArray[np.float64]
_Judgement = tuple[int, int, str, Keys]  # row, column, the ratio as typed, and where
_Row = Annotated[list[Text | None], BeforeValidator(lambda row: row.split() if isinstance(row, str) else row)]


class _Opinion(Value):
    pairs: list[list[Name]] | None = None
    matrix: list[_Row] | None = None


class _Comparisons(_Opinion):
    experts: dict[Name, _Opinion] | None = Field(default=None, min_length=1)


class _Factor(_Comparisons):
    values: list[Name] = Field(min_length=1)


class _Event(_Comparisons):
    factors: dict[Name, _Factor] = Field(min_length=1)


class _Study(Value):
    basic_events: dict[Name, _Event] = Field(min_length=1)


@dataclass(frozen=True)
class Misfit:
    """`first` was judged `given` times `second`, where the other judgements imply `implied`."""

    first: str
    second: str
    given: float
    implied: float


@dataclass(frozen=True)
class Priorities:
    weights: dict[str, float]
    eigenvalue: float
    consistency_ratio: float
    reconsider: Misfit | None
    """The judgement that fits worst, if the consistency ratio is above 0.1."""


@dataclass(frozen=True)
class EventJudgement:
    amendments: dict[str, dict[str, float]]
    factors: Priorities
    values: dict[str, Priorities]


def prioritise(items: Sequence[str], matrix: _Matrix) -> Priorities:
    """`matrix[i, j]` says how many times item i outweighs item j."""
    size = len(items)
    eigenvalues, eigenvectors = np.linalg.eig(matrix)
    principal = int(np.argmax(eigenvalues.real))
    eigenvalue = max(float(size), float(eigenvalues[principal].real))
    weights = np.abs(eigenvectors[:, principal])
    weights = weights / weights.sum()
    ratio = round((eigenvalue - size) / (size - 1) / _RANDOM_INDEX[size], 12) if size > 2 else 0.0
    misfit = None
    if ratio > MAX_CONSISTENCY_RATIO:
        errors = np.abs(np.log(matrix * weights / weights[:, None])).round(9)
        i, j = max(combinations(range(size), 2), key=lambda pair: errors[pair])
        i, j = (i, j) if matrix[i, j] >= 1 else (j, i)
        implied = np.exp(np.mean([np.log(matrix[i, k] * matrix[k, j]) for k in range(size) if k not in (i, j)]))
        misfit = Misfit(items[i], items[j], float(matrix[i, j]), float(implied))
    return Priorities(dict(zip(items, weights.tolist(), strict=True)), eigenvalue, ratio, misfit)


def derive_amendments(path: Path) -> tuple[dict[str, EventJudgement], list[Problem]]:
    """Read a file of comparisons. Return the result for each basic event, and the warnings."""
    document = read_draft(path)
    try:
        study = _Study.model_validate(document.data)
    except ValidationError as error:
        raise InputError(*document.problems, *validation_problems(error, _Study, document.place)) from None
    panel = _Panel(document)
    results = {}
    for name, event in study.basic_events.items():
        keys = ("basic_events", name)
        factors = panel.weigh(list(event.factors), event, keys)
        values = {
            factor: priorities
            for factor, given in event.factors.items()
            if (priorities := panel.weigh([normal_form(v) for v in given.values], given, (*keys, "factors", factor)))
        }
        if factors is None or len(values) < len(event.factors):
            continue
        amendments = {}
        for factor, priorities in values.items():
            normal, base = next(iter(priorities.weights.items()))
            amendments[factor] = {x: factors.weights[factor] * v / base for x, v in priorities.weights.items()}
            if milder := [value for value, weight in priorities.weights.items() if weight < base * (1 - 1e-9)]:
                message = (
                    f"{milder[0]!r} comes out less harmful than {normal!r}; is the comparison the right way round?"
                )
                panel.warn((*keys, "factors", factor), message)
        results[name] = EventJudgement(amendments, factors, values)
    if errors := [problem for problem in document.problems if problem.severity == "error"]:
        raise InputError(*errors)
    return results, document.problems


class _Panel:
    """Turns what the experts wrote into priorities, and adds what is wrong with it to the document's problems."""

    def __init__(self, document: Document) -> None:
        self._document = document

    def warn(self, keys: Keys, message: str) -> None:
        self._document.problems.append(Problem(self._document.place(keys), with_subject(keys[1:], message), "warning"))

    def _error(self, keys: Keys, message: str) -> None:
        self._document.problems.append(Problem(self._document.place(keys), with_subject(keys[1:], message)))

    def weigh(self, items: list[str], given: _Comparisons, keys: Keys) -> Priorities | None:
        if len(set(items)) < len(items):
            self._error(keys, f"{max(items, key=items.count)!r} is listed twice")
        elif len(items) > _MAX_ITEMS:
            self._error(keys, f"{len(items)} things to compare are more than the limit of {_MAX_ITEMS}")
        elif given.experts and (given.pairs is not None or given.matrix is not None):
            self._error(keys, "with 'experts', every 'pairs' or 'matrix' belongs under an expert's name")
        else:
            opinions = {(*keys, "experts", name): opinion for name, opinion in (given.experts or {}).items()}
            found = {at: self._matrix(items, opinion, at) for at, opinion in (opinions or {keys: given}).items()}
            matrices = {at: matrix for at, matrix in found.items() if matrix is not None}
            if len(matrices) == len(found):
                return self._combine(items, matrices, keys)
        return None

    def _combine(self, items: list[str], matrices: dict[Keys, _Matrix], keys: Keys) -> Priorities:
        stack = np.array(list(matrices.values()))
        if len(matrices) > 1:  # a mean can be consistent though no expert is, and hides disputes
            for at, matrix in matrices.items():
                self._check(prioritise(items, matrix), at)
            for i, j in combinations(range(len(items)), 2):
                if min(stack[:, i, j].max(), stack[:, j, i].max()) >= 3:
                    self.warn(keys, f"the experts disagree on which of {items[i]!r} and {items[j]!r} weighs more")
        return self._check(prioritise(items, np.exp(np.log(stack).mean(axis=0))), keys)

    def _check(self, priorities: Priorities, keys: Keys) -> Priorities:
        if misfit := priorities.reconsider:
            tie = " (among three, each judgement fits equally badly)" if len(priorities.weights) == 3 else ""
            self.warn(
                keys,
                f"the consistency ratio is {priorities.consistency_ratio:.3f}, above {MAX_CONSISTENCY_RATIO}. "
                f"Reconsider {misfit.first!r} against {misfit.second!r}: "
                f"judged {_spelt(misfit.given)}, while the others imply {_spelt(misfit.implied)}{tie}",
            )
        return priorities

    def _matrix(self, items: list[str], opinion: _Opinion, keys: Keys) -> _Matrix | None:
        before = len(self._document.problems)
        if (opinion.pairs is None) == (opinion.matrix is None) and (len(items) > 1 or opinion.pairs is not None):
            self._error(keys, f"compare {', '.join(items)} with either 'pairs' or 'matrix'")
            return None
        matrix = np.where(np.eye(len(items)), 1.0, np.nan)
        pairs = self._pairs(items, opinion.pairs or [], (*keys, "pairs"))
        for i, j, text, at in (*pairs, *self._cells(len(items), opinion.matrix or [], (*keys, "matrix"))):
            ratio = _ratio(text)
            known = matrix[i, j]
            if not 1 / MAX_RATIO <= ratio <= MAX_RATIO:
                self._error(at, f"a judgement is a ratio from 1e-6 to 1e6, like 3, 1/3 or 0.333, not {text[:40]!r}")
            elif abs(ratio / known - 1) > _RECIPROCAL_TOLERANCE:
                cause = "it must be 1" if i == j else f"an earlier judgement makes it {_spelt(known)}"
                self._error(at, f"{items[i]!r} against {items[j]!r} is {text}, but {cause}")
            elif i != j and (ratio >= 1 or math.isnan(known)):  # of two reciprocals, the larger has lost fewer digits
                matrix[i, j], matrix[j, i] = ratio, 1 / ratio
        missing = [(i, j) for i, j in combinations(range(len(items)), 2) if math.isnan(matrix[i, j])]
        if missing and len(self._document.problems) == before:
            self._error(keys, "no judgement of " + ", ".join(f"{items[j]!r} against {items[i]!r}" for i, j in missing))
        return matrix if len(self._document.problems) == before else None

    def _pairs(self, items: list[str], pairs: list[list[str]], keys: Keys) -> Iterator[_Judgement]:
        for number, pair in enumerate(pairs):
            names = [normal_form(name) for name in pair[:2]]
            if len(pair) != 3:
                self._error((*keys, number), "a pair is [first, second, how many times the first outweighs the second]")
            elif strangers := [name for name in names if name not in items]:
                self._error((*keys, number), unknown("name", strangers[0], items))
            else:
                yield items.index(names[0]), items.index(names[1]), pair[2], (*keys, number)

    def _cells(self, size: int, rows: list[list[str | None]], keys: Keys) -> Iterator[_Judgement]:
        layouts = (  # for each row: its index, its first column and its length
            [(i, 0, size) for i in range(size)],
            [(i, i, size - i) for i in range(size)],
            [(i, i + 1, size - i - 1) for i in range(size - 1)],
            [(i, 0, i + 1) for i in range(size)],
            [(i, 0, i) for i in range(1, size)],
        )
        lengths = [len(row) for row in rows]
        layout = next((layout for layout in layouts if [length for *_, length in layout] == lengths), None)
        if layout is None:
            if rows:
                self._error(keys, f"rows of {lengths[:20]} entries are neither {size} by {size} nor a triangle of it")
            return
        for number, ((i, first, _), row) in enumerate(zip(layout, rows, strict=True)):
            for j, text in enumerate(row, first):
                if text is not None and text.strip() not in ("", "-"):
                    yield i, j, text, (*keys, number)


def _ratio(text: str) -> float:
    """NaN if the text is no ratio. A rounded reciprocal of the scale, like 0.33 or 0.143, is taken as exact."""
    text = text.strip()
    if re.fullmatch(r"[1-9]\d*,\d{3}", text):  # a decimal comma, or thousands
        return math.nan
    top, slash, bottom = text.replace(",", ".").partition("/")
    try:
        ratio = float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        return math.nan
    if 0.1 < ratio < 0.5 and re.fullmatch(r"0?[.,]\d{2,}", text):
        exact = 1 / round(1 / ratio)
        digit = 10.0 ** -len(top.partition(".")[2])
        if -0.51 * digit < exact - ratio < 0.99 * digit and exact > 0.1:  # rounded, or cut short
            return exact
    return ratio


def _spelt(ratio: float) -> str:
    return f"{ratio:.3g}" if ratio > 0.995 else f"1/{1 / ratio:.3g}"
