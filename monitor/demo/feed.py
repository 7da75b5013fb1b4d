"""A simulated shift: raw sensors, a Sparkplug node and operator events, with the monitor's answers narrated."""

import asyncio
import time
from itertools import count
from math import sin
from typing import Any, NamedTuple
from uuid import uuid4

import orjson

from knowledge_base.sensors import SparkplugMetric
from monitor.feeds.sparkplug import node_message
from monitor.feeds.topics import topic
from monitor.pipeline.messages import Message
from monitor.service.facility_task import FacilityTask
from monitor.service.mqtt.client import Broker


class Scene(NamedTuple):
    story: str
    celsius: float
    vibration: float
    event: dict[str, Any] | None = None


_SHIFT = (
    Scene("A quiet shift. The jacket is at 64 °C.", 64, 2.8),
    Scene("The plant goes into forced mode.", 72, 3.4, {"type": "situation", "factors": {"operating_mode": "forced"}}),
    Scene("The jacket sensor reads 86 °C.", 86, 3.6),
    Scene("Coolant pump A fails.", 88, 3.6, {"type": "failure", "unit": "pump_a"}),
    Scene("The jacket reaches 97 °C, and Sparkplug reports high vibration.", 97, 8.2),
    Scene(
        "The crew goes back to normal mode.", 90, 4.0, {"type": "situation", "factors": {"operating_mode": "normal"}}
    ),
    Scene("Pump A is repaired, and the jacket cools to 70 °C.", 70, 3.0, {"type": "repair", "unit": "pump_a"}),
)
_SCENE_SECONDS = 4
_SLOW_SCENE_SECONDS = 20  # after the first round, so that there is time to look at the page


async def play(broker: Broker, task: FacilityTask) -> None:
    def tell_alert(message: Message, _: object) -> None:
        alert = orjson.loads(message.payload)
        figures = f"{alert['probability']:.2e} against a limit of {alert['limit']:.2e}"
        say(f"  {'!! ALARM' if alert['state'] == 'raised' else 'ok CLEARED'} {alert['label']}: {figures}")
        if alert["state"] == "raised":
            say(f"     {alert['advice']['summary']}")

    source, messages = SparkplugMetric(group="plant", node="reactor-7", metric="Agitator/Vibration"), count()
    async with broker.connect(tell_alert) as connection:
        await connection.subscribe([topic(task.name, "alerts")], qos=0)
        for shift in count():
            for scene in _SHIFT:
                say(scene.story)
                if scene.event:
                    connection.publish(topic(task.name, "events"), orjson.dumps({"id": uuid4().hex, **scene.event}))
                for second in range(_SLOW_SCENE_SECONDS if shift else _SCENE_SECONDS):
                    connection.publish("plant/reactor-7/tt101", b"%.1f" % (scene.celsius + sin(second) / 2), qos=0)
                    vibration, milliseconds = scene.vibration + sin(second) / 10, time.time_ns() // 1_000_000
                    connection.publish(*node_message(source, vibration, next(messages), milliseconds), qos=0)
                    await asyncio.sleep(1)
                    if second == 1 and (snapshot := task.snapshot(detail=False)):
                        risks = snapshot.accidents.items()
                        say(
                            "  "
                            + "   ".join(
                                f"{name} {a.probability:.2e} ({a.level}{', extrapolated' if a.extrapolated else ''})"
                                for name, a in risks
                            )
                        )
            if not shift:
                say("The shift now repeats, more slowly. Ctrl-C stops the demo.")


def say(text: str) -> None:
    print(time.strftime("%H:%M:%S"), text, flush=True)
