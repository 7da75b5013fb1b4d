"""`send`: publish events, and report what the monitor made of them."""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

from knowledge_base.errors import InputError, Problem
from knowledge_base.event_types import EVENT_TYPES, type_named
from monitor.cli.options import add_reading, add_settings, reading_of, settings_of
from monitor.cli.output import Commands

_IDS_SHOWN = 10
_EXAMPLES = """examples:
  phf-monitor send reactor-7 situation operating_mode=forced
  phf-monitor send reactor-7 failure pump_a
  phf-monitor send reactor-7 repair basic_event=relief_stuck
  phf-monitor send reactor-7 failure pump_a common_cause=false
  phf-monitor send reactor-7 outage pump_b permit=88 until=2026-01-05T14:00Z
  phf-monitor send reactor-7 outage_end pump_b permit=88
  phf-monitor send reactor-7 proof_test relief_valve result=fail
  phf-monitor send reactor-7 retract ID
  phf-monitor send reactor-7 confirm by=NAME
  phf-monitor send reactor-7 meter pump_a 5120
  phf-monitor send reactor-7 '{"type": "utilization", "unit": "pump_a", "value": 0.5}'
  phf-monitor send reactor-7 --file history.csv"""


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "send", help="publish events", epilog=_EXAMPLES, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("facility", metavar="FACILITY")
    parser.add_argument("words", nargs="*", metavar="EVENT", help="a type and its unit or KEY=VALUE pairs, or JSON")
    parser.add_argument("--time", help="when it happened (default: now)")
    parser.add_argument("--file", type=Path, help="send a history: JSON Lines, CSV or xlsx")
    parser.add_argument("--timezone", metavar="ZONE", help="for times that name none")
    parser.add_argument("--no-wait", action="store_true", help="do not wait for the monitor's answer")
    add_reading(parser, knows_plant=False)
    add_settings(parser, "broker", "mqtt")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    import asyncio

    from knowledge_base.readers.histories import read_history
    from monitor.cli.sender import is_still_to_come, send_events, with_ids
    from monitor.core.event_codec import Refused, parse_event, split_message

    if bool(arguments.file) == bool(arguments.words):
        raise InputError("give either an event or --file; see `phf-monitor send --help`")
    events = []
    place = ""
    try:
        if arguments.file:
            records: Any = read_history(arguments.file, arguments.timezone, **reading_of(arguments))
        elif arguments.words[0].lstrip().startswith(("{", "[")):
            records = [("", each) for each in split_message(" ".join(arguments.words).encode(errors="replace"))]
        else:
            records = [("", event_from_words(arguments.words))]
        for place, record in records:
            if arguments.time and isinstance(record, dict):
                if record.get("time") is not None:
                    raise Refused("the event has a time of its own; leave --time out")
                record["time"] = arguments.time
            event = parse_event(record, arguments.timezone)
            if arguments.file and is_still_to_come(event, now=time.time_ns() // 1000):
                cause = f"this {event.type} lies in the future, so it is not sent; send the file again once it is done"
                print(Problem(place, cause, "warning"), file=sys.stderr)
            else:
                events.append(event)
    except Refused as reason:
        raise InputError(Problem(place, str(reason))) from None
    events = with_ids(events)
    answer = asyncio.run(send_events(settings_of(arguments), arguments.facility, events, not arguments.no_wait))
    print("sent 1 event" if len(events) == 1 else f"sent {len(events)} events")
    for event in events[-_IDS_SHOWN:]:
        print(f"id: {event.id}")
    if len(events) > _IDS_SHOWN:
        print(f"(the last {_IDS_SHOWN}; `phf-monitor events` lists all)")
    for accident, figure in answer.figures.items():
        print(f"{accident}: {figure}")
    for notice in answer.notices:
        print(f"warning: {notice}", file=sys.stderr)
    if not answer.figures and not arguments.no_wait:
        print(f"warning: the broker has it, but no monitor of {arguments.facility!r} answered", file=sys.stderr)


def event_from_words(words: list[str]) -> dict[str, Any]:
    """`failure pump_a`, `meter pump_a 5120` or `situation mode=forced`."""
    word, *rest = words
    kind = type_named(word)
    if kind is None:
        return {"type": word}  # the codec says which type may have been meant
    description = EVENT_TYPES[kind]
    pairs = dict(each.split("=", 1) for each in rest if "=" in each)
    plain = [each for each in rest if "=" not in each]
    keys = [key for key in description.needs if key != "factors"]
    if description.names_equipment:
        keys.insert(0, "unit")
    if len(plain) > len(keys):
        raise InputError(f"{kind}: what is {plain[len(keys)]!r}? Write it as KEY=VALUE")
    if "factors" in description.needs:
        keys_given = {key: pairs.pop(key) for key in description.allows if key in pairs}
        return {"type": kind, "factors": pairs, **keys_given}
    return {"type": kind, **dict(zip(keys, plain, strict=False)), **pairs}
