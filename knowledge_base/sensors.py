"""How a plant file describes a sensor."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from knowledge_base.values import Value

if TYPE_CHECKING:
    from knowledge_base.plant import Plant


class Sensor(Value):
    topic: str | None = None


def sensor_errors(plant: "Plant") -> Iterator[tuple[tuple[str, ...], str]]:
    """What is wrong between the sensors and the rest of the plant, as (path of keys, message)."""
    yield from ()
