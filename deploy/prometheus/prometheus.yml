# The host names are those of the Compose stack.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [site.rules.yml, rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: [alertmanager:9093]

scrape_configs:
  - job_name: phf-monitor
    authorization:
      credentials_file: /run/secrets/http_token
    static_configs:
      # Each process by its own address, standbys too; never through a load balancer.
      - targets: [monitor-a:8470, monitor-b:8470]
