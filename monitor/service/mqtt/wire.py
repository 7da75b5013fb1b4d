"""paho's reads and writes, with few system calls. Every use of paho's private buffers is here.

paho makes three calls to read a packet and one to write it. Each gives the interpreter away to a facility's thread,
and must wait to get it back.
"""

import asyncio
import threading
from collections.abc import Callable
from io import BytesIO
from typing import Any

from paho.mqtt.client import Client, MQTTMessage

_READ_BYTES, _WRITE_BYTES = 64 * 1024, 16 * 1024


class Wire:
    """Attaches itself to a client that has yet to connect."""

    def __init__(self, paho: Client, on_message: Callable[[MQTTMessage], None]) -> None:
        self._paho, self._loop, self._thread = paho, asyncio.get_running_loop(), threading.get_ident()
        self._receive, self._send, self._read_packet = paho._sock_recv, paho._sock_send, paho.loop_read
        self._received, self._size, self._may_receive = BytesIO(), 0, False
        patched: Any = paho
        patched._sock_recv, patched._sock_send, patched.loop_read = self._take, self._give, self._read
        patched._handle_on_message = on_message  # its search for a callback leaves a cycle for the collector
        paho.on_socket_register_write = self._on_output

    def _read(self) -> None:
        """All that one call brings, and no more, so that a flood leaves the event loop its turns."""
        self._may_receive = True
        self._read_packet()
        while self._received.tell() < self._size and self._paho.socket():
            self._read_packet()

    def _take(self, count: int) -> bytes:
        if data := self._received.read(count):
            return data
        if not self._may_receive:
            raise BlockingIOError
        data, self._may_receive = self._receive(_READ_BYTES), False
        self._received, self._size = BytesIO(data), len(data)
        return self._received.read(count)

    def _give(self, data: bytes) -> int:
        """A WebSocket says 0 for a frame that is partly sent, and paho would then drop its packet."""
        if sent := self._send(data):
            return sent
        raise BlockingIOError

    def _on_output(self, *_: object) -> None:
        is_ours = threading.get_ident() == self._thread  # CONNECT is queued on another
        (self._loop.call_soon if is_ours else self._loop.call_soon_threadsafe)(self._write)

    def _write(self) -> None:
        self._join_packets()
        self._paho.loop_write()
        if (open_socket := self._paho.socket()) and self._paho.want_write():
            self._loop.add_writer(open_socket.fileno(), self._paho.loop_write)

    def _join_packets(self) -> None:
        """Those at the front that paho does nothing about once they are written, which it marks as QoS 1."""
        queue, joined, size = self._paho._out_packet, [], 0
        while queue and queue[0]["qos"] == 1 and not queue[0]["pos"] and size < _WRITE_BYTES:
            joined.append(queue.popleft())
            size += joined[-1]["to_process"]
        if joined:
            joined[0].update({"packet": b"".join(each["packet"] for each in joined), "to_process": size})
            queue.appendleft(joined[0])
