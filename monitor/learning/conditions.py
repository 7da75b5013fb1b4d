"""How a life table's conditions become amendments: one free η for each level, or one law across the levels.

Arrhenius' law is η = exp(E·(1/T₀ − 1/T)/k). Under `proportional` and `product`, several conditions share the normal
amendments' sum of 1 evenly.
"""

import re
from collections.abc import Sequence
from math import inf, log
from typing import NamedTuple

import numpy as np

from knowledge_base.errors import InputError, Problem, unknown
from knowledge_base.readers.tables.table import slug
from monitor.hazard.state import Floats
from monitor.learning.life_table import Level, LifeTable, level_name

MAX_TERMS = 20
_BOLTZMANN = 8.617333262e-5  # eV/K
_TO_KELVIN = {  # by a word of the heading: the offset, then the factor
    **dict.fromkeys(("kelvin", "k"), (0.0, 1.0)),
    **dict.fromkeys(("celsius", "c", "degc"), (273.15, 1.0)),
    **dict.fromkeys(("fahrenheit", "f", "degf"), (459.67, 5 / 9)),
}


class Term(NamedTuple):
    """One parameter θ of the amendments. It adds θ·effects[level] to ln η of its factor."""

    factor: str
    effects: dict[Level, float]
    name: str | None = None  # of a law's parameter, which is θ/span
    span: float = 1.0


def terms_of(table: LifeTable, arrhenius: Sequence[str], power: Sequence[str]) -> list[Term]:
    laws = [("activation_energy", _column(table, name)) for name in arrhenius]
    laws += [("exponent", _column(table, name)) for name in power]
    parameter_of = {factor: parameter for parameter, factor in laws}
    if len(parameter_of) < len(laws):
        raise InputError("a column can follow only one of --arrhenius and --power, once")
    terms = []
    for factor, levels in table.factors.items():
        if parameter := parameter_of.get(factor):
            shared = list(parameter_of.values()).count(parameter) > 1
            stresses = _stresses(table, factor, parameter)
            if len(_levels_that_failed(table, factor)) < 2:
                raise _error(table, f"{factor}: a law across the levels needs failures at two of them or more")
            span = max(abs(stress - stresses[0]) for stress in stresses)
            effects = {level: (stress - stresses[0]) / span for level, stress in zip(levels, stresses, strict=True)}
            terms.append(Term(factor, effects, f"{parameter}_{factor}" if shared else parameter, span))
        elif len(levels) > 1:
            _require_failures(table, factor)
            terms += [Term(factor, {level: 1.0}) for level in levels[1:]]
    if len(terms) > MAX_TERMS:
        cause = f"its conditions need {len(terms)} amendments, and the limit is {MAX_TERMS}"
        raise _error(table, f"{cause}; merge levels, or use --arrhenius or --power")
    if terms and np.linalg.matrix_rank(design(table, terms).sum(axis=1)) < len(terms):
        raise _error(table, f"its conditions ({', '.join(table.factors)}) change together, so none can be told apart")
    return terms


def design(table: LifeTable, terms: list[Term]) -> Floats:
    """What each term adds to ln η, by situation, factor that varies, and term."""
    place = {factor: i for i, factor in enumerate(table.factors)}
    varying = list(dict.fromkeys(term.factor for term in terms))
    effects = np.zeros((len(table.situations), max(len(varying), 1), len(terms)))
    for t, term in enumerate(terms):
        levels = (situation[place[term.factor]] for situation in table.situations)
        effects[:, varying.index(term.factor), t] = [term.effects.get(level, 0.0) for level in levels]
    return effects


def _column(table: LifeTable, name: str) -> str:
    for factor in table.factors:
        if slug(factor) == slug(name):
            return factor
    raise _error(table, unknown("column of conditions", name, table.factors))


def _stresses(table: LifeTable, factor: str, parameter: str) -> list[float]:
    """ln η is proportional to the rise in these."""
    levels = table.factors[factor]
    if words := [level for level in levels if isinstance(level, str)]:
        raise _error(table, f"{factor}: a law across the levels needs numbers, not {words[0][:40]!r}")
    offset, scale = (0.0, 1.0) if parameter == "exponent" else _to_kelvin(table, factor)
    values = [(float(level) + offset) * scale for level in levels]
    if not 0 < min(values) <= max(values) < inf:
        raise _error(table, f"{factor}: every level must be above {0 - offset:g}")
    return [log(value) if parameter == "exponent" else -1 / (_BOLTZMANN * value) for value in values]


def _to_kelvin(table: LifeTable, factor: str) -> tuple[float, float]:
    found = {_TO_KELVIN[word] for word in re.findall("[a-z]+", factor.casefold()) if word in _TO_KELVIN}
    if len(found) != 1:
        raise _error(table, f"{factor}: put the unit in the heading: celsius, kelvin or fahrenheit")
    return found.pop()


def _levels_that_failed(table: LifeTable, factor: str) -> set[Level]:
    place = list(table.factors).index(factor)
    stretches = table.stretches
    return {table.situations[s][place] for s in np.unique(stretches.situation[stretches.failures > 0])}


def _require_failures(table: LifeTable, factor: str) -> None:
    failed = _levels_that_failed(table, factor)
    for level in table.factors[factor]:
        if level not in failed:
            remedy = "use --arrhenius or --power across the levels" if isinstance(level, float) else "merge it"
            cause = f"nothing failed at {factor} = {level_name(level)[:80]}, so its amendment has no estimate"
            raise _error(table, f"{cause}; {remedy}, or leave out its rows. A column headed # is ignored")


def _error(table: LifeTable, cause: str) -> InputError:
    return InputError(Problem(table.source, cause))
