"""What `check` finds in a plant: errors of shape, errors between its parts, and warnings."""
