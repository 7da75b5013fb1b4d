"""Finding out whether the broker has kept our session, before we subscribe to anything.

The flag in its CONNACK is not enough. ActiveMQ never sets it, and a session may be present because an attempt of ours
made it a moment ago. Only a subscription can bring a message, though. So if any comes, the session is the old one.
"""

import asyncio
from contextlib import suppress

from monitor.service.mqtt.connection import Connection
from monitor.service.mqtt.listener import Listener
from monitor.service.mqtt.mark import Mark
from monitor.service.mqtt.probe import ECHO_SECONDS
from monitor.service.mqtt.record import SessionRecord

_LOST = "the broker has lost the monitor's session, and any events that waited in it"
_CUT_SHORT = "an attempt to connect was cut short, and the broker's session may be a new one"
_SILENT = "the broker reports the monitor's session, but delivers nothing through it, so it may be a new one"


async def why_not_ours(
    connection: Connection, listener: Listener, record: SessionRecord, mark: Mark, was_cut_short: bool
) -> str | None:
    """Return the reason for a gap, unless this is the session that we left. Note what is learnt of the broker."""
    if not record.subscribed:
        return None
    is_present = connection.session_present
    if record.reports_sessions and not is_present:
        record.reports_sessions = False  # it may be another broker now
        return _LOST

    # Where the ACL lets no probe through, silence proves nothing against a flag that we have no reason to doubt.
    can_do_without_proof = is_present and not was_cut_short and not record.echoes_probes
    if can_do_without_proof or await _hears_anything(connection, listener, record, mark):
        record.reports_sessions = is_present
        return None
    record.echoes_probes = False  # the ACL may have changed
    if not is_present:
        return _LOST
    return _CUT_SHORT if was_cut_short else _SILENT


async def _hears_anything(connection: Connection, listener: Listener, record: SessionRecord, mark: Mark) -> bool:
    """Send messages to ourselves, in case no other comes, and wait a short while for any."""
    if record.echoes_probes:
        listener.probe.send(connection)
    mark.ask_for_echo(connection)
    await connection.flush()
    with suppress(TimeoutError):
        await asyncio.wait_for(listener.has_heard.wait(), ECHO_SECONDS)
    if listener.has_heard.is_set():
        return True
    connection.raise_if_lost()
    return False
