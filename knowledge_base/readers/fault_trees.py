"""A model of fault trees merged into a plant file's data. The plant file has the last word on an event."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from knowledge_base.errors import Problem, unknown
from knowledge_base.plant import Constant, HouseEvent
from knowledge_base.readers.documents import Document
from knowledge_base.readers.open_psa import PsaEvent, PsaModel
from knowledge_base.readers.patterns import matching_names
from knowledge_base.readers.psa_files import read_psa_files
from knowledge_base.readers.spellings import entries, listed_names, logic_names
from knowledge_base.validation.shape import with_subject
from knowledge_base.values import Value, as_text, normal_form

_LASTING = ("exponential", "weibull", "lognormal", "dm", "dn")
_LOGIC_KEYS = {"gates": ("inputs",), "accidents": ("dnf", "gate", "sequences")}


def merge_fault_trees(
    draft: Document, paths: Sequence[Path], mission_time: float, frequencies: Mapping[str, float]
) -> PsaModel:
    """Return what was merged. `frequencies` are the plant's for initiating events, per hour."""
    frequencies = {normal_form(name): rate for name, rate in frequencies.items()}
    switches = entries(draft.data, "house_events")
    maintenance = listed_names(draft.data.get("maintenance_events"))

    def is_kept(name: str) -> bool:
        return name in switches or any(matching_names(pattern, [name]) for pattern in maintenance)

    model = read_psa_files(paths, mission_time, frequencies, is_kept)
    draft.problems += model.warnings
    for name in frequencies.keys() - model.initiators:
        draft.error(("initiating_events", name), unknown("initiating event", name, model.initiators))
    _warn_of_flags(draft, model)
    model = _with_switches(draft, model)
    _widen_members(draft.data, model)
    model = _without_unfinished_parts(draft.data, model)
    # The reader made up the totals, so the plant may use their names for its own.
    given_up = logic_names(draft.data).intersection(model.totals)
    _merge(draft, model, "basic_events", {name: each.event for name, each in model.events.items()})
    _merge(draft, model, "house_events", model.house_events)
    _merge(draft, model, "gates", {name: gate for name, gate in model.gates.items() if name not in given_up})
    if model.deviates and isinstance(deviates := draft.data.setdefault("deviates", {}), dict):
        draft.data["deviates"] = model.deviates | deviates
    _give_missions(entries(draft.data, "basic_events"), model, mission_time)
    return model


def _merge(draft: Document, model: PsaModel, section: str, defined: Mapping[str, Value]) -> None:
    own = draft.data.setdefault(section, {})
    if not isinstance(own, dict):
        return
    for spelled, value in defined.items():
        name = normal_form(spelled)
        fields = value.model_dump(mode="json", exclude_none=True)
        if name not in own:
            own[name] = fields
            draft.places[section, name] = model.places[spelled]
        elif section == "gates":
            draft.error((section, name), f"this gate is also defined at {model.places[spelled]}")
        elif isinstance(own[name], dict):
            if "model" in own[name]:
                fields.pop("deviate", None)  # It was the doubt about another model.
                if fields.get("common_cause_of"):
                    del fields["share"]  # It was a share of the members' probability.
            if section == "basic_events":
                fields |= _live_tests(model.events[spelled], own[name])
            own[name] = fields | own[name]


def _warn_of_flags(draft: Document, model: PsaModel) -> None:
    """Say why an entry for a flag has no effect."""
    causes = {
        "basic_events": "is a flag, which keeps its value in each file; to switch it, name it under `house_events`",
        "house_events": "has no effect, since each file that uses this flag sets it true, or ignores it, for itself",
    }
    for section, cause in causes.items():
        for name in entries(draft.data, section).keys() & model.flags:
            keys = (section, name)
            draft.problems.append(Problem(draft.place(keys), with_subject(keys, cause), "warning"))


