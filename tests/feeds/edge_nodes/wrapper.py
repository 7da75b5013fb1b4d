"""An edge node on mqtt-spb-wrapper. Each line of input is "birth" or "data" and the values to set first, as JSON."""

import json
import sys

from mqtt_spb_wrapper import MqttSpbEntityEdgeNode

node = MqttSpbEntityEdgeNode("g", "n")
assert node.connect("127.0.0.1", int(sys.argv[1]), timeout=60)
for line in sys.stdin:
    kind, values = json.loads(line)
    for name, value in values.items():
        node.data.set_value(name, value)
    getattr(node, f"publish_{kind}")()
