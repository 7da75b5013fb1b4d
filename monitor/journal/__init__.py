"""What is stored as a plant runs: events, checkpoints, risk history and the alert outbox."""
