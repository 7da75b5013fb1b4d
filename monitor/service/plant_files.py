"""Bringing the daemon's plant files into its database, at the start and at each SIGHUP."""

import logging
from collections.abc import Sequence
from contextlib import closing
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from knowledge_base.errors import InputError, Problem
from knowledge_base.sql import revisions
from monitor.core.settings import Settings
from monitor.journal.database import Database
from monitor.journal.importing import earlier_logic, import_plant
from monitor.loading.plant import LoadedPlant, load_plant

log = logging.getLogger("monitor")


def _log_import(report: str) -> None:
    for line in report.splitlines():
        if line.startswith("warning: "):
            log.warning("%s", line.removeprefix("warning: "))
        else:
            log.info("%s", line)


class PlantFiles:
    """One reading of the files that the settings name. Its methods block, so they are not for the event loop.

    A file with errors must not leave a plant unwatched. So it stops the daemon only if no plant is stored.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._loaded: dict[Path, LoadedPlant] = {}
        self._refused: dict[Path, Sequence[Problem]] = {}

    def load(self) -> None:
        """Read and check each file."""
        for path in self._settings.plant:
            try:
                self._loaded[path] = load_plant(
                    path,
                    max_seconds=self._settings.max_seconds,
                    max_megabytes=self._settings.max_megabytes,
                    _stored=partial(earlier_logic, self._settings.db, self._settings.db_password),
                )
            except InputError as error:
                self._refused[path] = error.problems
            except OSError as error:
                self._refused[path] = [Problem(str(path), str(error))]
        self._refuse_namesakes()
        for plant in self._loaded.values():
            for warning in plant.warnings:
                log.warning("%s: %s", warning.place, warning.message)

    def store(self) -> None:
        """Migrate the database, and import what was loaded. After a DatabaseError it may be called again."""
        with closing(Database(self._settings.db, self._settings.db_password, create=True)) as database:
            database.migrate()
            for path, plant in self._loaded.items():
                try:
                    reason = f"the daemon read {path.name!r}"
                    _log_import(import_plant(database, plant, datetime.now(UTC), reason=reason))
                except InputError as error:
                    self._refused[path] = error.problems
            with database.read() as connection:
                stored = set(revisions.latest(connection))
        wanted = set(self._settings.facility) or stored
        if self._refused and stored.isdisjoint(wanted):
            raise InputError(*(problem for problems in self._refused.values() for problem in problems))

    def report_refusals(self) -> list[str]:
        """Log the problems of each file that was refused, and return a warning for each."""
        warnings = []
        for path, problems in self._refused.items():
            for problem in problems:
                log.error("%s", problem)
            warning = f"{path.name} was refused, so only what the database holds is watched: {problems[0]}"
            log.error("%s", warning)
            warnings.append(warning)
        return warnings

    def _refuse_namesakes(self) -> None:
        """Refuse all files that name the same facility, since each import would replace the one before."""
        paths_by_facility: dict[str, list[Path]] = {}
        for path, loaded in self._loaded.items():
            paths_by_facility.setdefault(loaded.plant.facility, []).append(path)
        for facility, paths in paths_by_facility.items():
            for path in paths:
                others = [str(other) for other in paths if other.resolve() != path.resolve()]
                if others:
                    cause = f"the facility {facility!r} is also that of {', '.join(others)}; give each its own name"
                    self._refused[path] = [Problem(str(path), cause)]
                    del self._loaded[path]
