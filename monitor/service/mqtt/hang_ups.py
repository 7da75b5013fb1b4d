"""Finding out what a broker hangs up on.

Under MQTT 3.1.1 a broker can refuse an oversized or forbidden request only by hanging up, and a client that simply
tries again never gets past it. So after two hang-ups that followed the same request, the next connection is *careful*:
it begins with one request at a time. If that request is alone at the third hang-up, it is the *culprit*. It is withheld
for a while, and the rest go on.
"""

import time
from collections.abc import Callable, Sequence
from math import inf
from typing import Literal, NamedTuple

# Hang-ups that are further apart than this have nothing to do with each other.
_RELATED_SECONDS = 60
_FIRST_WITHHOLDING_SECONDS = 10
_LONGEST_WITHHOLDING_SECONDS = 300
# Figures differ by a few bytes from one message to the next, so a message this close to a culprit's size is one too.
_SIMILAR_SIZE = 0.9


class Request(NamedTuple):
    """One thing that is asked of the broker."""

    verb: Literal["publish", "subscribe", "unsubscribe"]
    topic: str
    size: int = 0

    @property
    def kind(self) -> str:
        """What requests that differ only in size have in common."""
        return f"{self.verb} {self.topic}"

    def __str__(self) -> str:
        if self.verb == "publish":
            return f"a message of {self.size} bytes to {self.topic}"
        return f"a request to {self.verb}: {self.topic}"


class _Culprit(NamedTuple):
    """A request that is withheld, and with it all of its kind that are as large."""

    request: Request
    withheld_seconds: float
    withheld_until: float


class HangUps:
    """What one client has learnt over its connections."""

    def __init__(self, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._monotonic = monotonic
        self._last_hang_up_at = -inf
        self._last_suspect_kinds: set[str] = set()
        self._last_was_repeat = False
        self._culprits_by_kind: dict[str, _Culprit] = {}

    @property
    def careful(self) -> bool:
        """Whether a connection should begin with one request at a time."""
        return self._last_was_repeat and self._has_hung_up_lately()

    def note(self, suspects: Sequence[Request]) -> bool:
        """Take the requests that came just before a hang-up, and tell whether the culprit is known."""
        kinds = {request.kind for request in suspects}
        is_repeat = self._has_hung_up_lately() and not kinds.isdisjoint(self._last_suspect_kinds)
        culprit: Request | None
        if is_repeat and self.careful and len(suspects) == 1:
            culprit = suspects[0]
        else:
            culprit = next(filter(self.was_withheld, suspects), None)

        self._last_hang_up_at = self._monotonic()
        self._last_suspect_kinds = kinds
        self._last_was_repeat = is_repeat or culprit is not None
        if culprit is None:
            return False
        self._withhold(culprit)
        return True

    def was_withheld(self, request: Request) -> bool:
        """Tell whether the broker has ever been found to hang up on such a request."""
        return self._culprit_like(request) is not None

    def why_withheld(self, request: Request) -> str | None:
        """Return the reason not to send this request now, if there is one."""
        culprit = self._culprit_like(request)
        if culprit and self._monotonic() < culprit.withheld_until:
            return f"the broker hangs up on {culprit.request}"
        return None

    def _has_hung_up_lately(self) -> bool:
        return self._monotonic() - self._last_hang_up_at < _RELATED_SECONDS

    def _withhold(self, request: Request) -> None:
        seconds: float = _FIRST_WITHHOLDING_SECONDS
        if earlier := self._culprits_by_kind.get(request.kind):
            seconds = min(2 * earlier.withheld_seconds, _LONGEST_WITHHOLDING_SECONDS)
        until = self._monotonic() + seconds
        self._culprits_by_kind[request.kind] = _Culprit(request, withheld_seconds=seconds, withheld_until=until)

    def _culprit_like(self, request: Request) -> _Culprit | None:
        culprit = self._culprits_by_kind.get(request.kind)
        if culprit and request.size >= culprit.request.size * _SIMILAR_SIZE:
            return culprit
        return None
