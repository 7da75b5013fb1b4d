"""Observed against expected failures, by family.

With k failures and E = Σ ΔH expected, a family's multiplier m has its lognormal prior times m^k·exp(−m·E). Whether it
fails more often is the test in `worsening`, which does not use that prior.

For a hidden event, the time since the last test is no evidence, and `test_coverage` scales the rest. A meter's
correction is spread over the hours since the last reading. A history ends at its last event, and a stored journal when
the daemon last wrote.
"""

from collections import defaultdict
from datetime import datetime

import numpy as np
from scipy import special

from monitor.core.results import Json, Result
from monitor.core.times import HOUR, moment
from monitor.learning.families import Family, Observation, families_of, left_out
from monitor.learning.ledger import ledger_of
from monitor.learning.logbook import Logbook
from monitor.learning.multiplier import posterior
from monitor.learning.own_record import OwnRecord, records_of
from monitor.learning.phrases import counted, figure, listed
from monitor.learning.reports import Rows
from monitor.learning.residuals import AtAge, AtLevel, by_age, by_situation
from monitor.learning.worsening import Excess, Weekly, weeks_until

FALSE_ALARMS = 0.05
"""The most chance that a plant whose model is right is ever said to fail more often."""

_TELLS_APART = 2  # the hours are too few while the failures leave room for this many times the model's hazard


class Multiplier(Result):
    """How many times the model's hazard the true one is, given the prior and the failures."""

    mean: float
    interval: list[float]
    """90 %"""


class Worsening(Result):
    """The failures since the week in which their excess most likely began."""

    since: datetime
    failures: float
    expected_failures: float


class FamilyEvidence(Result):
    """What the journal says of one family."""

    basic_events: list[str]
    failures: float
    expected_failures: float
    multiplier: Multiplier
    error_factor: float
    """Of the prior."""
    fails_more_often: bool
    worsening: Worsening | None
    """If it fails more often."""
    too_few_hours: bool
    """No excess is shown, but without the prior, twice the model's hazard cannot be ruled out either."""
    standing_out: dict[str, OwnRecord]
    """The members that clearly fail more often than their family, the worst first."""
    by_age: list[AtAge]
    by_situation: list[AtLevel]


class Evidence(Result):
    """What `evidence --json` prints."""

    start: datetime
    end: datetime
    failures: float
    expected_failures: float
    ratio_interval: list[float | None]
    """90 %: how many times the model's hazard the true one is in all, without any prior. None is no limit."""
    fails_more_often: bool
    """Clearly so, in some family or in all together."""
    worsening: Worsening | None
    """If all families together fail more often."""
    families: dict[str, FamilyEvidence]
    left_out: dict[str, str]
    """Basic events of which a journal can say nothing, and why."""
    account: list[Rows]
    """What became of each row of the history."""
    summary: str

    def rows(self) -> list[Json]:
        """One for each family."""
        keys = "failures", "expected_failures", "fails_more_often"
        return [
            {"family": name, "multiplier": each.multiplier.mean} | {key: getattr(each, key) for key in keys}
            for name, each in self.families.items()
        ]


def weigh(observation: Observation) -> Evidence:
    plant = observation.model.plant
    logbook = observation.logbook()
    with np.errstate(all="ignore"):
        by_family, in_all = _worsenings(observation, logbook)
        found = {name: _of_family(family, by_family.get(name)) for name, family in families_of(plant, logbook).items()}
    failures = round(sum(each.failures for each in found.values()), 6)
    expected = sum(each.expected_failures for each in found.values())
    start = moment(observation.first.time)
    reasons = left_out(plant)

    sentences = []
    if logbook.register.warning:
        sentences.append(f"These counts cannot be trusted: {logbook.register.warning}")
    if by_family:
        sentences.append(_excess_in_words(by_family, start))
    elif in_all:
        sentences.append(_excess_in_words({"the plant as a whole": in_all}, start))
    elif not logbook.register.warning:
        sentences.append(_no_excess_in_words(failures, expected))
    sentences += _remarks(found, reasons)
    return Evidence(
        start=start,
        end=moment(observation.until),
        failures=failures,
        expected_failures=expected,
        ratio_interval=[end if np.isfinite(end) else None for end in _ratio_interval(failures, expected)],
        fails_more_often=bool(by_family or in_all),
        worsening=in_all,
        families=found,
        left_out=reasons,
        account=observation.account(logbook),
        summary=" ".join(sentences),
    )


