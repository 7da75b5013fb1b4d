"""What is allowed in a plant but probably not meant, as (path of keys, message)."""

from collections.abc import Container, Iterable
from math import prod

from knowledge_base.errors import Findings, first_few
from knowledge_base.plant import FIT_METHOD, BasicEvent, Constant, Exponential, Frequency, Plant, ScaleShape, Weibull
from knowledge_base.validation.equipment import equipment_warnings
from knowledge_base.validation.errors import references

_ROUNDING = 0.02  # three amendments of 0.33 are meant to sum to 1
_RARELY = 0.1  # of the time
_OF_TESTS = ("hours_since_test", "test_interval", "test_coverage", "full_test_interval", "hours_since_full_test")
_OF_LIVES = ("hidden", "repair_hours", "mission_hours")


def plant_warnings(plant: Plant, own_events: Container[str]) -> Findings:
    """`own_events` are those that the plant file names. A fault tree's other events may well go unused."""
    reached = _reached(plant)
    supplied = {use.supplies for use in plant.assessors.values()}
    for name, event in plant.basic_events.items():
        for keys, message in (*_amendment_warnings(event, plant), *_idle_keys(event, name in supplied)):
            yield ("basic_events", name, *keys), message
    yield from first_few(_zero_rates(plant, reached), "events with a rate of 0")
    yield from first_few(_unsound_fits(plant), "families that must be fitted again")
    yield from first_few(_missing_roles(plant), "units that need a `role`")
    yield from first_few(_mixed_intervals(plant), "units whose hidden events have different test intervals")
    yield from first_few(_missing_coverages(plant), "events with two kinds of test and no `test_coverage`")
    # An accident whose logic was refused may hold any event.
    if all(each.dnf or each.gate or each.sequences for each in plant.accidents.values()):
        unused = (name for name in plant.basic_events if name in own_events and name not in reached)
        cause = "is in no accident, so it cannot affect the risk"
        yield from first_few(((("basic_events", name), cause) for name in unused), "events that are in no accident")
        unused = (name for name in plant.house_events if name in own_events and name not in reached)
        yield from first_few(((("house_events", name), cause) for name in unused), "house events in no accident")
    yield from equipment_warnings(plant, reached)
    units = {event.unit for event in plant.basic_events.values()} | {unit.part_of for unit in plant.units.values()}
    for name in plant.units:
        if name not in units:
            yield ("units", name), "has no basic event, so its hours and failures cannot affect the risk"
    factors: set[str | None] = {factor for event in plant.basic_events.values() for factor in event.amendments}
    factors |= {house.factor for house in plant.house_events.values()}
    assessed = str([use.inputs for use in plant.assessors.values()])
    for name in plant.factors:
        if name not in factors and name not in assessed:
            yield ("factors", name), "amends no basic event, so it cannot affect the risk"
    for name, gate in plant.gates.items():
        if not gate.inputs and name in own_events and name in reached:
            yield ("gates", name), "has no inputs, so it is a constant"


def _amendment_warnings(event: BasicEvent, plant: Plant) -> Findings:
    if event.amendments and event.model is None and not event.common_cause_of:
        yield ("amendments",), "have no effect without a `model`; an assessor's probability is taken as it is"
    normal = {
        name: factor.values[0] for name in event.amendments if (factor := plant.factors.get(name)) and factor.values
    }
    given = [by_value.get(normal.get(name, "")) for name, by_value in event.amendments.items()]
    if not given or None in given:
        return
    etas = [eta or 0 for eta in given]
    if (event.rule or plant.amendment_rule) == "time":
        if abs(prod(etas) - 1) > _ROUNDING:
            effect = f"under the rule `time`, the normal situation ages it {prod(etas):.3g} times as fast as the model"
            yield ("amendments",), f"the normal amendments multiply to {prod(etas):.3g}, not 1: {effect}"
    elif abs(sum(etas) - 1) > _ROUNDING:
        effect = f"in the normal situation the hazard is {sum(etas):.3g} times the model's"
        yield ("amendments",), f"the normal amendments sum to {sum(etas):.3g}, not 1: {effect}"


