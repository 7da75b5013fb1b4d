"""Proof that nothing is missing: which of each publisher's numbers have arrived.

A broker cannot prove that it lost nothing, but a publisher can, by numbering its events. Its numbers within one epoch
are a *run*. A number is *missing* if it lies between the first and the last of its run, and has neither arrived nor
been excused by a `confirm`. A run begins wherever we first hear a publisher, and at 1 in each epoch after that.

The ledger follows the order of arrival, and not the events' own times. So it is kept beside the journal, and the
journal is told what it finds.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

# These bound what a faulty publisher can make us keep.
_MAX_RUNS = 200
_MAX_HOLES_IN_RUN = 100
_HOLES_NAMED = 10

_FOR_GOOD = ""
"""As `excused_by`, it is the id of no event, so no retraction can open the hole again."""


class Number(NamedTuple):
    """What a message says of where it comes from. Without a `sequence`, it is only a sign of life."""

    publisher: str
    epoch: str | None
    sequence: int | None


class Arrival(Enum):
    """The ways in which a number can reach us."""

    NEW_EVENT = auto()
    REPEAT = auto()
    REFUSED = auto()
    """The event has arrived all the same. Its publisher may yet send a corrected one under the same number."""
    HEARTBEAT = auto()
    """It shows that the number was used, but does not bring its event."""


class Hole(NamedTuple):
    """Consecutive numbers whose events the journal lacks."""

    first: int
    last: int
    since: int
    """When it showed. A confirmation that is dated before then does not cover it."""
    excused_by: str | None = None
    """The id of the confirmation that covers it."""

    def is_open(self, retracted: Collection[str]) -> bool:
        return self.excused_by is None or self.excused_by in retracted


class Run(NamedTuple):
    """The numbers of one publisher in one epoch. It is empty while `last` is below `first`."""

    publisher: str
    epoch: str | None
    first: int
    last: int
    holes: tuple[Hole, ...] = ()

    def has_event(self, sequence: int) -> bool:
        is_in_hole = any(hole.first <= sequence <= hole.last for hole in self.holes)
        return self.first <= sequence <= self.last and not is_in_hole


class Ledger:
    """The runs of all publishers. `retracted` holds the ids of the events that are taken back."""

    def __init__(self, runs: Iterable[Run] = ()) -> None:
        # The run that was heard last comes last.
        self._runs = {(run.publisher, run.epoch): run for run in runs}

    @property
    def runs(self) -> tuple[Run, ...]:
        return tuple(self._runs.values())

    def has_event(self, number: Number) -> bool:
        """Tell whether an event with this number has been taken before."""
        run = self._runs.get((number.publisher, number.epoch))
        return run is not None and number.sequence is not None and run.has_event(number.sequence)

    def forget_run(self, number: Number) -> None:
        """Count anew, for a publisher that has begun again without a new epoch."""
        assert number.sequence is not None
        empty = Run(number.publisher, number.epoch, first=number.sequence, last=number.sequence - 1)
        self._runs[number.publisher, number.epoch] = empty

    def note(self, number: Number, arrival: Arrival, time: int) -> bool:
        """Take a number, and tell whether it shows a new hole."""
        sequence = number.sequence
        if sequence is None:
            return False
        key = (number.publisher, number.epoch)
        run = self._runs.pop(key, None) or self._begin_run(number, sequence, arrival)
        if arrival is Arrival.HEARTBEAT:
            shown = Hole(first=run.last + 1, last=sequence, since=time)
            run = run._replace(last=max(run.last, sequence))
        else:
            shown = _hole_towards(run, sequence, time)
            run = _with_arrival(run, sequence, is_refused=arrival is Arrival.REFUSED, time=time)
        shows_hole = shown.first <= shown.last
        if shows_hole:
            run = _with_hole(run, shown)
        self._runs[key] = run
        if len(self._runs) > _MAX_RUNS:
            self._drop_a_run()
        return shows_hole

    def confirm(self, event_id: str, time: int, retracted: Collection[str]) -> None:
        """Excuse each hole that had shown when someone checked the plant."""
        for key, run in self._runs.items():
            holes = tuple(
                hole._replace(excused_by=event_id) if hole.is_open(retracted) and hole.since <= time else hole
                for hole in run.holes
            )
            self._runs[key] = run._replace(holes=holes)

    def missing(self, retracted: Collection[str]) -> dict[str, str]:
        """Name the missing numbers of each publisher that has any, as in "4-6, 9"."""
        names: dict[str, list[str]] = {}
        with_holes = (run for run in self._runs.values() if run.holes)
        for run in sorted(with_holes, key=lambda run: run.epoch or ""):
            for hole in run.holes:
                if hole.is_open(retracted):
                    names.setdefault(run.publisher, []).append(_name(hole, run.epoch))
        return {publisher: _listed(holes) for publisher, holes in names.items()}

    def _begin_run(self, number: Number, sequence: int, arrival: Arrival) -> Run:
        if any(run.publisher == number.publisher for run in self._runs.values()):
            first = 1
        elif arrival is Arrival.HEARTBEAT:
            first = sequence + 1
        else:
            first = sequence
        return Run(number.publisher, number.epoch, first=first, last=first - 1)

    def _drop_a_run(self) -> None:
        """Drop the oldest run of the publisher that has most, and one with missing numbers only if all have some."""
        runs_of = Counter(run.publisher for run in self._runs.values())

        def worth(run: Run) -> tuple[bool, int]:
            return any(hole.is_open(()) for hole in run.holes), -runs_of[run.publisher]

        dropped = min(self._runs.values(), key=worth)
        del self._runs[dropped.publisher, dropped.epoch]


def used_twice(number: Number) -> str:
    """Say why a publisher's numbers cannot be trusted, when a new event has come with an old one."""
    return (
        f"publisher {number.publisher} has used its number {number.sequence} for two events, so its numbers prove "
        "nothing; it must give a new epoch when it begins again"
    )


