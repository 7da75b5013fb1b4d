"""The ledger of risk above normal: what the present episode has added, and what the last 365 days have.

A ledger is a list of *marks*, each with the running totals at one time. The year's sum is the difference of two marks,
so it needs none of the year's events, and outlives their pruning. When the past changes, the ledger goes back to the
last mark before the change, and is summed again from there. Marks are close together in the last hour, and a day apart
in the distant past, so a charge leaves the year up to a day late, and never early.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from knowledge_base.plant import Accident, Plant
from monitor.core.times import DAY, HOUR, MINUTE
from monitor.hazard.exposure import AboveNormal, Accrual, as_hazard
from monitor.hazard.normal import is_normal
from monitor.hazard.state import State

YEAR = 365 * DAY

_LARGEST_SHARE = 0.25
"""One episode is charged at most this part of the yearly budget."""
_AS_GOOD_AS_CERTAIN = 50.0
"""The largest charge where there is no yearly budget. A larger one would cost the running total its precision."""
_NEGLIGIBLE = 0.01
"""Work that adds less than this part of `risk_budget` always fits the year."""
_CLOSEST_MARKS = 5 * MINUTE


class Tally(NamedTuple):
    """One accident's running totals."""

    charged: float = 0.0
    """For all episodes that have ended."""
    since: int | None = None
    """When the episode began that is still open."""
    episode: Accrual = Accrual()


class Mark(NamedTuple):
    time: int
    tallies: tuple[Tally, ...]


class Spent(NamedTuple):
    """What one accident has accumulated by now, in hazard."""

    episode: Accrual
    """The present episode."""
    earlier: float
    """What the other episodes of the last 365 days are charged."""
    partial_since: int | None = None
    """If the sums lack a part: the time from which they are whole."""

    def in_the_year(self, accident: Accident) -> float:
        return self.earlier + min(self.episode.total, largest_charge(accident))


def largest_charge(accident: Accident) -> float:
    if accident.yearly_budget is None:
        return _AS_GOOD_AS_CERTAIN
    return min(as_hazard(accident.yearly_budget) * _LARGEST_SHARE, _AS_GOOD_AS_CERTAIN)


def room_in_the_year(accident: Accident, charged: float) -> float:
    """Give how much further work may add in a year that has been charged so much."""
    left = as_hazard(accident.yearly_budget or 1) - charged
    return max(left, _NEGLIGIBLE * as_hazard(accident.budget))


class Ledger(NamedTuple):
    """It is never changed in place."""

    largest_charges: Mapping[str, float]
    """By accident, in the order of the tallies."""
    marks: tuple[Mark, ...]
    """The oldest first. The last says how far the sums have got."""
    whole_since: int | None
    """What came before this time is not summed. None if it goes back to the plant's start."""

    @classmethod
    def opened(cls, plant: Plant, present: State) -> "Ledger":
        """Give an empty ledger that begins far enough back for the present year and episode."""
        time = min(present.time - YEAR, present.episode_since or present.time) - 1
        return cls(
            largest_charges=_largest_charges(plant),
            marks=(Mark(time=max(time, present.start), tallies=(Tally(),) * len(plant.accidents)),),
            whole_since=time if time > present.start else None,
        )

    @property
    def time(self) -> int:
        return self.marks[-1].time

    def fits(self, plant: Plant) -> bool:
        """Whether it was kept for these accidents and yearly budgets."""
        return list(self.largest_charges.items()) == list(_largest_charges(plant).items())

    def spent(self, accident: str) -> Spent:
        index = list(self.largest_charges).index(accident)
        now = self.marks[-1].tallies[index]
        then = self.marks[max(self._last_mark_by(self.time - YEAR), 0)].tallies[index]
        expired = then.charged
        if then.since != now.since:
            expired += min(then.episode.total, self.largest_charges[accident])
        needed_since = min(self.time - YEAR, now.since or self.time)
        is_partial = self.whole_since is not None and self.whole_since >= needed_since
        return Spent(
            episode=now.episode,
            earlier=max(now.charged - expired, 0),
            partial_since=self.whole_since if is_partial else None,
        )

    def extended(self, until: int, accruals: Sequence[Accrual | None]) -> "Ledger":
        """Add a span, with what it adds to each accident. None ends the episode of one for which all is normal."""
        last = self.marks[-1]
        tallies = []
        for tally, accrual, largest in zip(last.tallies, accruals, self.largest_charges.values(), strict=True):
            if accrual is None:
                tallies.append(Tally(charged=tally.charged + min(tally.episode.total, largest)))
            else:
                since = last.time if tally.since is None else tally.since
                tallies.append(Tally(charged=tally.charged, since=since, episode=tally.episode.then(accrual)))
        mark = Mark(time=until, tallies=tuple(tallies))

        marks = self.marks
        if len(marks) > 1:
            is_close = last.time // _CLOSEST_MARKS == until // _CLOSEST_MARKS
            if is_close or marks[-2].tallies == last.tallies == mark.tallies:
                marks = marks[:-1]
        if last.time // HOUR != until // HOUR:
            marks = _thinned(marks, until)
        return self._replace(marks=(*marks, mark))

    def rewound(self, time: int, pruned_before: int | None) -> "Ledger | None":
        """Give the ledger as it was at a time or somewhat before, or None if it does not reach back so far."""
        if time >= self.time:
            return self
        index = self._last_mark_by(time)
        if index < 0:
            return None
        mark = self.marks[index]
        if mark.tallies == self.marks[index + 1].tallies:  # Nothing was added between the two.
            return self._replace(marks=(*self.marks[: index + 1], mark._replace(time=time)))
        if pruned_before is not None and mark.time < pruned_before:
            # The events between the two marks are gone in part, so the later one's higher totals have to stand.
            later = self.marks[index + 1]._replace(time=pruned_before)
            return self._replace(marks=(*self.marks[: index + 1], later))
        return self._replace(marks=self.marks[: index + 1])

    def _last_mark_by(self, time: int) -> int:
        return bisect_right(self.marks, time, key=lambda mark: mark.time) - 1


