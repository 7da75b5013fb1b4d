"""One connection to the broker. Every use of aiomqtt's private parts is here.

aiomqtt acknowledges a message on receipt, which loses it if the process dies before the commit. Here the caller
acknowledges, and only on the connection that brought the message, because packet ids mean nothing on another. aiomqtt
also hides what the broker says in CONNACK and PUBACK.
"""

import asyncio
import socket
from collections import deque
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from typing import Any, NamedTuple

import aiomqtt
from aiomqtt import MqttError
from paho.mqtt.client import ConnectFlags, DisconnectFlags, MQTTMessage
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from monitor.feeds.sparkplug_payload import MAX_PAYLOAD_BYTES
from monitor.pipeline.admission import Message
from monitor.service.mqtt.hang_ups import HangUps, Request
from monitor.service.mqtt.wire import Wire

NO_RETAIN = "it keeps no retained messages, which the figures and the status need"
NO_QOS_1 = "it does not offer QoS 1, without which events and alerts can be lost"

_MAX_UNANSWERED = 10_000
_ANSWER_SECONDS = 10
_CAREFUL_SECONDS = 5
_AFTERMATH_SECONDS = 0.03  # Mosquitto can answer a forbidden publish, and then hang up
_FILTERS_AT_ONCE = 8  # AWS IoT Core allows no more
_PUBLISH_OVERHEAD = 10  # bytes of a packet beside its topic and payload, at most
_LINGER_SECONDS = 0.02  # within which a broker that has more to send answers an acknowledgement
_REFUSALS = {"Retain not supported": NO_RETAIN, "QoS not supported": NO_QOS_1}


class Abandoned(MqttError):
    """An attempt to connect that failed after the CONNECT, for which the broker may have made a session."""


class UnknownVersion(MqttError):
    """The broker may not speak this version of MQTT."""


class HungUp(Abandoned, UnknownVersion):
    """The broker closed the connection instead of answering the CONNECT."""


class _Packet(NamedTuple):
    """One that the broker must answer."""

    requests: Sequence[Request]
    send: Callable[[], int | None]  # gives the packet id
    answered: Callable[[Any], None]


