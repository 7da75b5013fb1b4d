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

NO_OUTSIDE_CASES = "PHF_OUTSIDE_CASES is not set"
SLOW_PATHS = (
    *("cli/", "deploy/", "e2e/", "journal/", "learning/", "service/", "web/"),
    *("advice/test_explanation", "pipeline/test_refolding", "api/test_averaging"),
    *("assessors/test_asmram", "assessors/test_fuzzy", "assessors/test_live"),
    *("bdd/test_limits", "bdd/test_logic", "bdd/test_pieces", "core/test_jit"),
    *("knowledge_base/test_open_psa_files", "knowledge_base/test_open_psa_scram", "knowledge_base/test_writers"),
)
SLOW_FIXTURES = {"mosquitto", "outside_cases", "postgres", "start_daemon"}


@pytest.fixture(scope="session")
def outside_cases():
    """The folder of public fault trees (aralia/, pwr/, reference.csv), which are other people's work."""
    if not os.environ.get("PHF_OUTSIDE_CASES"):
        pytest.skip(NO_OUTSIDE_CASES)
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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """What starts servers or processes, reads the public models or searches at length is slow."""
    for item in items:
        in_slow_path = item.nodeid.removeprefix("tests/").startswith(SLOW_PATHS)
        if in_slow_path or SLOW_FIXTURES.intersection(item.fixturenames) or "postgresql" in item.name:
            item.add_marker("slow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With PHF_NO_SKIPS set, a skipped test is a failed one, unless it only lacks the public models."""
    report = yield
    if report.skipped and os.environ.get("PHF_NO_SKIPS") and NO_OUTSIDE_CASES not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"not allowed to skip: {report.longrepr}"
    return report
