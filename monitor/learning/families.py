"""A journal, sorted by family: what its members went through, and what the plant file expects of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from knowledge_base.plant import BasicEvent, Exponential, Frequency, Plant
from monitor.core.events import Event
from monitor.hazard.laws import parameters
from monitor.hazard.model import Model
from monitor.hazard.state import Floats, State
from monitor.learning.exposure import Exposure, exposure
from monitor.learning.likelihood import RULES, Candidates, Course, course
from monitor.learning.logbook import read_logbook
from monitor.learning.residuals import expected_failures
from monitor.learning.stretches import Stretches

DEFAULT_ERROR_FACTOR = 10.0


class Observation(NamedTuple):
    """A journal as the monitor folds it."""

    model: Model
    first: State
    events: Sequence[Event]  # in their order, without what was retracted
    until: int


@dataclass(frozen=True)
class Family:
    """Basic events that share their doubt and their evidence."""

    members: dict[str, BasicEvent]
    error_factor: float
    situations: list[tuple[str, dict[str, str]]]  # a member, and the values of its factors
    stretches: Stretches
    believed: Candidates
    unexplained: float = 0.0  # failures at which the model has no hazard at all; they are in no stretch

    @cached_property
    def course(self) -> Course:
        return course(self.stretches, self.believed)

    @property
    def failures(self) -> float:
        return round(float(self.stretches.failures.sum()) + self.unexplained, 9)

    @cached_property
    def expected(self) -> float:
        return float(expected_failures(self.stretches, self.course).sum())

    def log_likelihoods(self, log_multipliers: Floats) -> Floats:
        """If every hazard were so many times the model's; up to a constant."""
        failures, multipliers = self.stretches.failures, np.exp(log_multipliers)
        hidden = (failures > 0) & (self.believed.hidden[self.stretches.situation] > 0)
        shares, untested = failures[hidden], self.course.untested[hidden]
        found_in_tests = np.log(-np.expm1(-np.outer(multipliers, untested))) @ shares
        survived = max(self.expected - shares @ untested, 0)
        logs: Floats = (self.failures - shares.sum()) * log_multipliers - survived * multipliers + found_in_tests
        return logs


def left_out(plant: Plant) -> dict[str, str]:
    """The events of which a journal can say nothing, and why."""
    reasons = {use.supplies: "an assessor supplies it" for use in plant.assessors.values() if use.supplies}
    for name, event in plant.basic_events.items():
        if event.common_cause_of:
            reasons.setdefault(name, "a common cause follows its members")
        elif event.model is None or event.model.type == "constant":
            reasons.setdefault(name, "a probability per demand needs a count of demands")
    return reasons


def families_of(observation: Observation, beliefs: Mapping[str, BasicEvent]) -> dict[str, Family]:
    """`beliefs` gives each basic event's law, amendments and error factor."""
    model, first, events, until = observation
    plant = model.plant.model_copy(update={"basic_events": dict(beliefs)})
    reasons = left_out(plant)
    names = [name for name in beliefs if name not in reasons]
    logbook = read_logbook(model, first, list(_by_member(model, events)), until, names)
    exposures = {}
    for name in names:
        age = float(first.age[model.event_index[name]])
        exposures[name] = exposure(plant, logbook, name, age, _rule(plant, beliefs[name]))
    unexplained = _share_failures(plant, exposures)
    members = defaultdict(list)
    for name in names:
        members[beliefs[name].family or name].append(name)
    return {
        family: _family(plant, {name: exposures[name] for name in held}, sum(unexplained[name] for name in held))
        for family, held in members.items()
    }


def _by_member(model: Model, events: Sequence[Event]) -> Iterator[Event]:
    """A member's law covers its failures by any cause, so a common cause's failure is one of each member."""
    for event in events:
        yield event
        if event.type in ("failure", "repair", "replacement"):
            names = [model.event_names[i] for i in model.events_of[event.unit]] if event.unit else []
            # A unit's failure is its common cause's only if it has no other event.
            name = event.basic_event or (names[0] if len(names) == 1 else None)
            for member in model.plant.basic_events[name].common_cause_of if name else ():
                kind: Any = "failure" if event.type == "failure" else "repair"
                yield event._replace(type=kind, unit=None, basic_event=member)


def _share_failures(plant: Plant, exposures: Mapping[str, Exposure]) -> dict[str, float]:
    """Share each failure of a unit among its events, by their hazards. Returns what their models cannot explain."""
    claims = defaultdict(list)
    for name, each in exposures.items():
        if len(each.positions):
            found, rows = _family(plant, {name: each}).course, np.flatnonzero(each.stretches.failures)
            for position, row in zip(each.positions.tolist(), rows.tolist(), strict=True):
                is_possible = found.untested[row] > 0 if plant.basic_events[name].hidden else True
                claims[position].append((name, row, found.log_rate[row] if is_possible else -np.inf))
    unexplained = dict.fromkeys(exposures, 0.0)
    for claimants in claims.values():
        log_rates = np.array([log_rate for _, _, log_rate in claimants])
        explained = np.isfinite(log_rates.max())
        weights = np.exp(log_rates - log_rates.max()) if explained else np.ones(len(claimants))
        for (name, row, _), share in zip(claimants, weights / weights.sum(), strict=True):
            exposures[name].stretches.failures[row] = share if explained else 0
            unexplained[name] += 0 if explained else float(share)
    return unexplained


def _family(plant: Plant, exposures: Mapping[str, Exposure], unexplained: float = 0.0) -> Family:
    members = {name: plant.basic_events[name] for name in exposures}
    situations: list[tuple[str, dict[str, str]]] = []
    parts = []
    for name, each in exposures.items():
        parts.append(each.stretches._replace(situation=each.stretches.situation + len(situations)))
        situations += [(name, situation) for situation in each.situations]
    stretches = Stretches._make(map(np.concatenate, zip(*parts, strict=True)))
    laws, etas = np.empty((len(situations), 4)), np.zeros((len(situations), max(1, *(len(s) for _, s in situations))))
    rules, hidden = np.empty(len(situations), np.intp), np.empty(len(situations), np.intp)
    for i, (name, situation) in enumerate(situations):
        event = members[name]
        law = Exponential(rate=event.model.rate) if isinstance(event.model, Frequency) else event.model
        laws[i], rules[i], hidden[i] = parameters(law), RULES.index(_rule(plant, event)), event.hidden
        if RULES[rules[i]] == "time":
            etas[i] = 1
        etas[i, : len(situation)] = [event.amendments[factor][value] for factor, value in situation.items()]
    given = [event.error_factor for event in members.values() if event.error_factor]
    error_factor = max(given, default=plant.error_factor or DEFAULT_ERROR_FACTOR)
    believed = Candidates(laws[None], etas[None], rules, hidden)
    return Family(members, error_factor, situations, stretches, believed, unexplained)


def _rule(plant: Plant, event: BasicEvent) -> str:
    if not event.amendments:  # every rule gives the etalon, and this one with the least work
        return "time"
    rule = event.rule or plant.amendment_rule
    return "proportional" if rule == "product" and isinstance(event.model, Frequency) else rule
