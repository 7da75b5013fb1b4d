"""Rewrite a union of event-tree sequences, keeping its meaning, so that its BDD is built branch by branch.

Taken as they come, the sequences multiply fault trees that never meet on one path, and carry successes that the union
does not need: a + ¬a·b = a + b.
"""

from collections import Counter
from collections.abc import Callable

from monitor.bdd.graph import FALSE, TRUE, Graph
from monitor.bdd.modules import Walk

Product = list[int]  # of literals

_FEWEST, _MOST = 6, 2000  # sequences
_LONGEST = 100  # literals in a sequence, which bounds the depth of the calls
_EFFORT = 100_000  # products looked at; a union that takes more is no event tree, and stays as it is
_ASKED_BY = 0.9  # of the sequences, for a fork; the others are copied to both of its sides


def fork_sequences(graph: Graph, roots: list[int]) -> list[int]:
    """The roots' new literals. Only a union in which something both fails and works is changed."""
    used = {literal for gate in graph.gates_under(roots) for literal in graph.arguments[gate]}
    modules: set[int] = set()

    def factors(literal: int) -> Product:
        """Nested and-gates are opened, up to what is asked about both ways."""
        found: dict[int, None] = {}
        opened = set()
        waiting = [literal]
        while waiting and len(found) <= _MOST:
            each = waiting.pop()
            if each & 1 or not graph.is_and(each >> 1) or {each, each ^ 1} <= used:
                found[each] = None
            elif each not in opened:
                opened.add(each)
                waiting += reversed(graph.arguments[each >> 1])
        return list(found)

    def union(literal: int) -> int:
        terms = factors(literal ^ 1)
        if not _FEWEST <= len(terms) <= _MOST:
            return literal
        products = [factors(term ^ 1) for term in terms]
        literals = {each for product in products for each in product}
        if max(map(len, products)) > _LONGEST or not any(each ^ 1 in literals for each in literals):
            return literal
        if not modules:
            modules.update(range(graph.variables + 1), Walk(graph, roots).modules)
        try:
            return _Union(graph, modules.__contains__).fork(products)
        except _TooTangledError:
            return literal

    def rewritten(root: int) -> int:
        if root & 1 or not graph.is_and(root >> 1):
            return union(root)
        return graph.all_of([union(each) for each in graph.arguments[root >> 1]])

    return [rewritten(root) for root in roots]


class _TooTangledError(Exception):
    """The effort is spent."""


class _Union:
    """Makes gates of a sum of products."""

    def __init__(self, graph: Graph, is_independent: Callable[[int], bool]) -> None:
        self._graph = graph
        self._is_independent = is_independent
        self._effort = _EFFORT

    def fork(self, products: list[Product]) -> int:
        """Shannon's expansion on the variables and modules that most sequences ask about."""
        counts = self._count(products)
        forks = [each for each in counts if each ^ 1 in counts and self._is_independent(each >> 1)]
        fork = max(forks, key=lambda each: counts[each] + counts[each ^ 1], default=FALSE)
        if not all(products) or not forks or counts[fork] + counts[fork ^ 1] < _ASKED_BY * len(products):
            return self._factored(self._shortened(products))
        sides = ((side, self.fork(_given({side}, products))) for side in (fork, fork ^ 1))
        return self._graph.any_of([self._graph.all_of(each) for each in sides])

    def _shortened(self, products: list[Product]) -> list[Product]:
        """Drop each literal whose opposite case is in the union anyway, then each product that holds another."""
        products = [list(product) for product in products]
        for product in products:
            for literal in product[::-1]:
                self._spend(products)
                if self._is_certain(_given({*product, literal ^ 1} - {literal}, products)):
                    product.remove(literal)
        kept: dict[frozenset[int], Product] = {}
        for product in sorted(products, key=len):
            if not any(shorter.issubset(product) for shorter in kept):
                kept[frozenset(product)] = product
        return [product for product in products if kept.get(frozenset(product)) is product]

    def _is_certain(self, products: list[Product], depth: int = 0) -> bool:
        """False also past a depth, which only leaves a literal in."""
        if not all(products):
            return True
        counts = self._count(products)
        both = [each for each in counts if each ^ 1 in counts]
        if not both or depth > _LONGEST:
            return False
        fork = max(both, key=lambda each: counts[each] + counts[each ^ 1])
        return all(self._is_certain(_given({side}, products), depth + 1) for side in (fork, fork ^ 1))

    def _factored(self, products: list[Product]) -> int:
        """a·b + a·c = a·(b + c), with the commonest literal first."""
        if not all(products):
            return TRUE
        terms: list[int] = []
        while products:
            ((common, count),) = self._count(products).most_common(1)
            if count == 1:
                terms += map(self._graph.all_of, products)
                break
            rests = [[each for each in product if each != common] for product in products if common in product]
            terms.append(self._graph.all_of((common, self._factored(rests))))
            products = [product for product in products if common not in product]
        return self._graph.any_of(terms)

    def _count(self, products: list[Product]) -> Counter[int]:
        self._spend(products)
        return Counter(literal for product in products for literal in product)

    def _spend(self, products: list[Product]) -> None:
        self._effort -= len(products)
        if self._effort < 0:
            raise _TooTangledError


def _given(literals: set[int], products: list[Product]) -> list[Product]:
    """What is left of the products once these literals hold."""
    opposites = {literal ^ 1 for literal in literals}
    return [[each for each in product if each not in literals] for product in products if opposites.isdisjoint(product)]
