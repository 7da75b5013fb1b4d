"""Seeded coherent plants that use every key of operation, and histories for them."""

from tests.support.plants import HOUR, START, event, timestamp

ROLES = [None, "duty", "standby", "essential", "hazard_source"]


def random_plant(chance, recurring=False):
    """With `recurring`, also repairs, missions and a demand."""
    units = {
        f"u{i}": {"utilization": chance.choice([1, 1, 0.4, 0]), "operating_hours": chance.uniform(0, 9000)}
        | ({"role": role} if (role := chance.choice(ROLES)) else {})
        for i in range(4)
    }
    events = {f"e{i}": _basic_event(chance, recurring) | {"unit": f"u{i % 4}"} for i in range(6)}
    terms = [chance.sample(sorted(events), chance.randint(2, 3)) for _ in range(4)]
    for name in ("e0", "e1"):
        events[name]["share"] = 0.9
    events["both"] = {"common_cause_of": ["e0", "e1"], "share": 0.1}
    terms.append(["both", "e2"])
    if recurring:
        events["demand"] = {"model": {"type": "frequency", "rate": f"{10 ** chance.uniform(-1, 2)}/yr"}}
        terms += [["demand", *chance.sample(sorted(events.keys() - {"demand"}), 2)]]
    return {
        "facility": "random",
        "start": timestamp(START),
        "horizon": {"hours": chance.choice([24, 720, 8760])},
        "amendment_rule": chance.choice(["product", "proportional", "time"]),
        "factors": {"mode": {"values": ["normal", "forced", "off"]}},
        "units": units,
        "basic_events": events,
        "accidents": {"x": {"dnf": terms, "threshold": 0.01}, "y": {"dnf": terms[::2], "threshold": 1e-4}},
    }


def random_history(chance, count, begin=0, end=5000):
    events = []
    for i, hours in enumerate(sorted(chance.uniform(begin, end) for _ in range(count))):
        kind = chance.choice(["situation", "failure", "outage", "outage_end", "repair", "repair", "proof_test", "more"])
        fields = {"unit": f"u{chance.randrange(4)}"}
        if kind == "situation":
            fields = {"factors": {"mode": chance.choice(["normal", "forced", "off"])}}
        elif kind == "more":
            kind, more = chance.choice(
                [
                    ("replacement", {}),
                    ("utilization", {"value": chance.choice([0, 0.5, 1])}),
                    ("meter", {"operating_hours": chance.uniform(0, 20000)}),
                ]
            )
            fields |= more
        elif chance.random() < 0.3:
            fields = {"basic_event": f"e{chance.randrange(6)}"}
        events.append(event(hours, kind, id=f"{begin}-{i}", **fields))
    return events


def _basic_event(chance, recurring):
    kind = chance.choice(["constant", "exponential", "weibull", "lognormal"])
    amended = {"amendments": {"mode": {"normal": 1, "forced": chance.uniform(1, 4), "off": chance.choice([0, 0.2])}}}
    if kind == "constant":
        return {"model": {"type": kind, "probability": chance.uniform(1e-3, 0.1)}} | amended
    scale = 10 ** chance.uniform(4.3, 6)
    law = {"rate": 1 / scale} if kind == "exponential" else {"scale": scale, "shape": chance.uniform(0.8, 2.5)}
    found = {"model": {"type": kind} | law} | amended
    if chance.random() < 0.3:
        found |= {"hidden": True, "hours_since_test": chance.uniform(0, 4000), "test_coverage": chance.choice([1, 0.7])}
    for key, likely in (("repair_hours", 0.6), ("mission_hours", 0.2)):
        if recurring and chance.random() < likely:
            found[key] = 10 ** chance.uniform(0.5, 2.7)
    return found


def with_work_keys(chance, plant):
    """The same plant, with full tests, events that need their unit to run, and a standby's duty."""
    for name in (f"e{i}" for i in range(6)):
        each = plant["basic_events"][name]
        each["only_while_running"] = chance.random() < 0.25
        if each.get("hidden"):
            each |= chance.choice([{}, {"test_interval": 900}]) | {"full_test_interval": 4000}
    plant["units"]["u3"]["backs_up"] = ["u0"]
    return plant


def with_permits(chance, history):
    """The same events, with permits and their ends, results of tests, and used spares."""
    for each in history:
        if each["type"] in ("outage", "outage_end", "repair", "replacement"):
            each["permit"] = chance.choice([None, "1", "2"])
        if each["type"] == "outage":
            each["until"] = chance.choice([None, timestamp(START + chance.randrange(6000) * HOUR)])
        elif each["type"] == "proof_test":
            each |= {"result": chance.choice(["pass", "pass", "fail"]), "full": chance.random() < 0.4}
        elif each["type"] == "replacement":
            each["operating_hours"] = chance.choice([None, 3000])
    return history
