# Run make-secrets.sh first. Every port is published on loopback only.
name: phf-monitor

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local} # which rotates, unlike the default

x-monitor: &monitor
  <<: *confined
  build: {context: ../.., dockerfile: deploy/Dockerfile}
  init: true
  stop_grace_period: 30s
  depends_on: [mosquitto, postgres]
  environment:
    PHF_PLANT: /plant/${PLANT_FILE:-reactor.yaml}
    PHF_BROKER: mqtt://mosquitto:1883
    PHF_MQTT_USERNAME: phf-monitor
    PHF_MQTT_PASSWORD_FILE: /run/secrets/mqtt_phf-monitor
    PHF_MQTT_QUEUE_LIMIT: "1000000" # as in deploy/mosquitto/phf.conf
    PHF_DB: postgresql://phf@postgres/phf
    PHF_DB_PASSWORD_FILE: /run/secrets/db_password
    PHF_HTTP_TOKEN_FILE: /run/secrets/http_token
    PHF_SPARKPLUG_COMMANDS: ${SPARKPLUG_COMMANDS:-false}
  secrets: [mqtt_phf-monitor, db_password, http_token]
  volumes: ["${PLANT_FOLDER:-../../config}:/plant:ro"]
  tmpfs: [/tmp]

services:
  # Whichever starts first owns the facility, and the other stands by.
  monitor-a:
    <<: *monitor
    ports: ["127.0.0.1:8470:8470"]

  monitor-b:
    <<: *monitor
    ports: ["127.0.0.1:8471:8470"]

  mosquitto:
    <<: *confined
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    entrypoint: [sh, /phf/start.sh]
    working_dir: /mosquitto/data # where it saves its queues
    stop_grace_period: 60s
    secrets: [mqtt_phf-monitor, mqtt_plant, mqtt_viewer]
    volumes: ["../mosquitto:/phf:ro", "mosquitto:/mosquitto/data"]
    tmpfs: ["/etc/mosquitto:uid=1883,gid=1883,mode=0700"]
    ports: ["127.0.0.1:1883:1883"]

  postgres:
    <<: *confined
    image: postgres:17.6-bookworm
    user: postgres
    environment:
      POSTGRES_USER: phf
      POSTGRES_PASSWORD_FILE: /run/secrets/db_password
    secrets: [db_password]
    volumes: ["postgres:/var/lib/postgresql/data"]
    tmpfs: [/tmp, "/var/run/postgresql:uid=999,gid=999"]

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=90d
    secrets: [http_token]
    volumes: ["../prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]

  alertmanager:
    <<: *confined
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    volumes: ["../alertmanager:/etc/alertmanager:ro", "alertmanager:/alertmanager"]
    ports: ["127.0.0.1:9093:9093"]

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/phf-monitor.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    secrets: [grafana_password]
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    tmpfs: [/tmp]
    ports: ["127.0.0.1:3000:3000"]

secrets:
  db_password: {file: secrets/db_password}
  grafana_password: {file: secrets/grafana_password}
  http_token: {file: secrets/http_token}
  mqtt_phf-monitor: {file: secrets/mqtt_phf-monitor}
  mqtt_plant: {file: secrets/mqtt_plant}
  mqtt_viewer: {file: secrets/mqtt_viewer}

volumes:
  alertmanager:
  grafana:
  mosquitto:
  postgres:
  prometheus:
