"""`replay` and `what_if` on a plant and its history, by the same code as in the daemon."""

import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from functools import partial, reduce
from itertools import accumulate
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from knowledge_base.errors import MAX_PROBLEMS, InputError, Problem
from knowledge_base.plant import Plant
from knowledge_base.readers.histories import Skip, read_history
from knowledge_base.readers.times import parse_time
from knowledge_base.readers.work_orders import with_instant_repairs
from monitor.advice.jobs import held_assessors
from monitor.advice.plans import Records, read_plan
from monitor.advice.results import WhatIf
from monitor.advice.what_if import Outset, answer
from monitor.api.numbered_history import with_holes
from monitor.api.readings import part_options
from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.event_codec import (
    NO_TIME,
    Refused,
    fingerprint,
    parse_event,
)
from monitor.core.event_wording import phrase
from monitor.core.events import Event
from monitor.core.results import FilePath, Json
from monitor.core.times import HOUR, SECOND, microseconds, timestamp
from monitor.core.workers import Workers
from monitor.hazard.admission import Admission, Vocabulary, reused_id, unmatched_retraction
from monitor.hazard.alarm_life import Board, acknowledged, judged
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.exposure import AboveNormal
from monitor.hazard.ledger import Bookkeeper, Ledger, Spent
from monitor.hazard.model import Model
from monitor.hazard.notices import notices
from monitor.hazard.priority import DegradedSince, Triage, follow_degradation
from monitor.hazard.snapshot import Snapshot, snapshot, with_bands
from monitor.hazard.state import State
from monitor.hazard.transitions import apply, initial_state
from monitor.loading.plant import LoadedPlant

Events = str | PathLike[str] | Iterable[Mapping[str, Any]]

Warn = Callable[[Problem], None]

_MAX_STEPS = 1_000_000


class Moment(NamedTuple):
    """The risk after an event or, without one, at a step between events."""

    event: Event | None
    risk: Risk
    board: Board
    risk_model: RiskModel

    def snapshot(self, detail: bool) -> Snapshot:
        return snapshot(self.risk_model, self.risk, self.board, detail)


class BandedMoment(Moment):
    """One whose snapshot has each accident's band of uncertainty."""

    def snapshot(self, detail: bool) -> Snapshot:
        from monitor.learning.uncertainty import bands  # SciPy is slow to import

        return with_bands(super().snapshot(detail), bands(self.risk_model.model, self.risk))


class Replay(list[Snapshot]):
    """A snapshot after each event and each step."""

    warnings: Sequence[Problem] = ()

    def rows(self) -> list[Json]:
        """One for each snapshot and accident."""
        return [row for each in self for row in each.rows()]


def replay(
    plant: LoadedPlant,
    events: Events = (),
    *,
    readings: FilePath | None = None,
    step: float | None = None,
    detail: bool = False,
    uncertainty: bool = False,
    columns: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    skip: Collection[Skip] = (),
    instant_repairs: bool = False,
) -> Replay:
    """Assess a history: a JSON Lines, CSV or xlsx file, or events as plain data.

    `readings` is a historian's export, which goes through the plant's sensors. `step` also assesses every so many hours
    between events, `detail` gives each basic event, and `uncertainty` each accident's band. The other keywords are for
    another system's export, as the flags of the same names.
    """
    remarks: list[Problem] = []
    passed = replayed(
        plant,
        events,
        step,
        notify=remarks.append,
        readings=readings,
        columns=columns,
        types=types,
        skip=skip,
        instant_repairs=instant_repairs,
    )
    found = Replay(each.snapshot(detail) for each in (map(BandedMoment._make, passed) if uncertainty else passed))
    found.warnings = remarks
    return found


def what_if(
    plant: LoadedPlant,
    plan: Events = (),
    *,
    history: Events = (),
    now: datetime | str | None = None,
    hours: float | None = None,
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    skip: Collection[Skip] = (),
    instant_repairs: bool = False,
) -> WhatIf:
    """A plan's risk for `hours` from `now`, after a history. Without a plan, the forecast.

    `timezone` is for times that name none, in place of the plant's. The later keywords are as for `replay`, and
    what a file's reading passes over becomes a Python warning.
    """
    zoned = plant.plant.model_copy(update={"timezone": timezone or plant.plant.timezone})
    read = partial(records, zoned, notify=python_warning, columns=columns, types=types, skip=skip)
    return answer_records(plant.model, zoned, read(plan), read(history, instant_repairs=instant_repairs), now, hours)


