"""The gates of many SAPHSOLVE files, with their flags folded in and each distinct gate kept once.

A gate is and, or, nand, nor or a vote such as 2/3, and its inputs may be complemented. A fault tree without gates is
its event. In a file without sequences, each fault tree is a gate of its own name.
"""

from collections import Counter
from collections.abc import Sequence

from knowledge_base.plant import Gate
from knowledge_base.readers.saphsolve.fault_tree import Connective, Step, not_understood

Operand = str | bool | None
"""The name of a gate or an event, what the flags have already decided, or IGNORED."""
IGNORED = None
"""An ignored event drops out of its gate, and so does a gate that has no other inputs."""


class Gates:
    """Every file repeats the fault trees that it needs, so most of their gates are already here."""

    def __init__(self) -> None:
        self.by_name: dict[str, Gate] = {}
        self.places: dict[str, str] = {}
        self._names: dict[tuple[int, tuple[str, ...]], str] = {}
        self._serials: Counter[str] = Counter()
        self._combined: dict[tuple[Connective, tuple[Operand, ...]], Operand] = {}

    def combined(self, step: Step, operands: tuple[Operand, ...], stem: str, place: str) -> Operand:
        """What a gate comes to with these inputs. If it is new, its name begins with `stem`."""
        key = step.connective, operands
        if key not in self._combined:
            self._combined[key] = self._combine(step.connective, operands, f"{stem}.G{step.id}", place)
        return self._combined[key]

    def _combine(self, connective: Connective, operands: Sequence[Operand], name: str, place: str) -> Operand:
        kept = [each for each in operands if each is not IGNORED]
        if not kept:
            return IGNORED
        needed = connective.needed or len(kept)
        if needed > len(kept):
            raise not_understood(place, f"the vote {name}, which needs {needed} inputs and keeps {len(kept)},")
        result = self._at_least(needed, kept, name, place)
        if connective.negates:
            return self.negation(result, place)
        return result

    def _at_least(self, needed: int, operands: Sequence[Operand], stem: str, place: str) -> Operand:
        needed -= operands.count(True)
        inputs = tuple(each for each in operands if isinstance(each, str))
        if not 0 < needed <= len(inputs):
            return needed <= 0
        if needed in (1, len(inputs)):
            inputs = tuple(dict.fromkeys(inputs))
            needed = min(needed, len(inputs))
        if len(inputs) == 1:
            return inputs[0]
        if (needed, inputs) not in self._names:
            if 1 < needed < len(inputs):
                gate = Gate(type="atleast", inputs=inputs, min=needed)
            else:
                gate = Gate(type="or" if needed == 1 else "and", inputs=inputs)
            self._names[needed, inputs] = self.add(stem, gate, place)
        return self._names[needed, inputs]

    def negation(self, operand: Operand, place: str) -> Operand:
        if operand is IGNORED:
            return IGNORED
        if isinstance(operand, bool):
            return not operand
        if (0, (operand,)) not in self._names:
            self._names[0, (operand,)] = self.add(f"not {operand}", Gate(type="not", inputs=(operand,)), place)
        return self._names[0, (operand,)]

    def conjunction(self, operands: Sequence[Operand], place: str) -> Gate:
        """For what needs a gate of its own. An impossible sequence keeps its initiator, and so its unit."""
        inputs = [each for each in operands if isinstance(each, str)]
        if False in operands:
            if (1, ()) not in self._names:
                self._names[1, ()] = self.add("<FALSE>", Gate(type="or", inputs=()), place)
            inputs = [*inputs[:1], self._names[1, ()]]
        return Gate(type="and", inputs=tuple(dict.fromkeys(inputs)))

    def add(self, stem: str, gate: Gate, place: str) -> str:
        """Under the name `stem` if that is free, else with a number."""
        name = stem
        while name in self.by_name:
            self._serials[stem] += 1
            name = f"{stem} ({self._serials[stem]})"
        self.by_name[name], self.places[name] = gate, place
        return name
