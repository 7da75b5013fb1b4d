"""Kitchener's cast-iron water mains as a plant and a history, made from the public records.

`python -m tests.support.mains FOLDER` writes them there, from the folder field-data beside PHF_OUTSIDE_CASES. The
plant mains.json has constant rates, and in ageing.json the fit is free to find that age matters.
"""

import csv
import json
import os
import sys
from datetime import date
from pathlib import Path

SPLIT = "2013-01-01"

_START = date(1998, 1, 1)
_WEATHER = ["mild", "cool", "cold", "severe"]
_BREAKS_PER_KM_AND_HOUR = 0.2 / 8760  # a round guess, which the fit corrects


def write_mains(records, folder, can_age=False):
    """The paths of the plant and its history."""
    pipes = {row["pipe"]: row for row in _rows(records / "kitchener_pipes.csv") if row["material"] == "CI"}
    plant = {
        "facility": "mains",
        "start": f"{_START}T00:00:00Z",
        "amendment_rule": "proportional",
        "factors": {"weather": {"values": _WEATHER}},
        "units": {f"pipe_{name}": {"operating_hours": _age(row)} for name, row in pipes.items()},
        "basic_events": {f"pipe_{name}": _basic_event(row, can_age) for name, row in pipes.items()},
        "accidents": {"any_break": {"dnf": [[f"pipe_{name}"] for name in pipes], "threshold": 1}},
    }
    history = [
        [f"{row['date']}T00:00Z", "situation", "", row["weather"]] for row in _rows(records / "kitchener_weather.csv")
    ]
    history += [
        [f"{row['date']}T12:00Z", "failure", f"pipe_{row['pipe']}", ""]
        for row in _rows(records / "kitchener_breaks.csv")
        if row["pipe"] in pipes
    ]
    history.append(["2023-01-01T00:00Z", "situation", "", "mild"])  # so that the last day counts
    path = folder / ("ageing.json" if can_age else "mains.json")
    path.write_text(json.dumps(plant))
    with (folder / "mains.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["time", "type", "unit", "weather"], *sorted(history)])
    return path, folder / "mains.csv"


def _rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _age(pipe):
    return 24 * (_START - date.fromisoformat(pipe["installed"])).days


def _basic_event(pipe, can_age):
    """Its hazard is in proportion to its length, and the weather is first believed to do nothing."""
    rate = _BREAKS_PER_KM_AND_HOUR * float(pipe["length_m"]) / 1000
    law = {"type": "exponential", "rate": rate}
    if can_age:
        law = {"type": "weibull", "scale": 1 / rate, "shape": 1}
    return {"family": "cast_iron", "model": law, "amendments": {"weather": dict.fromkeys(_WEATHER, 1)}}


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for can_age in (False, True):
        write_mains(Path(os.environ["PHF_OUTSIDE_CASES"]).parent / "field-data", Path(sys.argv[1]), can_age)
