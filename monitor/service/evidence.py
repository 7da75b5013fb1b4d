"""Whether a facility fails more often than its model says, weighed again as its journal grows."""

import asyncio
import logging
from collections.abc import Callable, Hashable
from dataclasses import replace

from monitor.api import fitting
from monitor.core.scheduling import EVIDENCE, Obstacle
from monitor.core.settings import Settings
from monitor.core.times import moment
from monitor.hazard.confidence import Verdict
from monitor.journal.observation import failures_after
from monitor.journal.past import Past
from monitor.pipeline.view import View
from monitor.service.chores import ChoreTask, Lane

UNWEIGHED = Verdict(time=None, fails_more_often=False, families=[], summary="Not weighed yet.", error=None)

log = logging.getLogger("monitor")


class Evidence:
    """Keeps one facility's verdict up to date. It lives in the event loop, but any thread may read `verdict`.

    Only a failure, a retraction or a revision can turn the verdict against the model. So other new entries are merely
    searched for failures, which costs far less than weighing the journal.
    """

    def __init__(self, facility: str, lane: Lane, settings: Settings, now: Callable[[], int]) -> None:
        self.chore = ChoreTask(EVIDENCE)
        self.verdict = UNWEIGHED
        self._facility = facility
        self._lane = lane
        self._settings = settings
        self._now = now
        self._weighed_at = 0
        # These are the revisions and retractions that the verdict allows for.
        self._weighed_under: Hashable = None
        self._searched_through_seq = 0

    def refresh(self, view: View, obstacles: Obstacle) -> None:
        """Begin to weigh the evidence if that is due, without waiting for the verdict."""
        now = self._now()
        past = view.past
        if past is None or not self.chore.may_begin(now, obstacles):
            return
        is_outdated = past.interpretation != self._weighed_under or EVIDENCE.is_old(made_at=self._weighed_at, now=now)
        if is_outdated or past.last_seq != self._searched_through_seq:
            self.chore.begin(self._weigh(past, is_outdated))

    async def _weigh(self, past: Past, is_outdated: bool) -> None:
        now = self._now()
        self.chore.rest(now)
        search_after_seq = 0 if is_outdated else self._searched_through_seq
        try:
            if await asyncio.to_thread(failures_after, past.journal, search_after_seq):
                settings = self._settings
                job = await self._lane.run(fitting.verdict_job, settings.db, settings.db_password, self._facility)
                self._pronounce(job.result, now)
                self.chore.rest(self._now(), job_seconds=job.seconds)
            elif is_outdated:
                self._pronounce(replace(UNWEIGHED, summary="No failure is in the journal."), now)
            self._weighed_under = past.interpretation
            self._searched_through_seq = past.last_seq
        except Exception as error:  # the last verdict stands, and says that it is old
            log.warning("%s: the failures were not weighed: %s", self._facility, error)
            self.verdict = replace(self.verdict, error=str(error))
            self._weighed_under = None
            self.chore.rest_after_failure(self._now())

    def _pronounce(self, verdict: Verdict, now: int) -> None:
        self.verdict = replace(verdict, time=moment(now))
        self._weighed_at = now
