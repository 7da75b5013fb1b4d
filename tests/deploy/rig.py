"""The files in deploy/, and their servers on free loopback ports."""

import json
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode
from urllib.request import urlopen

import yaml

from monitor.feeds.sparkplug_payload import encode
from tests.support.daemon import ROOT, Plant
from tests.support.servers import Mosquitto, eventually, free_port, listening, program

DEPLOY = ROOT / "deploy"


def load(name):
    documents = list(yaml.safe_load_all((DEPLOY / name).read_text()))
    return documents[0] if len(documents) == 1 else documents


def tool(name, *arguments, **options):
    done = subprocess.run([program(name), *arguments], capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def alert_rules():
    return {rule["alert"]: rule for rule in load("prometheus/rules.yml")["groups"][0]["rules"] if "alert" in rule}


def dashboard():
    return json.loads((DEPLOY / "grafana/dashboards/phf-monitor.json").read_text())


def dashboard_queries():
    return [target["expr"] for panel in dashboard()["panels"] for target in panel["targets"]]


def birth(vibration):
    """The topic and payload with which the example plant's Sparkplug node comes online."""
    metrics = [("bdSeq", 0), ("Agitator/Vibration", vibration)]
    return "spBv1.0/plant/NBIRTH/reactor-7", encode(metrics, time.time_ns() // 10**6, 0)


class ShippedMosquitto(Mosquitto):
    """The shipped settings and ACL. Only the paths and the listener's address differ, and what `changes` names."""

    def __init__(self, folder, **changes):
        self.folder, self.port = folder / "broker", free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.folder.mkdir()
        self._clients = []
        passwords = self.folder / "passwords"
        passwords.touch(0o600)
        for user in ("phf-monitor", "plant", "viewer"):
            (self.folder / user).write_text(f"secret-of-{user}")
            tool("mosquitto_passwd", "-b", passwords, user, f"secret-of-{user}")
        lines = (DEPLOY / "mosquitto/phf.conf").read_text().splitlines()
        settings = dict(line.split(" ", 1) for line in lines if line and not line.startswith("#"))
        settings |= {"password_file": passwords, "acl_file": DEPLOY / "mosquitto/phf.acl"}
        settings |= {"listener": f"{self.port} 127.0.0.1", "persistence_location": f"{self.folder}/", "user": "root"}
        (self.folder / "mosquitto.conf").write_text("".join(f"{k} {v}\n" for k, v in (settings | changes).items()))
        self.start()

    def flags(self, user="phf-monitor"):
        return "--broker", self.url, "--mqtt-username", user, "--mqtt-password-file", self.folder / user

    def client(self, user, listen=None):
        self._clients.append(Plant(self.port, listen, lambda client: client.username_pw_set(user, f"secret-of-{user}")))
        return self._clients[-1]

    def close(self):
        for client in self._clients:
            client.close()
        self.stop()


@contextmanager
def server(name, folder, config, *flags):
    """Prometheus or Alertmanager, and its address."""
    port, log, config_file = free_port(), folder / f"{name}.log", folder / f"{name}.json"
    config_file.write_text(json.dumps(config))
    command = [program(name), f"--config.file={config_file}", f"--web.listen-address=127.0.0.1:{port}", *flags]
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            eventually(lambda: listening(port), explain=log.read_text)
            yield f"127.0.0.1:{port}"
        finally:
            process.kill()


def query(prometheus, expression):
    with urlopen(f"http://{prometheus}/api/v1/query?{urlencode({'query': expression})}", timeout=30) as answer:
        return json.load(answer)["data"]["result"]


@contextmanager
def webhook():
    """Its URL, and the alerts that it has received, each with its receiver."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            received.extend(alert | {"receiver": body["receiver"]} for alert in body["alerts"])
            self.send_response(200)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{http.server_port}/", received
        finally:
            http.shutdown()
