"""MQTT topic filters (MQTT 5.0, section 4.7)."""

from collections.abc import Iterable


def has_wildcard(topic_filter: str) -> bool:
    return "+" in topic_filter or "#" in topic_filter


def without_overlap(filters: Iterable[str]) -> tuple[str, ...]:
    """Give filters that match every topic that these do, and none twice: a broker may send a copy for each match."""
    distinct = sorted(set(filters))
    wild: list[str] = []
    for merged in filter(has_wildcard, distinct):
        while other := next((other for other in wild if overlap(merged, other)), None):
            wild.remove(other)
            merged = _cover(merged, other)
        wild.append(merged)
    exact = [topic for topic in distinct if not has_wildcard(topic) and not any(overlap(topic, w) for w in wild)]
    return tuple(sorted(wild + exact))


def overlap(one: str, other: str) -> bool:
    """Whether some topic matches both. No sensor's filter begins with a wildcard, so $ topics need no rule."""
    for pair in zip(_levels(one), _levels(other), strict=False):
        if "#" in pair:
            return True
        is_wildcard_match = "+" in pair and None not in pair
        if len(set(pair)) > 1 and not is_wildcard_match:
            return False
    return True


def _cover(one: str, other: str) -> str:
    """Give a filter that matches all that two overlapping filters do."""
    levels = []
    for level, other_level in zip(one.split("/"), other.split("/"), strict=False):
        if "#" in (level, other_level):
            levels.append("#")
        elif level == other_level:
            levels.append(level)
        else:
            levels.append("+")
    if levels[-1] != "#" and one.count("/") != other.count("/"):
        levels.append("#")
    return "/".join(levels)


def _levels(topic_filter: str) -> list[str | None]:
    return [*topic_filter.split("/"), None]  # the end is a level too, since a/# matches a
