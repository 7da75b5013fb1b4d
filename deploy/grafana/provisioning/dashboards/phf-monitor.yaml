apiVersion: 1
providers:
  - name: phf-monitor
    type: file
    options: {path: /etc/grafana/dashboards}
