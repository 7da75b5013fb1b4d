"""The broker that the settings describe, and how to connect to it."""

import asyncio
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple
from urllib.parse import SplitResult, unquote, urlsplit
from uuid import uuid4

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from knowledge_base.errors import InputError
from monitor.core.settings import Settings
from monitor.service.mqtt.connection import Connection, Receiver
from monitor.service.mqtt.errors import NO_QOS_1, NO_RETAIN, Abandoned, HungUp, MqttError
from monitor.service.mqtt.hang_ups import HangUps

OFFLINE = b"offline"

_NEVER_EXPIRES = 0xFFFFFFFF
_LONGEST_KEEPALIVE_SECONDS = 65535
_LAST_WORDS_SECONDS = 2


class _Scheme(NamedTuple):
    """What the beginning of a broker's URL says about the way to it."""

    default_port: int
    has_tls: bool
    is_websocket: bool


_SCHEMES = {
    "mqtt": _Scheme(default_port=1883, has_tls=False, is_websocket=False),
    "mqtts": _Scheme(default_port=8883, has_tls=True, is_websocket=False),
    "ws": _Scheme(default_port=80, has_tls=False, is_websocket=True),
    "wss": _Scheme(default_port=443, has_tls=True, is_websocket=True),
}


class _TrialWill(NamedTuple):
    """A will to offer to a broker that has hung up on ours, and what the broker lacks if it hangs up on this one."""

    qos: int
    retain: bool
    lack: str | None


_TRIAL_WILLS = (
    _TrialWill(qos=0, retain=False, lack=None),
    _TrialWill(qos=1, retain=False, lack=NO_QOS_1),
    _TrialWill(qos=1, retain=True, lack=NO_RETAIN),
)


class Broker:
    """Makes connections. It holds none itself, so all facilities share one."""

    def __init__(self, settings: Settings) -> None:
        url = _checked_url(settings.broker)
        scheme = _SCHEMES[url.scheme]
        port = url.port or scheme.default_port
        self.name = f"{url.hostname}:{port}"
        self.may_count_drops = True
        """False for a broker that is known to have no $SYS topics."""
        self.speaks_5 = settings.mqtt_version == "5"
        if settings.mqtt_session_expiry_seconds and not self.speaks_5:
            raise InputError("mqtt_session_expiry_seconds needs mqtt_version 5; under 3.1.1 the broker decides")
        self.session_expiry = settings.mqtt_session_expiry_seconds or _NEVER_EXPIRES
        self._client_prefix = settings.mqtt_client_prefix
        self._options: dict[str, Any] = {
            "hostname": url.hostname,
            "port": port,
            "username": settings.mqtt_username or (url.username and unquote(url.username)),
            "password": settings.mqtt_password or (url.password and unquote(url.password)),
            "tls_context": _tls_context(settings, scheme),
            "keepalive": min(max(round(settings.mqtt_keepalive_seconds), 1), _LONGEST_KEEPALIVE_SECONDS),
            "max_inflight_messages": 0,  # no limit here, since the connection keeps its own
        }
        if scheme.is_websocket:
            self._options["transport"] = "websockets"
            self._options["websocket_path"] = url._replace(scheme="", netloc="", path=url.path or "/mqtt").geturl()

    @asynccontextmanager
    async def connect(
        self,
        on_message: Receiver,
        session: str | None = None,
        status_topic: str | None = None,
        hang_ups: HangUps | None = None,
    ) -> AsyncIterator[Connection]:
        """Give a connection that lasts as long as the block, unless it is lost before.

        `session` is a client id under which the broker is to queue messages while we are away. `status_topic` is set
        to "offline" when we leave or vanish. `hang_ups` is what earlier connections have learnt of the broker.
        """
        will = None
        if status_topic:
            will = aiomqtt.Will(status_topic, OFFLINE, qos=1, retain=True)
        try:
            connection = await self._open(on_message, session, will, hang_ups or HangUps())
        except HungUp:
            if status_topic and (lack := await self._find_lack(session, status_topic)):
                raise Abandoned(lack) from None
            raise
        try:
            _check_granted(connection, needs_retain=will is not None)
            try:
                yield connection
            finally:
                if status_topic:
                    await _say_offline(connection, status_topic)
                await connection.disconnect()
        finally:
            connection.close()

    async def _open(
        self, on_message: Receiver, session: str | None, will: aiomqtt.Will | None, hang_ups: HangUps
    ) -> Connection:
        # Not every broker assigns a client id, or takes one of over 23 bytes.
        client_id = session or self._client_prefix + uuid4().hex[:11]
        session_options = self._session_options(is_persistent=session is not None)
        client = aiomqtt.Client(identifier=client_id, will=will, **session_options, **self._options)
        connection = Connection(client, on_message, hang_ups)
        try:
            await connection.open()
        except BaseException:
            connection.close()
            raise
        return connection

    def _session_options(self, is_persistent: bool) -> dict[str, Any]:
        if not self.speaks_5:
            return {"clean_session": not is_persistent}
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval = self.session_expiry if is_persistent else 0
        return {"protocol": aiomqtt.ProtocolVersion.V5, "clean_start": not is_persistent, "properties": properties}

    async def _find_lack(self, session: str | None, status_topic: str) -> str | None:
        """Find out what the broker lacks, by asking for one thing more at a time.

        Under MQTT 3.1.1 a broker hangs up on a will that it cannot keep, and gives no reason.
        """
        for trial in _TRIAL_WILLS:
            will = aiomqtt.Will(status_topic, OFFLINE, qos=trial.qos, retain=trial.retain)
            try:
                connection = await self._open(lambda *_: None, session, will, HangUps())
            except HungUp:
                return trial.lack
            except MqttError:
                return None
            try:
                await connection.disconnect()
            finally:
                connection.close()
        return None


