"""From a plant file to a checked and compiled model."""
