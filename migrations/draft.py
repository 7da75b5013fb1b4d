"""Draft the next migration from the difference between the tables in the code and those that the last one leaves.

Run in a checkout: python -m migrations.draft "Add a column for this and that."
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine

if __name__ == "__main__":
    here = Path(__file__).parent
    config = Config()
    config.set_main_option("script_location", str(here))
    with TemporaryDirectory() as folder, create_engine(f"sqlite:///{folder}/draft.db").begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
        number = len(list(here.glob("versions/*.py"))) + 1
        command.revision(config, sys.argv[1], autogenerate=True, rev_id=f"{number:04}")
