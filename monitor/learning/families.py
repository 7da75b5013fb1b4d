"""A journal, sorted by family: what its members went through, and what the plant file expects of them.

A year can hold a hundred thousand changes. So between two failures, the hours in each situation are pooled within a
few spans. Under `time`, and for a Weibull law under `proportional`, their order changes nothing; otherwise under 1 %.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from knowledge_base.plant import BasicEvent, Plant
from monitor.core.events import Event
from monitor.hazard.model import Model
from monitor.hazard.state import Floats, State
from monitor.learning.claims import Claim, claims_of, shared
from monitor.learning.exposure import Exposure, Situation, exposure
from monitor.learning.likelihood import RULES, Candidates, Course, course
from monitor.learning.logbook import Logbook, read_logbook
from monitor.learning.reports import NO_FAILURE, Rows, rows_of
from monitor.learning.stretches import NO_TEST, Indices, Stretches

DEFAULT_ERROR_FACTOR = 10.0

_SPANS = 24  # in the whole journal
_UNPOOLED = 200  # so few stretches of one member stay as they are
_MOST_TO_FIT = 30_000  # stretches; a fit walks them about a thousand times


class Observation(NamedTuple):
    """A journal as the monitor folds it."""

    model: Model
    first: State
    events: Sequence[Event]
    """In their order, without what was retracted."""
    until: int
    other_rows: Sequence[Rows] | None = None
    """Of a history that was read: what became of all rows but the failures among `events`."""

    def logbook(self) -> Logbook:
        """Of the basic events that are not left out."""
        reasons = left_out(self.model.plant)
        names = [name for name in self.model.plant.basic_events if name not in reasons]
        return read_logbook(self.model, self.first, self.events, self.until, names)

    def account(self, logbook: Logbook) -> list[Rows]:
        """What became of every row."""
        others = self.other_rows
        if others is None:
            others = rows_of(NO_FAILURE, sum(not event.reports_a_failure for event in self.events))
        return sorted([*logbook.register.rows, *others], key=lambda rows: rows.outcome)


@dataclass(frozen=True)
class Family:
    """Basic events that share their doubt and their evidence."""

    members: dict[str, BasicEvent]
    error_factor: float
    situations: list[Situation]
    """Each member has its own."""
    member_of: Indices
    """By situation: the place in `members`."""
    believed: Candidates
    stretches: Stretches
    spans: Indices
    """By stretch: in which part of the journal it lies."""
    unexplained: Floats
    """By member: the failures at which the model has no hazard at all. They are in no stretch."""

    @cached_property
    def course(self) -> Course:
        return course(self.stretches, self.believed)

    @cached_property
    def failures(self) -> float:
        return round(float(self.failures_by_member.sum()), 9)

    @cached_property
    def expected(self) -> float:
        return float(self.stretches.watched @ self.course.gains)

    @cached_property
    def failures_by_member(self) -> Floats:
        return self.by_member(self.stretches, self.stretches.failures) + self.unexplained

    def expected_by_member(self, candidates: Candidates) -> Floats:
        stretches = self.condensed
        return self.by_member(stretches, stretches.watched * course(stretches, candidates).gains)

    def by_member(self, stretches: Stretches, values: Floats) -> Floats:
        return np.bincount(self.member_of[stretches.situation], values, len(self.members)).astype(float)

    @cached_property
    def condensed(self) -> Stretches:
        """The stretches to fit to: as few as give the same likelihood, and for a very large family in longer spans."""
        spans_in_one = -(-len(self.spans) // _MOST_TO_FIT)
        if self.believed.ignores_order:
            spans_in_one = _SPANS + 1
        if spans_in_one == 1:
            return self.stretches
        return self.stretches.pooled(self.spans // spans_in_one)[0]

    def log_likelihoods(self, log_multipliers: Floats) -> Floats:
        """If every hazard were so many times the model's; up to a constant."""
        multipliers = np.exp(log_multipliers)
        by_test = (self.stretches.failures > 0) & (self.stretches.test != NO_TEST)
        shares = self.stretches.failures[by_test]
        revealed = self.course.revealed[by_test]
        survived = max(self.expected - shares @ revealed, 0)
        found_in_tests = np.log(-np.expm1(-np.outer(multipliers, revealed))) @ shares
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


def members_by_family(plant: Plant, logbook: Logbook) -> dict[str, list[str]]:
    members = defaultdict(list)
    for name in logbook.entries:
        members[plant.basic_events[name].family or name].append(name)
    return members


def families_of(plant: Plant, logbook: Logbook) -> dict[str, Family]:
    """The plant gives each basic event's law, amendments and error factor."""
    exposures = {name: _pooled(exposure(plant, logbook, name), logbook) for name in logbook.entries}
    claims = [
        claim
        for name, each in exposures.items()
        if each.stretches.failures.any()
        for claim in claims_of(name, each, course(each.stretches, each.believed))
    ]
    claims_by_name = defaultdict(list)
    for failure in shared(claims):
        for claim in failure:
            claims_by_name[claim.basic_event].append(claim)
    return {
        family: _family(plant, logbook, {name: exposures[name] for name in names}, claims_by_name)
        for family, names in members_by_family(plant, logbook).items()
    }


def _spans(exposure: Exposure, logbook: Logbook) -> Indices:
    return np.asarray(_SPANS * logbook.hours[exposure.positions] / max(logbook.hours[-1], 1e-9), np.intp)


def _pooled(whole: Exposure, logbook: Logbook) -> Exposure:
    if len(whole.positions) <= _UNPOOLED:
        return whole
    stretches, rows = whole.stretches.pooled(_spans(whole, logbook))
    return whole._replace(
        stretches=stretches,
        positions=whole.positions[rows],
        known_at=whole.known_at[rows],
        deep_known_at=whole.deep_known_at[rows],
    )


def _family(
    plant: Plant, logbook: Logbook, exposures: Mapping[str, Exposure], claims: Mapping[str, list[Claim]]
) -> Family:
    situations: list[Situation] = []
    parts = []
    unexplained = []
    for name, each in exposures.items():
        failures = each.stretches.failures.copy()
        failures[failures > 0] = [claim.share if claim.is_possible else 0 for claim in claims[name]]
        unexplained.append(sum(claim.share for claim in claims[name] if not claim.is_possible))
        parts.append(each.stretches._replace(situation=each.stretches.situation + len(situations), failures=failures))
        situations += each.situations
    members = {name: plant.basic_events[name] for name in exposures}
    given = [event.error_factor for event in members.values() if event.error_factor]
    return Family(
        members=members,
        error_factor=max(given, default=plant.error_factor or DEFAULT_ERROR_FACTOR),
        situations=situations,
        member_of=np.repeat(np.arange(len(members)), [len(each.situations) for each in exposures.values()]),
        believed=_joined([each.believed for each in exposures.values()]),
        stretches=Stretches.joined(parts),
        spans=np.concatenate([_spans(each, logbook) for each in exposures.values()]),
        unexplained=np.array(unexplained, float),
    )


def _joined(members: list[Candidates]) -> Candidates:
    """A member with fewer factors gets amendments that change nothing: 1 where they multiply, and 0 where they add."""
    rules = np.concatenate([each.rules for each in members])
    etas = np.zeros((1, len(rules), max(each.etas.shape[2] for each in members)))
    etas[0, rules == RULES.index("time")] = 1
    first = 0
    for each in members:
        _, situations, factors = each.etas.shape
        etas[:, first : first + situations, :factors] = each.etas
        first += situations
    return Candidates(np.concatenate([each.laws for each in members], axis=1), etas, rules)
