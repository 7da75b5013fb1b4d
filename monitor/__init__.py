"""Real-time risk monitor for hazardous plants."""
