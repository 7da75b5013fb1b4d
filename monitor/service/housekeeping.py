"""Deleting what is older than the settings ask to keep."""

import asyncio
import logging

from monitor.core.settings import Settings
from monitor.journal.database import DatabaseError
from monitor.journal.upkeep import Retention, thin_history
from monitor.service.facility_task import FacilityTask

log = logging.getLogger("monitor")


class Housekeeper:
    """Prunes the facilities' journals, and thins their stored figures."""

    def __init__(self, settings: Settings) -> None:
        self._journal_days = settings.journal_days
        self._retention = Retention(settings.full_history_days, settings.history_days)
        self._thinned_until: dict[str, int] = {}

    async def tidy(self, facility: FacilityTask) -> None:
        """Do one round for a facility. What the database does not allow now is left for the next."""
        try:
            if self._journal_days:
                await facility.stepper.prune(self._journal_days)
            thinned_until = self._thinned_until.get(facility.name, 0)
            now = facility.clock.now()
            self._thinned_until[facility.name] = await asyncio.to_thread(
                thin_history, facility.journal, self._retention, now, thinned_until, facility.clock.record()
            )
        except DatabaseError as error:
            log.warning("housekeeping is put off: %s", error)
