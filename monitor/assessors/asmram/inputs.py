"""What an ASMRAM assessment is given."""

import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from knowledge_base.errors import InputError, unknown
from knowledge_base.values import NUMERIC, Count, Name, Positive, Text, Value
from monitor.assessors.asmram.limit_state import LimitState
from monitor.assessors.asmram.nataf import mixing_matrix
from monitor.assessors.distributions import Variable
from monitor.assessors.expression import Expression
from monitor.assessors.fields import Number, parse, refusal


class Design(Value):
    constant: Name
    target_beta: Annotated[float, Field(ge=-10, le=20), NUMERIC]
    bounds: tuple[Number, Number] | None = None


class PartialFactorCheck(Value):
    """The deterministic check (1)."""

    resistance: Text
    load: Text
    factors: dict[str, Positive]
    """Each divides its name in the resistance and multiplies it in the load."""
    characteristic: dict[str, Number] = Field(default_factory=dict)
    """The mean, unless given here."""

    def evaluate(self, state: LimitState) -> dict[str, Any]:
        values = {**state.constants, **{name: variable.mean for name, variable in state.variables.items()}}
        for field, names in (("factors", self.factors), ("characteristic", self.characteristic)):
            for name in names:
                if name not in values:
                    raise refusal(f"partial_factor_check.{field}.{name}", unknown("name", name, values))
        values |= self.characteristic
        sides = {}
        for side, text, power in (("resistance", self.resistance, -1), ("load", self.load, 1)):
            factored = {name: value * self.factors.get(name, 1) ** power for name, value in values.items()}
            sides[side] = _expression(text, values, f"partial_factor_check.{side}")(factored)
            if not math.isfinite(sides[side]):
                raise refusal(f"partial_factor_check.{side}", "is undefined at the factored values")
        return {**sides, "passes": sides["resistance"] >= sides["load"]}


class Inputs(Value):
    limit_state: Text
    variables: dict[str, Variable] = Field(min_length=1, max_length=200)
    constants: dict[str, Number] | None = None
    correlation: list[tuple[Name, Name, Number]] | None = Field(None, max_length=20_000)
    partial_factor_check: PartialFactorCheck | None = None
    design: Design | None = None
    seed: Count = 0


def read(inputs: Mapping[str, Any]) -> tuple[Inputs, LimitState]:
    given = parse(Inputs, inputs)
    variables = {name: variable.build(f"variables.{name}") for name, variable in given.variables.items()}
    constants = dict(given.constants or {})
    if both := sorted(constants.keys() & variables.keys()):
        raise refusal(f"constants.{both[0]}", "is also a variable")
    if design := given.design:
        if design.bounds and design.bounds[0] >= design.bounds[1]:
            raise refusal("design.bounds", "the lower end must be below the upper end")
        if design.constant not in constants:
            raise refusal("design.constant", unknown("constant", design.constant, constants))
    expression = _expression(given.limit_state, [*variables, *constants], "limit_state")
    if expression.names.isdisjoint(variables):
        raise refusal("limit_state", "uses none of the variables")
    if design and design.constant not in expression.names:
        raise refusal("design.constant", f"the limit state does not use {design.constant!r}")
    mixing = mixing_matrix(variables, given.correlation) if given.correlation else None
    state = LimitState(expression, variables, constants, mixing)
    if given.partial_factor_check:
        given.partial_factor_check.evaluate(state)
    return given, state


def require_defined(state: LimitState) -> None:
    if not np.isfinite(state(np.zeros((1, state.size)))[0]):
        raise refusal("limit_state", "is undefined or infinite at the variables' medians")


def _expression(text: str, names: Collection[str], field: str) -> Expression:
    try:
        return Expression(text, dict.fromkeys(names))
    except InputError as error:
        raise refusal(field, str(error)) from None