class Connection:
    """Lives in the event loop. It is never reopened."""

    def __init__(
        self, client: aiomqtt.Client, on_message: Callable[[Message, "Connection"], None], hang_ups: HangUps
    ) -> None:
        self._loop = asyncio.get_running_loop()
        self.lost: asyncio.Future[str] = self._loop.create_future()  # with the reason
        self.session_present = False
        self.granted: Properties | None = None  # what an MQTT 5 broker says of itself
        self.unexplained_hang_up = False
        self._client, self._paho, self._on_message, self._hang_ups = client, client._client, on_message, hang_ups
        self._accepted = client._connected
        self._window = _MAX_UNANSWERED
        self._largest = inf
        self._waiting: deque[_Packet] = deque()
        self._in_flight: dict[int | None, _Packet] = {}
        self._is_careful = False
        self._last_published: tuple[Request, float] | None = None  # and when it was answered
        self._answers = 0
        self._flushes: list[tuple[int, asyncio.Future[Any]]] = []  # each with the count of answers that ends it
        self._unacknowledged, self._acknowledged_at = 0, -inf

        self._paho.manual_ack_set(True)
        self._paho.disable_logger()
        self._paho.on_connect, self._paho.on_disconnect = self._on_connack, self._on_disconnect
        Wire(self._paho, self._received)  # before connecting: a session's backlog comes at once
        self._paho.on_publish = self._paho.on_subscribe = self._paho.on_unsubscribe = self._on_answer
        client._disconnected.add_done_callback(self._on_socket_error)

    @property
    def backlog(self) -> int:
        return len(self._waiting) + len(self._in_flight)

    @property
    def is_receiving(self) -> bool:
        """Whether the broker may hold more for us: it sends only so many messages before it wants acknowledgements."""
        return self._unacknowledged > 0 or self._loop.time() - self._acknowledged_at < _LINGER_SECONDS

    async def open(self) -> None:
        try:
            await self._client.__aenter__()
        except MqttError:
            if self._accepted.cancelled():
                raise Abandoned(f"no answer to CONNECT within {self._client.timeout:g} s") from None
            raise
        tcp = getattr(self._paho.socket(), "_socket", self._paho.socket())  # a WebSocket wraps its own
        if isinstance(tcp, socket.socket):
            tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    async def disconnect(self) -> None:
        if not self.lost.done():
            self._paho.disconnect()
            await asyncio.wait([self.lost], timeout=2)

    def close(self) -> None:
        """aiomqtt leaves the socket open after a failed handshake or an error in reading."""
        self.drop("the connection was closed")
        self._paho._sock_close()
        self._accepted.cancel()

    def drop(self, reason: str) -> None:
        if not self.lost.done():
            self.lost.set_result(reason)

    def acknowledge(self, message: Message) -> None:
        if message.packet and not self.lost.done():
            self._paho.ack(message.packet, 1)
            self._unacknowledged, self._acknowledged_at = self._unacknowledged - 1, self._loop.time()

    def publish(
        self,
        topic: str,
        payload: bytes,
        retain: bool = False,
        qos: int = 1,
        then: Callable[[str | None], None] = lambda refusal: None,
    ) -> None:
        """Queue a message without waiting. At QoS 1, `then` gets None once the broker has it, or else why not."""
        request = Request("publish", topic, len(payload))

        def answered(code: ReasonCode) -> None:
            then(f"the broker refuses {request}: {code}" if code.is_failure else None)

        if len(topic.encode()) + len(payload) + _PUBLISH_OVERHEAD > self._largest:
            then(f"the broker takes packets of up to {self._largest} bytes, and so not {request}")
        elif refusal := self._hang_ups.why_withheld(request):
            then(refusal)
        elif qos:
            self._ask(_Packet([request], lambda: self._paho.publish(topic, payload, qos, retain).mid, answered))
        elif not self.lost.done():
            self._paho.publish(topic, payload, qos, retain)
            self._last_published = request, self._loop.time()

    async def deliver(self, topic: str, payload: bytes) -> None:
        """Publish, and raise if the broker says that it reaches nobody."""
        codes: list[ReasonCode] = []
        request = Request("publish", topic, len(payload))
        self._ask(_Packet([request], lambda: self._paho.publish(topic, payload, 1).mid, codes.append))
        await self.flush()
        if codes[0].is_failure:
            raise MqttError(f"it refuses {request}: {codes[0]}")
        if codes[0] == "No matching subscribers":
            raise MqttError(f"no monitor has a session for {topic}, so the message is lost; check the facility's name")

    async def subscribe(self, filters: Collection[str], qos: int = 1, least_qos: int = 0) -> dict[str, str]:
        """Gives the filters that the broker refuses, each with the cause."""
        refused = {each: why for each in filters if (why := self._hang_ups.why_withheld(Request("subscribe", each)))}

        def send(some: list[str]) -> int | None:
            return self._paho.subscribe([(each, qos) for each in some])[1]

        def answered(some: list[str], codes: list[ReasonCode]) -> None:
            for each, code in zip(some, codes, strict=False):
                if code.is_failure:
                    refused[each] = f"the broker refuses the subscription to {each}: {code}"
                elif code.value < least_qos:
                    refused[each] = f"the broker grants only QoS {code.value} on {each}, so messages could be lost"

        for some in self._in_packets([each for each in filters if each not in refused]):
            requests = [Request("subscribe", each) for each in some]
            self._ask(_Packet(requests, partial(send, some), partial(answered, some)))
            await self.flush()
        return refused

    async def unsubscribe(self, filters: Collection[str]) -> None:
        def send(some: list[str]) -> int | None:
            return self._paho.unsubscribe(some)[1]

        allowed = [each for each in filters if not self._hang_ups.why_withheld(Request("unsubscribe", each))]
        for some in self._in_packets(allowed):
            self._ask(_Packet([Request("unsubscribe", each) for each in some], partial(send, some), lambda _: None))
            await self.flush()

    async def flush(self, seconds: float = _ANSWER_SECONDS) -> None:
        """Wait until the broker has answered as many requests as are made so far."""
        if not self.backlog and not self.lost.done():
            return
        done = self._loop.create_future()
        self._flushes.append((self._answers + self.backlog, done))
        await asyncio.wait([done, self.lost], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        if self.lost.done() and not done.done():
            raise MqttError(self.lost.result())
        if not done.done():
            oldest, *_ = *self._in_flight.values(), *self._waiting
            raise MqttError(f"no answer within {seconds:g} s to {oldest.requests[0]}")

    def _in_packets(self, filters: list[str]) -> list[list[str]]:
        size = 1 if self._hang_ups.careful else _FILTERS_AT_ONCE
        return [filters[at : at + size] for at in range(0, len(filters), size)]

    def _ask(self, packet: _Packet) -> None:
        if self.backlog >= _MAX_UNANSWERED:
            self.drop("the broker does not confirm what is published")
        self._waiting.append(packet)
        self._send_waiting()

    def _send_waiting(self) -> None:
        if self._is_careful and self._just_published():
            self._loop.call_later(_AFTERMATH_SECONDS, self._send_waiting)
            return
        window = 1 if self._is_careful else self._window
        while self._waiting and len(self._in_flight) < window and not self.lost.done():
            packet = self._waiting.popleft()
            self._in_flight[packet.send()] = packet

    def _just_published(self) -> list[Request]:
        last = self._last_published
        return [last[0]] if last and self._loop.time() - last[1] < _AFTERMATH_SECONDS else []

    def _end_care(self) -> None:
        self._is_careful = False
        self._send_waiting()

    def _received(self, message: MQTTMessage) -> None:
        payload = bytes(message.payload[: MAX_PAYLOAD_BYTES + 1])  # enough for a reader to see that it is too large
        packet = message.mid if message.qos else 0
        self._on_message(Message(message.topic, payload, bool(message.retain), packet, bool(message.dup)), self)
        self._unacknowledged += bool(packet)

    def _on_answer(self, _client: object, _data: object, packet_id: int, codes: object, _properties: object) -> None:
        if packet := self._in_flight.pop(packet_id, None):  # paho also reports a message sent at QoS 0
            self._answers += 1
            if packet.requests[0].verb == "publish":
                self._last_published = packet.requests[0], self._loop.time()
            packet.answered(codes)
            self._send_waiting()
            while self._flushes and self._flushes[0][0] <= self._answers:
                self._flushes.pop(0)[1].set_result(None)

    def _on_connack(
        self, _client: object, _data: object, flags: ConnectFlags, code: ReasonCode, granted: Properties | None
    ) -> None:
        if self._accepted.done():
            return
        if code.is_failure:
            kind = UnknownVersion if code == "Unsupported protocol version" else MqttError
            self._accepted.set_exception(kind(_REFUSALS.get(str(code), f"it refuses the connection: {code}")))
            return
        self.session_present, self.granted = flags.session_present, granted
        self._window = getattr(granted, "ReceiveMaximum", _MAX_UNANSWERED)
        self._largest = getattr(granted, "MaximumPacketSize", inf)
        if self._hang_ups.careful:
            self._is_careful = True
            self._loop.call_later(_CAREFUL_SECONDS, self._end_care)
        self._accepted.set_result(None)

    def _on_disconnect(
        self, _client: object, _data: object, flags: DisconnectFlags, code: ReasonCode, _properties: object
    ) -> None:
        if code == "Keep alive timeout" and not flags.is_disconnect_packet_from_server:
            silent = "it has fallen silent"
            self.drop(silent)
            if not self._accepted.done():
                self._accepted.set_exception(Abandoned(silent))
        elif flags.is_disconnect_packet_from_server:
            self._hung_up(f"it hung up ({code})")
        elif code.is_failure:
            self._hung_up("the connection was lost")
        else:
            self.drop("the connection was closed")

    def _on_socket_error(self, failed: "asyncio.Future[None]") -> None:
        with suppress(asyncio.CancelledError):
            self._hung_up(f"the connection failed ({failed.exception()})")

    def _hung_up(self, how: str) -> None:
        if not self._accepted.done():
            self._accepted.set_exception(HungUp(f"{how} before an answer to CONNECT"))
        elif not self.lost.done() and not self._accepted.cancelled() and not self._accepted.exception():
            requests = self._just_published() + [
                each for packet in self._in_flight.values() for each in packet.requests
            ]
            self.unexplained_hang_up = not self._hang_ups.note(requests)
            how += f" after {requests[0]}" if len(requests) == 1 else ""
        self.drop(how)
