"""The read-only HTTP API and the operator page."""
