"""The MQTT adapter. Every use of aiomqtt's private parts is here.

aiomqtt acknowledges a message on receipt, which loses it if the process dies before the commit. Here the caller
acknowledges, and only on the connection that brought the message, because packet ids mean nothing on another.
"""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Collection, Iterator
from contextlib import asynccontextmanager, suppress
from random import uniform
from typing import Any
from urllib.parse import unquote, urlsplit

import aiomqtt
from aiomqtt import MqttError
from paho.mqtt.client import MQTTMessage

from knowledge_base.errors import InputError
from monitor.feeds.sparkplug_payload import MAX_PAYLOAD_BYTES
from monitor.pipeline.admission import Message
from monitor.settings import Settings

__all__ = ["Broker", "Connection", "MqttError", "back_off"]

_MAX_UNCONFIRMED = 10_000
_CONFIRM_SECONDS = 10


class Connection:
    def __init__(self, client: aiomqtt.Client, on_message: Callable[[Message, "Connection"], None]) -> None:
        self._client, self._paho = client, client._client
        self._unconfirmed: dict[int, Callable[[], None] | None] = {}
        self._all_confirmed = asyncio.Event()
        self._all_confirmed.set()

        def received(_client: object, _data: object, message: MQTTMessage) -> None:
            payload = bytes(message.payload[: MAX_PAYLOAD_BYTES + 1])  # enough for a reader to see that it is too large
            packet = message.mid if message.qos else 0
            on_message(Message(message.topic, payload, bool(message.retain), packet, bool(message.dup)), self)

        self._paho.manual_ack_set(True)
        self._paho.disable_logger()
        self._paho.on_message = received  # set before connecting: a session's backlog comes at once
        self._paho.on_publish = self._confirmed

    @property
    def lost(self) -> "asyncio.Future[None]":
        return self._client._disconnected

    def acknowledge(self, message: Message) -> None:
        if message.packet and not self.lost.done():
            self._paho.ack(message.packet, 1)

    def publish(
        self, topic: str, payload: bytes, retain: bool = False, qos: int = 1, then: Callable[[], None] | None = None
    ) -> None:
        """Queue a message without waiting. `then` is called when the broker has confirmed it."""
        if len(self._unconfirmed) >= _MAX_UNCONFIRMED:
            self.drop("the broker does not confirm what is published")
        if not self.lost.done():
            sent = self._paho.publish(topic, payload, qos, retain)
            if qos:
                self._unconfirmed[sent.mid] = then
                self._all_confirmed.clear()

    async def flush(self, seconds: float = _CONFIRM_SECONDS) -> None:
        """Wait until the broker has confirmed all that is published so far, or has at least caught up."""
        confirmed = asyncio.create_task(self._all_confirmed.wait())
        try:
            waits: list[asyncio.Future[Any]] = [confirmed, self.lost]
            await asyncio.wait(waits, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            if not confirmed.done():
                raise MqttError("the broker did not confirm what was published")
        finally:
            confirmed.cancel()

    @property
    def backlog(self) -> int:
        return len(self._unconfirmed)

    async def subscribe(self, filters: Collection[str], qos: int = 1) -> None:
        codes = await self._client.subscribe([(each, qos) for each in filters])
        for each, code in zip(filters, codes, strict=True):
            if code != qos:
                raise MqttError(f"the broker does not grant QoS {qos} on {each}")

    async def unsubscribe(self, filters: Collection[str]) -> None:
        if filters:
            await self._client.unsubscribe(list(filters))

    def drop(self, reason: str) -> None:
        if not self.lost.done():
            self.lost.set_exception(MqttError(reason))

    def _confirmed(self, _client: object, _data: object, packet: int, _code: object, _properties: object) -> None:
        if then := self._unconfirmed.pop(packet, None):
            then()
        if not self._unconfirmed:
            self._all_confirmed.set()

    def _close(self) -> None:
        """aiomqtt leaves the socket open after a failed handshake or an error in reading."""
        self._paho._sock_close()
        for future in (self.lost, self._client._connected):
            if not future.done():
                future.cancel()
            elif not future.cancelled():
                future.exception()


class Broker:
    def __init__(self, settings: Settings) -> None:
        try:
            url = urlsplit(settings.broker)
            port = url.port or (8883 if url.scheme == "mqtts" else 1883)
            if url.scheme not in ("mqtt", "mqtts") or not url.hostname or url.path.strip("/") or url.fragment:
                raise ValueError
        except ValueError:
            raise InputError("broker: expected mqtt://HOST:PORT or mqtts://HOST:PORT") from None
        self.name = f"{url.hostname}:{port}"
        self._options: dict[str, Any] = {
            "hostname": url.hostname,
            "port": port,
            "username": settings.mqtt_username or (url.username and unquote(url.username)),
            "password": settings.mqtt_password or (url.password and unquote(url.password)),
            "tls_context": _tls(settings, url.scheme == "mqtts"),
            "keepalive": min(max(round(settings.mqtt_keepalive_seconds), 1), 65535),
            "socket_options": [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        }

    @asynccontextmanager
    async def connect(
        self, on_message: Callable[[Message, Connection], None], session: str | None = None, will: str | None = None
    ) -> AsyncIterator[Connection]:
        """With `session`, the broker queues messages while we are away. `will` is set to "offline" if we vanish."""
        client = aiomqtt.Client(
            identifier=session,
            clean_session=session is None,
            will=aiomqtt.Will(will, b"offline", 1, True) if will else None,
            max_inflight_messages=0,  # the publisher bounds them; behind paho's 20, an alert would queue
            **self._options,
        )
        connection = Connection(client, on_message)
        try:
            await client.__aenter__()
            try:
                yield connection
            finally:
                if will:  # a clean goodbye cancels the will
                    connection.publish(will, b"offline", retain=True)
                    with suppress(MqttError):
                        await connection.flush(2)
                client.timeout = 2
                with suppress(MqttError):
                    await client.__aexit__(None, None, None)
        finally:
            connection._close()


def back_off(first: float = 0.2, longest: float = 5.0) -> Iterator[float]:
    """Ever longer pauses, spread so that many facilities do not all come back at once."""
    pause = first
    while True:
        yield pause * uniform(0.7, 1)
        pause = min(pause * 2, longest)


def _tls(settings: Settings, wanted: bool) -> ssl.SSLContext | None:
    if not wanted:
        if settings.mqtt_ca_file or settings.mqtt_cert_file:
            raise InputError("broker: certificates are set, but the URL is not mqtts://")
        return None
    try:
        context = ssl.create_default_context(cafile=settings.mqtt_ca_file)
    except OSError as error:
        raise InputError(f"mqtt_ca_file {settings.mqtt_ca_file}: {error}") from None
    if settings.mqtt_insecure:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    if settings.mqtt_cert_file:
        try:
            context.load_cert_chain(settings.mqtt_cert_file, settings.mqtt_key_file, settings.mqtt_key_password or "")
        except OSError as error:
            raise InputError(f"mqtt_cert_file {settings.mqtt_cert_file}, or its key: {error}") from None
    return context
