"""Prometheus metrics. Every label comes from the plant file, never from a message.

A facility has about 20 series, and more for each accident, assessor, sensor and overdue test. Of a facility that it
does not own, a standby exports only `phf_facility_owned`. A facility's counters begin at 0 when a process takes it on.
"""

from collections.abc import Iterator
from itertools import islice
from math import inf

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.core.times import SECOND, microseconds
from monitor.hazard import operation
from monitor.hazard.assessment import degrade
from monitor.hazard.publishers import awaiting_confirmation, reported
from monitor.hazard.snapshot import accidents, overdue_tests
from monitor.pipeline.view import View
from monitor.service.daemon import Daemon
from monitor.service.facility_task import FacilityTask
from monitor.service.learner import Learner

_MAX_NAMED = 100
_MAX_ASSESSOR_VALUES = 20
_LARGEST_VALUE = 1e308

_EVENT_COUNTS = ("applied", "refused", "repeated", "late", "restamped", "unreviewed")
_BAND_STATISTICS = ("mean", "p05", "p50", "p95")
# Each of these fields of an accident's snapshot is exported as it is, as `accident_<field>`.
_AS_IN_SNAPSHOT = (
    "probability", "standing_probability", "worst_case", "threshold", "threshold_per_year", "limit",
    "hazard", "alarm", "extrapolated",
)  # fmt: skip

METRICS = {
    "accident_probability": "Probability of the accident within the horizon.",
    "accident_frequency_per_year": "The same as accidents per year: -ln(1 - P) over the years ahead; +Inf if certain.",
    "accident_standing_probability": "Probability that nothing more has to fail.",
    "accident_worst_case": "While degraded: the probability if all that is in doubt is as bad as it can be.",
    "accident_threshold_per_year": "The tolerable frequency, where the plant gives its threshold per year.",
    "accident_threshold": "The accident's threshold probability.",
    "accident_limit": "Probability at which the alarm is raised: threshold * (1 - sigma).",
    "accident_hazard": "1 if the probability is at or above the limit.",
    "accident_alarm": "1 from when the alarm is raised until it clears.",
    "accident_alarm_planned": "1 while the alarm's priority is planned. Any other alarm calls for action.",
    "accident_degraded": "1 if the figure rests on a stale sensor, an unfinished or failed assessor, or a fault.",
    "accident_extrapolated": "1 if one of its basic events is past a knee of the product rule.",
    "accident_time_to_limit_seconds": "Time until wear alone reaches the limit; +Inf if not within the forecast.",
    "accident_uncertainty": "The probability's mean, p05, p50 and p95, while a band is drawn for about this figure.",
    "accident_above_limit": "The chance that the true probability is at or above the limit.",
    "accident_uncertainty_age_seconds": "How long ago the band was drawn.",
    "evidence_fails_more_often": "1 if the plant fails clearly more often than its model says.",
    "evidence_family_fails_more_often": f"1 for each family that does. At most {_MAX_NAMED} a facility.",
    "evidence_unweighed": "1 if the last attempt to weigh the failures against the model failed.",
    "assessor_degraded": "1 while the assessor has failed or is still computing.",
    "assessor_probability": "The assessor's last good failure probability.",
    "assessor_value": "A number in the assessor's last good result.",
    "sensor_stale": f"1 if the sensor is stale. At most {_MAX_NAMED} sensors a facility, the stale ones first.",
    "sensors_stale": "Number of stale sensors.",
    "sensor_readings_total": "Usable sensor readings.",
    "sensor_unusable_total": "Sensor messages without a usable reading.",
    "units_out_of_service": "Number of units that have failed or are in an outage.",
    "holds_open": "Number of outages that are open. Each permit counts on its own.",
    "holds_overdue": "Number of outages that are open past their `until`.",
    "hold_overdue_seconds": f"How long the equipment's most overdue outage is. At most {_MAX_NAMED} a facility.",
    "test_overdue_seconds": f"How long a proof test is overdue. At most {_MAX_NAMED} a facility, the longest first.",
    "tests_overdue": "Number of hidden events whose proof test is overdue.",
    "facility_unconfirmed": "1 from a gap in the feed until someone confirms the state, or while numbers are missing.",
    "publisher_silent": f"1 while a publisher that the plant lists is silent. At most {_MAX_NAMED} a facility.",
    "facility_owned": "1 if this process serves the facility, 0 if it stands by.",
    "facility_ready": "1 if the state is restored, the broker is subscribed to and the database takes writes.",
    "facility_revision": "The knowledge-base revision in effect.",
    "broker_connected": "1 while the facility's topics are subscribed to.",
    "last_assessment_timestamp_seconds": "The time for which the accident metrics hold.",
    "last_message_timestamp_seconds": "When the last live message came; at first, when the facility was taken on.",
    "events_applied_total": "Events committed to the journal.",
    "events_refused_total": "Messages and events refused.",
    "events_repeated_total": "Events ignored because the journal had them.",
    "events_late_total": "Events that came after a later one, and were folded in at their own time.",
    "events_restamped_total": "Events whose time lay over a second ahead, and was replaced by the time of arrival.",
    "events_unreviewed_total": "Events judged only with an assessor's last good value, because too many were waiting.",
    "messages_overflowed_total": "Messages not taken because the inbox was full. Those at QoS 1 come again.",
    "messages_losable_total": "Messages of events that came at QoS 0 or with an expiry, which an outage would lose.",
    "messages_unmatched_total": "Messages that came on a topic which matches no subscription.",
    "alerts_unpublished": "Alerts in the outbox that the broker has not confirmed.",
    "step_seconds_total": "Time spent decoding, assessing and committing.",
    "plant_files_refused": "Plant files that could not be imported at the start or at the last SIGHUP.",
    "database_up": "1 if the database answers.",
    "broker_dropped_messages_total": "Messages that the broker says it has dropped, for any client.",
}