def answer_records(
    model: Model, plant: Plant, plan: Records, history: Records, now: datetime | str | None, hours: float | None
) -> WhatIf:
    """`what_if`, for a plan whose events know their places."""
    with after_history(model, plant, history, now) as (risk_model, outset):
        return answer(risk_model, outset, read_plan(Vocabulary.of_plant(plant), outset.now, plan, hours))


@contextmanager
def after_history(
    model: Model, plant: Plant, history: Records, now: datetime | str | None
) -> Iterator[tuple[RiskModel, Outset]]:
    """A model for hypotheses, and what they start from."""
    events = checked_events(plant, history)
    start = start_of(plant, events)
    begin = _present(plant, now, start, events)
    first = initial_state(model, begin if start is None else start)
    past = [event for event in events if event.time <= begin]
    state = reduce(partial(apply, model), past, first)
    with closing(Workers()) as workers:
        assessors = PlantAssessors(model, Runner(workers))
        reports = assessors.hypothetical({}, held_assessors(plant, {})).assess(state, begin).assessors
        risk_model = assessors.hypothetical(reports, held_assessors(plant, reports))
        bookkeeper = _bookkeeper(Ledger.opened(plant, state), AboveNormal(risk_model), first, past)
        bookkeeper.sum_until(begin)
        spent = {name: bookkeeper.spent(name, begin) for name in plant.accidents}
        yield risk_model, Outset(state=state, now=begin, spent=spent)


def replayed(plant: LoadedPlant, history: Events, step: float | None, **options: Any) -> Iterator[Moment]:
    """`replay`, a moment at a time. `options` are `readings`, `progress` and those of `read_history`, with `notify`."""
    warn = options["notify"]
    readings, options = part_options(plant.plant, history, options)
    events = checked_events(plant.plant, records(plant.plant, history, **options), warn)
    if readings:
        events = readings.added_to(plant.model, events, warn)
    with closing(Workers()) as workers:
        yield from moments(PlantAssessors(plant.model, Runner(workers)), events, step, warn)


def records(plant: Plant, events: Events, **options: Any) -> Records:
    """`options` are those of `read_history`."""
    if isinstance(events, str | PathLike):
        return read_history(Path(events), plant.timezone, plant=plant, **options)
    if isinstance(events, Mapping) or not isinstance(events, Iterable):
        raise InputError("expected the path of a file of events, or a list of events")
    rows = list(events)
    if tally := options.get("tally"):
        tally.rows += len(rows)
    given: Any = ((f"event {number}", _without_blanks(each)) for number, each in enumerate(rows, 1))
    return with_instant_repairs(given) if options.get("instant_repairs") else iter(given)


def checked_events(plant: Plant, records: Records, warn: Warn = lambda _: None) -> list[Event]:
    """The events in the order of their own time, without repeats and retracted ones. InputError lists the bad ones."""
    problems: list[Problem] = []
    arrived: list[Event] = []
    by_id = _distinct_events(plant, records, problems, arrived)
    retracted = {each.event.retracts for each in by_id.values()}
    admission = Admission.of_plant(plant)
    kept = []
    for place, event in by_id.values():
        if event.id in retracted and not event.retracts:
            continue
        try:
            if event.time == NO_TIME:
                raise Refused("an event in a history needs a 'time'")
            kept.append(admission.admit(event))
            if event.retracts in by_id:
                admission.check_retraction_of(by_id[event.retracts].event)
            elif event.retracts:
                warn(Problem(place, unmatched_retraction(event.retracts), "warning"))
        except Refused as reason:
            problems.append(Problem(place, str(reason)))
    if problems:
        raise InputError(*_with_offer(problems[:MAX_PROBLEMS]))
    return with_holes(sorted(kept, key=lambda event: event.time), arrived, warn)


class _PlacedEvent(NamedTuple):
    place: str
    event: Event


