"""Every use of aiomqtt's private parts. pyproject.toml bounds its version for the sake of this file.

aiomqtt acknowledges a message on receipt, which loses it if the process dies before the commit. It also hides what the
broker says in CONNACK and PUBACK. So we let it open and watch the socket, and speak to its paho client ourselves.
"""

import asyncio

import aiomqtt
import paho.mqtt.client as paho


def paho_client(client: aiomqtt.Client) -> paho.Client:
    """Return the paho client that does the work."""
    return client._client


def acceptance(client: aiomqtt.Client) -> asyncio.Future[None]:
    """Return the future that aiomqtt awaits while it connects. Whoever reads the CONNACK must resolve it."""
    return client._connected


def socket_failure(client: aiomqtt.Client) -> asyncio.Future[None]:
    """Return the future in which aiomqtt puts any exception from reading the socket."""
    return client._disconnected
