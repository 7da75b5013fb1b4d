"""A facility's bands of uncertainty, which are never shown beside a figure that they no longer fit."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import isclose
from typing import NamedTuple

from monitor.advice.jobs import pack
from monitor.api import fitting
from monitor.core.scheduling import BANDS, Obstacle
from monitor.core.times import SECOND, moment
from monitor.hazard.confidence import Band
from monitor.hazard.model import Model
from monitor.learning.uncertainty import has_doubts
from monitor.pipeline.view import View
from monitor.service.chores import ChoreTask, Lane

# When a figure has moved by the first fraction its band is drawn again, and by the second, no longer shown.
_OUTDATED_BY = 0.02
_MISLEADING_BY = 0.1

log = logging.getLogger("monitor")


class _Packed(NamedTuple):
    """A model as it is sent to a worker."""

    model: Model
    data: bytes | None
    """It is None if the model has no doubts, and so no bands."""


class _Drawn(NamedTuple):
    """Each accident's band, and the view whose figures they were drawn for."""

    view: View
    bands: dict[str, Band]


class Bands:
    """Keeps one facility's bands up to date. It lives in the event loop, but any thread may call `fitting`."""

    def __init__(self, facility: str, lane: Lane, now: Callable[[], int]) -> None:
        self.chore = ChoreTask(BANDS)
        self._facility = facility
        self._lane = lane
        self._now = now
        self._packed: _Packed | None = None
        self._drawn: _Drawn | None = None

    def refresh(self, view: View, obstacles: Obstacle) -> None:
        """Begin to draw the bands if that is due, without waiting for them."""
        now = self._now()
        if self.chore.may_begin(now, obstacles) and self._needs_drawing(view, now):
            self.chore.begin(self._draw(view))

    def fitting(self, revision: int, figures: Mapping[str, float]) -> dict[str, Band]:
        """Return the bands of the accidents whose figure is still about the one that was drawn for."""
        drawn = self._drawn
        if drawn is None or drawn.view.model.revision != revision:
            return {}
        drawn_for = drawn.view.risk
        age_seconds = max(self._now() - drawn_for.time, 0) / SECOND
        return {
            name: replace(band, time=moment(drawn_for.time), age_seconds=age_seconds)
            for (name, band), then in zip(drawn.bands.items(), drawn_for.accidents, strict=True)
            if isclose(figures[name], then, rel_tol=_MISLEADING_BY)
        }

    def _needs_drawing(self, view: View, now: int) -> bool:
        if self._packed and self._packed.model is view.model and self._packed.data is None:
            return False
        if self._drawn is None or self._drawn.view.model is not view.model:
            return True
        drawn_for = self._drawn.view.risk
        if BANDS.is_old(made_at=drawn_for.time, now=now):
            return True
        figures = zip(drawn_for.accidents, view.risk.accidents, strict=True)
        return not all(isclose(then, present, rel_tol=_OUTDATED_BY) for then, present in figures)

    async def _draw(self, view: View) -> None:
        try:
            if self._packed is None or self._packed.model is not view.model:
                self._packed = await asyncio.to_thread(_pack_if_in_doubt, view.model)
            if self._packed.data is not None:
                job = await self._lane.run(fitting.bands_job, self._packed.data, view.risk)
                self._drawn = _Drawn(view=view, bands=job.result)
                self.chore.rest(self._now(), job_seconds=job.seconds)
        except Exception as error:  # the daemon goes on without a band
            log.warning("%s: no band of uncertainty: %s", self._facility, error)
            self.chore.rest_after_failure(self._now())


def _pack_if_in_doubt(model: Model) -> _Packed:
    return _Packed(model=model, data=pack(model) if has_doubts(model.plant) else None)
