"""Storing a loaded plant as a revision."""

from collections.abc import Iterator
from datetime import datetime

from knowledge_base.plant import Plant
from knowledge_base.sql import revisions
from monitor.journal.database import Database
from monitor.loading import LoadedPlant


def import_plant(database: Database, loaded: LoadedPlant, now: datetime) -> str:
    """Say what was done."""
    plant, compiled = loaded.plant, loaded.logic.to_bytes()
    with database.write() as connection:
        previous = revisions.latest(connection).get(plant.facility)
        # A whole second, so that a publisher which sends whole seconds is not "before the start".
        number = revisions.store(connection, plant, compiled, now.replace(microsecond=0)).number
        if number == previous:
            return f"{plant.facility}: unchanged, revision {number}"
        notes = (
            list(_without_effect(revisions.load(connection, plant.facility, previous).plant, plant)) if previous else []
        )
    return "\n".join([f"{plant.facility}: imported as revision {number}", *notes])


def _without_effect(old: Plant, new: Plant) -> Iterator[str]:
    """The state carries over into a new revision, so starting values no longer reach it."""
    for kind, before, after in (("unit", old.units, new.units), ("basic event", old.basic_events, new.basic_events)):
        if gone := [name for name in before if name not in after]:
            listed = ", ".join(map(repr, gone[:10])) + f" and {len(gone) - 10} more" * (len(gone) > 10)
            yield f"warning: {kind} {listed} removed; state carries over by name, so a renamed one starts afresh"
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
