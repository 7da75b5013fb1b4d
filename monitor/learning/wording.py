"""Results as tables for people."""

from collections.abc import Mapping, Sequence

from tabulate import tabulate

from knowledge_base.errors import printable
from monitor.learning.backtest import Backtest
from monitor.learning.evidence import Evidence, FamilyEvidence
from monitor.learning.life_fit import LifeFit
from monitor.learning.own_record import OwnRecord
from monitor.learning.phrases import figure, listed
from monitor.learning.plant_fit import PlantFit
from monitor.learning.report import Listing
from monitor.learning.reports import Rows
from monitor.learning.residuals import AtAge, AtLevel

_VERDICTS = {"more": "more than expected", "fewer": "fewer than expected", "consistent": ""}
_MOST_MEMBERS = 10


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
    totals = []
    details: list[list[str]] = []
    for name, each in evidence.families.items():
        multiplier = f"{each.multiplier.mean:.3g}", _interval(each.multiplier.interval)
        totals.append([name, *_cells(each.failures, each.expected_failures), *multiplier, _finding(each)])
        if each.failures:
            details += ([name, *row] for row in _counts([*each.by_age, *each.by_situation]).rows)
    return [
        Listing(["family", "failures", "expected", "multiplier", "90 % interval", ""], totals),
        Listing(["family", "where", "failures", "expected", ""], details),
        _own_records({name: each.standing_out for name, each in evidence.families.items()}),
        _left_out(evidence.left_out),
        _account(evidence.account),
    ]


def plant_listings(fit: PlantFit) -> list[Listing]:
    """A family has one line for each value, however many members it has."""
    counts = []
    values = []
    for name, each in fit.families.items():
        counts.append([name, *_cells(each.failures, each.expected_failures, each.fitted_failures)])
        for value in each.values:
            remarks = ["mostly prior"] if value.mostly_prior else []
            if any(change.key == value.key and change.prior != value.prior for change in each.changes):
                remarks.append(f"for {value.basic_event}; the others move alike")
            numbers = *_cells(value.prior, value.estimate), _interval(value.interval)
            values.append([name, value.key, *numbers, "; ".join(remarks)])
    return [
        Listing(["family", "failures", "expected by the prior", "by the fit"], counts),
        Listing(["family", "value", "prior", "fitted", "90 % interval", ""], values),
        _own_records({name: each.own_records for name, each in fit.families.items()}),
        _left_out(fit.left_out),
        _account(fit.account),
    ]


def backtest_listings(backtest: Backtest) -> list[Listing]:
    scores = backtest.models | {f"fitted under {rule}": each for rule, each in backtest.other_rules.items()}
    models = [
        [name, *_cells(backtest.failures, each.expected_failures), f"{each.log_likelihood:.1f}", f"{each.gain:.1f}"]
        for name, each in scores.items()
    ]
    situations = [
        [f"{row.factor} = {row.value}", *_cells(row.failures, *row.expected_failures.values())]
        for row in backtest.by_situation
    ]
    return [
        Listing(["model", "later failures", "expected", "log-likelihood", "gain"], models),
        Listing(["where", "later failures", *backtest.models], situations),
        _account(backtest.account),
    ]


def as_comment(fit: PlantFit) -> str:
    """To head the fitted plant file."""
    lines = [fit.summary]
    for headers, rows in plant_listings(fit):
        if rows:
            cells = [[cell if cell.isprintable() else printable(cell) for cell in row] for row in rows]
            lines += ["", *tabulate(cells, headers, disable_numparse=True).split("\n")]
    return "".join(f"# {line}".rstrip() + "\n" for line in lines) + "\n"


def _finding(family: FamilyEvidence) -> str:
    if family.worsening:
        return f"fails more often since {family.worsening.since:%Y-%m-%d}"
    return "too few hours to tell" if family.too_few_hours else ""


def _own_records(by_family: Mapping[str, Mapping[str, OwnRecord]]) -> Listing:
    """Of each family, the members with the greatest excess. The JSON has them all."""
    rows = []
    for family, records in by_family.items():
        worst_first = sorted(records.items(), key=lambda each: each[1].expected_failures - each[1].failures)
        for name, each in worst_first[:_MOST_MEMBERS]:
            own = f"{each.multiplier:.3g}", _interval(each.interval)
            rows.append([family, name, *_cells(each.failures, each.expected_failures), *own])
        if len(records) > _MOST_MEMBERS:
            rows.append([family, f"and {len(records) - _MOST_MEMBERS} more", "", "", "", ""])
    return Listing(["family", "member", "failures", "by its family's law", "own multiplier", "90 % interval"], rows)


def _account(account: Sequence[Rows]) -> Listing:
    rows = [[str(each.count), each.outcome.replace("_", " "), each.reason, each.first or ""] for each in account]
    return Listing(["rows", "outcome", "what they are", "the first"], rows)


def _left_out(reasons: Mapping[str, str]) -> Listing:
    by_reason: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        by_reason.setdefault(reason, []).append(name)
    return Listing(["left out", "because"], [[listed(names), reason] for reason, names in by_reason.items()])


def _cells(*numbers: float) -> list[str]:
    return [figure(number, 4) for number in numbers]


def _interval(ends: Sequence[float | None]) -> str:
    return " to ".join("no limit" if end is None else figure(end, 4) for end in ends)


def _counts(rows: Sequence[AtAge | AtLevel]) -> Listing:
    cells = [[row.place, *_cells(row.failures, row.expected_failures), _VERDICTS[row.verdict]] for row in rows]
    return Listing(["where", "failures", "expected", ""], cells)
