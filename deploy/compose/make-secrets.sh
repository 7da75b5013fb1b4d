#!/bin/sh
# Gives each missing secret of the Compose stack a random value.
set -eu
cd "$(dirname "$0")"
mkdir -p secrets
# Compose mounts the files with their modes, for users of several ids. So the folder guards them.
chmod 700 secrets
for name in db_password grafana_password http_token mqtt_phf-monitor mqtt_plant mqtt_viewer; do
    if [ ! -s "secrets/$name" ]; then
        od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"secrets/$name"
        echo "made $PWD/secrets/$name"
    fi
    chmod 644 "secrets/$name"
done
