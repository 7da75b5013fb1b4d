"""The leading paths to an accident: each a cause and the barriers that must fail, with present and normal figures.

The plant's compiled logic knows only its accidents. So each gate that is shown is compiled here as an accident of its
own, and assessed like one. Its figure is thus exact, even where barriers share their supports. A large PSA has too
many sequences for that, so there the leading cut sets choose which paths are worked out.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from knowledge_base.errors import InputError
from knowledge_base.plant import Accident, Gate
from monitor.advice.barriers import NEGATING, BarrierTree, Node, holds_with
from monitor.advice.contributors import cut_sets
from monitor.advice.law_wording import law_in_words
from monitor.core.results import Degraded, Probability, Result
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.model import Model
from monitor.hazard.normal import as_normal
from monitor.hazard.snapshot import Heading, heading, per_year
from monitor.hazard.state import State
from monitor.loading.compiling import Budget, compile_plant
from monitor.loading.plant import build_model

FEWEST_PATHS = 6
MOST_PATHS = 48
MOST_OPEN = 40

_RANKING_CUT_SETS = 100
_RANKING_EFFORT = 10_000
_CANDIDATES_FOR_EACH = 3
"""Cut sets rank only roughly, so this many times more paths are worked out than are shown."""
_BUDGET = Budget(seconds=15, megabytes=500)


class Figure(Result):
    """How likely something is to fail or happen within the horizon."""

    probability: Probability
    frequency_per_year: float | None
    """Only of what needs a demand, and is not certain."""


class Step(Node):
    """A cause, a barrier or a part of one. It has no figures if it is too large to compile within seconds."""

    present: Figure | None
    normal: Figure | None
    """With the same wear and tests, but every factor normal and everything in service."""
    law: str | None
    """Of a basic event, in words."""


class Path(Result):
    """One way to the accident. Paths may overlap, so their figures may sum to more than the accident's."""

    node: str
    """The whole path, with its figures."""
    steps: list[str]
    """All of these must happen or fail. The causes come first."""
    successes: int
    """The number of other barriers that work on this path."""


class Paths(Heading):
    """An accident's leading paths, the likeliest first, and the inputs of the gates that were opened."""

    accident: str
    present: Figure
    normal: Figure
    degraded: Degraded
    paths: list[Path]
    omitted: int
    nodes: dict[str, Step]


class _Figures(NamedTuple):
    present: Figure | None = None
    normal: Figure | None = None


def leading_paths(
    risk_model: RiskModel, state: State, now: int, accident: str, count: int, opened: Collection[str]
) -> Paths:
    model = risk_model.model
    index = model.accident_index[accident]
    tree = _tree(model, accident)
    risk = risk_model.assess(state, now)
    normal_state = as_normal(model, state)

    def figures_of(names: Iterable[str]) -> dict[str, _Figures]:
        return _figures(risk_model, accident, tuple(sorted(set(names))), (state, normal_state), now)

    ways = _ways(tree, tree.top)
    candidates = count * _CANDIDATES_FOR_EACH
    if len(ways) > candidates:
        weights = _cut_set_weights(tree, model, risk, index)
        ways.sort(key=lambda way: -weights.get(way, 0))
    figures = figures_of(ways[:candidates])

    def likeliest_first(name: str) -> float:
        present = figures[name].present
        return -(present.probability if present else 1)

    paths = [_path(tree, way) for way in sorted(ways[:candidates], key=likeliest_first)[:count]]
    steps = [name for path in paths for name in path.steps]
    figures |= figures_of(steps)
    nodes = tree.nodes(risk, [*(path.node for path in paths), *steps], opened)
    for node in nodes.values():
        figures |= figures_of(node.inputs or ())

    def step(name: str, node: Node) -> Step:
        is_ordered = node.kind == "imply"
        inputs = node.inputs if is_ordered or not node.inputs else sorted(node.inputs, key=likeliest_first)
        law = law_in_words(model.plant, name) if name in model.plant.basic_events else None
        return Step(**vars(node) | {"inputs": inputs}, **figures[name]._asdict(), law=law)

    return Paths(
        **vars(heading(model, risk)),
        accident=accident,
        present=_figure(model, risk, index),
        normal=_figure(model, risk_model.assess(normal_state, now), index),
        degraded=risk.degraded[index],
        paths=paths,
        omitted=len(ways) - len(paths),
        nodes={name: step(name, node) for name, node in nodes.items()},
    )


