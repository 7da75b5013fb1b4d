"""What a facility last committed, for any thread to read."""

from collections.abc import Mapping
from typing import NamedTuple

from monitor.hazard.alarm import Alarms
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.snapshot import Json
from monitor.hazard.state import State
from monitor.pipeline.admission import CLOCK_TOLERANCE


class View(NamedTuple):
    assessed: RiskModel
    risk: Risk  # the last one judged; its `state` is the head of the journal
    alarms: Alarms
    causes: Mapping[str, Json]  # by accident: "event", "before" and "after" of the last notable rise


def assess_now(assessed: RiskModel, state: State, now: int) -> Risk:
    """While the clock is behind the journal, wear stands still, and no figure passes for sound."""
    risk = assessed.assess(state, now)
    return degrade(risk, ["system clock"]) if state.time - now > CLOCK_TOLERANCE else risk


def degrade(risk: Risk, doubts: list[str]) -> Risk:
    return risk._replace(degraded=[each + doubts for each in risk.degraded])
