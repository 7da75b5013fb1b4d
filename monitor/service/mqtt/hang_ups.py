"""Finding out what a broker hangs up on.

Under MQTT 3.1.1 a broker can refuse an oversized or forbidden request only by hanging up, and a client that simply
tries again never gets past it. So after two hang-ups that followed the same request, the next connection begins with
one request at a time. If that one is alone at the third, it is withheld for a while, and the rest go on.
"""

import time
from collections.abc import Callable, Sequence, Set
from math import inf
from typing import Literal, NamedTuple

_SUSPECT_SECONDS = 60
_FIRST_SECONDS, _LONGEST_SECONDS = 10, 300  # for which a request is withheld
_SIMILAR_SIZE = 0.9  # figures differ by a few bytes from one message to the next


class Request(NamedTuple):
    """What was asked of the broker."""

    verb: Literal["publish", "subscribe", "unsubscribe"]
    topic: str
    size: int = 0

    def __str__(self) -> str:
        if self.verb == "publish":
            return f"a message of {self.size} bytes to {self.topic}"
        return f"a request to {self.verb}: {self.topic}"


class _Culprit(NamedTuple):
    """A request that is withheld, with all that are as large and go to the same topic."""

    request: Request
    seconds: float
    until: float


class HangUps:
    """What one client has learnt over its connections."""

    def __init__(self, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._monotonic = monotonic
        self._suspects: Set[tuple[str, str]] = set()  # of the last hang-up
        self._noted_at, self._is_repeat = -inf, False
        self._culprits: dict[tuple[str, str], _Culprit] = {}

    @property
    def careful(self) -> bool:
        return self._is_repeat and self._monotonic() - self._noted_at < _SUSPECT_SECONDS

    def note(self, suspects: Sequence[Request]) -> bool:
        """Take the requests that came just before a hang-up, and tell if the culprit is known."""
        now, keys = self._monotonic(), {each[:2] for each in suspects}
        repeats = now - self._noted_at < _SUSPECT_SECONDS and not keys.isdisjoint(self._suspects)
        culprit = next((each for each in suspects if self._like(each)), None)
        if repeats and self.careful and len(suspects) == 1:
            culprit = suspects[0]
        self._suspects, self._noted_at, self._is_repeat = keys, now, repeats or culprit is not None
        if culprit:
            before = self._culprits.get(culprit[:2])
            seconds = min(2 * before.seconds, _LONGEST_SECONDS) if before else _FIRST_SECONDS
            self._culprits[culprit[:2]] = _Culprit(culprit, seconds, now + seconds)
        return culprit is not None

    def was_withheld(self, request: Request) -> bool:
        return self._like(request) is not None

    def why_withheld(self, request: Request) -> str | None:
        culprit = self._like(request)
        return f"the broker hangs up on {culprit.request}" if culprit and self._monotonic() < culprit.until else None

    def _like(self, request: Request) -> _Culprit | None:
        culprit = self._culprits.get(request[:2])
        return culprit if culprit and request.size >= culprit.request.size * _SIMILAR_SIZE else None
