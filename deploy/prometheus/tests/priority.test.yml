# Every alarm is one PhfHazard, and only one that calls for action is critical.
rule_files: [site.yml, ../rules.yml]
evaluation_interval: 1m
group_eval_order: [phf-site, phf-monitor]

tests:
  - name: a permit overruns
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x4}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0 1 1 1 0}
      - {series: 'phf_accident_alarm_planned{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 0 1 1 0 0}
    promql_expr_test:
      - eval_time: 1m
        expr: sum by (severity) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{severity="info"}', value: 1}]
      - eval_time: 3m
        expr: sum by (severity) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{severity="critical"}', value: 1}]
      - eval_time: 4m
        expr: sum by (severity) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: []

  - name: a failover pages nobody
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1 1 stale 1}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 1 1 stale 1}
      - {series: 'phf_accident_alarm_planned{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 1 1 stale 1}
    promql_expr_test:
      - eval_time: 2m
        expr: sum by (severity) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{severity="info"}', value: 1}]
      - eval_time: 3m
        expr: sum by (severity) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{severity="info"}', value: 1}]

  - name: without a monitor nobody would notice an overrun
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1 1 stale}
      - {series: 'phf_accident_alarm{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 1 1 stale}
      - {series: 'phf_accident_alarm_planned{job="phf-monitor", instance="a", facility="r", accident="x"}', values: 1 1 stale}
    promql_expr_test:
      - eval_time: 3m
        expr: sum by (severity) (ALERTS{alertstate="firing", alertname="PhfHazard"})
        exp_samples: [{labels: '{severity="critical"}', value: 1}]
