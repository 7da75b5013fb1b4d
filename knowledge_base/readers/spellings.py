"""What a plant file may say in other words, or leave to be understood."""

from collections.abc import Iterator, Sequence
from typing import Any

from knowledge_base.errors import Keys
from knowledge_base.plant import Plant
from knowledge_base.quantities import NUMBER, hours, ratio
from knowledge_base.readers.documents import Document
from knowledge_base.readers.patterns import is_pattern, matching_names
from knowledge_base.values import as_text, normal_form

OTHER_PARAMETERS = {"mtbf": ("exponential", "rate"), "pfd": ("constant", "probability")}
"""The law that each belongs to, and the parameter that it stands for."""


def entries(data: dict[str, Any], section: str) -> dict[str, Any]:
    return found if isinstance(found := data.get(section), dict) else {}


def logic_names(data: dict[str, Any]) -> set[str]:
    return {name for section in ("basic_events", "house_events", "gates") for name in entries(data, section)}


def listed_names(value: object) -> list[str]:
    """The names in a value that may be one name or a list. Anything else gives none, and validation refuses it."""
    items = [as_text(item) for item in (value if isinstance(value, list) else [value])]
    names = [normal_form(item) for item in items if isinstance(item, str)]
    return names if len(names) == len(items) else []


def expand_horizon(draft: Document) -> None:
    """Its length may stand alone. This comes before the tables, which may add its mode."""
    if isinstance(length := as_text(draft.data.get("horizon")), str):
        draft.data["horizon"] = {"hours": length}
        if NUMBER.fullmatch(length.strip()):  # days taken for hours would make every figure too low
            draft.error(("horizon",), "name its unit, as in `horizon: 30 days`")


def resolve_spellings(draft: Document) -> set[Keys]:
    """Before the fault trees are merged, whose frequencies are per hour. Gives the keys whose values were refused."""
    refused: set[Keys] = set()
    for keys, model in _models(draft.data):
        for key, (_, meant) in OTHER_PARAMETERS.items():
            if key not in model:
                continue
            try:
                model[meant] = _parameter(model, key)
                draft.places[*keys, meant] = draft.place((*keys, key))
            except ValueError as error:
                draft.error((*keys, key), str(error))
                refused.add((*keys, meant))
            del model[key]
        if model.get("type") == "frequency" and NUMBER.fullmatch(rate := str(as_text(model.get("rate"))).strip()):
            draft.error((*keys, "rate"), f"a frequency must name its unit, as in {rate[:40]}/yr")
    for name, accident in entries(draft.data, "accidents").items():
        if isinstance(accident, dict) and accident.pop("threshold_per_year", None) is not None:
            draft.error(("accidents", name, "threshold_per_year"), "write it as `threshold: 1e-5/yr`")
            refused.add(("accidents", name, "threshold"))
    return refused


def _models(data: dict[str, Any]) -> Iterator[tuple[Keys, dict[str, Any]]]:
    for name, event in entries(data, "basic_events").items():
        if isinstance(event, dict):
            yield ("basic_events", name, "model"), entries(event, "model")
            yield ("basic_events", name, "prior", "model"), entries(entries(event, "prior"), "model")


def _parameter(model: dict[str, Any], key: str) -> float:
    law, meant = OTHER_PARAMETERS[key]
    if model.setdefault("type", law) != law:
        raise ValueError(f"is only for the model `{law}`")
    if meant in model:
        raise ValueError(f"give `{meant}` or `{key}`, not both")
    if key == "pfd":
        return ratio(model[key])
    if (life := hours(model[key])) <= 0:
        raise ValueError("must be more than 0")
    return 1 / life


def with_implied_keys(plant: Plant) -> Plant:
    """An event has its family's error factor, and a unit of its own was renamed with it."""
    events = dict(plant.basic_events)
    units = dict(plant.units)
    shared = {event.family: event.error_factor for event in events.values() if event.family and event.error_factor}
    taken = {*units, *(former for unit in units.values() for former in unit.formerly)}
    for name, event in plant.basic_events.items():
        if event.family in shared:
            events[name] = event.model_copy(update={"error_factor": shared[event.family]})
        if event.unit == name and (formers := [former for former in event.formerly if former not in taken]):
            units[name] = units[name].model_copy(update={"formerly": (*units[name].formerly, *formers)})
    return plant.model_copy(update={"basic_events": events, "units": units})


def expand_sequences(data: dict[str, Any], sequences: list[str], own_gates: list[str]) -> None:
    """A pattern stands for the sequences and own gates that match; `*` alone for the sequences, if there are any."""
    taken = logic_names(data)

    def meant(item: object) -> Sequence[object]:
        if not isinstance(item, str) or item in taken or not is_pattern(item):
            return [item]
        candidates = sequences if item == "*" and sequences else [*sequences, *own_gates]
        return matching_names(normal_form(item), candidates) or [item]  # which is then refused as unknown

    for accident in entries(data, "accidents").values():
        listed = accident.get("sequences") if isinstance(accident, dict) else None
        items = [listed] if isinstance(listed, str) else listed
        if isinstance(items, list) and (names := [name for item in items for name in meant(item)]) != items:
            accident["sequences"] = [name for index, name in enumerate(names) if names.index(name) == index]
