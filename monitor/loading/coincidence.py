"""Whether a cut set needs events of two marked groups at once, such as two demands. No cut set is listed for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from knowledge_base.graph import inputs_first
from knowledge_base.plant import Gate, Plant
from monitor.loading.compiling import Budget, accident_gates, compile_logic

NEGATING = ("not", "nand", "nor")

_SEARCH_SECONDS = 20
_FALSE = "\nfalse"
"""No name in a plant can hold a line break, so those of the gates that are added here begin with one."""


class MarkedLogic(NamedTuple):
    """A plant's gates, with some of its basic events marked as belonging to groups."""

    gates: dict[str, Gate]
    tops: list[str]
    """By accident."""
    order: list[str]
    """The gates, each after its inputs."""
    group_of: Mapping[str, str]
    below: dict[str, frozenset[str]]
    """By event or gate: the groups in it, if any."""


def marked(plant: Plant, group_of: Mapping[str, str]) -> MarkedLogic:
    gates, tops = accident_gates(plant)
    order, _ = inputs_first({name: gate.inputs for name, gate in gates.items()})
    below = {name: frozenset([group]) for name, group in group_of.items()}
    for name in order:
        if parts := [below[each] for each in gates[name].inputs if each in below]:
            below[name] = parts[0].union(*parts[1:]) if len(parts) > 1 else parts[0]
    return MarkedLogic(gates=gates, tops=tops, order=order, group_of=group_of, below=below)


def may_join_groups(logic: MarkedLogic) -> set[str]:
    """Give the gates whose structure leaves the question open. For nearly every plant there are none."""
    doubtful: set[str] = set()
    for name in logic.order:
        gate = logic.gates[name]
        marked_inputs = sum(each in logic.below for each in gate.inputs)
        joins = gate.type in (*NEGATING, "imply") or (gate.type != "or" and marked_inputs > 1)
        if (joins and len(logic.below.get(name, ())) > 1) or not doubtful.isdisjoint(gate.inputs):
            doubtful.add(name)
    return doubtful


def needed_together(logic: MarkedLogic, top: str, budget: Budget) -> list[str]:
    """Give groups that, in some state of the other events, cause the top although none of them does alone.

    InputError says that the logic is too large to tell.
    """
    budget = replace(budget, seconds=min(budget.seconds, _SEARCH_SECONDS))
    # With each gate that holds no marked event as a free variable, the question is small, and a no is final.
    outline = logic._replace(gates={name: gate for name, gate in logic.gates.items() if name in logic.below})
    return _search(outline, top, budget) and _search(logic, top, budget)


def _search(logic: MarkedLogic, top: str, budget: Budget) -> list[str]:
    compiled = compile_logic(_with_question(logic, top), ["\ntogether"], budget)
    groups = [logic.group_of.get(name) for name in compiled.variables]

    def can_be(without: set[str]) -> bool:
        possible = np.array([group not in without for group in groups], float)
        return any(compiled.probabilities(p * possible)[0] > 0 for p in (0.5, 0.99))  # near 1, nothing underflows

    if not can_be(without=set()):
        return []
    needless: set[str] = set()
    for group in dict.fromkeys(filter(None, groups)):
        if can_be(without=needless | {group}):
            needless.add(group)
    return sorted(set(filter(None, groups)) - needless)


def _with_question(logic: MarkedLogic, top: str) -> dict[str, Gate]:
    """Add the gate `together`: the top holds, but would not if the events of all groups but any one were false."""

    def alone(name: str, group: str) -> str:
        """Give the name for an event or gate while only one group's events can hold. "" stands for none."""
        if name in logic.group_of:
            return name if logic.group_of[name] == group else _FALSE
        if name not in logic.below:
            return name
        return f"{name}\n\n{group if group in logic.below[name] else ''}"

    gates = logic.gates | {_FALSE: Gate(type="or", inputs=())}
    for name in logic.order:
        for group in ("", *logic.below[name]) if name in logic.below else ():
            inputs = tuple(alone(each, group) for each in gates[name].inputs)
            gates[alone(name, group)] = gates[name].model_copy(update={"inputs": inputs})
    gates["\nnone alone"] = Gate(type="nor", inputs=tuple(alone(top, each) for each in ("", *sorted(logic.below[top]))))
    gates["\ntogether"] = Gate(type="and", inputs=(top, "\nnone alone"))
    return gates
