"""Advice and what-if answers as typed values."""

from datetime import datetime
from typing import Literal

from monitor.core.events import EventFields
from monitor.core.results import Degraded, Json, Probability, Result
from monitor.hazard.snapshot import AccidentRisk, Heading, Health

ActionKind = Literal["restore", "factor", "proof_test", "replace", "stop"]
Verdict = Literal["over_limit", "over_budget", "over_limit_anyway", "uncertain", "below_limit"]  # the worst first


class When(Result):
    """A moment ahead, and the hours until then."""

    time: datetime
    hours: float


class Action(Result):
    """One thing to do, and the accident's probability after it."""

    kind: ActionKind
    text: str
    event: EventFields
    """It can be sent as it is, to the broker or in a what-if."""
    probability: Probability
    below_limit: bool
    clears_alarm: bool
    """The result is a deadband below the limit, and no input is degraded."""
    degraded: Degraded
    meanwhile: Probability | None = None
    """If the action needs its unit out of service: the probability while it is."""
    work_hours: float | None = None
    """For how long it is out."""
    added_meanwhile: Probability | None = None
    """The risk that this adds to the accident."""
    saves: Probability | None = None
    """The risk that the action then saves, over one horizon or the unit's test interval if that is longer."""
    endangers: list[str] | None = None
    """Other accidents that it would leave at their limit and higher than now, or whose budget the work would pass."""
    unsafe: bool | None = None
    """It endangers another accident, or the work adds more than it saves or the budget allows. It is never
    recommended."""
    exact: bool | None = None
    """In an alert: false if the action would move an assessor. That keeps its present result, and the action is never
    said to clear the alarm."""


class Loss(Result):
    """A unit, and the accident's probability without it."""

    unit: str
    label: str
    probability: Probability
    degraded: Degraded


class Contributor(Result):
    """A basic event, and the share of the accident's probability that would go without it."""

    basic_event: str
    label: str
    unit: str
    probability: Probability
    share: float
    """Shares overlap, so they do not sum to 1."""
    down: bool
    wears: bool
    """It has a life law, and is neither a constant nor a demand."""


class CutSet(Result):
    """What more has to fail, on one way to the accident."""

    basic_events: list[str]
    """Empty if nothing more is needed."""
    labels: list[str]
    probability: Probability


class Departure(Result):
    """Something that is not as it normally is."""

    kind: Literal["unit", "event", "factor"]
    name: str
    value: str
    text: str
    since: datetime
    hours: float
    until: datetime | None
    """While it is announced: when it is to end."""
    without_it: Probability
    """The accident's probability without this departure."""


class Unlisted(Result):
    """How many are not in each list."""

    actions: int
    must_not_lose: int


class Forecast(Result):
    """When wear alone reaches the limit and the threshold."""

    look_ahead_hours: float
    limit: When | None
    """Its hours are 0 if it is reached already. Null if not within the look-ahead."""
    threshold: When | None
    degraded: Degraded
    extrapolated: bool


class YearBudget(Result):
    """The risk above normal of the last 365 days. No episode counts for more than a quarter of the budget."""

    yearly_budget: float | None
    accumulated: Probability | None
    """Null while it is still being summed."""
    partial_since: datetime | None
    """If the journal was pruned before all was summed: the time from which it counts."""


class RiskBudget(Result):
    """The risk above normal that has accumulated, and when it will have spent its budget."""

    risk_budget: float
    is_default: bool
    """The plant file states no `risk_budget`."""
    since: datetime
    normal_probability: Probability
    excess_per_hour: float | None
    """Null if the accident is certain."""
    accumulated: Probability
    spent: When | None
    """Null if not within the look-ahead."""
    year_spent: When | None
    """The same for what is left of the yearly budget. Null also if there is none, or its sum is not known."""
    degraded: Degraded
    """A very long episode is summed over several questions, and is degraded until then. So is one whose beginning was
    pruned."""


