"""Whether a reading's quality is good."""

import re

from knowledge_base.sensors import Sensor, map_key
from monitor.feeds.readings import quoted

_GOOD = (True, "good", "ok")
_GOOD_IN_SPARKPLUG = (192,)
_GOOD_IN_EXPORTS = (*_GOOD, *_GOOD_IN_SPARKPLUG, None)

_SEVERITY_BITS = 0xC000_0000
"""An OPC UA status code is Good if neither is set (OPC 10000-4, StatusCode). The others only give detail."""
_STATUS_KEYS = ("code", "value", "_value", "symbol", "name", "_name")
"""Where an object holds a status: first the number, as OPC UA's JSON and node-opcua write it, and then its name."""
_STATUS_NUMBER = re.compile(r"0x([0-9a-f]{1,8})|(-?[0-9]{1,10})")


class Quality:
    """A sensor's rule for qualities. Any historian may have written an export, so more defaults hold there."""

    def __init__(self, sensor: Sensor, *, is_exported: bool = False) -> None:
        self._is_opc_ua = sensor.quality_codes == "opcua"
        good: tuple[bool | float | str | None, ...]
        if is_exported:
            good = (*sensor.good, None) if sensor.good else _GOOD_IN_EXPORTS
        else:
            good = sensor.good or (_GOOD_IN_SPARKPLUG if sensor.sparkplug else _GOOD)
        self._good = {None if each is None else map_key(each) for each in good}

    def fault(self, quality: object) -> str | None:
        """Say what is wrong with a quality, if anything. None stands for an absent one."""
        if self._is_opc_ua:
            is_good = is_good_status(quality)
        elif isinstance(quality, bool | int | float | str):
            is_good = map_key(quality) in self._good
        else:
            is_good = quality is None and None in self._good
        return None if is_good else f"bad quality: {quoted(quality)}"


def is_good_status(status: object) -> bool:
    """Whether an OPC UA status is Good. OPC UA's JSON leaves out a Good status, or the members of one."""
    if status is None or status == {}:
        return True
    if isinstance(status, bool):  # Kepware's gateway says only whether it is good
        return status
    if isinstance(status, int | float):
        return -(2**31) <= status < 2**32 and status % 1 == 0 and not int(status) & _SEVERITY_BITS
    if isinstance(status, str):
        text = status.strip().casefold()
        if number := _STATUS_NUMBER.fullmatch(text):
            return is_good_status(int(number[1], 16) if number[1] else int(number[2]))
        return text.startswith("good") or text == "true"
    if isinstance(status, dict):
        members = {key.casefold(): member for key, member in status.items() if member is not None}
        stated = [members[key] for key in _STATUS_KEYS if key in members]
        return bool(stated) and is_good_status(stated[0])
    return False
