"""Would a fit have foretold what came next?

The plant is fitted to the history before a date and frozen. Each model is then scored on what came after, by the
log-likelihood Σ ln h − Σ ΔH with h per operating hour. The models are told the later situations, outages and repairs as
they came, so this tests how well they turn conditions into hazards, and not how well conditions can be foreseen.
"""

from collections import Counter, defaultdict
from datetime import datetime
from math import exp, gamma, inf, log, sqrt
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy import optimize

from knowledge_base.errors import InputError, Problem
from knowledge_base.plant import BasicEvent, Exponential, Frequency, Plant, Rule, ScaleShape, Weibull
from monitor.core.results import Json, Result
from monitor.core.times import HOUR, moment, timestamp
from monitor.hazard.state import Floats
from monitor.learning.claims import log_chance
from monitor.learning.families import Family, Observation, families_of
from monitor.learning.ledger import Ledger, Level, ledger_of
from monitor.learning.logbook import Logbook
from monitor.learning.maximum import Z
from monitor.learning.phrases import counted, figure
from monitor.learning.plant_fit import before_any_fit, fit_families, refuse_lost_failures
from monitor.learning.reports import Rows
from monitor.learning.residuals import chance_of_at_least

_PERIODS = 120
_CLEAR_GAIN = log(20)  # if a model is right, another gains so much on it with a chance of at most 1 in 20
_RARE = 0.01

Verdict = Literal["better", "worse", "unclear"]


class Score(Result):
    """One model on the later part."""

    expected_failures: float
    log_likelihood: float
    """It is −∞, and null in JSON, if a failure came that the model calls impossible."""
    gain: float
    """Its log-likelihood less that of the static model."""
    gain_interval: list[float]
    """90 %, if failures are independent of each other."""
    verdict: Verdict
    """Against the static model."""


class Compared(Result):
    """Failures of the later part, beside what each model expects."""

    failures: float
    expected_failures: dict[str, float]


class Period(Compared):
    """One of the equal parts of the time after the split."""

    start: datetime


class InSituation(Compared):
    """While a factor had one value."""

    factor: str
    value: str


class Backtest(Result):
    """What `backtest --json` prints."""

    split: datetime
    end: datetime
    earlier_failures: int
    failures: int
    """Of the later part."""
    gain: float
    """The log-likelihood of `fitted` less that of `static`."""
    verdict: Verdict
    models: dict[str, Score]
    """`fitted`, `as_written` and `static`."""
    other_rules: dict[str, Score]
    """The fit under each other amendment rule, if this one is clearly worse than another model or did not converge."""
    by_situation: list[InSituation]
    over_time: list[Period]
    account: list[Rows]
    """What became of each row of the history."""
    summary: str

    def rows(self) -> list[Json]:
        """One for each model."""
        keys = "expected_failures", "log_likelihood", "gain", "verdict"
        return [{"model": name} | {key: getattr(each, key) for key in keys} for name, each in self.models.items()]


class _Forecast(NamedTuple):
    """What one model makes of the later part."""

    ledger: Ledger
    by_period: Floats
    log_chances: Floats
    """By failure that is scored."""

    @property
    def expected(self) -> float:
        return float(self.by_period.sum())

    @property
    def log_likelihood(self) -> float:
        return float(self.log_chances.sum()) - self.expected

    def against(self, other: "_Forecast") -> Score:
        """The gain is a sum over failures, so the sum of their squares estimates its variance."""
        gain = self.log_likelihood - other.log_likelihood
        margin = 0.0
        if np.isfinite(gain):
            margin = Z * sqrt(np.sum((self.log_chances - other.log_chances) ** 2))
        verdict: Verdict = "unclear"
        if abs(gain) >= max(margin, _CLEAR_GAIN):
            verdict = "better" if gain > 0 else "worse"
        return Score(
            expected_failures=self.expected,
            log_likelihood=self.log_likelihood,
            gain=gain,
            gain_interval=[gain - margin, gain + margin],
            verdict=verdict,
        )


