"""A fit as one HTML file without scripts, fit to print or to attach."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np

from monitor.hazard.state import Floats
from monitor.learning.curves import Curve

_WIDTH = 460
_HEIGHT = 320
_LEFT = 58
_TOP = 10
_RIGHT = 436
_BOTTOM = 278
_MOST_DOTS = 400
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.4rem; overflow-wrap: anywhere; } figcaption { font-weight: 600; overflow-wrap: anywhere; }
figure { display: inline-block; width: 30rem; max-width: 100%; margin: .5rem 0; break-inside: avoid;
  vertical-align: top; }
table { border-collapse: collapse; margin: 1.2rem 0; }
th, td { text-align: left; padding: .2rem 1.4rem .2rem 0; border-bottom: 1px solid #d9dee5; }
text { font-size: 12px; fill: #55606e; } line { stroke: #e3e7ec; } circle { fill: #1c2430; }
.band { fill: #2563a8; opacity: .18; } .fitted { fill: none; stroke: #2563a8; stroke-width: 2; }
"""
_LEGEND = (
    "The line is the fitted cumulative hazard, with its 90 % band. The dots are Nelson and Aalen's estimate, which "
    "assumes no law. A unit that came from other conditions enters at its equivalent age, and "
    "neither line nor dots rise at ages when no unit was watched in this situation."
)


class Listing(NamedTuple):
    """A table, for the terminal or the page."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


def report_html(title: str, summary: str, curves: Iterable[Curve], listings: Iterable[Listing]) -> str:
    return page_html(title, summary, (captioned(each.title, _chart(each)) for each in curves), _LEGEND, listings)


def page_html(title: str, summary: str, figures: Iterable[str], note: str, listings: Iterable[Listing]) -> str:
    """The figures are HTML, and the rest is text."""
    tables = "".join(_table(each) for each in listings if each.rows)
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
        f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1><p>{escape(summary)}</p>"
        f"{''.join(figures)}<p>{escape(note)}</p>{tables}</html>\n"
    )


def captioned(caption: str, chart: str) -> str:
    return f"<figure><figcaption>{escape(caption)}</figcaption>{chart}</figure>"


def _table(listing: Listing) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{row('th', listing.headers)}{''.join(row('td', cells) for cells in listing.rows)}</table>"


class _Axis(NamedTuple):
    """Logarithmic."""

    low: float
    high: float
    first_pixel: int
    last_pixel: int

    def pixels(self, values: Floats | float) -> Floats:
        logs = np.log(np.clip(np.nan_to_num(values), self.low, self.high))
        return np.asarray(np.interp(logs, np.log([self.low, self.high]), [self.first_pixel, self.last_pixel]))

    def ticks(self) -> Iterator[tuple[float, float]]:
        decades = log10(self.high / self.low)
        for power in range(floor(log10(self.low)), ceil(log10(self.high)) + 1, ceil(decades / 7)):
            for digit in (1, 2, 5) if decades < 2.6 else (1,):
                if self.low <= (value := digit * 10.0**power) <= self.high:
                    yield value, float(self.pixels(value))


def _chart(curve: Curve) -> str:
    top = 1.5 * float(np.clip(np.nanmax(np.r_[curve.fitted, curve.estimated]), 1e-200, 1e200))
    bottom = min(max(curve.fitted[0], top / 1e4), np.min(curve.estimated, initial=top / 5)) / 2
    x = _Axis(curve.ages[0], curve.ages[-1], _LEFT, _RIGHT)
    y = _Axis(bottom, top, _BOTTOM, _TOP)

    def points(ages: Floats, hazards: Floats) -> str:
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x.pixels(ages), y.pixels(hazards), strict=True))

    parts = []
    for value, at in x.ticks():
        parts.append(f'<line x1="{at:.1f}" x2="{at:.1f}" y1="{_TOP}" y2="{_BOTTOM}"/>')
        parts.append(f'<text x="{at:.1f}" y="{_BOTTOM + 16}" text-anchor="middle">{value:g}</text>')
    for value, at in y.ticks():
        parts.append(f'<line x1="{_LEFT}" x2="{_RIGHT}" y1="{at:.1f}" y2="{at:.1f}"/>')
        parts.append(f'<text x="{_LEFT - 5}" y="{at + 4:.1f}" text-anchor="end">{value:g}</text>')
    parts.append(f'<text x="{(_LEFT + _RIGHT) // 2}" y="{_HEIGHT - 8}" text-anchor="middle">equivalent age</text>')
    parts.append(
        f'<text transform="translate(11 {_BOTTOM // 2}) rotate(-90)" text-anchor="middle">cumulative hazard</text>'
    )
    band = points(np.r_[curve.ages, curve.ages[::-1]], np.r_[curve.low, curve.high[::-1]])
    shown = curve.fitted >= bottom
    parts.append(f'<polygon class="band" points="{band}"/>')
    parts.append(f'<polyline class="fitted" points="{points(curve.ages[shown], curve.fitted[shown])}"/>')
    dots = slice(None, None, len(curve.estimated) // _MOST_DOTS + 1)
    for a, b in zip(x.pixels(curve.failure_ages[dots]), y.pixels(curve.estimated[dots]), strict=True):
        parts.append(f'<circle cx="{a:.1f}" cy="{b:.1f}" r="2.2"/>')
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(curve.title)}">{"".join(parts)}</svg>'
