"""The patterns by which a plant file gives basic events to units, and names its maintenance events."""

from collections.abc import Collection
from typing import Any

from knowledge_base.errors import Keys, Problem, unknown
from knowledge_base.readers.documents import Document
from knowledge_base.readers.patterns import is_pattern, matching_names
from knowledge_base.readers.spellings import entries, listed_names
from knowledge_base.validation.shape import with_subject


def resolve_equipment(draft: Document, flags: Collection[str], events_are_known: bool) -> None:
    """Spell out each pattern, and give every basic event its unit.

    `flags` are the events that the fault trees' files have fixed, which no outage can reach.
    """
    events = entries(draft.data, "basic_events")
    if events_are_known:
        _give_events_to_units(draft, flags)
        if patterns := listed_names(draft.data.get("maintenance_events")):
            draft.data["maintenance_events"] = _expanded(draft, ("maintenance_events",), patterns, events, flags)
    units = draft.data.setdefault("units", {})
    for name, event in events.items():
        if isinstance(event, dict) and event.get("unit") in (None, name):
            event["unit"] = name
            if isinstance(units, dict):
                units.setdefault(name, {})


def _give_events_to_units(draft: Document, flags: Collection[str]) -> None:
    events = entries(draft.data, "basic_events")
    free = [name for name, event in events.items() if _is_free(event)]
    for unit, entry in entries(draft.data, "units").items():
        if not isinstance(entry, dict) or not (patterns := listed_names(entry.get("basic_events"))):
            continue
        keys = ("units", unit, "basic_events")
        entry["basic_events"] = _expanded(draft, keys, patterns, free, flags)
        for name in entry["basic_events"]:
            event = entries(events, name)
            if event.get("unit") is None:
                event["unit"] = unit
                draft.places["basic_events", name, "unit"] = draft.place(keys)
            elif event["unit"] != unit:
                other = f"the unit {event['unit']!r} ({draft.place(('basic_events', name, 'unit'))})"
                remedy = "an event has one unit, so remove it from one, or make one unit `part_of` the other"
                draft.error(keys, f"{name!r} also belongs to {other}; {remedy}")


def _is_free(event: Any) -> bool:
    """Whether a pattern may take it. A common cause is no failure of one unit, so an outage must not make it true."""
    return isinstance(event, dict) and not any(map(event.get, ("unit", "common_cause_of", "part_of_initiator")))


def _expanded(
    draft: Document, keys: Keys, patterns: list[str], candidates: Collection[str], flags: Collection[str]
) -> list[str]:
    """A name stands for itself, and a pattern for the candidates that match it."""
    events = entries(draft.data, "basic_events")
    names: list[str] = []
    for index, pattern in enumerate(patterns):
        if pattern in events:
            names.append(pattern)
            continue
        matches = matching_names(pattern, candidates)
        names += matches
        if fixed := matching_names(pattern, flags):
            cause = f"{fixed[0]!r} is a flag in every file that uses it, so an outage does not change it"
            draft.problems.append(Problem(draft.place((*keys, index)), with_subject(keys, cause), "warning"))
        elif not matches:
            draft.error((*keys, index), _no_match(pattern, events))
    return list(dict.fromkeys(names))


def _no_match(pattern: str, events: Collection[str]) -> str:
    if not is_pattern(pattern):
        return unknown("basic event", pattern, events)
    if matching_names(pattern, events):
        return f"{pattern[:80]!r} matches only common causes, parts of an initiator and events that name their `unit`"
    return f"{pattern[:80]!r} matches no basic event"
