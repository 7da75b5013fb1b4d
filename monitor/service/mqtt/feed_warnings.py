"""Warnings of messages that are sent in a way that loses them, so that commissioning finds the fault."""

from collections import Counter
from collections.abc import Callable
from typing import Literal, NamedTuple

from monitor.pipeline.messages import Message, Refusal
from monitor.service.logs import facility_log

Kind = Literal["qos_0", "expiry", "unmatched"]

_REPEAT_SECONDS = 600
_SHOWN_SECONDS = 86_400
_QUOTED_TOPIC_CHARACTERS = 200


class _Warning(NamedTuple):
    text: str
    given_at: float


def unmatched(message: Message) -> str:
    """Say that a message came on a topic for which we never asked."""
    quoted = message.topic[:_QUOTED_TOPIC_CHARACTERS]
    return f"a message came on {quoted!r}, which matches no subscription; the broker may be changing topics"


class FeedWarnings:
    """Each kind is logged and published at most every ten minutes, and shown for a day. Any thread may read them."""

    def __init__(self, facility: str, monotonic: Callable[[], float], publish: Callable[[Refusal], None]) -> None:
        self.counts: Counter[Kind] = Counter()
        self._log = facility_log(facility)
        self._monotonic = monotonic
        self._publish = publish
        self._last: dict[Kind, _Warning] = {}

    @property
    def shown(self) -> list[str]:
        now = self._monotonic()
        return [warning.text for warning in list(self._last.values()) if now - warning.given_at < _SHOWN_SECONDS]

    def check_events(self, message: Message) -> None:
        """Warn if a message of events would not have waited for a monitor that was down."""
        if message.retained:
            return
        if not message.packet:
            self._warn("qos_0", "an event came at QoS 0, and is lost if the monitor is down; use QoS 1", message)
        elif message.expiry_seconds is not None:
            lasts = f"an event came with an expiry of {message.expiry_seconds} s"
            self._warn("expiry", f"{lasts}, and is lost if the monitor is down for longer; send it without", message)

    def note_unmatched(self, message: Message) -> None:
        self._warn("unmatched", unmatched(message), message)

    def _warn(self, kind: Kind, text: str, message: Message) -> None:
        self.counts[kind] += 1
        now = self._monotonic()
        if kind in self._last and now - self._last[kind].given_at < _REPEAT_SECONDS:
            return
        self._last[kind] = _Warning(text=text, given_at=now)
        self._log.warning("%s. It begins: %.200s", text, message.excerpt)
        self._publish(Refusal(reason=text, excerpt=message.excerpt))
