"""Order definitions that refer to each other, at any depth."""

from collections.abc import Iterable, Mapping

_MAX_CYCLES = 20


def inputs_first(inputs: Mapping[str, Iterable[str]]) -> tuple[list[str], dict[str, str]]:
    """Every key after the keys it refers to; and the cycles, each spelt out under one of its names."""
    done: dict[str, None] = {}
    cycles: dict[str, str] = {}
    for root in inputs:
        stack = [(root, iter(inputs[root]))]
        open_at = {root: 0}
        while stack:
            name, remaining = stack[-1]
            child = next((child for child in remaining if child in inputs and child not in done), None)
            if child is None:
                done[name] = None
                del open_at[name], stack[-1]
            elif child not in open_at:
                open_at[child] = len(stack)
                stack.append((child, iter(inputs[child])))
            elif len(cycles) < _MAX_CYCLES and child not in cycles:
                names = [step for step, _ in stack[open_at[child] :]]
                cycles[child] = " -> ".join([*names[:10], *(["..."] if len(names) > 10 else []), child])
    return list(done), cycles
