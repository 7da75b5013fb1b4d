"""What a member's failure says of its common causes, until the other members are known to work."""

from collections.abc import Callable, Collection, Iterable

from monitor.core.times import HOUR
from monitor.hazard.model import Model
from monitor.hazard.operation import reported_running
from monitor.hazard.proof import Proof
from monitor.hazard.state import Finder, State, Suspicion

_ONE_ROUND = 24 * HOUR
"""A crew tests the members of a group within this time, in any order."""


def suspected(model: Model, state: State, failed: Iterable[str], found_by: Finder) -> State:
    """Suspect the mates of the members that have just failed."""
    suspects = dict(state.suspects)
    for name in failed:
        if name not in model.causes_of:
            continue
        groups = (model.plant.basic_events[cause].common_cause_of for cause in model.causes_of[name])
        mates = sorted({member for group in groups for member in group} - {name})
        others = tuple(mate for mate in mates if not _passed_in_the_same_round(model, state, mate, name, found_by))
        suspects.pop(name, None)
        if others:
            suspects[name] = Suspicion(others=others, found_by=found_by)
    return state._replace(suspects=suspects)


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
    """Once a failed member is mended, only those others stay suspect whose failure would be hidden."""

    def would_have_shown(other: str, failed: str) -> bool:
        return failed in names and not model.plant.basic_events[other].hidden

    return _without(state, would_have_shown)


def needs_full_test(model: Model, member: str, found_by: Finder) -> bool:
    """Unless a routine test found the failure, the same fault may sit in the part of a mate that such a test misses."""
    event = model.plant.basic_events[member]
    if not event.hidden or event.full_test_interval is None:
        return False
    return not event.has_routine_test or (event.test_coverage < 1 and found_by != "routine test")


def is_seen_to_run(model: Model, state: State, name: str) -> bool:
    """A standby that is only taken to run, because it is called, proves nothing."""
    index = model.event_index[name]
    return bool(model.seen_to_run[index] and reported_running(model, state)[model.unit_of[index]])


def least_probabilities(model: Model, state: State) -> dict[int, float]:
    """Give, by common-cause event, the chance that it is what lies behind the failures."""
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
        totals = [sum(events[each].share for each in (name, *model.causes_of[name])) for name in failed]
        if len(failed) > 1:
            holding_all = set.intersection(*(set(model.causes_of[name]) for name in failed))
            totals.append(sum(events[each].share for each in holding_all))
        found[model.event_index[cause]] = events[cause].share / (min(totals) or 1)
    return found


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
