import pytest

from tests.support.plants import pumps, write_plant


@pytest.fixture
def sqlite(tmp_path):
    return f"sqlite:///{tmp_path}/monitor.db"


@pytest.fixture
def watch(tmp_path, mosquitto, start_daemon, sqlite):
    """watch(plant, *flags, db=...): a ready daemon on Mosquitto."""

    def start(plant=None, *flags, db=sqlite, **options):
        path = write_plant(tmp_path, plant or pumps())
        return start_daemon("--plant", path, "--db", db, "--broker", mosquitto.url, *flags, **options).ready()

    return start
