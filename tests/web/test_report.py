import json
import subprocess
import sys

import pytest

from tests.support.daemon import command
from tests.web.plants import ACCIDENT, MARKUP, ODD_NAMES, PUMP, UNIT, written

expect = pytest.importorskip("playwright.sync_api").expect

START = 1767225600  # the plants' start


def replayed(folder, plant, events, *flags, **options):
    lines = (json.dumps({"time": START + round(hour * 3600), **event}) + "\n" for hour, event in events)
    (folder / "events.jsonl").write_text("".join(lines))
    command("replay", written(folder, plant), folder / "events.jsonl", "--html", folder / "out.html", *flags, **options)
    return folder / "out.html"


def test_a_long_replay_gives_a_small_file_with_its_peak(tmp_path, visit):
    events = [(i, {"type": "situation", "factors": {"mode": ("forced", "normal")[i % 2]}}) for i in range(3000)]
    events += [(1200.2, {"type": "failure", "unit": "pump"}), (1200.3, {"type": "repair", "unit": "pump"})]
    file = replayed(tmp_path, PUMP, events, "--step", "0.5")
    assert file.stat().st_size < 400_000
    page = visit(file.as_uri(), offline=True)
    expect(page.locator("#history .subject")).to_contain_text("peak 1.00e-02 on 20 Feb 2026 00:12:00 UTC")
    expect(page.locator("#history .chart .mark.down")).to_have_count(1)
    expect(page.locator("#wear .chart .jump")).to_have_count(19)
    expect(page.locator("#alerts .tag")).to_have_text(["cleared", "raised"])
    expect(page.locator("#link")).to_contain_text("NOT LIVE")


def test_one_event_with_markup_for_names(tmp_path, visit):
    page = visit(replayed(tmp_path, ODD_NAMES, [(0, {"type": "failure", "unit": UNIT})]).as_uri())
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator(".in-alarm")).to_contain_text(ACCIDENT)
    expect(page.locator("#wear .chart .now").first).to_be_attached()
    assert "NaN" not in page.locator("main").inner_html()


def test_no_event_gives_no_file(tmp_path):
    assert not replayed(tmp_path, PUMP, [], status=2).exists()


def test_the_report_needs_no_daemon():
    code = "import sys, monitor.web.report; assert not {'aiohttp', 'monitor.service.daemon'} & sys.modules.keys()"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