def _distinct_events(
    plant: Plant, records: Records, problems: list[Problem], arrived: list[Event]
) -> dict[str, _PlacedEvent]:
    """Parse the records, and keep the first event of each id. Each is added to `arrived`, or else to `problems`."""
    by_id: dict[str, _PlacedEvent] = {}
    for place, record in records:
        try:
            event = parse_event(record, plant.timezone)
            if not event.id:
                event = event._replace(id=f"auto-{fingerprint(event)}")
            first = by_id.setdefault(event.id, _PlacedEvent(place, event))
            if first.event != event and fingerprint(first.event) != fingerprint(event):
                raise reused_id(event.id)
            arrived.append(event)
        except Refused as reason:
            problems.append(Problem(place, str(reason)))
            if len(problems) == MAX_PROBLEMS:
                break
    return by_id


def _with_offer(problems: list[Problem]) -> list[Problem]:
    """An export may cover more equipment than the plant models."""
    for index, each in enumerate(problems):
        if each.message.startswith(("unknown unit", "unknown basic event")) and not each.place.startswith("event "):
            problems[index] = Problem(each.place, f"{each.message} (--skip unknown-units leaves such events out)")
            break
    return problems


def python_warning(problem: Problem) -> None:
    warnings.warn(str(problem), stacklevel=1)


def moments(
    assessors: PlantAssessors, events: Sequence[Event], step_hours: float | None = None, warn: Warn = lambda _: None
) -> Iterator[Moment]:
    """The risk after each event and, with a step, at every multiple of it from the start."""
    model = assessors.live.model
    plant = assessors.live.plant
    if not events or (start := start_of(plant, events)) is None:
        return
    if step_hours is not None and not step_hours * _MAX_STEPS > (events[-1].time - start) / HOUR:
        raise InputError(f"a step of {step_hours:g} h would give more than {_MAX_STEPS:,} steps")
    step = max(round(step_hours * HOUR), 1) if step_hours else 0
    state = initial_state(model, start)
    board: Board = {}
    degraded_since: DegradedSince = {}
    above_normal = AboveNormal(assessors.live)
    bookkeeper = _bookkeeper(Ledger.opened(plant, state), above_normal, state, events)

    def spent(accident: str, time: int) -> Spent:
        bookkeeper.sum_until(time)
        return bookkeeper.spent(accident, time)

    def moment_at(event: Event | None, risk: Risk) -> Moment:
        nonlocal board, degraded_since
        degraded_since = follow_degradation(degraded_since, plant, risk)
        urgency_of = Triage(above_normal, degraded_since, spent).urgency
        board = judged(plant, board, risk, urgency_of)
        if event and event.type == "acknowledge":
            board = judged(plant, acknowledged(plant, board, event, risk), risk, urgency_of)
        return Moment(event=event, risk=risk, board=board, risk_model=assessors.live)

    for event in events:
        if step:
            for tick in range(state.time + step - (state.time - start) % step, event.time, step):
                yield moment_at(None, assessors.follow(state, tick))
        for text in notices(model, state, event):
            warn(Problem(f"{phrase(event)} at {timestamp(event.time)}", text, "warning"))
        state = apply(model, state, event)
        yield moment_at(event, assessors.follow(state, event.time))


def _bookkeeper(ledger: Ledger, above_normal: AboveNormal, first: State, events: Iterable[Event]) -> Bookkeeper:
    """It folds the events for itself, and only as far as it is asked to sum."""
    model = above_normal.risk_model.model
    states = accumulate(events, partial(apply, model), initial=first)
    return Bookkeeper(ledger, above_normal, states)


def start_of(plant: Plant, events: Sequence[Event]) -> int | None:
    if plant.start:
        return microseconds(plant.start)
    reports = [event for event in events if not event.retracts] or events
    return reports[0].time if reports else None


def _present(plant: Plant, now: datetime | str | None, start: int | None, events: Sequence[Event]) -> int:
    if now is None:
        return max(int(time.time()) * SECOND, start or 0, *(event.time for event in events[-1:]))
    try:
        present = microseconds(parse_time(now, plant.timezone))
    except ValueError as error:
        raise InputError(Problem("now", str(error))) from None
    if start is not None and present < start:
        raise InputError(Problem("now", f"it is before the plant's start, {timestamp(start)}"))
    return present


def _without_blanks(event: object) -> object:
    """The records of a data frame hold NaN or NaT, which differ from themselves, where a cell is empty."""
    return {key: value for key, value in event.items() if value == value} if isinstance(event, Mapping) else event
