"""What a facility last committed, for any thread to read."""

from collections.abc import Mapping
from typing import NamedTuple

from monitor.hazard.alarm import Alarms, judge
from monitor.hazard.assessment import Risk, RiskModel, degrade
from monitor.hazard.model import Model
from monitor.hazard.snapshot import Snapshot, snapshot
from monitor.hazard.state import State
from monitor.pipeline.admission import CLOCK_TOLERANCE
from monitor.results import Json


class View(NamedTuple):
    risk_model: RiskModel
    risk: Risk  # the last one judged; its `state` is the head of the journal
    alarms: Alarms
    causes: Mapping[str, Json]  # by accident: "event", "before" and "after" of the last notable rise

    @property
    def model(self) -> Model:
        return self.risk_model.model

    def snapshot(self, now: int, faults: list[str], detail: bool) -> Snapshot:
        """As of now, with the alarms that the next tick will raise."""
        state = self.risk.state
        risk = degrade(self.risk_model.assess(state, now), clock_faults(state, now) + faults)
        return snapshot(self.model, risk, {**judge(self.model.plant, self.alarms, risk), **self.alarms}, detail)


def clock_faults(state: State, now: int) -> list[str]:
    """While the clock is behind the journal, wear stands still, and no figure passes for sound."""
    return ["system clock"] if state.time - now > CLOCK_TOLERANCE else []
