"""Bands of uncertainty, for people."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from monitor.cli.output import print_table

if TYPE_CHECKING:
    from monitor.hazard.confidence import Band


def print_bands(bands: Mapping[str, "Band | None"], shown: Callable[[str, float], str]) -> None:
    """`shown` words a figure of the named row. Rows without a band are left out."""
    headers, rows = ["uncertainty of", "mean", "5 %", "50 %", "95 %", "doubt that matters most"], []
    for name, band in bands.items():
        if band:
            drivers = ", ".join(f"{each.family} ({each.share:.0%})" for each in band.drivers[:3])
            figures = [shown(name, each) for each in (band.mean, band.p05, band.p50, band.p95)]
            above = [] if band.above_limit is None else [f"{band.above_limit:.1%}"]
            rows.append([name, *figures, drivers or "none is stated", *above])
    if rows:
        print()
        print_table([*headers, "chance above the limit"][: len(rows[0])], rows)
