# A hazard alert ends only when an owner clears it, and is never doubled.
rule_files: [site.yml, ../rules.yml]
evaluation_interval: 1m
group_eval_order: [phf-site, phf-monitor]

tests:
  - name: raised and cleared at once
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x9}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0 0 1 1 0}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0.001x4}
    promql_expr_test:
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: []
      - eval_time: 2m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 4m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: []

  - name: the monitor dies for over two hours, then clears it
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1 1 stale _x127 1 1}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 1 1 stale _x127 1 0}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0.00123 0.00123 stale _x127 0.001 0.0001}
    promql_expr_test:
      - eval_time: 2m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 130m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 131m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: []
    alert_rule_test:
      - eval_time: 1m
        alertname: PhfHazard
        exp_alerts:
          - exp_labels: {facility: r, accident: x, severity: critical, team: operations}
            exp_annotations:
              summary: "r: the alarm for x is raised"
              description: The probability is 1.23e-03.
              runbook: docs/alerting.md#phfhazard
      - eval_time: 129m
        alertname: PhfHazard
        exp_alerts:
          - exp_labels: {facility: r, accident: x, severity: critical, team: operations}
            exp_annotations:
              summary: "r: the alarm for x is raised"
              description: No monitor gives a figure now. The alarm stands until one clears it.
              runbook: docs/alerting.md#phfhazard

  - name: a cleared alarm does not come back when the monitor dies
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1 1 stale}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 1 0 stale}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0.1 0.1 stale}
    promql_expr_test:
      - eval_time: 3m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: []

  - name: failover, with an old owner that goes on exporting its alarm
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1 1 0x8}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 1x10}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0.1x10}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="b", facility="r"}', values: 0 0 0 1x7}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="b", facility="r", accident="x"}', values: _x4 1 1 0x4}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="b", facility="r", accident="x"}', values: _x4 0.1x6}
    promql_expr_test:
      - eval_time: 2m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 3m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 5m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 6m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: []

  - name: raised just before the database was lost
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1 0 0}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0 1 1}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0.1x2}
    promql_expr_test:
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]

  - name: an accident removed from the plant stays gone
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x3 stale}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 1 1 stale}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0.1 0.1 stale}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="y"}', values: 0x3 stale}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="r", accident="y"}', values: 0.1x3 stale}
    promql_expr_test:
      - eval_time: 1m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 2m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: []
      - eval_time: 6m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: []

  - name: a retired facility
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="retired"}', values: 1 stale}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="retired", accident="x"}', values: 1 stale}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="retired", accident="x"}', values: 0.1 stale}
    promql_expr_test:
      - eval_time: 9m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{facility="retired", accident="x"}', value: 1}]
      - eval_time: 9m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: [{labels: '{facility="retired"}', value: 1}]
      - eval_time: 10m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: []
      - eval_time: 12m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfFacilityUnwatched"})
        exp_samples: []

  - name: the forecast, by each facility's notice
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x9}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="quick"}', values: 1x9}
      - {series: 'phf_accident_time_to_limit_seconds{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 259400-60x9}
      - {series: 'phf_accident_time_to_limit_seconds{job="phf-monitor", instance="a", facility="r", accident="y"}', values: Inf Inf Inf Inf Inf Inf}
      - {series: 'phf_accident_time_to_limit_seconds{job="phf-monitor", instance="a", facility="quick", accident="x"}', values: 4000-60x9}
      - {series: 'phf_accident_time_to_limit_seconds{job="phf-monitor", instance="a", facility="r", accident="provisional"}', values: 0x9}
      - {series: 'phf_accident_time_to_limit_seconds{job="phf-monitor", instance="a", facility="r", accident="raised"}', values: 600x9}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="raised"}', values: 1x9}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="r", accident="raised"}', values: 0.1x9}
    promql_expr_test:
      - eval_time: 4m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazardForecast"})
        exp_samples: []
      - eval_time: 5m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazardForecast"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 8m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazardForecast"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}, {labels: '{facility="quick", accident="x"}', value: 1}]

  - name: the forecast outlasts a failover
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x3 stale}
      - {series: 'phf_accident_time_to_limit_seconds{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 9000x3 stale}
    promql_expr_test:
      - eval_time: 9m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazardForecast"})
        exp_samples: [{labels: '{facility="r", accident="x"}', value: 1}]
      - eval_time: 15m
        expr: sum without (alertname, alertstate, severity, team, job) (ALERTS{alertstate="firing", alertname="PhfHazardForecast"})
        exp_samples: []

  - name: an accident whose threshold is per year is told per year
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1 1}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 1 1}
      - {series: 'phf_accident_probability{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0.001 0.001}
      - {series: 'phf_accident_frequency_per_year{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0.012 0.012}
      - {series: 'phf_accident_threshold_per_year{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0.01 0.01}
    alert_rule_test:
      - eval_time: 1m
        alertname: PhfHazard
        exp_alerts:
          - exp_labels: {facility: r, accident: x, severity: critical, team: operations}
            exp_annotations:
              summary: "r: the alarm for x is raised"
              description: The frequency per year is 1.20e-02.
              runbook: docs/alerting.md#phfhazard
