# Replace the three .example addresses, or the webhooks with any other receiver. Until then nobody is told.
route:
  receiver: admin
  group_by: [alertname, facility]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    - matchers: [alertname="PhfHeartbeat"]
      receiver: heartbeat
      group_wait: 0s
      group_interval: 30s
      repeat_interval: 1m
    # A planned alarm pages nobody. When it turns to `act`, it loses this label and takes the next route.
    - matchers: [alertname="PhfHazard", priority="planned"]
      receiver: planned
    # A group for each accident, so that a second hazard never waits behind the first.
    - matchers: [alertname="PhfHazard"]
      receiver: operations
      group_by: [alertname, facility, accident]
      group_wait: 0s
      group_interval: 10s
      repeat_interval: 30m
    # The shift must know that the monitor is blind, and the admin must mend it.
    - matchers: [team="operations", severity="critical"]
      group_wait: 0s
      group_interval: 1m
      repeat_interval: 30m
      routes:
        - {receiver: operations, continue: true}
        - {receiver: admin}
    - matchers: [team="operations"]
      receiver: operations

# Nothing inhibits PhfHazard.
inhibit_rules:
  - source_matchers: [alertname="PhfHazard"]
    target_matchers: [alertname="PhfHazardForecast"]
    equal: [facility, accident]
  - source_matchers: [alertname="PhfFacilityUnwatched"]
    target_matchers: ['alertname=~"PhfFeedStale|PhfSensorStale|PhfAccidentDegraded|PhfAssessmentStale"']
    equal: [facility]

receivers:
  - name: operations
    webhook_configs:
      - {url: "https://operations.example/alerts", send_resolved: true}
  - name: admin
    webhook_configs:
      - {url: "https://admin.example/alerts", send_resolved: true}
  # Give it a log or a chat channel if you want a record. Without one, Alertmanager only lists these alerts.
  - name: planned
  # A service on another machine, which calls someone when the heartbeat stops.
  - name: heartbeat
    webhook_configs:
      - {url: "https://heartbeat.example/phf-monitor", send_resolved: false}
