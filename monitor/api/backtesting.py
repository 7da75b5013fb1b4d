"""`backtest`: would a fit have foretold what came next?"""

from collections.abc import Collection, Mapping
from datetime import date, datetime
from pathlib import Path

from knowledge_base.errors import InputError, Problem
from knowledge_base.readers.histories import Skip
from knowledge_base.readers.times import parse_time
from monitor.api.history import observed
from monitor.api.offline import Events
from monitor.core.results import FilePath
from monitor.core.times import microseconds
from monitor.learning.backtest import Backtest, run_backtest
from monitor.learning.backtest_report import backtest_html
from monitor.learning.families import Observation
from monitor.loading.plant import LoadedPlant


def backtest(
    plant: LoadedPlant,
    events: Events,
    split: datetime | date | str,
    *,
    readings: FilePath | None = None,
    html: FilePath | None = None,
    columns: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    skip: Collection[Skip] = (),
    instant_repairs: bool = False,
) -> Backtest:
    """Fit the plant to its history before `split`, and score that fit on the rest against a static average.

    `html` is a file to write the charts to. The other keywords are as for `replay`.
    """
    history = observed(
        plant, events, readings=readings, columns=columns, types=types, skip=skip, instant_repairs=instant_repairs
    )
    return backtest_observed(history, split, html)


def backtest_observed(observation: Observation, split: datetime | date | str, html: FilePath | None) -> Backtest:
    plant = observation.model.plant
    try:
        # A day's few hours make no odds to a split, so a plant without a time zone need not name one.
        moment = parse_time(split.isoformat() if isinstance(split, date) else split, plant.timezone or "UTC")
    except ValueError as error:
        raise InputError(Problem("split", str(error))) from None
    found = run_backtest(observation, microseconds(moment))
    if html:
        Path(html).write_text(backtest_html(plant.label or plant.facility, found), encoding="utf-8")
    return found
