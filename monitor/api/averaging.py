"""`average`: a plant's mean unavailability and accident rate over years, if each proof test is done when due."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from knowledge_base.errors import InputError, unknown
from knowledge_base.plant import Accident, BasicEvent, Gate, Plant
from knowledge_base.quantities import HOURS_PER_YEAR
from monitor.advice.departures import label
from monitor.advice.jobs import held_assessors
from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.results import Degraded, Json, Probability, Result
from monitor.core.times import HOUR
from monitor.core.workers import Workers
from monitor.hazard import operation
from monitor.hazard.assessment import Outlook, look_ahead, share_out, traced
from monitor.hazard.exposure import as_hazard
from monitor.hazard.model import Model
from monitor.hazard.proof_calendar import ProofCalendar
from monitor.hazard.recurrence import Mode, in_mode, modes, share_of_time
from monitor.hazard.state import Floats, State
from monitor.hazard.trajectory import EXTRAPOLATED, STANDING, interval_probabilities
from monitor.hazard.transitions import initial_state
from monitor.loading.compiling import compile_plant
from monitor.loading.plant import LoadedPlant, build_model

MOST_YEARS = 100

_PANELS_PER_TEST = 24
_LEAST_PANELS = 96
_MOST_PANELS = 200_000
_MOST_NUMBERS = 20_000_000
_CONTRIBUTORS = 10
_SIL_EDGES = 1e-1, 1e-2, 1e-3, 1e-4  # low-demand mode


class Share(Result):
    """A basic event, and the part of the average that would go without it."""

    basic_event: str
    label: str
    share: float


class Average(Result):
    """An accident's or a barrier's means."""

    label: str
    unavailability: Probability
    """The mean probability that it holds: PFDavg."""
    sil: int | None
    """The low-demand band, 0 to 4. Null where it rests on a demand."""
    frequency_per_year: float | None
    """The mean rate at which it comes about. Null if nothing in it depends on time, or it is certain."""
    threshold_per_year: float | None
    contributors: list[Share]
    """To the frequency where it rests on a demand, else to the unavailability."""
    extrapolated: bool
    degraded: Degraded


class Averages(Result):
    """By accident, or by target."""

    facility: str
    years: float
    situation: dict[str, dict[str, float]]
    """What was assumed: by factor, the share of the time that each value holds."""
    accidents: dict[str, Average]

    def rows(self) -> list[Json]:
        """One for each accident."""
        keys = "unavailability", "sil", "frequency_per_year"
        return [{"accident": name} | {key: getattr(each, key) for key in keys} for name, each in self.accidents.items()]


class _Years(NamedTuple):
    """Every event through the years."""

    widths: Floats  # by panel, in hours
    means: Floats  # by panel and event, q
    ended: Floats  # and ∫r ds
    opening: Floats  # by stretch between tests and event, q at its beginning
    closing: Floats  # and at its end

    def without(self, event: int) -> "_Years":
        keep = np.arange(self.means.shape[1]) != event
        return _Years(self.widths, *(rows * keep for rows in self[1:]))


class _Weighed(NamedTuple):
    """The years as they would be if one mode held throughout, and the share of the time that it does."""

    share: float
    state: State
    years: _Years
    past_knee: Floats
    degraded: list[list[str]]


def average(plant: LoadedPlant, years: float = 10, *, targets: Iterable[str] = ()) -> Averages:
    """From the plant's start, in its initial situation, with each recurring value for its share of the time.

    `targets` names gates or events in place of the accidents.
    """
    if not 1e-3 <= years <= MOST_YEARS:
        raise InputError(f"years: expected a number from 0.001 to {MOST_YEARS}")
    names = [targets] if isinstance(targets, str) else list(targets)
    model = _with_targets(plant, names) if names else build_model(_on_average(plant.plant), plant.logic)
    hours = years * HOURS_PER_YEAR
    state = initial_state(model, 0)
    choices = [mode for mode in modes(model.plant, state.situation) if share_of_time(model.plant, mode)]
    weighed = [_in_mode(model, state, mode, hours) for mode in choices]
    held, hazard = _weighed_means(model, weighed)
    found = {}
    for a, (name, accident) in enumerate(model.plant.accidents.items()):
        needs_demand = bool(model.involves[a] @ model.demands)
        found[name] = Average(
            label=accident.label or name,
            unavailability=min(held.item(a), 1),
            sil=None if needs_demand else sum(held.item(a) < edge for edge in _SIL_EDGES),
            frequency_per_year=hazard.item(a) / years if hazard[a] < inf and not model.timeless[a] else None,
            threshold_per_year=accident.threshold_per_year,
            contributors=_contributors(model, weighed, a, needs_demand),
            extrapolated=any(model.involves[a] @ each.past_knee for each in weighed),
            degraded=list(dict.fromkeys(cause for each in weighed for cause in each.degraded[a])),
        )
    return Averages(facility=model.plant.facility, years=years, situation=_shares(weighed), accidents=found)


def _in_mode(model: Model, first: State, mode: Mode, hours: float) -> _Weighed:
    state = in_mode(model, first, mode)
    outlook = look_ahead(model, state, 0, hours)
    supplied, degraded = _supplied(model, state, hours)
    return _Weighed(
        share=share_of_time(model.plant, mode),
        state=state,
        years=_through_the_years(model, outlook, supplied),
        past_knee=outlook.events[EXTRAPOLATED],
        degraded=degraded,
    )


def _shares(weighed: Sequence[_Weighed]) -> dict[str, dict[str, float]]:
    shares: dict[str, dict[str, float]] = {}
    for each in weighed:
        for factor, value in each.state.situation.items():
            by_value = shares.setdefault(factor, {})
            by_value[value] = by_value.get(value, 0) + each.share
    return shares


def _on_average(plant: Plant) -> Plant:
    """Over years, equipment is under maintenance for the share of time that its maintenance events say."""
    return plant.model_copy(update={"maintenance_events": ()})


def _with_targets(loaded: LoadedPlant, names: list[str]) -> Model:
    plant = _on_average(loaded.plant)
    known: dict[str, BasicEvent | Gate] = {**plant.basic_events, **plant.gates}
    if strangers := [name for name in names if name not in known and name not in plant.accidents]:
        raise InputError(*(unknown("gate or event", name, known) for name in strangers))
    accidents = {
        name: Accident(gate=name, threshold=1, label=known[name].label) if name in known else plant.accidents[name]
        for name in names
    }
    plant = plant.model_copy(update={"accidents": accidents})
    return build_model(plant, compile_plant(plant))


def _supplied(model: Model, state: State, hours: float) -> tuple[dict[int, float], list[list[str]]]:
    """An assessor's event counts throughout with the larger of its first and its last result."""
    with closing(Workers()) as workers:
        risk_model = PlantAssessors(model, Runner(workers)).hypothetical({}, held_assessors(model.plant, {})).rolling
        first, last = (risk_model.assess(state, time) for time in (0, round(hours * HOUR)))
    found = {i: max(first.assessors[n].supplied, last.assessors[n].supplied) for n, i in model.supplies.items()}
    return found, [list(dict.fromkeys(one + other)) for one, other in zip(first.degraded, last.degraded, strict=True)]


