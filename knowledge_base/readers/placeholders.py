"""An initiator that is only a placeholder of 1 a year, for a fault tree that holds its real frequency.

Its sequences are "initiator, and that fault tree, and the rest". That is right for the frequency. But once the
initiator has happened, the fault tree has too, and must not lower the figure by its own small value. So a plant gets
two initiators: the placeholder under a new name, and under the old name one of no frequency, which people report.
"""

from collections.abc import Sequence

from knowledge_base.errors import Problem
from knowledge_base.quantities import HOURS_PER_YEAR
from knowledge_base.readers.documents import Document
from knowledge_base.readers.psa_model import Placeholder, PsaModel
from knowledge_base.readers.spellings import entries

_OF_THE_NAME = ("unit", "formerly", "label")  # The other keys shape the frequency, and move with it.
_ONCE_A_YEAR = {"type": "frequency", "rate": 1 / HOURS_PER_YEAR}


def split_placeholders(draft: Document, model: PsaModel) -> None:
    """Call it once the plant has said all that it has to say of the initiators."""
    events = entries(draft.data, "basic_events")
    for initiator, placeholders in model.placeholders.items():
        if not isinstance(events.get(initiator), dict):
            continue
        _warn_of_another_frequency(draft, initiator, placeholders[0].fault_tree)
        factor = _split_event(draft, initiator, placeholders[0].fault_tree)
        for placeholder in placeholders:
            _split_sequences(draft, model.sequences, initiator, factor, placeholder)
            for name in placeholder.frequencies:
                entries(events, name).setdefault("part_of_initiator", initiator)


def _warn_of_another_frequency(draft: Document, initiator: str, fault_tree: str) -> None:
    if draft.data["basic_events"][initiator].get("model") != _ONCE_A_YEAR:
        cause = (
            f"{initiator!r} is a placeholder of 1 a year, and the fault tree {fault_tree!r} gives its real frequency. "
            "The frequency given here multiplies that, and does not replace it"
        )
        keys = ("initiating_events", initiator)
        if keys not in draft.places:
            keys = ("basic_events", initiator)
        draft.problems.append(Problem(draft.place(keys), cause, "warning"))


def _split_event(draft: Document, initiator: str, fault_tree: str) -> str:
    """Return the placeholder's new name."""
    events = draft.data["basic_events"]
    entry = events[initiator]
    name = f"{initiator} (from {fault_tree})"
    events[name] = {key: value for key, value in entry.items() if key not in _OF_THE_NAME}
    events[name]["part_of_initiator"] = initiator
    draft.places["basic_events", name] = draft.place(("basic_events", initiator))
    events[initiator] = {key: value for key, value in entry.items() if key in _OF_THE_NAME}
    events[initiator]["model"] = {"type": "frequency", "rate": 0}
    return name


def _split_sequences(
    draft: Document, sequences: Sequence[str], initiator: str, factor: str, placeholder: Placeholder
) -> None:
    gates = entries(draft.data, "gates")
    expected = f"{factor} and {placeholder.top}"
    either = f"{initiator} or {placeholder.top}"
    gates[expected] = {"type": "and", "inputs": [factor, placeholder.top], "label": placeholder.fault_tree}
    gates[either] = {"type": "or", "inputs": [initiator, expected], "label": initiator}
    for name in sequences:
        gate = entries(gates, name)
        if gate.get("inputs", [])[:2] == [initiator, placeholder.top]:
            gate["inputs"] = [either, *gate["inputs"][2:]]
