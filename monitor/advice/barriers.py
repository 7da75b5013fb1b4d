"""An accident's causes and barriers as its logic has them, each with its present condition."""

from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from knowledge_base.graph import inputs_first
from knowledge_base.plant import Constant, Gate, Plant
from monitor.advice.departures import label
from monitor.core.results import Result
from monitor.hazard import operation
from monitor.hazard.assessment import Risk
from monitor.hazard.model import Model
from monitor.hazard.snapshot import Heading, heading, overdue_tests
from monitor.hazard.state import State

Status = Literal["out", "degraded", "overdue", "available"]

_ORDER: tuple[Status, ...] = "out", "degraded", "overdue", "available"
NEGATING = "not", "nand", "nor"
_TOP = " "  # no name of a plant begins with a space
_LISTED = 100
_IN_OWN_ORDER = 12
_REASONS = 3
_CERTAIN = Constant(probability=1)


class Node(Result):
    """A gate, a basic event or a house event. It is out if it holds: a barrier has failed, or a cause has happened."""

    label: str
    kind: str
    """A gate's type, or "basic_event" or "house_event"."""
    min: int | None
    max: int | None
    is_cause: bool
    """It is a demand, or has nothing but demands beneath it."""
    status: Status
    reasons: list[str]
    """The worst few."""
    inputs: list[str] | None
    """Of an opened gate. Among many, the worst come first."""
    omitted: int


class Barriers(Heading):
    """The top of an accident's logic, and the inputs of the gates that were opened."""

    accident: str
    top: str
    nodes: dict[str, Node]


class _Condition(NamedTuple):
    holds: bool | None  # None while chance decides
    reasons: tuple[tuple[int, str], ...] = ()  # each with its status's place in _ORDER

    @property
    def status(self) -> Status:
        if self.holds:
            return "out"
        return _ORDER[max(self.reasons[0][0], 1)] if self.reasons else "available"


class BarrierTree:
    """One accident's gates, with one for each term of a `dnf`, and one for each initiator's sequences."""

    def __init__(self, model: Model, accident: str) -> None:
        self._model = model
        self._accident = accident
        plant = model.plant
        self.causes = {name for name, i in model.event_index.items() if model.demands[i]}
        self.gates = plant.gates | _top_gates(plant, accident, self.causes)
        self.order = inputs_first({name: gate.inputs for name, gate in self.gates.items()})[0]
        for name in self.order:
            if (inputs := self.gates[name].inputs) and self.causes.issuperset(inputs):
                self.causes.add(name)
        self.top = plant.accidents[accident].gate or _TOP

    def at(self, risk: Risk, opened: Collection[str]) -> Barriers:
        nodes = self.nodes(risk, [self.top], {self.top, *opened})
        return Barriers(**vars(heading(self._model, risk)), accident=self._accident, top=self.top, nodes=nodes)

    def certainties(self, risk: Risk) -> dict[str, bool | None]:
        """Say of each basic event and house event whether it holds. It is None while chance decides."""
        return {name: condition.holds for name, condition in _conditions(self._model, risk).items()}

    def nodes(self, risk: Risk, names: Collection[str], opened: Collection[str]) -> dict[str, Node]:
        """Give these nodes, and beneath them the inputs of those that are opened."""
        conditions = _conditions(self._model, risk)
        for name in self.order:
            gate = self.gates[name]
            conditions[name] = _combined(gate, [conditions[each] for each in gate.inputs])
        nodes = dict[str, Node]()
        waiting = list(names)
        while waiting:
            if (name := waiting.pop()) not in nodes:
                nodes[name] = self._node(name, conditions, name in opened)
                waiting += nodes[name].inputs or ()
        return nodes

    def _node(self, name: str, conditions: Mapping[str, _Condition], is_open: bool) -> Node:
        plant = self._model.plant
        gate = self.gates.get(name)
        inputs = list(gate.inputs) if gate and is_open else None
        if inputs and len(inputs) > _IN_OWN_ORDER:
            inputs.sort(key=lambda each: (_ORDER.index(conditions[each].status), conditions[each].reasons[:1]))
        leaf = "basic_event" if name in plant.basic_events else "house_event"
        if name in plant.basic_events:
            title = label(plant, ("event", name))
        else:
            title = (gate or plant.house_events[name]).label or name
        return Node(
            label=title,
            kind=gate.type if gate else leaf,
            min=gate.min if gate else None,
            max=gate.max if gate else None,
            is_cause=name in self.causes,
            status=conditions[name].status,
            reasons=[text for _, text in conditions[name].reasons],
            inputs=inputs and inputs[:_LISTED],
            omitted=len(inputs[_LISTED:]) if inputs else 0,
        )


