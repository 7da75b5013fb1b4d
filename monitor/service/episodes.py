"""Each accident's episode so far, read from the journal bit by bit and kept for the next question."""

import threading
from itertools import islice

from monitor.advice.accumulation import Episode, Excesses
from monitor.advice.explanation import room
from monitor.journal.past import Follower
from monitor.journal.rows import Key
from monitor.pipeline.view import View

_ENTRIES = 20_000  # folded for one question, at most
_STRETCHES = 500


class Episodes:
    """Of one facility. Its methods block, so they are not for the event loop."""

    def __init__(self) -> None:
        self._followed: dict[str, tuple[Follower, Episode, int]] = {}
        self._lock = threading.Lock()

    def until(self, view: View, accident: str, now: int) -> Episode:
        model, past, since = view.model, view.past, view.risk.state.episode_since
        episode = Episode(model.accident_index[accident])
        if since is None or past is None or view.is_rough:
            episode.follow(model, view.risk.state)
            return episode.until(None if view.is_rough else now)
        with self._lock:
            followed = self._followed.pop(accident, None)  # one that is left half folded is not used again
            if not followed or followed[2] != since or not followed[0].can_follow(past):
                start = past.resume(Key(since, 0))
                followed = Follower(past, start), episode, since
                if start:
                    episode.follow(model, past.in_present_terms(start))
            follower, episode, _ = followed
            for _, state in islice(follower.follow(past), _ENTRIES):
                episode.follow(model, state)
                if len(episode.waiting) > min(room(model), _STRETCHES):
                    break
            self._followed[accident] = followed
            found = episode.until(now if follower.has_caught_up else None)
            found.is_whole &= (past.journal.pruned_before() or since) <= since
            return found

    def learn(self, view: View, accident: str, excesses: Excesses) -> None:
        with self._lock:
            if (followed := self._followed.get(accident)) and followed[0].past is view.past:
                followed[1].learn(excesses)
