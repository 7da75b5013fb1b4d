"""What a member's failure says of its common causes, until the other members are known to work."""

from collections.abc import Callable, Collection, Iterable
from math import prod

from monitor.core.times import HOUR
from monitor.hazard.model import Model
from monitor.hazard.operation import reported_running
from monitor.hazard.proof import Proof
from monitor.hazard.state import Finder, Floats, State, Suspicion

_ONE_ROUND = 24 * HOUR
"""A crew tests the members of a group within this time, in any order."""


def suspected(model: Model, state: State, failed: Iterable[str], found_by: Finder, is_of_unit: bool) -> State:
    """Suspect the mates of the members that have just failed."""
    suspects = dict(state.suspects)
    for name in failed:
        if name not in model.causes_of:
            continue
        groups = (model.plant.basic_events[cause].common_cause_of for cause in model.causes_of[name])
        mates = sorted({member for group in groups for member in group} - {name})
        others = tuple(mate for mate in mates if not _passed_in_the_same_round(model, state, mate, name, found_by))
        suspicion = Suspicion(others=others, found_by=found_by, is_of_unit=is_of_unit)
        if name in suspects:
            suspicion = _merged(suspects.pop(name), suspicion)
        if suspicion.others:
            suspects[name] = suspicion
    return state._replace(suspects=suspects)


def narrowed(state: State, mode: str) -> State:
    """Note that this failure mode is known to have happened, where only its unit may have been named before."""
    if mode not in state.suspects:
        return state
    return state._replace(suspects={**state.suspects, mode: state.suspects[mode]._replace(is_of_unit=False)})


def ruled_out(state: State, names: Collection[str]) -> State:
    """End the suspicions that these members' failures gave rise to, since their cause is known to be their own."""
    return state._replace(suspects={name: each for name, each in state.suspects.items() if name not in names})


def cleared(model: Model, state: State, proof: Proof) -> State:
    """Clear the members that have been shown to work, as far as that proof reaches."""
    members = [name for name in proof.names if name in model.causes_of]
    if not members:
        return state
    state = state._replace(
        passed_at={**state.passed_at, **dict.fromkeys(members, state.time)},
        fully_passed_at={**state.fully_passed_at, **{name: state.time for name in members if name in proof.fully}},
    )

    def is_cleared(other: str, failed: str) -> bool:
        if other in proof.fully:
            return True
        return other in proof.routinely and not needs_full_test(model, other, state.suspects[failed].found_by)

    return _without(state, is_cleared)


def mended(model: Model, state: State, names: Collection[str]) -> State:
    """Once a failed member is mended, only those others stay suspect whose failure would be hidden.

    An imported model does not say what is hidden. So under a common cause with its own probability, every member
    counts as hidden unless it is of a kind that is seen to run.
    """
    events = model.plant.basic_events

    def would_have_shown(other: str, failed: str) -> bool:
        if failed not in names or events[other].hidden:
            return False
        shared = set(model.causes_of[other]).intersection(model.causes_of[failed])
        return bool(model.seen_to_run[model.event_index[other]]) or all(events[each].follows_members for each in shared)

    return _without(state, would_have_shown)


def needs_full_test(model: Model, member: str, found_by: Finder) -> bool:
    """Unless a routine test found the failure, the same fault may sit in the part of a mate that such a test misses."""
    event = model.plant.basic_events[member]
    if not event.hidden or event.full_test_interval is None:
        return False
    return not event.has_routine_test or (event.test_coverage < 1 and found_by != "routine test")


def is_seen_to_run(model: Model, state: State, name: str) -> bool:
    """A standby proves nothing by being called, nor by the few hours of test runs that are planned for it."""
    index = model.event_index[name]
    unit = model.unit_of[index]
    utilization = reported_running(model, state)[unit]
    only_stands_by = model.of_a_standby[index] and utilization < 1 and utilization <= model.planned_utilization[unit]
    return bool(model.seen_to_run[index] and utilization and not only_stands_by)


