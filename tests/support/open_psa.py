"""Write small Open-PSA models, and quantify them with the product and with SCRAM."""

import contextlib
import io
import json
import subprocess

import pytest
from lxml import etree

from knowledge_base.errors import InputError
from knowledge_base.readers.open_psa import read_model
from monitor.cli.main import main

TIME = "<system-mission-time/>"


def tag(element, *children, **attributes):
    """Numbers among the children become <float>."""
    inner = "".join(child if isinstance(child, str) else f'<float value="{child}"/>' for child in children)
    listed = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return f"<{element}{listed}>{inner}</{element}>"


def refs(names, kind="event"):
    return "".join(tag(kind, name=name) for name in names)


def gate(name, formula, **attributes):
    return tag("define-gate", formula, name=name, **attributes)


def event(name, *expression, **attributes):
    return tag("define-basic-event", *expression, name=name, **attributes)


def parameter(name, expression, **attributes):
    return tag("define-parameter", expression, name=name, **attributes)


def house(name, state):
    return tag("define-house-event", tag("constant", value=state), name=name)


def fault_tree(*definitions, name="tree"):
    return tag("define-fault-tree", *definitions, name=name)


def group(model, members, total, factors):
    listed = tag("factors", *(tag("factor", value, level=level) for level, value in factors.items()))
    parts = tag("members", refs(members, "basic-event")), tag("distribution", total), listed
    return tag("define-CCF-group", *parts, name="pumps", model=model)


def write(folder, *lines, name="model.xml"):
    """The first of `lines` is on line 2."""
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(("<opsa-mef>", *lines, "</opsa-mef>")), encoding="utf-8")
    return path


def problems(*paths):
    with pytest.raises(InputError) as refused:
        read_model(paths).probabilities()
    return [f"{problem.place.rpartition('/')[2]}: {problem.message}" for problem in refused.value.problems]


def quantify(*paths, hours=8760):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(["quantify", *map(str, paths), "--mission-time", str(hours), "--json"]) == 0
    return {name: target["probability"] for name, target in json.loads(output.getvalue())["targets"].items()}


def assert_agrees_with_scram(*paths, hours=8760):
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", "--mission-time", str(hours)]
    report = etree.fromstring(subprocess.run([*command, *paths], capture_output=True, check=True).stdout)
    ours, theirs = quantify(*paths, hours=hours), {}
    for result in report.iter("sum-of-products", "sequence"):
        name = result.get("name")
        qualified = f"{result.get('initiating-event') or result.getparent().get('name')}.{name}"
        theirs[qualified if qualified in ours else name] = float(result.get("probability") or result.get("value"))
    assert theirs
    assert ours == pytest.approx(theirs, rel=6e-6, abs=0)
