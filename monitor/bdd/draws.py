"""C0 for many sets of probabilities in one pass over a diagram, with vector instructions.

Each node's value is a row of lanes, one for each draw. A row is used again once its node's last parent is done, so
that the rows stay in the processor's cache.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from monitor.bdd.diagram import Diagram, Floats
from monitor.bdd.node_table import Ints
from monitor.core.jit import kernel

_LANES = 16


class ManyDraws:
    """A diagram whose nodes have been given their rows. Any number of threads may share one."""

    def __init__(self, diagram: Diagram) -> None:
        high, low, ends, sources, complements, _, roots = diagram
        rows = _rows(high, low, sources, complements, roots)
        self._row_count = int(rows.max()) + 1
        sources = np.where(sources < 0, sources, rows[np.maximum(sources, 0)].astype(np.int32))
        self._arrays = (rows, rows[high], rows[low], ends, sources, rows[complements], rows[roots])
        self._variables = int(np.max(~sources, initial=-1)) + 1

    def probabilities(self, p: Floats) -> Floats:
        """From probabilities by variable and draw to those by root and draw."""
        p = np.ascontiguousarray(p, np.float64)
        if p.ndim != 2 or len(p) < self._variables:  # the kernel does not check its indices
            raise ValueError(f"expected {self._variables} rows of probabilities, not an array of shape {p.shape}")
        draws = p.shape[1]
        if draws % _LANES:
            p = np.pad(p, ((0, 0), (0, -draws % _LANES)))
        room = np.zeros(self._row_count * _LANES + 8)
        values = room[-room.ctypes.data // 8 % 8 :]  # on a cache line, so that no vector lies across two
        return _evaluate(*self._arrays, p.ravel(), p.shape[1], values)[:, :draws]


@kernel
def _rows(high: Ints, low: Ints, sources: Ints, complements: Ints, roots: Ints) -> Ints:
    """No node shares a row with its children."""
    last_use = np.zeros(len(high), np.int64)
    for node in range(2, len(high)):
        last_use[high[node]] = last_use[low[node]] = node
    for kept in (sources, complements, roots):
        for node in kept:
            last_use[max(node, 0)] = 0
    last_use[1] = 0
    rows, free = np.arange(len(high)).astype(np.uint32), np.empty(len(high), np.uint32)
    used, freed = 2, 0
    for node in range(2, len(high)):
        if freed:
            freed -= 1
            rows[node] = free[freed]
        else:
            rows[node] = used
            used += 1
        for child in (high[node], low[node]):
            if last_use[child] == node:
                last_use[child], free[freed] = 0, rows[child]
                freed += 1
    return rows


def _typed_expansion(
    _: Any, values: Any, rows: Any, high: Any, low: Any, given: Any, at: Any, complement: Any, start: Any, end: Any
) -> Any:
    """Shannon's expansion of the nodes from `start` to `end`, whose level has the probabilities given[at:].

    It is spelt out in vectors, since the compiler cannot see that rows never overlap, and would go lane by lane.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        arrays = zip(signature.args[:5], arguments[:5], strict=True)
        values, *by_node, given = (context.make_array(kind)(context, builder, array).data for kind, array in arrays)
        at, complement, start, end = arguments[5:]
        vector, index = ir.VectorType(ir.DoubleType(), _LANES), ir.IntType(64)
        table = builder.bitcast(values, vector.as_pointer())

        def load(row: Any) -> Any:
            return builder.load(builder.gep(table, [row]), align=8)

        yes = builder.load(builder.bitcast(builder.gep(given, [at]), vector.as_pointer()), align=8)
        has_complement = builder.icmp_signed("!=", complement, index(0))
        no = builder.select(has_complement, load(complement), builder.fsub(vector([1.0] * _LANES), yes))
        with cgutils.for_range(builder, end, start=start) as loop:
            row, high, low = (builder.zext(builder.load(builder.gep(each, [loop.index])), index) for each in by_node)
            total = builder.fadd(builder.fmul(yes, load(high)), builder.fmul(no, load(low)))
            builder.store(total, builder.gep(table, [row]), align=8)

    return types.void(values, rows, high, low, given, *[types.int64] * 4), generate


_expand = intrinsic(_typed_expansion)


@kernel
def _evaluate(
    rows: Ints, high: Ints, low: Ints, ends: Ints, sources: Ints, complements: Ints, roots: Ints,
    p: Floats, draws: int, values: Floats,
) -> Floats:  # fmt: skip
    """`diagram.evaluate`, a row at a time. `p` and `values` are flattened."""
    results = np.empty((len(roots), draws))
    values[_LANES : 2 * _LANES] = 1.0
    for first in range(0, draws, _LANES):
        start = 2
        for level in range(len(ends)):
            source, complement, end = sources[level], complements[level], ends[level]
            if source < 0:
                _expand(values, rows, high, low, p, ~source * draws + first, complement, start, end)
            else:
                _expand(values, rows, high, low, values, source * _LANES, complement, start, end)
            start = end
        for target in range(len(roots)):
            for lane in range(_LANES):
                results[target, first + lane] = min(values[roots[target] * _LANES + lane], 1.0)
    return results
