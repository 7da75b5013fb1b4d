# The verdict on a plant's failures counts only from its owner, and outlasts a failover.
rule_files: [site.yml, ../rules.yml]
evaluation_interval: 1m
group_eval_order: [phf-site, phf-monitor]

tests:
  - name: too many failures, a failover of ten minutes, then a fitted plant
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x4 0x60}
      - {series: 'phf_evidence_fails_more_often{job="phf-monitor", instance="a", facility="r"}', values: 0 0 1x62}
      - {series: 'phf_facility_owned{job="phf-monitor", instance="b", facility="r"}', values: 0x4 1x60}
      - {series: 'phf_evidence_fails_more_often{job="phf-monitor", instance="b", facility="r"}', values: _x15 1x4 0x44}
    promql_expr_test:
      - eval_time: 1m
        expr: count by (facility) (ALERTS{alertstate="firing", alertname="PhfFailsMoreOften"})
        exp_samples: []
      - eval_time: 12m
        expr: count by (facility) (ALERTS{alertstate="firing", alertname="PhfFailsMoreOften"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
      - eval_time: 55m
        expr: count by (facility) (ALERTS{alertstate="firing", alertname="PhfFailsMoreOften"})
        exp_samples: []

  - name: weighing keeps failing
    interval: 1m
    input_series:
      - {series: 'phf_facility_owned{job="phf-monitor", instance="a", facility="r"}', values: 1x40}
      - {series: 'phf_evidence_unweighed{job="phf-monitor", instance="a", facility="r"}', values: 0 1x39}
    promql_expr_test:
      - eval_time: 20m
        expr: count by (facility) (ALERTS{alertstate="firing", alertname="PhfEvidenceUnweighed"})
        exp_samples: []
      - eval_time: 35m
        expr: count by (facility) (ALERTS{alertstate="firing", alertname="PhfEvidenceUnweighed"})
        exp_samples: [{labels: '{facility="r"}', value: 1}]
