"""A broker as the settings describe it, and connecting to it."""

import ssl
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, suppress
from random import uniform
from typing import Any
from urllib.parse import unquote, urlsplit
from uuid import uuid4

import aiomqtt
from aiomqtt import MqttError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from knowledge_base.errors import InputError
from monitor.core.settings import Settings
from monitor.pipeline.admission import Message
from monitor.service.mqtt.connection import NO_QOS_1, NO_RETAIN, Abandoned, Connection, HungUp
from monitor.service.mqtt.hang_ups import HangUps

__all__ = ["Broker", "Connection", "MqttError", "back_off"]

NEVER = 0xFFFFFFFF  # as a session's expiry

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}

Receiver = Callable[[Message, Connection], None]


class Broker:
    """Holds no connection, so all facilities share one."""

    def __init__(self, settings: Settings) -> None:
        try:
            url = urlsplit(settings.broker)
            port, is_websocket = url.port or _PORTS[url.scheme], url.scheme in ("ws", "wss")
            if url.scheme not in _PORTS or not url.hostname or url.fragment or "@" in url.path + url.query:
                raise ValueError
            if url.path.strip("/") and not is_websocket:
                raise ValueError
        except (ValueError, KeyError):
            raise InputError("broker: expected mqtt[s]://HOST:PORT or ws[s]://HOST:PORT/PATH") from None
        self.name = f"{url.hostname}:{port}"
        self.may_count_drops = True  # unless it is known to have no $SYS topics
        self.speaks_5 = settings.mqtt_version == "5"
        if settings.mqtt_session_expiry_seconds and not self.speaks_5:
            raise InputError("mqtt_session_expiry_seconds needs mqtt_version 5; under 3.1.1 the broker decides")
        self.session_expiry = settings.mqtt_session_expiry_seconds or NEVER
        self._prefix = settings.mqtt_client_prefix
        self._options: dict[str, Any] = {
            "hostname": url.hostname,
            "port": port,
            "username": settings.mqtt_username or (url.username and unquote(url.username)),
            "password": settings.mqtt_password or (url.password and unquote(url.password)),
            "tls_context": _tls(settings, url.scheme in ("mqtts", "wss")),
            "keepalive": min(max(round(settings.mqtt_keepalive_seconds), 1), 65535),
            "max_inflight_messages": 0,  # the connection bounds them
        }
        if is_websocket:
            path = url._replace(scheme="", netloc="", path=url.path or "/mqtt").geturl()
            self._options |= {"transport": "websockets", "websocket_path": path}

    @asynccontextmanager
    async def connect(
        self, on_message: Receiver, session: str | None = None, will: str | None = None, hang_ups: HangUps | None = None
    ) -> AsyncIterator[Connection]:
        """With `session`, the broker queues messages while we are away. `will` is set to "offline" if we vanish."""
        last_words = aiomqtt.Will(will, b"offline", 1, True) if will else None
        try:
            connection = await self._open(on_message, session, last_words, hang_ups or HangUps())
        except HungUp:
            if will and (cause := await self._what_it_lacks(session, will)):
                raise Abandoned(cause) from None
            raise
        try:
            if getattr(connection.granted, "MaximumQoS", 1) < 1:
                raise Abandoned(NO_QOS_1)
            if will and not getattr(connection.granted, "RetainAvailable", True):
                raise Abandoned(NO_RETAIN)
            try:
                yield connection
            finally:
                if will:  # a clean goodbye cancels the will
                    connection.publish(will, b"offline", retain=True)
                    with suppress(MqttError):
                        await connection.flush(2)
                await connection.disconnect()
        finally:
            connection.close()

    async def _open(
        self, on_message: Receiver, session: str | None, will: aiomqtt.Will | None, hang_ups: HangUps
    ) -> Connection:
        protocol: dict[str, Any] = {"clean_session": session is None}
        if self.speaks_5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = self.session_expiry if session else 0
            protocol = {"protocol": aiomqtt.ProtocolVersion.V5, "clean_start": not session, "properties": properties}
        identifier = session or self._prefix + uuid4().hex[:11]  # not every broker assigns one, or takes over 23 bytes
        client = aiomqtt.Client(identifier=identifier, will=will, **protocol, **self._options)
        connection = Connection(client, on_message, hang_ups)
        try:
            await connection.open()
        except BaseException:
            connection.close()
            raise
        return connection

    async def _what_it_lacks(self, session: str | None, will: str) -> str | None:
        """Under MQTT 3.1.1 a broker hangs up on a will that it cannot keep. Ask for one thing more at a time."""
        for qos, retain, cause in (0, False, None), (1, False, NO_QOS_1), (1, True, NO_RETAIN):
            try:
                probe = await self._open(
                    lambda *_: None, session, aiomqtt.Will(will, b"offline", qos, retain), HangUps()
                )
            except MqttError as error:
                return cause if isinstance(error, HungUp) else None
            try:
                await probe.disconnect()
            finally:
                probe.close()
        return None


def back_off(first: float = 0.2, longest: float = 5.0) -> Iterator[float]:
    """Ever longer pauses, spread so that many facilities do not all come back at once."""
    pause = first
    while True:
        yield pause * uniform(0.7, 1)
        pause = min(pause * 2, longest)


def _tls(settings: Settings, wanted: bool) -> ssl.SSLContext | None:
    if not wanted:
        if settings.mqtt_ca_file or settings.mqtt_cert_file or settings.mqtt_alpn:
            raise InputError("broker: certificates or ALPN are set, but the URL is neither mqtts:// nor wss://")
        return None
    try:
        context = ssl.create_default_context(cafile=settings.mqtt_ca_file)
    except OSError as error:
        raise InputError(f"mqtt_ca_file {settings.mqtt_ca_file}: {error}") from None
    if settings.mqtt_alpn:
        context.set_alpn_protocols([settings.mqtt_alpn])
    if settings.mqtt_insecure:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    if settings.mqtt_cert_file:
        try:
            context.load_cert_chain(settings.mqtt_cert_file, settings.mqtt_key_file, settings.mqtt_key_password or "")
        except OSError as error:
            raise InputError(f"mqtt_cert_file {settings.mqtt_cert_file}, or its key: {error}") from None
    return context