def _through_the_years(model: Model, outlook: Outlook, supplied: dict[int, float]) -> _Years:
    state = outlook.state
    calendar = ProofCalendar(model, state, outlook.hours)
    stretches = list(_stretches(model, calendar, outlook.hours))
    times = np.concatenate([edges[:-1] for edges in stretches] + [[outlook.hours]])
    # A mission's chance grows with the unit's age, so it is traced apart from the failures that show.
    on_mission = model.wears & (model.hidden == 0) & ~model.seen_to_run
    at_start = outlook.own.copy()
    at_start[STANDING, on_mission] = 0
    means, ended, _ = traced(model, outlook, at_start, times)
    means = means[: len(times) - 1]
    ended = ended[: len(times) - 1]

    def at(hours: float, known: Floats, shown: Floats) -> Floats:
        usage = outlook.usage._replace(age=state.age + pace * hours, known_hazard=known)
        standing = interval_probabilities(model.lives, usage, 0.0)[STANDING]
        return np.where(hidden, standing, np.where(on_mission, standing + (1 - standing) * shown, shown))

    hidden = (model.hidden > 0) & model.wears
    pace = operation.pace(model, state)
    row = 0
    edge_rows = _at_edges(means, at_start[STANDING], np.diff(times))
    opening = []
    closing_ = []
    for edges in stretches:
        known = calendar.known_hazard(edges[0])
        opening.append(at(edges[0], known, edge_rows[row]))
        for left, right in pairwise(edges):
            means[row] = at((left + right) / 2, known, means[row])
            row += 1
        closing_.append(at(edges[-1], known, edge_rows[row]))
    found = _Years(np.diff(times), means, ended, np.array(opening), np.array(closing_))
    for rows in found[1:]:
        is_rate = rows is found.ended
        share_out(model, outlook.harmless, rows)
        for i in supplied.keys() - outlook.harmless:
            # What builds up over a horizon does so anew in each.
            rate = as_hazard(supplied[i]) / model.plant.horizon.hours if model.accruing[i] else 0
            rows[:, i] = min(rate, 1e9) * found.widths if is_rate else supplied[i]
        rows[:, [i for i in outlook.down if not model.demands[i]]] = not is_rate
    return found


