"""Alembic's entry point. `Database.migrate` gives it a connection inside a transaction."""

from alembic import context

from monitor.journal.tables import metadata

given = context.config.attributes
version_table = given.get("version_table", "alembic_version")
context.configure(given["connection"], target_metadata=metadata, render_as_batch=True, version_table=version_table)
context.run_migrations()
