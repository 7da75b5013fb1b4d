"""Storing a plant as a revision, and saying what that does to the figures."""

import getpass
import os
from collections.abc import Container, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from knowledge_base.plant import Plant
from knowledge_base.sql import revisions
from knowledge_base.sql.revisions import Provenance, Revision
from monitor.advice.wording import in_terms_of
from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.times import FAR, microseconds
from monitor.core.workers import Workers
from monitor.hazard.assessment import Risk
from monitor.hazard.model import Model
from monitor.hazard.names import FormerNames, former_names
from monitor.journal.database import Database
from monitor.journal.fold import Fold
from monitor.journal.store import Journal
from monitor.journal.timeline import Timeline
from monitor.loading.plant import LoadedPlant

_NOTABLE_FALL = 0.99
"""A figure that comes to less than this share of what it was gets a warning."""
_MOST_NAMES = 10
"""How many names one warning lists."""


class _Assessed(NamedTuple):
    """The present risk under one revision."""

    model: Model
    risk: Risk

    @property
    def figures(self) -> dict[str, float]:
        return dict(zip(self.model.plant.accidents, self.risk.accidents, strict=True))

    @property
    def down(self) -> list[str]:
        """The basic events that have happened, or are out of service."""
        return [self.model.event_names[index] for index in self.risk.down]

    def worded(self, accident: str) -> str:
        return in_terms_of(self.model.plant.accidents[accident], self.figures[accident])


def import_plant(
    database: Database,
    loaded: LoadedPlant,
    now: datetime,
    *,
    by: str | None = None,
    reason: str | None = None,
    from_now: bool = False,
    dry_run: bool = False,
    compare: bool = False,
) -> str:
    """Store a plant unless it is unchanged, and say what was done.

    `by` is by default the login. `compare` folds the journal twice, to give each accident's figure before and after.
    """
    plant = loaded.plant
    compiled = loaded.logic.to_bytes()
    old = _newest_revision(database, plant.facility)
    notes: list[str] = []
    if old and plant.start in (None, old.start):  # another start is refused when the plant is stored
        new = replace(old, number=old.number + 1, plant=plant, compiled=compiled, from_now=from_now)
        if new.anchored_plant == old.anchored_plant:
            return f"{plant.facility}: unchanged, revision {old.number}"
        if compare:
            notes += _comparison(database, new, microseconds(now))
        notes += _removals(old.plant, plant)
        if from_now or _past_is_closed(database, old):
            notes += _without_effect(old.plant, plant)

    # This may become the plant's start, and a publisher that sends whole seconds must not be before it.
    whole_second = now.replace(microsecond=0)
    provenance = Provenance(author=by or _login(), reason=reason, file_hash=loaded.file_hash)
    with database.write() as connection:
        stored = revisions.store(connection, plant, compiled, whole_second, from_now, provenance)
        if dry_run:
            connection.rollback()
            outcome = f"would be revision {stored.number}; nothing is stored"
        else:
            outcome = f"imported as revision {stored.number}"
    return "\n".join([f"{plant.facility}: {outcome}", *notes])


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return f"uid {os.getuid()}"


def _newest_revision(database: Database, facility: str) -> Revision | None:
    with database.read() as connection:
        if facility not in revisions.latest(connection):
            return None
        return revisions.load(connection, facility)


def _past_is_closed(database: Database, old: Revision) -> bool:
    """Whether a fold can no longer go back to the start."""
    if Journal(database, old.facility_id).pruned_before() is not None:
        return True
    with database.read() as connection:
        return any(revisions.from_now(connection, old.facility_id, number) for number in range(2, old.number + 1))


