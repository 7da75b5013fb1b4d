"""What a facility last committed, for any thread to read."""

from collections.abc import Mapping
from typing import NamedTuple

from knowledge_base.plant import Plant
from monitor.core.results import Json
from monitor.hazard.admission import Admission, Vocabulary
from monitor.hazard.alarm import Alarms, level, limit
from monitor.hazard.alarm_life import Board, anticipated, standing
from monitor.hazard.assessment import Risk, RiskModel, degrade
from monitor.hazard.ledger import Ledger
from monitor.hazard.model import Model
from monitor.hazard.snapshot import Snapshot, snapshot
from monitor.hazard.state import State
from monitor.journal.past import Past
from monitor.pipeline.intake import CLOCK_TOLERANCE

FOLDING = "history is being folded again"
SYSTEM_CLOCK = "system clock"


class View(NamedTuple):
    """It is replaced whole after each step that has something to publish."""

    risk_model: RiskModel
    risk: Risk
    """The last one judged. Its state is the head of the journal."""
    board: Board
    causes: Mapping[str, Json]
    """As in the owner's record."""
    admission: Admission
    past: Past | None = None
    is_rough: bool = False
    unmatched: frozenset[str] = frozenset()
    """The ids that are retracted, but have not come."""
    ledger: Ledger | None = None
    clock_has_jumped: bool = False

    @property
    def model(self) -> Model:
        return self.risk_model.model

    @property
    def alarms(self) -> Alarms:
        return standing(self.board)

    @property
    def vocabulary(self) -> Vocabulary:
        """The names in which a plan may be written."""
        return self.admission.vocabulary(self.model.revision)

    def faults(self, now: int) -> list[str]:
        return state_faults(self.risk.state, now, is_rough=self.is_rough, clock_has_jumped=self.clock_has_jumped)

    def snapshot(self, now: int, faults: list[str], detail: bool) -> Snapshot:
        """Give the risk as of now, with the alarms that the next tick will raise."""
        risk = degrade(self.risk_model.assess(self.risk.state, now), self.faults(now) + faults)
        return snapshot(self.risk_model, risk, anticipated(self.model.plant, self.board, risk), detail)


def summary(plant: Plant, risk: Risk, is_offline: bool, tick_seconds: float) -> Json:
    """Give what other processes show of a facility. Its ratios are rounded, so that it seldom has to be written."""
    accidents = {}
    for index, (name, accident) in enumerate(plant.accidents.items()):
        band = level(plant, accident, risk.accidents[index])
        accidents[name] = {
            "label": accident.label,
            "level": band,
            "raised_level": plant.scale[band] > 0,
            "degraded": is_offline or bool(risk.degraded[index]),
            "limit": limit(accident),
            "ratio": float(f"{risk.accidents[index] / limit(accident):.3g}"),
        }
    holds = risk.state.holds
    permits = {"open": len(holds), "overdue": sum(hold.is_overdue(risk.time) for hold in holds)}
    return {"label": plant.label, "tick_seconds": tick_seconds, "accidents": accidents, "permits": permits}


def state_faults(state: State, now: int, *, is_rough: bool, clock_has_jumped: bool) -> list[str]:
    """Say why no figure of a state passes for sound."""
    faults = []
    if clock_has_jumped or state.time - now > CLOCK_TOLERANCE:  # wear stands still while now is behind the journal
        faults.append(SYSTEM_CLOCK)
    if is_rough:
        faults.append(FOLDING)
    return faults
