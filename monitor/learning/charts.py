"""Which curves the report of a fit shows, and under what titles."""

from collections import defaultdict

import numpy as np

from monitor.learning.curves import Curve, curves
from monitor.learning.exposure import Situation
from monitor.learning.family_model import FamilyModel
from monitor.learning.life_fit import LifeModel, situation_names
from monitor.learning.maximum import region_edge
from monitor.learning.phrases import listed
from monitor.learning.residuals import with_failures_spread

_FOR_A_BAND = 200  # curves


def family_charts(model: FamilyModel) -> list[Curve]:
    """Of the family's law, before any member's own record. Members that are alike share a chart."""
    family = model.family
    if not family.failures:  # there is nothing to lay the curve over
        return []
    believed = family.believed
    names = list(family.members)
    alike = defaultdict(list)
    for s, situation in enumerate(family.situations):
        alike[*situation.items(), *believed.laws[0, s], *believed.etas[0, s], believed.rules[s]].append(s)
    charted_as = np.empty(len(family.situations), np.intp)
    titles = {}
    for situations in alike.values():
        first = situations[0]
        charted_as[situations] = first
        who = listed([names[member] for member in family.member_of[situations]])
        titles[first] = " · ".join(filter(None, [who, _in_words(family.situations[first])]))
    stretches = family.stretches._replace(situation=charted_as[family.stretches.situation])
    points = np.random.default_rng(0).choice(model.draws.points, _FOR_A_BAND, p=model.draws.weights)
    with np.errstate(all="ignore"):
        return curves(stretches, titles, model.candidates(model.estimate[None]), model.candidates(points), tail=0.05)


def life_charts(model: LifeModel) -> list[Curve]:
    """The band spans the curves of the likelihood-ratio region."""
    titles = {i: _in_words(situation) or "All units" for i, situation in enumerate(situation_names(model.table))}
    fitted = model.candidates(model.peak.point[None])
    with np.errstate(all="ignore"):
        ends = [end for both in model.ends for end in both if end is not None]
        edge = model.candidates(np.array([*region_edge(model.log_likelihoods, model.peak, _FOR_A_BAND), *ends]))
        return curves(with_failures_spread(model.table.stretches, fitted), titles, fitted, edge, tail=0)


def _in_words(situation: Situation) -> str:
    return ", ".join(f"{factor} = {value}" for factor, value in situation.items())
