"""Keep keys that have no column, retractions, and the method of each figure"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for table in ("revisions", "factors", "units", "basic_events", "house_events", "gates", "accidents", "assessors"):
        op.add_column(table, sa.Column("settings", sa.Text(), nullable=False, server_default="{}"))
    op.add_column("revisions", sa.Column("from_now", sa.Boolean()))
    op.add_column("journal_events", sa.Column("retracts", sa.Text()))
    op.create_index("journal_events_by_retracts", "journal_events", ["facility_id", "retracts"])
    op.add_column("risk_history", sa.Column("method", sa.Integer()))
    # These states came from the first method. The journal gives them again, but not the one where it was pruned.
    op.execute(
        "DELETE FROM journal_checkpoints WHERE NOT EXISTS (SELECT 1 FROM journal_heads AS head"
        " WHERE head.facility_id = journal_checkpoints.facility_id AND head.pruned_before = journal_checkpoints.time)"
    )
