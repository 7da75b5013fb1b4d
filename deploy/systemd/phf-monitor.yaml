# /etc/phf-monitor/phf-monitor.yaml. The unit supplies the secrets.
plant: [plant.yaml]
db: sqlite:////var/lib/phf-monitor/phf-monitor.db
broker: mqtt://127.0.0.1:1883
mqtt_username: phf-monitor
mqtt_queue_limit: 1000000 # as in deploy/mosquitto/phf.conf
listen: 127.0.0.1:8470
# sparkplug_commands: true