class _Sample:
    """One value of a metric in `METRICS`, with its labels. A value of None is not exported."""

    def __init__(self, metric: str, value: float | None, /, **labels: str) -> None:
        self.metric = metric
        self.value = value
        self.labels = labels


def metrics_registry(daemon: Daemon) -> CollectorRegistry:
    """Return a registry that reads the daemon anew at each scrape, on any thread."""
    registry = CollectorRegistry()
    registry.register(_Collector(daemon))
    ProcessCollector(registry=registry)
    return registry


class _Collector(Collector):
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    def collect(self) -> Iterator[Metric]:
        families = {metric: _empty_family(metric) for metric in METRICS}
        for sample in _daemon_samples(self._daemon):
            if sample.value is not None:
                families[sample.metric].add_sample(f"phf_{sample.metric}", sample.labels, float(sample.value))
        return (family for family in families.values() if family.samples)


def _empty_family(metric: str) -> Metric:
    if metric.endswith("_total"):
        return CounterMetricFamily(f"phf_{metric}", METRICS[metric])
    return GaugeMetricFamily(f"phf_{metric}", METRICS[metric])


def _daemon_samples(daemon: Daemon) -> Iterator[_Sample]:
    tasks = dict(daemon.facilities)  # a copy, since the event loop may change it meanwhile
    has_failed_commit = any("database" in task.faults for task in tasks.values())
    yield _Sample("database_up", not daemon.database_fault and not has_failed_commit)
    yield _Sample("plant_files_refused", len(daemon.warnings))
    yield _Sample("broker_dropped_messages_total", daemon.broker_dropped)
    for name in daemon.shares:
        is_owned = name in tasks and "owner" not in tasks[name].faults
        yield _Sample("facility_owned", is_owned, facility=name)
    for name, task in tasks.items():
        for sample in _facility_samples(daemon, task):
            yield _Sample(sample.metric, sample.value, facility=name, **sample.labels)


def _facility_samples(daemon: Daemon, task: FacilityTask) -> Iterator[_Sample]:
    faults = task.faults
    yield _Sample("facility_ready", not faults and not daemon.database_fault)
    yield _Sample("broker_connected", "broker" not in faults and "owner" not in faults)
    yield _Sample("last_message_timestamp_seconds", task.inbox.last_message_at / SECOND)
    yield _Sample("messages_overflowed_total", task.inbox.overflowed)
    warned_of = task.session.warnings.counts
    yield _Sample("messages_losable_total", warned_of["qos_0"] + warned_of["expiry"])
    yield _Sample("messages_unmatched_total", warned_of["unmatched"])
    yield _Sample("alerts_unpublished", len(task.publisher.outbox))
    yield _Sample("step_seconds_total", task.stepper.busy_seconds)

    facility = task.stepper.facility
    view = task.view
    if facility is None or view is None:
        return
    for count in _EVENT_COUNTS:
        yield _Sample(f"events_{count}_total", facility.counts[count])
    yield _Sample("sensor_readings_total", sum(report["readings"] for report in facility.sensors.values()))
    yield _Sample("sensor_unusable_total", sum(report["unusable"] for report in facility.sensors.values()))
    yield from _accident_samples(view, faults=list(faults))
    for name in view.model.plant.accidents:
        seconds = daemon.forecaster.seconds_to_limit(task.name, name, task.clock.now())
        yield _Sample("accident_time_to_limit_seconds", seconds, accident=name)
    yield from _state_samples(view)
    yield from _hold_samples(view)
    yield from _sensor_samples(view)
    yield from _assessor_samples(view)
    yield from _band_samples(daemon.learner, task.name, view)
    yield from _evidence_samples(daemon.learner, task.name)


