"""Storing a plant as a revision, and saying what that does to the figures."""

import getpass
import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from knowledge_base.differences import differences
from knowledge_base.errors import InputError
from knowledge_base.sql import revisions
from knowledge_base.sql.revisions import Provenance, Revision
from monitor.advice.wording import in_terms_of
from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.times import FAR, microseconds
from monitor.core.workers import Workers
from monitor.hazard.alarm import judge, would_clear
from monitor.hazard.alarm_life import standing
from monitor.hazard.assessment import Risk
from monitor.hazard.model import Model
from monitor.journal.changes import change_warnings, listed, without_effect
from monitor.journal.database import Database, DatabaseError
from monitor.journal.fold import Fold
from monitor.journal.store import Journal
from monitor.journal.timeline import Timeline
from monitor.loading.plant import LoadedPlant

_NOTABLE_FALL = 0.99
"""A figure that comes to less than this share of what it was gets a warning."""
_MOST_DIFFERENCES = 40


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

    `by` is by default the login. `compare` folds the journal twice, to give each accident's figure before and
    after. That is done in any case while an alarm stands, so that no import clears one in silence.
    """
    plant = loaded.plant
    compiled = loaded.logic.to_bytes()
    old = _newest_revision(database, plant.facility)
    notes: list[str] = []
    if old and plant.start in (None, old.start):  # another start is refused when the plant is stored
        new = replace(old, number=old.number + 1, plant=plant, compiled=compiled, from_now=from_now)
        if new.anchored_plant == old.anchored_plant:
            return f"{plant.facility}: unchanged, revision {old.number}"
        notes += _what_changed(old, new)
        if compare or standing(Journal(database, old.facility_id).record().board):
            notes += _comparison(database, new, microseconds(now))
        notes += change_warnings(old.plant, plant)
        if from_now or _past_is_closed(database, old):
            notes += without_effect(old.plant, plant)

    # This may become the plant's start, and a publisher that sends whole seconds must not be before it.
    whole_second = now.replace(microsecond=0)
    provenance = Provenance(author=by or login(), reason=reason, file_hash=loaded.file_hash)
    with database.write() as connection:
        stored = revisions.store(connection, plant, compiled, whole_second, from_now, provenance, at_hand=old)
        if dry_run:
            connection.rollback()
            outcome = f"would be revision {stored.number}; nothing is stored"
        else:
            outcome = f"imported as revision {stored.number}"
    return "\n".join([f"{plant.facility}: {outcome}", *notes])


def login() -> str:
    """Give the name of whoever runs this process."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return f"uid {os.getuid()}"


def _newest_revision(database: Database, facility: str) -> Revision | None:
    with database.read() as connection:
        if facility not in revisions.latest(connection):
            return None
        return revisions.load(connection, facility)


def earlier_logic(url: str, password: str | None, facility: str) -> bytes:
    """The facility's stored logic, for `load_plant` to reuse. It only saves time, so any fault gives none."""
    try:
        with closing(Database(url, password)) as database, database.read() as connection:
            return revisions.newest_compiled(connection, facility)
    except (InputError, DatabaseError):
        return b""


def _past_is_closed(database: Database, old: Revision) -> bool:
    """Whether a fold can no longer go back to the start."""
    if Journal(database, old.facility_id).pruned_before() is not None:
        return True
    with database.read() as connection:
        return any(revisions.from_now(connection, old.facility_id, number) for number in range(2, old.number + 1))


def _what_changed(old: Revision, new: Revision) -> Iterator[str]:
    lines = differences(old.anchored_plant, new.anchored_plant)
    for line in lines[:_MOST_DIFFERENCES]:
        yield f"  {line}"
    if len(lines) > _MOST_DIFFERENCES:
        more = len(lines) - _MOST_DIFFERENCES
        yield f"  and {more:,} more changes, which `revisions --compare {old.number} {new.number}` lists once stored"


def _comparison(database: Database, new: Revision, now: int) -> Iterator[str]:
    """Give each accident's figure before and after a revision that is not stored yet, and warn of what it hides."""
    fold = Fold(database, new.plant.facility, unstored=new)
    journal = Journal(database, new.facility_id)
    with closing(Workers()) as workers:
        before = _assessed_under(new.number - 1, journal, fold, now, Runner(workers))
        after = _assessed_under(new.number, journal, fold, now, Runner(workers))

    yield "figures now, before and after:"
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
        yield f"warning: the figure falls for {listed(falling)}"
    if cleared := _cleared_alarms(journal, before, after):
        yield f"warning: this clears the alarm of {listed(cleared)}"

    present_names = fold.revisions.former_names(new.number).events
    still_down = set(after.down)
    if forgotten := [name for name in before.down if present_names.get(name, name) not in still_down]:
        yield f"warning: {listed(forgotten)} is down now, and would no longer count as down"


def _cleared_alarms(journal: Journal, before: _Assessed, after: _Assessed) -> list[str]:
    """An alarm counts whether a daemon has raised it or has yet to, and also if a degradation still holds it up."""
    alarms = judge(before.model.plant, standing(journal.record().board), before.risk)
    accidents = after.model.plant.accidents
    figures = after.figures
    return [name for name in alarms if name not in accidents or would_clear(accidents[name], figures[name])]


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
