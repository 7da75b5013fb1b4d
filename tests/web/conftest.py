import base64
import json
import os
import signal
import time
import urllib.error
import urllib.parse
import urllib.request
from contextlib import ExitStack

import pytest

from monitor.demo.past import write_past
from monitor.feeds.topics import topic
from monitor.web.users import set_user
from tests.support.daemon import EXAMPLE, Daemon, Plant
from tests.support.servers import Mosquitto, program
from tests.web.plants import BACKDATED, DOUBTED, LARGE, ODD_NAMES, PLANNER, PUMP, RECORD, SHIFT, TANK, written

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]


def signed(name, password):
    credentials = base64.b64encode(f"{name}:{password}".encode()).decode()
    return {"Authorization": f"Basic {credentials}", "Content-Type": "application/json"}


class Site:
    """A daemon with a token and several facilities. The example plant has a past, a refusal and an alarm."""

    token, person = "sésame", ("Zoë Shift", "pass:wörd 1")

    def __init__(self, folder, broker):
        database = f"sqlite:///{folder}/monitor.db"
        write_past(database, EXAMPLE, time.time_ns() // 1000)
        plants = [
            flag
            for plant in (PUMP, TANK, SHIFT, PLANNER, DOUBTED, RECORD, BACKDATED, ODD_NAMES, LARGE)
            for flag in ("--plant", written(folder, plant))
        ]
        self.users = folder / "users"
        set_user(self.users, *self.person)
        flags = "--db", database, "--broker", broker.url, "--http-users-file", self.users, *plants
        self.environment = os.environ | {"PHF_HTTP_TOKEN": self.token}
        self.daemon = Daemon(folder, *flags, env=self.environment)
        self.plant, self.url = Plant(broker.port, listen="phf/shift/risk/#"), self.daemon.url

    def stir(self):
        self.daemon.ready()
        self.send("reactor-7", {"type": "failure", "unit": "pump_z"}, wait=False)
        self.send("reactor-7", *({"type": "failure", "unit": unit} for unit in ("pump_a", "pump_b")))
        self.daemon.until(lambda: self.get("reactor-7")["accidents"]["runaway"]["alarm"])

    def request(self, path, body=None, method=None, token=True, headers=None):
        """(status, headers, bytes)."""
        headers = ({"Authorization": f"Bearer {self.token}".encode()} if token else {}) | (headers or {})
        try:
            answer = urllib.request.urlopen(urllib.request.Request(self.url + path, body, headers, method=method))
        except urllib.error.HTTPError as error:
            answer = error
        with answer:
            return answer.status, answer.headers, answer.read()

    def get(self, *levels, **query):
        path = "/".join(urllib.parse.quote(level, safe="") for level in levels)
        status, _, body = self.request(f"/api/v1/facilities/{path}?{urllib.parse.urlencode(query)}")
        assert status == 200, body
        return json.loads(body)

    def send(self, facility, *events, wait=True):
        events = [{"id": f"{time.time_ns()}-{i}", **event} for i, event in enumerate(events)]
        self.plant.publish(topic(facility, "events"), events)
        self.daemon.until(lambda: not wait or self.get(facility, detail="false")["event_id"] == events[-1]["id"])


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with ExitStack() as ending:
        ending.callback((broker := Mosquitto(folder / "broker")).stop)
        site = Site(folder, broker)
        ending.callback(site.daemon.stop, signal.SIGKILL)
        ending.callback(site.plant.close)
        site.stir()
        yield site


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, in which no other test could start its own
def browser():
    api, path = pytest.importorskip("playwright.sync_api"), program("chromium")
    api.expect.set_options(timeout=60_000)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=[*QUIET, "--disable-component-update", "--disable-sync"]
        )


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails on a script error, a breach of the page's policy, or a request to elsewhere."""
    contexts, faults = [], []

    def open_page(url, prepare=lambda page: None, password=Site.token, **options):
        token = {"http_credentials": {"username": "", "password": password}} if password else {}
        contexts.append(browser.new_context(**{"viewport": {"width": 1600, "height": 950}, **token, **options}))
        page, home = contexts[-1].new_page(), urllib.parse.urlsplit(url).netloc
        page.set_default_timeout(60_000)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on(
            "console",
            lambda said: said.type == "error" and "load resource" not in said.text and faults.append(said.text),
        )
        page.on("request", lambda asked: urllib.parse.urlsplit(asked.url).netloc != home and faults.append(asked.url))
        prepare(page)
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
