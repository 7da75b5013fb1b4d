"""Where the logic goes beyond what Vesely's formula can take. One walk over the gates settles nearly every plant."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from knowledge_base.errors import Findings, InputError, Keys, Severity
from knowledge_base.graph import inputs_first
from knowledge_base.plant import BasicEvent, Constant, Frequency, Gate, Plant
from knowledge_base.quantities import HOURS_PER_YEAR
from monitor.loading.compiling import Budget, accident_gates, compile_logic

_SEARCH_SECONDS = 20
_NEGATING = ("not", "nand", "nor")
_BOTH_WAYS = ("xor", "iff", "cardinality")


class _Demands(NamedTuple):
    """A plant's gates with its frequency events."""

    gates: dict[str, Gate]
    tops: list[str]
    order: list[str]  # the gates, each after its inputs
    rates: dict[str, float]
    below: dict[str, frozenset[str]]  # by event or gate: the frequency events in it, if any


def _demands(plant: Plant) -> _Demands | None:
    rates = {name: e.model.rate for name, e in plant.basic_events.items() if isinstance(e.model, Frequency)}
    if not rates:
        return None
    gates, tops = accident_gates(plant)
    order = inputs_first({name: gate.inputs for name, gate in gates.items()})[0]
    below = {name: frozenset([name]) for name in rates}
    for name in order:
        if parts := [below[each] for each in gates[name].inputs if each in below]:
            below[name] = parts[0].union(*parts[1:]) if len(parts) > 1 else parts[0]
    return _Demands(gates, tops, order, rates, below)


def coincidence_findings(plant: Plant, budget: Budget) -> Iterator[tuple[Keys, str, Severity]]:
    """A cut set that needs two frequency events would count as 0."""
    if (demands := _demands(plant)) is None:
        return
    budget = replace(budget, seconds=min(budget.seconds, _SEARCH_SECONDS))
    # With each gate that holds no demand as a free variable, the question is small, and a no is final.
    outline = demands._replace(gates={name: gate for name, gate in demands.gates.items() if name in demands.below})
    doubtful: set[str] = set()
    for name in demands.order:
        gate = demands.gates[name]
        holders = sum(each in demands.below for each in gate.inputs)
        joins = gate.type in (*_NEGATING, "imply") or (gate.type != "or" and holders > 1)
        if (joins and len(demands.below.get(name, ())) > 1) or not doubtful.isdisjoint(gate.inputs):
            doubtful.add(name)
    for accident, top in zip(plant.accidents, demands.tops, strict=True):
        if top not in doubtful:
            continue
        try:
            together = _needed_together(outline, top, budget) and _needed_together(demands, top, budget)
        except InputError:
            cause = "a gate joins frequency events, and the logic is too large to tell whether a cut set needs two"
            yield ("accidents", accident), f"{cause}; such a cut set would count as 0", "warning"
            continue
        if together:
            cause = f"a cut set needs {' and '.join(map(repr, together[:5]))} at once, but frequencies never coincide"
            remedy = "make the one that lasts `exponential`, with its duration as `repair_hours`"
            yield ("accidents", accident), f"{cause}; {remedy}", "error"