def _worsenings(observation: Observation, logbook: Logbook) -> tuple[dict[str, Worsening], Worsening | None]:
    """Of the families that fail more often, and of all together, which have half of FALSE_ALARMS to themselves."""

    def dated(excess: Excess) -> Worsening:
        since = moment(observation.first.time + round(excess.since_hours * HOUR))
        return Worsening(since=since, failures=round(excess.failures, 6), expected_failures=excess.expected)

    plant = observation.model.plant
    ledger = ledger_of(plant, logbook, weeks_until(logbook.hours[-1]))
    claims = [claim for failure in ledger.failures for claim in failure]
    if not claims:
        return {}, None
    claims_by_family = defaultdict(list)
    for claim in claims:
        claims_by_family[plant.basic_events[claim.basic_event].family or claim.basic_event].append(claim)
    allowed = FALSE_ALARMS / 2 if len(ledger.expected) > 1 else FALSE_ALARMS
    by_family = {}
    for name, expected in ledger.expected.items():
        if name not in claims_by_family:
            continue
        if excess := Weekly.of(ledger, expected, claims_by_family[name]).excess(allowed / len(ledger.expected)):
            by_family[name] = dated(excess)
    excess = Weekly.of(ledger, np.sum(list(ledger.expected.values()), axis=0), claims).excess(allowed)
    return by_family, dated(excess) if excess else None


def _of_family(family: Family, worsening: Worsening | None) -> FamilyEvidence:
    found = posterior(family.log_likelihoods, family.error_factor)
    names = list(family.members)
    records = records_of(family.failures_by_member, family.expected_by_member(family.believed))
    _, highest = _ratio_interval(family.failures, family.expected)
    return FamilyEvidence(
        basic_events=names,
        failures=family.failures,
        expected_failures=family.expected,
        multiplier=Multiplier(mean=found.mean, interval=found.interval),
        error_factor=family.error_factor,
        fails_more_often=worsening is not None,
        worsening=worsening,
        too_few_hours=worsening is None and highest >= _TELLS_APART,
        standing_out={names[member]: records.of(member) for member in records.standing_out()},
        by_age=by_age(family.stretches, family.believed),
        by_situation=by_situation(family.stretches, family.believed, family.situations),
    )


def _ratio_interval(failures: float, expected: float) -> tuple[float, float]:
    """Garwood's exact 90 % interval for a Poisson count, over what was expected."""
    if not expected > 0:
        return 0.0, np.inf
    lowest = float(special.gammaincinv(failures, 0.05)) if failures else 0.0
    return lowest / expected, float(special.gammaincinv(failures + 1, 0.95)) / expected


def _counts(failures: float, expected: float) -> str:
    return f"{counted(failures, 'failure')}, {figure(expected)} expected"


def _excess_in_words(worsenings: dict[str, Worsening], start: datetime) -> str:
    who = []
    for name, each in worsenings.items():
        since = f", most likely since the week of {each.since:%Y-%m-%d}" if each.since > start else ""
        who.append(f"{name} ({_counts(each.failures, each.expected_failures)}{since})")
    return f"Failing clearly more often than the model says, so its figures are too low: {listed(who)}."


def _no_excess_in_words(failures: float, expected: float) -> str:
    """That none is shown does not mean that there is none, so say what the failures leave open."""
    lowest, highest = _ratio_interval(failures, expected)
    sentences = [f"No excess is shown so far: {_counts(failures, expected)} in all."]
    if np.isfinite(highest):
        sentences.append(f"The true hazard may be {lowest:.3g} to {highest:.3g} times the model's (90 %).")
    if lowest > 1:
        sentences.append("That points to an excess, though not yet beyond what repeated looks can find by chance.")
    return " ".join(sentences)


def _remarks(families: dict[str, FamilyEvidence], left_out: dict[str, str]) -> list[str]:
    sentences = []
    if unsure := [name for name, each in families.items() if each.too_few_hours]:
        sentences.append(f"There are too few hours to tell whether the hazard is twice the model's: {listed(unsure)}.")
    if members := [name for each in families.values() for name in each.standing_out]:
        sentences.append(f"Failing clearly more often than the rest of their family: {listed(members)}.")
    if left_out:
        sentences.append(f"Basic events left out: {len(left_out)}.")
    return sentences
