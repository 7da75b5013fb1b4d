"""Write small SAPHSOLVE files, and unpack the public plant."""

import csv
import json
import tarfile

FAILS, WORKS = 1 << 18, 1 << 31 | 1 << 18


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
