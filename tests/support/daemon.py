"""The command as users run it, and an MQTT client that plays the plant."""

import json
import os
import signal
import socket
import subprocess
import sys
import textwrap
import urllib.error
import urllib.request
from pathlib import Path

import paho.mqtt.client as paho
from prometheus_client.parser import text_string_to_metric_families

from tests.support.servers import eventually, free_port

COMMAND = [sys.executable, "-m", "monitor"]
ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "config" / "reactor.yaml"


def command(*arguments, status=0, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False, **options)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def patched(folder, source):
    """The environment for a daemon that runs this code first."""
    (hooks := Path(folder) / "hooks").mkdir()
    (hooks / "sitecustomize.py").write_text(textwrap.dedent(source))
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(hooks), os.environ.get("PYTHONPATH")]))}


class Daemon:
    """`phf-monitor run` with these flags, in a process of its own."""

    def __init__(self, folder, *flags, env=None, **popen):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._log = Path(folder) / f"daemon-{self.port}.log"
        self._command = [*COMMAND, "run", "--listen", f"127.0.0.1:{self.port}", *map(str, flags)]
        self._options = {"env": os.environ | (env or {}), **popen}
        self.start()

    def start(self):
        with self._log.open("a") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, **self._options)
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(signal.SIGCONT)
        self.process.send_signal(how)
        return self.process.wait(60)

    def log(self):
        return self._log.read_text()

    def until(self, check, seconds=90):
        def alive_and_true():
            assert self.process.poll() is None, f"it ended with {self.process.returncode}\n{self.log()[-20_000:]}"
            return check()

        return eventually(alive_and_true, seconds, self.log)

    def ready(self):
        self.until(lambda: self.get("/readyz")[0] == 200)
        return self

    def get(self, path, headers=None):
        """(status, text); status 0 if nothing answers."""
        try:
            with urllib.request.urlopen(
                urllib.request.Request(self.url + path, headers=headers or {}), timeout=60
            ) as r:
                return r.status, r.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def snapshot(self, facility):
        status, text = self.get(f"/api/v1/facilities/{urllib.parse.quote(facility, safe='')}")
        assert status == 200, text
        return json.loads(text)

    def metric(self, metric, /, **labels):
        """The value of the first sample with these labels, or None."""
        samples = (s for family in text_string_to_metric_families(self.get("/metrics")[1]) for s in family.samples)
        return next((s.value for s in samples if s.name == metric and labels.items() <= s.labels.items()), None)


class Plant:
    """Publishes as a plant would, and records all that the monitor says."""

    def __init__(self, port, listen="phf/#", prepare=lambda client: None):
        self.heard = []
        self._subscribed = not listen
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, f"plant-{free_port()}", clean_session=False)
        self.client.on_message = lambda _c, _d, message: self.heard.append((message.topic, message.payload))
        self.client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        self.client.on_socket_open = lambda _c, _d, sock: sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.client.reconnect_delay_set(1, 1)
        prepare(self.client)
        self.client.connect("127.0.0.1", port)
        if listen:
            self.client.subscribe(listen, 1)
        self.client.loop_start()
        eventually(lambda: self._subscribed)

    def publish(self, topic, payload, qos=1, retain=False):
        """Returns when the broker has it."""
        data = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self.client.publish(topic, data, qos, retain).wait_for_publish(60)

    def texts(self, topic):
        return [payload.decode() for heard, payload in self.heard if heard == topic]

    def objects(self, topic, **wanted):
        found = (json.loads(text) for text in self.texts(topic) if text)
        return [each for each in found if wanted.items() <= each.items()]

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
