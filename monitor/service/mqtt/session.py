"""One facility's persistent session at the broker: connecting again and again, and keeping its subscriptions right."""

import asyncio
from contextlib import suppress
from typing import NamedTuple

from monitor.feeds.topics import retained_topics, topic
from monitor.service.inbox import Inbox
from monitor.service.logs import facility_log
from monitor.service.mqtt.client import Broker, Connection, MqttError, back_off
from monitor.service.mqtt.hang_ups import HangUps
from monitor.service.mqtt.publisher import Publisher
from monitor.service.readiness import Readiness
from monitor.service.stepper import Stepper
from monitor.settings import Settings

_STEADY_SECONDS = 30  # a connection that lasted this long starts the back-off anew


class Session(NamedTuple):
    """Lives in the event loop."""

    name: str
    broker: Broker
    settings: Settings
    stepper: Stepper
    inbox: Inbox
    publisher: Publisher
    readiness: Readiness

    async def stay_connected(self) -> None:
        client_id, pauses, clock = self.settings.mqtt_client_prefix + self.name, back_off(), self.stepper.clock
        hang_ups = HangUps(clock.monotonic)
        await self.stepper.await_first_results()
        while True:
            await self.stepper.tick()  # proves ownership: connecting would throw a new owner off the session
            began = clock.monotonic()
            try:
                async with self.broker.connect(
                    self.inbox.receive, client_id, topic(self.name, "status"), hang_ups
                ) as connection:
                    try:
                        self.publisher.attach(connection)
                        await self._follow_revisions(connection)
                    finally:
                        self.publisher.attach(None)
                        self.stepper.next.disconnected = True
            except (MqttError, OSError) as error:
                self.readiness.fault("broker", f"broker {self.broker.name}: {error}")
            if clock.monotonic() - began > _STEADY_SECONDS:
                pauses = back_off()
            await asyncio.sleep(next(pauses))

    async def drop_flooded(self, flooded: Connection) -> None:
        reason = "more messages came than memory may hold; the broker will send them again"
        self.readiness.fault("broker", reason)
        with suppress(MqttError):  # the status follows the acknowledgements, so its confirmation covers them too
            await flooded.flush()
        flooded.drop(reason)
        self.inbox.flooded = None

    async def _follow_revisions(self, connection: Connection) -> None:
        """Keep the broker's subscriptions and retained topics to those of the plant, until the connection is lost."""
        followed, facility, log = 0, self.stepper.facility, facility_log(self.name)
        while not connection.lost.done():
            assert facility and facility.view
            if (model := facility.view.model).revision != followed:
                filters, record, followed = facility.filters, facility.record, model.revision
                if refused := await connection.subscribe(filters, least_qos=1):
                    raise MqttError(next(iter(refused.values())))
                await connection.unsubscribe(set(record.subscriptions) - set(filters))
                for removed in set(record.retained) - set(retained_topics(model.plant)):
                    connection.publish(removed, b"", retain=True)
                await connection.flush()
                self.stepper.next.tidied = followed
                log.info("watching revision %d through broker %s", followed, self.broker.name)
                if (
                    any(each.sparkplug for each in model.plant.sensors.values())
                    and not self.settings.sparkplug_commands
                ):
                    log.info("sparkplug_commands is off, so Sparkplug sensors are stale until their next birth")
                self.readiness.recover("broker")
                self.stepper.ask_for_tick()
            await asyncio.wait([connection.lost], timeout=0.25)
        raise MqttError(connection.lost.result())
