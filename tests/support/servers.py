"""Real servers for tests and benchmarks, on free loopback ports."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from uuid import uuid4

import pytest


def program(name):
    """The path of a system program; the test is skipped without it."""
    places = [os.environ["PATH"], "/usr/sbin", *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"))[::-1])]
    return shutil.which(name, path=os.pathsep.join(places)) or pytest.skip(f"{name} is not installed")


def free_port():
    """Below the range of outgoing ports, so that no client takes it while its server restarts."""
    while True:
        port = 10_000 + int.from_bytes(os.urandom(2)) % 22_000
        try:
            with socket.create_server(("127.0.0.1", port)):
                return port
        except OSError:
            continue


def eventually(check, seconds=60, explain=lambda: ""):
    """The first true value of `check`. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := check()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s\n{explain()}"
        time.sleep(0.05)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    def __init__(self, folder, extra="allow_anonymous true"):
        self.folder, self.port = Path(folder), free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.folder.mkdir(exist_ok=True)
        (self.folder / "mosquitto.conf").write_text(
            f"user root\npersistence true\npersistence_location {self.folder}/\nmax_queued_messages 0\n"
            f"set_tcp_nodelay true\nsys_interval 1\nlistener {self.port} 127.0.0.1\n{extra}\n"
        )
        self.start()

    def start(self):
        with (self.folder / "log").open("a") as log:
            command = [program("mosquitto"), "-c", self.folder / "mosquitto.conf"]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        eventually(lambda: listening(self.port), explain=(self.folder / "log").read_text)

    def stop(self):
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        self.process.wait()


class Postgres:
    def __init__(self):
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        initdb = program("initdb")
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="phf-pg-")), free_port()
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run(initdb, "-U", "phf", "-A", "trust", "-E", "UTF8", "--no-sync", self.folder)
        self.start()

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self._run(program("pg_ctl"), "-D", self.folder, "-o", options, "-l", self.folder / "log", "-w", "start")

    def stop(self):
        """Without a shutdown checkpoint, as in a crash."""
        self._run(program("pg_ctl"), "-D", self.folder, "-m", "immediate", "-w", "stop")

    def remove(self):
        if (self.folder / "postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self.folder)

    def new_database(self):
        import psycopg

        name, server = f"t{uuid4().hex}", f"postgresql://phf@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"

    def _run(self, *command):
        subprocess.run(command, user=self._user, cwd="/", check=True, stdout=subprocess.DEVNULL)
