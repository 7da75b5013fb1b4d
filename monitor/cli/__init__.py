"""Thin commands. Each module imports heavy code inside its functions, so that `--help` is quick."""
