"""`replay`: a history of events or of readings, offline."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from knowledge_base.errors import InputError
from monitor.cli.options import add_reading, add_readings, history_of, positive_hours
from monitor.cli.output import Commands, marks, print_json, print_table
from monitor.cli.plant import add_plant, loaded

if TYPE_CHECKING:
    from monitor.api.offline import Moment
    from monitor.hazard.model import Model


def register(commands: Commands) -> None:
    parser = commands.add_parser("replay", help="assess a history of events offline")
    add_plant(parser)
    parser.add_argument("events", type=Path, nargs="?", metavar="EVENTS", help="JSON Lines, CSV or xlsx")
    parser.add_argument("--json", action="store_true", help="one snapshot a line")
    parser.add_argument("--detail", action="store_true", help="also give each basic event")
    parser.add_argument("--step", type=positive_hours, metavar="HOURS", help="also assess this often between events")
    parser.add_argument("--uncertainty", action="store_true", help="give each accident's band, from the error factors")
    parser.add_argument("--html", type=Path, metavar="FILE", help="write the charts to one HTML file instead")
    add_readings(parser)
    add_reading(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from monitor.api.offline import BandedMoment, replayed

    if not arguments.events and not arguments.readings:
        raise InputError("give a file of EVENTS, a historian's export with --readings, or both")
    plant = loaded(arguments)
    history = replayed(plant, arguments.events or (), arguments.step, **history_of(arguments))
    if arguments.uncertainty:
        history = map(BandedMoment._make, history)
    if arguments.html:
        from monitor.web.report import replay_report

        arguments.html.write_text(replay_report(plant.model, history), encoding="utf-8")
        print(f"wrote {arguments.html}")
    elif arguments.json:
        for moment in history:
            print_json(moment.snapshot(arguments.detail))
    else:
        _print_tables(plant.model, history, arguments.detail)


def _print_tables(model: "Model", history: Iterable["Moment"], detail: bool) -> None:
    from monitor.advice.wording import in_terms_of
    from monitor.cli.bands import print_accident_bands
    from monitor.cli.status import print_basic_events
    from monitor.core.event_wording import phrase
    from monitor.core.times import timestamp
    from monitor.hazard.snapshot import accidents

    rows = []
    for moment in history:
        cells = [
            " ".join(
                [
                    in_terms_of(each, each.probability, digits=3),
                    *marks(
                        ALARM=each.alarm,
                        planned=each.priority == "planned",
                        degraded=each.degraded,
                        extrapolated=each.extrapolated,
                    ),
                ]
            )
            for each in accidents(moment.risk_model, moment.risk, moment.board).values()
        ]
        rows.append([timestamp(moment.risk.time), phrase(moment.event) if moment.event else "", *cells])
    print_table(["time", "event", *model.plant.accidents], rows)
    if not rows:
        return
    last = moment.snapshot(detail)
    print_accident_bands(last)
    if detail:
        print("\nAfter the last event:")
        print_basic_events(last.basic_events or {})
