"""Prometheus metrics. Every label comes from the plant file, never from a message.

A facility has about 20 series, and more for each accident, assessor, sensor and overdue test. Of a facility that it
does not own, a standby exports only `phf_facility_owned`. A facility's counters begin at 0 when a process takes it on.
"""

from collections.abc import Iterator
from itertools import islice
from math import inf
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.core.times import SECOND, microseconds
from monitor.hazard.assessment import degrade
from monitor.hazard.snapshot import accidents, overdue_tests
from monitor.pipeline.view import View
from monitor.service.daemon import Daemon
from monitor.service.facility_task import FacilityTask

_MAX_NAMED = 100
_MAX_ASSESSOR_VALUES = 20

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
    "test_overdue_seconds": f"How long a proof test is overdue. At most {_MAX_NAMED} a facility, the longest first.",
    "tests_overdue": "Number of hidden events whose proof test is overdue.",
    "facility_unconfirmed": "1 from a gap in the feed until someone confirms the plant's state.",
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
    "alerts_unpublished": "Alerts in the outbox that the broker has not confirmed.",
    "step_seconds_total": "Time spent decoding, assessing and committing.",
    "plant_files_refused": "Plant files that could not be imported at the start or at the last SIGHUP.",
    "database_up": "1 if the database answers.",
    "broker_dropped_messages_total": "Messages that the broker says it has dropped, for any client.",
}

Sample = tuple[str, dict[str, str], Any]


class _Collector(Collector):
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    def collect(self) -> Iterator[Metric]:
        families = {
            name: (CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily)(f"phf_{name}", meaning)
            for name, meaning in METRICS.items()
        }
        for name, labels, value in self._samples():
            if value is not None:
                families[name].add_sample(f"phf_{name}", labels, float(value))
        return (family for family in families.values() if family.samples)

    def _samples(self) -> Iterator[Sample]:
        daemon, tasks = self._daemon, dict(self._daemon.facilities)
        yield "database_up", {}, not (daemon.database_fault or any("database" in s.faults for s in tasks.values()))
        yield "plant_files_refused", {}, len(daemon.warnings)
        yield "broker_dropped_messages_total", {}, daemon.broker_dropped
        for name in daemon.shares:
            yield "facility_owned", {"facility": name}, name in tasks and "owner" not in tasks[name].faults
        for name, task in tasks.items():
            for metric, labels, value in self._facility(task):
                yield metric, {"facility": name, **labels}, value

    def _facility(self, task: FacilityTask) -> Iterator[Sample]:
        faults = task.faults
        yield "facility_ready", {}, not (faults or self._daemon.database_fault)
        yield "broker_connected", {}, not faults.keys() & {"broker", "owner"}
        yield "last_message_timestamp_seconds", {}, task.inbox.last_message_at / SECOND
        yield "messages_overflowed_total", {}, task.inbox.overflowed
        yield "alerts_unpublished", {}, len(task.publisher.outbox)
        yield "step_seconds_total", {}, task.stepper.busy_seconds
        if not (facility := task.stepper.facility) or not (view := task.view):
            return
        for count in ("applied", "refused", "repeated", "late", "restamped", "unreviewed"):
            yield f"events_{count}_total", {}, facility.counts[count]
        yield "sensor_readings_total", {}, sum(report["readings"] for report in facility.sensors.values())
        yield "sensor_unusable_total", {}, sum(report["unusable"] for report in facility.sensors.values())
        for name, accident in accidents(view.risk_model, degrade(view.risk, list(faults)), view.alarms).items():
            frequency = accident.frequency_per_year
            yield "accident_frequency_per_year", {"accident": name}, inf if frequency is None else frequency
            for key in _AS_IN_SNAPSHOT:
                yield f"accident_{key}", {"accident": name}, getattr(accident, key)
            yield "accident_degraded", {"accident": name}, bool(accident.degraded)
            seconds = self._daemon.advisor.seconds_to_limit(task.name, name, task.clock.now())
            yield "accident_time_to_limit_seconds", {"accident": name}, seconds
        yield from _inputs(view)
        yield from self._learnt(task.name, view)

    def _learnt(self, facility: str, view: View) -> Iterator[Sample]:
        learner, figures = self._daemon.learner, dict(zip(view.model.plant.accidents, view.risk.accidents, strict=True))
        for name, band in learner.bands(facility, view.model.revision, figures).items():
            for statistic in ("mean", "p05", "p50", "p95"):
                yield "accident_uncertainty", {"accident": name, "statistic": statistic}, getattr(band, statistic)
            yield "accident_above_limit", {"accident": name}, band.above_limit
            yield "accident_uncertainty_age_seconds", {"accident": name}, band.age_seconds
        verdict = learner.verdict(facility)
        yield "evidence_unweighed", {}, verdict.error is not None
        if verdict.time:  # a process that has just taken over does not yet say "no"
            yield "evidence_fails_more_often", {}, verdict.fails_more_often
        for family in verdict.families[:_MAX_NAMED]:
            yield "evidence_family_fails_more_often", {"family": family}, True


def _inputs(view: View) -> Iterator[Sample]:
    state = view.risk.state
    yield "facility_revision", {}, view.model.revision
    yield "last_assessment_timestamp_seconds", {}, view.risk.time / SECOND
    yield "units_out_of_service", {}, len(view.model.units_out(state))
    yield "facility_unconfirmed", {}, state.unconfirmed is not None
    yield "tests_overdue", {}, len(overdue := overdue_tests(view.model, view.risk))
    for name, due in islice(overdue.items(), _MAX_NAMED):
        yield "test_overdue_seconds", {"basic_event": name}, (view.risk.time - microseconds(due)) / SECOND
    stale = {name for name, said in state.sensors.items() if said.stale}
    yield "sensors_stale", {}, len(stale)
    for name in sorted(view.risk_model.plant.sensors, key=lambda name: name not in stale)[:_MAX_NAMED]:
        yield "sensor_stale", {"sensor": name}, name in stale
    for name, report in view.risk.assessors.items():
        yield "assessor_degraded", {"assessor": name}, report.status != "ok"
        yield "assessor_probability", {"assessor": name}, report.probability
        numbers = ((k, v) for k, v in (report.values or {}).items() if isinstance(v, int | float) and abs(v) < 1e308)
        for key, value in islice(numbers, _MAX_ASSESSOR_VALUES):
            yield "assessor_value", {"assessor": name, "name": key}, value


def metrics_registry(daemon: Daemon) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_Collector(daemon))
    ProcessCollector(registry=registry)
    return registry
