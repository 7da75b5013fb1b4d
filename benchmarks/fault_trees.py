"""`quantify` on every reference tree, a new process each, beside SCRAM. PHF_OUTSIDE_CASES names the trees' folder."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

from tests.support import scram

_QUANTIFY = (sys.executable, "-m", "monitor", "quantify", "--json")


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="the trees whose file names hold one of these; default: all but das9701"
    )
    parser.add_argument("--nus9601", action="store_true", help="also try the tree that has no reference value")
    arguments = parser.parse_args()
    if not (scram.INSTALLED and os.environ.get("PHF_OUTSIDE_CASES")):
        sys.exit("this benchmark needs scram and PHF_OUTSIDE_CASES")
    folder = Path(os.environ["PHF_OUTSIDE_CASES"])
    rows, pairs, wrong = [], [], 0
    for path, target, expected in scram.reference_rows(folder):
        if not is_chosen(path, arguments.names):
            continue
        ours, theirs = run(*_QUANTIFY, str(path)), run(*scram.command(path))
        found = json.loads(ours.output)["targets"][target]["probability"]
        agrees = f"{found:.6g}" == f"{expected:.6g}"
        wrong += not agrees
        pairs.append((ours, theirs))
        rows.append([path.stem, f"{found:.6g}", "yes" if agrees else "NO", *ours[:3], *theirs[:3]])
    totals = [
        figure
        for runs in zip(*pairs, strict=True)
        for figure in (sum(r.seconds for r in runs), sum(r.cpu_seconds for r in runs), max(r.megabytes for r in runs))
    ]
    headers = ["tree", "probability", "six digits", "s", "CPU s", "MB", "SCRAM s", "SCRAM CPU s", "SCRAM MB"]
    formats = ("", ".6g", "", *(".2f", ".2f", ".0f") * 2)
    print(tabulate([*rows, ["all", None, "", *totals]], headers, "github", floatfmt=formats))
    if arguments.nus9601:
        last = run(*_QUANTIFY, str(folder / "aralia" / "nus9601.xml"))
        print(f"\nnus9601, after {last.seconds:.0f} s and {last.megabytes:.0f} MB: {last.output.splitlines()[-1]}")
    sys.exit(1 if wrong else 0)


def is_chosen(path: Path, names: list[str]) -> bool:
    """SCRAM takes longer over das9701 than over all the others together, so that one runs only when named."""
    return any(name in path.name for name in names) if names else path.stem != "das9701"


def run(*command: str) -> Run:
    """Its output is stdout, or stderr if it fails."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds, said = time.perf_counter() - started, errors if process.returncode else output
        said.seek(0)
        return Run(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, said.read())


if __name__ == "__main__":
    main()
