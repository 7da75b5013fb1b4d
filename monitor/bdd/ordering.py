"""Variable orders. A diagram's size depends on its order by factors of thousands, and no one rule suits all trees.

Depth-first orders race against those of the FORCE heuristic. An event tree adds orders with its forks on top, and fresh
ones while it is stuck. The smallest finished diagram is kept.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from monitor.bdd.graph import Graph
from monitor.bdd.modules import Block

_FORCE_ROUNDS = 60
_DECISIVE = 0.03  # of the roots' weight
_JITTER = 3  # the factor by which a gate's size may be misjudged, either way


class Orders:
    """Orders of a block's variables and modules, from the top of the diagram down."""

    def __init__(self, graph: Graph, block: Block) -> None:
        self._arguments = {gate: [literal >> 1 for literal in graph.arguments[gate]] for gate in block.gates}
        self._roots = [root >> 1 for root in block.roots]
        self._uses = Counter(node for nodes in self._arguments.values() for node in nodes)
        self._size: defaultdict[int, float] = defaultdict(lambda: 1)
        for gate, nodes in self._arguments.items():
            self._size[gate] = min(sum(self._size[node] for node in nodes), 1e300)

    def by_rule(self) -> Iterator[list[int]]:
        """The first is the safest bet."""
        yield self._leaves(largest_first := self._walk(lambda node: -self._size[node]))
        yield self._leaves(smallest_first := self._walk(lambda node: self._size[node]))
        yield self._leaves(self._walk(lambda node: -self._uses[node]))
        yield self._leaves(self._walk(lambda node: 0))
        for start in (largest_first, smallest_first):
            yield (forced := self._leaves(_force(start, self._arguments)))
            yield forced[::-1]

    def forks_first(self) -> Iterator[list[int]]:
        """An event tree's branches then add up instead of multiplying. Largest first, then endless variants."""
        forks = self._decisive()
        chance = random.Random(0)
        keys = {node: -self._size[node] for node in (*self._roots, *self._uses)}
        while True:
            yield self._leaves(dict.fromkeys([*forks, *self._walk(keys.__getitem__)]))
            keys = {node: -self._size[node] * _JITTER ** (2 * chance.random() - 1) for node in keys}

    def _decisive(self) -> list[int]:
        """The heaviest nodes, when each gate shares its weight among its arguments (Minato, Ishiura, Yajima, 1990)."""
        weights = defaultdict(float, dict.fromkeys(self._roots, 1 / len(self._roots)))
        for gate, nodes in reversed(self._arguments.items()):
            for node in nodes:
                weights[node] += weights[gate] / len(nodes)
        return sorted((node for node in weights if weights[node] > _DECISIVE), key=lambda node: -weights[node])

    def _walk(self, key: Callable[[int], float]) -> list[int]:
        """Depth first, with each gate after its arguments."""
        done: dict[int, None] = {}
        waiting = sorted(self._roots, key=key)[::-1]
        while waiting:
            if (node := waiting.pop()) < 0:
                done[~node] = None
            elif node not in done:
                waiting.append(~node)
                waiting += sorted(self._arguments.get(node, ()), key=key)[::-1]
        return list(done)

    def _leaves(self, nodes: Iterable[int]) -> list[int]:
        return [node for node in nodes if node not in self._arguments]


def _force(nodes: list[int], arguments: dict[int, list[int]]) -> list[int]:
    """FORCE (Aloul, Markov and Sakallah, 2003): move each node to the mean centre of the gates that it is part of."""
    index = {node: i for i, node in enumerate(nodes)}
    members = np.array([index[node] for gate, under in arguments.items() for node in (gate, *under)])
    sizes = np.array([len(under) + 1 for under in arguments.values()])
    gates = np.repeat(np.arange(len(sizes)), sizes)
    degrees = np.bincount(members)
    order = np.arange(len(nodes))
    position = np.empty(len(nodes))
    for _ in range(_FORCE_ROUNDS):
        position[order] = np.arange(len(nodes))
        centres = np.bincount(gates, position[members]) / sizes
        order = np.argsort(np.bincount(members, centres[gates]) / degrees, kind="stable")
    return [nodes[i] for i in order]
