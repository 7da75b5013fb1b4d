"""`replay`: a history of events, offline."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.options import positive
from monitor.cli.output import Commands, marks, print_json, print_table
from monitor.cli.plant import add_plant, loaded

if TYPE_CHECKING:
    from monitor.hazard.model import Model
    from monitor.offline import Moment


def register(commands: Commands) -> None:
    parser = commands.add_parser("replay", help="assess a history of events offline")
    add_plant(parser)
    parser.add_argument("events", type=Path, metavar="EVENTS", help="JSON Lines, CSV or xlsx")
    parser.add_argument("--json", action="store_true", help="one snapshot a line")
    parser.add_argument("--detail", action="store_true", help="also give each basic event")
    parser.add_argument("--step", type=positive, metavar="HOURS", help="also assess this often between events")
    parser.add_argument("--html", type=Path, metavar="FILE", help="write the charts to one HTML file instead")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from monitor.hazard.snapshot import snapshot
    from monitor.offline import replayed

    plant = loaded(arguments)
    history = replayed(plant, arguments.events, arguments.step)
    if arguments.html:
        from monitor.web.report import replay_report

        arguments.html.write_text(replay_report(plant.model, history), encoding="utf-8")
        print(f"wrote {arguments.html}")
    elif arguments.json:
        for _, risk, alarms in history:
            print_json(snapshot(plant.model, risk, alarms, arguments.detail))
    else:
        _print_tables(plant.model, history, arguments.detail)


def _print_tables(model: "Model", history: Iterable["Moment"], detail: bool) -> None:
    from monitor.cli.status import print_basic_events
    from monitor.feeds.messages import describe
    from monitor.hazard.snapshot import accidents, snapshot, timestamp

    rows = []
    for event, risk, alarms in history:
        cells = [
            " ".join([f"{each.probability:.3e}", *marks(ALARM=each.alarm, degraded=each.degraded)])
            for each in accidents(model, risk, alarms).values()
        ]
        rows.append([timestamp(risk.time), describe(event) if event else "", *cells])
    print_table(["time", "event", *model.plant.accidents], rows)
    if detail and rows:
        print("\nAfter the last event:")
        print_basic_events(snapshot(model, risk, alarms).basic_events or {})