def _check_granted(connection: Connection, needs_retain: bool) -> None:
    """Refuse an MQTT 5 broker that says it lacks what we need."""
    if getattr(connection.granted, "MaximumQoS", 1) < 1:
        raise Abandoned(NO_QOS_1)
    if needs_retain and not getattr(connection.granted, "RetainAvailable", True):
        raise Abandoned(NO_RETAIN)


async def _say_offline(connection: Connection, status_topic: str) -> None:
    """Publish what the will would have said, since a clean goodbye cancels it."""
    connection.publish(status_topic, OFFLINE, retain=True)
    with suppress(MqttError, TimeoutError):
        async with asyncio.timeout(_LAST_WORDS_SECONDS):  # a backlog must not hold up our leaving
            await connection.flush()


def _checked_url(text: str) -> SplitResult:
    """Split a broker's URL. The error does not quote it, since it may hold a password."""
    error = InputError("broker: expected mqtt[s]://HOST:PORT or ws[s]://HOST:PORT/PATH")
    try:
        url = urlsplit(text)
        _ = url.port  # reading it checks it
    except ValueError:
        raise error from None
    if url.scheme not in _SCHEMES or not url.hostname:
        raise error
    has_unescaped_password = bool(url.fragment) or "@" in url.path + url.query
    has_needless_path = bool(url.path.strip("/")) and not _SCHEMES[url.scheme].is_websocket
    if has_unescaped_password or has_needless_path:
        raise error
    return url


def _tls_context(settings: Settings, scheme: _Scheme) -> ssl.SSLContext | None:
    if not scheme.has_tls:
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
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    if settings.mqtt_cert_file:
        password = settings.mqtt_key_password or ""  # with None, OpenSSL would ask for it on the terminal
        try:
            context.load_cert_chain(settings.mqtt_cert_file, keyfile=settings.mqtt_key_file, password=password)
        except OSError as error:
            raise InputError(f"mqtt_cert_file {settings.mqtt_cert_file}, or its key: {error}") from None
    return context
