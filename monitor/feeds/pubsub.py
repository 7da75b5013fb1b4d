"""OPC UA PubSub in JSON (OPC 10000-14), as far as it shows that a silent value still holds.

A *writer* sends a data set's values in key frames, the changed ones in delta frames, and a keep-alive when it has
nothing to send. One network message may hold the messages of several writers.
"""

from typing import Any, NamedTuple

_SEQUENCE_MODULUS = 2**16
"""Sequence numbers wrap at 16 or 32 bits."""


class Frame(NamedTuple):
    """One writer's message."""

    document: object
    """The payload as it would be with this message alone."""
    writer: str | None = None
    """It is None if the payload is not PubSub."""
    says_unchanged: bool = False
    """It implies that every value which it leaves out is as before."""
    sequence: int | None = None
    timestamp: object = None
    status: object = None
    """It applies to all of the writer's values."""

    def follows(self, earlier: "Frame") -> bool:
        """Whether no message is known to be lost in between. A keep-alive may bear the next message's number."""
        if self.sequence is None or earlier.sequence is None:
            return True
        return (self.sequence - earlier.sequence) % _SEQUENCE_MODULUS <= 1


def frames(document: object) -> list[Frame]:
    """Split a payload into its writers' messages."""
    if isinstance(document, dict) and isinstance(document.get("Messages"), list):
        return [_frame(document | {"Messages": [each]}, each, document) for each in document["Messages"]]
    if isinstance(document, dict) and isinstance(document.get("Messages"), dict):
        return [_frame(document, document["Messages"], document)]
    if isinstance(document, list) and document and all(map(_is_data_set_message, document)):
        return [_frame([each], each, {}) for each in document]
    return [_frame(document, document, {})]


def _is_data_set_message(message: object) -> bool:
    if not isinstance(message, dict):
        return False
    return "Payload" in message or "DataSetWriterId" in message or message.get("MessageType") == "ua-keepalive"


def _frame(document: object, message: Any, header: dict[str, Any]) -> Frame:
    if not _is_data_set_message(message):
        return Frame(document)
    kind = message.get("MessageType")
    publisher = message.get("PublisherId", header.get("PublisherId"))
    sequence = message.get("SequenceNumber")
    return Frame(
        document=document,
        writer=f"{publisher}/{message.get('DataSetWriterId', message.get('DataSetWriterName'))}",
        says_unchanged=kind in ("ua-keepalive", "ua-deltaframe") or (kind is None and not message.get("Payload")),
        sequence=sequence if isinstance(sequence, int) else None,
        timestamp=message.get("Timestamp"),
        status=message.get("Status"),
    )
