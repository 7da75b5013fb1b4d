"""`what-if`: a plan's risk beside the baseline, from a running daemon or from files."""

import argparse
import re
from datetime import timedelta
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from knowledge_base.errors import InputError, Problem
from monitor.cli.client import add_daemon, ask, parsed
from monitor.cli.options import add_budget, add_reading, positive_hours, reading_of
from monitor.cli.output import Commands, marks, print_json, print_table
from monitor.cli.plant import loaded
from monitor.cli.send import event_from_words

if TYPE_CHECKING:
    from knowledge_base.plant import Plant
    from monitor.advice.results import Crossing, WhatIf, YearBudget

Records = list[tuple[str, Any]]  # each event with its place

_PLANT_SUFFIXES = (".yaml", ".yml", ".json", ".xlsx")
_EXAMPLES = """examples:
  phf-monitor what-if reactor-7 outage pump_a --for 48
  phf-monitor what-if reactor-7 outage pump_a and situation operating_mode=forced --after 24 --for 8
  phf-monitor what-if reactor-7 --plan maintenance.csv
  phf-monitor what-if plant.yaml --history events.jsonl --hours 8760"""


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "what-if", help="try a plan", epilog=_EXAMPLES, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add_target(parser)
    parser.add_argument("words", nargs="*", metavar="EVENT", help="as for `send`; join several with `and`")
    when = parser.add_mutually_exclusive_group()
    when.add_argument("--after", metavar="HOURS", help="the events happen this long from now")
    when.add_argument("--time", help="or at this time (default: now)")
    parser.add_argument("--for", dest="length", type=positive_hours, metavar="HOURS", help="undo them after this long")
    parser.add_argument("--plan", type=Path, metavar="FILE", help="more events: JSON Lines, CSV or xlsx")
    parser.add_argument(
        "--hours", type=positive_hours, help="how far to look (default: one horizon past the last event)"
    )
    parser.add_argument("--json", action="store_true", help="the whole answer, with the profiles")
    parser.set_defaults(run=run)


