"""The plants that the web tests serve."""

import json

MARKUP = "<img src=x onerror=alert(1)></script><!--"
ODD = "Цех {7}/α 50% #1?"
ACCIDENT, UNIT = "انفجار a/b&c=%2F", f"泵 + {MARKUP}"

PUMP = {
    "facility": "pump",
    "start": "2026-01-01T00:00:00Z",
    "amendment_rule": "proportional",
    "factors": {"mode": {"values": ["normal", "forced", "idle"]}, "crew": {"values": ["full", "reduced"]}},
    "units": {"pump": {"operating_hours": 4000, "utilization": 0.5}},
    "basic_events": {
        "pump_fails": {
            "unit": "pump",
            "model": {"type": "weibull", "scale": 20000, "shape": 2},
            "amendments": {"mode": {"normal": 1, "forced": 4, "idle": 0}},
        },
        "guard_fails": {"model": {"type": "constant", "probability": 0.01}},
    },
    "accidents": {"spill": {"dnf": [["pump_fails", "guard_fails"]], "threshold": 1e-3}},
}

TRIP = {"model": {"type": "exponential", "rate": 1e-6}, "hidden": True, "test_interval": "30 days"}
TANK = {
    "facility": "tank",
    "start": "2026-01-01T00:00:00Z",
    "timezone": "Europe/Berlin",
    "units": {"trip_a": {"label": "Level trip A"}, "trip_b": {"label": "Level trip B"}, "bund": {"label": "Bund"}},
    "basic_events": {
        "overfilling": {"model": {"type": "frequency", "rate": "0.1/yr"}, "label": "The level loop fails"},
        "a_fails": {"unit": "trip_a", "label": "Trip A fails", **TRIP},
        "b_fails": {"unit": "trip_b", "label": "Trip B fails", **TRIP},
        "bund_leaks": {"unit": "bund", "model": {"type": "constant", "probability": 0.01}},
    },
    "gates": {"no_trip": {"type": "and", "inputs": ["a_fails", "b_fails"], "label": "No trip acts"}},
    "accidents": {"spill": {"dnf": [["overfilling", "no_trip", "bund_leaks"]], "threshold": "5e-4/yr"}},
}

DOUBTED = PUMP | {"facility": "doubted", "error_factor": 3}
BUDGETS = {"risk_budget": 1e-4, "yearly_budget": 1e-3}
SHIFT = TANK | {
    "facility": "shift",
    "label": "Tank farm",
    "units": TANK["units"] | {"deluge": {"label": "Deluge"}},
    "basic_events": TANK["basic_events"]
    | {
        "ignition": {"model": {"type": "frequency", "rate": "0.01/yr"}},
        "deluge_fails": {"unit": "deluge", "model": {"type": "constant", "probability": 0.01}},
    },
    "accidents": {
        "spill": TANK["accidents"]["spill"] | {"label": "Spill", **BUDGETS},
        "fire": {"dnf": [["ignition", "deluge_fails"]], "threshold": "1e-3/yr", "label": "Fire", **BUDGETS},
    },
}
PLANNER = TANK | {
    "facility": "planner",
    "units": {
        "trip_a": {"label": "Level trip A", "part_of": "trips"},
        "trip_b": {"label": "Level trip B", "part_of": "trips"},
        "trips": {"label": "Overfill trips"},
        "bund": {"label": "Bund"},
    },
}
RECORD = TANK | {"facility": "record"}
BACKDATED = TANK | {"facility": "backdated"}

ODD_NAMES = {
    "facility": ODD,
    "start": "2026-01-01T00:00:00Z",
    "label": MARKUP,
    "timezone": "Asia/Kolkata",
    "factors": {"__proto__": {"values": ["constructor", MARKUP]}},
    "basic_events": {
        UNIT: {"model": {"type": "exponential", "rate": 1e-6}},
        "toString": {"model": {"type": "constant", "probability": 0.01}},
    },
    "accidents": {ACCIDENT: {"dnf": [[UNIT, "toString"]], "threshold": 1e-3}},
}

LARGE = {
    "facility": "large",
    "start": "2026-01-01T00:00:00Z",
    "factors": {f"factor {i}": {"values": ["normal", "high"]} for i in range(50)},
    "basic_events": {
        f"part {i}": {
            "model": {"type": "weibull", "scale": 2e5 + 100 * i, "shape": 1.5},
            "amendments": {f"factor {i % 50}": {"normal": 1, "high": 3}},
        }
        for i in range(1000)
    },
    "accidents": {
        f"accident {a}": {
            "dnf": [[f"part {i}", f"part {i + 1}"] for i in range(a * 50, a * 50 + 50, 2)],
            "threshold": 1e-3,
        }
        for a in range(20)
    },
}


def written(folder, plant):
    path = folder / f"plant-{len(list(folder.glob('plant-*')))}.json"
    path.write_text(json.dumps(plant))
    return path
