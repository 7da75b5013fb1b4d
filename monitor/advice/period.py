"""What a period held: what was out, which tests were overdue, and the risk along the path really taken."""

from collections.abc import Iterable
from datetime import datetime
from math import inf
from typing import Literal, NamedTuple

from knowledge_base.quantities import HOURS_PER_YEAR
from monitor.advice.accumulation import Episode
from monitor.advice.departures import label
from monitor.advice.explanation import room
from monitor.core.results import Degraded, Probability, Result
from monitor.core.times import HOUR, moment
from monitor.hazard import operation
from monitor.hazard.assessment import RiskModel
from monitor.hazard.exposure import Exposures, as_hazard, as_probability
from monitor.hazard.model import Model
from monitor.hazard.normal import as_normal, is_normal
from monitor.hazard.proof import tests_due
from monitor.hazard.publishers import awaiting_confirmation
from monitor.hazard.state import State
from monitor.hazard.trajectory import EXTRAPOLATED
from monitor.hazard.transitions import advance

_SAMPLES = 48  # of the normal plant's rate
_LEAST_STRETCHES = 300

Why = Literal["failure", "outage", "unconfirmed"]


class Spell(Result):
    """A unit or basic event was out, or the plant's state unconfirmed. `until` is null if it outlasted the period."""

    label: str
    why: Why
    since: datetime
    until: datetime | None
    hours: float
    """Within the period."""


class LateTest(Result):
    """A proof test that was overdue during the period."""

    label: str
    due: datetime
    done: datetime | None


class Accumulated(Result):
    """One accident's risk over the period."""

    total: Probability
    above_normal: Probability
    tolerable_per_year: float | None
    """The threshold as a frequency. Null if it is 1."""
    share_of_year: float | None
    """The part of a year's tolerable risk that the period used. Null if the accident was certain."""
    degraded: Degraded
    extrapolated: bool


class _Trouble(NamedTuple):
    """What a spell is of. A gap's name is its reason."""

    kind: Literal["unit", "event", "gap"]
    name: str
    why: Why


class Course:
    """A plant's states from `since` to `until`, reduced to what the report needs."""

    def __init__(self, model: Model, states: Iterable[State], since: int, until: int) -> None:
        """The states are in order, and the first is the last one before the period."""
        self.spells: list[Spell] = []
        self.late_tests: list[LateTest] = []
        self.episodes: list[list[Episode]] | None = [[] for _ in model.plant.accidents]
        """By accident. It is None if there are too many to assess."""
        self.samples: list[tuple[State, int]] = []
        self._model = model
        self._since = since
        self._until = until
        self._open: dict[_Trouble, int] = {}
        self._running = [Episode(index) for index in model.accident_index.values()]
        self._room = max(room(model), _LEAST_STRETCHES)
        states = iter(states)
        self._state = advance(model, next(states), since)
        self._follow(self._state)
        for state in states:
            self._follow(state)
        self._leave(until, None)

    def _follow(self, state: State) -> None:
        self._leave(state.time, state)
        for trouble, began in _troubles(self._model, state).items():
            self._open.setdefault(trouble, began if state.time == self._since else state.time)
        if self.episodes is not None:
            for episode in self._running:
                episode.follow(self._model, state)
        self._state = state

    def _leave(self, time: int, following: State | None) -> None:
        """The present state ends, because another follows or the period is over."""
        self._take_samples(time)
        self._end_spells(time, following)
        self._note_late_tests(time, following)
        self._end_episodes(time, following)

    def _take_samples(self, time: int) -> None:
        step = (self._until - self._since) / _SAMPLES
        for number in range(len(self.samples), _SAMPLES):
            sampled = self._since + round((number + 0.5) * step)
            if sampled > time:
                return
            self.samples.append((self._state, sampled))

    def _end_spells(self, time: int, following: State | None) -> None:
        lasting = _troubles(self._model, following) if following else {}
        for trouble in [each for each in self._open if each not in lasting]:
            began = self._open.pop(trouble)
            spell = Spell(
                label=trouble.name if trouble.kind == "gap" else label(self._model.plant, (trouble.kind, trouble.name)),
                why=trouble.why,
                since=moment(began),
                until=moment(time) if following else None,
                hours=(time - max(began, self._since)) / HOUR,
            )
            self.spells.append(spell)

    def _note_late_tests(self, time: int, following: State | None) -> None:
        """Note each overdue test that the next state has done, or that is still not done at the end."""
        due = tests_due(self._model, self._state)
        is_late = due < (time - self._state.start) / HOUR
        if following:
            is_late &= tests_due(self._model, following) > due
        for index in is_late.nonzero()[0].tolist():
            due_at = self._state.start + round(due.item(index) * HOUR)
            test = LateTest(
                label=label(self._model.plant, ("event", self._model.event_names[index])),
                due=moment(max(due_at, 0)),
                done=moment(time) if following else None,
            )
            self.late_tests.append(test)

    def _end_episodes(self, time: int, following: State | None) -> None:
        if self.episodes is None:
            return
        for accident, episode in enumerate(self._running):
            if episode.since is not None and (not following or is_normal(self._model, following, accident)):
                ended = episode.until(time)
                self.episodes[accident].append(ended)
                self._room -= len(ended.waiting)
        still_waiting = sum(len(episode.waiting) for episode in self._running) if following else 0
        if self._room < still_waiting:
            self.episodes = None


def accumulated(
    risk_model: RiskModel, episodes: list[list[Episode]], samples: list[tuple[State, int]], hours: float
) -> dict[str, Accumulated]:
    """Sum the normal plant's rate over the whole period, and what each episode added to it."""
    model = risk_model.model
    exposures = Exposures(risk_model)
    normal = [exposures.at(as_normal(model, state), time) for state, time in samples]
    past_knee = model.involves @ sum(risk_model.assess(*sample).events[EXTRAPOLATED] for sample in samples)
    found = {}
    for index, (name, accident) in enumerate(model.plant.accidents.items()):
        for episode in episodes[index]:
            episode.assess(model, exposures)
        added = sum(sum(episode.total()) for episode in episodes[index])
        total = added + hours * sum(each[index].rate for each in normal) / len(normal)
        tolerable = as_hazard(accident.threshold) * HOURS_PER_YEAR / model.plant.horizon.hours
        found[name] = Accumulated(
            total=as_probability(total),
            above_normal=as_probability(added),
            tolerable_per_year=tolerable if tolerable < inf else None,
            share_of_year=total / tolerable if total < inf else None,
            degraded=list(exposures.degraded[index]),
            extrapolated=bool(past_knee[index]),
        )
    return found


def _troubles(model: Model, state: State) -> dict[_Trouble, int]:
    """Give each with the time at which it began."""
    troubles = [_Trouble("unit", name, why) for name, why in operation.units_out(model, state).items()]
    troubles += [_Trouble("event", name, why) for name, why in state.events_down.items()]
    found = {each: state.abnormal_since.get(f"{each.kind}:{each.name}", state.time) for each in troubles}
    if awaited := awaiting_confirmation(state):
        since, reason = awaited
        found[_Trouble("gap", reason, "unconfirmed")] = since
    return found
