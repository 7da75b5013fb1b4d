import os
import signal
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.daemon import Daemon, Plant
from tests.support.servers import Mosquitto, Postgres

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture
def outside_cases():
    """The folder of public fault trees (aralia/, pwr/, reference.csv), which are other people's work."""
    if not os.environ.get("PHF_OUTSIDE_CASES"):
        pytest.skip("PHF_OUTSIDE_CASES is not set")
    folder = Path(os.environ["PHF_OUTSIDE_CASES"])
    return folder / "fault-trees" if (folder / "fault-trees").is_dir() else folder


@pytest.fixture
def mosquitto(tmp_path):
    server = Mosquitto(tmp_path / "mosquitto")
    yield server
    server.stop()


@pytest.fixture
def plant_client(mosquitto):
    client = Plant(mosquitto.port)
    yield client
    client.close()


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server
    server.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """The URL of an empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/monitor.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def make_rig(db, tmp_path):
    """make_rig(plant): a facility on each kind of database, driven by hand."""
    from tests.support.rig import Rig

    with ExitStack() as stack:
        yield lambda plant, **options: stack.enter_context(closing(Rig(db, tmp_path, plant, **options)))


@pytest.fixture
def start_daemon(tmp_path):
    """start_daemon("--plant", ..., "--db", ..., "--broker", ...).ready()"""
    started = []

    def start(*flags, **options):
        started.append(Daemon(tmp_path, *flags, **options))
        return started[-1]

    yield start
    for daemon in started:
        daemon.stop(signal.SIGKILL)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With PHF_NO_SKIPS set, a skipped test is a failed one."""
    report = yield
    if report.skipped and os.environ.get("PHF_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"not allowed to skip: {report.longrepr}"
    return report
