"""A backtest as one HTML file: the later failures against each model's expectation, over time and by situation."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from html import escape
from itertools import accumulate, groupby

from monitor.learning.backtest import Backtest, Compared, InSituation
from monitor.learning.phrases import figure, round_step
from monitor.learning.report import captioned, page_html
from monitor.learning.wording import backtest_listings

_WIDTH = 460
_LEFT = 58
_RIGHT = 425
_TOP = 10
_BOTTOM = 278
_BAR = 11
_DATES = 3  # steps between the dates that are written

_STROKES = {
    "failures": 'stroke="#1c2430"',
    "fitted": 'stroke="#2563a8"',
    "as_written": 'stroke="#b45309" stroke-dasharray="7 3"',
    "static": 'stroke="#7b8794" stroke-dasharray="2 2"',
}
_NOTE = (
    "Each model was fixed before the split, and was told the later situations as they came. A model that expects over "
    "twice the failures runs off the top of the first chart, and its bars are cut short."
)


def backtest_html(title: str, backtest: Backtest) -> str:
    figures = [_legend(), captioned("Failures since the split, and those expected", _over_time(backtest))]
    for factor, rows in groupby(backtest.by_situation, key=lambda row: row.factor):
        figures.append(captioned(f"By {factor}", _by_situation(factor, list(rows))))
    return page_html(f"{title}: backtest", backtest.summary, figures, _NOTE, backtest_listings(backtest))


def _counts(row: Compared) -> dict[str, float]:
    return {"failures": row.failures, **row.expected_failures}


def _highest(rows: Sequence[dict[str, float]]) -> float:
    """The end of a scale. One absurd model must not flatten the others."""
    sane = max(max(row["failures"], row["static"]) for row in rows)
    return min(max(max(row.values()) for row in rows), 2 * sane) or 1.0


def _legend() -> str:
    keys = (
        f'<svg width="28" height="8"><path d="M0 4H28" stroke-width="3" {stroke}/></svg> {name.replace("_", " ")}'
        for name, stroke in _STROKES.items()
    )
    return f"<p>{' &emsp; '.join(keys)}</p>"


def _over_time(backtest: Backtest) -> str:
    periods = [_counts(period) for period in backtest.over_time]
    totals = {name: list(accumulate((period[name] for period in periods), initial=0.0)) for name in _STROKES}
    highest = _highest([{name: sums[-1] for name, sums in totals.items()}])

    def height(count: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * min(count / highest, 100)

    parts = list(_dates(backtest.split, backtest.end))
    step = round_step(highest / 6)
    for count in (step * number for number in range(int(highest / step) + 1)):
        parts.append(f'<line x1="{_LEFT}" x2="{_RIGHT}" y1="{height(count):.1f}" y2="{height(count):.1f}"/>')
        parts.append(f'<text x="{_LEFT - 5}" y="{height(count) + 4:.1f}" text-anchor="end">{count:g}</text>')
    width = (_RIGHT - _LEFT) / len(periods)
    for name, sums in totals.items():
        points = " ".join(f"{_LEFT + width * i:.1f},{height(count):.1f}" for i, count in enumerate(sums))
        parts.append(f'<polyline points="{points}" fill="none" stroke-width="2" {_STROKES[name]}/>')
    return f'<svg viewBox="0 0 {_WIDTH} {_BOTTOM + 24}" role="img" aria-label="Over time">{"".join(parts)}</svg>'


def _dates(start: datetime, end: datetime) -> Iterator[str]:
    for number in range(_DATES + 1):
        x = _LEFT + (_RIGHT - _LEFT) * number / _DATES
        day = start + (end - start) * number / _DATES
        yield f'<line x1="{x:.1f}" x2="{x:.1f}" y1="{_TOP}" y2="{_BOTTOM}"/>'
        yield f'<text x="{x:.1f}" y="{_BOTTOM + 16}" text-anchor="middle">{day:%Y-%m-%d}</text>'


def _by_situation(factor: str, rows: list[InSituation]) -> str:
    highest = _highest([_counts(row) for row in rows])
    parts = []
    y = 0
    for row in rows:
        y += 2 * _BAR
        parts.append(f'<text x="0" y="{y}">{escape(row.value)}</text>')
        for name, count in _counts(row).items():
            y += _BAR
            length = (_RIGHT - _LEFT) * min(count / highest, 1)
            parts.append(f'<path d="M0 {y}h{length:.1f}" stroke-width="{_BAR - 2}" {_STROKES[name]}/>')
            parts.append(f'<text x="{length + 4:.1f}" y="{y + 4}">{figure(count)}</text>')
    label = escape(f"By {factor}")
    return f'<svg viewBox="0 0 {_WIDTH} {y + _BAR}" role="img" aria-label="{label}">{"".join(parts)}</svg>'
