"""Small plants and their events."""

import json
from pathlib import Path

from monitor.api.offline import checked_events, moments
from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.times import HOUR, timestamp
from monitor.loading.plant import load_plant

START = 1_735_689_600_000_000  # 2025-01-01T00:00:00Z
CASES = Path(__file__).parents[1] / "cases" / "trajectories"


def pumps(**changes):
    """P(no_flow) = P(a)·P(b), with constant rates in proportion to the mode: 1e-5 an hour when normal."""
    pump = {"model": {"type": "exponential", "rate": 1e-5}, "amendments": {"mode": {"normal": 1, "forced": 4}}}
    return {
        "facility": "pumps",
        "start": timestamp(START),
        "horizon": {"hours": 1000},
        "amendment_rule": "proportional",
        "factors": {"mode": {"values": ["normal", "forced"]}},
        "basic_events": {"a": pump, "b": pump},
        "accidents": {"no_flow": {"dnf": [["a", "b"]], "threshold": 5e-3}},
    } | changes


def write_plant(folder, plant, name="plant.json"):
    path = Path(folder) / name
    path.write_text(json.dumps(plant, indent=1))
    return path


def assessed_model(path):
    return PlantAssessors(load_plant(path).model, Runner()).live


def event(hours, kind, subject=None, **fields):
    """event(5, "failure", "a"), event(5, "situation", {"mode": "forced"}); hours None leaves the time out."""
    fields |= {"factors" if kind == "situation" else "unit": subject} if subject else {}
    return {"type": kind} | ({} if hours is None else {"time": timestamp(START + round(hours * HOUR))}) | fields


def replayed(risk_model, events, step=None):
    """A snapshot for each event."""
    checked = checked_events(risk_model.plant, (("", each) for each in events))
    found = moments(PlantAssessors(risk_model.model, Runner()), checked, step)
    return [each.snapshot(detail=True).to_json() for each in found]


def plant_of(events, **more):
    """Its accident needs all of these basic events."""
    return pumps(basic_events=events, accidents={"x": {"dnf": [list(events)], "threshold": 0.5}}, **more)