class _Trial:
    """A history that is split, and the static model against which any other is scored on its later part."""

    def __init__(self, observation: Observation, split: int) -> None:
        self.logbook = observation.logbook()
        refuse_lost_failures(self.logbook)
        self.priors = before_any_fit(observation.model.plant)
        self.earlier = observation._replace(
            events=[event for event in observation.events if event.time < split], until=split
        )
        split_hours = (split - observation.first.time) / HOUR
        self.beginnings = np.linspace(split_hours, self.logbook.hours[-1], _PERIODS, endpoint=False)
        self.earlier_logbook = self.earlier.logbook()
        static = ledger_of(_static(self.priors, self.earlier_logbook), self.logbook, self.beginnings)
        self.is_scored = np.isfinite([log_chance(failure) for failure in static.failures])
        """By failure. One that comes where the file has no hazard at all would make every score −∞."""
        self.static = self._scored(static)

    def forecast(self, plant: Plant) -> _Forecast:
        return self._scored(ledger_of(plant, self.logbook, self.beginnings))

    def under_other_rules(self) -> dict[str, Score]:
        amended = [self.priors.basic_events[name] for name in self.logbook.entries]
        in_use = {event.rule or self.priors.amendment_rule for event in amended if event.amendments}
        scores = {}
        for rule in get_args(Rule):
            if in_use - {rule}:
                fitted = fit_families(self.earlier, _under_rule(self.priors, rule)).plant
                scores[rule] = self.forecast(fitted).against(self.static)
        return scores

    def _scored(self, ledger: Ledger) -> _Forecast:
        by_period = sum(ledger.expected.values(), np.zeros(_PERIODS))
        log_chances = np.array([log_chance(failure) for failure in ledger.failures])
        return _Forecast(ledger, by_period, log_chances[self.is_scored])


def run_backtest(observation: Observation, split: int) -> Backtest:
    """Events at the very time of the split belong to the later part."""
    start = observation.first.time
    if not start < split < observation.until:
        span = f"{timestamp(start)} to {timestamp(observation.until)}"
        raise InputError(Problem("split", f"it must lie within the history, which runs from {span}"))
    plant = observation.model.plant
    with np.errstate(all="ignore"):
        trial = _Trial(observation, split)
        fitted = fit_families(trial.earlier)
        forecasts = {
            "fitted": trial.forecast(fitted.plant),
            "as_written": trial.forecast(plant),
            "static": trial.static,
        }
        models = {name: forecast.against(trial.static) for name, forecast in forecasts.items()}
        over_written = forecasts["fitted"].against(forecasts["as_written"])
        is_worse = "worse" in (models["fitted"].verdict, over_written.verdict)
        is_stuck = any(family.scale_only for family in fitted.result.families.values())
        other_rules = trial.under_other_rules() if is_worse or is_stuck else {}

    failures = len(trial.is_scored)
    sentences = [_verdict_in_words(models, failures)]
    if chance_of_at_least(failures, models["fitted"].expected_failures) < _RARE:
        sentences.append("That is clearly more than it expected, so its figures would have been too low.")
    if over_written.verdict == "worse":
        sentences.append("It does clearly worse than the plant as written.")
    if is_stuck:
        sentences.append("Of some family, only the rate or scale could be fitted.")
    if is_worse:
        sentences.append("Do not import this fit.")
    if is_worse or is_stuck:
        sentences.append(_other_rules_in_words(models["fitted"], other_rules))
    if unscored := int(np.sum(~trial.is_scored)):
        sentences.append(f"Not scored: {counted(unscored, 'failure')} where the plant file has no hazard at all.")
    if any(event.prior for event in plant.basic_events.values()):
        sentences.append("The plant file holds a fit, so `as_written` may have seen the later failures already.")
    return Backtest(
        split=moment(split),
        end=moment(observation.until),
        earlier_failures=trial.earlier_logbook.failures,
        failures=failures,
        gain=models["fitted"].gain,
        verdict=models["fitted"].verdict,
        models=models,
        other_rules=other_rules,
        by_situation=_by_situation(plant, forecasts),
        over_time=_over_time(start, forecasts),
        account=observation.account(trial.logbook),
        summary=" ".join(sentences),
    )


def _static(priors: Plant, earlier: Logbook) -> Plant:
    """Constant rates that no situation moves, with one multiplier for each family from the earlier part."""

    def with_rates(multipliers: dict[str, float]) -> Plant:
        events = {name: _constant(priors.basic_events[name], multiplier) for name, multiplier in multipliers.items()}
        return priors.model_copy(update={"basic_events": priors.basic_events | events})

    multipliers: dict[str, float] = {}
    for family in families_of(with_rates(dict.fromkeys(earlier.entries, 1.0)), earlier).values():
        multipliers |= dict.fromkeys(family.members, _likeliest_multiplier(family))
    return with_rates(multipliers)


def _constant(event: BasicEvent, multiplier: float) -> BasicEvent:
    """It keeps its factors, with amendments of 1, so that its failures can still be told apart by situation."""
    law = event.model
    if isinstance(law, Weibull | ScaleShape):
        law = Exponential(rate=1 / _mean_life(law))
    assert isinstance(law, Exponential | Frequency)
    law = law.model_copy(update={"rate": law.rate * multiplier})
    amendments = {factor: dict.fromkeys(etas, 1.0) for factor, etas in event.amendments.items()}
    return event.model_copy(update={"model": law, "amendments": amendments, "rule": "time"})


