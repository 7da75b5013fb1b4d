import asyncio
import random
import socket
from dataclasses import replace

import pytest

from monitor.service.mqtt.client import Broker
from monitor.settings import Settings


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_packets_of_any_size_arrive_whole_and_in_order_through_a_socket_that_fills(mosquitto, version):
    chance = random.Random(0)
    sent = [chance.randbytes(chance.choice([0, 1, 120, 130, 16_380, 70_000])) for _ in range(300)]
    heard = []

    def receive(message, connection):
        heard.append(message.payload)
        connection.acknowledge(message)

    async def echo():
        async with Broker(replace(Settings(), broker=mosquitto.url, mqtt_version=version)).connect(
            receive
        ) as connection:
            connection._paho.socket().setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
            await connection.subscribe(["echo"])
            for payload in sent:
                connection.publish("echo", payload)
            await connection.flush(60)
            while len(heard) < len(sent):
                await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(echo(), 120))
    assert heard == sent
