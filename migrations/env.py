"""Alembic's entry point. `Database.migrate` gives it a connection inside a transaction."""

from alembic import context

from monitor.journal.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata, render_as_batch=True)
context.run_migrations()
