# The monitor's own health.
rule_files: [site.yml, ../rules.yml]
evaluation_interval: 15s
group_eval_order: [phf-site, phf-monitor]

tests:
  - name: an owner and its standby are quiet
    interval: 15s
    input_series:
      - {series: 'up{job="phf-monitor", instance="a"}', values: 1x40}
      - {series: 'up{job="phf-monitor", instance="b"}', values: 1x40}
      - {series: 'phf_database_up{job="phf-monitor", instance="a"}', values: 1x40}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x40}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="b", facility="r"}', values: 0x40}
      - {series: 'phf_facility_ready{job="phf-monitor", instance="a", facility="r"}', values: 1x40}
      - {series: 'phf_broker_connected{job="phf-monitor", instance="a", facility="r"}', values: 1x40}
      - {series: 'phf_alerts_unpublished{job="phf-monitor", instance="a", facility="r"}', values: 0 1 0 2 0x36}
      - {series: 'phf_last_assessment_timestamp_seconds{job="phf-monitor", instance="a", facility="r"}', values: 0+15x40}
      - {series: 'phf_last_message_timestamp_seconds{job="phf-monitor", instance="a", facility="r"}', values: 0+15x40}
      - {series: 'phf_step_seconds_total{job="phf-monitor", instance="a", facility="r"}', values: 0+1x40}
      - {series: 'phf_events_refused_total{job="phf-monitor", instance="a", facility="r"}', values: 0x40}
      - {series: 'phf_broker_dropped_messages_total{job="phf-monitor", instance="a"}', values: 0x40}
    promql_expr_test:
      - eval_time: 10m
        expr: count by (alertname) (count_over_time(ALERTS{alertstate="firing"}[10m]))
        exp_samples: [{labels: '{alertname="PhfHeartbeat"}', value: 1}]

  - name: a failover reports only the dead process
    interval: 15s
    input_series:
      - {series: 'up{job="phf-monitor", instance="a"}', values: 1x7 0x20}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x7 stale}
      - {series: 'phf_facility_ready{job="phf-monitor", instance="a", facility="r"}', values: 1x7 stale}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="b", facility="r"}', values: 0x8 1x20}
      - {series: 'phf_facility_ready{job="phf-monitor", instance="b", facility="r"}', values: _x9 0 1x20}
    promql_expr_test:
      - eval_time: 2m45s
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: []
      - eval_time: 3m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: []
      - eval_time: 3m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfMonitorDown"})
        exp_samples: [{labels: '{instance="a"}', value: 1}]
      - eval_time: 3m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfMonitorAbsent"})
        exp_samples: []

  - name: only standbys
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 0x5}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="b", facility="r"}', values: 0x5}
    promql_expr_test:
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]

  - name: one facility's series vanish for good
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1 1 stale}
      - {series: 'phf_facility_ready{job="phf-monitor", instance="a", facility="r"}', values: 1 1 stale}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="b", facility="other"}', values: 1x130}
      - {series: 'phf_facility_ready{job="phf-monitor", instance="b", facility="other"}', values: 1x130}
    promql_expr_test:
      - eval_time: 2m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: []
      - eval_time: 130m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 130m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfMonitorAbsent"})
        exp_samples: []

  - name: ready for a moment between crashes
    interval: 15s
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x15}
      - {series: 'phf_facility_ready{job="phf-monitor", instance="a", facility="r"}', values: 0 0 0 1 0 0 0 1 0 0 0 1 0 0 0 1}
    promql_expr_test:
      - eval_time: 3m45s
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]

  - name: nothing to scrape
    interval: 1m
    input_series: []
    promql_expr_test:
      - eval_time: 45s
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfMonitorAbsent"})
        exp_samples: []
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfMonitorAbsent"})
        exp_samples: [{labels: '{}', value: 1}]

  - name: broker and database are lost
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x5}
      - {series: 'phf_facility_ready{job="phf-monitor", instance="a", facility="r"}', values: 1 0 0 0 1 1}
      - {series: 'phf_broker_connected{job="phf-monitor", instance="a", facility="r"}', values: 1 0 0 0 1}
      - {series: 'phf_database_up{job="phf-monitor", instance="a"}', values: 1 0 0 0 1}
      - {series: 'phf_alerts_unpublished{job="phf-monitor", instance="a", facility="r"}', values: 0 1 1 2 0}
    promql_expr_test:
      - eval_time: 3m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfBrokerDisconnected"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 3m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfDatabaseDown"})
        exp_samples: [{labels: '{instance="a"}', value: 1}]
      - eval_time: 3m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfOutboxStuck"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 3m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 4m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfOutboxStuck"})
        exp_samples: []
      - eval_time: 5m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: []

  - name: two databases, so two owners
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x3}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="b", facility="r"}', values: 0 1 1 1}
    promql_expr_test:
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfSeveralOwners"})
        exp_samples: []
      - eval_time: 2m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfSeveralOwners"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]

  - name: assessments stop, or the monitor's clock is ahead
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x9}
      - {series: 'phf_last_assessment_timestamp_seconds{job="phf-monitor", instance="a", facility="r"}', values: 0 60 120x7}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="b", facility="ahead"}', values: 1x9}
      - {series: 'phf_last_assessment_timestamp_seconds{job="phf-monitor", instance="b", facility="ahead"}', values: 600+60x9}
    promql_expr_test:
      - eval_time: 4m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfAssessmentStale"})
        exp_samples: [{labels: '{facility="ahead"}', value: 1}]
      - eval_time: 6m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfAssessmentStale"})
        exp_samples: [{labels: '{facility="ahead"}', value: 1}, {labels: '{facility="r"}', value: 1}]