def _idle_keys(event: BasicEvent, is_supplied: bool) -> Findings:
    idle: dict[str, str] = {} if event.hidden else dict.fromkeys(_OF_TESTS, "without `hidden: true`")
    if event.follows_members:
        keys = ("repair_hours", "mission_hours", "rule", "error_factor", "family", *_OF_TESTS)
        idle |= dict.fromkeys(keys, "on a common-cause event, which follows its members")
    elif is_supplied:
        idle |= dict.fromkeys(("repair_hours", "mission_hours"), "on a probability that an assessor supplies")
    elif isinstance(event.model, Constant):
        idle |= dict.fromkeys(_OF_LIVES, "on a constant probability")
    elif isinstance(event.model, Frequency):
        idle |= dict.fromkeys(_OF_LIVES, "on a frequency; what lasts a while is `exponential` with `repair_hours`")
    elif not event.has_routine_test:
        idle["test_coverage"] = "without a `test_interval`, since only a full test proves this event"
    for key, where in idle.items():
        if getattr(event, key) != BasicEvent.model_fields[key].default:
            yield (key,), f"has no effect {where}"


def _zero_rates(plant: Plant, reached: Container[str]) -> Findings:
    given_by_parts = {event.part_of_initiator for event in plant.basic_events.values()}
    for name, event in plant.basic_events.items():
        if name in given_by_parts:
            continue
        if isinstance(event.model, Exponential | Frequency) and event.model.rate == 0 and name in reached:
            yield ("basic_events", name, "model", "rate"), "is 0, which silences every cut set that holds this event"


def _unsound_fits(plant: Plant) -> Findings:
    """One for each family that wears and was fitted by release 0.2."""
    first_members: dict[str, str] = {}
    for name, event in plant.basic_events.items():
        if event.prior and event.prior.method < FIT_METHOD and isinstance(event.model, Weibull | ScaleShape):
            first_members.setdefault(event.family or name, name)
    for family, name in first_members.items():
        cause = f"the family {family!r} wears, and was fitted by release 0.2, whose risk could be far too low"
        yield ("basic_events", name, "prior"), f"{cause}; run `fit` on this file again, which starts from `prior`"


def _missing_roles(plant: Plant) -> Findings:
    """Only where the role changes a figure: hidden events and constants do not follow the unit's running."""
    lives = [event for event in plant.basic_events.values() if event.model and not isinstance(event.model, Constant)]
    running = {event.unit for event in lives if not event.hidden and (event.repair_hours or not event.mission_hours)}
    for name, unit in plant.units.items():
        if name not in running or unit.role is not None or unit.utilization > _RARELY:
            continue
        if unit.utilization == 0:
            found = "is stopped and has no `role`, so the figure looks ahead as if it ran"
            choice = "write `hazard_source` if it is harmless while stopped, else `standby`, `essential` or `duty`"
        else:
            found = f"runs {100 * unit.utilization:.2g} % of the time and has no `role`, so it seems very reliable"
            choice = "write `standby` if it must run all the time once it is called, else `duty` or `hazard_source`"
        yield ("units", name), f"{found}; {choice}"


def _missing_coverages(plant: Plant) -> Findings:
    """A full test beside a routine one says that the routine one is partial, yet the default coverage is the whole."""
    for name, event in plant.basic_events.items():
        if event.hidden and event.test_interval and event.full_test_interval and event.test_coverage == 1:
            found = "has a full test, but its routine test counts as revealing all too, which is the best case"
            yield ("basic_events", name), f"{found}; give the part that it reveals as `test_coverage`"


def _mixed_intervals(plant: Plant) -> Findings:
    by_unit: dict[str, list[str]] = {}
    for name, event in plant.basic_events.items():
        by_unit.setdefault(event.unit or name, []).append(name)
    for names in by_unit.values():
        if rarest := rarest_routine_test(plant, names):
            yield (
                ("basic_events", rarest, "test_interval"),
                "is longer than that of its unit's other hidden events, yet any test of the unit proves them all; "
                "if the more frequent test does not cover this event, write `full_test_interval` instead",
            )


def rarest_routine_test(plant: Plant, names: Iterable[str]) -> str | None:
    """Of these basic events, give the hidden one with the longest `test_interval`, if they do not all have the same."""
    events = {name: plant.basic_events[name] for name in names}
    intervals = {name: event.test_interval for name, event in events.items() if event.hidden and event.test_interval}
    return max(intervals, key=lambda name: intervals[name]) if len(set(intervals.values())) > 1 else None


def _reached(plant: Plant) -> set[str]:
    waiting = [name for keys, name in references(plant) if keys[0] == "accidents"]
    reached: set[str] = set()
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            waiting += plant.gates[name].inputs if name in plant.gates else ()
            waiting += plant.basic_events[name].common_cause_of if name in plant.basic_events else ()
    return reached
