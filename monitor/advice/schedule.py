"""A schedule of jobs: which of them clash, and the nearest start at which each would fit."""

from datetime import datetime

from monitor.advice.clashes import Search
from monitor.advice.departures import label
from monitor.advice.plans import Plan
from monitor.advice.results import WhatIf
from monitor.advice.what_if import Outset, answer
from monitor.advice.work import Job, as_csv
from monitor.core.results import Probability, Result
from monitor.core.times import HOUR, microseconds, moment
from monitor.hazard.assessment import RiskModel
from monitor.hazard.snapshot import Health
from monitor.hazard.state import Hold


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


def assess_schedule(risk_model: RiskModel, outset: Outset, jobs: list[Job], margin: int = 0) -> Schedule:
    """No job gets credit for what it mends or tests. A start that is offered keeps the margin from a clash."""
    plant = risk_model.plant
    accidents = list(plant.accidents)
    search = Search(risk_model.rolling, outset.state, outset.now, jobs)
    troubles = search.troubles()
    what_if = answer(risk_model, outset, _as_plan(search, outset.now))

    placings = {}
    for number, job in enumerate(jobs):
        own = [trouble for trouble in troubles if number in trouble.jobs]
        others = {other for trouble in own for other in trouble.jobs} - {number}
        can_move = microseconds(job.start) > outset.now
        start = search.nearest_start(number, own, margin) if own and can_move else None
        placings[job.id] = Placing(
            label=label(plant, ("unit", job.unit) if job.unit else ("event", job.basic_event or "")),
            is_over=number not in search.spans,
            clashes_with=[jobs[other].id for other in sorted(others)],
            over_limit_alone=[accidents[index] for index in search.alone(number)],
            fits_at=None if start is None else moment(start),
        )
    clashes = [
        Clash(
            jobs=[jobs[number].id for number in sorted(trouble.jobs)],
            accident=accidents[trouble.accident],
            start=moment(trouble.span.start),
            end=moment(trouble.span.end),
            peak=trouble.peak,
        )
        for trouble in troubles
        if len(trouble.jobs) > 1
    ]
    warnings = ["the search for starts that fit was cut short; try fewer jobs at a time"] if search.gave_up else []
    warnings += [
        f"{placings[jobs[number].id].label} is out now; {_ends_with(holds, jobs[number])}"
        for number, holds in search.holds_now.items()
        if number in search.spans
    ]
    return Schedule(
        jobs=jobs,
        placings=placings,
        clashes=clashes,
        what_if=what_if,
        csv=as_csv(jobs, plant.timezone),
        warnings=warnings,
    )


def _as_plan(search: Search, now: int) -> Plan:
    """It ends a little after the last job, so that the curve shows the risk falling back."""
    first = min((span.start for span in search.spans.values()), default=now)
    last = max((span.end for span in search.spans.values()), default=now)
    margin = max((last - first) // 20, HOUR)
    return Plan(list(search.steps()), end=last + margin)


def _ends_with(holds: list[Hold], job: Job) -> str:
    if others := [hold.permit for hold in holds if hold.permit and hold.permit != job.id]:
        return f"{job.id} does not end permit {', '.join(others)}, since a job ends only the permit that is its id"
    return f"any outage of it is taken to end with {job.id}"
