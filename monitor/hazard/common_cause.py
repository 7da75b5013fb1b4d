"""What a member's failure says of its common causes, until the other members are known to work."""

from collections.abc import Collection, Iterable, Mapping

from monitor.hazard.model import Model
from monitor.hazard.state import State

Suspects = Mapping[str, list[str]]  # by failed member: the others that are not tested since


def suspect(model: Model, suspects: Suspects, failed: Iterable[str]) -> Suspects:
    events = model.plant.basic_events
    found = {
        name: sorted({other for cause in model.causes_of[name] for other in events[cause].common_cause_of} - {name})
        for name in failed
        if name in model.causes_of
    }
    return {**suspects, **found}


def tested(suspects: Suspects, passed: Collection[str]) -> Suspects:
    left = {name: [other for other in others if other not in passed] for name, others in suspects.items()}
    return {name: others for name, others in left.items() if others}


def repaired(model: Model, suspects: Suspects, mended: Collection[str]) -> Suspects:
    """Mending the failed member says nothing of the others where their failure would be hidden."""
    events = model.plant.basic_events
    left = {
        name: [other for other in others if events[other].hidden] if name in mended else others
        for name, others in suspects.items()
    }
    return tested(left, mended)


def is_seen_to_run(model: Model, state: State, name: str) -> bool:
    i = model.event_index[name]
    return bool(model.seen_to_run[i] and model.running(state)[model.unit_of[i]])


def least_probabilities(model: Model, state: State) -> dict[int, float]:
    """By common-cause event: the chance that it is what lies behind the failures."""
    events, suspects, found = model.plant.basic_events, state.suspects, {}
    for cause in {cause for name in suspects for cause in model.causes_of[name]}:
        members = set(events[cause].common_cause_of)
        failed = [name for name in members if members.intersection(suspects.get(name, ()))]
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
