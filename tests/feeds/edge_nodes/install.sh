#!/bin/sh
# Two Sparkplug edge-node libraries, in a folder of their own because their pins clash with the monitor's.
set -eu
venv=$(dirname "$0")/../../../.venv
"$venv/bin/python" -m pip install --quiet --upgrade --no-warn-conflicts --target "$venv/edge-nodes/python" mqtt-spb-wrapper==2.1.2
npm install --silent --no-audit --no-fund --ignore-scripts --prefix "$venv/edge-nodes" sparkplug-client@3.2.4 sparkplug-payload@1.0.3
