"""A small plant in the manner of an imported model: two diesels, of which one must work after a loss of power."""

import monitor
from monitor.core.event_codec import from_content
from monitor.hazard.transitions import apply, initial_state

START, RUN, TEST, COMMON = 0.02, 0.03, 0.01, 0.001
PER_YEAR = 0.1
DIESEL_A = ["EPS-DGN-FS-A", "EPS-DGN-FR-A", "EPS-DGN-TM-A"]
A_TEST = "EPS-DGN-TM-A"
BOTH_START = "EPS-DGN-CF-FS"


def diesels(**keys):
    def constant(probability):
        return {"model": {"type": "constant", "probability": probability}}

    modes = {"FS": START, "FR": RUN, "TM": TEST}
    events = {f"EPS-DGN-{mode}-{item}": constant(p) for item in "AB" for mode, p in modes.items()}
    events[BOTH_START] = constant(COMMON) | {"common_cause_of": ["EPS-DGN-FS-A", "EPS-DGN-FS-B"]}
    events["LOOP"] = {"model": {"type": "frequency", "rate": f"{PER_YEAR}/yr"}}
    return {
        "facility": "f",
        "horizon": {"hours": 24},
        "units": {
            "train_a": {},
            "diesel_a": {"basic_events": ["EPS-DGN-*-A"], "part_of": "train_a"},
            "diesel_b": {"basic_events": ["EPS-DGN-*-B"]},
        },
        "maintenance_events": ["*-TM-*"],
        "basic_events": events,
        "gates": {
            item: {"type": "or", "inputs": [*(f"EPS-DGN-{mode}-{item}" for mode in modes), BOTH_START]} for item in "AB"
        },
        "accidents": {"damage": {"dnf": [["LOOP", "A", "B"]], "threshold": "1e-3/yr", "risk_budget": 1e-6}},
    } | keys


def report(kind, name, **keys):
    return {"type": kind, "basic_event" if name.startswith("EPS") else "unit": name} | keys


def state_after(plant, *events):
    """The plant's model, and its state after these events at its start."""
    model = monitor.load_plant(plant).model
    state = initial_state(model, 0)
    for event in events:
        state = apply(model, state, from_content(event, "", 0))
    return model, state
