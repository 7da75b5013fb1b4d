"""A first draft of a plant's equipment and common causes, guessed from the names of its basic events.

SAPHIRE's names are system-type-mode-item, so EPS-DGN-FS-DGNA and EPS-DGN-FR-DGNA are two failure modes of EPS-DGN-DGNA.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from knowledge_base.plant import Frequency, Plant
from knowledge_base.validation.equipment import looks_like_maintenance

Rows = list[list[str]]

# A failure mode has two letters, or is like FTS. EQ1 or HWD in its place is a hazard, which strikes all of a type.
_NAME = re.compile(r"(?P<system>[^\W_]+)-(?P<type>[^\W_]+)-(?P<mode>[A-Z]{2}|FT[A-Z]{1,2}|CCF)-(?P<item>[\w-]+)")
_HUMAN_ERROR = "XHE"
_LINE_UP = "OP"
_COMMON_CAUSE = ("CF", "CCF")
_LONG_MODE = re.compile(r"^FT(LR|[A-Z])")
_TRAINS = re.compile(r"[A-D]{2,4}")


class Draft(NamedTuple):
    """Two tables, each with its header, and the patterns for `maintenance_events`."""

    units: Rows
    common_causes: Rows
    maintenance_patterns: list[str]
    left_out: list[str]
    """The events that are given neither a unit nor members."""


class _Parts(NamedTuple):
    name: str
    system: str
    type: str
    mode: str
    item: str


def draft_equipment(plant: Plant) -> Draft:
    """What the plant has already mapped is left as it is."""
    events = plant.basic_events
    parsed = list(_parsed(plant))
    modes = [each for each in parsed if each.mode not in _COMMON_CAUSE]
    causes = [each for each in parsed if each.mode in _COMMON_CAUSE and not events[each.name].common_cause_of]
    unmapped = {name for name, event in events.items() if event.unit == name and not event.common_cause_of}
    members = {cause.name: _members(cause, modes) for cause in causes}
    drafted = {each.name for each in modes} | {name for name, found in members.items() if found}
    maintenance = [name for name in events if looks_like_maintenance(name) and name not in plant.maintenance_events]
    return Draft(
        units=_unit_rows(plant, [each for each in modes if each.name in unmapped]),
        common_causes=_common_cause_rows(members),
        maintenance_patterns=sorted({"*-TM-*" if "-TM-" in name else name for name in maintenance}),
        left_out=sorted(unmapped - drafted),
    )


def _parsed(plant: Plant) -> Iterator[_Parts]:
    """The events that are named like something that happens to equipment."""
    for name, event in sorted(plant.basic_events.items()):
        match = _NAME.fullmatch(name)
        if not match or isinstance(event.model, Frequency) or event.part_of_initiator:
            continue
        if match["type"] != _HUMAN_ERROR and match["mode"] != _LINE_UP:
            yield _Parts(name=name, **match.groupdict())


def _unit_rows(plant: Plant, modes: list[_Parts]) -> Rows:
    """Each system, followed by its equipment."""
    systems: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for each in modes:
        systems[each.system][f"{each.system}-{each.type}-{each.item}"].append(each.name)
    rows = [["name", "label", "part_of", "basic_events"]]
    for system, equipment in systems.items():
        if system not in plant.units:
            rows.append([system, "", "", ""])
        for unit, events in sorted(equipment.items()):
            name = f"{unit} (drafted)" if unit in plant.units else unit
            rows.append([name, "", system, ", ".join(events)])
    return rows


def _common_cause_rows(members: dict[str, list[str]]) -> Rows:
    rows = [["name", "common_cause_of", "remark"]]
    for name, found in members.items():
        remark = "guessed from the names" if found else "the names do not show its members"
        rows.append([name, ", ".join(found), remark])
    return rows


def _members(cause: _Parts, modes: list[_Parts]) -> list[str]:
    """What follows CF may name the failure mode, and then the items: FS, FTR-AB, CC001 or ALL."""
    alike = [each for each in modes if (each.system, each.type) == (cause.system, cause.type)]
    alike = [each for each in alike if not looks_like_maintenance(each.name)]
    hint = _short(cause.item)
    if of_that_mode := [each for each in alike if _short(each.mode) == hint[:2]]:
        alike = of_that_mode
        hint = hint[2:].lstrip("-")
    hinted = [each for each in alike if _is_hinted(each.item, hint)]
    if len(hinted) > 1:
        alike = hinted
    if not alike:
        return []
    [(commonest, count)] = Counter(each.mode for each in alike).most_common(1)
    return [each.name for each in alike if each.mode == commonest and count > 1]


def _short(text: str) -> str:
    """With FTS as FS, FTR as FR and FTLR as LR at its beginning."""
    return _LONG_MODE.sub(lambda match: match[1].rjust(2, "F"), text)


def _is_hinted(item: str, hint: str) -> bool:
    if _TRAINS.fullmatch(hint):
        return item[-1] in hint
    number = re.search(r"[0-9]+$", hint)
    return (number[0] if number else hint) in item
