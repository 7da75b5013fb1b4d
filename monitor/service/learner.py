"""What the daemon learns of its facilities in worker processes: bands of uncertainty, and evidence against a model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from monitor.core.scheduling import Obstacle
from monitor.core.settings import Settings
from monitor.core.workers import Workers
from monitor.hazard.confidence import Band, Verdict
from monitor.hazard.snapshot import LiveSnapshot, with_bands
from monitor.pipeline.view import View
from monitor.service.bands import Bands
from monitor.service.chores import Lane
from monitor.service.evidence import UNWEIGHED, Evidence


class _Learnt(NamedTuple):
    """What is known of one facility."""

    bands: Bands
    evidence: Evidence


class Learner:
    """It lives in the event loop, but any thread may use `bands`, `verdict` and `annotated`."""

    def __init__(self, workers: Workers, settings: Settings, now: Callable[[], int]) -> None:
        self._settings = settings
        self._now = now
        self._bands_lane = Lane("bands", workers, now)
        self._evidence_lane = Lane("evidence", workers, now)
        self._facilities: dict[str, _Learnt] = {}

    def refresh(self, facility: str, view: View, obstacles: Obstacle = Obstacle.NONE) -> None:
        """Begin what is due, without waiting for it."""
        if facility not in self._facilities:
            self._facilities[facility] = _Learnt(
                bands=Bands(facility, self._bands_lane, self._now),
                evidence=Evidence(facility, self._evidence_lane, self._settings, self._now),
            )
        learnt = self._facilities[facility]
        learnt.bands.refresh(view, obstacles)
        learnt.evidence.refresh(view, obstacles)

    def forget(self, facility: str) -> None:
        """Drop all about a facility that this process no longer serves."""
        if learnt := self._facilities.pop(facility, None):
            learnt.bands.chore.cancel()
            learnt.evidence.chore.cancel()

    def bands(self, facility: str, revision: int, figures: Mapping[str, float]) -> dict[str, Band]:
        """Return the bands that fit these figures, by accident."""
        learnt = self._facilities.get(facility)
        return learnt.bands.fitting(revision, figures) if learnt else {}

    def verdict(self, facility: str) -> Verdict:
        learnt = self._facilities.get(facility)
        return learnt.evidence.verdict if learnt else UNWEIGHED

    def annotated(self, snapshot: LiveSnapshot) -> LiveSnapshot:
        """Add the bands and the verdict to a snapshot."""
        figures = {name: accident.probability for name, accident in snapshot.accidents.items()}
        bands = self.bands(snapshot.facility, snapshot.revision, figures)
        return replace(with_bands(snapshot, bands), evidence=self.verdict(snapshot.facility))