def _with_switches(draft: Document, model: PsaModel) -> PsaModel:
    """A constant that the plant names under `house_events` becomes a house event."""
    own = entries(draft.data, "house_events")
    switches = {}
    for spelled, each in model.events.items():
        name = normal_form(spelled)
        if name in own and isinstance(each.event.model, Constant):
            switches[spelled] = HouseEvent(label=each.event.label)
            if each.probability and not entries(own, name).keys() & {"state", "factor"}:
                cause = f"has the probability {each.probability:g} in the model; give it a `state` or a `factor`"
                draft.error(("house_events", name), cause)
    events = {name: each for name, each in model.events.items() if name not in switches}
    return replace(model, events=events, house_events=model.house_events | switches)


def _without_unfinished_parts(data: dict[str, Any], model: PsaModel) -> PsaModel:
    """Leave out the events that have no probability, and the gates over them, unless the plant may need them."""
    own = entries(data, "basic_events")
    unvalued = [name for name, each in model.events.items() if each.probability is None]
    unfinished = model.holders(name for name in unvalued if normal_form(name) not in own).keys()
    if not unfinished:
        return model
    used = {name for entry, key in _logic_entries(data) for name in _names_in(entry[key])}
    named = [name for name in (*model.gates, *model.events) if normal_form(name) in used]
    dropped = unfinished - model.names_under([*named, *model.sequences])
    return replace(
        model,
        events={name: each for name, each in model.events.items() if name not in dropped},
        gates={name: gate for name, gate in model.gates.items() if name not in dropped},
    )


def _logic_entries(data: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    """The entries, each with a key, in which the plant's own logic names events and gates."""
    for section, keys in _LOGIC_KEYS.items():
        named = entries(data, section)
        for name in named:
            yield from ((named[name], key) for key in keys if key in entries(named, name))


def _names_in(value: object) -> list[str]:
    if isinstance(value, list):
        return [name for item in value for name in _names_in(item)]
    return listed_names(value)


def _give_missions(events: dict[str, Any], model: PsaModel, mission_time: float) -> None:
    """Once a frequency has made the demand, a law over the mission time is how long its equipment must then run."""

    def law(name: str) -> object:
        event = events.get(normal_form(name))
        return entries(event, "model").get("type") if isinstance(event, dict) else None

    demanded = model.holders(name for name in model.events if law(name) == "frequency")
    called = model.names_under(name for name in model.sequences if name in demanded) - model.names_under(model.causes)
    for name in called & model.events.keys():
        read = model.events[name].event.model
        if read is not None and read.type in _LASTING and law(name) in _LASTING:
            events[normal_form(name)].setdefault("mission_hours", mission_time)


def _live_tests(event: PsaEvent, own: dict[str, Any]) -> dict[str, Any]:
    """A periodic test that the plant makes hidden. Until a proof test is reported, it is taken to be due."""
    try:
        hidden = TypeAdapter(bool).validate_python(own.get("hidden", False))
    except ValidationError:
        return {}  # reported with the other errors of shape
    if not hidden or event.hidden_law is None:
        return {}
    return {"model": event.hidden_law.model_dump(), "hours_since_test": event.test_interval or 0}


def _widen_members(data: dict[str, Any], model: PsaModel) -> None:
    """As in the fault trees, so in the plant's own logic: a common-cause member means its failure by any cause."""
    members = {member for each in model.events.values() for member in each.event.common_cause_of}
    any_cause = {
        normal_form(gate.inputs[0]): name
        for name, gate in model.gates.items()
        if gate.inputs and gate.inputs[0] in members and name.startswith(f"{gate.inputs[0]} (any cause)")
    }

    def widened(value: object) -> object:
        if isinstance(value, list):
            return [widened(item) for item in value]
        return any_cause.get(normal_form(name), value) if isinstance(name := as_text(value), str) else value

    for entry, key in _logic_entries(data):
        entry[key] = widened(entry[key])
