#!/bin/sh
# Starts the container's broker, with a user for each secret named mqtt_USER.
set -eu
umask 077
for secret in /run/secrets/mqtt_*; do
    printf '%s:%s\n' "${secret##*/mqtt_}" "$(cat "$secret")"
done >/etc/mosquitto/phf.passwords
mosquitto_passwd -U /etc/mosquitto/phf.passwords
cp "$(dirname "$0")/phf.acl" /etc/mosquitto/
exec mosquitto -c "$(dirname "$0")/phf.conf"