class Cause(Result):
    """What brought the probability to where it is."""

    kind: Literal["event", "configuration", "wear"]
    text: str
    event: EventFields | None
    before: float | None
    after: float | None


class Brief(Result):
    """The advice in an alert.

    It is made on the live path, so it runs no assessor, and lists up to three of each. On very large logic it names no
    contributors or cut sets, and tries only the undoing of the latest departures.
    """

    event: EventFields | None
    """Null if wear raised the alarm."""
    summary: str
    contributors: list[Contributor]
    actions: list[Action]
    cut_sets: list[CutSet]


class Advice(AccidentRisk, Heading):
    """Why an accident's risk is as it is, what to do, and how long there is."""

    accident: str
    summary: str
    departures: list[Departure]
    """Those that the accident depends on, the latest first."""
    contributors: list[Contributor]
    initiators: list[Contributor]
    """The leading demands."""
    cut_sets: list[CutSet]
    actions: list[Action]
    """The lowest probability first. Those that gain under 1 % are left out, unless they clear the alarm."""
    recommended: int | None
    """In an alarm, the index of the action that the summary names. Null if none is safe."""
    must_not_lose: list[Loss]
    """The layers whose loss would reach the limit or, once that is reached, double the probability."""
    omitted: Unlisted
    """Found, but not listed."""
    screened: Unlisted
    """Not tried, since the plant is too large."""
    forecast: Forecast
    budget: RiskBudget | None
    """Null without departures."""
    cause: Cause | None = None
    health: Health | None = None


class Peak(When):
    """A profile's highest point."""

    probability: Probability


class Crossing(When):
    """Where a profile passes the limit or the threshold."""

    level: Literal["limit", "threshold"]
    direction: Literal["up", "down"]


class PlannedRisk(Result):
    """One accident under a plan, and without it."""

    label: str
    threshold: Probability
    threshold_per_year: float | None
    limit: Probability
    profile: list[Probability]
    """One for each of the times."""
    peak: Peak
    crossings: list[Crossing]
    """In order, and at most 20 of each level. A curve that starts at or above a level crosses it up at 0 hours."""
    baseline: list[Probability]
    baseline_peak: Peak
    baseline_crossings: list[Crossing]
    added_risk: Probability
    """The accumulated risk of the plan over the baseline, summed over its episodes."""
    risk_so_far: Probability
    """If the plan keeps out what is out already: what the present episode has used of the budget. Otherwise 0."""
    risk_budget: float
    is_default_budget: bool
    """The plant file states no `risk_budget`."""
    year: YearBudget
    """Before the plan."""
    fits_the_year: bool
    allowed_hours: float | None
    """How long the plan's worst departure can last within both budgets. Null if it has none, or for over a year."""
    degraded: Degraded
    extrapolated: bool
    verdict: Verdict
    priority_reason: str | None
    """If the plan raises an alarm that would not be `planned`: why."""


class WhatIf(Heading):
    """A plan's risk beside the baseline."""

    hours: float
    verdict: Verdict
    planned: bool
    """It raises an alarm, all its alarms would be `planned`, it passes no budget, and nothing is degraded."""
    allowed_hours: float | None
    """The least of the accidents'."""
    summary: str
    degraded: Degraded
    """An assessor that is failing live keeps its stand-in and is listed here, as is every assessor if time ran out."""
    times: list[datetime]
    """They rise strictly. A jump has a point at its instant and one a microsecond before, so straight lines draw it."""
    accidents: dict[str, PlannedRisk]
    events: list[EventFields]
    health: Health | None = None
    """From a daemon."""

    def rows(self) -> list[Json]:
        """One for each accident and time."""
        return [
            {"time": time, "accident": name, "probability": planned, "baseline": baseline}
            for name, each in self.accidents.items()
            for time, planned, baseline in zip(self.times, each.profile, each.baseline, strict=True)
        ]
