"""Where `evidence`, `fit` and `backtest` get their history: from a file or plain data, or from a stored journal."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from knowledge_base.errors import InputError
from knowledge_base.plant import Plant
from knowledge_base.readers.tally import Tally
from knowledge_base.readers.work_orders import is_failure
from monitor.advice.plans import Records
from monitor.api.offline import Events, checked_events, python_warning, records, start_of
from monitor.api.readings import part_options
from monitor.core.event_codec import fingerprint, parse_event
from monitor.hazard.transitions import initial_state
from monitor.learning.families import Observation
from monitor.learning.reports import NO_FAILURE, REPEATED, RETRACTED, Fate, Rows, rows_of
from monitor.loading.plant import LoadedPlant


def observed(plant: LoadedPlant, history: Events, **reading: Any) -> Observation:
    """`reading` holds the options of `replayed`. Without `notify`, what is passed over becomes a Python warning."""
    readings, reading = part_options(plant.plant, history, reading)
    reading.setdefault("notify", python_warning)
    tally = Tally()
    failure_rows: list[object] = []
    read = _noting_failures(records(plant.plant, history, tally=tally, **reading), failure_rows)
    events = checked_events(plant.plant, read, reading["notify"])
    other_rows = _other_rows(plant.plant, tally, failure_rows, sum(event.reports_a_failure for event in events))
    if readings:
        events = readings.added_to(plant.model, events, reading["notify"])
    start = start_of(plant.plant, events)
    if not events or start is None:
        raise InputError("the history holds no event, so it does not say how long the plant was watched")
    return Observation(
        model=plant.model,
        first=initial_state(plant.model, start),
        events=events,
        until=max((event.time for event in events if not event.retracts), default=start),
        other_rows=other_rows,
    )


def stored(db: str, password: str | None, facility: str) -> Observation:
    from monitor.journal.backup import opened_to_read  # SQLAlchemy is slow to import
    from monitor.journal.observation import observe

    with opened_to_read(db, password) as database:
        return observe(database, facility)


def _noting_failures(history: Records, failure_rows: list[object]) -> Iterator[tuple[str, object]]:
    for place, record in history:
        if isinstance(record, dict) and is_failure(record):
            failure_rows.append(record)
        yield place, record


def _other_rows(plant: Plant, tally: Tally, failure_rows: list[object], failures_kept: int) -> list[Rows]:
    """What became of the rows that do not reach the logbook as failures."""
    failures = (parse_event(row, plant.timezone) for row in failure_rows)
    distinct = len({event.id or fingerprint(event) for event in failures})
    rows = [
        *rows_of(NO_FAILURE, tally.rows - len(tally.dropped) - len(failure_rows)),
        *rows_of(REPEATED, len(failure_rows) - distinct),
        *rows_of(RETRACTED, distinct - failures_kept),
    ]
    places = defaultdict(list)
    for row in tally.dropped:
        places[row.reason].append(row.place)
    for reason, found in places.items():
        rows += rows_of(Fate("passed_over", reason), len(found), found[0])
    return rows
