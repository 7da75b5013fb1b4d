"""`fit` and `evidence`: the public functions of learning, and what the commands and the daemon build on."""

from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from pathlib import Path

from knowledge_base.readers.histories import Skip
from knowledge_base.writers import plant_yaml, write_workbook
from monitor.advice.jobs import unpacked
from monitor.api.history import observed, stored
from monitor.api.offline import Events
from monitor.core.results import FilePath
from monitor.hazard.assessment import Risk
from monitor.hazard.confidence import Band, Verdict
from monitor.learning.charts import family_charts, life_charts
from monitor.learning.evidence import Evidence, weigh
from monitor.learning.families import Observation
from monitor.learning.life_fit import LifeFit, describe, rank
from monitor.learning.life_table import read_life_table
from monitor.learning.plant_fit import PlantFit, fit_families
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
        page = report_html(Path(table.source).name, fit.summary, life_charts(ranking.best), life_listings(fit))
        Path(html).write_text(page, encoding="utf-8")
    return fit


def evidence(
    plant: LoadedPlant,
    events: Events = (),
    *,
    readings: FilePath | None = None,
    columns: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    skip: Collection[Skip] = (),
    instant_repairs: bool = False,
) -> Evidence:
    """Set a history's failures against those that the plant expects, from its start to the last event.

    The keywords are as for `replay`.
    """
    history = observed(
        plant, events, readings=readings, columns=columns, types=types, skip=skip, instant_repairs=instant_repairs
    )
    return weigh(history)


def fit_plant(
    plant: LoadedPlant,
    events: Events = (),
    *,
    readings: FilePath | None = None,
    output: FilePath | None = None,
    html: FilePath | None = None,
    columns: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    skip: Collection[Skip] = (),
    instant_repairs: bool = False,
) -> PlantFit:
    """Update the plant's laws and amendments by a history.

    `output` is a YAML or xlsx file for the fitted plant, and `html` one for the charts. The other keywords are as for
    `replay`.
    """
    history = observed(
        plant, events, readings=readings, columns=columns, types=types, skip=skip, instant_repairs=instant_repairs
    )
    return fit_observed(history, output, html)


def fit_observed(observation: Observation, output: FilePath | None, html: FilePath | None) -> PlantFit:
    fit, plant, models = fit_families(observation)
    if output and Path(output).suffix.lower() == ".xlsx":
        write_workbook(plant, Path(output))
    elif output:
        Path(output).write_text(as_comment(fit) + plant_yaml(plant), encoding="utf-8")
    if html:
        charts = islice((chart for model in models.values() for chart in family_charts(model)), _MOST_CHARTS)
        page = report_html(plant.label or plant.facility, fit.summary, charts, plant_listings(fit))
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


def _names(given: str | Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else given
