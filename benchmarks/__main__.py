"""All benchmarks, or those named, each in a process of its own. docs/performance.md gives the method."""

import subprocess
import sys
import time

ALL = (
    "update",
    "latency",
    "drain",
    "reanchor",
    "form",
    "fit",
    "learning",
    "readings",
    "draws",
    "scaling",
    "restart",
    "memory",
    "commands",
    "fault_trees",
    "whole_plant",
    "faults",
)

if __name__ == "__main__":
    names, failed, began = sys.argv[1:] or ALL, [], time.monotonic()
    for number, name in enumerate(names, 1):
        print(f"\n[{number}/{len(names)}] {name}, after {time.monotonic() - began:.0f} s", flush=True)
        if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]):
            failed.append(name)
    print(f"\nAll took {time.monotonic() - began:.0f} s.")
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
