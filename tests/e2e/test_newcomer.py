"""What a newcomer does: the tutorial, the LOPA, and the demo from each kind of install."""

import os
import re
import shlex
import signal
import subprocess
import sys
import sysconfig
from contextlib import ExitStack

import openpyxl
import pytest

from tests.support.daemon import ROOT
from tests.support.servers import eventually, free_port, listening, program


def workbook(page):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in re.findall(r"Sheet `(\w+)`[^|]*((?:\|.*\n)+)", page):
        sheet = book.create_sheet(name)
        for line in table.splitlines():
            if not line.startswith("|---"):
                cells = [cell.strip() for cell in line.strip("|").split("|")]
                sheet.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in cells])
    return book


def test_the_tutorial(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    workbook(page).save(tmp_path / "cooling.xlsx")
    follow(page, tmp_path, 11)


def test_from_a_lopa_to_a_live_monitor(tmp_path):
    page = (ROOT / "docs/lopa.md").read_text()
    (tmp_path / "config").symlink_to(ROOT / "config")
    (tmp_path / "year.csv").write_text(re.search(r"```csv\n([^`]*)", page)[1])
    follow(page, tmp_path, 9)


def follow(page, tmp_path, step_count):
    """Run a page's commands. Each must print the lines that stand under it."""
    ports = {"1883": free_port(), "8470": free_port()}
    page = re.sub("|".join(ports), lambda port: str(ports[port[0]]), page)
    steps = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", page, re.MULTILINE)
    assert len(steps) == step_count
    with ExitStack() as stack, (tmp_path / "log").open("w") as log:
        for line, expected in steps:
            name, *arguments = shlex.split(line.removesuffix("&"))
            command = [sys.executable, "-m", "monitor"] if name == "phf-monitor" else [program(name)]
            command += arguments
            if line.endswith("&"):
                process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=log))
                stack.callback(process.terminate)
                eventually(lambda: listening(ports["1883"]))
                continue
            printed = [""]

            def prints_it(command=command, expected=expected, printed=printed):
                done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
                printed[0] = done.stdout + done.stderr
                return done.returncode == 0 and all(part in done.stdout for part in expected.splitlines())

            eventually(prints_it, 120, lambda line=line, printed=printed: f"{line}\n{printed[0]}")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_the_demo_from_an_empty_folder(source, tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
        package = next(tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists() and program("git"):
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", package], check=True)
    assert {each.name for each in (tmp_path / "site").glob("*/") if "-" not in each.name} == {
        "bin",
        "knowledge_base",
        "monitor",
    }
    (empty := tmp_path / "empty").mkdir()
    # Without `site`, the checkout is out of reach, and only the dependencies come from this environment.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", tmp_path / "site/bin/phf-monitor", "demo", "--listen", "127.0.0.1:0"]
    options = {"cwd": empty, "env": os.environ | {"PYTHONPATH": path}, "start_new_session": True}
    with (tmp_path / "out").open("w") as out, subprocess.Popen(command, stdout=out, stderr=out, **options) as demo:
        try:
            story = (tmp_path / "out").read_text
            eventually(lambda: "CLEARED Thermal runaway" in story() or demo.poll() is not None, 240, story)
        finally:
            os.killpg(demo.pid, signal.SIGINT)  # as Ctrl-C does
    assert re.search(rf"(?s){tmp_path}/site/.*ALARM Thermal runaway.*CLEARED Thermal runaway", story())
    assert (demo.returncode, "Traceback" in story(), list(empty.iterdir())) == (0, False, [])
