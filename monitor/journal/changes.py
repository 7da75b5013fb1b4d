"""What a change to a plant loosens or forgets, as far as the two plants alone can show it."""

from collections.abc import Container, Iterable, Iterator
from math import inf, isclose, log1p

from knowledge_base.plant import Accident, Plant
from monitor.advice.wording import in_terms_of
from monitor.hazard.alarm import limit
from monitor.hazard.names import FormerNames, former_names

_MOST_NAMES = 10
"""How many names one warning lists."""


def change_warnings(old: Plant, new: Plant) -> Iterator[str]:
    """Warn of each accident that is dropped, each limit that is eased, and each name that is forgotten."""
    if dropped := _missing(old.accidents, among=new.accidents):
        yield f"warning: the accident {listed(dropped)} is no longer watched"
    for name in old.accidents:
        if name in new.accidents:
            yield from _eased_limits(name, old, new)
    yield from _removals(old, new)


def _eased_limits(name: str, old: Plant, new: Plant) -> Iterator[str]:
    before = old.accidents[name]
    after = new.accidents[name]
    is_eased = _rises(_limit_per_hour(before, old), _limit_per_hour(after, new))
    if after.threshold_per_year is None:  # a standing chance meets the limit whole, however long the horizon is
        is_eased = is_eased or _rises(limit(before), limit(after))
    if is_eased:
        yield f"warning: the alarm limit of {name!r} is eased: {_worded(before, old)} -> {_worded(after, new)}"
    if after.deadband < before.deadband:
        yield f"warning: the alarm of {name!r} clears sooner: deadband {before.deadband:g} -> {after.deadband:g}"
    is_stated = before.risk_budget is not None or after.risk_budget is not None
    if is_stated and _rises(before.budget, after.budget):
        yield f"warning: the risk budget of {name!r} is eased: {before.budget:.2e} -> {after.budget:.2e}"
    if after.yearly_budget and _rises(before.yearly_budget or 0, after.yearly_budget):
        was = f"{before.yearly_budget:.2e}" if before.yearly_budget else "none, so every alarm called for action"
        yield f"warning: the yearly budget of {name!r} is eased: {was} -> {after.yearly_budget:.2e}"
    if before.yearly_budget and not after.yearly_budget:
        yield f"warning: the yearly budget of {name!r} is removed, so it no longer bounds any plan"


def _limit_per_hour(accident: Accident, plant: Plant) -> float:
    """The limit as a rate, by which two horizons can be compared."""
    threshold = inf if accident.threshold == 1 else -log1p(-accident.threshold)
    return threshold * (1 - accident.sigma) / plant.horizon.hours


def _rises(before: float, after: float) -> bool:
    return after > before and not isclose(before, after)


def _worded(accident: Accident, plant: Plant) -> str:
    figure = in_terms_of(accident, limit(accident))
    return figure if accident.threshold_per_year else f"{figure} in {plant.horizon.hours:g} h"


def _removals(old: Plant, new: Plant) -> Iterator[str]:
    """Warn of the names that the journal may hold, and that the new plant does not know."""
    former = former_names([old, new])
    removed = {
        "unit": _missing(old.units, among={*new.units, *former.units}),
        "basic event": _missing(old.basic_events, among={*new.basic_events, *former.events}),
        "factor": _missing(old.factors, among={*new.factors, *former.factors}),
    }
    for kind, names in removed.items():
        if names:
            yield f"warning: {kind} {listed(names)} removed; if it is renamed, `formerly` keeps its history"
    yield from _removed_values(old, new, former)


def _removed_values(old: Plant, new: Plant, former: FormerNames) -> Iterator[str]:
    for name, factor in old.factors.items():
        present_name = former.factors.get(name, name)
        if present_name not in new.factors:
            continue
        known = {*new.factors[present_name].values, *former.values[present_name]}
        if values := _missing(factor.values, among=known):
            yield f"warning: value {listed(values)} of {name!r} removed; where it was set, the harshest counts"


def without_effect(old: Plant, new: Plant) -> Iterator[str]:
    """Warn of changed starting values. Where the state carries over, they no longer reach it."""
    for name, unit in new.units.items():
        if name in old.units and unit.operating_hours != old.units[name].operating_hours:
            yield f"warning: unit {name!r} keeps its wear; to correct its operating_hours, send a meter event"
    for name, factor in new.factors.items():
        if name in old.factors and factor.initial != old.factors[name].initial:
            yield f"warning: factor {name!r} keeps its present value; to change it, send a situation event"
    for name, event in new.basic_events.items():
        was = old.basic_events.get(name)
        if was and was.hidden and event.hours_since_test != was.hours_since_test:
            yield f"warning: {name!r} keeps the time of its last test; to move it, send a proof_test event"


def _missing(names: Iterable[str], among: Container[str]) -> list[str]:
    return [name for name in names if name not in among]


def listed(names: list[str]) -> str:
    shown = ", ".join(map(repr, names[:_MOST_NAMES]))
    if len(names) > _MOST_NAMES:
        return f"{shown} and {len(names) - _MOST_NAMES} more"
    return shown
