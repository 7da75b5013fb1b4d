"""Split the logic into modules: gates that share nothing with the rest, and so count there as one variable.

A gate is one if a depth-first walk meets all that lies under it only while inside it (Dutuit and Rauzy, 1996).
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from monitor.bdd.graph import TRUE, Graph
from monitor.bdd.preprocess import rewrite


class Block(NamedTuple):
    """What one decision diagram, with one variable order, is built from."""

    roots: list[int]  # literals
    gates: list[int]  # nodes, arguments first; any other node under them is a variable or a module


class Walk:
    """When a depth-first walk enters and leaves each node, and so which gates are modules."""

    def __init__(self, graph: Graph, roots: list[int]) -> None:
        self.entered: dict[int, int] = {}
        self.left: dict[int, int] = {}
        self.last: dict[int, int] = {}
        waiting = [root >> 1 for root in reversed(roots)]
        clock = 0
        while waiting:
            node = waiting.pop()
            clock += 1
            if node < 0:
                self.left[~node] = self.last[~node] = clock
                continue
            self.last[node] = clock
            if self.entered.setdefault(node, clock) == clock and graph.arguments[node]:
                waiting.append(~node)
                waiting += (literal >> 1 for literal in reversed(graph.arguments[node]))
        self.first = dict(self.entered)  # from here on, `first` and `last` cover all under a node
        self.modules = set()
        for gate in self.left:
            first = min(self.first[literal >> 1] for literal in graph.arguments[gate])
            last = max(self.last[literal >> 1] for literal in graph.arguments[gate])
            if self.inside(gate, first, last):
                self.modules.add(gate)
            self.first[gate], self.last[gate] = min(first, self.first[gate]), max(last, self.last[gate])

    def inside(self, gate: int, first: int, last: int) -> bool:
        return self.entered[gate] < first and last < self.left[gate]

    def groups(self, literals: Iterable[int]) -> list[tuple[int, int, list[int]]]:
        """These literals in groups that share nothing, each with its first and last visit."""
        groups: list[tuple[int, int, list[int]]] = []
        for literal in sorted(literals, key=lambda each: self.first[each >> 1]):
            first = self.first[literal >> 1]
            last = self.last[literal >> 1]
            members: list[int] = []
            if groups and first <= groups[-1][1]:
                first, until, members = groups.pop()
                last = max(last, until)
            members.append(literal)
            groups.append((first, last, members))
        return groups


def gather_modules(graph: Graph, roots: list[int]) -> list[int]:
    """Put the arguments of an and-gate that nothing else depends on under gates of their own."""
    walk = Walk(graph, roots)
    changes: dict[int, Sequence[int]] = {}
    for gate in filter(graph.is_and, walk.left):
        groups = walk.groups(graph.arguments[gate])
        own = [members for first, last, members in groups if walk.inside(gate, first, last)]
        if len(groups) > 1 and own:
            moved = {literal for members in own for literal in members}
            shared = [literal for literal in graph.arguments[gate] if literal not in moved]
            modules = [graph.all_of(members) for members in own]
            changes[gate] = [*shared, graph.all_of(modules)] if shared else modules
    return rewrite(graph, roots, changes)


def split(graph: Graph, roots: list[int]) -> list[Block]:
    """The modules, innermost first, then the groups of roots that depend on each other.

    1 − p loses the digits of a small complement. That is harmless where a module only ever makes things worse, so a
    module has the one root that does. One that acts both ways has both, and each is computed directly.
    """
    walk = Walk(graph, roots)
    signs: defaultdict[int, set[int]] = defaultdict(set)
    for root in roots:
        signs[root >> 1].add(root & 1)
    for gate in reversed(walk.left):
        for literal in graph.arguments[gate]:
            signs[literal >> 1].update(sign ^ (literal & 1) for sign in signs[gate])

    def block(tops: list[int]) -> Block:
        gates = {top >> 1 for top in tops if graph.arguments[top >> 1]}
        waiting = list(gates)
        while waiting:
            for node in (literal >> 1 for literal in graph.arguments[waiting.pop()]):
                if graph.arguments[node] and node not in gates and node not in walk.modules:
                    gates.add(node)
                    waiting.append(node)
        return Block(tops, sorted(gates))

    modules = [block([2 * gate + sign for sign in sorted(signs[gate])]) for gate in sorted(walk.modules)]
    others = dict.fromkeys(root for root in roots if root > TRUE and root >> 1 not in walk.modules)
    return modules + [block(members) for _, _, members in walk.groups(others)]
