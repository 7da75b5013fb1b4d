"""Rows that have a start and an end, as the events that they stand for.

A start or an end is one column, or a date and a time in two. A unit's order and one on its basic event are kept apart
only where there is a plant to say that they belong together.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any, Literal, NamedTuple

from knowledge_base.errors import InputError, Problem
from knowledge_base.readers.tally import Tally

Record = tuple[str, dict[str, Any]]
"""(place, event)."""

ENDED_BY = {"outage": "outage_end", "failure": "repair"}
DONE_AT_THE_END = ("repair", "replacement", "proof_test")
"""Work that gets no credit before it is finished."""

_TARGETS = ("unit", "basic_event")
_MENDS = ("repair", "replacement")
_STILL_OPEN = "another work order is still open"


class _Step(NamedTuple):
    """An event, and which part of its row it is."""

    time: datetime
    part: Literal["whole", "done", "open", "start", "end"]
    order_type: str | None
    place: str
    event: dict[str, Any]
    waits: bool = False
    """It comes after the other steps of its instant, so that orders which touch leave no gap."""


def with_instant_repairs(records: Iterable[Record]) -> Iterator[Record]:
    """Each failure followed by its repair, for a history that has no ends."""
    for place, event in records:
        yield place, event
        if isinstance(event, dict) and is_failure(event):
            yield place, _ending(event, "repair", event.get("time"))


def is_failure(event: Mapping[str, Any]) -> bool:
    """Whether a row reports a failure, which a test that failed does too."""
    return event.get("type") == "failure" or str(event.get("result")).strip().lower() == "fail"


def with_ends(
    records: Iterable[Record],
    unit_of: Mapping[str, str | None],
    notify: Callable[[Problem], None],
    tally: Tally,
    instant_repairs: bool,
) -> Iterator[Record]:
    """In the order of time. Where orders on one target overlap or touch, it is down until the last of them ends.

    An order has the key `end`. While that is None, only a row of its own ends it. `unit_of` is by basic event.
    """
    finished = _finished(list(records), notify, tally)
    steps = [step for place, event in finished for step in _steps(place, event, instant_repairs)]
    running: Counter[tuple[Any, ...]] = Counter()  # by type and target: the orders whose end is still to come
    events_of: dict[object, list[str]] = {}  # by unit: its basic events that rows name
    for name in dict.fromkeys(step.event.get("basic_event", "") for step in steps):
        events_of.setdefault(unit_of.get(name), []).append(name)
    endless: set[tuple[Any, ...]] = set()
    for step in sorted(steps, key=lambda step: (step.time, step.waits)):
        kind, target = step.event.get("type"), {key: step.event[key] for key in _TARGETS if key in step.event}
        order, outage = (step.order_type, *target.items()), ("outage", *target.items())
        match step.part:
            case "start":
                running[order] += 1
            case "open":
                endless.add(order)
            case "end":
                running[order] -= 1
                if running[order] or order in endless:
                    continue
            case "done" if kind in _MENDS:
                endless.discard(("failure", *target.items()))
            case "whole" if kind in _MENDS:
                endless -= {outage, ("failure", *target.items())}
            case "whole" if kind == "outage_end":
                endless.discard(outage)
        yield step.place, step.event
        if kind not in (*_MENDS, "outage_end"):
            continue
        # That event ends more than its own order, so say again what is still out.
        others: list[tuple[Any, ...]] = [outage]
        if "unit" in target:
            others += [(each, ("basic_event", name)) for name in events_of.get(target["unit"], ()) for each in ENDED_BY]
        for still_out in dict.fromkeys(other[1:] for other in others if running[other] or other in endless):
            yield step.place, {"time": step.event["time"], "type": "outage", "note": _STILL_OPEN} | dict(still_out)


def _finished(records: list[Record], notify: Callable[[Problem], None], tally: Tally) -> Iterator[Record]:
    """Work without an end is unfinished if other work of its type has one. Otherwise the row may be a mere moment."""
    have_ends, told = {event.get("type") for _, event in records if event.get("end")}, set()
    for place, event in records:
        if (kind := event.get("type")) in DONE_AT_THE_END and event.get("end", "no such column") is None:
            if kind in have_ends:
                notify(Problem(place, f"this {kind} has no end, so it counts as not done", "warning"))
                tally.drop(place, "the work has no end, so it counts as not done")
                continue
            if kind not in told:
                told.add(kind)
                cause = f"no {kind} has an end, so each counts as done at its start; remove any that is unfinished"
                notify(Problem(place, cause, "warning"))
        yield place, event


def _steps(place: str, event: dict[str, Any], instant_repairs: bool) -> Iterator[_Step]:
    if "time" not in event:
        raise InputError(Problem(place, "beside work orders, each row needs a time"))
    kind, is_order, end = event.get("type"), "end" in event, event.pop("end", None)
    if instant_repairs and kind == "failure" and end is None:
        is_order = True
        end = event["time"]
    if end and kind in DONE_AT_THE_END:
        event["time"] = end
    start = datetime.fromisoformat(event["time"])
    if not is_order or kind not in ENDED_BY:
        yield _Step(start, "done" if end else "whole", kind, place, event)
    elif end is None:
        yield _Step(start, "open", kind, place, event)
    else:
        stop = datetime.fromisoformat(end)
        yield _Step(start, "start", kind, place, event)
        yield _Step(stop, "end", kind, place, _ending(event, ENDED_BY[kind], end), waits=stop > start)


def _ending(event: Mapping[str, Any], kind: str, time: object) -> dict[str, Any]:
    """The event that ends an order."""
    ending = {"time": time, "type": kind} | {key: event[key] for key in (*_TARGETS, "by") if key in event}
    if event.get("id") is not None:
        ending["id"] = f"{event['id']}/end"
    elif time == event.get("time") and "note" in event:
        ending["note"] = event["note"]  # or the end of a second order of that instant would pass for a repeat
    return ending
