"""Small and read-only disks, mounted where only one command sees them."""

import shlex
import subprocess

import pytest

from tests.support.servers import program


def with_mounts(script, **options):
    """Run a shell script that may mount. Its words may be lists of arguments."""
    shell = [program("unshare"), "--map-root-user", "--mount", "sh", "-ec"]
    if subprocess.run([*shell, "true"], check=False).returncode:
        pytest.skip("this user may not make a mount namespace")
    text = " ".join(word if isinstance(word, str) else shlex.join(map(str, word)) for word in script)
    return subprocess.run([*shell, text], capture_output=True, text=True, check=False, **options)