def _top_gates(plant: Plant, name: str, demands: Collection[str]) -> dict[str, Gate]:
    accident = plant.accidents[name]
    ways = dict[str, Gate]()
    for number, term in enumerate(accident.dnf, 1):
        ways[f"{_TOP}{number}"] = Gate(type="and", inputs=term, label=f"Way {number}")
    placeholders = {event.part_of_initiator for event in plant.basic_events.values() if event.part_of_initiator}
    by_initiator: dict[str, list[str]] = {}
    for sequence in accident.sequences:
        inputs = plant.gates[sequence].inputs if sequence in plant.gates else ()
        if inputs and inputs[0] in plant.gates:  # A placeholder stands first in a gate with its fault tree.
            inputs += tuple(placeholders.intersection(plant.gates[inputs[0]].inputs[:1]))
        by_initiator.setdefault(next((each for each in inputs if each in demands), ""), []).append(sequence)
    loose = by_initiator.pop("", [])
    for initiator, sequences in by_initiator.items():
        title = f"After {plant.basic_events[initiator].label or initiator}"
        ways[_TOP + initiator] = Gate(type="or", inputs=tuple(sequences), label=title)
    top = Gate.model_construct(type="or", inputs=(*ways, *loose), label=accident.label or name)
    if len(accident.dnf) == 1:
        top = Gate(type="and", inputs=accident.dnf[0], label=top.label)
    return ways | {_TOP: top}


def _conditions(model: Model, risk: Risk) -> dict[str, _Condition]:
    """Of the basic events and house events."""
    plant = model.plant
    state = risk.state
    down = set(risk.down)
    overdue = overdue_tests(model, risk)
    suspected = {other for each in state.suspects.values() for other in each.others}
    suspected |= {cause for member in state.suspects for cause in model.causes_of.get(member, ())}
    stale = [plant.sensors[name] for name, said in state.sensors.items() if said.stale]
    blind_units = {each.unit for each in stale}
    blind_factors = {each.factor for each in stale} | state.lost_factors
    unassessed = {i for name, i in model.supplies.items() if risk.assessors[name].status != "ok"}
    found = {}
    for i, (name, event) in enumerate(plant.basic_events.items()):
        unit = event.unit or name
        title = label(plant, ("event", name))
        reasons = []
        if i in down:
            reasons.append((0, _why_down(model, state, name)))
        if name in suspected:
            reasons.append((1, f"{title}: a common cause is suspected"))
        if i in unassessed or unit in blind_units or not blind_factors.isdisjoint(event.amendments):
            reasons.append((1, f"{title}: an input is in doubt"))
        for factor, etas in event.amendments.items():
            if etas[value := state.situation[factor]] > etas[plant.factors[factor].values[0]]:
                reasons.append((1, f"{plant.factors[factor].label or factor} is {value}"))
        if name in overdue:
            reasons.append((2, f"{title}: its test is overdue"))
        is_flag = event.model == _CERTAIN and not event.amendments and event.share == 1
        found[name] = _Condition(True if i in down or is_flag else None, tuple(reasons[:_REASONS]))
    for name, house in plant.house_events.items():
        holds = state.situation[house.factor] in house.true_when if house.factor else house.state
        is_unusual = house.factor and holds and plant.factors[house.factor].values[0] not in house.true_when
        found[name] = _Condition(holds, ((0, house.label or f"{name} holds"),) if is_unusual else ())
    return found


def _why_down(model: Model, state: State, name: str) -> str:
    """Name what was reported: the event itself, its unit, or a train or system above that."""
    plant = model.plant
    title = label(plant, ("event", name))
    if name in state.events_down:
        return f"{title}: {state.events_down[name]}"
    own = model.unit_holding(name)
    out = operation.units_out(model, state)
    unit = next((each for each in (own, *model.wholes_of.get(own, ())) if each in out), own)
    if unit != own or plant.units[unit].basic_events:
        title = unit
    return f"{plant.units[unit].label or title}: {state.units_down.get(unit, 'stopped')}"


def _combined(gate: Gate, inputs: list[_Condition]) -> _Condition:
    """What is ruled out passes no trouble up, nor does a branch that needs its inputs to work."""
    values = [each.holds for each in inputs]
    if gate.type == "imply":
        values[0] = None if values[0] is None else not values[0]
    least = values.count(True)
    outcomes = {holds_with(gate, count) for count in range(least, least + values.count(None) + 1)}
    holds = outcomes.pop() if len(outcomes) == 1 else None
    if holds is False or gate.type in NEGATING:
        return _Condition(holds)
    return _Condition(holds, tuple(sorted({reason for each in inputs for reason in each.reasons})[:_REASONS]))


def holds_with(gate: Gate, count: int) -> bool:
    """With so many of its inputs true."""
    total = len(gate.inputs)
    match gate.type:
        case "and" | "nand":
            return (count == total) == (gate.type == "and")
        case "or" | "imply" | "not" | "nor":
            return (count > 0) == (gate.type in ("or", "imply"))
        case "xor" | "iff":
            return (count % 2 == 1) == (gate.type == "xor")
        case _:
            return (gate.min or 0) <= count <= (total if gate.max is None else gate.max)
