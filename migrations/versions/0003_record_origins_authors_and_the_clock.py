"""Record how each entry came, who imported each revision and why, and how many entries were pruned"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("journal_events", sa.Column("origin", sa.Text()))
    op.add_column("journal_events", sa.Column("clock_offset", sa.BigInteger()))
    for column in ("author", "reason", "file_hash"):
        op.add_column("revisions", sa.Column(column, sa.Text()))
    op.add_column("journal_heads", sa.Column("pruned_entries", sa.BigInteger()))
    # Earlier releases did not count what they pruned, so all that a pruned journal lacks is taken for that.
    op.execute(
        "UPDATE journal_heads SET pruned_entries = (SELECT max(seq) - count(*) FROM journal_events AS entry"
        " WHERE entry.facility_id = journal_heads.facility_id) WHERE pruned_before IS NOT NULL"
    )
    # These states came from the second method. The journal gives them again, but not the one where it was pruned.
    op.execute(
        "DELETE FROM journal_checkpoints WHERE NOT EXISTS (SELECT 1 FROM journal_heads AS head"
        " WHERE head.facility_id = journal_checkpoints.facility_id AND head.pruned_before = journal_checkpoints.time)"
    )
