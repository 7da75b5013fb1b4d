"""The fault run's links must last through hundreds of connections."""

import socket
from contextlib import closing
from pathlib import Path

from tests.support.servers import Link, eventually


def open_descriptors():
    return len(list(Path("/dev/fd").iterdir()))


def test_a_link_closes_the_sockets_of_connections_that_have_ended(mosquitto):
    with closing(Link(mosquitto.port)) as link:
        before = open_descriptors()
        link.cut()
        for _ in range(20):
            with socket.create_connection(("127.0.0.1", link.port)) as client:
                client.sendall(b"hello")
                assert client.recv(1) == b""
        eventually(lambda: open_descriptors() <= before, seconds=10)
