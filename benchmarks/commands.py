"""How long the quick commands take, beside an interpreter that does nothing."""

import subprocess
import sys
import time
from statistics import median

from benchmarks.common import report
from tests.support.daemon import COMMAND, EXAMPLE


def seconds(command):
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    commands = {
        "`python -c pass`": [sys.executable, "-c", "pass"],
        "`--help`": [*COMMAND, "--help"],
        "`check` on the example plant": [*COMMAND, "check", EXAMPLE],
    }
    rows = [[name, f"{median(seconds(command) for _ in range(9)):.2f}"] for name, command in commands.items()]
    report("Commands (median of 9)", ["command", "s"], rows)
