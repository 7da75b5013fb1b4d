import asyncio
from contextlib import closing
from dataclasses import replace
from time import sleep

import pytest

from monitor.core.settings import Settings
from monitor.service.mqtt.client import Broker
from monitor.service.mqtt.errors import MqttError
from monitor.service.mqtt.hang_ups import Request
from monitor.service.mqtt.packets import Packet, Unanswered
from tests.support.daemon import Plant

BACKLOG = 600


def test_an_answer_behind_a_backlog_is_waited_for(mosquitto):
    broker = Broker(replace(Settings(), broker=mosquitto.url))
    heard = []

    def receive_slowly(message, connection):
        sleep(0.003)
        heard.append(message)

    async def ask_behind_a_backlog():
        async with broker.connect(receive_slowly) as connection:
            await connection.subscribe(["events"])
            with closing(Plant(mosquitto.port, None)) as plant:  # this holds up the loop, so nothing is read
                for number in range(BACKLOG):
                    plant.publish("events", number, qos=0)  # no version of Mosquitto limits these in flight
                plant.publish("elsewhere", "the broker has them all")
            connection.publish("probe", b"")
            await connection.flush(seconds=1)
            return len(heard)

    assert asyncio.run(ask_behind_a_backlog()) == BACKLOG


@pytest.mark.parametrize("messages_a_turn", [0, 10_000], ids=["silent", "sending without end"])
def test_a_broker_that_never_answers_is_given_up(messages_a_turn):
    async def wait_in_vain():
        unanswered = Unanswered(lost=asyncio.get_running_loop().create_future())
        request = Request(verb="publish", topic="probe")
        unanswered.add(Packet(requests=[request], send=lambda: 1, on_answer=lambda code: None))
        flush = asyncio.create_task(unanswered.flush(seconds=0.05))
        while not flush.done():
            for _ in range(messages_a_turn):
                unanswered.note_message()
            await asyncio.sleep(0.01)
        await flush

    with pytest.raises(MqttError, match=r"no answer within .* to probe"):
        asyncio.run(asyncio.wait_for(wait_in_vain(), 60))
