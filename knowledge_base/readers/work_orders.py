"""Rows that have a start and an end, as the events that they stand for.

An order with its own end works under a permit of its own, so it ends no other order's outage. Failures have no permits,
so where they overlap it is decided here which repair counts.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any, Literal, NamedTuple

from knowledge_base.errors import InputError, Problem
from knowledge_base.event_types import EVENT_TYPES, EVERY_PERMIT
from knowledge_base.readers.tally import Tally

Record = tuple[str, dict[str, Any]]
"""(place, event)."""

ENDED_BY: dict[str, str] = {
    kind: each.undone_by for kind, each in EVENT_TYPES.items() if each.takes_out_of_service and each.undone_by
}
DONE_AT_THE_END = tuple(kind for kind, each in EVENT_TYPES.items() if each.is_work)
TAKE_A_PERMIT = tuple(kind for kind, each in EVENT_TYPES.items() if "permit" in each.keys)

_MENDS = tuple(kind for kind, each in EVENT_TYPES.items() if each.is_work and each.sets == "service")
_STILL_FAILED = "open failure"
"""The permit that keeps a failed basic event out, although its unit has been mended for another cause."""


class _Equipment(NamedTuple):
    unit: str | None
    basic_event: str | None

    @classmethod
    def of(cls, event: Mapping[str, Any]) -> "_Equipment":
        if "basic_event" in event:
            return cls(unit=None, basic_event=event["basic_event"])
        return cls(unit=event.get("unit"), basic_event=None)

    def event(self, kind: str, time: object, **keys: object) -> dict[str, Any]:
        """Make an event about it, without the keys that have no value."""
        fields = {"time": time, "type": kind, **self._asdict(), **keys}
        return {key: value for key, value in fields.items() if value is not None}


class _Cause(NamedTuple):
    """Why equipment is down. The monitor cannot tell orders with the same cause apart."""

    equipment: _Equipment
    is_failure: bool
    permit: str | None = None


class _Step(NamedTuple):
    """An event, and which part of its row it is."""

    place: str
    event: dict[str, Any]
    part: Literal["whole", "open", "start", "end"] = "whole"
    cause: _Cause | None = None
    waits: bool = False
    """It comes after the other steps of its instant, so that orders which touch leave no gap."""

    def turn(self) -> tuple[datetime, bool]:
        return datetime.fromisoformat(self.event["time"]), self.waits


def is_failure(event: Mapping[str, Any]) -> bool:
    """Whether a row reports a failure, which a test that failed does too."""
    return event.get("type") == "failure" or str(event.get("result")).strip().lower() == "fail"


def with_instant_repairs(records: Iterable[Record]) -> Iterator[Record]:
    """Follow each failure with its repair, in a history that has no ends."""
    for place, event in records:
        yield place, event
        if isinstance(event, dict) and is_failure(event):
            yield place, _ending(event, event.get("time"), permit=None)


def with_ends(
    records: Iterable[Record],
    unit_of: Mapping[str, str | None],
    notify: Callable[[Problem], None],
    tally: Tally,
    instant_repairs: bool,
) -> Iterator[Record]:
    """Give the events of work orders in the order of time. `unit_of` is by basic event.

    An order has the key `end`. While that is None the order is open, and only a row of its own ends it.
    """
    steps: list[_Step] = []
    for place, row in _finished(list(records), notify, tally):
        steps += _steps(place, row, instant_repairs)
    orders = _Orders(unit_of)
    for step in sorted(steps, key=_Step.turn):
        for event in orders.follow(step):
            yield step.place, event


class _Orders:
    """What the rows so far leave down."""

    def __init__(self, unit_of: Mapping[str, str | None]) -> None:
        self._unit_of = unit_of
        self._to_end: Counter[_Cause] = Counter()  # the orders whose own end is still to come
        self._open: dict[_Equipment, set[_Cause]] = {}  # those that have none
        self._parts: dict[str | None, dict[_Equipment, None]] = {}  # by unit: its basic events that have had orders
        self._kept_out: set[_Equipment] = set()

    def follow(self, step: _Step) -> Iterator[dict[str, Any]]:
        """Give the events that a step amounts to. Of orders with one cause, only the last to end has an end."""
        if step.cause:
            self._count(step, step.cause)
            if step.part == "end" and self._lasts(step.cause):
                return
        yield step.event
        if step.event.get("type") in (*_MENDS, "outage_end"):
            self._close_open_orders(step.event)
        if step.event.get("type") in _MENDS:
            yield from self._after_mending(_Equipment.of(step.event), step.event)

    def _count(self, step: _Step, cause: _Cause) -> None:
        if name := cause.equipment.basic_event:
            self._parts.setdefault(self._unit_of.get(name), {})[cause.equipment] = None
        if step.part == "open":
            self._open.setdefault(cause.equipment, set()).add(cause)
        elif step.part == "start":
            self._to_end[cause] += 1
        else:
            self._to_end[cause] -= 1

    def _lasts(self, cause: _Cause) -> bool:
        return self._to_end[cause] > 0 or cause in self._open.get(cause.equipment, ())

    def _close_open_orders(self, end: Mapping[str, Any]) -> None:
        def is_ended(cause: _Cause) -> bool:
            if cause.is_failure:
                return end["type"] in _MENDS
            return end.get("permit") in (cause.permit, EVERY_PERMIT)

        equipment = _Equipment.of(end)
        self._open[equipment] = {cause for cause in self._open.get(equipment, ()) if not is_ended(cause)}

    def _after_mending(self, mended: _Equipment, mend: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        """Mending a unit mends its basic events too, so take those out again whose own orders last."""
        time = mend["time"]
        if mended in self._kept_out:
            self._kept_out.remove(mended)
            yield mended.event("outage_end", time, permit=_STILL_FAILED)
        if not mended.unit:
            return
        note = "another work order is still open"
        for part in self._parts.get(mended.unit, ()):
            if self._lasts(_Cause(part, is_failure=True)):
                self._kept_out.add(part)
                yield part.event("outage", time, permit=_STILL_FAILED, note=note)
            if "permit" not in mend and self._lasts(_Cause(part, is_failure=False)):
                yield part.event("outage", time, note=note)


def _finished(records: list[Record], notify: Callable[[Problem], None], tally: Tally) -> Iterator[Record]:
    """Work without an end is unfinished if other work of its type has one. Otherwise the row may be a mere moment."""
    types_with_ends = {row["type"] for _, row in records if _is_done_at_the_end(row) and row.get("end")}
    types_warned_of = set()
    for place, row in records:
        if _is_done_at_the_end(row) and "end" in row and row["end"] is None:
            kind = row["type"]
            if kind in types_with_ends:
                notify(Problem(place, f"this {kind} has no end, so it counts as not done", "warning"))
                tally.drop(place, "the work has no end, so it counts as not done")
                continue
            if kind not in types_warned_of:
                types_warned_of.add(kind)
                cause = f"no {kind} has an end, so each counts as done at its start; remove any that is unfinished"
                notify(Problem(place, cause, "warning"))
        yield place, row


def _is_done_at_the_end(row: Mapping[str, Any]) -> bool:
    """A test that fails is bad news, which does not wait for the end."""
    return row.get("type") in DONE_AT_THE_END and not is_failure(row)


def _steps(place: str, row: Mapping[str, Any], instant_repairs: bool) -> Iterator[_Step]:
    if "time" not in row:
        raise InputError(Problem(place, "beside work orders, each row needs a time"))
    event = dict(row)
    end = event.pop("end", None)
    if instant_repairs and is_failure(event):
        end = end or event["time"]
    permit = event.pop("permit", None)
    if end and not permit:
        permit = event.get("id") or f"{event['time']}/{end}"
    if permit and event.get("type") in TAKE_A_PERMIT:
        event["permit"] = permit

    if is_failure(event):
        cause = _Cause(_Equipment.of(event), is_failure=True)
    elif event.get("type") == "outage":
        cause = _Cause(_Equipment.of(event), is_failure=False, permit=permit)
    else:
        yield _Step(place, event | {"time": end or event["time"]})
        return

    if end:
        yield _Step(place, event, "start", cause)
        yield _Step(place, _ending(event, end, permit), "end", cause, waits=end != event["time"])
    elif "end" in row:
        yield _Step(place, event, "open", cause)
    else:
        yield _Step(place, event)


def _ending(event: Mapping[str, Any], time: object, permit: str | None) -> dict[str, Any]:
    """Make the event that ends an order."""
    kind = ENDED_BY["failure" if is_failure(event) else "outage"]
    ending = _Equipment.of(event).event(kind, time, by=event.get("by"), permit=permit)
    if event.get("id") is not None:
        ending["id"] = f"{event['id']}/end"
    elif time == event.get("time") and "note" in event:
        ending["note"] = event["note"]  # or the end of a second order of that instant would pass for a repeat
    return ending
