# Settings for `phf-monitor run --config config/phf-monitor.yaml`; `phf-monitor run --help` lists them all.
# A flag overrides a PHF_* variable, which overrides this file. Files are found from this file's folder.
plant: [reactor.yaml]
db: sqlite:///phf-monitor.db # relative to the working folder
broker: mqtt://127.0.0.1:1883
listen: 127.0.0.1:8470

# mqtt_username: phf-monitor
# mqtt_password_file: /etc/phf-monitor/mqtt-password
# mqtt_ca_file: /etc/phf-monitor/ca.pem
# http_token_file: /etc/phf-monitor/http-token
# http_users_file: /etc/phf-monitor/users
# log_format: json
