"""A schedule of jobs: which of them clash, and the nearest start at which each would fit."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from monitor.advice.departures import label
from monitor.advice.explanation import room
from monitor.advice.plans import Plan, Step
from monitor.advice.results import WhatIf
from monitor.advice.what_if import Outset, answer
from monitor.advice.work import Job, as_csv
from monitor.core.events import Event
from monitor.core.results import Probability, Result
from monitor.core.times import HOUR, microseconds, moment
from monitor.hazard.alarm import is_hazard
from monitor.hazard.assessment import RiskModel
from monitor.hazard.holds import holds_on
from monitor.hazard.recurrence import in_mode, modes
from monitor.hazard.snapshot import Health
from monitor.hazard.state import Hold, State
from monitor.hazard.transitions import apply

_NEARLY = 0.9  # jobs that give this much of a peak account for it
_WORSE = 1 + 1e-9
_LEAST_TRIED = 600
_QUARTER = HOUR // 4

Spans = Mapping[int, tuple[int, int]]  # by job: from when to when


class Clash(Result):
    """Jobs that together take an accident to its alarm limit, or further beyond it than any of them alone."""

    jobs: list[str]
    accident: str
    start: datetime
    end: datetime
    peak: Probability


class Placing(Result):
    """How one job lies in its schedule."""

    label: str
    is_over: bool
    """It has ended, and is left out."""
    clashes_with: list[str]
    over_limit_alone: list[str]
    """The accidents that it takes to their alarm limit by itself."""
    fits_at: datetime | None
    """The nearest start at which it clashes with nothing, if it has trouble and one was found."""


class Schedule(Result):
    """The jobs as they were read, what is wrong with them, and their risk."""

    jobs: list[Job]
    placings: dict[str, Placing]
    """By job."""
    clashes: list[Clash]
    what_if: WhatIf
    csv: str
    warnings: list[str]
    health: Health | None = None


class _Trouble(NamedTuple):
    jobs: frozenset[int]
    a: int
    start: int
    end: int
    peak: float


def assess_schedule(risk_model: RiskModel, outset: Outset, jobs: list[Job], margin: int = 0) -> Schedule:
    """No job gets credit for what it mends or tests. A start that is offered keeps the margin from a clash."""
    plant = risk_model.plant
    now = outset.now
    search = _Search(risk_model.rolling, outset.state, now, jobs)
    troubles, accidents = _merged(search.troubles(search.spans)), list(plant.accidents)
    steps = [step for j, span in search.spans.items() for step in search.steps(j, *span)]
    last = max((end for _, end in search.spans.values()), default=now)
    first = min((start for start, _ in search.spans.values()), default=now)
    what_if = answer(risk_model, outset, Plan(steps, last + max((last - first) // 20, HOUR)))
    placings = {}
    for j, job in enumerate(jobs):
        own = [each for each in troubles if j in each.jobs]
        start = search.nearest_start(j, own, margin) if own and microseconds(job.start) > now else None
        placings[job.id] = Placing(
            label=label(plant, ("unit", job.unit) if job.unit else ("event", job.basic_event or "")),
            is_over=j not in search.spans,
            clashes_with=[jobs[k].id for k in sorted({k for each in own for k in each.jobs} - {j})],
            over_limit_alone=[accidents[a] for a in search.alone(j)],
            fits_at=None if start is None else moment(start),
        )
    clashes = [
        Clash(
            jobs=[jobs[j].id for j in sorted(members)],
            accident=accidents[a],
            start=moment(start),
            end=moment(end),
            peak=peak,
        )
        for members, a, start, end, peak in troubles
        if len(members) > 1
    ]
    warnings = ["the search for starts that fit was cut short; try fewer jobs at a time"] if search.gave_up else []
    warnings += [
        f"{placings[jobs[j].id].label} is out now; {_ends_with(search.holds_now[j], jobs[j])}"
        for j in search.holds_now
        if j in search.spans
    ]
    return Schedule(
        jobs=jobs,
        placings=placings,
        clashes=clashes,
        what_if=what_if,
        csv=as_csv(jobs, plant.timezone),
        warnings=warnings,
    )


def _ends_with(holds: list[Hold], job: Job) -> str:
    if others := [hold.permit for hold in holds if hold.permit and hold.permit != job.id]:
        return f"{job.id} does not end permit {', '.join(others)}, since a job ends only the permit that is its id"
    return f"any outage of it is taken to end with {job.id}"


class _Search:
    """Tries sets of jobs at the beginning and the end of each stretch in which the same ones run."""

    def __init__(self, risk_model: RiskModel, state: State, now: int, jobs: list[Job]) -> None:
        spans = {j: (max(microseconds(job.start), now), microseconds(job.end)) for j, job in enumerate(jobs)}
        self.spans = {j: (start, end) for j, (start, end) in spans.items() if end > now}
        self.gave_up = False
        self._risk_model, self._state, self._now, self._jobs = risk_model, state, now, jobs
        self._accidents = list(risk_model.plant.accidents.values())
        self._known: dict[tuple[frozenset[int], frozenset[int], int], list[float]] = {}
        self._tries = max(room(risk_model.model), _LEAST_TRIED)  # for nearest starts
        self.holds_now = {
            j: holds_on(risk_model.model, state, job.outage)
            for j, job in enumerate(jobs)
            if not job.online and (job.unit in state.units_down or job.basic_event in state.events_down)
        }
        """By job whose equipment is out already."""

    def steps(self, j: int, start: int, end: int) -> list[Step]:
        """Give a job as the steps of a plan."""
        job = self._jobs[j]
        if job.online:
            return []
        endings = (event._replace(time=end) for event in self._endings(j) if event.permit is None)
        return [Step(job.outage._replace(time=start), end), *map(Step, endings)]

    def _endings(self, j: int) -> list[Event]:
        """A job on what is out now ends its own permit, and an outage that has none."""
        job = self._jobs[j]
        permits = [hold.permit for hold in self.holds_now.get(j, ()) if hold.permit in (None, job.id)]
        return [Event("outage_end", unit=job.unit, basic_event=job.basic_event, permit=each) for each in permits]

    def troubles(self, spans: Spans, within: tuple[int, int] | None = None) -> Iterator[_Trouble]:
        for start, end in pairwise(sorted({time for span in spans.values() for time in span})):
            if not within or (start < within[1] and end > within[0]):
                running = frozenset(j for j, (begins, ends) in spans.items() if begins <= start < ends)
                running = frozenset(j for j in running if not self._jobs[j].online)
                yield from self._troubles(running, self._ended(spans, start), start, end)

    def alone(self, j: int) -> list[int]:
        span = self.spans.get(j)
        if span is None or self._jobs[j].online:
            return []
        return [each.a for each in self._troubles(frozenset([j]), self._ended(self.spans, span[0]), *span)]

    def nearest_start(self, j: int, own: list[_Trouble], margin: int) -> int | None:
        """It lies the margin away from another job's start or end, or is as early as can be.

        A job that is over the limit even alone is still offered a start at which it no longer clashes.
        """
        (start, end), known = self.spans[j], len(self._known)
        earliest = self._now - self._now % _QUARTER + _QUARTER
        others = [span for k, span in self.spans.items() if k != j]
        starts = {earliest}
        for begins, ends in others:
            starts |= {ends + margin, begins - margin - (end - start)}
        put_up_with = {(frozenset([j]), a) for a in self.alone(j) if any(len(each.jobs) > 1 for each in own)}
        old = put_up_with | {each[:2] for each in self.troubles(self.spans) if j not in each.jobs}
        found = None
        for time in sorted((each for each in starts - {start} if each >= earliest), key=lambda t: (abs(t - start), -t)):
            if len(self._known) - known > self._tries:
                self.gave_up = True
                break
            moved = {**self.spans, j: (max(time - margin, self._now), time + end - start + margin)}
            if all(each[:2] in old for each in self.troubles(moved, moved[j])):
                found = time
                break
        self._tries -= len(self._known) - known
        return found

    def _ended(self, spans: Spans, time: int) -> frozenset[int]:
        """A job on what is out of service now brings it back."""
        return frozenset(j for j in self.holds_now if j in spans and spans[j][1] <= time)

    def _troubles(self, running: frozenset[int], ended: frozenset[int], start: int, end: int) -> Iterator[_Trouble]:
        def peak(jobs: frozenset[int], a: int) -> float:
            return max(self._figures(jobs, ended, time)[a] for time in (start, end))

        def accounts(jobs: frozenset[int], a: int) -> bool:
            return is_hazard(self._accidents[a], peak(jobs, a)) and peak(jobs, a) >= peak(running, a) * _NEARLY

        for a, accident in enumerate(self._accidents) if running else ():
            if not is_hazard(accident, peak(running, a)) or peak(running, a) <= peak(frozenset(), a) * _WORSE:
                continue
            core = running
            for j in sorted(running):
                if len(core) > 1 and accounts(core - {j}, a):
                    core -= {j}
            stand_ins = {
                j for j in running - core if len(core) > 1 and any(accounts(core - {k} | {j}, a) for k in core)
            }
            yield _Trouble(core | stand_ins, a, start, end, peak(running, a))

    def _figures(self, running: frozenset[int], ended: frozenset[int], time: int) -> list[float]:
        if (running, ended, time) not in self._known:
            state, model = self._state, self._risk_model.model
            for ending in (event for j in ended for event in self._endings(j)):
                state = apply(model, state, ending._replace(time=self._now))
            for j in running:
                state = apply(model, state, self._jobs[j].outage._replace(time=self._now))
            variants = (in_mode(model, state, mode) for mode in modes(model.plant, state.situation))
            figures = [self._risk_model.assess(variant, time).accidents for variant in variants]
            self._known[running, ended, time] = [max(each) for each in zip(*figures, strict=True)]
        return self._known[running, ended, time]


def _merged(troubles: Iterator[_Trouble]) -> list[_Trouble]:
    found: dict[tuple[frozenset[int], int], _Trouble] = {}
    for each in troubles:
        first = found.get(each[:2], each)
        found[each[:2]] = first._replace(end=each.end, peak=max(first.peak, each.peak))
    return list(found.values())
