"""Every use of paho's private parts. pyproject.toml bounds its version for the sake of this file."""

import socket

import paho.mqtt.client as paho


def keep_partly_sent_packets(client: paho.Client) -> None:
    """Mend a fault by which paho loses a packet when a WebSocket's buffer is full.

    Its WebSocket reports 0 bytes for a frame that is partly sent, and paho then drops the packet from its queue. Told
    instead that the socket would block, paho keeps the packet and offers it again, which finishes the frame.
    """
    send = client._sock_send

    def send_or_block(data: bytes | bytearray) -> int:
        sent = send(data)
        if sent == 0:
            raise BlockingIOError
        return sent

    client._sock_send = send_or_block  # type: ignore[method-assign, assignment]


def tcp_socket(client: paho.Client) -> socket.socket | None:
    """Return the client's open socket, or the one that its WebSocket wraps."""
    outer = client.socket()
    inner = getattr(outer, "_socket", outer)
    if isinstance(inner, socket.socket):
        return inner
    return None


def close_socket(client: paho.Client) -> None:
    """Close the socket without a DISCONNECT, and take it out of the event loop."""
    client._sock_close()
