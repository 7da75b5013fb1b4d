"""Every connective as one kind of gate, "at least k of these literals", each distinct gate kept once.

A literal is twice a node, plus one if negated. Node 0 is false, the variables follow, and a gate follows its arguments.
"""

from collections.abc import Iterable, Mapping, Sequence

from knowledge_base.errors import InputError
from knowledge_base.plant import Gate

FALSE = 0
TRUE = 1


class Graph:
    """Gates are only ever added, so a literal keeps its meaning."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.arguments: list[tuple[int, ...]] = [()] * (variables + 1)
        self.needed = [0] * (variables + 1)
        self._known: dict[tuple[int, ...], int] = {}

    def copy(self) -> "Graph":
        twin = Graph(self.variables)
        twin.arguments, twin.needed, twin._known = self.arguments.copy(), self.needed.copy(), self._known.copy()
        return twin

    def is_and(self, node: int) -> bool:
        return 0 < self.needed[node] == len(self.arguments[node])

    def all_of(self, literals: Iterable[int]) -> int:
        kept = dict.fromkeys(literals)
        kept.pop(TRUE, None)
        if FALSE in kept or any(literal ^ 1 in kept for literal in kept):
            return FALSE
        return self._gate(len(kept), tuple(kept)) if len(kept) > 1 else next(iter(kept), TRUE)

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in literals) ^ 1

    def at_least(self, needed: int, literals: Sequence[int]) -> int:
        """A repeated argument counts each time."""
        needed -= literals.count(TRUE)
        kept = tuple(literal for literal in literals if literal > TRUE)
        if not 0 < needed <= len(kept):
            return TRUE if needed <= 0 else FALSE
        if needed == 1:
            return self.any_of(kept)
        return self.all_of(kept) if needed == len(kept) else self._gate(needed, kept)

    def odd(self, literals: Sequence[int]) -> int:
        if len(literals) < 2:
            return literals[0] if literals else FALSE
        a = self.odd(literals[: len(literals) // 2])
        b = self.odd(literals[len(literals) // 2 :])
        return self.any_of((self.all_of((a, b ^ 1)), self.all_of((a ^ 1, b))))

    def gates_under(self, roots: Iterable[int]) -> list[int]:
        """Arguments first."""
        seen = {root >> 1 for root in roots}
        waiting = list(seen)
        while waiting:
            for literal in self.arguments[waiting.pop()]:
                if literal >> 1 not in seen:
                    seen.add(literal >> 1)
                    waiting.append(literal >> 1)
        return sorted(node for node in seen if node > self.variables)

    def _gate(self, needed: int, literals: tuple[int, ...]) -> int:
        node = self._known.setdefault((needed, *sorted(literals)), len(self.needed))
        if node == len(self.needed):
            self.needed.append(needed)
            self.arguments.append(literals)
        return 2 * node


def read_gates(gates: Mapping[str, Gate], targets: Sequence[str]) -> tuple[Graph, list[int], tuple[str, ...]]:
    """The graph, the targets' literals and the variables' names."""
    names = _inputs_first(gates, targets)
    variables = tuple(name for name in names if name not in gates)
    graph = Graph(len(variables))
    literals = {name: 2 * node for node, name in enumerate(variables, 1)}
    for name in names:
        if name in gates:
            literals[name] = _literal(graph, gates[name], [literals[each] for each in gates[name].inputs])
    return graph, [literals[name] for name in targets], variables


def _inputs_first(gates: Mapping[str, Gate], targets: Sequence[str]) -> list[str]:
    done: dict[str, None] = {}
    entered: set[str] = set()
    waiting = [(name, False) for name in reversed(targets)]
    while waiting:
        name, leaving = waiting.pop()
        if leaving or name not in gates:
            done[name] = None
        elif name not in done:
            if name in entered:
                raise InputError(f"gate {name!r} is among its own inputs")
            entered.add(name)
            waiting.append((name, True))
            waiting += ((each, False) for each in reversed(gates[name].inputs))
    return list(done)


def _literal(graph: Graph, gate: Gate, inputs: list[int]) -> int:
    match gate.type:
        case "and" | "nand":
            return graph.all_of(inputs) ^ (gate.type == "nand")
        case "or" | "nor" | "not":
            return graph.any_of(inputs) ^ (gate.type != "or")
        case "xor" | "iff":
            return graph.odd(inputs) ^ (gate.type == "iff")
        case "imply":
            return graph.any_of((inputs[0] ^ 1, inputs[1]))
        case "atleast":
            return graph.at_least(gate.min or 0, inputs)
        case "cardinality":
            too_many = FALSE if gate.max is None else graph.at_least(gate.max + 1, inputs)
            return graph.all_of((graph.at_least(gate.min or 0, inputs), too_many ^ 1))
