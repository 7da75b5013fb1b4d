"""`readings`: a historian's export as part of a history."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from knowledge_base.errors import InputError, Problem, unknown
from knowledge_base.plant import Plant
from knowledge_base.readers.historian import KEYS, read_export
from monitor.core.events import Event
from monitor.core.times import microseconds
from monitor.feeds.historian import Playback
from monitor.hazard.model import Model


class Readings(NamedTuple):
    """An export, and how to read it."""

    path: Path
    columns: Mapping[str, str]
    progress: Callable[[str], None]

    def added_to(self, model: Model, history: Sequence[Event], warn: Callable[[Problem], None]) -> list[Event]:
        """Give a history with the events that the plant's sensors make of these readings."""
        plant = model.plant
        with read_export(self.path, plant, self.columns, self.progress) as export:
            times = [export.first_time, *(event.time for event in history if not event.retracts)]
            start = microseconds(plant.start) if plant.start else min(times)
            playback = Playback(model, export, history, start)
            playback.run(self.progress)
        for warning in playback.warnings():
            warn(Problem(str(self.path), warning, "warning"))
        return playback.events


def part_options(plant: Plant, events: object, options: Mapping[str, Any]) -> tuple[Readings | None, dict[str, Any]]:
    """Part the options `readings` and `progress` from those of `read_history`. One `columns` serves both files."""
    of_events = dict(options)
    path = of_events.pop("readings", None)
    progress = of_events.pop("progress", lambda _: None)
    if path is None:
        return None, of_events
    columns = of_events.get("columns") or {}
    known = (*KEYS, *plant.sensors)
    for heading, key in columns.items():
        if key and key not in known and not isinstance(events, str | PathLike):
            raise InputError(f"--column {heading!r}: {unknown('key or sensor', key, known)}")
    only_ours = {"tag", "quality", *plant.sensors} - plant.factors.keys()
    of_events["columns"] = {heading: key for heading, key in columns.items() if key not in only_ours}
    return Readings(Path(path), columns, progress), of_events
