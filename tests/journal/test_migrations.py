import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import select

from knowledge_base.sql import revisions
from monitor.journal.database import opened
from monitor.journal.tables import checkpoints

SECOND_CHECKPOINT = 1736589600000000


@pytest.mark.parametrize(("pruned_before", "kept"), [(None, []), (SECOND_CHECKPOINT, [SECOND_CHECKPOINT])])
def test_of_the_first_formats_checkpoints_only_the_beginning_of_a_pruned_journal_stays(tmp_path, pruned_before, kept):
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript((Path(__file__).parent / "formats/0001.sql").read_text(encoding="utf-8"))
        old.execute("UPDATE journal_heads SET pruned_before = ?", [pruned_before])
        old.commit()
    with opened(f"sqlite:///{tmp_path}/old.db") as database, database.read() as connection:
        assert list(connection.scalars(select(checkpoints.c.time))) == kept
        assert revisions.load(connection, "kept").from_now is None
