"""The broker's side of the daemon: the client, a facility's session, and what it publishes."""
