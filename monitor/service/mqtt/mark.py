"""Our mark: a retained message on a topic of our own, which names this installation and its journal's last entry.

The broker keeps it apart from the database. So it shows that another installation has used the session, or that the
database has lost entries whose messages we had acknowledged.
"""

from monitor.feeds.topics import topic
from monitor.pipeline.messages import Message
from monitor.service.mqtt.connection import Connection
from monitor.service.mqtt.record import SessionRecord

# A journal begins with the entry of its first revision, whose loss is the loss of nothing.
_EMPTY_JOURNAL_SEQ = 1


class Mark:
    """Reads and writes the mark. It lives in the event loop."""

    def __init__(self, client_id: str, record: SessionRecord) -> None:
        self.topic = topic(client_id).replace("phf/", "phf-sessions/", 1)
        self._client_id = client_id
        self._record = record
        self._seq_before_connection = 0
        self._published_seq = 0
        self._connection: Connection | None = None

    def prepare(self, last_seq: int) -> None:
        """Before a connection, note where the journal stands. The queue that follows must not hide a loss."""
        self._connection = None
        if self._record.unchecked_seq is None:
            self._record.unchecked_seq = last_seq
        self._seq_before_connection = self._record.unchecked_seq

    def note_compared(self) -> None:
        """Note that the broker has had its turn to send its mark. This is committed with any gap that it showed."""
        self._record.unchecked_seq = None

    def replace(self, connection: Connection, last_seq: int) -> None:
        """Put our mark in place of the broker's, once any gap that it showed is committed."""
        self._connection = connection
        self._publish(connection, last_seq)

    def advance(self, last_seq: int) -> None:
        """Tell the broker of entries that are newly committed."""
        if self._connection and last_seq > self._published_seq:
            self._publish(self._connection, last_seq)

    def ask_for_echo(self, connection: Connection) -> None:
        """Send the mark without retaining it, to see whether the session has our subscription to it."""
        connection.publish_if_allowed(self.topic, self._record.mark.encode())

    def why_gap(self, message: Message) -> str | None:
        """Return the reason for a gap, if this mark from the broker shows one."""
        installation, _, seq = message.payload.decode(errors="replace").partition(" ")
        if self._record.subscribed and installation not in ("", self._record.mark):
            return f"another installation has used the client id {self._client_id!r}, and may have taken events"
        if not message.retained or not seq.isdecimal():  # an echo of our own, or a mark of release 0.2
            return None
        if float(seq) > max(self._seq_before_connection, _EMPTY_JOURNAL_SEQ):
            return (
                f"the database is behind: its journal had {self._seq_before_connection} entries, "
                f"and the broker last heard of {seq[:20]}"
            )
        return None

    def _publish(self, connection: Connection, last_seq: int) -> None:
        self._published_seq = last_seq
        connection.publish_if_allowed(self.topic, f"{self._record.mark} {last_seq}".encode(), retain=True)
