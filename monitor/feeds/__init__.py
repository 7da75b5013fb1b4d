"""Sensors: from readings to events, without I/O.

    plain.py, sparkplug.py, historian.py    the sources, which find the readings in a payload or an export
    channel.py                              one sensor: its newest reading, and the state that this calls for
    targets.py                              a factor or a unit: the event that brings it into line with its sensors
    late.py, corrections.py                 readings that change the past, and the late events that follow from them
    sensors.py                              all of a plant's sensors together

The *present* follows from each sensor's newest reading alone. Older ones change only the past.
"""
