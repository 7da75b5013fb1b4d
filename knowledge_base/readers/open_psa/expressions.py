"""Evaluate expressions and parameters."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from pydantic import JsonValue

from knowledge_base.errors import InputError
from knowledge_base.graph import inputs_first
from knowledge_base.plant import Exponential, Law, Weibull
from knowledge_base.readers.open_psa.definitions import Definitions
from knowledge_base.readers.open_psa.document import Node
from knowledge_base.readers.open_psa.findings import AlreadyReported, Findings, refusal
from knowledge_base.readers.open_psa.operations import DEVIATES, OPERATIONS
from knowledge_base.readers.open_psa.periodic_test import PeriodicTest
from knowledge_base.readers.open_psa.quantity import Quantity, deviate_of
from knowledge_base.readers.open_psa.units import BARE, KEPT, UNITS, conversion

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
_LAWS = ("exponential", "Weibull", "GLM", "periodic-test")
_HISTOGRAM = (
    "<histogram> is read as SCRAM does, with each <bin> holding its upper bound and its weight; "
    "in the specification the second number is the value over that interval"
)


@dataclass(frozen=True)
class Situation:
    """Where an event tree's walk stands, for its conditions to test."""

    initiating_event: str
    states: Mapping[str, str]


def read_number(node: Node, attribute: str = "value") -> float:
    text = node.require(attribute).replace("−", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise refusal(node.place, f"{text!r} is ambiguous: write a decimal point, and no thousands separator")
    if not _NUMBER.fullmatch(text) or math.isinf(number := float(re.sub("[dD]", "e", text).replace(",", "."))):
        raise refusal(node.place, f"the {attribute} of <{node.tag}> must be a finite number, not {text[:40]!r}")
    return number


def read_count(node: Node, attribute: str) -> int:
    number = read_number(node, attribute)
    if number < 0 or not number.is_integer():
        raise refusal(node.place, f"the {attribute} of <{node.tag}> must be a whole number, not {number:g}")
    return int(number)


def read_truth(node: Node) -> bool:
    if node.tag not in ("constant", "bool"):
        raise node.unsupported('here: expected <constant value="true"/> or "false"')
    node.require_empty()
    text = node.require("value").lower()
    if text not in ("true", "false", "1", "0"):
        raise refusal(node.place, f"the value of <{node.tag}> must be true or false, not {text[:40]!r}")
    return text in ("true", "1")


class Expressions:
    """Evaluates the expressions of one model at one mission time."""

    def __init__(self, definitions: Definitions, findings: Findings, mission_time: float) -> None:
        self._definitions = definitions
        self._findings = findings
        self._mission_time = Quantity(
            mission_time, mission_time, is_mission_time=True, unit=UNITS["hours"], unit_name="hours"
        )
        self._parameters: dict[str, Quantity] = {}
        self.deviates: dict[str, JsonValue] = {}
        """Each random deviate and each uncertain parameter, named so that all who use it share one draw."""
        self._deviate_names: dict[tuple[object, str], str] = {}
        self._name_counts: Counter[str] = Counter()
        self.owner = ""
        """What is being defined. Its deviates are named after it."""
        parameters = definitions["parameter"]
        order, cycles = inputs_first({name: self._used_by(p.node, p.scope) for name, p in parameters.items()})
        for name, cycle in cycles.items():
            findings.error(parameters[name].node.place, f"parameters form a cycle: {cycle}")
        for name in order:
            node = parameters[name].node
            self.owner = name
            with findings.collecting():
                quantity = _declared(node, self._evaluate(node.only_child("expression"), parameters[name].scope))
                self._parameters[name] = replace(quantity, deviate=self.shared(node, quantity.deviate))

    def shared(self, node: Node, deviate: JsonValue) -> JsonValue:
        """The name under which a deviate is drawn once, however often its node is evaluated."""
        if not isinstance(deviate, list):
            return deviate
        key = id(node), repr(deviate)
        if key not in self._deviate_names:
            name = self.owner
            while name in self.deviates:
                self._name_counts[self.owner] += 1
                name = f"{self.owner} #{self._name_counts[self.owner] + 1}"
            self.deviates[name], self._deviate_names[key] = deviate, name
        return self._deviate_names[key]

    def _used_by(self, node: Node, scope: tuple[str, ...]) -> list[str]:
        names = (inner.attributes.get("name", "") for inner in node.descendants() if inner.tag == "parameter")
        return [found.name for name in names if (found := self._definitions.find(name, ("parameter",), scope))]

    def evaluate(self, node: Node, scope: tuple[str, ...], situation: Situation | None = None) -> Quantity:
        """With the units that cancel taken out, as in a yearly rate times hours."""
        quantity = self._evaluate(node, scope, situation)
        if quantity.unit.power or not quantity.unit.is_foreign:
            return quantity
        if quantity.unit.doubtful:
            self._findings.warn(node.place, f"{node} {KEPT}")
            return replace(quantity, unit=BARE)
        return quantity.times(quantity.unit.to_hours)

    def frequency(self, node: Node, bare_unit: str = "") -> Quantity:
        """Per hour."""
        quantity = self.evaluate(node, ())
        if quantity.unit.is_bare and bare_unit:
            quantity = replace(quantity, unit=UNITS[bare_unit])
        if quantity.unit.power != -1:
            raise refusal(node.place, f'{node} is a frequency, so it needs unit="years-1", "hours-1" or "fit"')
        return quantity.per_hour(node.place)

    def _evaluate(self, node: Node, scope: tuple[str, ...], situation: Situation | None = None) -> Quantity:
        if node.tag in ("ite", "switch"):
            return self._choice(*_cases(node), scope, situation)
        if node.tag not in OPERATIONS and node.tag != "periodic-test":
            return self._leaf(node, scope, situation)
        given = [self._evaluate(child, scope, situation) for child in _arguments(node)]
        factors, unit, warning = conversion(node.tag, [each.value for each in given], [each.unit for each in given])
        if warning:
            self._findings.warn(node.place, f"{node} {warning}")
        if node.tag == "histogram":
            self._findings.warn(node.place, _HISTOGRAM)
        arguments = [each.times(factor) for each, factor in zip(given, factors, strict=True)]
        try:
            quantity = self._periodic_test(node, arguments) if node.tag == "periodic-test" else _apply(node, arguments)
        except (ValueError, ArithmeticError) as error:
            values = ", ".join(f"{argument.value:g}" for argument in arguments[:11])
            raise refusal(node.place, f"{node} has no value for {values}: {error}") from None
        is_timed = node.tag in _LAWS or any(each.is_timed or each.is_mission_time for each in given)
        quantity = replace(quantity, unit=unit, is_timed=is_timed)
        if node.tag in DEVIATES:
            return replace(quantity, deviate=self.shared(node, [node.tag, *(each.formula for each in arguments)]))
        return replace(quantity, deviate=deviate) if (deviate := deviate_of(node.tag, arguments)) else quantity

    def _choice(
        self, cases: list[list[Node]], otherwise: Node, scope: tuple[str, ...], situation: Situation | None
    ) -> Quantity:
        """The first outcome whose condition holds at the means. Where a draw can change that, the others are kept."""
        open_cases = []
        for condition, outcome in cases:
            holds = self.evaluate(condition, scope, situation)
            if holds.deviate is not None:
                open_cases.append((holds, self._evaluate(outcome, scope, situation)))
            elif holds.value:
                otherwise = outcome
                break
        last = self._evaluate(otherwise, scope, situation)
        if not open_cases:
            return last
        chosen = next((outcome for holds, outcome in open_cases if holds.value), last)
        return replace(chosen, deviate=deviate_of("switch", [*(each for case in open_cases for each in case), last]))

    def chance(
        self, holder: Node, scope: tuple[str, ...], situation: Situation | None = None, may_be_rate: bool = False
    ) -> Quantity:
        """The one expression in `holder`, which is to serve as a probability."""
        quantity = self.evaluate(holder.only_child("expression"), scope, situation)
        # A rate per hour times a bare number is mostly a probability, over that many hours.
        is_rate = quantity.unit.power == -1 and bool(quantity.unit_name or quantity.unit.is_foreign)
        if is_rate and may_be_rate:
            return quantity
        if is_rate:
            named = f" in {quantity.unit_name!r}" if quantity.unit_name else ""
            message = f"{holder} takes a frequency{named} as a probability; wrap it in <exponential>"
            self._findings.warn(holder.place, message)
        return replace(quantity, unit=BARE)

    def _leaf(self, node: Node, scope: tuple[str, ...], situation: Situation | None) -> Quantity:
        match node.tag:
            case "float" | "int":
                quantity = Quantity.plain(read_number(node))
            case "bool" | "constant":
                quantity = Quantity.plain(float(read_truth(node)))
            case "system-mission-time" | "mission-time":
                quantity = self._mission_time
            case "parameter":
                name = self._definitions.resolve(node, ("parameter",), scope).name
                if name not in self._parameters:
                    raise AlreadyReported
                quantity = self._parameters[name]
            case "test-initiating-event" if situation:
                quantity = Quantity.plain(float(node.name == situation.initiating_event))
            case "test-functional-event" if situation:
                quantity = Quantity.plain(float(node.require("state") == situation.states.get(node.name)))
            case "test-initiating-event" | "test-functional-event":
                raise node.unsupported("outside the instructions of an event tree")
            case _:
                raise node.unsupported("as an expression")
        node.require_empty()
        name = node.attributes.get("unit", quantity.unit_name)
        if quantity.unit_name and name != quantity.unit_name:
            raise refusal(node.place, f"{node} is in {quantity.unit_name!r}, not {name!r}")
        return _declared(node, quantity)

    def _periodic_test(self, node: Node, arguments: list[Quantity]) -> Quantity:
        *parameters, hours = (argument.value for argument in arguments)
        if hours < 0:
            raise ValueError("the time must not be negative")
        test = PeriodicTest.of(*parameters)
        if not test.available_in_test:
            self._findings.warn(node.place, "a plant takes the peak between tests: report each test as an outage")
        return Quantity(_finite(test.at(hours)), _finite(test.peak()), test=test)


def _declared(node: Node, quantity: Quantity) -> Quantity:
    """In the unit that the node declares, if any."""
    if (name := node.attributes.get("unit", quantity.unit_name)) == quantity.unit_name:
        return quantity
    unit = UNITS.get(name, BARE)
    if quantity.unit.power == unit.power and not quantity.unit.doubtful:
        quantity = quantity.times(quantity.unit.to_hours / unit.to_hours)
    return replace(quantity, unit=unit, unit_name=name)


def _apply(node: Node, arguments: list[Quantity]) -> Quantity:
    function = OPERATIONS[node.tag][0]
    values = [argument.value for argument in arguments]
    peaks = [argument.peak for argument in arguments]
    value = _finite(function(*values))
    law: Law | None = None
    if node.tag == "exponential" and arguments[-1].is_mission_time:
        law = Exponential(rate=values[0])
    elif node.tag == "Weibull" and arguments[-1].is_mission_time:
        law = Weibull(scale=values[0], shape=values[1], location=values[2])
    return Quantity(value, value if peaks == values else _finite(function(*peaks)), law)


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise OverflowError("the result is too large")
    return float(number)


def _arguments(node: Node) -> list[Node]:
    if node.tag == "histogram":
        bins = node.children[1:]
        if not bins or any(each.tag != "bin" or len(each.children) != 2 for each in bins):
            raise refusal(node.place, f"{node} needs a lower bound, then each <bin> with an upper bound and a weight")
        return [node.children[0], *(child for each in bins for child in each.children)]
    counts = (4, 5, 11) if node.tag == "periodic-test" else OPERATIONS[node.tag][1]
    if len(node.children) not in counts if counts else not node.children:
        raise _miscounted(node, " or ".join(map(str, counts)) or "1 or more")
    return node.children


def _cases(node: Node) -> tuple[list[list[Node]], Node]:
    """The (condition, outcome) pairs of <ite> or <switch>, and the outcome if none holds."""
    if node.tag == "ite":
        if len(node.children) != 3:
            raise _miscounted(node, "3")
        return [node.children[:2]], node.children[2]
    if not node.children or any(case.tag != "case" or len(case.children) != 2 for case in node.children[:-1]):
        raise refusal(node.place, f"{node} needs each <case> with a condition and a value, then a default value")
    return [case.children for case in node.children[:-1]], node.children[-1]


def _miscounted(node: Node, expected: str) -> InputError:
    return refusal(node.place, f"{node} takes {expected} arguments, not {len(node.children)}")
