"""SCRAM as an independent reference for fault trees."""

import csv
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

INSTALLED = shutil.which("scram") is not None
EXACT = ("scram", "--bdd", "--probability", "true", "--ccf", "true")
EXAMPLES = Path("/usr/share/scram/input")
needs_scram = pytest.mark.skipif(not INSTALLED, reason="scram is not installed")
needs_examples = pytest.mark.skipif(not EXAMPLES.is_dir(), reason="the examples of Debian's scram are not installed")


def reference_rows(folder):
    """(path, target, probability) of each tree in reference.csv."""
    with (folder / "reference.csv").open(newline="") as rows:
        return [(folder / row["file"], row["target"], float(row["probability"])) for row in csv.DictReader(rows)]


def command(path, order=1):
    """The probability is exact whatever `order`, the size of the largest cut sets that it lists."""
    return [*EXACT, "-l", str(order), str(path)]


def report(path, *flags, order=1):
    return ElementTree.fromstring(
        subprocess.run([*command(path, order), *flags], capture_output=True, check=True).stdout
    )


def probability(path, target):
    return float(report(path).find(f".//sum-of-products[@name='{target}']").get("probability"))


def rewrite(source, destination, expressions):
    """Copy a model, giving the named basic events these probabilities or XML expressions."""
    tree = ElementTree.parse(source)
    for event in tree.iter("define-basic-event"):
        if (expression := expressions.get(event.get("name"))) is not None:
            event[:] = [
                ElementTree.fromstring(expression if isinstance(expression, str) else f'<float value="{expression}"/>')
            ]
    tree.write(destination)
    return destination
