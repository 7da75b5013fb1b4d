"""A what-if's answer in words: the verdict first, and then what it rests on."""

from collections.abc import Iterator, Sequence
from typing import assert_never, get_args

from monitor.advice.results import PlannedRisk, Verdict
from monitor.advice.wording import against_limit, duration, from_now, in_terms_of, scientific, year_in_words


def worst_of(accidents: Sequence[PlannedRisk]) -> PlannedRisk:
    return min(accidents, key=lambda each: (get_args(Verdict).index(each.verdict), -each.peak.probability / each.limit))


def tightest_of(accidents: Sequence[PlannedRisk]) -> PlannedRisk | None:
    """Give the accident whose budget allows the plan for the shortest time."""
    limited = [each for each in accidents if each.allowed_hours is not None]
    return min(limited, key=lambda each: each.allowed_hours or 0, default=None)


def headline(worst: PlannedRisk, hours: float, *, has_plan: bool, is_permitted: bool, stops: Sequence[str]) -> str:
    """`stops` are the units without whose stop the answer would not be yes."""
    peaks = (
        f"peaks at {in_terms_of(worst, worst.peak.probability)}, {against_limit(worst.peak.probability, worst.limit)}"
    )
    reaches = _reaches(worst, peaks)
    stays = f"every accident stays below its alarm limit for the next {duration(hours)}"
    stays += f"; the closest, {worst.label}, {peaks}"
    without = f"without it: {in_terms_of(worst, worst.baseline_peak.probability)}"
    while_stopped = f"while {' and '.join(stops)} {'stays' if len(stops) == 1 else 'stay'} stopped"
    match worst.verdict:
        case "over_limit" if is_permitted:
            condition = f", {while_stopped}" if stops else ""
            return f"Yes, under a permit{condition}: with this plan, {reaches} ({without}), as a planned alarm"
        case "over_limit":
            return f"No: with this plan, {reaches} ({without})"
        case "over_budget":
            adds = f"this plan adds {scientific(worst.added_risk)} to the risk of {worst.label}"
            if worst.added_risk > worst.risk_budget:
                return f"No: {adds}, more than its budget of {scientific(worst.risk_budget)}"
            if worst.fits_the_year:
                budget = scientific(worst.risk_budget)
                return f"No: {adds}, and {scientific(worst.risk_so_far)} of its budget of {budget} is used already"
            return f"No: {adds}, more than is left of its yearly budget"
        case "over_limit_anyway":
            return f"Not because of this plan, but {reaches}" if has_plan else f"If nothing changes, {reaches}"
        case "uncertain":
            return f"Not certain: {stays}"
        case "below_limit" if stops:
            return f"Yes, {while_stopped}: {stays}"
        case "below_limit":
            return f"Yes: {stays}" if has_plan else f"If nothing changes, {stays}"
        case _:
            assert_never(worst.verdict)


def budget_notes(accidents: Sequence[PlannedRisk], *, is_permitted: bool) -> Iterator[str]:
    """An alarm sounds alike for a short outage and a long one. The budgets tell them apart."""
    worst = worst_of(accidents)
    dearest = max(accidents, key=lambda each: (not each.fits_the_year, each.added_risk / each.risk_budget))
    if worst.verdict == "over_limit":
        yield _length(dearest, is_permitted)
    if tightest := tightest_of(accidents):
        allowed = f"for {duration(tightest.allowed_hours)}" if tightest.allowed_hours else "for no time at all"
        yield f"the budget of {tightest.label} allows this {allowed}"
    unchosen = [each for each in accidents if each.is_default_budget and each.added_risk]
    if unchosen:
        most = max(unchosen, key=lambda each: each.added_risk / each.risk_budget)
        yield (
            f"this rests on a default budget, since the plant file states no risk_budget for {most.label}: "
            f"the plan adds {scientific(most.added_risk)} against the default of {scientific(most.risk_budget)}"
        )
    shown = tightest or dearest
    yield f"{shown.label} {year_in_words(shown.year)}"


def alarm_notes(accidents: Sequence[PlannedRisk], *, is_permitted: bool) -> Iterator[str]:
    """Say what stands in the way of a permit, or what a permit does not cover."""
    if objections := [each.priority_reason for each in accidents if each.priority_reason]:
        yield f"the alarm would call for action, since {objections[0]}"
    anyway = [each.label for each in accidents if each.verdict == "over_limit_anyway"]
    if is_permitted and anyway:
        yield f"not because of this plan, the alarm limit is also reached by {', '.join(anyway)}"


def _reaches(worst: PlannedRisk, peaks: str) -> str:
    first, *later = [each.hours for each in worst.crossings if each.level == "limit"] or [0]
    reaches = f"{worst.label} reaches its alarm limit {from_now(first)}"
    if later:
        return f"{reaches}, stays there for {duration(later[0] - first)} and {peaks}"
    return f"{reaches} and {peaks}"


def _length(dearest: PlannedRisk, is_permitted: bool) -> str:
    added = scientific(dearest.added_risk)
    budget = scientific(dearest.risk_budget)
    too_long = f"it also lasts too long, adding {added} to the risk of {dearest.label}"
    if dearest.added_risk > dearest.risk_budget:
        return f"{too_long} against a budget of {budget}"
    if not dearest.fits_the_year:
        return f"{too_long}, which is more than is left of its yearly budget"
    return f"{'' if is_permitted else 'but '}it is short enough for the risk budget, adding {added} of {budget}"
