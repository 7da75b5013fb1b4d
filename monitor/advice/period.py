"""What a period held: what was out, which tests were overdue, and the risk along the path really taken."""

from collections.abc import Iterable
from datetime import datetime
from math import inf
from typing import Literal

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


class Course:
    """A plant's states from `since` to `until`, reduced to what the report needs."""

    def __init__(self, model: Model, states: Iterable[State], since: int, until: int) -> None:
        """The states are in order, and the first is the last one before the period."""
        self.spells: list[Spell] = []
        self.late_tests: list[LateTest] = []
        self.episodes: list[list[Episode]] | None = [[] for _ in model.plant.accidents]  # None if too many
        self.samples: list[tuple[State, int]] = []
        self._model, self._since, self._until = model, since, until
        self._open: dict[tuple[str, str, Why], int] = {}
        self._running = [Episode(a) for a in range(len(model.plant.accidents))]
        self._room = max(room(model), _LEAST_STRETCHES)
        states = iter(states)
        self._state = advance(model, next(states), since)
        self._follow(self._state)
        for state in states:
            self._follow(state)
        self._leave(until, None)

    def _follow(self, state: State) -> None:
        self._leave(state.time, state)
        for key, began in _troubles(self._model, state).items():
            self._open.setdefault(key, began if state.time == self._since else state.time)
        for episode in self._running if self.episodes is not None else ():
            episode.follow(self._model, state)
        self._state = state

    def _leave(self, time: int, following: State | None) -> None:
        """The present state ends, because another follows or the period is over."""
        model, state, ended = self._model, self._state, moment(time) if following else None
        step = (self._until - self._since) / _SAMPLES
        while (sampled := self._since + round((len(self.samples) + 0.5) * step)) <= time and len(
            self.samples
        ) < _SAMPLES:
            self.samples.append((state, sampled))
        lasting = _troubles(model, following) if following else {}
        for key in [key for key in self._open if key not in lasting]:
            began, (kind, name, why) = self._open.pop(key), key
            title = name if kind == "gap" else label(model.plant, ("unit" if kind == "unit" else "event", name))
            hours = (time - max(began, self._since)) / HOUR
            self.spells.append(Spell(label=title, why=why, since=moment(began), until=ended, hours=hours))
        due = tests_due(model, state)
        late = due < (time - state.start) / HOUR
        for i in (late & (tests_due(model, following) > due) if following else late).nonzero()[0].tolist():
            title, at = label(model.plant, ("event", model.event_names[i])), state.start + round(due.item(i) * HOUR)
            self.late_tests.append(LateTest(label=title, due=moment(max(at, 0)), done=ended))
        self._end_episodes(time, following)

    def _end_episodes(self, time: int, following: State | None) -> None:
        if self.episodes is None:
            return
        for a, episode in enumerate(self._running):
            if episode.since is not None and (not following or is_normal(self._model, following, a)):
                self.episodes[a].append(ended := episode.until(time))
                self._room -= len(ended.waiting)
        if self._room < (sum(len(episode.waiting) for episode in self._running) if following else 0):
            self.episodes = None


def accumulated(
    risk_model: RiskModel, episodes: list[list[Episode]], samples: list[tuple[State, int]], hours: float
) -> dict[str, Accumulated]:
    """The normal plant's rate over the whole period, and what each episode added to it."""
    model, exposures, found = risk_model.model, Exposures(risk_model), {}
    normal = [exposures.at(as_normal(model, state), time) for state, time in samples]
    past_knee = model.involves @ sum(risk_model.assess(*sample).events[EXTRAPOLATED] for sample in samples)
    for a, (name, accident) in enumerate(model.plant.accidents.items()):
        for episode in episodes[a]:
            episode.assess(model, exposures)
        added = sum(sum(episode.total()) for episode in episodes[a])
        total = added + hours * sum(each[a].rate for each in normal) / len(normal)
        tolerable = as_hazard(accident.threshold) * HOURS_PER_YEAR / model.plant.horizon.hours
        found[name] = Accumulated(
            total=as_probability(total),
            above_normal=as_probability(added),
            tolerable_per_year=tolerable if tolerable < inf else None,
            share_of_year=total / tolerable if total < inf else None,
            degraded=list(exposures.degraded[a]),
            extrapolated=bool(past_knee[a]),
        )
    return found


def _troubles(model: Model, state: State) -> dict[tuple[str, str, Why], int]:
    """Each with the time at which it began."""
    found: dict[tuple[str, str, Why], int] = {}
    for kind, down in ("unit", operation.units_out(model, state)), ("event", state.events_down):
        for name, why in down.items():
            found[kind, name, why] = state.abnormal_since.get(f"{kind}:{name}", state.time)
    if awaited := awaiting_confirmation(state):
        since, reason = awaited
        found["gap", reason, "unconfirmed"] = since
    return found
