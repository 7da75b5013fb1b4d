"""Procedure C0: the exact probability of an accident's Boolean function, and what drives it.

`builder` turns gates into a binary decision diagram (BDD) once. `Logic` answers each question with a pass or two on it.
"""

from monitor.bdd.cut_sets import CutSet, CutSets
from monitor.bdd.importance import Importance
from monitor.bdd.logic import Logic

__all__ = ["CutSet", "CutSets", "Importance", "Logic"]
