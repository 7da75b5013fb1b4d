import pytest

from tests.support.plants import pumps, write_plant
from tests.support.servers import Mosquitto


@pytest.fixture
def mosquitto(request, tmp_path):
    """A test may give further settings as its parameter."""
    (folder := tmp_path / "mosquitto").mkdir()
    (folder / "acl").write_text("pattern readwrite #\npattern read $SYS/#\n")
    server = Mosquitto(folder, f"allow_anonymous true\nacl_file {folder}/acl\n{getattr(request, 'param', '')}")
    yield server
    server.stop()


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
