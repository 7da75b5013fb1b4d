"""Running the demonstration."""

import asyncio
import shutil
import socket
import sys
from dataclasses import replace
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory

from monitor.core.settings import Settings, host_and_port
from monitor.core.shipped import shipped
from monitor.demo.feed import play, say
from monitor.demo.past import DAYS, write_past
from monitor.pipeline.step import Clock
from monitor.service.mqtt.client import Broker
from monitor.service.serving import served, stop_signal
from monitor.web.app import application
from monitor.web.users import set_user

_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_USER = "demo"


async def show(listen: str | None) -> None:
    try:
        import iotcore
    except ImportError:
        raise OSError("the demo needs its embedded broker: pip install iotcore") from None

    listen = listen or f"127.0.0.1:{_free_port(host_and_port(Settings().listen)[1])}"
    host = host_and_port(listen)[0]
    port = _free_port()
    plant = shipped("config") / "reactor.yaml"
    with (
        stop_signal() as stop,
        TemporaryDirectory(prefix="phf-demo-") as folder,
        iotcore.Broker(port=port, listen="127.0.0.1", max_payload_size=1 << 20),
    ):
        database = f"sqlite:///{Path(folder, 'demo.db')}"
        settings = replace(Settings(), db=database, broker=f"mqtt://127.0.0.1:{port}", listen=listen)
        password = token_hex(4) if host in _LOOPBACK else None
        if password:
            set_user(users := Path(folder, "users"), _USER, password)
            settings = replace(settings, http_users_file=users)
        say(f"Writing {DAYS} days of history for the example plant. Its numbers are illustrative.")
        name = await asyncio.to_thread(write_past, database, plant, Clock().now())
        async with served(settings, application) as (daemon, url), asyncio.TaskGroup() as tasks:
            daemon.broker.may_count_drops = False  # the embedded one hangs up on whoever asks
            running = tasks.create_task(daemon.run(stop))
            while daemon.faults() and not stop.is_set():
                await asyncio.sleep(0.1)
            if not stop.is_set():
                print(_where_to_look(url, settings.broker, name, plant, password), flush=True)
                feed = tasks.create_task(play(Broker(settings), daemon.facilities[name]))
                await running
                feed.cancel()


def _where_to_look(url: str, broker: str, facility: str, plant: Path, password: str | None) -> str:
    writing = f"as {_USER}, with the password {password}" if password else "is off, since others can reach this address"
    program = "phf-monitor" if shutil.which("phf-monitor") else Path(sys.executable).with_name("phf-monitor")
    return f"""
  Operator page  {url}/
  Writing        {writing}
  Snapshot       {url}/api/v1/facilities/{facility}
  Metrics        {url}/metrics
  Plant file     {plant}
  Try            {program} status --url {url}
                 {program} what-if {facility} outage pump_b --for 48 --url {url}
                 {program} send {facility} failure pump_b --broker {broker}
"""


def _free_port(preferred: int = 0) -> int:
    try:
        with socket.create_server(("127.0.0.1", preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not preferred:
            raise
        return _free_port()
