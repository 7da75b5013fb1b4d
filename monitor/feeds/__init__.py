"""Bytes to events: event messages, event files, sensors and Sparkplug."""
