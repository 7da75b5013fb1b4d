"""The daemon: event loop, MQTT adapter, metrics and ownership of facilities."""
