"""Each accident's episode so far, read from the journal bit by bit and kept for the next question."""

import threading
from itertools import islice
from typing import NamedTuple

from monitor.advice.accumulation import Episode, Excesses
from monitor.advice.explanation import room
from monitor.hazard.model import Model
from monitor.journal.past import Follower, Past
from monitor.journal.rows import Key
from monitor.pipeline.view import View

# One question folds at most this many entries, and leaves at most this many stretches for its worker to assess.
_ENTRIES = 20_000
_STRETCHES = 500


class _Progress(NamedTuple):
    """An episode that began at `since`, as far as its follower has read."""

    episode: Episode
    since: int
    follower: Follower


class Episodes:
    """The episodes of one facility. Its methods block, so they are not for the event loop."""

    def __init__(self) -> None:
        self._progress_by_accident: dict[str, _Progress] = {}
        self._lock = threading.Lock()

    def until(self, view: View, accident: str, now: int) -> Episode:
        """Return the accident's episode up to now, or as much of it as one question may read."""
        model = view.model
        past = view.past
        since = view.risk.state.episode_since
        if since is None or past is None or view.is_rough:
            episode = Episode(model.accident_index[accident])
            episode.follow(model, view.risk.state)
            return episode.until(None if view.is_rough else now)
        with self._lock:
            # It is taken out meanwhile, so that one which an error leaves half folded is not used again.
            progress = self._progress_by_accident.pop(accident, None)
            if progress is None or progress.since != since or not progress.follower.can_follow(past):
                progress = _begin(model, past, accident, since)
            _read_on(progress, model, past)
            self._progress_by_accident[accident] = progress
            episode = progress.episode.until(now if progress.follower.has_caught_up else None)
            pruned_before = past.journal.pruned_before()
            if pruned_before and pruned_before > since:
                episode.is_whole = False
            return episode

    def learn(self, view: View, accident: str, excesses: Excesses) -> None:
        """Keep what a worker has found for the episode's stretches, unless the journal has moved on meanwhile."""
        with self._lock:
            progress = self._progress_by_accident.get(accident)
            if progress and progress.follower.past is view.past:
                progress.episode.learn(excesses)


def _begin(model: Model, past: Past, accident: str, since: int) -> _Progress:
    episode = Episode(model.accident_index[accident])
    start = past.resume(Key(time=since, seq=0))
    if start:
        episode.follow(model, past.in_present_terms(start))
    return _Progress(episode=episode, since=since, follower=Follower(past, start))


def _read_on(progress: _Progress, model: Model, past: Past) -> None:
    most_stretches = min(room(model), _STRETCHES)
    for _event, state in islice(progress.follower.follow(past), _ENTRIES):
        progress.episode.follow(model, state)
        if len(progress.episode.waiting) > most_stretches:
            return
