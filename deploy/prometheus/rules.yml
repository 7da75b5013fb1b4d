# Needs Prometheus 2.42 or later, site.rules.yml, and a scrape job named phf-monitor.
# One group, because each rule reads what the rules above it have just recorded.
groups:
  - name: phf-monitor
    rules:
      # A process that has lost a facility may still export its last figures. Only the owner's count.
      - record: facility_accident:phf_accident_probability:owner
        expr: max by (facility, accident) (phf_accident_probability and on (job, instance, facility) phf_facility_owned == 1)

      # Only for an accident whose threshold is per year.
      - record: facility_accident:phf_accident_frequency_per_year:owner
        expr: |
          max by (facility, accident) (
            phf_accident_frequency_per_year and phf_accident_threshold_per_year
            and on (job, instance, facility) phf_facility_owned == 1
          )

      # Only an owner can clear an alarm. While there is none, this rule feeds on its own last value, without limit.
      # The last term ends the alarm of an accident that was removed, or of a retired facility.
      - record: facility_accident:phf_accident_alarm:held
        expr: |
          max by (facility, accident) (phf_accident_alarm and on (job, instance, facility) phf_facility_owned == 1)
          or (
            max by (facility, accident) (phf_accident_alarm == 1 or last_over_time(facility_accident:phf_accident_alarm:held[1h]) == 1)
            unless on (facility) facility_accident:phf_accident_probability:owner
            unless on (facility) site:phf_retired:info
          )
          or 0 * (last_over_time(facility_accident:phf_accident_alarm:held[1h]) == 1)

      # Only an owner can tell that a permit has overrun. So without one, an alarm stays planned just through a failover.
      - record: facility_accident:phf_accident_alarm_planned:owner
        expr: min by (facility, accident) (phf_accident_alarm_planned and on (job, instance, facility) phf_facility_owned == 1)
      - record: facility_accident:phf_accident_alarm_planned:held
        expr: |
          facility_accident:phf_accident_alarm_planned:owner
          or last_over_time(facility_accident:phf_accident_alarm_planned:owner[90s])

      # 1 or 0 for every facility ever seen, so that one whose series vanish is missed.
      - record: facility:phf_watched:bool
        expr: |
          max by (facility) (phf_facility_ready * phf_facility_owned)
          or (
            0 * max by (facility) (phf_facility_owned or last_over_time(facility:phf_watched:bool[1h]))
            unless on (facility) site:phf_retired:info
          )

      # Present if the process took the facility on in the last 15 minutes. All that its counters hold is then new,
      # but increase() misses what was counted before the first scrape.
      - record: instance_facility:phf_counters_new:info
        expr: |
          group by (job, instance, facility) (
            resets(phf_step_seconds_total[15m]) > 0
            or (phf_step_seconds_total unless phf_step_seconds_total >= last_over_time(phf_step_seconds_total[1h] offset 15m))
          )

      # Held, because a broker drops messages mostly while the monitor is away.
      - record: job:phf_broker_dropped_messages:held
        expr: max by (job) (phf_broker_dropped_messages_total) or last_over_time(job:phf_broker_dropped_messages:held[1h])

      # Every alarm is a PhfHazard, so that a route which knows nothing of priorities still gets it.
      - alert: PhfHazard
        expr: facility_accident:phf_accident_alarm:held == 1 and facility_accident:phf_accident_alarm_planned:held == 1
        labels: {severity: info, team: operations, priority: planned}
        annotations:
          summary: "{{ $labels.facility }}: the alarm for {{ $labels.accident }} is raised, for announced work that fits its budgets"
          runbook: docs/alerting.md#phfhazard

      - alert: PhfHazard
        expr: facility_accident:phf_accident_alarm:held == 1 unless facility_accident:phf_accident_alarm_planned:held == 1
        labels: {severity: critical, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: the alarm for {{ $labels.accident }} is raised"
          description: >-
            {{ with printf "facility_accident:phf_accident_frequency_per_year:owner{facility=%q,accident=%q}" $labels.facility $labels.accident | query -}}
            The frequency per year is {{ . | first | value | printf "%.2e" }}.
            {{- else }}{{ with printf "facility_accident:phf_accident_probability:owner{facility=%q,accident=%q}" $labels.facility $labels.accident | query -}}
            The probability is {{ . | first | value | printf "%.2e" }}.
            {{- else -}}
            No monitor gives a figure now. The alarm stands until one clears it.
            {{- end }}{{ end }}
          runbook: docs/alerting.md#phfhazard

      - alert: PhfHazardForecast
        expr: |
          min by (facility, accident) (
            (
              phf_accident_time_to_limit_seconds < on (facility) group_left site:phf_forecast_notice:seconds
              or (phf_accident_time_to_limit_seconds unless on (facility) site:phf_forecast_notice:seconds)
              < on () group_left site:phf_forecast_notice:seconds{facility=""}
            )
            and on (job, instance, facility) phf_facility_owned == 1
          ) > 0
          unless facility_accident:phf_accident_alarm:held == 1
        for: 1m
        keep_firing_for: 10m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: wear will raise the alarm for {{ $labels.accident }} in {{ $value | humanizeDuration }}"
          runbook: docs/alerting.md#phfhazardforecast

      # An average, so that a process which is ready for a moment between crashes does not hide.
      - alert: PhfFacilityUnwatched
        expr: avg_over_time(facility:phf_watched:bool[1m]) < 0.5
        for: 30s
        labels: {severity: critical, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: no monitor is watching; its risk is unknown"
          runbook: docs/alerting.md#phffacilityunwatched

      - alert: PhfMonitorAbsent
        expr: absent(phf_facility_owned)
        for: 1m
        labels: {severity: critical, team: operations}
        annotations:
          summary: No monitor reports any facility
          runbook: docs/alerting.md#phfmonitorabsent

      - alert: PhfAssessmentStale
        expr: |
          max by (facility) (
            abs(time() - phf_last_assessment_timestamp_seconds) and on (job, instance, facility) phf_facility_owned == 1
          ) > 120
        for: 1m
        labels: {severity: critical, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: the time of the figures is off by {{ $value | humanizeDuration }}"
          runbook: docs/alerting.md#phfassessmentstale

      - alert: PhfStateUnconfirmed
        expr: max by (facility) (phf_facility_unconfirmed and phf_facility_owned == 1) == 1
        keep_firing_for: 1m
        labels: {severity: critical, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: events may have been lost; check the plant and confirm its state"
          runbook: docs/alerting.md#phfstateunconfirmed

      - alert: PhfProofTestOverdue
        expr: max by (facility, basic_event) (phf_test_overdue_seconds and on (job, instance, facility) phf_facility_owned == 1)
        keep_firing_for: 2m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: the proof test of {{ $labels.basic_event }} is overdue by {{ $value | humanizeDuration }}"
          runbook: docs/alerting.md#phfprooftestoverdue

      - alert: PhfPermitOverdue
        expr: max by (facility, equipment) (phf_hold_overdue_seconds and on (job, instance, facility) phf_facility_owned == 1)
        keep_firing_for: 2m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: {{ $labels.equipment }} should have been back in service {{ $value | humanizeDuration }} ago"
          runbook: docs/alerting.md#phfpermitoverdue

      - alert: PhfPlantFileRefused
        expr: phf_plant_files_refused > 0
        labels: {severity: critical, team: admin}
        annotations:
          summary: "{{ $labels.instance }} has refused a plant file, so a change is not in effect or a plant is not watched"
          runbook: docs/alerting.md#phfplantfilerefused

      - alert: PhfFeedStale
        expr: |
          max by (facility) (
            (
              time() - phf_last_message_timestamp_seconds > on (facility) group_left site:phf_feed_stale_after:seconds
              or time() - (phf_last_message_timestamp_seconds unless on (facility) site:phf_feed_stale_after:seconds)
              > on () group_left site:phf_feed_stale_after:seconds{facility=""}
            )
            and on (job, instance, facility) phf_facility_owned == 1
          )
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: no message for {{ $value | humanizeDuration }}"
          runbook: docs/alerting.md#phffeedstale

      - alert: PhfSensorStale
        expr: max by (facility, sensor) (phf_sensor_stale and on (job, instance, facility) phf_facility_owned == 1) == 1
        for: 1m
        keep_firing_for: 2m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: sensor {{ $labels.sensor }} is stale"
          runbook: docs/alerting.md#phfsensorstale

      - alert: PhfAccidentDegraded
        expr: max by (facility, accident) (phf_accident_degraded and on (job, instance, facility) phf_facility_owned == 1) == 1
        for: 5m
        keep_firing_for: 2m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: the figure for {{ $labels.accident }} may be too low"
          runbook: docs/alerting.md#phfaccidentdegraded

      - alert: PhfAssessorDegraded
        expr: max by (facility, assessor) (phf_assessor_degraded and on (job, instance, facility) phf_facility_owned == 1) == 1
        for: 5m
        keep_firing_for: 2m
        labels: {severity: warning, team: admin}
        annotations:
          summary: "{{ $labels.facility }}: assessor {{ $labels.assessor }} gives no present result"
          runbook: docs/alerting.md#phfassessordegraded

      # It lasts through a failover, while the new owner weighs the journal.
      - alert: PhfFailsMoreOften
        expr: max by (facility) (phf_evidence_fails_more_often and on (job, instance, facility) phf_facility_owned == 1) == 1
        keep_firing_for: 30m
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: equipment fails clearly more often than the model says, so the figures are too low"
          runbook: docs/alerting.md#phffailsmoreoften

      - alert: PhfEvidenceUnweighed
        expr: max by (facility) (phf_evidence_unweighed and on (job, instance, facility) phf_facility_owned == 1) == 1
        for: 30m
        labels: {severity: warning, team: admin}
        annotations:
          summary: "{{ $labels.facility }}: failures are no longer weighed against the model"
          runbook: docs/alerting.md#phfevidenceunweighed

      - alert: PhfEventsRefused
        expr: |
          sum by (facility) (
            (phf_events_refused_total > 0 and on (job, instance, facility) instance_facility:phf_counters_new:info)
            or increase(phf_events_refused_total[15m])
          ) > 0
        labels: {severity: warning, team: operations}
        annotations:
          summary: "{{ $labels.facility }}: events were refused, so the figures may miss a change"
          runbook: docs/alerting.md#phfeventsrefused

      - alert: PhfEventsRestamped
        expr: |
          sum by (facility) (
            (phf_events_restamped_total > 0 and on (job, instance, facility) instance_facility:phf_counters_new:info)
            or increase(phf_events_restamped_total[15m])
          ) > 0
        labels: {severity: warning, team: admin}
        annotations:
          summary: "{{ $labels.facility }}: events came from the future, so a clock is wrong"
          runbook: docs/alerting.md#phfeventsrestamped

      - alert: PhfMonitorOverloaded
        expr: |
          sum by (facility) (
            (phf_messages_overflowed_total > 0 and on (job, instance, facility) instance_facility:phf_counters_new:info)
            or (phf_events_unreviewed_total > 0 and on (job, instance, facility) instance_facility:phf_counters_new:info)
            or increase(phf_messages_overflowed_total[15m]) > 0
            or increase(phf_events_unreviewed_total[15m]) > 0
          )
        labels: {severity: warning, team: admin}
        annotations:
          summary: "{{ $labels.facility }}: messages came faster than the monitor could judge them"
          runbook: docs/alerting.md#phfmonitoroverloaded

      - alert: PhfOutboxStuck
        expr: max by (facility) (phf_alerts_unpublished and phf_facility_owned == 1) > 0
        for: 1m
        labels: {severity: critical, team: admin}
        annotations:
          summary: "{{ $labels.facility }}: alerts are not reaching the broker"
          runbook: docs/alerting.md#phfoutboxstuck

      - alert: PhfBrokerDropping
        expr: |
          increase(job:phf_broker_dropped_messages:held[15m]) > 0
          or (job:phf_broker_dropped_messages:held > 0 unless last_over_time(job:phf_broker_dropped_messages:held[1h] offset 15m))
        labels: {severity: critical, team: admin}
        annotations:
          summary: The broker has dropped messages, so events may be lost
          runbook: docs/alerting.md#phfbrokerdropping

      - alert: PhfBrokerDisconnected
        expr: max by (facility) (phf_broker_connected and phf_facility_owned == 1) == 0
        for: 1m
        labels: {severity: warning, team: admin}
        annotations:
          summary: "{{ $labels.facility }}: the monitor is not subscribed at the broker"
          runbook: docs/alerting.md#phfbrokerdisconnected

      - alert: PhfDatabaseDown
        expr: phf_database_up == 0
        for: 1m
        labels: {severity: warning, team: admin}
        annotations:
          summary: "{{ $labels.instance }} cannot use its database"
          runbook: docs/alerting.md#phfdatabasedown

      - alert: PhfMonitorDown
        expr: up{job="phf-monitor"} == 0
        for: 1m
        labels: {severity: warning, team: admin}
        annotations:
          summary: "{{ $labels.instance }} does not answer"
          runbook: docs/alerting.md#phfmonitordown

      - alert: PhfSeveralOwners
        expr: sum by (facility) (phf_facility_owned) > 1
        for: 1m
        labels: {severity: critical, team: admin}
        annotations:
          summary: "{{ $labels.facility }}: {{ $value }} processes serve it, and each may miss events"
          runbook: docs/alerting.md#phfseveralowners

      - alert: PhfHeartbeat
        expr: vector(1)
        labels: {severity: none}
        annotations:
          summary: Prometheus and Alertmanager are working
          runbook: docs/alerting.md#phfheartbeat
