"""`fit`: the public functions of learning, on which the commands are built."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from monitor.learning.curves import curves
from monitor.learning.life_fit import LifeFit, LifeModel, describe, rank, situation_names
from monitor.learning.life_table import read_life_table
from monitor.learning.maximum import region_edge
from monitor.learning.report import report_html
from monitor.learning.wording import life_listings

FilePath = str | PathLike[str]


def fit_lives(
    lives: FilePath,
    *,
    law: str | None = None,
    rule: str | None = None,
    arrhenius: str | Sequence[str] = (),
    power: str | Sequence[str] = (),
    html: FilePath | None = None,
) -> LifeFit:
    """Fit a law and its amendments to a CSV or xlsx life table. Without a law, the best of all.

    `arrhenius` and `power` name columns whose amendments follow that law. `html` is a file to write the charts to.
    """
    table = read_life_table(Path(lives))
    ranking = rank(table, law, rule, _names(arrhenius), _names(power))
    fit = describe(ranking)
    if html:
        Path(html).write_text(_life_report(ranking.best, fit), encoding="utf-8")
    return fit


def _names(given: str | Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else given


def _life_report(model: LifeModel, fit: LifeFit) -> str:
    names = [", ".join(f"{key} = {value}" for key, value in each.items()) for each in situation_names(model.table)]
    titles = {situation: name or "All units" for situation, name in enumerate(names)}
    with np.errstate(all="ignore"):
        ends = [end for both in model.ends for end in both if end is not None]
        edge = model.candidates(np.array([*region_edge(model.log_likelihoods, model.peak, 200), *ends]))
        charts = curves(model.table.stretches, titles, model.candidates(model.peak.point[None]), edge, tail=0)
    return report_html(Path(model.table.source).name, fit.summary, charts, life_listings(fit))
