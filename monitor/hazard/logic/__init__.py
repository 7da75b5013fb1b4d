"""Procedure C0: the exact probability of an accident's Boolean function, and what drives it.

`building` turns gates into a `diagram` once. `Logic` then answers each question with a pass or two over it.
"""

from monitor.hazard.logic.compiled import Logic
from monitor.hazard.logic.cut_sets import CutSet, CutSets
from monitor.hazard.logic.importance import Importance

__all__ = ["CutSet", "CutSets", "Importance", "Logic"]
