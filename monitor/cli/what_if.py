"""`what-if`: a plan's risk beside the baseline, from a running daemon or from files."""

import argparse
import re
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from knowledge_base.errors import InputError, Problem
from monitor.cli.client import add_daemon, ask
from monitor.cli.options import positive
from monitor.cli.output import Commands, print_json, print_table
from monitor.cli.plant import prepared
from monitor.cli.send import event_from_words

if TYPE_CHECKING:
    from knowledge_base.plant import Plant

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
    parser.add_argument("target", metavar="FACILITY|PLANT", help="a facility of the running daemon, or a plant file")
    parser.add_argument("words", nargs="*", metavar="EVENT", help="as for `send`; join several with `and`")
    when = parser.add_mutually_exclusive_group()
    when.add_argument("--after", type=float, metavar="HOURS", help="the events happen this long from now")
    when.add_argument("--time", help="or at this time (default: now)")
    parser.add_argument("--for", dest="length", type=positive, metavar="HOURS", help="undo them after this long")
    parser.add_argument("--plan", type=Path, metavar="FILE", help="more events: JSON Lines, CSV or xlsx")
    parser.add_argument("--timezone", metavar="ZONE", help="for times that name none (default: the plant's)")
    parser.add_argument("--hours", type=positive, help="how far to look (default: one horizon past the last event)")
    parser.add_argument("--json", action="store_true", help="the whole answer, with the profiles")
    files = parser.add_argument_group("with a plant file")
    files.add_argument("--history", type=Path, metavar="FILE", help="what has happened so far")
    files.add_argument("--now", metavar="TIME", help="the moment to start from (default: the present)")
    files.add_argument("--max-seconds", type=positive, metavar="S", help="time allowed for compiling the logic")
    files.add_argument("--max-megabytes", type=positive, metavar="MB", help="memory allowed for it")
    add_daemon(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Exit with 1 if the daemon's state cannot be relied on."""
    if not arguments.words and (arguments.length or arguments.time or arguments.after is not None):
        raise InputError("--for, --after and --time belong to events given in words, such as `outage pump_a`")
    arguments.plant = Path(arguments.target)
    if arguments.plant.suffix.lower() in _PLANT_SUFFIXES or arguments.plant.is_file():
        found = _from_files(arguments)
    elif arguments.history or arguments.now:
        raise InputError(f"--history and --now need a plant file, and {arguments.target!r} is none")
    else:
        records = _records(arguments, None)
        try:
            found = ask(arguments, arguments.target, "what-if", body=_request(arguments, records))
        except InputError as error:
            raise _placed(error, records) from None
    (print_json if arguments.json else _print_answer)(found)
    return 1 if _faults(found) else 0


def _faults(found: dict[str, Any]) -> list[str]:
    return list(found["health"]["faults"].values()) if "health" in found else []


def _records(arguments: argparse.Namespace, plant: "Plant | None") -> Records:
    from knowledge_base.readers.histories import read_history
    from monitor.feeds.messages import Refused, split_message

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
        planned = list(read_history(arguments.plan, timezone, plant.factors if plant else ()))
        if not planned:  # the forecast alone would pass for a plan that does no harm
            raise InputError(Problem(str(arguments.plan), "the plan holds no event"))
        records += planned
    for place, record in records:
        if timezone and isinstance(record, dict) and record.get("time") is not None:
            record["time"] = _time(place, record["time"], timezone)[0]
    return records


def _time(place: str, value: object, timezone: str | None) -> tuple[str, int]:
    from knowledge_base.readers.times import parse_time
    from monitor.hazard.snapshot import microseconds

    try:
        moment = parse_time(value, timezone)
    except ValueError as error:
        raise InputError(Problem(place, str(error))) from None
    return moment.isoformat(), microseconds(moment)


def _request(arguments: argparse.Namespace, records: Records) -> dict[str, Any]:
    return {"events": [record for _, record in records], "hours": arguments.hours}


def _placed(error: InputError, records: Records) -> InputError:
    """Say where each event was written, instead of its number in the request."""
    lines = (re.fullmatch(r"(?:event (\d+): )?(.*)", line) for line in str(error).split("\n"))
    return InputError(*(Problem(records[int(m[1]) - 1][0] if m[1] else "", m[2]) for m in lines if m))


def _from_files(arguments: argparse.Namespace) -> dict[str, Any]:
    import time

    from knowledge_base.readers.histories import read_history
    from monitor.advice.jobs import SteadyAssessors, held_assessors
    from monitor.advice.plans import answer, read_plan
    from monitor.assessors.live.results import Runner
    from monitor.hazard.assessment import RiskModel
    from monitor.hazard.events import SECOND
    from monitor.hazard.model import Model
    from monitor.hazard.snapshot import microseconds, timestamp
    from monitor.hazard.transitions import apply, initial_state
    from monitor.offline import checked_events
    from monitor.workers import Workers

    found = prepared(arguments)
    model, plant = Model(found.plant, found.logic), found.plant
    timezone = arguments.timezone or plant.timezone
    history = read_history(arguments.history, timezone, plant.factors) if arguments.history else ()
    events = checked_events(plant.model_copy(update={"timezone": timezone}), history)
    start = microseconds(plant.start) if plant.start else events[0].time if events else None
    if arguments.now:
        now = _time("--now", arguments.now, timezone)[1]
        if start is not None and now < start:
            raise InputError(f"--now is before the plant's start, {timestamp(start)}")
    else:
        now = max(int(time.time()) * SECOND, start or 0, *(event.time for event in events[-1:]))
    state = initial_state(model, now if start is None else start)
    for event in events:
        if event.time <= now:
            state = apply(model, state, event)

    records = _records(arguments, plant)
    try:
        plan = read_plan(plant, now, _request(arguments, records))
    except InputError as error:
        raise _placed(error, records) from None
    with closing(Workers()) as workers:
        assessors = SteadyAssessors(plant, Runner(workers))
        assessors.hold({}, held_assessors(plant, {}))
        assessed = RiskModel(model, assessors)
        reports = assessed.assess(state, now).assessors
        assessors.hold({name: report.probability for name, report in reports.items()}, held_assessors(plant, reports))
        return answer(assessed, state, now, plan)


def _print_answer(found: dict[str, Any]) -> None:
    from monitor.advice.wording import duration, figure, minute

    def first_crossing(crossings: list[dict[str, Any]]) -> str:
        first = next((each for each in crossings if each["level"] == "limit"), None)
        return "no" if first is None else minute(first["time"]) if first["hours"] else "now"

    for fault in _faults(found):
        print(f"NOT READY, so the answer may rest on an outdated state: {fault}")
    print(found["summary"], end="\n\n")
    print(f"{found['facility']}, from {minute(found['time'])} for {duration(found['hours'])}")
    for event in found["events"]:
        print(f"  {minute(event['time'])}  {event['text']}")
    print()
    rows = [
        {
            "accident": name,
            "alarm at": figure(each["limit"]),
            "peak": figure(each["peak"]["probability"]),
            "peak without plan": figure(each["baseline_peak"]["probability"]),
            "reaches limit": first_crossing(each["crossings"]),
            "reaches it without plan": first_crossing(each["baseline_crossings"]),
            "added risk / budget": f"{figure(each['added_risk'])} / {figure(each['risk_budget'])}",
            "doubts": ", ".join(each["degraded"] + ["extrapolated"] * each["extrapolated"]),
        }
        for name, each in found["accidents"].items()
    ]
    columns = [key for key in rows[0] if any(row[key] for row in rows)]
    columns = [key for key in columns if found["events"] or not key.endswith(("without plan", "budget"))]
    print_table(columns, ([row[key] for key in columns] for row in rows))