def _needed_together(demands: _Demands, top: str, budget: Budget) -> list[str]:
    """Frequency events that, in some state of the others, cause the accident although none of them does alone."""
    gates = demands.gates | {"\ntrue": Gate(type="and", inputs=()), "\nfalse": Gate(type="or", inputs=())}

    def given(name: str, only: str) -> str:
        """The name for an event or gate while no frequency event but one holds; "" stands for none."""
        if name in demands.rates:
            return "\ntrue" if name == only else "\nfalse"
        if name not in demands.below:
            return name
        return f"{name}\n\n{only if only in demands.below[name] else ''}"

    for name in demands.order:
        for only in ("", *demands.below[name]) if name in demands.below else ():
            inputs = tuple(given(each, only) for each in gates[name].inputs)
            gates[given(name, only)] = gates[name].model_copy(update={"inputs": inputs})
    alone = {
        f"\nalone\n{name}": Gate(type="and", inputs=(name, given(top, name))) for name in sorted(demands.below[top])
    }
    gates |= alone | {"\nnone alone": Gate(type="nor", inputs=(given(top, ""), *alone))}
    gates["\ntogether"] = Gate(type="and", inputs=(top, "\nnone alone"))
    logic = compile_logic(gates, ["\ntogether"], budget)
    # Take away each frequency event without which that can still be. Near one, a long cut set does not underflow.
    possible = np.ones(len(logic.variables))

    def can_be() -> bool:
        return any(logic.probabilities(p * possible)[0] > 0 for p in (0.5, 0.99))

    if not can_be():
        return []
    for index in (index for index, name in enumerate(logic.variables) if name in demands.rates):
        possible[index] = 0
        possible[index] = 0 if can_be() else 1
    return sorted(name for name, kept in zip(logic.variables, possible, strict=True) if kept and name in demands.rates)


def high_demand_warnings(plant: Plant) -> Findings:
    """The logic does not say which layer acts first, so a barrier may meet every demand that is joined to it."""
    if not any(event.hidden for event in plant.basic_events.values()) or (demands := _demands(plant)) is None:
        return
    meets: dict[str, frozenset[str]] = dict.fromkeys(demands.tops, frozenset())
    for name in reversed(demands.order):
        if name not in meets:
            continue
        gate = demands.gates[name]
        holders = [each for each in gate.inputs if each in demands.below] if gate.type not in ("or", "nor") else []
        for each in gate.inputs:
            beside = (demands.below[other] for other in holders if other != each)
            meets[each] = meets[name].union(meets.get(each, ()), *beside)
    for name, event in plant.basic_events.items():
        if not event.hidden or isinstance(event.model, Constant | Frequency):
            continue
        rate = sum(demands.rates[each] for each in meets.get(name, ()))
        untested = event.test_interval or max(event.hours_since_test, plant.horizon.hours)
        if rate * untested > 1 + 1e-9:
            yield (
                ("basic_events", name),
                f"is demanded up to {rate * HOURS_PER_YEAR:.3g} times a year, and goes {untested:g} h untested. Unless "
                "other layers act first, this is high-demand mode: demands reveal its failure, and the figure is far "
                "too high. Give the barrier's own failure as the `frequency`, or test it more often",
            )


def negation_warnings(plant: Plant) -> Findings:
    events = plant.basic_events
    if ending := {name for name in events if _comes_and_goes(events[name], events)}:
        negated = set(_negated(*accident_gates(plant)))
        for name in (name for name in events if name in ending and name in negated):
            cause = "comes and goes, and the logic negates it, so the accident's frequency is only approximate"
            yield ("basic_events", name), cause


def _comes_and_goes(event: BasicEvent, events: Mapping[str, BasicEvent]) -> bool:
    if event.follows_members:
        return any(_comes_and_goes(events[member], events) for member in event.common_cause_of)
    is_mended = event.repair_hours and event.model and not event.hidden and not isinstance(event.model, Constant)
    return bool(is_mended) or isinstance(event.model, Frequency)


def _negated(gates: Mapping[str, Gate], tops: list[str]) -> Iterator[str]:
    waiting, seen = [(top, False) for top in tops], set[tuple[str, bool]]()
    while waiting:
        if (step := waiting.pop()) in seen:
            continue
        seen.add(step)
        name, is_negated = step
        if (gate := gates.get(name)) is None:
            yield from [name] if is_negated else ()
            continue
        for position, each in enumerate(gate.inputs):
            flips = gate.type in _NEGATING or (gate.type == "imply" and position == 0)
            waiting.append((each, is_negated != flips))
            if gate.type in _BOTH_WAYS:
                waiting.append((each, not is_negated))
