"""The gates and events of a model as they are being built."""

from collections import Counter
from collections.abc import Iterable, Mapping

from knowledge_base.plant import BasicEvent, Gate
from knowledge_base.readers.open_psa.definitions import EVENT_KINDS, Definitions
from knowledge_base.readers.open_psa.document import Node
from knowledge_base.readers.open_psa.expressions import read_count, read_truth
from knowledge_base.readers.open_psa.findings import Findings, TooLarge, refusal
from knowledge_base.readers.psa_model import PsaEvent

MAX_GENERATED = 200_000
MAX_STEPS = 1_000_000

_REFERENCES = ("event", *EVENT_KINDS)
_IDEMPOTENT = ("and", "or", "nand", "nor")
_COUNTING = ("xor", "atleast", "cardinality")
_FIXED_ARITY = {"not": 1, "null": 1, "iff": 2, "imply": 2}


class Logic:
    def __init__(self, definitions: Definitions, findings: Findings) -> None:
        self._definitions = definitions
        self._findings = findings
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, PsaEvent] = {}
        self.places = {name: each.node.place for kind in EVENT_KINDS for name, each in definitions[kind].items()}
        self.any_cause: dict[str, str] = {}
        """The gate that a reference to a common-cause member stands for."""
        self._serials: Counter[str] = Counter()
        self._generated = self._steps = 0
        self._variants: dict[frozenset[tuple[str, bool]], dict[str, str]] = {}

    def new_name(self, stem: str, place: str) -> str:
        """`stem` if it is free, else with a number."""
        self._generated += 1
        if self._generated > MAX_GENERATED:
            raise TooLarge(place, f"the model needs more than {MAX_GENERATED:,} generated gates and events")
        name = stem
        while name in self.places:
            self._serials[stem] += 1
            name = f"{stem} ({self._serials[stem]})"
        self.places[name] = place
        return name

    def step(self, place: str, count: int = 1) -> None:
        """Count work on event trees: a few shared branches can make astronomically many paths."""
        self._steps += count
        if self._steps > MAX_STEPS:
            raise TooLarge(place, f"the paths of the event trees take more than {MAX_STEPS:,} steps")

    def conjoin(self, stem: str, place: str, inputs: Iterable[str]) -> str:
        distinct = list(dict.fromkeys(inputs))
        return distinct[0] if len(distinct) == 1 else self.add_gate(stem, place, "and", distinct)

    def add_gate(self, stem: str, place: str, connective: str, inputs: Iterable[str], label: str = "") -> str:
        name = self.new_name(stem, place)
        self.gates[name] = Gate.model_validate({"type": connective, "inputs": tuple(inputs), "label": label})
        return name

    def declare_undefined_events(self, node: Node, scope: tuple[str, ...]) -> None:
        """A basic event may be used without a definition, for the plant file to supply."""
        for reference in node.descendants():
            name = reference.attributes.get("name")
            typed = reference.attributes.get("type") if reference.tag == "event" else reference.tag
            if name and typed == "basic-event" and not self._definitions.find(name, EVENT_KINDS, scope):
                with self._findings.collecting():
                    self._definitions.add("basic-event", reference, (), private=False)
                    self.places[name] = reference.place
                    self.events[name] = PsaEvent(None, "", BasicEvent())

    def define_gate(self, name: str, node: Node, scope: tuple[str, ...]) -> None:
        self.gates[name] = self._gate(node.only_child("formula"), scope, name, node.label)

    def operand(self, formula: Node, scope: tuple[str, ...], stem: str) -> str:
        """The name that stands for a formula."""
        if formula.tag in _REFERENCES:
            kind = formula.attributes.get("type") if formula.tag == "event" else formula.tag
            if kind not in (None, *EVENT_KINDS):
                raise refusal(formula.place, f"the type of {formula} must be one of {', '.join(EVENT_KINDS)}")
            name = self._definitions.resolve(formula, (kind,) if kind else EVENT_KINDS, scope).name
            return self.any_cause.get(name, name)
        gate = self._gate(formula, scope, stem)
        self.gates[name := self.new_name(stem, formula.place)] = gate
        return name

    def _gate(self, formula: Node, scope: tuple[str, ...], stem: str, label: str = "") -> Gate:
        tag = formula.tag
        count = len(formula.children)
        if tag in _REFERENCES:
            return Gate(type="and", inputs=(self.operand(formula, scope, stem),), label=label)
        if tag == "constant":
            return Gate(type="and" if read_truth(formula) else "or", inputs=(), label=label)
        if tag not in (*_IDEMPOTENT, *_COUNTING, *_FIXED_ARITY):
            raise formula.unsupported("as a formula")
        inputs = []
        for child in formula.children:
            with self._findings.collecting():
                inputs.append(self.operand(child, scope, stem))
        if count != _FIXED_ARITY.get(tag, count or 1):
            raise refusal(formula.place, f"{formula} takes {_FIXED_ARITY.get(tag, '1 or more')} arguments, not {count}")
        if tag in _IDEMPOTENT:
            inputs = list(dict.fromkeys(inputs))
        elif tag in _COUNTING and len(set(inputs)) < len(inputs):
            repeated = Counter(inputs).most_common(1)[0][0]
            raise refusal(formula.place, f"{formula} repeats {repeated!r}, which could count once or twice")
        least = read_count(formula, "min") if tag in ("atleast", "cardinality") else None
        most = read_count(formula, "max") if tag == "cardinality" else None
        if least is not None and least > min(count, count if most is None else most):
            raise refusal(formula.place, f"{formula} can never hold: its min exceeds its max or its {count} arguments")
        most = None if most is None else min(most, count)
        fields = {"type": "and" if tag == "null" else tag, "inputs": inputs, "min": least, "max": most, "label": label}
        return Gate.model_validate(fields)

    def with_house_events(self, top: str, settings: Mapping[str, bool], place: str) -> str:
        """A copy of `top` with these house events fixed. Gates that hold none of them are shared."""
        if not settings:
            return top
        key = frozenset(settings.items())
        if key not in self._variants:
            self._variants[key] = {
                house: self.add_gate(f"{house} = {str(state).lower()}", place, "and" if state else "or", ())
                for house, state in settings.items()
            }
        copies = self._variants[key]
        stack = [top]
        while stack:
            name = stack[-1]
            if name in copies or name not in self.gates:
                stack.pop()
                continue
            gate = self.gates[name]
            if waiting := [each for each in gate.inputs if each in self.gates and each not in copies]:
                stack += waiting
                continue
            inputs = tuple(copies.get(each, each) for each in gate.inputs)
            copies[name] = name
            self.step(place)
            if inputs != gate.inputs:
                copies[name] = self.new_name(name, self.places[name])
                self.gates[copies[name]] = gate.model_copy(update={"inputs": inputs})
        return copies.get(top, top)
