"""RabbitMQ and NATS, with every listener on a free loopback port."""

import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.servers import eventually, free_port, listening, program

RABBITMQ = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")  # the one on the path would switch to the system's user


class _Broker:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._processes = []

    def log(self):
        return (self.folder / "log").read_text()

    def close(self):
        for process in reversed(self._processes):
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # its own group, which holds the children of a start script
            process.wait()

    def _start(self, command, port, **environment):
        with (self.folder / "log").open("a") as log:
            options = {"stdout": log, "stderr": log, "cwd": self.folder, "start_new_session": True}
            self._processes.append(subprocess.Popen(command, env=os.environ | environment, **options))
        try:
            eventually(lambda: listening(port), seconds=200, explain=self.log)
        except BaseException:
            self.close()
            raise


class Nats(_Broker):
    def __init__(self, folder):
        super().__init__(folder)
        (self.folder / "nats.conf").write_text(
            f'server_name: test\nlisten: "127.0.0.1:{free_port()}"\njetstream {{ store_dir: "{self.folder}" }}\n'
            f'mqtt {{ listen: "127.0.0.1:{self.port}" }}\n'
        )
        self._start([program("nats-server"), "-c", "nats.conf"], self.port)


class RabbitMq(_Broker):
    def __init__(self, folder):
        super().__init__(folder)
        if not RABBITMQ.exists():
            pytest.skip("rabbitmq-server is not installed")
        (self.folder / "plugins").write_text("[rabbitmq_mqtt].")
        (self.folder / "rabbitmq.conf").write_text(
            f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{self.port}\n"
        )
        names_port = free_port()
        self._start([program("epmd"), "-address", "127.0.0.1", "-port", str(names_port)], names_port)
        self._start(
            [RABBITMQ],
            self.port,
            HOME=str(self.folder),
            ERL_EPMD_ADDRESS="127.0.0.1",
            ERL_EPMD_PORT=str(names_port),
            ERL_FLAGS="-kernel inet_dist_use_interface {127,0,0,1}",
            RABBITMQ_DIST_PORT=str(free_port()),
            RABBITMQ_NODENAME="test@localhost",
            RABBITMQ_CONFIG_FILE=str(self.folder / "rabbitmq.conf"),
            RABBITMQ_ENABLED_PLUGINS_FILE=str(self.folder / "plugins"),
            RABBITMQ_MNESIA_BASE=str(self.folder / "data"),
            RABBITMQ_LOG_BASE=str(self.folder / "logs"),
        )
