"""Real servers for tests and benchmarks, on free loopback ports."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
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

    def deny(self, *topics):
        self.allow_only(*(f"pattern deny {topic}" for topic in topics), "pattern readwrite #", "pattern read $SYS/#")

    def allow_only(self, *rules):
        """Rewrite the file `acl`, if the settings name it, and wait until the broker has read it."""
        (self.folder / "acl").write_text("".join(f"{rule}\n" for rule in rules))
        reloads = self.log().count("Reloading config")
        self.process.send_signal(signal.SIGHUP)
        eventually(lambda: self.log().count("Reloading config") > reloads)

    def log(self):
        return (self.folder / "log").read_text()

    def forget_sessions(self):
        """While it is stopped."""
        (self.folder / "mosquitto.db").unlink()

    def save(self):
        """Have it write its sessions to disk now."""
        saves = self.log().count("Saving in-memory database")
        self.process.send_signal(signal.SIGUSR1)
        eventually(lambda: self.log().count("Saving in-memory database") > saves)
        eventually(lambda: not (self.folder / "mosquitto.db.new").exists() and (self.folder / "mosquitto.db").exists())

    def kill(self):
        """It loses all that came since it last saved."""
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        self.process.wait()


class Link:
    """A way to a loopback port that a test can cut, as a cable (silently) or as a firewall (with a reset)."""

    def __init__(self, port):
        self.port, self._target = free_port(), port
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.forward = lambda data, upstream: data  # or other bytes, or None to close the connection
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._sockets = set()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self, silently=False):
        self.forward = lambda data, upstream: b"" if silently else None
        if not silently:
            self._reset(self._sockets)

    def mend(self):
        self._reset(self._sockets)
        self.forward = lambda data, upstream: data

    def close(self):
        self._reset([self._listener, *self._sockets])
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                try:
                    far = socket.create_connection(("127.0.0.1", self._target))
                except OSError:
                    near.close()
                    continue
                threading.Thread(target=self._carry, args=(near, far), daemon=True).start()

    def _carry(self, near, far):
        """Close both sockets in the end. paho cannot use a descriptor above 1023, so a leak would stop its clients."""
        with near, far:
            for each in near, far:
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._sockets |= {near, far}
            downstream = threading.Thread(target=self._pump, args=(far, near, False), daemon=True)
            downstream.start()
            self._pump(near, far, True)
            downstream.join()
            self._sockets -= {near, far}

    def _pump(self, source, sink, upstream):
        with suppress(OSError):
            while (data := source.recv(65536)) and (data := self.forward(data, upstream)) is not None:
                sink.sendall(data)
        self._reset([source, sink])

    @staticmethod
    def _reset(sockets):
        for each in list(sockets):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)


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

    def new_database(self, encoding="UTF8"):
        import psycopg

        name, server = f"t{uuid4().hex}", f"postgresql://phf@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
        return f"{server}/{name}"

    def empty(self, url):
        """Replace a database by an empty one of the same name."""
        import psycopg

        server, _, name = url.rpartition("/")
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
            connection.execute(f"CREATE DATABASE {name}")

    @contextmanager
    def pgbouncer(self, url):
        """The URL of the same database through PgBouncer in session mode."""
        port, config, users = free_port(), self.folder / "pgbouncer.ini", self.folder / "pgbouncer.users"
        users.write_text('"phf" ""\n')
        config.write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.port}\n[pgbouncer]\npool_mode = session\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = trust\nauth_file = {users}\n"
        )
        with subprocess.Popen([program("pgbouncer"), "--quiet", config], user=self._user, cwd="/") as process:
            try:
                eventually(lambda: listening(port))
                yield url.replace(f":{self.port}/", f":{port}/")
            finally:
                process.kill()

    def _run(self, *command):
        subprocess.run(command, user=self._user, cwd="/", check=True, stdout=subprocess.DEVNULL)


def broker_settings(*lines):
    return pytest.mark.parametrize("mosquitto", lines, indirect=True)
