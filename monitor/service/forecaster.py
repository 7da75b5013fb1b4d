"""How long it will be until wear alone takes each accident to its limit, kept ready for the metrics."""

import asyncio
import logging
from dataclasses import dataclass, field
from math import sqrt
from typing import NamedTuple

from monitor.advice import jobs
from monitor.advice.explanation import cost
from monitor.core.scheduling import FORECAST, Obstacle
from monitor.core.times import SECOND
from monitor.core.workers import BACKGROUND
from monitor.pipeline.view import View
from monitor.service.cases import CaseRunner, basis, hazards, held_assessors, present
from monitor.service.chores import ChoreTask

# A forecast is not shown once the state has differed from its own for this long, or once it is this old.
_MAX_LAG = 60 * SECOND
_MAX_AGE = 900 * SECOND
# A forecast that costs less than this takes some milliseconds, and is not worth a process.
_TINY_COST = 200_000

log = logging.getLogger("monitor")


class _Forecast(NamedTuple):
    view: View
    made_at: int
    limit_times: dict[str, float]
    """When each accident reaches its limit. It is empty if the forecast failed."""


@dataclass
class _Outlook:
    """A facility's forecast, and how far it can still be believed."""

    chore: ChoreTask = field(default_factory=lambda: ChoreTask(FORECAST))
    forecast: _Forecast | None = None
    begun_at: int = 0
    matched_at: int = 0
    """When the forecast was last seen to be of the present state."""
    hazards: frozenset[str] = frozenset()
    hazards_seen_at: int = 0


class Forecaster:
    """It lives in the event loop, but any thread may use `seconds_to_limit`."""

    def __init__(self, cases: CaseRunner) -> None:
        self._cases = cases
        self._outlooks: dict[str, _Outlook] = {}
        self._one_thread = asyncio.Lock()

    def refresh(self, facility: str, view: View, now: int, obstacles: Obstacle = Obstacle.NONE) -> None:
        """Begin a forecast if one is due. It is not waited for, so a slow facility holds up no other."""
        outlook = self._outlooks.setdefault(facility, _Outlook())
        outlook.hazards = hazards(view)
        outlook.hazards_seen_at = now
        forecast = outlook.forecast
        is_due = True
        if forecast and basis(forecast.view) == basis(view):
            outlook.matched_at = now
            has_come_true = any(forecast.made_at < time <= now for time in forecast.limit_times.values())
            is_due = has_come_true or FORECAST.is_old(made_at=outlook.begun_at, now=now)
        if is_due and outlook.chore.may_begin(now, obstacles):
            outlook.begun_at = now
            outlook.chore.rest(now)
            outlook.chore.begin(self._forecast(facility, outlook, view, now))

    def seconds_to_limit(self, facility: str, accident: str, now: int) -> float | None:
        """Return the time that is left. It is infinite if beyond the look-ahead, and None if it is not known."""
        outlook = self._outlooks.get(facility)
        if outlook is None or abs(now - outlook.hazards_seen_at) > _MAX_LAG:
            return None
        if accident in outlook.hazards:
            return 0.0
        forecast = outlook.forecast
        if forecast is None or accident not in forecast.limit_times:
            return None
        limit_time = forecast.limit_times[accident]
        is_outdated = abs(now - outlook.matched_at) > _MAX_LAG or abs(now - forecast.made_at) > _MAX_AGE
        is_of_a_past_hazard = limit_time <= forecast.made_at
        if is_outdated or is_of_a_past_hazard:
            return None
        return max(limit_time - now, 0) / SECOND

    def forget(self, facility: str) -> None:
        """Drop all about a facility that this process no longer serves."""
        if outlook := self._outlooks.pop(facility, None):
            outlook.chore.cancel()

    async def _forecast(self, facility: str, outlook: _Outlook, view: View, now: int) -> None:
        try:
            limit_times = await self._limit_times(view, now)
            outlook.matched_at = now
        except Exception as error:  # the daemon goes on without a forecast, and tries again when one would be renewed
            log.warning("%s: no forecast: %s", facility, error)
            limit_times = {}
        outlook.forecast = _Forecast(view=view, made_at=present(view, now), limit_times=limit_times)

    async def _limit_times(self, view: View, now: int) -> dict[str, float]:
        plant = view.model.plant
        is_tiny = cost(view.model) * sqrt(len(plant.accidents)) < _TINY_COST
        runs_no_assessor = held_assessors(view) == plant.assessors.keys()
        if is_tiny and runs_no_assessor:
            risk_model = view.risk_model._replace(results=lambda _: view.risk.assessors)
            async with self._one_thread:
                return await asyncio.to_thread(jobs.limit_times, risk_model, view.risk.state, present(view, now))
        return await self._cases.run(BACKGROUND, jobs.forecast, await self._cases.case(view, now))
