"""`average`: PFDavg, the SIL band and the mean frequency."""

import argparse

from monitor.cli.options import positive
from monitor.cli.output import Commands, marks, print_json, print_table
from monitor.cli.plant import add_plant, loaded


def register(commands: Commands) -> None:
    parser = commands.add_parser("average", help="give PFDavg, the SIL band and the mean frequency over years")
    add_plant(parser)
    parser.add_argument("--years", type=positive, default=10, metavar="N", help="from the start (default: 10)")
    parser.add_argument("--target", action="append", metavar="GATE", help="a barrier, in place of the accidents")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from monitor import average

    found = average(loaded(arguments), arguments.years, targets=arguments.target or ())
    if arguments.json:
        print_json(found)
        return
    print(f"{found.facility}: means over {found.years:g} years, with each proof test done when due")
    if found.situation:
        print(f"Situation: {', '.join(_assumed(factor, shares) for factor, shares in found.situation.items())}")
    print()
    rows = (
        [
            name,
            None if each.sil is None else each.unavailability,
            each.sil,
            each.frequency_per_year,
            each.threshold_per_year,
            ", ".join(each.degraded + marks(extrapolated=each.extrapolated)),
        ]
        for name, each in found.accidents.items()
    )
    print_table(["", "PFDavg", "SIL band", "frequency (per year)", "tolerable (per year)", "doubts"], rows)
    for each in found.accidents.values():
        if each.contributors:
            print(f"\nLeading contributors to the {'frequency' if each.sil is None else 'PFDavg'} of {each.label}")
            print(*(f"  {share.share * 100:3.0f} %  {share.label}" for share in each.contributors), sep="\n")


def _assumed(factor: str, shares: dict[str, float]) -> str:
    if len(shares) == 1:
        return f"{factor} = {next(iter(shares))}"
    return f"{factor} = " + " and ".join(f"{value} {share * 100:.3g} % of the time" for value, share in shares.items())
