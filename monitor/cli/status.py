"""`status`: how a running daemon sees its plants now."""

import argparse
from typing import TYPE_CHECKING

from monitor.cli.bands import print_accident_bands
from monitor.cli.client import add_daemon, ask, parsed
from monitor.cli.output import Commands, marks, print_json, print_table

if TYPE_CHECKING:
    from monitor.hazard.snapshot import BasicEventRisk, LiveSnapshot, OpenHold

_ALARMS = {"act": "ALARM", "planned": "ALARM (planned)", None: "no"}


def register(commands: Commands) -> None:
    parser = commands.add_parser("status", help="show the present risk, and what to do about it")
    parser.add_argument("facility", nargs="?", metavar="FACILITY", help="default: all that the daemon serves")
    parser.add_argument("--json", action="store_true", help="one snapshot a line")
    parser.add_argument("--detail", action="store_true", help="also give each basic event")
    parser.add_argument("--advice", action="store_true", help="give advice for all accidents, not just those to act on")
    add_daemon(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Exit with 1 if the figures cannot be relied on."""
    from monitor.advice.alarm_list import AlarmList
    from monitor.advice.results import Advice
    from monitor.cli.advice import print_advice
    from monitor.cli.alarms import print_alarms
    from monitor.hazard.snapshot import LiveSnapshot

    names = (
        [arguments.facility] if arguments.facility else [f["name"] for f in ask(arguments)["facilities"] if f["owned"]]
    )
    if not names:
        raise ConnectionError("the daemon serves no facility now; its /readyz says why")
    ready = True
    for name in names:
        snapshot = ask(arguments, name, query={"detail": str(arguments.detail).lower()})
        ready &= snapshot["health"]["ready"]
        if arguments.json:
            snapshot["alarms"] = ask(arguments, name, "alarms")
        else:
            _print_snapshot(parsed(LiveSnapshot, snapshot))
            print_alarms(parsed(AlarmList, ask(arguments, name, "alarms")))
        for accident, figures in snapshot["accidents"].items():
            if arguments.advice or (figures["priority"] == "act" and not arguments.json):
                figures["advice"] = ask(arguments, name, "advice", accident)
                if not arguments.json:
                    print_advice(parsed(Advice, figures["advice"]))
        if arguments.json:
            print_json(snapshot)
    return 0 if ready else 1


def print_basic_events(events: dict[str, "BasicEventRisk"]) -> None:
    rows = (
        [name, each.probability, each.wear, each.t_left, each.t_right, "extrapolated" if each.extrapolated else ""]
        for name, each in events.items()
    )
    print_table(["basic event", "probability", "wear", "t_L (h)", "t_R (h)", ""], rows)


def _print_snapshot(snapshot: "LiveSnapshot") -> None:
    from monitor.advice.wording import in_terms_of, minute

    print(f"{snapshot.facility} at {snapshot.time:%Y-%m-%dT%H:%M:%S}Z, revision {snapshot.revision}")
    for fault in snapshot.health.faults.values():
        print(f"NOT READY: {fault}")
    for warning in snapshot.warnings:
        print(f"WARNING: {warning}")
    if (verdict := snapshot.evidence) and verdict.fails_more_often:
        print(verdict.summary)
    if verdict and verdict.error:
        print(f"The failures were not weighed against the model: {verdict.error}")
    if gap := snapshot.unconfirmed:
        print(f"UNCONFIRMED since {minute(gap.since)}: {gap.reason}")
        print(f"Check the plant against what is shown, then: phf-monitor send {snapshot.facility} confirm")
    print()
    rows = (
        [
            name,
            in_terms_of(each, each.probability, digits=3),
            in_terms_of(each, each.limit, digits=3),
            each.level,
            _ALARMS[each.priority],
            ", ".join(each.degraded + marks(extrapolated=each.extrapolated)),
            "" if each.worst_case is None else in_terms_of(each, each.worst_case, digits=3),
        ]
        for name, each in snapshot.accidents.items()
    )
    figure = "risk" if any(each.threshold_per_year for each in snapshot.accidents.values()) else "probability"
    print_table(["accident", figure, "alarm at", "level", "alarm", "doubts", "at worst"], rows)
    print_accident_bands(snapshot)
    down = snapshot.out_of_service
    accidents = snapshot.accidents.items()
    facts = {
        "Acknowledged": [f"{name} (by {each.acknowledged.by})" for name, each in accidents if each.acknowledged],
        "Alarms that came and went unseen": [name for name, each in accidents if each.unseen_alarm],
        "Situation": [f"{factor} = {value}" for factor, value in snapshot.situation.items()],
        "Out of service": [f"{name} ({why})" for name, why in (down.units | down.basic_events).items()],
        "Permits": [_permit(hold) for hold in snapshot.holds if hold.permit or hold.until],
        "Reported running, but out of service": snapshot.running_while_out,
        "Called as a standby": snapshot.called_standbys,
        "Stopped": snapshot.stopped_units,
        "If what is stopped were started": [
            f"{name} {in_terms_of(each, each.if_started)}"
            for name, each in accidents
            if each.if_started is not None and each.if_started > each.probability
        ],
        "Overdue for a proof test": [f"{name} (due {minute(due)})" for name, due in snapshot.overdue_tests.items()],
        "To be tested for a common cause": sorted(set().union(*snapshot.suspected_common_causes.values())),
        "Retracted, but not received": snapshot.unmatched_retractions,
        "Stale sensors": snapshot.stale_sensors,
        "Hour meters that went backwards": snapshot.reset_meters,
    }
    for name, report in snapshot.assessors.items():
        values = report.values or {}
        said = values.get("advice") or values.get("summary") or report.probability
        facts[f"Assessor {name}"] = [str(said) if report.status == "ok" else report.error or report.status]
    print("", *(f"{title}: {', '.join(items)}" for title, items in facts.items() if items), "", sep="\n")
    if snapshot.basic_events:
        print_basic_events(snapshot.basic_events)


def _permit(hold: "OpenHold") -> str:
    from monitor.advice.wording import minute

    details = [f"by {hold.by}"] if hold.by else []
    if hold.until:
        details.append(f"{'OVERDUE since' if hold.overdue else 'until'} {minute(hold.until)}")
    name = f"{hold.permit or 'none'} on {hold.unit or hold.basic_event}"
    return f"{name} ({', '.join(details)})" if details else name
