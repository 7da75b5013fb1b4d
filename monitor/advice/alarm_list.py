"""A facility's one list of alarms. A cause that raises several is one thing to deal with, so they form a group."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal

from monitor.advice.results import Action, Advice, Loss, When, YearBudget
from monitor.core.events import EventFields
from monitor.core.results import Result
from monitor.hazard.alarm_life import Priority
from monitor.hazard.snapshot import AccidentRisk, Heading, Health

_NOTABLE_FALL = 0.9
"""Departures are an alarm's cause if it would be this much lower without them, or below its limit."""


class CommonCause(Result):
    """What the alarms of a group are put down to."""

    kind: Literal["unit", "event", "factor", "wear", "doubt", "unknown", "unseen"]
    """The first three are departures. `doubt` keeps an alarm from clearing, `unknown` means that no advice could be
    made, and `unseen` is for alarms that have cleared without an acknowledgement."""
    name: str
    text: str


class ListedAlarm(AccidentRisk):
    """One accident in a group."""

    accident: str


class TimeLeft(When):
    """How long there is. Its hours are 0 once the time is up."""

    until: Literal["announced_end", "budget_spent"]


class AlarmGroup(Result):
    """Alarms with one cause."""

    cause: CommonCause
    priority: Priority | None
    """`act` if any of its alarms is. Null for alarms that have cleared unseen."""
    accidents: list[ListedAlarm]
    """The worst first."""
    action: Action | None
    """What is recommended for the worst of them that has a safe action. Its figures are those of `action_for`."""
    action_for: str | None
    further_action: Action | None
    """If `action` leaves that accident over its limit: the best safe one that would bring it below."""
    other_departures: list[str]
    """What else is off normal and bears on the worst of them, in words."""
    must_not_lose: list[Loss]
    """For any of them. Each has the figure of the worst accident that names it."""
    time_left: TimeLeft | None
    """For `planned`, until the next announced end. For `act`, until the first budget is spent, if within a year."""
    awaits_acknowledgement: bool
    """One of them calls for action or did so, and nobody has acknowledged that. Only this should sound."""
    acknowledge: EventFields
    """The one event that acknowledges them all. It needs a `by`."""


class AlarmList(Heading):
    """The groups that call for action, then the planned ones, then what came and went. Within each, the worst first."""

    groups: list[AlarmGroup]
    years: dict[str, YearBudget]
    """By accident that has a yearly budget."""
    health: Health | None = None


def grouped(accidents: Mapping[str, AccidentRisk], advice: Mapping[str, Advice], now: datetime) -> list[AlarmGroup]:
    """An alarm that has no advice is listed all the same."""
    listed = [
        ListedAlarm(**{**vars(figure), "label": figure.label or name}, accident=name)
        for name, figure in accidents.items()
        if figure.alarm or figure.unseen_alarm
    ]
    by_cause: dict[CommonCause, list[ListedAlarm]] = {}
    for alarm in sorted(listed, key=_rank):
        by_cause.setdefault(_cause(alarm, advice.get(alarm.accident)), []).append(alarm)
    return [_group(cause, alarms, advice, now) for cause, alarms in by_cause.items()]


def _rank(alarm: ListedAlarm) -> tuple[int, float]:
    return ("act", "planned", None).index(alarm.priority), -alarm.probability / alarm.limit


def _cause(alarm: ListedAlarm, advice: Advice | None) -> CommonCause:
    if not alarm.alarm:
        return CommonCause(kind="unseen", name="", text="came and went unseen")
    if advice is None:
        return CommonCause(kind="unknown", name=alarm.accident, text=f"{alarm.label} is in alarm")
    if not alarm.hazard and alarm.degraded:
        doubts = ", ".join(alarm.degraded)
        return CommonCause(kind="doubt", name=alarm.degraded[0], text=f"below the limit, but in doubt: {doubts}")
    if advice.budget and _is_lower(advice.budget.normal_probability, advice):
        departures = advice.departures
        if alarm.priority == "act":  # What was not announced is then the thing to deal with, if it matters.
            surprises = [each for each in departures if not each.until and _is_lower(each.without_it, advice)]
            departures = surprises or departures
        leading = min(departures, key=lambda each: (each.without_it, each.since))
        return CommonCause(kind=leading.kind, name=leading.name, text=leading.text)
    worn = [each for each in advice.contributors if each.wears]
    if not worn:
        return CommonCause(kind="wear", name="", text="the plant as it is modelled")
    return CommonCause(kind="wear", name=worn[0].unit, text=f"wear or time since a test, above all of {worn[0].unit}")


def _is_lower(probability: float, advice: Advice) -> bool:
    return probability < advice.probability * _NOTABLE_FALL or probability < advice.limit <= advice.probability


def _group(cause: CommonCause, alarms: list[ListedAlarm], advice: Mapping[str, Advice], now: datetime) -> AlarmGroup:
    advised = [advice[alarm.accident] for alarm in alarms if alarm.accident in advice]
    actions = {each.accident: each.actions[each.recommended] for each in advised if each.recommended is not None}
    action_for = next(iter(actions), None)
    first, *others = (alarm.accident for alarm in alarms)
    acknowledge: EventFields = {"type": "acknowledge", "accident": first}
    if others:
        acknowledge["also"] = others
    return AlarmGroup(
        cause=cause,
        priority=alarms[0].priority,
        accidents=alarms,
        action=actions[action_for] if action_for else None,
        action_for=action_for,
        further_action=_further_action(advice[action_for], actions[action_for]) if action_for else None,
        other_departures=[each.text for each in advised[0].departures if each.text != cause.text] if advised else [],
        must_not_lose=_losses(advised),
        time_left=_time_left(alarms, advised, now),
        awaits_acknowledgement=any(
            alarm.unseen_alarm or (alarm.priority == "act" and not alarm.acknowledged) for alarm in alarms
        ),
        acknowledge=acknowledge,
    )


def _losses(advised: Sequence[Advice]) -> list[Loss]:
    by_unit: dict[str, Loss] = {}
    for advice in advised:
        for loss in advice.must_not_lose:
            by_unit.setdefault(loss.unit, loss)
    return list(by_unit.values())


def _further_action(advice: Advice, recommended: Action) -> Action | None:
    if recommended.below_limit:
        return None
    return next((action for action in advice.actions if action.below_limit and not action.unsafe), None)


def _time_left(alarms: Sequence[ListedAlarm], advised: Sequence[Advice], now: datetime) -> TimeLeft | None:
    until: Literal["announced_end", "budget_spent"]
    if alarms[0].priority == "planned":
        until = "announced_end"
        times = [alarm.planned_until for alarm in alarms if alarm.planned_until]
    else:
        until = "budget_spent"
        budgets = [each.budget for each in advised if each.budget]
        times = [spent.time for budget in budgets for spent in (budget.spent, budget.year_spent) if spent]
    if not times:
        return None
    return TimeLeft(time=min(times), hours=max((min(times) - now).total_seconds() / 3600, 0), until=until)
