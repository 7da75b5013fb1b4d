"""Cut the logic into pieces that compile alone: one for each initiator and target, and one for all the rest.

A target can be cut if it has the form F₀ + I₁·G₁ + I₂·G₂ + …, where F₀ and the Gs hold no initiator. Initiators are
frequency events, and no two of those coincide, so its probability is P(F₀) + Σ p(Iᵢ)·P(Gᵢ·¬F₀).

Constant house events are folded in first, and pieces of the same shape share one diagram, whatever their events are
called. With several initiators reported as failures, the standing probability is the sum over them, at most 1.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from monitor.bdd.graph import FALSE, TRUE, Graph


class Form(NamedTuple):
    """The literals of F₀, and of each G by its initiator's node."""

    rest: int
    given: dict[int, int]


class Cutting(NamedTuple):
    """Some roots in a graph of their own. Equal keys mean equal diagrams, whatever the variables are called."""

    key: str
    graph: Graph
    roots: list[int]
    variables: list[int]  # for each of its own, the index in the whole graph


def by_initiator(graph: Graph, roots: list[int], initiators: Collection[int]) -> list[Form]:
    """Each root's F₀, and each Gᵢ·¬F₀. A root of another form stays whole, as an F₀ that holds initiators."""
    if len(initiators) < 2:
        return [Form(root, {}) for root in roots]
    forms: dict[int, Form | None] = {}  # of the literals that depend on an initiator
    for node in initiators:
        forms[2 * node], forms[2 * node + 1] = Form(FALSE, {node: TRUE}), None
    for gate in graph.gates_under(roots):
        arguments = graph.arguments[gate]
        if any(literal in forms for literal in arguments):
            forms[2 * gate] = forms[2 * gate + 1] = None
            if graph.is_and(gate):
                forms[2 * gate] = _all_of(graph, [forms.get(each, Form(each, {})) for each in arguments])
                forms[2 * gate + 1] = _any_of(graph, [forms.get(each ^ 1, Form(each ^ 1, {})) for each in arguments])
    cut = (forms.get(root) or Form(root, {}) for root in roots)
    return [Form(rest, {node: graph.all_of((each, rest ^ 1)) for node, each in given.items()}) for rest, given in cut]


def _any_of(graph: Graph, candidates: list[Form | None]) -> Form | None:
    if len(forms := [form for form in candidates if form]) < len(candidates):
        return None
    given = defaultdict(list)
    for form in forms:
        for node, literal in form.given.items():
            given[node].append(literal)
    return Form(graph.any_of(form.rest for form in forms), {node: graph.any_of(each) for node, each in given.items()})


def _all_of(graph: Graph, candidates: list[Form | None]) -> Form | None:
    """None if a cut set could need two initiators."""
    if len(forms := [form for form in candidates if form]) < len(candidates):
        return None
    dependent = [form for form in forms if form.given]
    initiators = dict.fromkeys(node for form in dependent for node in form.given)
    if len(dependent) > 1 and len(initiators) > 1:
        return None

    def under(node: int, form: Form) -> int:
        if len(dependent) > 1:
            return graph.any_of((form.rest, form.given.get(node, FALSE)))
        return form.given.get(node, form.rest)

    given = {node: graph.all_of([under(node, form) for form in forms]) for node in initiators}
    return Form(graph.all_of(form.rest for form in forms), given)


def cut_out(graph: Graph, roots: list[int]) -> Cutting:
    """Nodes are numbered as a walk from the roots leaves them, so nothing else in the graph has a say."""
    left: dict[int, None] = {0: None}
    waiting = [root >> 1 for root in reversed(roots)]
    while waiting:
        if (node := waiting.pop()) < 0:
            left[~node] = None
        elif node not in left:
            waiting.append(~node)
            waiting += (literal >> 1 for literal in reversed(graph.arguments[node]))
    variables = [node for node in left if 0 < node <= graph.variables]
    own = Graph(len(variables))
    literals = {node: 2 * number for number, node in enumerate([0, *variables])}
    for node in left:
        if node > graph.variables:
            arguments = [literals[literal >> 1] ^ (literal & 1) for literal in graph.arguments[node]]
            literals[node] = own.at_least(graph.needed[node], arguments)
    own_roots = [literals[root >> 1] ^ (root & 1) for root in roots]
    key = hashlib.sha256(repr((own.needed, own.arguments, own_roots)).encode()).hexdigest()
    return Cutting(key, own, own_roots, [node - 1 for node in variables])
