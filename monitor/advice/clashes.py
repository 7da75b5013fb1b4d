"""The search for jobs that clash, and for the nearest start at which one would fit.

A job is known by its place in the schedule, and an accident by its place in the plant.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from monitor.advice.explanation import room
from monitor.advice.plans import Step
from monitor.advice.what_if import WORSE
from monitor.advice.work import Job
from monitor.core.events import Event
from monitor.core.times import HOUR, microseconds
from monitor.hazard.alarm import is_hazard
from monitor.hazard.assessment import RiskModel
from monitor.hazard.holds import holds_on
from monitor.hazard.recurrence import in_mode, modes
from monitor.hazard.state import State
from monitor.hazard.transitions import apply

_NEARLY = 0.9
"""Jobs that give this much of a peak account for it."""
_LEAST_TRIED = 600
_QUARTER = HOUR // 4

Jobs = frozenset[int]


class Span(NamedTuple):
    start: int
    end: int

    def overlaps(self, other: "Span") -> bool:
        return self.start < other.end and other.start < self.end


Spans = Mapping[int, Span]
"""By job."""


class Trouble(NamedTuple):
    """Some jobs take an accident to its alarm limit for a while."""

    jobs: Jobs
    accident: int
    span: Span
    peak: float

    @property
    def kind(self) -> tuple[Jobs, int]:
        """It is the same for the same trouble at another time."""
        return self.jobs, self.accident


class Search:
    """It tries sets of jobs at the beginning and the end of each stretch in which the same ones run."""

    def __init__(self, risk_model: RiskModel, state: State, now: int, jobs: list[Job]) -> None:
        self.spans = {
            number: Span(max(microseconds(job.start), now), microseconds(job.end))
            for number, job in enumerate(jobs)
            if microseconds(job.end) > now
        }
        """What is left of each job that is not over."""
        self.holds_now = {
            number: holds_on(risk_model.model, state, job.outage)
            for number, job in enumerate(jobs)
            if not job.online and (job.unit in state.units_down or job.basic_event in state.events_down)
        }
        """By job whose equipment is out already."""
        self.gave_up = False
        self._risk_model = risk_model
        self._state = state
        self._now = now
        self._jobs = jobs
        self._accidents = list(risk_model.plant.accidents.values())
        self._known: dict[tuple[Jobs, Jobs, int], list[float]] = {}
        self._assessments_left = max(room(risk_model.model), _LEAST_TRIED)
        """For all searches of a nearest start together."""

    def steps(self) -> Iterator[Step]:
        """Give the jobs as the steps of a plan."""
        for number, span in self.spans.items():
            job = self._jobs[number]
            if job.online:
                continue
            yield Step(job.outage._replace(time=span.start), until=span.end)
            yield from (Step(end._replace(time=span.end)) for end in self._endings(number) if end.permit is None)

    def troubles(self) -> list[Trouble]:
        """Give each kind of trouble once, from its first start to its last end."""
        found: dict[tuple[Jobs, int], Trouble] = {}
        for trouble in self._troubles_of(self.spans):
            first = found.get(trouble.kind, trouble)
            span = Span(first.span.start, trouble.span.end)
            found[trouble.kind] = first._replace(span=span, peak=max(first.peak, trouble.peak))
        return list(found.values())

    def alone(self, job: int) -> list[int]:
        """Give the accidents that a job takes to their limit by itself."""
        span = self.spans.get(job)
        if span is None or self._jobs[job].online:
            return []
        troubles = self._troubles_in(span, running=frozenset([job]), ended=self._ended(self.spans, span.start))
        return [trouble.accident for trouble in troubles]

    def nearest_start(self, job: int, own: list[Trouble], margin: int) -> int | None:
        """Give the nearest start at which a job makes no new trouble, even if it is `margin` early or late.

        `own` is the trouble that it makes now. A job that is over the limit even alone is still offered a start at
        which it no longer clashes.
        """
        known_before = len(self._known)
        clashes = any(len(trouble.jobs) > 1 for trouble in own)
        tolerated = {(frozenset([job]), accident) for accident in self.alone(job) if clashes}
        tolerated |= {trouble.kind for trouble in self._troubles_of(self.spans) if job not in trouble.jobs}
        found = None
        for span in self._other_spans(job, margin):
            if len(self._known) - known_before > self._assessments_left:
                self.gave_up = True
                break
            widened = Span(max(span.start - margin, self._now), span.end + margin)
            troubles = self._troubles_of({**self.spans, job: widened}, within=widened)
            if all(trouble.kind in tolerated for trouble in troubles):
                found = span.start
                break
        self._assessments_left -= len(self._known) - known_before
        return found

    def _other_spans(self, job: int, margin: int) -> list[Span]:
        """Each lies the margin away from another job, or is as early as can be. The nearest comes first."""
        planned = self.spans[job].start
        length = self.spans[job].end - planned
        earliest = self._now - self._now % _QUARTER + _QUARTER
        starts = {earliest}
        for other, span in self.spans.items():
            if other != job:
                starts |= {span.end + margin, span.start - margin - length}
        possible = [start for start in starts if start >= earliest and start != planned]
        possible.sort(key=lambda start: (abs(start - planned), -start))
        return [Span(start, start + length) for start in possible]

    def _troubles_of(self, spans: Spans, within: Span | None = None) -> Iterator[Trouble]:
        edges = sorted({time for span in spans.values() for time in span})
        for stretch in map(Span._make, pairwise(edges)):
            if within and not stretch.overlaps(within):
                continue
            running = frozenset(
                job for job, span in spans.items() if span.overlaps(stretch) and not self._jobs[job].online
            )
            if running:
                yield from self._troubles_in(stretch, running, self._ended(spans, stretch.start))

    def _troubles_in(self, stretch: Span, running: Jobs, ended: Jobs) -> Iterator[Trouble]:
        for index, accident in enumerate(self._accidents):
            peak = self._peak(index, stretch, running, ended)
            if is_hazard(accident, peak) and peak > self._peak(index, stretch, frozenset(), ended) * WORSE:
                yield Trouble(self._to_blame(index, stretch, running, ended), index, stretch, peak)

    def _to_blame(self, accident: int, stretch: Span, running: Jobs, ended: Jobs) -> Jobs:
        """Give a least set of jobs that accounts for a peak, with each job that could stand in for one of those."""
        highest = self._peak(accident, stretch, running, ended)

        def accounts_for_it(jobs: Jobs) -> bool:
            peak = self._peak(accident, stretch, jobs, ended)
            return is_hazard(self._accidents[accident], peak) and peak >= highest * _NEARLY

        core = running
        for job in sorted(running):
            if len(core) > 1 and accounts_for_it(core - {job}):
                core -= {job}
        if len(core) == 1:
            return core
        return core | {job for job in running - core if any(accounts_for_it(core - {each} | {job}) for each in core)}

    def _peak(self, accident: int, stretch: Span, running: Jobs, ended: Jobs) -> float:
        return max(self._figures(running, ended, time)[accident] for time in stretch)

    def _figures(self, running: Jobs, ended: Jobs, time: int) -> list[float]:
        """Give each accident's probability, with recurring values at their worst."""
        key = running, ended, time
        if key not in self._known:
            model = self._risk_model.model
            endings = [end for job in ended for end in self._endings(job)]
            state = self._after([*endings, *(self._jobs[job].outage for job in running)])
            variants = (in_mode(model, state, mode) for mode in modes(model.plant, state.situation))
            figures = [self._risk_model.assess(variant, time).accidents for variant in variants]
            self._known[key] = [max(each) for each in zip(*figures, strict=True)]
        return self._known[key]

    def _after(self, events: Iterable[Event]) -> State:
        state = self._state
        for event in events:
            state = apply(self._risk_model.model, state, event._replace(time=self._now))
        return state

    def _ended(self, spans: Spans, time: int) -> Jobs:
        """Give the jobs that have by then brought back what is out of service now."""
        return frozenset(job for job in self.holds_now if job in spans and spans[job].end <= time)

    def _endings(self, number: int) -> list[Event]:
        """A job on what is out now ends its own permit, and an outage that has none."""
        job = self._jobs[number]
        permits = [hold.permit for hold in self.holds_now.get(number, ()) if hold.permit in (None, job.id)]
        return [Event("outage_end", unit=job.unit, basic_event=job.basic_event, permit=each) for each in permits]
