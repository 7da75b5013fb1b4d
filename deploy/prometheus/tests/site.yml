# A site's choices, for the tests. ../site.rules.yml may then be edited freely.
groups:
  - name: phf-site
    rules:
      - {record: "site:phf_feed_stale_after:seconds", expr: vector(900)}
      - {record: "site:phf_feed_stale_after:seconds", expr: vector(3600), labels: {facility: slow}}
      - {record: "site:phf_feed_stale_after:seconds", expr: vector(60), labels: {facility: quick}}
      - {record: "site:phf_feed_stale_after:seconds", expr: vector(Inf), labels: {facility: silent}}
      - {record: "site:phf_forecast_notice:seconds", expr: vector(3 * 86400)}
      - {record: "site:phf_forecast_notice:seconds", expr: vector(3600), labels: {facility: quick}}
      - {record: "site:phf_retired:info", expr: vector(1) and on () vector(time()) >= 600, labels: {facility: retired}}
