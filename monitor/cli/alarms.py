"""The list of alarms as text, the worst first."""

import shlex

from monitor.advice.alarm_list import AlarmGroup, AlarmList, TimeLeft
from monitor.advice.wording import against_limit, duration, in_terms_of, minute, year_in_words

_HEADINGS = {"act": "ACT", "planned": "Planned", None: "Over"}


def print_alarms(alarms: AlarmList) -> None:
    for group in alarms.groups:
        print(f"{_HEADINGS[group.priority]}: {group.cause.text}", *_lines(alarms.facility, group), sep="\n  ")
        print()
    for name, year in alarms.years.items():
        print(f"{name} {year_in_words(year)}")


def _lines(facility: str, group: AlarmGroup) -> list[str]:
    lines = [
        f"{each.label}: {in_terms_of(each, each.probability)}, {against_limit(each.probability, each.limit)}"
        for each in group.accidents
    ]
    reasons = dict.fromkeys(each.priority_reason for each in group.accidents if each.priority_reason)
    if reasons:
        lines.append(f"Not planned, since {'; '.join(reasons)}")
    if group.priority == "act":
        lines.append(f"Do: {group.action.text}" if group.action else "No single action is safe and lowers it")
    if group.time_left:
        lines.append(_time_left(group.time_left))
    if group.awaits_acknowledgement:
        words = ["phf-monitor", "send", facility, "acknowledge", f"accident={group.acknowledge['accident']}"]
        if also := group.acknowledge.get("also"):
            words.append(f"also={','.join(also)}")
        lines.append(f"To acknowledge: {shlex.join(words)} by=NAME")
    return lines


def _time_left(left: TimeLeft) -> str:
    if left.until == "announced_end":
        return f"Time left: {duration(left.hours)}, until the announced end at {minute(left.time)}"
    if not left.hours:
        return "Time left: none, since the budget is spent"
    return f"Time left: {duration(left.hours)}, until the budget is spent at {minute(left.time)}"
