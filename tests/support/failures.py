"""Families with constant rates, and histories of their failures."""

from tests.support.plants import event, plant_of

RATE = {"type": "exponential", "rate": 1e-4}


def family_of(size, model=RATE, **keys):
    """The members are p0, p1 and so on."""
    return plant_of({f"p{i}": {"model": model, "family": "pumps", **keys} for i in range(size)})


def mishap(hours, unit, **fields):
    """A failure that is mended at once."""
    return event(hours, "failure", unit, **fields), event(hours, "repair", unit, **fields)


def mishaps(times, unit):
    return [each for hours in times for each in mishap(hours, unit)]


def at_random(random, unit, rate, start, end):
    return mishaps(random.uniform(start, end, random.poisson(rate * (end - start))), unit)


def closing(hours):
    """It says how long the plant was watched."""
    return event(hours, "situation", {"mode": "normal"})