def _accident_samples(view: View, faults: list[str]) -> Iterator[_Sample]:
    risk = degrade(view.risk, faults)
    for name, accident in accidents(view.risk_model, risk, view.board).items():
        frequency = accident.frequency_per_year
        yield _Sample("accident_frequency_per_year", inf if frequency is None else frequency, accident=name)
        for field in _AS_IN_SNAPSHOT:
            yield _Sample(f"accident_{field}", getattr(accident, field), accident=name)
        yield _Sample("accident_alarm_planned", accident.priority == "planned", accident=name)
        yield _Sample("accident_degraded", bool(accident.degraded), accident=name)


def _state_samples(view: View) -> Iterator[_Sample]:
    state = view.risk.state
    yield _Sample("facility_revision", view.model.revision)
    yield _Sample("last_assessment_timestamp_seconds", view.risk.time / SECOND)
    yield _Sample("units_out_of_service", len(operation.units_out(view.model, state)))
    yield _Sample("facility_unconfirmed", awaiting_confirmation(state) is not None)
    for name in islice(view.model.plant.publishers, _MAX_NAMED):
        yield _Sample("publisher_silent", reported(state, name).silent, publisher=name)
    overdue = overdue_tests(view.model, view.risk)
    yield _Sample("tests_overdue", len(overdue))
    for name, due in islice(overdue.items(), _MAX_NAMED):
        yield _Sample("test_overdue_seconds", (view.risk.time - microseconds(due)) / SECOND, basic_event=name)


def _hold_samples(view: View) -> Iterator[_Sample]:
    """A permit comes from a message, so it is no label."""
    holds = view.risk.state.holds
    time = view.risk.time
    overdue = sorted((hold.until or 0, hold.equipment) for hold in holds if hold.is_overdue(time))
    yield _Sample("holds_open", len(holds))
    yield _Sample("holds_overdue", len(overdue))
    longest: dict[str, int] = {}
    for until, equipment in overdue:
        longest.setdefault(equipment, until)
    for equipment, until in islice(longest.items(), _MAX_NAMED):
        yield _Sample("hold_overdue_seconds", (time - until) / SECOND, equipment=equipment)


def _sensor_samples(view: View) -> Iterator[_Sample]:
    stale = {name for name, sensor in view.risk.state.sensors.items() if sensor.stale}
    yield _Sample("sensors_stale", len(stale))
    stale_first = sorted(view.model.plant.sensors, key=lambda name: name not in stale)
    for name in stale_first[:_MAX_NAMED]:
        yield _Sample("sensor_stale", name in stale, sensor=name)


def _assessor_samples(view: View) -> Iterator[_Sample]:
    for assessor, report in view.risk.assessors.items():
        yield _Sample("assessor_degraded", report.status != "ok", assessor=assessor)
        yield _Sample("assessor_probability", report.probability, assessor=assessor)
        values = report.values or {}
        numbers = {name: value for name, value in values.items() if _is_exportable(value)}
        for name, value in islice(numbers.items(), _MAX_ASSESSOR_VALUES):
            yield _Sample("assessor_value", value, assessor=assessor, name=name)


def _is_exportable(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < _LARGEST_VALUE


def _band_samples(learner: Learner, facility: str, view: View) -> Iterator[_Sample]:
    figures = dict(zip(view.model.plant.accidents, view.risk.accidents, strict=True))
    for name, band in learner.bands(facility, view.model.revision, figures).items():
        for statistic in _BAND_STATISTICS:
            yield _Sample("accident_uncertainty", getattr(band, statistic), accident=name, statistic=statistic)
        yield _Sample("accident_above_limit", band.above_limit, accident=name)
        yield _Sample("accident_uncertainty_age_seconds", band.age_seconds, accident=name)


def _evidence_samples(learner: Learner, facility: str) -> Iterator[_Sample]:
    verdict = learner.verdict(facility)
    yield _Sample("evidence_unweighed", verdict.error is not None)
    if verdict.time:  # a process that has just taken over does not yet say "no"
        yield _Sample("evidence_fails_more_often", verdict.fails_more_often)
    for family in verdict.families[:_MAX_NAMED]:
        yield _Sample("evidence_family_fails_more_often", True, family=family)