def _hole_towards(run: Run, sequence: int, time: int) -> Hole:
    """Return the numbers between a run and a new number. There may be none."""
    if sequence < run.first:
        return Hole(first=sequence + 1, last=run.first - 1, since=time)
    return Hole(first=run.last + 1, last=sequence - 1, since=time)


def _with_arrival(run: Run, sequence: int, is_refused: bool, time: int) -> Run:
    if run.has_event(sequence):
        return run
    holes: list[Hole] = []
    for hole in run.holes:
        below = hole._replace(last=min(hole.last, sequence - 1))
        above = hole._replace(first=max(hole.first, sequence + 1))
        holes += (part for part in (below, above) if part.first <= part.last)
    run = run._replace(first=min(run.first, sequence), last=max(run.last, sequence), holes=_bounded(holes))
    if is_refused:
        return _with_hole(run, Hole(first=sequence, last=sequence, since=time, excused_by=_FOR_GOOD))
    return run


def _with_hole(run: Run, hole: Hole) -> Run:
    return run._replace(holes=_bounded(sorted([*run.holes, hole], key=lambda each: each.first)))


def _bounded(holes: Sequence[Hole]) -> tuple[Hole, ...]:
    """Where there are too many holes, join the two lowest of a kind. No missing number is ever excused by that."""
    if len(holes) <= _MAX_HOLES_IN_RUN:
        return tuple(holes)
    excused = [hole for hole in holes if hole.excused_by is not None]
    unexcused = [hole for hole in holes if hole.excused_by is None]
    lower, upper, *_ = max(excused, unexcused, key=len)
    joined = Hole(
        first=lower.first,
        last=max(lower.last, upper.last),
        since=max(lower.since, upper.since),
        excused_by=None if lower.excused_by is None else _FOR_GOOD,
    )
    return tuple(joined if hole is lower else hole for hole in holes if hole is not upper)


def _name(hole: Hole, epoch: str | None) -> str:
    numbers = str(hole.first) if hole.first == hole.last else f"{hole.first}-{hole.last}"
    return f"{numbers} of epoch {epoch}" if epoch else numbers


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(names[:_HOLES_NAMED])
    return f"{shown} and more" if len(names) > _HOLES_NAMED else shown
