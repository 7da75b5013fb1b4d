"""Rewrite the gates, keeping their meaning, so that more of them become modules."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence

from monitor.bdd.graph import Graph

_ROUNDS = 6


def simplify(graph: Graph, roots: list[int], check_in: Callable[[], None]) -> list[int]:
    for _ in range(_ROUNDS):
        before = roots
        for step in (_merge_like_gates, _factor):
            roots = rewrite(graph, roots, step(graph, roots))
            check_in()
        if roots == before:
            break
    roots = rewrite(graph, roots, _merge_like_gates(graph, roots))
    return rewrite(graph, roots, _bundle(graph, roots))


def rewrite(graph: Graph, roots: list[int], changes: Mapping[int, Sequence[int]]) -> list[int]:
    """Give these and-gates other arguments, which may be new gates. Returns the roots' new literals."""
    if not changes:
        return roots
    new = {node: 2 * node for node in range(graph.variables + 1)}
    waiting = [root >> 1 for root in roots]
    while waiting:
        if (node := waiting[-1]) in new:
            waiting.pop()
            continue
        arguments = changes.get(node, graph.arguments[node])
        if missing := [literal >> 1 for literal in arguments if literal >> 1 not in new]:
            waiting += reversed(missing)
            continue
        literals = [new[literal >> 1] ^ (literal & 1) for literal in arguments]
        new[node] = graph.all_of(literals) if graph.is_and(node) else graph.at_least(graph.needed[node], literals)
    return [new[root >> 1] ^ (root & 1) for root in roots]


def _uses(graph: Graph, roots: list[int], gates: list[int]) -> Counter[int]:
    return Counter(literal >> 1 for literals in (roots, *(graph.arguments[g] for g in gates)) for literal in literals)


def _merge_like_gates(graph: Graph, roots: list[int]) -> dict[int, Sequence[int]]:
    """a·(b·c) = a·b·c, where nothing else uses b·c."""
    gates = graph.gates_under(roots)
    uses = _uses(graph, roots, gates)
    changes: dict[int, Sequence[int]] = {}
    merged = set()
    for gate in reversed(gates):
        if gate in merged or not graph.is_and(gate):
            continue
        kept = []
        waiting = list(reversed(graph.arguments[gate]))
        while waiting:
            literal = waiting.pop()
            if not literal & 1 and uses[literal >> 1] == 1 and graph.is_and(literal >> 1):
                merged.add(literal >> 1)
                waiting += reversed(graph.arguments[literal >> 1])
            else:
                kept.append(literal)
        if len(kept) > len(graph.arguments[gate]):
            changes[gate] = kept
    return changes


def _factor(graph: Graph, roots: list[int]) -> dict[int, Sequence[int]]:
    """(a + b)·(a + c) = a + b·c, where nothing else uses the sums; and a·(a + b) = a."""
    gates = graph.gates_under(roots)
    uses = _uses(graph, roots, gates)
    changes: dict[int, Sequence[int]] = {}
    for gate in filter(graph.is_and, gates):
        given = set(graph.arguments[gate])
        kept = {literal: literal for literal in graph.arguments[gate]}
        holders = defaultdict(list)
        for literal in graph.arguments[gate]:
            if literal & 1 and graph.is_and(literal >> 1):
                if any(each ^ 1 in given for each in graph.arguments[literal >> 1]):
                    del kept[literal]
                elif uses[literal >> 1] == 1:
                    for each in graph.arguments[literal >> 1]:
                        holders[each].append(literal)
        taken: set[int] = set()
        for candidates in sorted(holders.values(), key=len, reverse=True):
            if len(sums := [literal for literal in candidates if literal not in taken]) < 2:
                continue
            taken.update(sums)
            terms = [graph.arguments[literal >> 1] for literal in sums]
            common = set(terms[0]).intersection(*terms)
            rests = graph.any_of([graph.all_of(each for each in term if each not in common) for term in terms])
            kept[sums[0]] = graph.all_of([*(each for each in terms[0] if each in common), rests]) ^ 1
            for literal in sums[1:]:
                del kept[literal]
        if len(kept) < len(given):
            changes[gate] = list(kept.values())
    return changes


def _bundle(graph: Graph, roots: list[int]) -> dict[int, Sequence[int]]:
    """Arguments that only ever appear together become one gate."""
    parents = defaultdict(list)
    apart = {root >> 1 for root in roots}
    for gate in graph.gates_under(roots):
        for literal in graph.arguments[gate]:
            parents[literal].append(gate)
            if not graph.is_and(gate):
                apart.add(literal >> 1)
    together = defaultdict(list)
    for literal, gates in parents.items():
        if len(gates) > 1 and literal ^ 1 not in parents and literal >> 1 not in apart:
            together[tuple(gates)].append(literal)
    bundles: dict[int, int] = {}
    for literals in together.values():
        if len(literals) > 1:
            bundles |= dict.fromkeys(literals, graph.all_of(literals))
    changed = {gate for literal in bundles for gate in parents[literal]}
    changes = {gate: [bundles.get(literal, literal) for literal in graph.arguments[gate]] for gate in changed}
    return {gate: literals for gate, literals in changes.items() if 2 * gate not in literals}
