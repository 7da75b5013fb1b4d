"""The journal's tables. Times are microseconds since 1970 in UTC."""

from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Index, Integer, LargeBinary, Table, Text

from knowledge_base.sql.tables import metadata

__all__ = ["alerts", "checkpoints", "events", "heads", "metadata", "refusals", "risk_history"]


def _facility() -> Column[int]:
    return Column("facility_id", Integer, ForeignKey("facilities.id"), primary_key=True, autoincrement=False)


heads = Table(
    "journal_heads",
    metadata,
    _facility(),
    Column("epoch", BigInteger, nullable=False),  # rises with each new owner; a write under an older one fails
    Column("memory", Text, nullable=False),  # JSON, see record.py
    Column("written_at", BigInteger, nullable=False),
    Column("pruned_before", BigInteger),
    Column("pruned_entries", BigInteger),  # how many were deleted on purpose; any other that is missing is a hole
)

events = Table(
    "journal_events",
    metadata,
    _facility(),
    Column("seq", BigInteger, primary_key=True),  # order of arrival; the order applied is (time, seq)
    Column("time", BigInteger, nullable=False),
    Column("received_at", BigInteger, nullable=False),
    Column("event_id", Text),  # null where a revision takes effect
    Column("content", Text),  # JSON
    Column("fingerprint", Text),  # of the time and content as they were sent
    Column("delivery", Text),  # MQTT packet id and place in the array, for an event with neither id nor time
    Column("revision", Integer),  # set where a revision takes effect
    Column("retracts", Text),  # the id of the event that this one takes back
    Column("origin", Text),  # how it came; null where that was not recorded
    Column("clock_offset", BigInteger),  # the system clock less the facility's time, if they disagreed at its arrival
    Index("journal_events_by_retracts", "facility_id", "retracts"),
    Index("journal_events_by_time", "facility_id", "time", "seq"),
    Index("journal_events_by_id", "facility_id", "event_id", unique=True),
    sqlite_with_rowid=False,
)

checkpoints = Table(
    "journal_checkpoints",
    metadata,
    _facility(),
    Column("time", BigInteger, primary_key=True),
    Column("seq", BigInteger, primary_key=True),
    Column("revision", Integer, nullable=False),
    Column("state", LargeBinary, nullable=False),
)

risk_history = Table(
    "risk_history",
    metadata,
    _facility(),
    Column("time", BigInteger, primary_key=True),
    Column("seq", BigInteger, primary_key=True),  # of the last entry applied
    Column("known_through", BigInteger, primary_key=True),  # the figure rests on the entries up to this seq
    Column("revision", Integer, nullable=False),
    Column("event_id", Text),
    Column("probabilities", Text, nullable=False),  # JSON, by accident
    Column("stand_ins", Text),  # JSON: the probabilities used for assessors that had failed
    Column("method", Integer),  # the version of the method that gave the figure; null for the first
    sqlite_with_rowid=False,
)

alerts = Table(
    "alerts",
    metadata,
    _facility(),
    Column("seq", BigInteger, primary_key=True),
    Column("time", BigInteger, nullable=False),
    Column("payload", Text, nullable=False),
    Column("published", Boolean, nullable=False),
    Index("alerts_by_state", "facility_id", "published", "seq"),
)

refusals = Table(
    "refusals",
    metadata,
    _facility(),
    Column("seq", BigInteger, primary_key=True),
    Column("time", BigInteger, nullable=False),
    Column("reason", Text, nullable=False),
    Column("payload", Text, nullable=False),
)