def _comparison(database: Database, new: Revision, now: int) -> Iterator[str]:
    """Give each accident's figure before and after a revision that is not stored yet, and warn of what it hides."""
    fold = Fold(database, new.plant.facility, unstored=new)
    journal = Journal(database, new.facility_id)
    with closing(Workers()) as workers:
        before = _assessed_under(new.number - 1, journal, fold, now, Runner(workers))
        after = _assessed_under(new.number, journal, fold, now, Runner(workers))

    were = before.figures
    falling = []
    for name, probability in after.figures.items():
        if name not in were:
            yield f"  {name}: new -> {after.worded(name)}"
            continue
        yield f"  {name}: {before.worded(name)} -> {after.worded(name)}"
        if probability < were[name] * _NOTABLE_FALL:
            falling.append(name)
    if falling:
        yield f"warning: the figure falls for {_listed(falling)}"
    if dropped := _missing(were, among=new.plant.accidents):
        yield f"warning: the accident {_listed(dropped)} is no longer watched"

    present_names = fold.revisions.former_names(new.number).events
    still_down = set(after.down)
    if forgotten := [name for name in before.down if present_names.get(name, name) not in still_down]:
        yield f"warning: {_listed(forgotten)} is down now, and would no longer count as down"


def _assessed_under(revision: int, journal: Journal, fold: Fold, now: int, runner: Runner) -> _Assessed:
    """Give what a daemon would show once a revision had taken effect. Nothing is written."""
    record = journal.record()
    timeline = Timeline(journal, fold, record, journal.last_seqs().entry).draft()
    timeline.last_seq = FAR // 2  # a running daemon goes on numbering its own entries
    timeline.revise(revision, now)
    while timeline.is_behind:
        timeline.catch_up()
        del timeline.checkpoints[:-1]  # a long fold must not fill the memory
    model = fold.model(timeline.head.revision)
    risk_model = PlantAssessors(model, runner, record.last_good).live
    return _Assessed(model, risk_model.assess(timeline.head.state, now))


def _removals(old: Plant, new: Plant) -> Iterator[str]:
    """Warn of the names that the journal may hold, and that the new plant does not know."""
    former = former_names([old, new])
    removed = {
        "unit": _missing(old.units, among={*new.units, *former.units}),
        "basic event": _missing(old.basic_events, among={*new.basic_events, *former.events}),
        "factor": _missing(old.factors, among={*new.factors, *former.factors}),
    }
    for kind, names in removed.items():
        if names:
            yield f"warning: {kind} {_listed(names)} removed; if it is renamed, `formerly` keeps its history"
    yield from _removed_values(old, new, former)


def _removed_values(old: Plant, new: Plant, former: FormerNames) -> Iterator[str]:
    for name, factor in old.factors.items():
        present_name = former.factors.get(name, name)
        if present_name not in new.factors:
            continue
        known = {*new.factors[present_name].values, *former.values[present_name]}
        if values := _missing(factor.values, among=known):
            yield f"warning: value {_listed(values)} of {name!r} removed; where it was set, the harshest counts"


def _without_effect(old: Plant, new: Plant) -> Iterator[str]:
    """Warn of changed starting values. Where the state carries over, they no longer reach it."""
    for name, unit in new.units.items():
        if name in old.units and unit.operating_hours != old.units[name].operating_hours:
            yield f"warning: unit {name!r} keeps its wear; to correct its operating_hours, send a meter event"
    for name, factor in new.factors.items():
        if name in old.factors and factor.initial != old.factors[name].initial:
            yield f"warning: factor {name!r} keeps its present value; to change it, send a situation event"
    for name, event in new.basic_events.items():
        was = old.basic_events.get(name)
        if was and was.hidden and event.hours_since_test != was.hours_since_test:
            yield f"warning: {name!r} keeps the time of its last test; to move it, send a proof_test event"


def _missing(names: Iterable[str], among: Container[str]) -> list[str]:
    return [name for name in names if name not in among]


def _listed(names: list[str]) -> str:
    shown = ", ".join(map(repr, names[:_MOST_NAMES]))
    if len(names) > _MOST_NAMES:
        return f"{shown} and {len(names) - _MOST_NAMES} more"
    return shown
