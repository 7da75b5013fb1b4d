"""What comes to a facility, and what it says of that which it does not take."""

from typing import NamedTuple

import orjson

from monitor.core.events import Origin
from monitor.core.numbering import Number
from monitor.core.times import timestamp
from monitor.pipeline.confirmation import Seal

AUTOMATIC_ID = "auto-"
"""How the id begins that the monitor gives to an event without one."""

_EXCERPT_BYTES = 1000


class Message(NamedTuple):
    """One delivery from the broker, or one entry by a person."""

    topic: str
    payload: bytes
    retained: bool = False
    packet: int = 0
    """The MQTT packet's number. A message with 0 needs no acknowledgement."""
    again: bool = False
    """The broker may have delivered it before."""
    was_queued: bool = False
    """It waited in the broker's queue while we were away."""
    expiry_seconds: int | None = None
    """How much longer the broker would have kept it, if its sender set a limit."""
    received: int = 0
    receipt: str = ""
    """A name that is unique to this delivery, and the same when a failed step is tried again."""
    set_aside: str | None = None
    """Why it is to be refused unread."""
    origin: Origin = "mqtt"
    seal: Seal | None = None
    """For a person's confirmation: what that person was shown."""

    @property
    def excerpt(self) -> str:
        """The start of the payload, as text that any database can store."""
        return self.payload[:_EXCERPT_BYTES].decode(errors="replace").replace("\0", "\ufffd")


class Refusal(NamedTuple):
    """Why a message, or one event in it, was not taken. A notice of an event that is kept has the same form."""

    reason: str
    excerpt: str
    event_id: str | None = None
    number: Number | None = None
    """That of the refused event, which has arrived all the same."""
    is_of_heartbeat: bool = False


def refusal_payload(facility: str, refusal: Refusal, now: int) -> bytes:
    is_senders_id = refusal.event_id and not refusal.event_id.startswith(AUTOMATIC_ID)
    return orjson.dumps(
        {
            "facility": facility,
            "time": timestamp(now),
            "reason": refusal.reason,
            "event_id": refusal.event_id if is_senders_id else None,
            "payload": refusal.excerpt,
        }
    )