class Bookkeeper:
    """It brings a ledger up to date with the plant's states, as far as it is asked to. It is for one thread."""

    def __init__(self, ledger: Ledger, above_normal: AboveNormal, states: Iterator[State]) -> None:
        """`states` are in order, and begin at the ledger's time or before it."""
        self.ledger = ledger
        self._above_normal = above_normal
        self._states = states
        self._state = next(states)
        self._following = next(states, None)
        if self._state.time > ledger.time:  # What lies between was pruned before it was summed.
            skipped = ledger.extended(self._state.time, [None] * len(ledger.largest_charges))
            self.ledger = skipped._replace(whole_since=self._state.time)

    def sum_until(self, time: int, may_go_on: Callable[[], bool] = lambda: True) -> bool:
        """Sum every state's stay that has ended by a time. Give False if it had to stop before that."""
        while self._following is not None and self._following.time <= time:
            if not may_go_on():
                return False
            self.ledger = self._through(self._following.time)
            self._state = self._following
            self._following = next(self._states, None)
        return True

    def spent(self, accident: str, time: int) -> Spent:
        """Give what has accumulated by a time, until which all has been summed. The last state has lasted till then."""
        return self._through(time).spent(accident)

    def _through(self, time: int) -> Ledger:
        ledger = self.ledger
        if time <= ledger.time:
            return ledger
        model = self._above_normal.risk_model.model
        normal = [is_normal(model, self._state, accident) for accident in model.accident_index.values()]
        if all(normal):
            return ledger.extended(time, [None] * len(normal))
        for until, accruals in self._above_normal.pieces(self._state, ledger.time, time):
            counted = [None if is_over else each for is_over, each in zip(normal, accruals, strict=True)]
            ledger = ledger.extended(until, counted)
        return ledger


def _largest_charges(plant: Plant) -> dict[str, float]:
    return {name: largest_charge(accident) for name, accident in plant.accidents.items()}


def _thinned(marks: tuple[Mark, ...], now: int) -> tuple[Mark, ...]:
    """Keep the first mark, all of the last hour, each hour's last for a day, and each day's last for a year."""

    def period(mark: Mark) -> tuple[int, int]:
        age = now - mark.time
        if age > YEAR + DAY:
            return (YEAR, 0)
        if age > DAY:
            return (DAY, mark.time // DAY)
        if age > HOUR:
            return (HOUR, mark.time // HOUR)
        return (0, mark.time)

    return (marks[0], *(list(group)[-1] for _, group in groupby(marks[1:], period)))
