# Feeds, sensors, assessors, and counters that begin above 0 or reset.
rule_files: [site.yml, ../rules.yml]
evaluation_interval: 1m
group_eval_order: [phf-site, phf-monitor]

tests:
  - name: a silent feed, by each facility's threshold
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x70}
      - {series: 'phf_last_message_timestamp_seconds{job="phf-monitor", instance="a", facility="r"}', values: 0x70}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="quick"}', values: 1x70}
      - {series: 'phf_last_message_timestamp_seconds{job="phf-monitor", instance="a", facility="quick"}', values: 0x70}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="slow"}', values: 1x70}
      - {series: 'phf_last_message_timestamp_seconds{job="phf-monitor", instance="a", facility="slow"}', values: 0x70}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="silent"}', values: 1x70}
      - {series: 'phf_last_message_timestamp_seconds{job="phf-monitor", instance="a", facility="silent"}', values: 0x70}
    promql_expr_test:
      - eval_time: 2m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFeedStale"})
        exp_samples: [{labels: '{facility="quick"}', value: 1}]
      - eval_time: 16m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFeedStale"})
        exp_samples: [{labels: '{facility="quick"}', value: 1}, {labels: '{facility="r"}', value: 1}]
      - eval_time: 61m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFeedStale"})
        exp_samples: [{labels: '{facility="quick"}', value: 1}, {labels: '{facility="r"}', value: 1}, {labels: '{facility="slow"}', value: 1}]

  - name: a stale sensor and a failed assessor degrade an accident
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x200}
      - {series: 'phf_sensor_stale{job="phf-monitor", instance="a", facility="r", sensor="t"}', values: 0 1x7 0x9}
      - {series: 'phf_assessor_degraded{job="phf-monitor", instance="a", facility="r", assessor="w"}', values: 0 1x7 0x9}
      - {series: 'phf_accident_degraded{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0 1x7 0x9}
    promql_expr_test:
      - eval_time: 2m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfSensorStale"})
        exp_samples: [{labels: '{facility="r", sensor="t"}', value: 1}]
      - eval_time: 5m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfAssessorDegraded"})
        exp_samples: []
      - eval_time: 6m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfAssessorDegraded"})
        exp_samples: [{labels: '{facility="r", assessor="w"}', value: 1}]
      - eval_time: 6m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfAccidentDegraded"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 12m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfSensorStale"})
        exp_samples: []
      - eval_time: 12m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfAccidentDegraded"})
        exp_samples: []

  - name: counters rise
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x200}
      - {series: 'phf_step_seconds_total{job="phf-monitor", instance="a", facility="r"}', values: 1+1x200}
      - {series: 'phf_events_refused_total{job="phf-monitor", instance="a", facility="r"}', values: 0x29 1x40}
      - {series: 'phf_events_restamped_total{job="phf-monitor", instance="a", facility="r"}', values: 0x29 1x40}
      - {series: 'phf_messages_overflowed_total{job="phf-monitor", instance="a", facility="r"}', values: 0x70}
      - {series: 'phf_events_unreviewed_total{job="phf-monitor", instance="a", facility="r"}', values: 0x29 5x40}
    promql_expr_test:
      - eval_time: 29m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: []
      - eval_time: 30m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 30m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRestamped"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 30m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfMonitorOverloaded"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 46m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: []
      - eval_time: 46m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfMonitorOverloaded"})
        exp_samples: []

  - name: counted before the new owner's first scrape
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 0x29 1x30}
      - {series: 'phf_step_seconds_total{job="phf-monitor", instance="a", facility="r"}', values: _x30 1+1x30}
      - {series: 'phf_events_refused_total{job="phf-monitor", instance="a", facility="r"}', values: _x30 2x30}
      - {series: 'phf_messages_overflowed_total{job="phf-monitor", instance="a", facility="r"}', values: _x30 9x30}
    promql_expr_test:
      - eval_time: 30m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 30m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfMonitorOverloaded"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 46m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: []

  - name: a restart, and the same count again
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x200}
      - {series: 'phf_step_seconds_total{job="phf-monitor", instance="a", facility="r"}', values: 1+1x29 1+1x30}
      - {series: 'phf_events_refused_total{job="phf-monitor", instance="a", facility="r"}', values: 1x60}
    promql_expr_test:
      - eval_time: 29m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: []
      - eval_time: 30m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 46m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: []

  - name: a restart or a missed scrape alone is no refusal
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x200}
      - {series: 'phf_step_seconds_total{job="phf-monitor", instance="a", facility="r"}', values: 1+1x19 stale 22+1x19 1+1x20}
      - {series: 'phf_events_refused_total{job="phf-monitor", instance="a", facility="r"}', values: 3x19 stale 3x19 0x20}
    promql_expr_test:
      - eval_time: 35m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: []
      - eval_time: 42m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfEventsRefused"})
        exp_samples: []

  - name: the broker drops while the monitor is away for two hours
    interval: 1m
    input_series:
      - {series: 'phf_broker_dropped_messages_total{job="phf-monitor", instance="a"}', values: 0x9 stale _x119 40x40}
    promql_expr_test:
      - eval_time: 129m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfBrokerDropping"})
        exp_samples: []
      - eval_time: 130m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfBrokerDropping"})
        exp_samples: [{labels: '{}', value: 1}]
      - eval_time: 146m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfBrokerDropping"})
        exp_samples: []

  - name: the broker had dropped before the first scrape, and later restarts
    interval: 1m
    input_series:
      - {series: 'phf_broker_dropped_messages_total{job="phf-monitor", instance="a"}', values: 7x29 0x9}
      - {series: 'phf_broker_dropped_messages_total{job="phf-monitor", instance="b"}', values: 7x30 0x8}
    promql_expr_test:
      - eval_time: 0m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfBrokerDropping"})
        exp_samples: [{labels: '{}', value: 1}]
      - eval_time: 20m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfBrokerDropping"})
        exp_samples: []
      - eval_time: 33m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfBrokerDropping"})
        exp_samples: []

  - name: a gap until it is confirmed, a test until it is done, and a plant file until it is mended
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x10}
      - {series: 'phf_facility_unconfirmed{job="phf-monitor", instance="a", facility="r"}', values: 0 1x2 0x6}
      - {series: 'phf_test_overdue_seconds{job="phf-monitor", instance="a", facility="r", basic_event="v"}', values: _ 30+60x2 stale}
      - {series: 'phf_hold_overdue_seconds{job="phf-monitor", instance="a", facility="r", equipment="trip"}', values: _ 30+60x2 stale}
      - {series: 'phf_plant_files_refused{job="phf-monitor", instance="a"}', values: 0 1x2 0x6}
    promql_expr_test:
      - eval_time: 0m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfStateUnconfirmed"})
        exp_samples: []
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfStateUnconfirmed"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 8m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfStateUnconfirmed"})
        exp_samples: []
      - eval_time: 0m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfProofTestOverdue"})
        exp_samples: []
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfProofTestOverdue"})
        exp_samples: [{labels: '{facility="r", basic_event="v"}', value: 1}]
      - eval_time: 8m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfProofTestOverdue"})
        exp_samples: []
      - eval_time: 0m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfPermitOverdue"})
        exp_samples: []
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfPermitOverdue"})
        exp_samples: [{labels: '{facility="r", equipment="trip"}', value: 1}]
      - eval_time: 8m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfPermitOverdue"})
        exp_samples: []
      - eval_time: 0m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfPlantFileRefused"})
        exp_samples: []
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfPlantFileRefused"})
        exp_samples: [{labels: '{instance="a"}', value: 1}]
      - eval_time: 8m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfPlantFileRefused"})
        exp_samples: []
