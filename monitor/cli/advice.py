"""Advice as text: what to do comes first, and the reasons after it."""

from typing import Any

_SHOWN, _SHOWN_UNITS = 5, 10


def print_advice(advice: dict[str, Any]) -> None:
    from monitor.advice.wording import against_limit, duration, figure

    probability, limit = advice["probability"], advice["limit"]
    state = "ALARM" if advice["alarm"] else advice["level"]
    print(f"\n{state}: {advice['label']} is at {figure(probability)}, {against_limit(probability, limit)}")
    if advice["degraded"]:
        print(f"IN DOUBT: {', '.join(advice['degraded'])}. An alarm does not clear until these are sound again.")
    if advice["extrapolated"]:
        print("Extrapolated: some equipment is older than the amendment rule is meant for.")

    departures = [f"{each['text']}, for {duration(each['hours'])}" for each in advice["departures"]]
    cause = [] if advice["cause"]["kind"] == "configuration" else [advice["cause"]["text"]]
    _section("Why", cause + _first(departures, _SHOWN_UNITS, 0))
    _section("What to do (each one alone)", _actions(advice))
    vital = [
        f"{figure(each['probability'])}  without {each['label']}{_doubt(each)}" for each in advice["must_not_lose"]
    ]
    _section("Do not lose", _first(vital, _SHOWN_UNITS, advice["omitted"]["must_not_lose"]))
    _section("How long", _how_long(advice))
    _section(
        "Leading contributors",
        [f"{each['share'] * 100:3.0f} %  {each['label']}" for each in advice["contributors"][:_SHOWN]],
    )
    _section(
        "Likeliest ways to the accident",
        [
            f"{figure(each['probability'])}  {' + '.join(each['labels']) or 'nothing more has to fail'}"
            for each in advice["cut_sets"][:3]
        ],
    )
    if any((screened := advice["screened"]).values()):
        print(f"\nNot computed, as less important: {screened['actions']} actions, {screened['must_not_lose']} losses.")


def _section(title: str, lines: list[str]) -> None:
    if lines:
        print(f"\n{title}", *lines, sep="\n  ")


def _first(lines: list[str], most: int, omitted: int) -> list[str]:
    more = len(lines[most:]) + omitted
    return lines[:most] + [f"and {more} more"] * bool(more)


def _doubt(found: dict[str, Any]) -> str:
    return f" (in doubt: {', '.join(found['degraded'])})" if found["degraded"] else ""


def _actions(advice: dict[str, Any]) -> list[str]:
    from monitor.advice.wording import figure

    actions, lines = advice["actions"], list[str]()
    for index, action in enumerate(actions):
        mark = "  -> below the limit" if advice["hazard"] and action["below_limit"] else ""
        mark = "  -> CLEARS THE ALARM" if action["clears_alarm"] else mark
        text = action["text"] + ", if it passes" * (action["kind"] == "proof_test")
        line = f"{figure(action['probability'])}  {text}{mark}{_doubt(action)}"
        lines = [f"{line}  (recommended)", *lines] if index == advice["recommended"] else [*lines, line]
    if not actions:
        return ["No single action lowers it."]
    futile = advice["alarm"] and not any(action["clears_alarm"] for action in actions)
    return ["No single action clears the alarm."] * futile + _first(lines, len(lines), advice["omitted"]["actions"])


def _how_long(advice: dict[str, Any]) -> list[str]:
    from monitor.advice.wording import duration, figure, minute

    forecast, budget = advice["forecast"], advice["budget"]

    def until(moment: dict[str, Any] | None) -> str:
        if moment is None:
            return f"not reached within {duration(forecast['look_ahead_hours'])}"
        return f"reached in {duration(moment['hours'])}, on {minute(moment['time'])}" if moment["hours"] else "reached"

    lines = [
        f"Alarm limit {figure(advice['limit'])}: {until(forecast['limit'])}{_doubt(forecast)}",
        f"Threshold {figure(advice['threshold'])}: {until(forecast['threshold'])}{_doubt(forecast)}",
    ]
    if budget:
        lines += [
            f"Risk budget {figure(budget['risk_budget'])}: {until(budget['spent'])}{_doubt(budget)}",
            f"Accumulated above normal since {minute(budget['since'])}: {figure(budget['accumulated'])}",
        ]
    return lines
