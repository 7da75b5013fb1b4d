"""Advice as text: what to do comes first, and the reasons after it."""

from monitor.advice.results import Action, Advice, Forecast, Loss, RiskBudget, When
from monitor.advice.wording import against_limit, duration, in_terms_of, minute, scientific, standing_part

_SHOWN = 5
_SHOWN_UNITS = 10


def print_advice(advice: Advice) -> None:
    probability = advice.probability
    limit = advice.limit
    state = {"act": "ALARM", "planned": "ALARM (planned)", None: advice.level}[advice.priority]
    print(f"\n{state}: {advice.label} is at {in_terms_of(advice, probability)}, {against_limit(probability, limit)}")
    if advice.degraded:
        print(f"IN DOUBT: {', '.join(advice.degraded)}. An alarm does not clear until these are sound again.")
    if advice.worst_case is not None:
        print(f"At worst it is at {in_terms_of(advice, advice.worst_case)}.")
    if standing := standing_part(advice, probability, advice.standing_probability):
        print(f"That is {standing}.")
    if advice.extrapolated:
        print("Extrapolated: some equipment is older than the amendment rule is meant for.")

    departures = [f"{each.text}, for {duration(each.hours)}" for each in advice.departures]
    cause = [advice.cause.text] if advice.cause and advice.cause.kind != "configuration" else []
    _section("Why", cause + _first(departures, _SHOWN_UNITS, 0))
    _section("What to do (each one alone)", _actions(advice))
    vital = [
        f"{in_terms_of(advice, each.probability)}  without {each.label}{_if_degraded(each)}"
        for each in advice.must_not_lose
    ]
    _section("Do not lose", _first(vital, _SHOWN_UNITS, advice.omitted.must_not_lose))
    _section("How long", _how_long(advice))
    _section("Leading initiators", [f"{each.share * 100:3.0f} %  {each.label}" for each in advice.initiators])
    _section(
        "Leading contributors",
        [f"{each.share * 100:3.0f} %  {each.label}" for each in advice.contributors[:_SHOWN]],
    )
    _section(
        "Likeliest ways to the accident",
        [
            f"{in_terms_of(advice, each.probability)}  {' + '.join(each.labels) or 'nothing more has to fail'}"
            for each in advice.cut_sets[:3]
        ],
    )
    if (screened := advice.screened).actions or screened.must_not_lose:
        print(f"\nNot computed, as less important: {screened.actions} actions, {screened.must_not_lose} losses.")


def _section(title: str, lines: list[str]) -> None:
    if lines:
        print(f"\n{title}", *lines, sep="\n  ")


def _first(lines: list[str], most: int, omitted: int) -> list[str]:
    more = len(lines[most:]) + omitted
    return [*lines[:most], f"and {more} more"] if more else lines


def _if_degraded(found: Action | Loss | Forecast | RiskBudget) -> str:
    return f" (in doubt: {', '.join(found.degraded)})" if found.degraded else ""


def _actions(advice: Advice) -> list[str]:
    if not advice.actions:
        return ["No single action lowers it."]
    lines = [_action(advice, action) for action in advice.actions]
    if advice.recommended is not None:
        lines.insert(0, f"{lines.pop(advice.recommended)}  (recommended)")
    if advice.alarm and not any(action.clears_alarm and not action.unsafe for action in advice.actions):
        lines.insert(0, "No single action clears the alarm.")
    return _first(lines, len(lines), advice.omitted.actions)


def _action(advice: Advice, action: Action) -> str:
    text = f"{action.text}, if it passes" if action.kind == "proof_test" else action.text
    parts = [in_terms_of(advice, action.probability), text]
    if action.clears_alarm:
        parts.append("-> CLEARS THE ALARM")
    elif advice.hazard and action.below_limit:
        parts.append("-> below the limit")
    if action.meanwhile is not None:
        parts.append(f"(meanwhile {in_terms_of(advice, action.meanwhile)}, for {duration(action.work_hours or 0)})")
    if action.endangers:
        parts.append(f"NOT NOW: it raises {', '.join(action.endangers)}")
    elif action.unsafe:
        added = action.added_meanwhile or 0
        bound = f"the {scientific(action.saves or 0)} that it saves" if added > (action.saves or 0) else "the budget"
        parts.append(f"NOT NOW: the work adds {scientific(added)}, more than {bound}")
    return "  ".join(parts) + _if_degraded(action)


def _how_long(advice: Advice) -> list[str]:
    forecast = advice.forecast
    budget = advice.budget

    def until(moment: When | None) -> str:
        if moment is None:
            return f"not reached within {duration(forecast.look_ahead_hours)}"
        return f"reached in {duration(moment.hours)}, on {minute(moment.time)}" if moment.hours else "reached"

    lines = [
        f"Alarm limit {in_terms_of(advice, advice.limit)}: {until(forecast.limit)}{_if_degraded(forecast)}",
        f"Threshold {in_terms_of(advice, advice.threshold)}: {until(forecast.threshold)}{_if_degraded(forecast)}",
    ]
    if budget:
        lines += [
            f"Risk budget {scientific(budget.risk_budget)}: {until(budget.spent)}{_if_degraded(budget)}",
            f"Accumulated above normal since {minute(budget.since)}: {scientific(budget.accumulated)}",
        ]
        if budget.year_spent:
            lines.append(f"What is left of the yearly budget: {until(budget.year_spent)}")
        if budget.is_default:
            lines.append("That budget is a default, since the plant file states no risk_budget.")
    return lines
