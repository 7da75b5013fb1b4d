"""Where the logic goes beyond what Vesely's formula can take. One walk over the gates settles nearly every plant."""

from collections.abc import Iterator, Mapping

from knowledge_base.errors import Findings, InputError, Keys, Severity
from knowledge_base.plant import BasicEvent, Constant, Frequency, Gate, Plant
from knowledge_base.quantities import HOURS_PER_YEAR
from monitor.loading.coincidence import NEGATING, marked, may_join_groups, needed_together
from monitor.loading.compiling import Budget, accident_gates

_BOTH_WAYS = ("xor", "iff", "cardinality")


def _rates(plant: Plant) -> dict[str, float]:
    return {name: each.model.rate for name, each in plant.basic_events.items() if isinstance(each.model, Frequency)}


def coincidence_findings(plant: Plant, budget: Budget) -> Iterator[tuple[Keys, str, Severity]]:
    """A cut set that needs two frequency events would count as 0."""
    if not (rates := _rates(plant)):
        return
    demands = marked(plant, {name: name for name in rates})
    doubtful = may_join_groups(demands)
    for accident, top in zip(plant.accidents, demands.tops, strict=True):
        if top not in doubtful:
            continue
        try:
            together = needed_together(demands, top, budget)
        except InputError:
            cause = "a gate joins frequency events, and the logic is too large to tell whether a cut set needs two"
            yield ("accidents", accident), f"{cause}; such a cut set would count as 0", "warning"
            continue
        if together:
            cause = f"a cut set needs {' and '.join(map(repr, together[:5]))} at once, but frequencies never coincide"
            remedy = "make the one that lasts `exponential`, with its duration as `repair_hours`"
            yield ("accidents", accident), f"{cause}; {remedy}", "error"


def high_demand_warnings(plant: Plant) -> Findings:
    """The logic does not say which layer acts first, so a barrier may meet every demand that is joined to it."""
    rates = _rates(plant)
    if not rates or not any(event.hidden for event in plant.basic_events.values()):
        return
    demands = marked(plant, {name: name for name in rates})
    meets: dict[str, frozenset[str]] = dict.fromkeys(demands.tops, frozenset())
    for name in reversed(demands.order):
        if name not in meets:
            continue
        gate = demands.gates[name]
        holders = [each for each in gate.inputs if each in demands.below] if gate.type not in ("or", "nor") else []
        for each in gate.inputs:
            beside = (demands.below[other] for other in holders if other != each)
            meets[each] = meets[name].union(meets.get(each, ()), *beside)
    for name, event in plant.basic_events.items():
        if not event.hidden or isinstance(event.model, Constant | Frequency):
            continue
        rate = sum(rates[each] for each in meets.get(name, ()))
        untested = event.test_interval or max(event.hours_since_test, plant.horizon.hours)
        if rate * untested > 1 + 1e-9:
            yield (
                ("basic_events", name),
                f"is demanded up to {rate * HOURS_PER_YEAR:.3g} times a year, and goes {untested:g} h untested. Unless "
                "other layers act first, this is high-demand mode: demands reveal its failure, and the figure is far "
                "too high. Give the barrier's own failure as the `frequency`, or test it more often",
            )


def negation_warnings(plant: Plant) -> Findings:
    events = plant.basic_events
    if ending := {name for name in events if _comes_and_goes(events[name], events)}:
        negated = set(_negated(*accident_gates(plant)))
        for name in (name for name in events if name in ending and name in negated):
            cause = "comes and goes, and the logic negates it, so the accident's frequency is only approximate"
            yield ("basic_events", name), cause


def _comes_and_goes(event: BasicEvent, events: Mapping[str, BasicEvent]) -> bool:
    if event.follows_members:
        return any(_comes_and_goes(events[member], events) for member in event.common_cause_of)
    is_mended = event.repair_hours and event.model and not event.hidden and not isinstance(event.model, Constant)
    return bool(is_mended) or isinstance(event.model, Frequency)


def _negated(gates: Mapping[str, Gate], tops: list[str]) -> Iterator[str]:
    waiting = [(top, False) for top in tops]
    seen = set[tuple[str, bool]]()
    while waiting:
        if (step := waiting.pop()) in seen:
            continue
        seen.add(step)
        name, is_negated = step
        if (gate := gates.get(name)) is None:
            yield from [name] if is_negated else ()
            continue
        for position, each in enumerate(gate.inputs):
            flips = gate.type in NEGATING or (gate.type == "imply" and position == 0)
            waiting.append((each, is_negated != flips))
            if gate.type in _BOTH_WAYS:
                waiting.append((each, not is_negated))
