"""The daemon's side of MQTT.

    client.py        makes connections to the broker that the settings describe
    connection.py    is one connection, with `packets.py` for what the broker has yet to answer
    hang_ups.py      finds out which request a broker hangs up on
    session.py       keeps a facility connected, with `subscriptions.py` for what it listens to
    listener.py      sorts the messages that come, and `feed_warnings.py` warns of those that are badly sent
    continuity.py    decides whether events may be lost, by `mark.py`, `probe.py`, `queue_gauge.py` and `record.py`
    survival.py      finds out whether the broker has kept our session
    publisher.py     sends a facility's status and figures, with `outbox.py` for its alerts

Only `aiomqtt_private.py` and `paho_private.py` touch what those libraries do not promise to keep.
"""
