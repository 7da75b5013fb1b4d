"""The packets of one connection that the broker has yet to answer."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from itertools import chain
from math import inf
from typing import Any, NamedTuple

from monitor.service.mqtt.errors import MqttError
from monitor.service.mqtt.hang_ups import Request

MAX_UNANSWERED = 10_000

_CAREFUL_SECONDS = 5
# Mosquitto can answer a forbidden publish and then hang up, so a publish stays a suspect for this long.
_AFTERMATH_SECONDS = 0.03
# A backlog comes at least this fast.
_BACKLOG_MESSAGES_A_SECOND = 50
# MQTT has no more packet ids, so no more messages can be in flight ahead of an answer.
_MOST_MESSAGES_AHEAD = 65_535


class Packet(NamedTuple):
    """A PUBLISH, SUBSCRIBE or UNSUBSCRIBE that needs an answer."""

    requests: Sequence[Request]
    send: Callable[[], int | None]
    """Hands the packet to paho, and returns its packet id."""
    on_answer: Callable[[Any], None]
    """Takes the broker's reason code, or its list of them."""


class _Flush(NamedTuple):
    """A caller who waits until the connection has had a certain number of answers."""

    answers: int
    done: asyncio.Future[None]


class Unanswered:
    """Sends packets in order, no more at a time than the broker allows, and matches its answers to them."""

    def __init__(self, lost: asyncio.Future[str]) -> None:
        self.window = MAX_UNANSWERED
        """The number of packets that may be in flight at once."""
        self._loop = asyncio.get_running_loop()
        self._lost = lost
        self._waiting: deque[Packet] = deque()
        self._in_flight: dict[int | None, Packet] = {}
        self._answers = 0
        self._messages = 0
        self._flushes: deque[_Flush] = deque()
        self._is_careful = False
        self._last_publish: Request | None = None
        self._last_publish_at = -inf

    def __len__(self) -> int:
        return len(self._waiting) + len(self._in_flight)

    def add(self, packet: Packet) -> None:
        """Send the packet as soon as the window has room for it."""
        self._waiting.append(packet)
        self._send_waiting()

    def note_answer(self, packet_id: int, codes: object) -> None:
        """Pass the broker's answer to the packet that it is for."""
        packet = self._in_flight.pop(packet_id, None)
        if packet is None:  # paho also reports each message that it has sent at QoS 0
            return
        self._answers += 1
        if packet.requests[0].verb == "publish":
            self.note_publish(packet.requests[0])
        packet.on_answer(codes)
        self._send_waiting()
        while self._flushes and self._flushes[0].answers <= self._answers:
            self._flushes.popleft().done.set_result(None)

    def note_message(self) -> None:
        """Count a message from the broker, which may have been ahead of an answer."""
        self._messages += 1

    def note_publish(self, request: Request) -> None:
        """Remember a publish that awaits no more answers, in case the broker hangs up right after it."""
        self._last_publish = request
        self._last_publish_at = self._loop.time()

    def suspects(self) -> list[Request]:
        """Return the requests that could be the cause if the broker hung up now."""
        in_flight = [request for packet in self._in_flight.values() for request in packet.requests]
        return self._just_published() + in_flight

    def be_careful(self) -> None:
        """Send one packet at a time for a while, so that a hang-up has only one suspect."""
        self._is_careful = True
        self._loop.call_later(_CAREFUL_SECONDS, self._end_care)

    async def flush(self, seconds: float) -> None:
        """Wait until the broker has answered as many packets as there are so far, or raise MqttError.

        An answer comes behind all that the broker has sent before it, and Mosquitto 2.0.11 sends a whole backlog
        whatever its limit on messages in flight. So the `seconds` begin anew while a backlog comes.
        """
        if len(self) == 0 and not self._lost.done():
            return
        done = self._loop.create_future()
        self._flushes.append(_Flush(answers=self._answers + len(self), done=done))
        messages_at_first = self._messages
        may_be_behind_backlog = True
        while may_be_behind_backlog:
            messages_before = self._messages
            await asyncio.wait([done, self._lost], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            if done.done():
                return
            if self._lost.done():
                raise MqttError(self._lost.result())
            is_busy = self._messages - messages_before >= seconds * _BACKLOG_MESSAGES_A_SECOND
            may_be_behind_backlog = is_busy and self._messages - messages_at_first <= _MOST_MESSAGES_AHEAD
        oldest = next(chain(self._in_flight.values(), self._waiting))
        raise MqttError(f"no answer within {seconds:g} s to {oldest.requests[0]}")

    def _send_waiting(self) -> None:
        if self._is_careful and self._just_published():
            self._loop.call_later(_AFTERMATH_SECONDS, self._send_waiting)
            return
        window = 1 if self._is_careful else self.window
        while self._waiting and len(self._in_flight) < window and not self._lost.done():
            packet = self._waiting.popleft()
            self._in_flight[packet.send()] = packet

    def _just_published(self) -> list[Request]:
        if self._last_publish and self._loop.time() - self._last_publish_at < _AFTERMATH_SECONDS:
            return [self._last_publish]
        return []

    def _end_care(self) -> None:
        self._is_careful = False
        self._send_waiting()
