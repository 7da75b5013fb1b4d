"""Arithmetic written by users. It is parsed into a list of whitelisted steps; Python never sees the text."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any, NoReturn

import numpy as np

from knowledge_base.errors import InputError, unknown

_MAX_CHARACTERS = 20_000
_MAX_STEPS = 4_000
_MAX_DEPTH = 50

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|\w+|\*\*|\S")
_TYPESET = str.maketrans("−–×·", "--**")  # as pasted from a document
_UNARY = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "abs": np.abs}
_FUNCTIONS = (*_UNARY, "min", "max")
_BINARY = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "min": np.minimum,
    "max": np.maximum,
}

Step = tuple[str, Any, int]
"""("number", value, -1), ("name", name, -1), (function, step, -1) or (operator, step, step). The last is the result."""


class Expression:
    """`+ - * / **`, `sqrt exp log sin cos abs min max`, `pi`, numbers and the given names."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        if not isinstance(text, str) or not text.strip():
            raise InputError("expected an arithmetic expression")
        if len(text) > _MAX_CHARACTERS:
            raise InputError(f"the expression is longer than {_MAX_CHARACTERS:,} characters")
        self.text = text
        self.steps = _Parser(text, names).parse()
        self.names = frozenset(name for operation, name, _ in self.steps if operation == "name")
        """The names that it uses."""

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """A float, or an array if any value is one. NaN or infinite where the arithmetic is undefined."""
        results: list[Any] = []
        with np.errstate(all="ignore"):
            for operation, left, right in self.steps:
                if right >= 0:
                    results.append(_BINARY[operation](results[left], results[right]))
                    results[right] = results[left] = None  # each is used once, and may be a large array
                elif operation == "number":
                    results.append(left)
                elif operation == "name":
                    results.append(np.asarray(values[left], dtype=float))
                else:
                    results.append(_UNARY[operation](results[left]))
                    results[left] = None
        return results[-1] if np.ndim(results[-1]) else float(results[-1])


class _Parser:
    """Recursive descent. Each method returns the index of the step that holds its value."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        self._tokens = ["", *reversed(_TOKEN.findall(text.translate(_TYPESET)))]
        self._names = names
        self._steps: list[Step] = []

    def parse(self) -> list[Step]:
        self._sum(0)
        self._expect("")
        if len(self._steps) > _MAX_STEPS:
            raise InputError(f"the expression has more than {_MAX_STEPS:,} numbers, names and operations")
        return self._steps

    def _sum(self, depth: int) -> int:
        left = self._product(depth)
        while self._tokens[-1] in ("+", "-"):
            left = self._step(self._tokens.pop(), left, self._product(depth))
        return left

    def _product(self, depth: int) -> int:
        left = self._power(depth)
        while self._tokens[-1] in ("*", "/"):
            left = self._step(self._tokens.pop(), left, self._power(depth))
        return left

    def _power(self, depth: int) -> int:
        if depth > _MAX_DEPTH:
            raise InputError(f"the expression is nested more than {_MAX_DEPTH} deep")
        if self._tokens[-1] in ("+", "-"):
            return self._step("*", self._step("number", float(self._tokens.pop() + "1")), self._power(depth + 1))
        base = self._atom(depth)
        return self._step(self._tokens.pop(), base, self._power(depth + 1)) if self._tokens[-1] == "**" else base

    def _atom(self, depth: int) -> int:
        token = self._tokens[-1]
        if token == "(":
            self._tokens.pop()
            inner = self._sum(depth + 1)
            self._expect(")")
            return inner
        if token.isidentifier():
            self._tokens.pop()
            if self._tokens[-1] == "(":
                return self._call(token, depth)
            if token in self._names:
                return self._step("name", token)
            if token == "pi":
                return self._step("number", math.pi)
            raise InputError(unknown("name", token, self._names))
        if not re.match(r"\.?[0-9]", token):
            self._refuse("a number or a name")
        if math.isinf(number := float(self._tokens.pop())):
            raise InputError(f"the number {token:.40} is too large")
        return self._step("number", number)

    def _call(self, function: str, depth: int) -> int:
        if function not in _FUNCTIONS:
            raise InputError(unknown("function", function, _FUNCTIONS))
        self._tokens.pop()
        result = self._sum(depth + 1)
        if (self._tokens[-1] == ",") == (function in _UNARY):
            raise InputError(f"{function} takes {'one argument' if function in _UNARY else 'two or more arguments'}")
        while self._tokens[-1] == ",":
            self._tokens.pop()
            result = self._step(function, result, self._sum(depth + 1))
        self._expect(")")
        return self._step(function, result) if function in _UNARY else result

    def _step(self, operation: str, left: object, right: int = -1) -> int:
        self._steps.append((operation, left, right))
        return len(self._steps) - 1

    def _expect(self, token: str) -> None:
        if self._tokens[-1] != token:
            self._refuse(f"an operator or {token!r}" if token else "an operator")
        self._tokens.pop()

    def _refuse(self, expected: str) -> NoReturn:
        found = self._tokens[-1][:40]
        hint = {"^": "; write ** for a power", ",": "; write decimals with a point"}.get(found, "")
        raise InputError(f"expected {expected}, found {repr(found) if found else 'the end of the expression'}{hint}")
