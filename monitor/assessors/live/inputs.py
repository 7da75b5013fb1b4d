"""Inputs that follow the plant."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from math import ceil, floor, log10
from typing import Any, NamedTuple

from knowledge_base.errors import InputError, unknown
from knowledge_base.plant import Plant
from monitor.assessors.expression import Expression
from monitor.hazard.model import Source

Keys = tuple[str | int, ...]
_DIGITS = 4
_FORMS = {"by_factor": {"values"}, "probability_of": set(), "wear_of": {"expression"}, "units_in_service": set()}


class Present(NamedTuple):
    """What inputs can follow. The callables take the name of a basic event."""

    situation: Mapping[str, str]
    probability: Callable[[str], float]
    wear: Callable[[str], float]
    is_down: Callable[[str], bool]


Getter = Callable[[Present], float]


class Inputs:
    """One assessor's inputs, with a hole wherever a number follows the plant."""

    def __init__(self, plant: Plant, template: Mapping[str, Any]) -> None:
        self._plant = plant
        self._template = template
        self.sources: set[Source] = set()
        self.needs: set[str] = set()  # events whose probability must be known first
        self.errors: list[tuple[Keys, str]] = []
        self._getters = [self._getter(keys, form) for keys, form in _holes((), template)]

    def numbers(self, present: Present) -> tuple[float, ...]:
        return tuple([getter(present) for getter in self._getters])

    def filled(self, numbers: tuple[float, ...]) -> dict[str, Any]:
        filled: dict[str, Any] = _fill(self._template, iter(numbers))
        return filled

    def _getter(self, keys: Keys, form: Any) -> Getter:
        if isinstance(form, int | float) and not isinstance(form, bool):
            return lambda present: form
        try:
            if not (kind := _form(form)):
                raise InputError(f"expected a number, or one of: {', '.join(_FORMS)}")
            if stray := sorted(form.keys() - _FORMS[kind] - {kind}):
                raise InputError(unknown("key", stray[0], [kind, *_FORMS[kind]]))
            if kind == "by_factor":
                return self._by_factor(keys, str(form[kind]), form.get("values"))
            if kind == "wear_of":
                return self._wear_of(str(form[kind]), form.get("expression", "wear"))
            names = [str(name) for name in (form[kind] if isinstance(form[kind], list) else [form[kind]])]
            return self._probability_of(names) if kind == "probability_of" else self._in_service(names)
        except InputError as error:
            self.errors.append((keys, str(error)))
            return lambda present: 0

    def _by_factor(self, keys: Keys, factor: str, table: object) -> Getter:
        values = _known("factor", factor, self._plant.factors).values
        if not isinstance(table, dict) or set(table) != set(values):
            raise InputError(f"'values' needs one entry for each of: {', '.join(values)}")
        self.sources.add(("factor", factor))
        getters = {value: self._getter((*keys, "values", value), table[value]) for value in values}
        return lambda present: getters[present.situation[factor]](present)

    def _wear_of(self, name: str, text: object) -> Getter:
        event = _known("basic event", name, self._plant.basic_events)
        if event.model is None or event.model.type == "constant":
            raise InputError(f"{name!r} does not wear: it needs a life law as its model")
        expression = Expression(str(text), ["wear"])
        self.sources |= {("unit", event.unit or name), *(("factor", factor) for factor in event.amendments)}
        value = lru_cache(maxsize=16)(lambda wear: float(expression({"wear": wear})))
        return lambda present: value(_rounded_up(present.wear(name)))

    def _probability_of(self, names: list[str]) -> Getter:
        for name in names:
            _known("basic event", name, self._plant.basic_events)
        self.needs.update(names)
        self.sources.update(("event", name) for name in names)
        return lambda present: _rounded_up(
            max([present.probability(name) for name in names if not present.is_down(name)] or [1.0])
        )

    def _in_service(self, units: list[str]) -> Getter:
        events: dict[str, list[str]] = {unit: [] for unit in units if _known("unit", unit, self._plant.units)}
        for name, event in self._plant.basic_events.items():
            events.get(event.unit or name, []).append(name)
        if bare := [unit for unit, held in events.items() if not held]:
            raise InputError(f"unit {bare[0]!r} has no basic event")
        self.sources.update(("unit", unit) for unit in units)
        return lambda present: [any(map(present.is_down, held)) for held in events.values()].count(False)


def _known(kind: str, name: str, among: Mapping[str, Any]) -> Any:
    if name not in among:
        raise InputError(unknown(kind, name, among))
    return among[name]


def _form(value: object) -> str | None:
    return next((kind for kind in _FORMS if kind in value), None) if isinstance(value, dict) else None


def _holes(keys: Keys, value: Any) -> Iterator[tuple[Keys, Any]]:
    if _form(value):
        yield keys, value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _holes((*keys, key), item)


def _fill(value: Any, numbers: Iterator[float]) -> Any:
    if _form(value):
        return next(numbers)
    if isinstance(value, dict):
        return {key: _fill(item, numbers) for key, item in value.items()}
    return [_fill(item, numbers) for item in value] if isinstance(value, list) else value


def _rounded_up(value: float) -> float:
    """Wear creeps all the time. Rounded, it moves an assessor's input only now and then, and alike in `replay`."""
    if not 1e-280 < value < 1:
        return value
    scale = 10 ** (_DIGITS - 1 - floor(log10(value)))
    rounded: float = ceil(value * scale - 1e-9) / scale
    return rounded if rounded < 1 else value
