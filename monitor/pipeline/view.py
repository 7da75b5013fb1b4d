"""What a facility last committed, for any thread to read."""

from collections.abc import Mapping
from typing import NamedTuple

from knowledge_base.plant import Plant
from monitor.core.results import Json
from monitor.hazard.alarm import Alarms, judge, level
from monitor.hazard.assessment import Risk, RiskModel, degrade
from monitor.hazard.attention import NOBODY, Attentions, attend
from monitor.hazard.model import Model
from monitor.hazard.snapshot import Snapshot, snapshot
from monitor.hazard.state import State
from monitor.journal.follower import Past
from monitor.pipeline.admission import CLOCK_TOLERANCE

FOLDING = "history is being folded again"


class View(NamedTuple):
    """It is replaced whole after each step that has something to publish."""

    risk_model: RiskModel
    risk: Risk  # the last one judged; its `state` is the head of the journal
    alarms: Alarms
    causes: Mapping[str, Json]  # by accident: "event", "before" and "after" of the last notable rise
    past: Past | None = None
    is_rough: bool = False
    unmatched: frozenset[str] = frozenset()  # retracted ids that have not come
    attention: Attentions = NOBODY

    @property
    def model(self) -> Model:
        return self.risk_model.model

    def faults(self, now: int) -> list[str]:
        return state_faults(self.risk.state, now, self.is_rough)

    def snapshot(self, now: int, faults: list[str], detail: bool) -> Snapshot:
        """As of now, with the alarms that the next tick will raise."""
        risk = degrade(self.risk_model.assess(self.risk.state, now), self.faults(now) + faults)
        alarms = {**judge(self.model.plant, self.alarms, risk), **self.alarms}
        return snapshot(self.risk_model, risk, alarms, detail, attend(self.model.plant, self.attention, alarms, risk))


def summary(plant: Plant, risk: Risk, is_offline: bool, tick_seconds: float) -> Json:
    """What other processes show of a facility. It holds no figure, so that it seldom has to be written."""
    accidents = {}
    for (name, accident), probability, doubts in zip(
        plant.accidents.items(), risk.accidents, risk.degraded, strict=True
    ):
        band = level(plant, accident, probability)
        is_degraded = is_offline or bool(doubts)
        accidents[name] = {
            "label": accident.label,
            "level": band,
            "raised_level": plant.scale[band] > 0,
            "degraded": is_degraded,
        }
    return {"label": plant.label, "tick_seconds": tick_seconds, "accidents": accidents}


def state_faults(state: State, now: int, is_rough: bool) -> list[str]:
    """Why no figure of a state passes for sound. While the clock is behind the journal, wear stands still."""
    faults = ["system clock"] if state.time - now > CLOCK_TOLERANCE else []
    return [*faults, FOLDING] if is_rough else faults
