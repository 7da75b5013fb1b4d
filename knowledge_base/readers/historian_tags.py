"""Which of a plant's sensors a historian means by a tag."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

from knowledge_base.errors import InputError, Problem
from knowledge_base.plant import Plant
from knowledge_base.readers.tables.table import slug
from knowledge_base.sensors import Sensor

_BRACKETED_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_NAME_IN_FIELD = re.compile(r"""==\s*'([^']+)'|^"([^"]+)"$|^(\w+)$""")


class Tags:
    """A tag is a sensor's name, or else another word for its source, unless `mapped` gives the sensor a tag.

    Case, punctuation and a unit in brackets make no difference.
    """

    def __init__(self, plant: Plant, mapped: Mapping[str, str]) -> None:
        self._sensors_by_slug: dict[str, list[str]] = {}
        self._tag_of: dict[str, str] = {}
        sensors = plant.sensors
        chosen = {slug(tag): _sharing_the_source(sensors, name) for tag, name in mapped.items()}
        unmapped = [name for name in sensors if not any(name in names for names in chosen.values())]
        for name in unmapped:
            for word in {slug(word) for word in _other_words(sensors[name])}:
                self._sensors_by_slug.setdefault(word, []).append(name)
        for word, names in list(self._sensors_by_slug.items()):
            if not word or len({_source(sensors[name]) for name in names}) > 1:
                del self._sensors_by_slug[word]
        for name in unmapped:
            if name not in self._sensors_by_slug.get(slug(name), ()):
                self._sensors_by_slug[slug(name)] = [name]
        self._sensors_by_slug |= chosen

    def sensors(self, tag: str) -> list[str]:
        """Give the names of the sensors that read a tag."""
        tag = unicodedata.normalize("NFKC", tag)
        return self._sensors_by_slug.get(slug(tag)) or self._sensors_by_slug.get(slug(without_unit(tag)), [])

    def claim(self, tag: str, place: str) -> list[str]:
        """Give the sensors that read a tag which the export has. No sensor may read two."""
        names = self.sensors(tag)
        for name in names:
            first = self._tag_of.setdefault(name, tag.casefold())
            if first != tag.casefold():
                cause = f"both {first!r} and {tag!r} may be the sensor {name!r}; leave one out with --column '{tag}='"
                raise InputError(Problem(place, cause))
        return names


def without_unit(heading: str) -> str:
    return _BRACKETED_UNIT.sub("", heading[:500])


def _source(sensor: Sensor) -> object:
    return sensor.topic, sensor.field, sensor.sparkplug


def _sharing_the_source(sensors: Mapping[str, Sensor], name: str) -> list[str]:
    """An empty name stands for no sensor."""
    return [other for other, sensor in sensors.items() if name and _source(sensor) == _source(sensors[name])]


def _other_words(sensor: Sensor) -> Iterator[str]:
    yield sensor.label
    if sensor.sparkplug:
        yield sensor.sparkplug.metric
    if sensor.topic:
        yield sensor.topic
        yield sensor.topic.rpartition("/")[2]
    if named := _NAME_IN_FIELD.search(sensor.field or ""):
        yield named[1] or named[2] or named[3]