def least_probabilities(model: Model, state: State, chances: Floats) -> dict[int, float]:
    """Give, by common-cause event, the chance that it is what lies behind the failures.

    `chances` has each basic event's probability with nothing reported.
    """
    events = model.plant.basic_events
    found = {}
    for cause in {cause for name in state.suspects for cause in model.causes_of[name]}:
        members = set(events[cause].common_cause_of)
        failed = [
            name for name, each in state.suspects.items() if name in members and members.intersection(each.others)
        ]
        if not failed or any(is_seen_to_run(model, state, name) for name in members.difference(failed)):
            continue
        if len(failed) == len(members) and all(model.seen_to_run[model.event_index[name]] for name in members):
            continue
        if events[cause].follows_members:
            found[model.event_index[cause]] = _part_of_the_shares(model, cause, failed)
        else:
            found[model.event_index[cause]] = _part_of_the_chances(model, state, cause, failed, chances)
    return found


def _merged(earlier: Suspicion, later: Suspicion) -> Suspicion:
    """A member's second failure does not answer what its first left open, so the stricter of the two holds."""
    return Suspicion(
        others=tuple(sorted({*earlier.others, *later.others})),
        found_by=later.found_by if earlier.found_by == "routine test" else earlier.found_by,
        is_of_unit=earlier.is_of_unit and later.is_of_unit,
    )


def _part_of_the_shares(model: Model, cause: str, failed: list[str]) -> float:
    events = model.plant.basic_events
    causes = {name: [each for each in model.causes_of[name] if events[each].follows_members] for name in failed}
    totals = [sum(events[each].share for each in (name, *causes[name])) for name in failed]
    if len(failed) > 1:
        holding_all = set.intersection(*map(set, causes.values()))
        totals.append(sum(events[each].share for each in holding_all))
    return events[cause].share / (min(totals) or 1)


def _part_of_the_chances(model: Model, state: State, cause: str, failed: list[str], chances: Floats) -> float:
    """Bayes' rule: the cause's probability over that of all that could explain one failure, or all of them at once."""

    def total(names: Iterable[str]) -> float:
        return sum(chances.item(model.event_index[name]) for name in sorted(names))

    def causes_of(modes: Iterable[str]) -> set[str]:
        return {each for mode in modes for each in model.causes_of.get(mode, ())}

    reports = sorted({_possible_modes(model, state, name) for name in failed})
    explanations = [total(modes) + total(causes_of(modes)) for modes in reports]
    holding_all = set.intersection(*map(causes_of, reports))
    coincidence = prod(total(modes) + total(causes_of(modes) - holding_all) for modes in reports)
    return total([cause]) / (min(*explanations, total(holding_all) + coincidence) or 1)


def _possible_modes(model: Model, state: State, failed: str) -> tuple[str, ...]:
    """Give the basic events that the report of this member's failure may have meant.

    A unit's maintenance events are among them, but have the probability 0. Its demands are no failures of it.
    """
    if not state.suspects[failed].is_of_unit:
        return (failed,)
    events = model.events_of[model.unit_holding(failed)]
    modes = (model.event_names[index] for index in events if not model.demands[index])
    return tuple(name for name in modes if not model.plant.basic_events[name].common_cause_of)


def _passed_in_the_same_round(model: Model, state: State, mate: str, failed: str, found_by: Finder) -> bool:
    """A mate's pass just before a failed test counts, unless the failed member was still sound after it."""
    if found_by == "report" or not model.plant.basic_events[mate].hidden:
        return False
    passes = state.fully_passed_at if needs_full_test(model, mate, found_by) else state.passed_at
    if mate not in passes or state.time - passes[mate] > _ONE_ROUND:
        return False
    own_passes = state.fully_passed_at if needs_full_test(model, failed, found_by) else state.passed_at
    return failed not in own_passes or own_passes[failed] < passes[mate]


def _without(state: State, is_cleared: Callable[[str, str], bool]) -> State:
    """Take each member out of each suspicion for which `is_cleared(member, failed member)` holds."""
    suspects = {}
    for failed, suspicion in state.suspects.items():
        if others := tuple(other for other in suspicion.others if not is_cleared(other, failed)):
            suspects[failed] = suspicion._replace(others=others)
    return state._replace(suspects=suspects)
