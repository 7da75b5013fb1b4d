import asyncio
import random
import signal
import socket
from dataclasses import replace

import pytest

from monitor.core.settings import Settings
from monitor.service.mqtt import paho_private
from monitor.service.mqtt.client import Broker
from tests.support.servers import Mosquitto, eventually, free_port, listening


@pytest.mark.parametrize(("scheme", "version"), [("mqtt", "3.1.1"), ("mqtt", "5"), ("ws", "3.1.1")])
def test_packets_of_any_size_arrive_whole_and_in_order_through_a_socket_that_fills(tmp_path, scheme, version):
    chance, port = random.Random(0), free_port()
    sent = [chance.randbytes(chance.choice([0, 1, 120, 130, 4000, 16_380])) for _ in range(150)]
    heard = []
    protocol = "protocol websockets\nsocket_domain ipv4" if scheme == "ws" else ""
    broker = Mosquitto(tmp_path, f"allow_anonymous true\nlistener {port} 127.0.0.1\n{protocol}")

    def receive(message, connection):
        heard.append(message.payload)
        connection.acknowledge(message)

    async def echo():
        settings = replace(Settings(), broker=f"{scheme}://127.0.0.1:{port}", mqtt_version=version)
        async with Broker(settings).connect(receive) as connection:
            tcp = paho_private.tcp_socket(connection._paho)
            tcp.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
            await connection.subscribe(["echo"])
            broker.process.send_signal(signal.SIGSTOP)
            for payload in sent:
                connection.publish("echo", payload)
            await asyncio.sleep(0.3)
            broker.process.send_signal(signal.SIGCONT)
            await connection.flush(60)
            while len(heard) < len(sent):
                await asyncio.sleep(0.01)

    try:
        eventually(lambda: listening(port))
        asyncio.run(asyncio.wait_for(echo(), 120))
    finally:
        broker.stop()
    assert heard == sent
