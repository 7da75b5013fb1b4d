"""Results as tables for people."""

from collections.abc import Mapping, Sequence

from tabulate import tabulate

from knowledge_base.errors import printable
from monitor.learning.evidence import Evidence
from monitor.learning.life_fit import LifeFit
from monitor.learning.plant_fit import PlantFit
from monitor.learning.report import Listing
from monitor.learning.residuals import AtAge, AtLevel

_VERDICTS = {"more": "more than expected", "fewer": "fewer than expected", "consistent": ""}
_MOSTLY = {True: "mostly prior", False: ""}


def life_listings(fit: LifeFit) -> list[Listing]:
    estimates = dict(fit.parameters)
    for factor, levels in fit.amendments.items():
        estimates |= {f"η, {factor} = {level}": each for level, each in levels.items()}
    rows = [[name, f"{each.estimate:.5g}", _interval(each.interval)] for name, each in estimates.items()]
    ranking = [
        [each.name, "did not converge", ""]
        if each.log_likelihood is None
        else [each.name, f"{each.log_likelihood:.4f}", f"{each.delta_aic:.1f}"]
        for each in fit.candidates
    ]
    return [
        Listing(["parameter", "estimate", "90 % interval"], rows),
        _counts([*fit.by_age, *fit.by_situation]),
        Listing(["law", "log-likelihood", "ΔAIC"], ranking),
    ]


def evidence_listings(evidence: Evidence) -> list[Listing]:
    """The details are for the families that have failed."""
    totals, details = [], list[list[str]]()
    for name, each in evidence.families.items():
        counts = f"{each.failures:.4g}", f"{each.expected_failures:.4g}"
        multiplier = f"{each.multiplier.mean:.3g}", _interval(each.multiplier.interval)
        totals.append([name, *counts, *multiplier, "fails more often" if each.fails_more_often else ""])
        if each.failures:
            details += ([name, *row] for row in _counts([*each.by_age, *each.by_situation]).rows)
    return [
        Listing(["family", "failures", "expected", "multiplier", "90 % interval", ""], totals),
        Listing(["family", "where", "failures", "expected", ""], details),
        _left_out(evidence.left_out),
    ]


def plant_listings(fit: PlantFit) -> list[Listing]:
    counts = [
        [name, *(f"{count:.4g}" for count in (each.failures, each.expected_failures, each.fitted_failures))]
        for name, each in fit.families.items()
    ]
    changes = [
        [c.basic_event, c.key, f"{c.prior:.4g}", f"{c.estimate:.4g}", _interval(c.interval), _MOSTLY[c.mostly_prior]]
        for family in fit.families.values()
        for c in family.changes
    ]
    return [
        Listing(["family", "failures", "expected by the prior", "by the fit"], counts),
        Listing(["basic event", "value", "prior", "fitted", "90 % interval", ""], changes),
        _left_out(fit.left_out),
    ]


def as_comment(fit: PlantFit) -> str:
    """To head the fitted plant file."""
    lines = [fit.summary]
    for headers, rows in plant_listings(fit):
        if rows:
            cells = [[cell if cell.isprintable() else printable(cell) for cell in row] for row in rows]
            lines += ["", *tabulate(cells, headers, disable_numparse=True).split("\n")]
    return "".join(f"# {line}".rstrip() + "\n" for line in lines) + "\n"


def _left_out(reasons: Mapping[str, str]) -> Listing:
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(name)
    rows = [
        [", ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else ""), reason]
        for reason, names in by_reason.items()
    ]
    return Listing(["left out", "because"], rows)


def _interval(ends: Sequence[float | None]) -> str:
    return " to ".join("no limit" if end is None else f"{end:.4g}" for end in ends)


def _counts(rows: Sequence[AtAge | AtLevel]) -> Listing:
    cells = [[row.place, f"{row.failures:.4g}", f"{row.expected_failures:.4g}", _VERDICTS[row.verdict]] for row in rows]
    return Listing(["where", "failures", "expected", ""], cells)
