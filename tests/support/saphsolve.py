"""Write small SAPHSOLVE files, and unpack the public plant."""

import csv
import json
import tarfile

import monitor

FAILS, WORKS = 1 << 18, 1 << 31 | 1 << 18
PUMPS = 0.1 * 0.2 + 0.1 * 0.3 + 0.2 * 0.3 - 2 * 0.1 * 0.2 * 0.3
INJECTION = 1 - (1 - PUMPS) * 0.99
DAMAGE = INJECTION + (1 - INJECTION) * 0.025


def export(tree="LOCA", frequency=0.01, **values):
    """Injection fails, or it works and cooling fails. Two of three pumps, or the power, stop injection."""
    values = {"P1": 0.1, "P2": 0.2, "P3": 0.3, "POWER": 0.01, "FAN": 0.05, "FLOOD": 0, "ALARM": 0.5} | values
    events = [{"id": str(i), "name": name, "value": value} for i, (name, value) in enumerate(values.items(), 1)]
    events += [
        {"id": "20", "name": f"IE-{tree}", "value": frequency, "initf": "I", "calctype": "N"},
        {"id": "21", "name": "INJECTION", "value": 1, "corrgate": "1"},
        {"id": "22", "name": "COOLING", "value": 1, "corrgate": "1"},
    ]
    injection = [
        {"gateid": 1, "gatetype": "or", "numinputs": 3, "gateinput": [2], "eventinput": [4, 6]},
        {"gateid": 2, "gatetype": "2/3", "numinputs": 3, "eventinput": [1, 2, 3]},
    ]
    cooling = [{"gateid": 1, "gatetype": "and", "numinputs": 2, "eventinput": [5], "compeventinput": [7]}]
    return {
        "header": {"eventtree": {"name": tree}},
        "sysgatelist": [{"id": 7, "name": "INJECTION"}, {"id": 8, "name": "COOLING"}],
        "faulttreelist": [
            {"ftheader": {"ftid": 7, "gtid": 1, "evid": 21}, "gatelist": injection},
            {"ftheader": {"ftid": 8, "gtid": 1, "evid": 22}, "gatelist": cooling},
        ],
        "sequencelist": [
            {"seqid": 2, "initid": 20, "logiclist": [WORKS + 7, FAILS + 8]},
            {"seqid": 3, "initid": 20, "logiclist": [FAILS + 7]},
        ],
        "eventlist": events,
    }


def with_placeholder():
    """The initiator is 1 a year, and every sequence begins with a fault tree that holds its frequency, 0.002."""
    data = export(frequency=1)
    data["eventlist"] += [
        {"id": "23", "name": "IEFT-LOCA", "value": 0.002, "corrgate": "1"},
        {"id": "24", "name": "IE-PIPE", "value": 0.002, "calctype": "N"},
    ]
    data["sysgatelist"].append({"id": 9, "name": "IEFT-LOCA"})
    gates = [{"gateid": 1, "gatetype": "or", "eventinput": [24]}]
    data["faulttreelist"].append({"ftheader": {"ftid": 9, "gtid": 1, "evid": 23}, "gatelist": gates})
    for sequence in data["sequencelist"]:
        sequence["logiclist"].insert(0, FAILS + 9)
    return data


def plant_over(folder, *exports, **keys):
    """A plant whose one accident, damage, is any sequence of these."""
    paths = [str(write(folder, data, f"{number}.JSInp")) for number, data in enumerate(exports)]
    accidents = {"damage": {"sequences": ["*"], "threshold": "1e-3/yr", "risk_budget": 1e-6}}
    return {"facility": "f", "fault_trees": paths, "accidents": accidents} | keys


def risk_after(plant, *events, accident="damage"):
    """The events need no time."""
    timed = [{"time": "2026-01-01T00:00:00Z"} | event for event in ({"type": "confirm"}, *events)]
    *_, last = monitor.replay(monitor.load_plant(plant) if isinstance(plant, dict) else plant, timed)
    return last.accidents[accident]


def write(folder, data, name="model.JSInp"):
    (path := folder / name).write_text(json.dumps({"version": "1.0", "saphiresolveinput": data}, indent=1))
    return path


def generic_pwr(cases, folder, trees=None):
    """Unpack the files of these event trees, or of all, and return their reference rows by name."""
    with (cases / "generic-pwr" / "reference.csv").open() as file:
        rows = {row["event_tree"]: row for row in csv.DictReader(file) if trees is None or row["event_tree"] in trees}
    with tarfile.open(cases / "generic-pwr" / "saphsolve.tar.xz") as archive:
        for member in archive:
            if (name := member.name.rpartition("/")[2]).partition("_et_")[0] in rows:
                (folder / name).write_bytes(archive.extractfile(member).read())
    return rows
