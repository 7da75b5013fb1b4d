"""An Open-PSA model in the plant's own terms."""

from dataclasses import dataclass, field

from pydantic import JsonValue

from knowledge_base.errors import InputError, Problem
from knowledge_base.plant import BasicEvent, Gate, HouseEvent, Law


@dataclass(frozen=True)
class PsaEvent:
    probability: float | None
    """At the mission time, common-cause share included. None if the files give no expression."""
    label: str
    event: BasicEvent
    """The event as a plant takes it."""
    hidden_law: Law | None = None
    """For a periodic test: the law to use if the plant makes it a hidden event."""
    test_interval: float | None = None


@dataclass(frozen=True)
class PsaModel:
    gates: dict[str, Gate]
    house_events: dict[str, HouseEvent]
    events: dict[str, PsaEvent]
    targets: tuple[str, ...]
    """The top gates of the fault trees, then the sequences."""
    places: dict[str, str]
    """The "file:line" of every name."""
    warnings: tuple[Problem, ...] = ()
    deviates: dict[str, JsonValue] = field(default_factory=dict)
    """What the events' `deviate` refers to."""

    def probabilities(self) -> dict[str, float]:
        """Of every basic and house event, at the mission time."""
        known = {name: event.probability for name, event in self.events.items() if event.probability is not None}
        if missing := [name for name in self.events if name not in known]:
            advice = "define it with an expression, or check its spelling"
            raise InputError(
                *(Problem(self.places[name], f"basic event {name!r} has no probability: {advice}") for name in missing)
            )
        return known | {name: float(house.state) for name, house in self.house_events.items()}
