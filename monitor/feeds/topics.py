"""The monitor's own topics."""

from knowledge_base.plant import Plant

_ESCAPES = str.maketrans({character: f"%{ord(character):02X}" for character in "%/+#"})


def topic(facility: str, *levels: str) -> str:
    """A name stays one level, and is never a wildcard."""
    return "/".join(["phf", *(level.translate(_ESCAPES) for level in (facility, *levels))])


def retained_topics(plant: Plant) -> list[str]:
    return [topic(plant.facility, "risk", name) for name in plant.accidents] + [
        topic(plant.facility, "assessors", name) for name in plant.assessors
    ]
