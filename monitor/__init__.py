"""Real-time risk monitor for hazardous plants."""

__version__ = "0.1.0"
