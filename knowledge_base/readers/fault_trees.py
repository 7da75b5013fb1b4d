"""Open-PSA and SAPHSOLVE models merged into a plant file's data. The plant file has the last word on an event."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from knowledge_base.errors import unknown
from knowledge_base.readers.documents import Document
from knowledge_base.readers.open_psa import PsaEvent, PsaModel
from knowledge_base.readers.psa_files import read_psa_files
from knowledge_base.readers.spellings import entries, logic_names
from knowledge_base.values import as_text, normal_form

_LASTING = ("exponential", "weibull", "lognormal", "dm", "dn")


def merge_fault_trees(
    draft: Document, paths: Sequence[Path], mission_time: float, frequencies: Mapping[str, float]
) -> list[str]:
    """Return the names of the sequences. `frequencies` are the plant's for initiating events, per hour."""
    frequencies = {normal_form(name): rate for name, rate in frequencies.items()}
    model = read_psa_files(paths, mission_time, frequencies)
    draft.problems += model.warnings
    for name in frequencies.keys() - model.initiators:
        draft.error(("initiating_events", name), unknown("initiating event", name, model.initiators))
    _widen_members(draft.data, model)
    # The reader made up the totals, so the plant may use their names for its own.
    given_up = logic_names(draft.data).intersection(model.totals)
    for section, defined in (
        ("basic_events", {name: each.event for name, each in model.events.items()}),
        ("house_events", model.house_events),
        ("gates", {name: gate for name, gate in model.gates.items() if name not in given_up}),
    ):
        if not isinstance(own := draft.data.setdefault(section, {}), dict):
            continue
        for spelled, value in defined.items():
            name = normal_form(spelled)
            fields = value.model_dump(mode="json", exclude_none=True)
            if name not in own:
                own[name] = fields
                draft.places[section, name] = model.places[spelled]
            elif section == "gates":
                draft.error((section, name), f"this gate is also defined at {model.places[spelled]}")
            elif isinstance(own[name], dict):
                tested = _live_tests(model.events[spelled], own[name]) if section == "basic_events" else {}
                if "model" in own[name]:
                    fields.pop("deviate", None)  # it was the doubt about another model
                own[name] = fields | tested | own[name]
    if model.deviates and isinstance(deviates := draft.data.setdefault("deviates", {}), dict):
        draft.data["deviates"] = model.deviates | deviates
    _give_missions(entries(draft.data, "basic_events"), model, mission_time)
    return [normal_form(name) for name in model.sequences]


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

    for section, keys in (("gates", {"inputs"}), ("accidents", {"dnf", "gate", "sequences"})):
        for entry in data[section].values() if isinstance(data.get(section), dict) else ():
            for key in keys.intersection(entry) if isinstance(entry, dict) else ():
                entry[key] = widened(entry[key])
