"""The command in the test's own process, which spares it a second of imports."""

import pytest

from monitor.cli.main import main


@pytest.fixture
def phf(db, capsys):
    """phf("events", "pumps") gives what the command prints about the test's database."""

    def run(*words, status=0):
        capsys.readouterr()
        try:
            found = main([*map(str, words), "--db", db])
        except SystemExit as refusal:
            found = refusal.code
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run
