"""Small plants with budgets, whose added risk is known in closed form."""

import yaml

from monitor.core.times import HOUR, timestamp
from tests.support.daemon import ROOT
from tests.support.plants import START, event

BYPASS_RATE = 0.04 * 0.5 * (1 - 0.01) / 8760
"""What the bypass of `trip` adds in an hour. The risk budget lasts for 8.85 hours of it."""
DEMANDS = 0.1 / 8760
FAILURES = 2e-6
"""The hourly rates of `overdue_trip`."""


def constant(probability, **keys):
    return {"model": {"type": "constant", "probability": probability}, **keys}


def demand(rate, **keys):
    return {"model": {"type": "frequency", "rate": rate}, **keys}


def heater(risk_budget=2e-5, yearly_budget=2.4e-4, **changes):
    """Normally at 2e-4 a year, and with its trip bypassed at 0.02, against a threshold of 1e-3."""
    budgets = {"risk_budget": risk_budget, "yearly_budget": yearly_budget}
    accident = {"dnf": [["demand", "trip", "operator"]], "threshold": "1e-3/yr"}
    return {
        "facility": "heater",
        "start": timestamp(START),
        "basic_events": {"demand": demand("0.04/yr"), "trip": constant(0.01), "operator": constant(0.5)},
        "accidents": {"fire": accident | {key: value for key, value in budgets.items() if value}},
    } | changes


def hidden(**keys):
    return {"model": {"type": "exponential", "rate": FAILURES}, "hidden": True, "test_interval": 8760, **keys}


def overdue_trip(risk_budget=1e-4, **unit):
    """Its yearly test is six months overdue."""
    return heater(
        units={"trip": unit},
        basic_events={"demand": demand("0.1/yr"), "trip": hidden(hours_since_test=13_140)},
        accidents={"fire": {"dnf": [["demand", "trip"]], "threshold": "2e-3/yr", "risk_budget": risk_budget}},
    )


def batch_plant():
    return yaml.safe_load((ROOT / "config/batch-plant.yaml").read_text()) | {"start": timestamp(START)}


def time_at(hours):
    return timestamp(START + round(hours * HOUR))


def permit(begin, end, unit="trip", number="88", **fields):
    return event(begin, "outage", unit, permit=number, until=time_at(end), **fields)


def sign_off(hours, unit="trip", number="88", **fields):
    return event(hours, "outage_end", unit, permit=number, **fields)


def bypasses(count, hours, every, first=0):
    """So many bypasses under a permit, each of which ends on time."""
    begins = [first + number * every for number in range(count)]
    return [each for begin in begins for each in (permit(begin, begin + hours), sign_off(begin + hours))]


def step(hours, value, **fields):
    return event(hours, "situation", {"step": value}, **fields)
