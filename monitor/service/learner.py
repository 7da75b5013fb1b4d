"""Bands and evidence for the daemon: computed in worker processes, and never shown for a figure they no longer fit."""

import asyncio
import logging
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from math import isclose
from typing import Any, NamedTuple, TypeVar

from monitor.advice.jobs import pack
from monitor.api import fitting
from monitor.core.settings import Settings
from monitor.core.times import HOUR, SECOND, moment
from monitor.core.workers import Workers
from monitor.hazard.confidence import Band, Verdict
from monitor.hazard.model import Model
from monitor.hazard.snapshot import LiveSnapshot, with_bands
from monitor.journal.observation import failures_after
from monitor.journal.past import Past
from monitor.learning.uncertainty import has_doubts
from monitor.pipeline.view import View

R = TypeVar("R")

_JOB_SECONDS = 1800
_PAUSE, _RETRY = 2 * SECOND, 300 * SECOND
_REST = 3  # times as long as the last job took, so that a large plant leaves the processor mostly free
_DRAW_AGAIN, _STILL_FITS = 0.02, 0.1  # how far a figure may move
_BAND_AGE, _VERDICT_AGE = HOUR // 4, 24 * HOUR
_UNWEIGHED = Verdict(time=None, fails_more_often=False, families=[], summary="Not weighed yet.", error=None)

log = logging.getLogger("monitor")


class _Drawn(NamedTuple):
    view: View
    time: int
    bands: dict[str, Band]


@dataclass
class _Chore:
    """One job at a time, with a rest after each."""

    task: asyncio.Task[None] | None = None
    ended_at: int = 0
    rest: int = 0

    def is_free(self, now: int) -> bool:
        return (self.task is None or self.task.done()) and not 0 <= now - self.ended_at < self.rest


@dataclass
class _Watch:
    """What is known of one facility."""

    drawing: _Chore = field(default_factory=_Chore)
    weighing: _Chore = field(default_factory=_Chore)
    packed: tuple[Model, bytes | None] | None = None  # without bytes, the model has no doubts
    drawn: _Drawn | None = None
    verdict: Verdict = _UNWEIGHED
    weighed_at: int = 0
    reading: Hashable = None
    looked_through: int = 0  # the last entry that was searched for failures


class Learner:
    """Lives in the event loop. Any thread may use `bands`, `verdict` and `annotated`."""

    def __init__(self, workers: Workers, settings: Settings, now: Callable[[], int]) -> None:
        self._workers, self._settings, self._now = workers, settings, now
        self._watches: dict[str, _Watch] = {}
        self._turns = {"bands": asyncio.Lock(), "evidence": asyncio.Lock()}

    def refresh(self, facility: str, view: View) -> None:
        """Start what is due, without waiting for it."""
        watch, now = self._watches.setdefault(facility, _Watch()), self._now()
        if view.is_rough:
            return
        if watch.drawing.is_free(now) and _needs_drawing(watch, view, now):
            watch.drawing.task = asyncio.create_task(self._draw(facility, watch, view))
        if (past := view.past) and watch.weighing.is_free(now):
            is_due = past.interpretation != watch.reading or abs(now - watch.weighed_at) > _VERDICT_AGE
            if is_due or past.last_seq != watch.looked_through:
                watch.weighing.task = asyncio.create_task(self._weigh(facility, watch, past, is_due))

    def forget(self, facility: str) -> None:
        if watch := self._watches.pop(facility, None):
            for chore in (watch.drawing, watch.weighing):
                if chore.task:
                    chore.task.cancel()

    def bands(self, facility: str, revision: int, figures: dict[str, float]) -> dict[str, Band]:
        """Of the accidents whose figure is still about the one that was drawn for."""
        drawn = self._watches.get(facility, _Watch()).drawn
        if drawn is None or drawn.view.model.revision != revision:
            return {}
        age = max(self._now() - drawn.time, 0) / SECOND
        return {
            name: replace(band, time=moment(drawn.time), age_seconds=age)
            for (name, band), then in zip(drawn.bands.items(), drawn.view.risk.accidents, strict=True)
            if isclose(figures[name], then, rel_tol=_STILL_FITS)
        }

    def verdict(self, facility: str) -> Verdict:
        return self._watches.get(facility, _Watch()).verdict

    def annotated(self, snapshot: LiveSnapshot) -> LiveSnapshot:
        figures = {name: each.probability for name, each in snapshot.accidents.items()}
        bands = self.bands(snapshot.facility, snapshot.revision, figures)
        return replace(with_bands(snapshot, bands), evidence=self.verdict(snapshot.facility))

    async def _draw(self, facility: str, watch: _Watch, view: View) -> None:
        model = view.model
        try:
            if watch.packed is None or watch.packed[0] is not model:
                watch.packed = model, await asyncio.to_thread(lambda: pack(model) if has_doubts(model.plant) else None)
            if packed := watch.packed[1]:
                bands = await self._run("bands", watch.drawing, fitting.bands_job, packed, view.risk)
                watch.drawn = _Drawn(view, view.risk.time, bands)
        except Exception as error:  # the daemon goes on without a band
            log.warning("%s: no band of uncertainty: %s", facility, error)
            watch.drawing.ended_at, watch.drawing.rest = self._now(), _RETRY

    async def _weigh(self, facility: str, watch: _Watch, past: Past, is_due: bool) -> None:
        """Only a failure, a retraction or a revision can turn the verdict against the model."""
        now, settings = self._now(), self._settings
        watch.weighing.ended_at, watch.weighing.rest = now, _PAUSE
        try:
            if await asyncio.to_thread(failures_after, past.journal, 0 if is_due else watch.looked_through):
                job = fitting.verdict_job, settings.db, settings.db_password, facility
                verdict = await self._run("evidence", watch.weighing, *job)
                watch.verdict, watch.weighed_at = replace(verdict, time=moment(now)), now
            elif is_due:
                watch.verdict = replace(_UNWEIGHED, time=moment(now), summary="No failure is in the journal.")
                watch.weighed_at = now
            watch.reading, watch.looked_through = past.interpretation, past.last_seq
        except Exception as error:  # the last verdict stands, and says that it is old
            log.warning("%s: the failures were not weighed: %s", facility, error)
            watch.verdict, watch.reading = replace(watch.verdict, error=str(error)), None
            watch.weighing.ended_at, watch.weighing.rest = self._now(), _RETRY

    async def _run(self, lane: str, chore: _Chore, job: Callable[..., R], *arguments: Any) -> R:
        async with self._turns[lane]:  # however many facilities there are, each kind takes one process
            began = self._now()
            found = await asyncio.wrap_future(self._workers.submit(lane, _JOB_SECONDS, job, *arguments))
        chore.ended_at = self._now()
        chore.rest = min(max(_REST * (chore.ended_at - began), _PAUSE), _RETRY)
        return found


def _needs_drawing(watch: _Watch, view: View, now: int) -> bool:
    if watch.packed and watch.packed[0] is view.model and watch.packed[1] is None:
        return False
    if watch.drawn is None or watch.drawn.view.model is not view.model or abs(now - watch.drawn.time) > _BAND_AGE:
        return True
    figures = zip(watch.drawn.view.risk.accidents, view.risk.accidents, strict=True)
    return not all(isclose(then, present, rel_tol=_DRAW_AGAIN) for then, present in figures)
