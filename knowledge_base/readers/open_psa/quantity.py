"""What an expression gives: its number, and what a plant needs beyond that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydantic import JsonValue

from knowledge_base.plant import BasicEvent, Constant, Exponential, Law
from knowledge_base.readers.open_psa.findings import refusal
from knowledge_base.readers.open_psa.periodic_test import PeriodicTest
from knowledge_base.readers.open_psa.units import BARE, Unit
from knowledge_base.readers.psa_model import PsaEvent

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Quantity:
    """The value of an expression."""

    value: float
    peak: float
    """The same, with every periodic test at the peak of its cycle."""
    law: Law | None = None
    """Set if the value is this law at the mission time."""
    test: PeriodicTest | None = None
    is_mission_time: bool = False
    is_timed: bool = False
    """A law of time went into it."""
    unit: Unit = BARE
    unit_name: str = ""
    """As the file declares it."""
    deviate: JsonValue = None
    """Set if the value is uncertain: a name in `Expressions.deviates`, or [operation, *arguments]."""

    @property
    def formula(self) -> JsonValue:
        return self.value if self.deviate is None else self.deviate

    @classmethod
    def plain(cls, value: float) -> "Quantity":
        return cls(value, value)

    def times(self, factor: float) -> "Quantity":
        if factor == 1:
            return self
        deviate = deviate_of("mul", [self, Quantity.plain(factor)])
        return Quantity(self.value * factor, self.peak * factor, is_timed=self.is_timed, deviate=deviate)

    def per_hour(self, place: str) -> "Quantity":
        """Of an initiating event's frequency."""
        if self.value < 0:
            raise refusal(place, f"a frequency must not be negative, as {self.value:g} is")
        if self.unit.doubtful:
            raise refusal(place, "a bare number may convert this frequency: make it a parameter, and declare its unit")
        return self.times(self.unit.to_hours)

    def as_probability(self, place: str, what: str) -> "Quantity":
        if not -_ROUNDING <= self.value <= 1 + _ROUNDING:
            raise refusal(place, f"{what} must be from 0 to 1, not {self.value:g}")
        return replace(self, value=min(max(0.0, self.value), 1.0), peak=min(max(0.0, self.peak), 1.0))

    def as_event(self, label: str, share: float = 1, deviate: JsonValue = None) -> PsaEvent:
        model = self.law or Constant(probability=max(self.value, self.peak))
        event = BasicEvent(model=model, share=share, deviate=deviate or self.deviate, label=label)
        if self.test is None:
            return PsaEvent(self.value * share, label, event)
        return PsaEvent(self.value * share, label, event, Exponential(rate=self.test.rate), self.test.interval)


def deviate_of(operation: str, arguments: Sequence[Quantity]) -> JsonValue:
    """None unless an argument is uncertain."""
    if all(argument.deviate is None for argument in arguments):
        return None
    return [operation, *(argument.formula for argument in arguments)]
