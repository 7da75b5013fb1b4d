"""All benchmarks, or those named, each in a process of its own. docs/performance.md gives the method."""

import subprocess
import sys

ALL = (
    "update",
    "latency",
    "drain",
    "reanchor",
    "form",
    "fit",
    "restart",
    "memory",
    "commands",
    "fault_trees",
    "faults",
)

if __name__ == "__main__":
    failed = [name for name in sys.argv[1:] or ALL if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"])]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
