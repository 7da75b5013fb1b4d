"""The floor: receive with aiomqtt, commit one row to SQLite with full sync, acknowledge, and echo if asked."""

import asyncio
import socket
import sqlite3
import sys

import aiomqtt


async def main(port, file, topic, echo):
    database = sqlite3.connect(file)
    database.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE IF NOT EXISTS t (payload)")
    no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    client = aiomqtt.Client("127.0.0.1", int(port), identifier="bare", clean_session=False, socket_options=no_delay)
    client._client.manual_ack_set(True)
    async with client:
        await client.subscribe(topic, 1)
        print("subscribed", flush=True)
        async for message in client.messages:
            with database:
                database.execute("INSERT INTO t VALUES (?)", [message.payload])
            client._client.ack(message.mid, 1)
            if echo:
                client._client.publish(echo, message.payload, 1, retain=True)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
