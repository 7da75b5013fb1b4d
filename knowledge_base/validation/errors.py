"""What can be wrong between the parts of a plant, as (path of keys, message)."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from knowledge_base.errors import Findings, Keys, nearest, unknown
from knowledge_base.graph import inputs_first
from knowledge_base.plant import SECTIONS, Accident, BasicEvent, Frequency, Gate, HouseEvent, Plant
from knowledge_base.validation.equipment import equipment_errors
from knowledge_base.validation.sensors import sensor_errors

MAX_NAME_BYTES = 1000  # two names must fit in one entry of a PostgreSQL index
_NOT_IN_NAMES = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NOT_IN_LABELS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_MOST_MODES = 32
_RENAMED = ("factors", "units", "basic_events")
_ARITY = {"not": 1, "xor": 2, "iff": 2, "imply": 2}


def plant_errors(plant: Plant, whole: bool = True) -> Findings:
    """`whole` is false if a file of the plant could not be read: names may then be defined where we cannot see."""
    yield from _text_errors(plant)
    yield from _scale_errors(plant.scale)
    for name, factor in plant.factors.items():
        for value in _repeated(factor.values):
            yield ("factors", name, "values"), f"{value!r} is listed twice"
        if factor.values and factor.initial not in (None, *factor.values):
            yield ("factors", name, "initial"), unknown("value", factor.initial, factor.values)
    yield from _recurrence_errors(plant)
    for name, event in plant.basic_events.items():
        yield from _under(("basic_events", name), _event_errors(event, plant))
    for name, unit in plant.units.items():
        for duty in unit.backs_up:
            if duty == name:
                yield ("units", name, "backs_up"), "a unit cannot back itself up"
            elif whole and duty not in plant.units:
                yield ("units", name, "backs_up"), unknown("unit", duty, plant.units)
    for name, house in plant.house_events.items():
        yield from _under(("house_events", name), _house_errors(house, plant))
    for name, gate in plant.gates.items():
        yield from _under(("gates", name), _gate_errors(gate))
    for name, accident in plant.accidents.items():
        yield from _under(("accidents", name), _accident_errors(accident))
        if accident.threshold_per_year and plant.horizon.mode == "fixed":
            yield ("accidents", name, "threshold"), "a threshold per year needs a rolling horizon, not a fixed one"
    if not plant.accidents:
        yield ("accidents",), "a plant needs at least one accident"
    yield from _renaming_errors(plant)
    yield from _family_errors(plant)
    yield from equipment_errors(plant)
    yield from _clashes_and_cycles(plant)
    if whole:
        yield from _unknown_events(plant)
        yield from _probability_errors(plant)
    yield from sensor_errors(plant)


def _under(prefix: Keys, findings: Findings) -> Findings:
    return (((*prefix, *keys), message) for keys, message in findings)


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _text_errors(plant: Plant) -> Findings:
    names: list[tuple[Keys, str]] = [
        (("facility",), plant.facility),
        *((("scale", band), band) for band in plant.scale),
    ]
    labels: list[tuple[Keys, str]] = [(("label",), plant.label)]
    for section in SECTIONS:
        for name, entry in getattr(plant, section).items():
            names.append(((section, name), name))
            labels.append(((section, name, "label"), entry.label))
    names += [(("factors", name, "values"), value) for name, each in plant.factors.items() for value in each.values]
    names += [(("assessors", name, "kind"), use.kind) for name, use in plant.assessors.items()]
    for section in _RENAMED:
        entries = getattr(plant, section).items()
        names += [((section, name, "formerly"), former) for name, entry in entries for former in entry.formerly]
    for name, factor in plant.factors.items():
        names += [(("factors", name, "formerly"), former) for former in factor.former_values]
    names += [(("basic_events", name, "family"), each.family or "") for name, each in plant.basic_events.items()]
    for keys, name in names:
        if bad := _NOT_IN_NAMES.search(name):
            yield keys, f"a name cannot hold the control character U+{ord(bad[0]):04X}"
        elif len(name.encode()) > MAX_NAME_BYTES:
            yield keys, f"a name has at most {MAX_NAME_BYTES} bytes"
    for keys, label in labels:
        if bad := _NOT_IN_LABELS.search(label):
            yield keys, f"a label cannot hold the control character U+{ord(bad[0]):04X}"
    if plant.facility in (".", ".."):
        yield ("facility",), "this name cannot be part of a URL"
    for name in plant.accidents.keys() & {".", ".."}:
        yield ("accidents", name), "this name cannot be part of a URL"


def _recurrence_errors(plant: Plant) -> Findings:
    modes = 1
    for name, factor in plant.factors.items():
        place = ("factors", name, "recurs")
        for value in factor.recurs if factor.values else ():
            if value not in factor.values:
                yield (*place, value), unknown("value", value, factor.values)
            elif value == factor.values[0]:
                yield (*place, value), "the first value is the normal one, which holds between those that recur"
        if sum(rhythm.share for rhythm in factor.recurs.values()) > 1 + 1e-9:
            yield place, "these values would hold for more than all of the time; `lasts` must fit into `every`"
        if modes <= _MOST_MODES < modes * (len(factor.recurs) + 1):
            yield place, f"the plant's recurring values combine in more than {_MOST_MODES} ways"
        modes *= len(factor.recurs) + 1


def _scale_errors(scale: dict[str, float]) -> Findings:
    if 0 not in scale.values():
        yield ("scale",), "the lowest band must begin at 0"
    first: dict[float, str] = {}
    for band, edge in scale.items():
        if first.setdefault(edge, band) != band:
            yield ("scale", band), f"{first[edge]!r} also begins at {edge:g}; each band needs its own edge"


def _event_errors(event: BasicEvent, plant: Plant) -> Findings:
    if event.unit not in plant.units:
        yield ("unit",), unknown("unit", event.unit, plant.units)
    for factor, etas in event.amendments.items():
        if factor not in plant.factors:
            yield ("amendments", factor), unknown("factor", factor, plant.factors)
        elif values := plant.factors[factor].values:
            for value in etas:
                if value not in values:
                    yield ("amendments", factor, value), unknown("value", value, values)
            if missing := [repr(value) for value in values if value not in etas]:
                cause = f"missing amendment for {', '.join(missing[:10])}; a listed factor needs all of its values"
                yield ("amendments", factor), cause
    if event.common_cause_of:
        if len(set(event.common_cause_of)) < max(len(event.common_cause_of), 2):
            yield ("common_cause_of",), "a common cause needs two or more members, each named once"
        if isinstance(event.model, Frequency):
            yield ("model",), "a common cause of failures has a probability or a life law, not a frequency"
    if event.follows_members:
        for key in ("amendments", "hidden"):
            if getattr(event, key):
                yield (key,), f"a common-cause event follows its members, so give `{key}` to them"


def _house_errors(house: HouseEvent, plant: Plant) -> Findings:
    if (house.factor is None) != (not house.true_when):
        yield (), "`factor` and `true_when` go together"
    elif house.factor is not None and house.factor not in plant.factors:
        yield ("factor",), unknown("factor", house.factor, plant.factors)
    elif house.factor is not None and (values := plant.factors[house.factor].values):
        for index, value in enumerate(house.true_when):
            if value not in values:
                yield ("true_when", index), unknown("value", value, values)


def _gate_errors(gate: Gate) -> Findings:
    count = len(gate.inputs)
    if count != _ARITY.get(gate.type, count) and not (gate.type == "xor" and count):
        yield ("inputs",), f"`{gate.type}` takes {_ARITY[gate.type]} input(s), not {count}"
    for name in _repeated(gate.inputs) if gate.type in ("atleast", "cardinality", "xor") else ():
        yield ("inputs",), f"{name!r} is repeated, and could count once or twice"
    for key, users in (("min", ("atleast", "cardinality")), ("max", ("cardinality",))):
        if gate.type in users and getattr(gate, key) is None:
            yield (), f"`{gate.type}` needs `{key}`"
        elif gate.type not in users and getattr(gate, key) is not None:
            yield (key,), f"`{key}` is only for {' and '.join(users)}"
    if gate.min is not None and gate.min > count > 0:
        yield ("min",), f"{gate.min} of {count} inputs can never fail"
    elif gate.min is not None and gate.max is not None and gate.min > gate.max:
        yield ("min",), "`min` is more than `max`"


def _accident_errors(accident: Accident) -> Findings:
    if sum(map(bool, (accident.dnf, accident.gate, accident.sequences))) != 1:
        yield (), "an accident needs exactly one of `dnf`, `gate` and `sequences`"
    for index, term in enumerate(accident.dnf):
        if not term:
            yield ("dnf", index), "a term needs at least one event"


def _renaming_errors(plant: Plant) -> Findings:
    for section in _RENAMED:
        entries = getattr(plant, section)
        heirs = dict[str, str]()
        for name, entry in entries.items():
            for former in entry.formerly:
                if former in entries:
                    yield (section, name, "formerly"), f"{former!r} is still in use, and keeps its own history"
                elif heirs.setdefault(former, name) != name:
                    yield (section, name, "formerly"), f"{heirs[former]!r} also claims the history of {former!r}"
    for name, factor in plant.factors.items():
        for former, present in factor.former_values.items():
            if former in factor.values:
                yield ("factors", name, "formerly"), f"the value {former!r} is still in use; write {{old: present}}"
            elif factor.values and present not in factor.values:
                yield ("factors", name, "formerly"), unknown("value", present, factor.values)


def _family_errors(plant: Plant) -> Findings:
    events = plant.basic_events
    first = dict[str, str]()
    for name, event in events.items():
        if event.family is None:
            continue
        if event.family in events and events[event.family].family is None:
            cause = f"the event {event.family!r} is a family by itself; give it this `family` too, or take another name"
            yield ("basic_events", name, "family"), cause
        if event.error_factor is not None:
            other = first.setdefault(event.family, name)
            if (shared := events[other].error_factor) != event.error_factor:
                cause = f"the family {event.family!r} has one error factor, and {other!r} gives {shared:g}"
                yield ("basic_events", name, "error_factor"), cause


def _clashes_and_cycles(plant: Plant) -> Findings:
    first: dict[str, str] = {}
    for section in ("basic_events", "house_events", "gates"):
        for name in getattr(plant, section):
            if first.setdefault(name, section) != section:
                yield (section, name), f"this name is also in {first[name]}; events and gates share one set of names"
    for name, cycle in inputs_first({name: gate.inputs for name, gate in plant.gates.items()})[1].items():
        yield ("gates", name), f"gates form a cycle: {cycle}"


def references(plant: Plant) -> Iterator[tuple[Keys, str]]:
    """Each use of an event or gate in the logic."""
    for name, gate in plant.gates.items():
        yield from ((("gates", name, "inputs", i), used) for i, used in enumerate(gate.inputs))
    for name, accident in plant.accidents.items():
        for t, term in enumerate(accident.dnf):
            yield from ((("accidents", name, "dnf", t, i), used) for i, used in enumerate(term))
        yield from ((("accidents", name, "sequences", i), used) for i, used in enumerate(accident.sequences))
        if accident.gate:
            yield ("accidents", name, "gate"), accident.gate


def _unknown_events(plant: Plant) -> Findings:
    known = dict.fromkeys((*plant.basic_events, *plant.house_events, *plant.gates))
    for keys, name in references(plant):
        if name not in known:
            kind = {"gate": "gate", "sequences": "sequence"}.get(str(keys[2]), "event or gate")
            yield keys, unknown(kind, name, known)


def _probability_errors(plant: Plant) -> Findings:
    """Each basic event gets its probability from a model, an assessor or the members of its common cause."""
    events = plant.basic_events
    members = {member for event in events.values() for member in event.common_cause_of}
    supplier: dict[str, str] = {}
    for name, use in plant.assessors.items():
        keys = ("assessors", name, "supplies")
        if use.supplies is None:
            continue
        if use.supplies not in events:
            yield keys, unknown("basic event", use.supplies, events)
        elif supplier.setdefault(use.supplies, name) != name:
            yield keys, f"the assessor {supplier[use.supplies]!r} already supplies {use.supplies!r}"
        elif use.supplies in members or events[use.supplies].common_cause_of:
            yield keys, f"{use.supplies!r} is part of a common-cause group, which an assessor cannot supply"
        elif isinstance(events[use.supplies].model, Frequency):
            yield keys, f"{use.supplies!r} is a frequency, and an assessor supplies a probability"
    used = {name for _, name in references(plant)}
    for name, event in events.items():
        if event.model is None and not event.common_cause_of and name not in supplier:
            meant = None if name in used else nearest(name, [other for other in events if events[other].model])
            hint = f"; or did you mean {meant!r}?" if meant else ""
            yield ("basic_events", name), f"needs a `model`, or an assessor that supplies it{hint}"
        for index, member in enumerate(event.common_cause_of):
            at = ("basic_events", name, "common_cause_of", index)
            if member not in events:
                yield at, unknown("basic event", member, events)
            elif events[member].common_cause_of:
                yield at, f"{member!r} is itself a common-cause event"
            elif isinstance(events[member].model, Frequency):
                yield at, f"{member!r} is a frequency; give the common cause a frequency event of its own"
