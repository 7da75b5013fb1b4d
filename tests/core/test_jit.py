"""The cache of compiled code only saves time."""

import os
import subprocess
import sys

import pytest

from tests.support.disks import with_mounts

SCRIPT = """
from monitor.core.jit import kernel

@kernel
def square(x):
    return x * x

print(square(7))
"""


@pytest.fixture
def options(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "cache").mkdir()
    return {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": "cache", "NUMBA_DEBUG_CACHE": "1"}}


def test_a_truncated_file_is_compiled_again_and_replaced(tmp_path, options):
    def run():
        output = subprocess.check_output([sys.executable, "script.py"], text=True, **options)
        assert output.endswith("49\n")
        return output

    run()
    for pattern in "*.nbc", "*.nbi":
        [file] = tmp_path.rglob(pattern)
        file.write_bytes(file.read_bytes()[:40])
        assert "data saved" in run()
    assert "data loaded" in run()


def test_a_full_disk(options):
    done = with_mounts(["mount -t tmpfs -o size=4k none cache;", [sys.executable, "script.py"]], **options)
    assert (done.returncode, done.stdout[-3:]) == (0, "49\n"), done.stderr
    assert "data saved" not in done.stdout


def test_a_kernel_notices_a_constant_of_its_helper_and_loads_without_scipy_linalg(tmp_path, options):
    script = "import sys\nfrom law import scaled" + SCRIPT.replace("x * x", "scaled(x)")
    (tmp_path / "script.py").write_text(script + "print('scipy.linalg' in sys.modules)")
    helper = "from monitor.core.jit import helper\nK = {}\n@helper\ndef scaled(x):\n    return K * x\n"
    for factor, last_lines in (2, "14\nTrue\n"), (30, "210\nTrue\n"), (30, "210\nFalse\n"):
        (tmp_path / "law.py").write_text(helper.format(factor))
        assert subprocess.check_output([sys.executable, "script.py"], text=True, **options).endswith(last_lines)
