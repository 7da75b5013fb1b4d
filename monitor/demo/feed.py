"""A simulated shift: raw sensors, a Sparkplug node and operator events, with the monitor's answers narrated."""

import asyncio
import time
from itertools import count
from math import sin
from typing import NamedTuple
from uuid import uuid4

import orjson

from knowledge_base.sensors import SparkplugMetric
from monitor.advice.wording import ratio_to_limit
from monitor.core.results import Json
from monitor.core.times import HOUR, timestamp
from monitor.feeds.sparkplug import node_message
from monitor.feeds.topics import topic
from monitor.pipeline.messages import Message
from monitor.service.facility_task import FacilityTask
from monitor.service.mqtt.client import Broker
from monitor.service.mqtt.connection import Connection


class Scene(NamedTuple):
    story: str
    celsius: float
    vibration: float = 2.8
    event: Json | None = None
    permit_hours: int | None = None
    """How long its outage is announced for."""


_BYPASS = {"unit": "scrubber", "permit": "PTW-0417", "by": "day crew"}
_FORCED = {"type": "situation", "factors": {"operating_mode": "forced"}}
_NORMAL = {"type": "situation", "factors": {"operating_mode": "normal"}}
_SHIFT = (
    Scene("A quiet shift. The jacket is at 64 °C.", celsius=64),
    Scene(
        "The scrubber is bypassed for two hours, under a permit.",
        celsius=64,
        event={"type": "outage", **_BYPASS, "note": "New packing"},
        permit_hours=2,
    ),
    Scene("Coolant pump A is taken out, without a permit.", celsius=72, event={"type": "outage", "unit": "pump_a"}),
    Scene("The jacket sensor reads 86 °C.", celsius=86),
    Scene("The jacket reaches 97 °C.", celsius=97),
    Scene("The scrubber's permit is closed.", celsius=97, event={"type": "outage_end", **_BYPASS}),
    Scene("Pump A is back, and the jacket cools.", celsius=70, event={"type": "outage_end", "unit": "pump_a"}),
    Scene("In forced mode, Sparkplug reports high vibration.", celsius=72, vibration=8.2, event=_FORCED),
    Scene("The crew goes back to normal mode.", celsius=66, event=_NORMAL),
)
_SCENE_SECONDS = 4
_SLOW_SCENE_SECONDS = 20
"""After the first round, so that there is time to look at the page."""
_VIBRATION = SparkplugMetric(group="plant", node="reactor-7", metric="Agitator/Vibration")


async def play(broker: Broker, task: FacilityTask) -> None:
    message_numbers = count()
    async with broker.connect(_tell_alert) as connection:
        await connection.subscribe([topic(task.name, "alerts")], qos=0)
        for shift in count():
            for scene in _SHIFT:
                say(scene.story)
                _send_event(connection, scene, task)
                for second in range(_SLOW_SCENE_SECONDS if shift else _SCENE_SECONDS):
                    _send_readings(connection, scene, wobble=sin(second), number=next(message_numbers))
                    await asyncio.sleep(1)
                    if second == 1:
                        _tell_figures(task)
            if not shift:
                say("The shift now repeats, more slowly. Ctrl-C stops the demo.")


def say(text: str) -> None:
    print(time.strftime("%H:%M:%S"), text, flush=True)


def _send_event(connection: Connection, scene: Scene, task: FacilityTask) -> None:
    if scene.event is None:
        return
    event = {"id": uuid4().hex, **scene.event}
    if scene.permit_hours:
        event["until"] = timestamp(task.clock.now() + scene.permit_hours * HOUR)
    connection.publish(topic(task.name, "events"), orjson.dumps(event))


def _send_readings(connection: Connection, scene: Scene, wobble: float, number: int) -> None:
    connection.publish("plant/reactor-7/tt101", b"%.1f" % (scene.celsius + wobble / 2), qos=0)
    milliseconds = time.time_ns() // 1_000_000
    connection.publish(*node_message(_VIBRATION, scene.vibration + wobble / 10, number, milliseconds), qos=0)


def _tell_figures(task: FacilityTask) -> None:
    if snapshot := task.snapshot(detail=False):
        figures = (
            f"{each.label}: {ratio_to_limit(each.probability / each.limit)}" for each in snapshot.accidents.values()
        )
        say(f"  {'; '.join(figures)}")


def _tell_alert(message: Message, _: object) -> None:
    alert = orjson.loads(message.payload)
    figure = f"{alert['label']}: {ratio_to_limit(alert['probability'] / alert['limit'])}"
    if alert["state"] == "cleared":
        say(f"  ok CLEARED {figure}")
    elif alert["priority"] == "planned":
        say(f"  -- PLANNED {figure}")
    else:
        say(f"  !! ALARM {figure}")
        say(f"     {alert['advice']['summary']}")
