"""One connection to the broker.

The caller acknowledges each message itself, once it is committed. It must do so on the connection that brought the
message, because a packet id means nothing on another.
"""

import asyncio
import socket
from collections.abc import Callable, Collection
from functools import partial
from math import inf

import aiomqtt
from paho.mqtt.client import ConnectFlags, DisconnectFlags, MQTTMessage
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from monitor.feeds.sparkplug_payload import MAX_PAYLOAD_BYTES
from monitor.pipeline.messages import Message
from monitor.service.mqtt import aiomqtt_private, paho_private
from monitor.service.mqtt.errors import NO_QOS_1, NO_RETAIN, Abandoned, HungUp, MqttError, UnknownVersion
from monitor.service.mqtt.hang_ups import HangUps, Request
from monitor.service.mqtt.packets import MAX_UNANSWERED, Packet, Unanswered

_ANSWER_SECONDS = 10
_GOODBYE_SECONDS = 2
# AWS IoT Core allows no more filters in one packet.
_FILTERS_AT_ONCE = 8
# A PUBLISH has at most this many bytes beside its topic and payload.
_PUBLISH_OVERHEAD = 10
# A broker that has more to send does so within this time of an acknowledgement.
_LINGER_SECONDS = 0.02
_CONNACK_CAUSES = {"Retain not supported": NO_RETAIN, "QoS not supported": NO_QOS_1}

Receiver = Callable[[Message, "Connection"], None]
"""Takes each message, with the connection on which to acknowledge it."""


