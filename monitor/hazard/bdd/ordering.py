"""Variable orders. A diagram's size depends on its order by factors of thousands, and no one rule suits all trees."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from monitor.hazard.bdd.graph import Graph
from monitor.hazard.bdd.modules import Block

_FORCE_ROUNDS = 60


def orders(graph: Graph, block: Block) -> Iterator[list[int]]:
    """Orders of the block's variables and modules, from the top of the diagram down. The first is the safest bet."""
    arguments = {gate: [literal >> 1 for literal in graph.arguments[gate]] for gate in block.gates}
    roots = [root >> 1 for root in block.roots]
    uses = Counter(node for nodes in arguments.values() for node in nodes)
    size: dict[int, float] = {}
    for gate, nodes in arguments.items():
        size[gate] = min(sum(size.get(node, 1) for node in nodes), 1e300)

    def walk(key: Callable[[int], float]) -> list[int]:
        """Depth first, with each gate after its arguments."""
        done: dict[int, None] = {}
        waiting = sorted(roots, key=key)[::-1]
        while waiting:
            if (node := waiting.pop()) < 0:
                done[~node] = None
            elif node not in done:
                waiting.append(~node)
                waiting += sorted(arguments.get(node, ()), key=key)[::-1]
        return list(done)

    def leaves(nodes: list[int]) -> list[int]:
        return [node for node in nodes if node not in arguments]

    yield leaves(largest_first := walk(lambda node: -size.get(node, 1)))
    yield leaves(smallest_first := walk(lambda node: size.get(node, 1)))
    yield leaves(walk(lambda node: -uses[node]))
    yield leaves(walk(lambda node: 0))
    for start in (largest_first, smallest_first):
        yield (forced := leaves(_force(start, arguments)))
        yield forced[::-1]


def _force(nodes: list[int], arguments: dict[int, list[int]]) -> list[int]:
    """FORCE (Aloul, Markov and Sakallah, 2003): move each node to the mean centre of the gates that it is part of."""
    index = {node: i for i, node in enumerate(nodes)}
    members = np.array([index[node] for gate, under in arguments.items() for node in (gate, *under)])
    sizes = np.array([len(under) + 1 for under in arguments.values()])
    gates, degrees = np.repeat(np.arange(len(sizes)), sizes), np.bincount(members)
    order, position = np.arange(len(nodes)), np.empty(len(nodes))
    for _ in range(_FORCE_ROUNDS):
        position[order] = np.arange(len(nodes))
        centres = np.bincount(gates, position[members]) / sizes
        order = np.argsort(np.bincount(members, centres[gates]) / degrees, kind="stable")
    return [nodes[i] for i in order]