def _mean_life(law: Weibull | ScaleShape) -> float:
    try:
        if isinstance(law, Weibull):
            return law.location + law.scale * gamma(1 + 1 / law.shape)
        if law.type == "lognormal":
            return law.scale * exp(law.shape**2 / 2)
    except OverflowError:
        return inf
    if law.type == "dm":
        return law.scale * (1 + law.shape**2 / 2)
    return law.scale


def _likeliest_multiplier(family: Family) -> float:
    """It has no prior, which could hold it back and so flatter the fit. Without a failure, half of one is the most."""
    if not family.expected:
        return 1.0
    if not family.failures:
        return min(0.5 / family.expected, 1.0)
    of_the_totals = log(family.failures / family.expected)  # the answer, unless tests found the failures
    best = optimize.minimize_scalar(
        lambda log_m: -family.log_likelihoods(np.array([log_m]))[0],
        bounds=(of_the_totals - 1, of_the_totals + 3),
        options={"xatol": 1e-9},
    )
    return exp(best.x)


def _under_rule(priors: Plant, rule: Rule) -> Plant:
    """An event's normal amendments add up to 1, or under `time` multiply to 1, so each factor's are rescaled."""
    events = {}
    for name, event in priors.basic_events.items():
        amendments = dict(event.amendments)
        if (rule == "time") != ((event.rule or priors.amendment_rule) == "time"):
            wanted = 1 if rule == "time" else 1 / max(len(amendments), 1)
            for factor, etas in event.amendments.items():
                if normal := etas[priors.factors[factor].values[0]]:
                    amendments[factor] = {value: eta * wanted / normal for value, eta in etas.items()}
        events[name] = event.model_copy(update={"amendments": amendments, "rule": rule})
    return priors.model_copy(update={"basic_events": events})


def _by_situation(plant: Plant, forecasts: dict[str, _Forecast]) -> list[InSituation]:
    """A unit's failure is shared among its events as the fitted model has it."""
    failures: dict[Level, float] = defaultdict(float)
    for failure in forecasts["fitted"].ledger.failures:
        for claim in failure:
            for factor, value in claim.situation.items():
                failures[Level(factor, value)] += claim.share
    rows = []
    for level in (Level(name, value) for name, factor in plant.factors.items() for value in factor.values):
        expected = {name: each.ledger.expected_by_level.get(level, 0.0) for name, each in forecasts.items()}
        if failures[level] or any(expected.values()):
            count = round(failures[level], 6)
            rows.append(InSituation(factor=level.factor, value=level.value, failures=count, expected_failures=expected))
    return rows


def _over_time(start: int, forecasts: dict[str, _Forecast]) -> list[Period]:
    ledger = forecasts["fitted"].ledger
    failures = Counter(ledger.periods_of(failure[0] for failure in ledger.failures).tolist())
    return [
        Period(
            start=moment(start + round(hours * HOUR)),
            failures=failures[period],
            expected_failures={name: float(each.by_period[period]) for name, each in forecasts.items()},
        )
        for period, hours in enumerate(ledger.beginnings.tolist())
    ]


def _verdict_in_words(models: dict[str, Score], failures: int) -> str:
    fitted = models["fitted"]
    verdict = {
        "better": "The fitted model clearly beats the static average",
        "worse": "The fitted model does clearly worse than the static average",
        "unclear": "The fitted model is not shown to beat the static average, nor to do worse",
    }[fitted.verdict]
    lowest, highest = fitted.gain_interval
    gain = f"its gain is {fitted.gain:.1f} (90 %: {lowest:.1f} to {highest:.1f})"
    if not np.isfinite(fitted.gain):
        gain = "a failure came that it calls impossible"
    return (
        f"{verdict}: {gain}. After the split came {counted(failures, 'failure')}; it expected "
        f"{figure(fitted.expected_failures)}, and the static average {figure(models['static'].expected_failures)}."
    )


def _other_rules_in_words(fitted: Score, other_rules: dict[str, Score]) -> str:
    if not other_rules:
        return "No amendment rule bears on it, so try another law."
    rule, best = max(other_rules.items(), key=lambda each: each[1].gain)
    if best.verdict == "better" and best.gain > fitted.gain:
        return (
            f"Of the other amendment rules, `{rule}` does best, with a gain of {best.gain:.1f}: "
            f"write `amendment_rule: {rule}`, run `check`, and backtest again."
        )
    tried = " and ".join(f"`{name}` gains {each.gain:.1f}" for name, each in other_rules.items())
    return f"No other amendment rule clearly beats both the static average and this fit: {tried}."
