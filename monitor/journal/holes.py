"""Whether a journal still holds every entry that it has numbered."""

from typing import NamedTuple

from sqlalchemy import func, select

from monitor.journal.store import Journal
from monitor.journal.tables import checkpoints, events, heads, risk_history

_MOST_NAMED = 20


class Holes(NamedTuple):
    """The entries that are missing, though they were not pruned."""

    missing: int
    first: list[range]
    """The first runs of their numbers. It is empty for a pruned journal, where they cannot be told from the pruned."""


def find_holes(journal: Journal) -> Holes:
    """Entries are numbered without a break. The last ones are missed only if a figure or a checkpoint rests on them."""
    parts = (
        journal.select(events, func.count()),
        journal.select(heads, heads.c.pruned_entries),
        journal.select(events, func.max(events.c.seq)),
        journal.select(risk_history, func.max(risk_history.c.known_through)),
        journal.select(checkpoints, func.max(checkpoints.c.seq)),
    )
    # One statement sees one moment, whatever a daemon writes meanwhile.
    (counts,) = journal.rows(select(*(func.coalesce(part.scalar_subquery(), 0) for part in parts)))
    held, pruned, last_held, last_in_a_figure, last_in_a_checkpoint = counts
    last = max(last_held, last_in_a_figure, last_in_a_checkpoint)
    missing = max(last - held - pruned, 0)
    if pruned or not missing:
        return Holes(missing, first=[])
    runs = _runs_between_entries(journal)
    if last > last_held:
        runs.append(range(last_held + 1, last + 1))
    return Holes(missing, first=runs[:_MOST_NAMED])


def _runs_between_entries(journal: Journal) -> list[range]:
    previous = func.coalesce(func.lag(events.c.seq).over(order_by=events.c.seq), 0).label("previous")
    pairs = journal.select(events, previous, events.c.seq).subquery()
    breaks = select(pairs).where(pairs.c.seq > pairs.c.previous + 1).order_by(pairs.c.seq).limit(_MOST_NAMED)
    return [range(row.previous + 1, row.seq) for row in journal.rows(breaks)]