_tree = lru_cache(maxsize=4)(BarrierTree)


def _ways(tree: BarrierTree, top: str) -> list[str]:
    """Open the or-gates at the top, for each of their inputs is enough for the accident."""
    ways: list[str] = []
    seen: set[str] = set()
    waiting = [top]
    while waiting:
        name = waiting.pop()
        if name in seen:
            continue
        seen.add(name)
        gate = tree.gates.get(name)
        if gate and (gate.type == "or" or (gate.type == "and" and len(gate.inputs) == 1)):
            waiting += reversed(gate.inputs)
        else:
            ways.append(name)
    return ways


def _path(tree: BarrierTree, way: str) -> Path:
    steps = list(dict.fromkeys(_steps(tree, way, is_whole_path=True)))
    failures = [name for name in steps if name == way or not _is_success(tree.gates.get(name))]
    failures.sort(key=lambda name: name not in tree.causes)
    return Path(node=way, steps=failures, successes=len(steps) - len(failures))


def _steps(tree: BarrierTree, name: str, *, is_whole_path: bool = False) -> list[str]:
    """An and-gate within a path is one barrier, unless it joins a cause with barriers."""
    gate = tree.gates.get(name)
    if gate is None or gate.type != "and" or not gate.inputs:
        return [name]
    if is_whole_path:
        return [step for each in gate.inputs for step in _steps(tree, each)]
    hides_a_cause = name not in tree.causes and not tree.causes.isdisjoint(gate.inputs)
    return list(gate.inputs) if hides_a_cause else [name]


def _is_success(gate: Gate | None) -> bool:
    return gate is not None and gate.type in NEGATING


def _cut_set_weights(tree: BarrierTree, model: Model, risk: Risk, index: int) -> dict[str, float]:
    """Give each node the summed probability of those leading cut sets under which it holds."""
    found = cut_sets(model, risk, index, _RANKING_CUT_SETS, _RANKING_EFFORT)
    truths = {name: np.full(len(found), holds is True) for name, holds in tree.certainties(risk).items()}
    for place, cut_set in enumerate(found):
        for name in cut_set.basic_events:
            truths[name][place] = True
    for name in tree.order:
        gate = tree.gates[name]
        inputs = [truths[each] for each in gate.inputs]
        if gate.type == "imply":
            inputs[0] = ~inputs[0]
        by_count = np.array([holds_with(gate, count) for count in range(len(inputs) + 1)])
        truths[name] = by_count[sum(inputs, np.zeros(len(found), int))]
    probabilities = np.array([cut_set.probability for cut_set in found])
    return {name: float(probabilities @ holds) for name, holds in truths.items()}


def _figures(
    risk_model: RiskModel, accident: str, names: tuple[str, ...], states: tuple[State, State], now: int
) -> dict[str, _Figures]:
    """Assess these nodes in the present state and in the normal one."""
    model = _model_of_nodes(risk_model.model, accident, names) if names else None
    if model is None:
        return dict.fromkeys(names, _Figures())
    present, normal = (risk_model._replace(model=model).assess(state, now) for state in states)
    return {
        name: _Figures(present=_figure(model, present, index), normal=_figure(model, normal, index))
        for index, name in enumerate(names)
    }


@lru_cache(maxsize=2 * MOST_OPEN)
def _model_of_nodes(model: Model, accident: str, names: tuple[str, ...]) -> Model | None:
    """Give the same plant with these nodes as its accidents, or None if that is too large to compile."""
    accidents = {name: Accident.model_construct(gate=name, threshold=1.0) for name in names}
    gates: Mapping[str, Gate] = _tree(model, accident).gates
    plant = model.plant.model_copy(update={"gates": gates, "accidents": accidents})
    try:
        return build_model(plant, compile_plant(plant, _BUDGET), model.revision)
    except InputError:
        return None


def _figure(model: Model, risk: Risk, index: int) -> Figure:
    needs_a_demand = model.involves[index] @ model.demands > 0
    frequency = per_year(risk.hazards[index], risk.hours) if needs_a_demand else None
    return Figure(probability=risk.accidents[index], frequency_per_year=frequency)
