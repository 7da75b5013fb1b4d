"""The demonstration: the example plant, its past weeks and a simulated feed, on an embedded broker."""
