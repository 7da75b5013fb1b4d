"""Results as tables for people."""

from collections.abc import Sequence

from monitor.learning.life_fit import Estimate, LifeFit
from monitor.learning.report import Listing
from monitor.learning.residuals import AtAge, AtLevel

_VERDICTS = {"more": "more than expected", "fewer": "fewer than expected", "consistent": ""}


def life_listings(fit: LifeFit) -> list[Listing]:
    estimates = dict(fit.parameters)
    for factor, levels in fit.amendments.items():
        estimates |= {f"η, {factor} = {level}": each for level, each in levels.items()}
    rows = [[name, f"{each.estimate:.5g}", _interval(each)] for name, each in estimates.items()]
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


def _interval(estimate: Estimate) -> str:
    return " to ".join("no limit" if end is None else f"{end:.4g}" for end in estimate.interval)


def _counts(rows: Sequence[AtAge | AtLevel]) -> Listing:
    cells = [[row.place, f"{row.failures:.4g}", f"{row.expected_failures:.4g}", _VERDICTS[row.verdict]] for row in rows]
    return Listing(["where", "failures", "expected", ""], cells)
