"""A plant's assessors, run in the order of their dependencies."""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from math import expm1

from knowledge_base.graph import inputs_first
from knowledge_base.plant import Plant
from monitor.assessors import contract
from monitor.assessors.live.inputs import Inputs, Keys, Present
from monitor.assessors.live.results import Results, Runner
from monitor.hazard.assessment import Outlook, Report, Reports, Risk, RiskModel
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.hazard.trajectory import HAZARD_AHEAD, PROBABILITY
from monitor.hazard.worst_case import worst_cases


class PlantAssessors:
    """The results of one revision's assessors. `follow` alone starts jobs and moves the last good values."""

    def __init__(self, model: Model, runner: Runner, last_good: Reports | None = None) -> None:
        self._model = model
        uses = model.plant.assessors
        inputs = {name: Inputs(model.plant, use.inputs) for name, use in uses.items()}
        self._results = {
            name: Results(uses[name], inputs[name], runner, (last_good or {}).get(name))
            for name in _in_order(model.plant, inputs)[0]
        }
        self.live = RiskModel(model, self._reports)  # an assessor without a result has its last good one

    @property
    def finished(self) -> int:
        """The number of jobs so far. While it stands, what was pending still is."""
        return sum(results.finished for results in self._results.values())

    def hypothetical(self, stand_ins: Reports, held: Collection[str]) -> RiskModel:
        """An assessor that fails, or is held from running, has its stand-in."""
        return RiskModel(self._model, partial(self._reports, stand_ins=stand_ins, held=held))

    def follow(self, state: State, time: int) -> Risk:
        """The live risk of a state that the plant has really been in."""
        risk = self.live.assess(state, time)
        for name, report in risk.assessors.items():
            if report.status == "ok":
                self._results[name].note_good(report, state.time)
            else:
                self._results[name].request(self._present(risk, {}), state.time)
        return risk

    def prepare_worst_case(self, risk: Risk) -> None:
        """Start the jobs that a degraded risk's worst case needs. Their results never become stand-ins."""

        def requested(outlook: Outlook) -> Reports:
            reports = self._reports(outlook)
            supplied = {i: reports[name].supplied for name, i in self._model.supplies.items()}
            for name in self._model.supplies:
                self._results[name].request(self._present(outlook, supplied), None)
            return reports

        if self._model.supplies and not risk.provisional:
            worst_cases(RiskModel(self._model, requested), risk)

    def _reports(self, outlook: Outlook, stand_ins: Reports | None = None, held: Collection[str] = ()) -> Reports:
        reports: dict[str, Report] = {}
        supplied: dict[int, float] = {}
        present = self._present(outlook, supplied)
        for name, results in self._results.items():
            report = Report("failed") if name in held else results.look_up(present)
            good = results.last_good if stand_ins is None else stand_ins.get(name)
            if report.status != "ok" and good:
                report = report._replace(probability=good.probability, values=good.values)
            reports[name] = report
            if name in self._model.supplies:
                supplied[self._model.supplies[name]] = report.supplied
        return reports

    def _present(self, outlook: Outlook | Risk, supplied: Mapping[int, float]) -> Present:
        index = self._model.event_index
        events = outlook.events
        return Present(
            outlook.state.situation,
            lambda name: supplied.get(index[name], events.item(PROBABILITY, index[name])),
            lambda name: -expm1(-events.item(HAZARD_AHEAD, index[name])),
            lambda name: index[name] in outlook.down,
        )


def assessor_errors(plant: Plant) -> Iterator[tuple[Keys, str]]:
    """What is wrong with a plant's assessors, as (path of keys, message)."""
    inputs = {name: Inputs(plant, use.inputs) for name, use in plant.assessors.items()}
    for name, each in inputs.items():
        for keys, message in each.errors:
            yield ("assessors", name, "inputs", *keys), f"assessor {name!r}: {message}"
        if not each.errors and (message := _first_refusal(plant, plant.assessors[name].kind, each)):
            yield ("assessors", name), f"assessor {name!r}: {message}"
    for name, cycle in _in_order(plant, inputs)[1].items():
        yield ("assessors", name), f"assessors depend on each other in a cycle: {cycle}"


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


def _in_order(plant: Plant, inputs: Mapping[str, Inputs]) -> tuple[list[str], dict[str, str]]:
    supplier = {use.supplies: name for name, use in plant.assessors.items()}
    return inputs_first(
        {name: sorted(supplier[e] for e in each.needs if e in supplier) for name, each in inputs.items()}
    )