def add_target(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", metavar="FACILITY|PLANT", help="a facility of the running daemon, or a plant file")
    parser.add_argument("--timezone", metavar="ZONE", help="for times that name none (default: the plant's)")
    files = parser.add_argument_group("with a plant file")
    files.add_argument("--history", type=Path, metavar="FILE", help="what has happened so far")
    files.add_argument("--now", metavar="TIME", help="the moment to start from (default: the present)")
    add_reading(parser)
    add_budget(parser)
    add_daemon(parser)


def is_plant_file(arguments: argparse.Namespace) -> bool:
    arguments.plant = Path(arguments.target)
    if arguments.plant.suffix.lower() in _PLANT_SUFFIXES or arguments.plant.is_file():
        return True
    if arguments.history or arguments.now:
        raise InputError(f"--history and --now need a plant file, and {arguments.target!r} is none")
    return False


def run(arguments: argparse.Namespace) -> int:
    """Exit with 1 if the daemon's state cannot be relied on."""
    if not arguments.words and (arguments.length or arguments.time or arguments.after is not None):
        raise InputError("--for, --after and --time belong to events given in words, such as `outage pump_a`")
    if is_plant_file(arguments):
        found = _from_files(arguments)
    elif "unknown-units" in arguments.skip:
        raise InputError(f"--skip unknown-units needs a plant file, and {arguments.target!r} is none")
    else:
        found = _from_daemon(arguments)
    (print_json if arguments.json else print_answer)(found)
    return 1 if found.health and found.health.faults else 0


def _records(arguments: argparse.Namespace, plant: "Plant | None") -> Records:
    from knowledge_base.readers.histories import read_history
    from monitor.core.event_codec import Refused, split_message

    timing = {"time": arguments.time, "after_hours": arguments.after, "for_hours": arguments.length}
    timing = {key: value for key, value in timing.items() if value is not None}
    events: list[Any] = []
    if arguments.words and arguments.words[0].lstrip().startswith(("{", "[")):
        try:
            events = split_message(" ".join(arguments.words).encode(errors="replace"))
        except Refused as reason:
            raise InputError(str(reason)) from None
    else:
        events = [event_from_words(list(words)) for joint, words in groupby(arguments.words, "and".__eq__) if not joint]
    records: Records = [("", timing | event if isinstance(event, dict) else event) for event in events]
    timezone = arguments.timezone or (plant.timezone if plant else None)
    if arguments.plan:
        reading = reading_of(arguments) | {"instant_repairs": False}  # or a planned failure would seem harmless
        planned = list(read_history(arguments.plan, timezone, plant=plant, **reading))
        if not planned:  # the forecast alone would pass for a plan that does no harm
            raise InputError(Problem(str(arguments.plan), "the plan holds no event"))
        records += planned
    for place, record in records:
        if timezone and isinstance(record, dict) and record.get("time") is not None:
            record["time"] = _time(place, record["time"], timezone)
    return records


def _time(place: str, value: object, timezone: str | None) -> str:
    from knowledge_base.readers.times import parse_time

    try:
        return parse_time(value, timezone).isoformat()
    except ValueError as error:
        raise InputError(Problem(place, str(error))) from None


def _from_daemon(arguments: argparse.Namespace) -> "WhatIf":
    from monitor.advice.results import WhatIf

    records = _records(arguments, None)
    request = {"events": [record for _, record in records], "hours": arguments.hours}
    try:
        return parsed(WhatIf, ask(arguments, arguments.target, "what-if", body=request))
    except InputError as error:  # say where each event was written, instead of its number in the request
        lines = (re.fullmatch(r"(?:event (\d+): )?(.*)", line) for line in str(error).split("\n"))
        raise InputError(*(Problem(records[int(m[1]) - 1][0] if m[1] else "", m[2]) for m in lines if m)) from None


def _from_files(arguments: argparse.Namespace) -> "WhatIf":
    from monitor.api.offline import answer_records, records

    found = loaded(arguments)
    plant = found.plant.model_copy(update={"timezone": arguments.timezone or found.plant.timezone})
    plan = _records(arguments, plant)
    now = arguments.now and _time("--now", arguments.now, plant.timezone)
    history = records(plant, arguments.history or (), **reading_of(arguments))
    return answer_records(found.model, plant, plan, history, now, arguments.hours)


def print_answer(found: "WhatIf") -> None:
    from monitor.advice.wording import duration, in_terms_of, minute, scientific

    def first_crossing(crossings: list["Crossing"]) -> str:
        if (first := next((each for each in crossings if each.level == "limit"), None)) is None:
            return "no"
        return minute(first.time) if first.hours else "now"

    def year(each: "YearBudget") -> str:
        accumulated = "not known" if each.accumulated is None else scientific(each.accumulated)
        budget = scientific(each.yearly_budget) if each.yearly_budget else "none"
        return f"{'at least ' if each.partial_since else ''}{accumulated} / {budget}"

    for fault in found.health.faults.values() if found.health else ():
        print(f"NOT READY, so the answer may rest on an outdated state: {fault}")
    print(found.summary, end="\n\n")
    print(f"{found.facility}, from {minute(found.time)} for {duration(found.hours)}")
    for event in found.events:
        print(f"  {minute(found.time + timedelta(hours=event['after_hours']))}  {event['text']}")
    print()
    rows = [
        {
            "accident": name,
            "alarm at": in_terms_of(each, each.limit),
            "peak": in_terms_of(each, each.peak.probability),
            "peak without plan": in_terms_of(each, each.baseline_peak.probability),
            "reaches limit": first_crossing(each.crossings),
            "reaches it without plan": first_crossing(each.baseline_crossings),
            "added risk / budget": f"{scientific(each.added_risk)} / {scientific(each.risk_budget)}",
            "last 365 days / budget": year(each.year),
            "allowed for": "" if each.allowed_hours is None else duration(each.allowed_hours),
            "doubts": ", ".join(each.degraded + marks(extrapolated=each.extrapolated)),
        }
        for name, each in found.accidents.items()
    ]
    columns = [key for key in rows[0] if any(row[key] for row in rows)]
    columns = [key for key in columns if found.events or not key.endswith(("without plan", "risk / budget"))]
    print_table(columns, ([row[key] for key in columns] for row in rows))
