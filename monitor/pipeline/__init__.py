"""One facility's blocking step, from messages to a committed view. No network and no event loop."""
