"""Storing a plant as a revision, and saying what that does to the figures."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from knowledge_base.plant import Plant
from knowledge_base.sql import revisions
from knowledge_base.sql.revisions import Revision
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

_FALLS = 0.99
_NAMED = 10


class _Assessed(NamedTuple):
    model: Model
    risk: Risk

    def figures(self) -> dict[str, float]:
        return dict(zip(self.model.plant.accidents, self.risk.accidents, strict=True))


def import_plant(
    database: Database, loaded: LoadedPlant, now: datetime, *,
    from_now: bool = False, dry_run: bool = False, compare: bool = False,
) -> str:  # fmt: skip
    """Say what was done. `compare` folds the journal twice, to give each accident's figure before and after."""
    plant, compiled = loaded.plant, loaded.logic.to_bytes()
    with database.read() as connection:
        is_known = plant.facility in revisions.latest(connection)
        old = revisions.load(connection, plant.facility) if is_known else None
    notes: list[str] = []
    if old and plant.start in (None, old.start):
        new = replace(old, number=old.number + 1, plant=plant, compiled=compiled, from_now=from_now)
        if new.anchored_plant == old.anchored_plant:
            return f"{plant.facility}: unchanged, revision {old.number}"
        former = former_names([old.plant, plant])
        notes += _comparison(database, new, microseconds(now)) if compare else ()
        notes += _removals(old.plant, plant, former)
        if from_now or _past_is_closed(database, old):
            notes += _without_effect(old.plant, plant)
    with database.write() as connection:
        # A whole second, so that a publisher which sends whole seconds is not "before the start".
        number = revisions.store(connection, plant, compiled, now.replace(microsecond=0), from_now).number
        if dry_run:
            connection.rollback()
    done = f"would be revision {number}; nothing is stored" if dry_run else f"imported as revision {number}"
    return "\n".join([f"{plant.facility}: {done}", *notes])


def _past_is_closed(database: Database, old: Revision) -> bool:
    """Whether a fold can no longer go back to the start."""
    with database.read() as connection:
        changed = any(revisions.from_now(connection, old.facility_id, n) for n in range(2, old.number + 1))
    return changed or Journal(database, old.facility_id).pruned_before() is not None


def _comparison(database: Database, new: Revision, now: int) -> Iterator[str]:
    fold, journal = Fold(database, new.plant.facility, new), Journal(database, new.facility_id)
    with closing(Workers()) as workers:
        before, after = (_as_of(journal, fold, number, now, Runner(workers)) for number in (new.number - 1, new.number))
    was, falls = before.figures(), []
    for name, probability in after.figures().items():
        old = in_terms_of(before.model.plant.accidents[name], was[name]) if name in was else "new"
        yield f"  {name}: {old} -> {in_terms_of(new.plant.accidents[name], probability)}"
        if probability < was.get(name, 0) * _FALLS:
            falls.append(name)
    if falls:
        yield f"warning: the figure falls for {_listed(falls)}"
    if gone := [name for name in was if name not in new.plant.accidents]:
        yield f"warning: the accident {_listed(gone)} is no longer watched"
    former = fold.revisions.former_names(new.number).events
    down = {after.model.event_names[i] for i in after.risk.down}
    if lost := [name for i in before.risk.down if former.get(name := before.model.event_names[i], name) not in down]:
        yield f"warning: {_listed(lost)} is down now, and would no longer count as down"


def _as_of(journal: Journal, fold: Fold, newest: int, now: int, runner: Runner) -> _Assessed:
    """What a daemon would show once a revision had taken effect. Nothing is written."""
    record = journal.record()
    timeline = Timeline(journal, fold, record, journal.last_seqs().entry).draft()
    timeline.last_seq = FAR // 2  # a running daemon goes on numbering its own entries
    timeline.revise(newest, now)
    while timeline.is_behind:
        timeline.catch_up()
        del timeline.checkpoints[:-1]  # a long fold must not fill the memory
    model = fold.model(timeline.head.revision)
    return _Assessed(model, PlantAssessors(model, runner, record.last_good).live.assess(timeline.head.state, now))


def _removals(old: Plant, new: Plant, former: FormerNames) -> Iterator[str]:
    for kind, before, after in (
        ("unit", old.units, {*new.units, *former.units}),
        ("basic event", old.basic_events, {*new.basic_events, *former.events}),
        ("factor", old.factors, {*new.factors, *former.factors}),
    ):
        if gone := [name for name in before if name not in after]:
            yield f"warning: {kind} {_listed(gone)} removed; if it is renamed, `formerly` keeps its history"
    for name, factor in old.factors.items():
        present = former.factors.get(name, name)
        if present in new.factors:
            kept = {*new.factors[present].values, *former.values[present]}
            if gone := [value for value in factor.values if value not in kept]:
                yield f"warning: value {_listed(gone)} of {name!r} removed; where it was set, the harshest counts"


def _without_effect(old: Plant, new: Plant) -> Iterator[str]:
    """The state carries over, so starting values no longer reach it."""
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


def _listed(names: list[str]) -> str:
    shown = ", ".join(map(repr, names[:_NAMED]))
    return f"{shown} and {len(names) - _NAMED} more" if len(names) > _NAMED else shown
