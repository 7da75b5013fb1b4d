"""Bands of uncertainty, for people."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from monitor.cli.output import print_table

if TYPE_CHECKING:
    from monitor.hazard.confidence import Band
    from monitor.hazard.snapshot import Snapshot


def print_bands(bands: Mapping[str, "Band | None"], shown: Callable[[str, float], str]) -> None:
    """`shown` words a figure of the named row. Rows without a band are left out."""
    headers = ["uncertainty of", "mean", "5 %", "50 %", "95 %", "doubt that matters most"]
    rows = []
    for name, band in bands.items():
        if band:
            drivers = ", ".join(f"{each.family} ({each.share:.0%})" for each in band.drivers[:3])
            figures = [shown(name, each) for each in (band.mean, band.p05, band.p50, band.p95)]
            above = [] if band.above_limit is None else [f"{band.above_limit:.1%}"]
            age = [] if band.age_seconds is None else [f"{band.age_seconds:.0f} s"]
            rows.append([name, *figures, drivers or "none is stated", *above, *age])
    if rows:
        print()
        print_table([*headers, "chance above the limit", "age"][: len(rows[0])], rows)


def print_accident_bands(snapshot: "Snapshot") -> None:
    from monitor.advice.wording import in_terms_of

    bands = {name: each.uncertainty for name, each in snapshot.accidents.items()}
    print_bands(bands, lambda name, probability: in_terms_of(snapshot.accidents[name], probability, digits=3))
