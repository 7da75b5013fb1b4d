"""`fit` and `evidence`: the public functions of learning, and what the commands and the daemon build on."""

from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from knowledge_base.errors import InputError
from knowledge_base.writers import plant_yaml, write_workbook
from monitor.advice.jobs import unpacked
from monitor.api.offline import Events, checked_events, records, start_of
from monitor.core.results import FilePath
from monitor.hazard.assessment import Risk
from monitor.hazard.confidence import Band, Verdict
from monitor.hazard.transitions import initial_state
from monitor.learning.curves import Curve, curves
from monitor.learning.evidence import Evidence, weigh
from monitor.learning.families import Observation
from monitor.learning.life_fit import LifeFit, LifeModel, describe, rank, situation_names
from monitor.learning.life_table import read_life_table
from monitor.learning.maximum import region_edge
from monitor.learning.plant_fit import FamilyModel, PlantFit, fit_families
from monitor.learning.report import report_html
from monitor.learning.uncertainty import bands
from monitor.learning.wording import as_comment, life_listings, plant_listings
from monitor.loading.plant import LoadedPlant

_MOST_CHARTS = 60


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


def evidence(plant: LoadedPlant, events: Events) -> Evidence:
    """Set a history's failures against those that the plant expects, from its start to the last event."""
    return weigh(observed(plant, events))


def fit_plant(
    plant: LoadedPlant, events: Events, *, output: FilePath | None = None, html: FilePath | None = None
) -> PlantFit:
    """Update the plant's laws and amendments by a history. `output` is a YAML or xlsx file for the fitted plant."""
    return fit_observed(observed(plant, events), output, html)


def observed(plant: LoadedPlant, history: Events, **reading: Any) -> Observation:
    """`reading` holds options of `read_history`."""
    events = checked_events(
        plant.plant, records(plant.plant, history, **reading), reading.get("notify", lambda _: None)
    )
    if not events or (start := start_of(plant.plant, events)) is None:
        raise InputError("the history holds no event, so it does not say how long the plant was watched")
    until = max((event.time for event in events if not event.retracts), default=start)
    return Observation(plant.model, initial_state(plant.model, start), events, until)


def stored(db: str, password: str | None, facility: str) -> Observation:
    from monitor.journal.backup import opened_to_read  # SQLAlchemy is slow to import
    from monitor.journal.observation import observe

    with opened_to_read(db, password) as database:
        return observe(database, facility)


def fit_observed(observation: Observation, output: FilePath | None, html: FilePath | None) -> PlantFit:
    fit, plant, models = fit_families(observation)
    if output and Path(output).suffix.lower() == ".xlsx":
        write_workbook(plant, Path(output))
    elif output:
        Path(output).write_text(as_comment(fit) + plant_yaml(plant), encoding="utf-8")
    if html:
        charts = (chart for model in models.values() for chart in _family_charts(model))
        page = report_html(
            plant.label or plant.facility, fit.summary, islice(charts, _MOST_CHARTS), plant_listings(fit)
        )
        Path(html).write_text(page, encoding="utf-8")
    return fit


def bands_job(packed: bytes, risk: Risk) -> dict[str, Band]:
    return bands(unpacked(packed).live.model, risk)


def verdict_job(db: str, password: str | None, facility: str) -> Verdict:
    found = weigh(stored(db, password, facility))
    worse = [name for name, each in found.families.items() if each.fails_more_often]
    return Verdict(
        time=found.end, fails_more_often=found.fails_more_often, families=worse, summary=found.summary, error=None
    )


def _family_charts(model: FamilyModel) -> list[Curve]:
    """Members that are alike share a chart. Without a failure there is nothing to lay the curve over."""
    family, (points, weights) = model.family, model.draws
    if not family.failures:
        return []
    believed = family.believed
    firsts: dict[object, int] = {}
    same = [
        firsts.setdefault((*situation.items(), *believed.laws[0, s], *believed.etas[0, s], believed.rules[s]), s)
        for s, (_, situation) in enumerate(family.situations)
    ]
    titles = {}
    for first in firsts.values():
        members = [name for s, (name, _) in enumerate(family.situations) if same[s] == first]
        who = ", ".join(members[:3]) + (", …" if members[3:] else "")
        titles[first] = " · ".join(filter(None, [who, _in_words(family.situations[first][1])]))
    stretches = family.stretches._replace(situation=np.array(same)[family.stretches.situation])
    with np.errstate(all="ignore"):
        drawn = model.candidates(np.random.default_rng(0).choice(points, 300, p=weights))
        return curves(stretches, titles, model.candidates(model.estimate[None]), drawn, tail=0.05)


def _in_words(situation: Mapping[str, str]) -> str:
    return ", ".join(f"{factor} = {value}" for factor, value in situation.items())


def _names(given: str | Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else given


def _life_report(model: LifeModel, fit: LifeFit) -> str:
    titles = {i: _in_words(situation) or "All units" for i, situation in enumerate(situation_names(model.table))}
    with np.errstate(all="ignore"):
        ends = [end for both in model.ends for end in both if end is not None]
        edge = model.candidates(np.array([*region_edge(model.log_likelihoods, model.peak, 200), *ends]))
        charts = curves(model.table.stretches, titles, model.candidates(model.peak.point[None]), edge, tail=0)
    return report_html(Path(model.table.source).name, fit.summary, charts, life_listings(fit))