def _stretches(model: Model, calendar: ProofCalendar, hours: float) -> Iterator[Floats]:
    """The edges of the panels between each test and the next."""
    width = min(hours / _LEAST_PANELS, calendar.shortest_interval / _PANELS_PER_TEST)
    if hours / width + 2 * calendar.most_tests > min(_MOST_PANELS, _MOST_NUMBERS / len(model.event_names)):
        raise InputError("there are too many proof tests to average over so many years; take fewer years")
    tests = calendar.times()
    for left, right in pairwise(sorted({0, *tests, hours})):
        yield np.linspace(left, right, max(ceil((right - left) / width), 2) + 1 if model.wears.any() else 2)


def _at_edges(means: Floats, first: Floats, widths: Floats) -> Floats:
    """q at the panels' edges, for the events that no test resets."""
    inner = means[:-1] + np.diff(means, axis=0) * (widths[:-1] / (widths[:-1] + widths[1:]))[:, None]
    last = 2 * means[-1] - (inner[-1] if len(inner) else first)
    edges: Floats = np.vstack((first, inner, last)).clip(0, 1)
    return edges


def _means(model: Model, state: State, years: _Years) -> tuple[Floats, Floats]:
    """By accident: the mean of Q; and the hazard that builds up, between the tests and by what recurs."""

    def exact(rows: Floats, direction: Floats) -> tuple[Floats, Floats]:
        return model.logic.slopes(model.logic_inputs(rows, state.situation), model.logic_inputs(direction, None))

    held, slopes = exact(years.means, years.ended)
    opening, closing_ = (exact(rows, rows)[0] for rows in (years.opening, years.closing))
    with np.errstate(all="ignore"):
        between = np.maximum(np.log1p(-opening) - np.log1p(-closing_), 0).sum(axis=0)
        hazard = between + (np.maximum(slopes, 0) / (1 - held)).sum(axis=0)
    return years.widths @ held / years.widths.sum(), np.where(np.isnan(hazard), inf, hazard)


def _weighed_means(model: Model, weighed: Sequence[_Weighed], without: int | None = None) -> tuple[Floats, Floats]:
    """Give `_means` over all modes, perhaps without one basic event."""
    held = np.zeros(len(model.accident_index))
    hazard = np.zeros(len(model.accident_index))
    for each in weighed:
        own_held, own_hazard = _means(model, each.state, each.years if without is None else each.years.without(without))
        held += each.share * own_held
        hazard += each.share * own_hazard
    return held, hazard


def _contributors(model: Model, weighed: Sequence[_Weighed], a: int, of_frequency: bool) -> list[Share]:
    """The candidates come from the mean probabilities, and each is then computed exactly."""

    def mean(without: int | None = None) -> float:
        held, hazard = _weighed_means(model, weighed, without)
        return (hazard if of_frequency else held).item(a)

    whole = mean()
    if not 0 < whole < inf:
        return []
    weights = np.max([_criticality(model, each, a, of_frequency) for each in weighed], axis=0)
    found = []
    for index in np.argsort(-weights, kind="stable")[: 2 * _CONTRIBUTORS].tolist():
        if weights[index] > 0:
            name = model.event_names[index]
            title = label(model.plant, ("event", name))
            found.append(Share(basic_event=name, label=title, share=1 - mean(without=index) / whole))
    return sorted(found, key=lambda each: -round(each.share, 12))[:_CONTRIBUTORS]


def _criticality(model: Model, weighed: _Weighed, a: int, of_frequency: bool) -> Floats:
    years = weighed.years
    typical = years.widths @ years.means / years.widths.sum()
    if of_frequency:
        typical = np.where(model.demands, years.ended.sum(axis=0) / (1e3 * years.ended.sum() or 1), typical)
    weights = np.zeros(len(typical) + len(model.switches))
    inputs = model.logic_inputs(typical, weighed.state.situation)
    weights[model.variables] = model.logic.importance(a, inputs).criticality
    return weights[: len(typical)]
