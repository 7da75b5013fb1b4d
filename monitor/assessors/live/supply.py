"""A plant's assessors, run in the order of their dependencies."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from knowledge_base.plant import Plant
from monitor.assessors import contract
from monitor.assessors.live.inputs import Inputs, Keys, Present
from monitor.assessors.live.results import Results, Runner
from monitor.hazard.assessment import Report, Source
from monitor.hazard.state import Floats, State
from monitor.hazard.trajectory import PROBABILITY, WEAR


class PlantAssessors:
    def __init__(self, plant: Plant, runner: Runner, last_good: Mapping[str, Report] | None = None) -> None:
        self._uses = plant.assessors
        self.stand_ins: Mapping[str, float | None] = {}  # to reproduce a figure from when these assessors had failed
        self._index = {name: i for i, name in enumerate(plant.basic_events)}
        inputs = {name: Inputs(plant, use.inputs) for name, use in self._uses.items()}
        self._results = {
            name: Results(self._uses[name], inputs[name], runner, (last_good or {}).get(name))
            for name in _in_order(plant, inputs)
        }
        sources: dict[Source, frozenset[Source]] = {}
        for name, use in self._uses.items():
            sources["assessor", name] = frozenset(inputs[name].sources)
            if use.supplies:
                sources["event", use.supplies] = frozenset([("assessor", name)])
        self.sources: Mapping[Source, frozenset[Source]] = sources

    def supply(self, state: State, figures: Floats, down: list[int]) -> Mapping[str, Report]:
        index, happened = self._index, set(down)
        present = Present(
            state.situation,
            lambda name: figures.item(PROBABILITY, index[name]),
            lambda name: figures.item(WEAR, index[name]),
            lambda name: index[name] in happened,
        )
        reports = {}
        for name, results in self._results.items():
            report = (
                Report("failed", self.stand_ins[name])
                if name in self.stand_ins
                else results.report(present, state.time)
            )
            reports[name] = report
            if (event := self._uses[name].supplies) and index[event] not in happened:
                figures[PROBABILITY, index[event]] = 1 if report.probability is None else report.probability
        return reports


def assessor_errors(plant: Plant) -> Iterator[tuple[Keys, str]]:
    """What is wrong with a plant's assessors, as (path of keys, message)."""
    inputs = {name: Inputs(plant, use.inputs) for name, use in plant.assessors.items()}
    for name, each in inputs.items():
        for keys, message in each.errors:
            yield ("assessors", name, "inputs", *keys), f"assessor {name!r}: {message}"
        if not each.errors and (message := _first_refusal(plant, plant.assessors[name].kind, each)):
            yield ("assessors", name), f"assessor {name!r}: {message}"
    try:
        _in_order(plant, inputs)
    except CycleError as error:
        yield ("assessors", error.args[1][0]), f"assessors depend on each other in a cycle: {' → '.join(error.args[1])}"


def _first_refusal(plant: Plant, kind: str, inputs: Inputs) -> str:
    """Try the inputs of new equipment, with each factor at each of its values."""
    normal = {name: factor.values[0] for name, factor in plant.factors.items()}
    situations = [normal, *(normal | {name: v} for name, factor in plant.factors.items() for v in factor.values)]
    presents = (Present(each, lambda _: 0.01, lambda _: 0.01, lambda _: False) for each in situations)
    try:
        for numbers in dict.fromkeys(map(inputs.numbers, presents)):
            contract.validate(kind, inputs.filled(numbers))
    except Exception as error:  # a third party's code may raise anything
        return str(error).replace("\n", "; ") or type(error).__name__
    return ""


def _in_order(plant: Plant, inputs: Mapping[str, Inputs]) -> list[str]:
    supplier = {use.supplies: name for name, use in plant.assessors.items()}
    after = {
        name: sorted(supplier[event] for event in each.needs if event in supplier) for name, each in inputs.items()
    }
    return list(TopologicalSorter(after).static_order())