class Connection:
    """It lives in the event loop, and is never opened a second time."""

    def __init__(self, client: aiomqtt.Client, on_message: Receiver, hang_ups: HangUps) -> None:
        self._loop = asyncio.get_running_loop()
        self.lost: asyncio.Future[str] = self._loop.create_future()
        """Resolves, with the reason, when the connection has ended."""
        self.session_present = False
        self.granted: Properties | None = None
        """What an MQTT 5 broker said of itself in its CONNACK."""
        self.unexplained_hang_up = False
        """Whether the broker hung up with no request of ours to blame, as it does when another client has our id."""
        self.unacknowledged = 0
        """The number of messages that the broker waits for us to acknowledge."""

        self._client = client
        self._on_message = on_message
        self._hang_ups = hang_ups
        self._accepted = aiomqtt_private.acceptance(client)
        self._unanswered = Unanswered(self.lost)
        self._max_packet_bytes = inf
        self._waited_for_since = inf
        self._acknowledged_at = -inf

        # The callbacks are set before connecting, since a session's queue comes at once.
        self._paho = aiomqtt_private.paho_client(client)
        self._paho.manual_ack_set(True)
        self._paho.disable_logger()
        self._paho.on_connect = self._on_connack
        self._paho.on_disconnect = self._on_disconnect
        self._paho.on_message = self._on_publish
        self._paho.on_publish = self._on_answer
        self._paho.on_subscribe = self._on_answer
        self._paho.on_unsubscribe = self._on_answer
        self._paho.on_socket_register_write = self._on_output
        paho_private.keep_partly_sent_packets(self._paho)
        aiomqtt_private.socket_failure(client).add_done_callback(self._on_socket_failure)

    @property
    def unanswered(self) -> int:
        """The number of our packets that the broker has yet to answer."""
        return len(self._unanswered)

    @property
    def is_receiving(self) -> bool:
        """Whether the broker may hold more for us: it sends only so many messages before it wants acknowledgements."""
        return self.unacknowledged > 0 or self._loop.time() - self._acknowledged_at < _LINGER_SECONDS

    @property
    def seconds_waited_for(self) -> float:
        """For how long there has been some message that we have not acknowledged."""
        return self._loop.time() - self._waited_for_since if self.unacknowledged else 0

    async def open(self) -> None:
        """Connect, and wait until the broker has accepted us."""
        try:
            await self._client.__aenter__()
        except MqttError:
            if self._accepted.cancelled():
                raise Abandoned(f"no answer to CONNECT within {self._client.timeout:g} s") from None
            raise
        if tcp := paho_private.tcp_socket(self._paho):
            tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    async def disconnect(self) -> None:
        """Say goodbye, so that the broker does not publish our will."""
        if not self.lost.done():
            self._paho.disconnect()
            await asyncio.wait([self.lost], timeout=_GOODBYE_SECONDS)

    def close(self) -> None:
        """Free the socket, which aiomqtt leaves open after a failed handshake or an error in reading."""
        self.give_up("the connection was closed")
        paho_private.close_socket(self._paho)
        self._accepted.cancel()

    def give_up(self, reason: str) -> None:
        """Count the connection as lost. Nothing more is sent on it, and whoever opened it will close it."""
        if not self.lost.done():
            self.lost.set_result(reason)

    def raise_if_lost(self) -> None:
        if self.lost.done():
            raise MqttError(self.lost.result())

    def acknowledge(self, message: Message) -> None:
        """Tell the broker that it need not send this message again."""
        if message.packet and not self.lost.done():
            self._paho.ack(message.packet, qos=1)
            self.unacknowledged -= 1
            self._acknowledged_at = self._loop.time()

    def publish(
        self,
        topic: str,
        payload: bytes,
        retain: bool = False,
        qos: int = 1,
        then: Callable[[str | None], None] = lambda refusal: None,
    ) -> None:
        """Queue a message without waiting. At QoS 1, `then` gets None once the broker has it, or else why not."""
        request = Request(verb="publish", topic=topic, size=len(payload))

        def send() -> int:
            return self._paho.publish(topic, payload, qos=qos, retain=retain).mid

        def on_answer(code: ReasonCode) -> None:
            then(f"the broker refuses {request}: {code}" if code.is_failure else None)

        if refusal := self._why_not_publish(request):
            then(refusal)
        elif qos > 0:
            self._ask(Packet(requests=[request], send=send, on_answer=on_answer))
        elif not self.lost.done():
            send()
            self._unanswered.note_publish(request)

    def publish_if_allowed(
        self,
        topic: str,
        payload: bytes,
        retain: bool = False,
        then: Callable[[str | None], None] = lambda refusal: None,
    ) -> None:
        """Publish what we can do without, unless the broker has ever hung up on it."""
        request = Request(verb="publish", topic=topic, size=len(payload))
        if self._hang_ups.was_withheld(request):
            then(f"the broker hangs up on {request}")
        else:
            self.publish(topic, payload, retain=retain, then=then)

    async def deliver(self, topic: str, payload: bytes) -> None:
        """Publish at QoS 1, and raise MqttError if the broker refuses the message or says that it reaches nobody."""
        request = Request(verb="publish", topic=topic, size=len(payload))
        codes: list[ReasonCode] = []

        def send() -> int:
            return self._paho.publish(topic, payload, qos=1).mid

        self._ask(Packet(requests=[request], send=send, on_answer=codes.append))
        await self.flush()
        [code] = codes
        if code.is_failure:
            raise MqttError(f"it refuses {request}: {code}")
        if code == "No matching subscribers":
            raise MqttError(f"no monitor has a session for {topic}, so the message is lost; check the facility's name")

    async def subscribe(self, filters: Collection[str], qos: int = 1, least_qos: int = 0) -> dict[str, str]:
        """Subscribe, and return the cause for each filter that the broker refuses or grants below `least_qos`."""
        refused: dict[str, str] = {}
        allowed: list[Request] = []
        for each in filters:
            request = Request(verb="subscribe", topic=each)
            if cause := self._hang_ups.why_withheld(request):
                refused[each] = cause
            else:
                allowed.append(request)

        def send(requests: list[Request]) -> int | None:
            _, packet_id = self._paho.subscribe([(request.topic, qos) for request in requests])
            return packet_id

        def on_answer(requests: list[Request], codes: list[ReasonCode]) -> None:
            for request, code in zip(requests, codes, strict=False):
                each = request.topic
                if code.is_failure:
                    refused[each] = f"the broker refuses the subscription to {each}: {code}"
                elif code.value < least_qos:
                    refused[each] = f"the broker grants only QoS {code.value} on {each}, so messages could be lost"

        for requests in self._in_packets(allowed):
            self._ask(Packet(requests=requests, send=partial(send, requests), on_answer=partial(on_answer, requests)))
            await self.flush()
        return refused

    async def unsubscribe(self, filters: Collection[str]) -> None:
        def send(requests: list[Request]) -> int | None:
            _, packet_id = self._paho.unsubscribe([request.topic for request in requests])
            return packet_id

        wanted = [Request(verb="unsubscribe", topic=each) for each in filters]
        allowed = [request for request in wanted if not self._hang_ups.why_withheld(request)]
        for requests in self._in_packets(allowed):
            self._ask(Packet(requests=requests, send=partial(send, requests), on_answer=lambda codes: None))
            await self.flush()

    async def flush(self, seconds: float = _ANSWER_SECONDS) -> None:
        """Wait until the broker has answered all that has been asked of it so far, or raise MqttError."""
        await self._unanswered.flush(seconds)

    def _why_not_publish(self, request: Request) -> str | None:
        if len(request.topic.encode()) + request.size + _PUBLISH_OVERHEAD > self._max_packet_bytes:
            return f"the broker takes packets of up to {self._max_packet_bytes} bytes, and so not {request}"
        return self._hang_ups.why_withheld(request)

    def _in_packets(self, requests: list[Request]) -> list[list[Request]]:
        size = 1 if self._hang_ups.careful else _FILTERS_AT_ONCE
        return [requests[start : start + size] for start in range(0, len(requests), size)]

    def _ask(self, packet: Packet) -> None:
        if self.unanswered >= MAX_UNANSWERED:
            self.give_up("the broker does not confirm what is published")
        self._unanswered.add(packet)

    def _on_output(self, _client: object, _data: object, _socket: object) -> None:
        """Write what paho has queued, at the event loop's next turn. The CONNECT is queued on another thread.

        aiomqtt's own callback would then watch the socket's number, even if the socket had been closed meanwhile.
        """
        self._loop.call_soon_threadsafe(self._write)

    def _write(self) -> None:
        self._paho.loop_write()
        open_socket = self._paho.socket()
        if open_socket and self._paho.want_write():
            self._loop.add_writer(open_socket.fileno(), self._paho.loop_write)

    def _on_publish(self, _client: object, _data: object, received: MQTTMessage) -> None:
        message = Message(
            topic=received.topic,
            # One byte past the limit is enough for a reader to see that the payload is too large.
            payload=bytes(received.payload[: MAX_PAYLOAD_BYTES + 1]),
            retained=bool(received.retain),
            packet=received.mid if received.qos else 0,
            again=bool(received.dup),
            expiry_seconds=getattr(received.properties, "MessageExpiryInterval", None),
        )
        self._unanswered.note_message()
        self._on_message(message, self)
        if message.packet:
            if not self.unacknowledged:
                self._waited_for_since = self._loop.time()
            self.unacknowledged += 1

    def _on_answer(self, _client: object, _data: object, packet_id: int, codes: object, _properties: object) -> None:
        self._unanswered.note_answer(packet_id, codes)

    def _on_connack(
        self, _client: object, _data: object, flags: ConnectFlags, code: ReasonCode, granted: Properties | None
    ) -> None:
        if self._accepted.done():
            return
        if code.is_failure:
            self._accepted.set_exception(_refusal_to_connect(code))
            return
        self.session_present = flags.session_present
        self.granted = granted
        self._unanswered.window = getattr(granted, "ReceiveMaximum", MAX_UNANSWERED)
        self._max_packet_bytes = getattr(granted, "MaximumPacketSize", inf)
        if self._hang_ups.careful:
            self._unanswered.be_careful()
        self._accepted.set_result(None)

    def _on_disconnect(
        self, _client: object, _data: object, flags: DisconnectFlags, code: ReasonCode, _properties: object
    ) -> None:
        if flags.is_disconnect_packet_from_server:
            self._note_hang_up(f"it hung up ({code})")
        elif code == "Keep alive timeout":
            reason = "it has fallen silent"
            self.give_up(reason)
            if not self._accepted.done():
                self._accepted.set_exception(Abandoned(reason))
        elif code.is_failure:
            self._note_hang_up("the connection was lost")
        else:
            self.give_up("the connection was closed")

    def _on_socket_failure(self, failure: asyncio.Future[None]) -> None:
        if not failure.cancelled():
            self._note_hang_up(f"the connection failed ({failure.exception()})")

    def _note_hang_up(self, reason: str) -> None:
        if not self._accepted.done():
            self._accepted.set_exception(HungUp(f"{reason} before an answer to CONNECT"))
        elif self._is_open:
            suspects = self._unanswered.suspects()
            is_explained = self._hang_ups.note(suspects)
            self.unexplained_hang_up = not is_explained
            if len(suspects) == 1:
                reason += f" after {suspects[0]}"
        self.give_up(reason)

    @property
    def _is_open(self) -> bool:
        was_accepted = self._accepted.done() and not self._accepted.cancelled() and not self._accepted.exception()
        return was_accepted and not self.lost.done()


def _refusal_to_connect(code: ReasonCode) -> MqttError:
    cause = _CONNACK_CAUSES.get(str(code), f"it refuses the connection: {code}")
    if code == "Unsupported protocol version":
        return UnknownVersion(cause)
    return MqttError(cause)
