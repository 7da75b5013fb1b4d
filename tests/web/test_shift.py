"""A shift, played in headless Chromium."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.daemon import command
from tests.web.test_page import address

expect = pytest.importorskip("playwright.sync_api").expect

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
DESK = {"viewport": {"width": 1440, "height": 900}}


def confirm(page):
    page.click("#entry [name=confirm]")
    expect(page.locator("#entry")).to_be_hidden()


def acknowledge_the_alarm(site, page):
    site.send("shift", {"id": "a", "type": "outage", "unit": "trip_a"}, {"id": "b", "type": "outage", "unit": "trip_b"})
    expect(page.locator(".in-alarm")).to_contain_text("Since")
    page.locator(".acknowledge").press("Enter")
    page.keyboard.type(site.person[0])
    page.keyboard.press("Tab")
    page.keyboard.type("wrong one\n")
    expect(page.locator("label", has_text="Password")).to_contain_text("Wrong name or password")
    page.fill("[name=password]", site.person[1])
    confirm(page)
    expect(page.locator(".in-alarm")).to_contain_text(f"Acknowledged by {site.person[0]}")
    site.daemon.until(lambda: site.plant.objects("phf/shift/risk/spill")[-1]["acknowledged"])
    assert (
        f"Acknowledged: spill (by {site.person[0]})"
        in command("status", "shift", "--url", site.url, env=site.environment).stdout
    )


def log_an_outage_and_retract_it(site, page):
    page.click("#log")
    page.select_option("#entry [name=target]", label="Bund")
    expect(page.locator("#effect")).to_contain_text("1.00e-03/yr → 1.00e-01/yr")
    page.fill("#entry [name=note]", "<b>drain open</b>")
    page.fill("#entry [name=time]", "2099-01-01T00:00")
    page.click("#entry [name=confirm]")
    expect(page.locator("#entry label", has_text="When")).to_contain_text("It lies ahead")
    page.fill("#entry [name=time]", "2026-06-01T12:00")
    confirm(page)
    [entry] = [each for each in site.get("shift", "events")["events"] if each.get("unit") == "bund"]
    assert (entry["time"], entry["note"], entry["by"]) == ("2026-06-01T10:00:00Z", "<b>drain open</b>", site.person[0])
    expect(page.locator(".in-alarm .acknowledge")).to_be_visible()  # a hundredfold risk calls again
    page.get_by_label("Retract Bund: outage").click()
    expect(page.locator("#effect")).to_contain_text("1.00e-01/yr → 1.00e-03/yr")
    confirm(page)
    expect(page.locator("#events s")).to_have_text("Bund: outage")


def look_at_the_barriers_and_confirm_after_a_gap(site, page):
    page.click("#views [value=barriers]")
    expect(page.locator("#barriers li.out li", has_text="Trip B fails")).to_contain_text("Level trip B: outage")
    site.send("shift", *({"type": "outage_end", "unit": unit} for unit in ("trip_a", "trip_b")), {"type": "gap"})
    expect(page.locator("#barriers li.overdue li")).to_have_count(2)
    page.click("text=Confirm the state")
    confirm(page)
    expect(page.locator("#notices")).to_be_hidden()
    expect(page.locator(".tile")).to_contain_text("Unseen alarm")


def move_a_clashing_job(site, page, folder):
    day = datetime.now(UTC).date() + timedelta(3)
    (file := folder / "week.csv").write_text(
        f"Work order,Equipment,Start,End\nWO-1,Level trip A,{day} 08:00,{day} 16:00\n"
    )
    page.click("#views [value=schedule]")
    page.set_input_files("[name=file]", file)
    expect(page.locator("#jobs .row")).to_have_count(1)
    page.select_option("#job [name=unit]", label="Level trip B")
    page.fill("#job [name=start]", f"{day}T14:00")
    page.fill("#job [name=end]", f"{day}T13:00")
    page.click("text=Add job")
    expect(page.locator("#job label", has_text="End")).to_contain_text("It must be after the start")
    page.fill("#job [name=end]", f"{day}T18:00")
    page.click("text=Add job")
    expect(page.locator("#jobs")).to_contain_text("WO-1 and job 2 clash")
    expect(page.locator("#schedule .job.alarm")).to_have_count(2)
    page.reload()
    page.get_by_label(re.compile("Move to .* 16:00: job 2")).click()
    expect(page.locator("#schedule .job:not(.alarm)")).to_have_count(2)
    with page.expect_download() as download:
        page.click("#export")
    download.value.save_as(file)
    assert re.search(f"job 2,trip_b,,{day} 16:00.*,{day} 20:00", file.read_text())
    printed = command("schedule", "shift", file, "--url", site.url, env=site.environment).stdout
    assert "Level trip B" in printed
    assert "CLASH" not in printed


def print_the_report(site, page):
    page.evaluate("() => { window.print = () => (window.printed = true) }")
    page.click("#views [value=period]")
    page.click("#print")
    assert page.evaluate("window.printed")
    page.emulate_media(media="print")
    expect(page.locator("#period form")).to_be_hidden()
    risk, out, alarms, tests = (page.locator("#period table").nth(i) for i in range(4))
    expect(risk).to_contain_text("5.00e-04/yr")
    expect(out).to_contain_text("Level trip A")
    expect(out).not_to_contain_text("Bund")
    expect(alarms).to_contain_text(site.person[0])
    expect(tests).to_contain_text("Trip A fails")
    assert page.pdf().count(b"/Type /Page\n") == 1


def test_a_shift(site, visit, tmp_path):
    page = visit(address(site, "shift"), **DESK)
    acknowledge_the_alarm(site, page)
    log_an_outage_and_retract_it(site, page)
    look_at_the_barriers_and_confirm_after_a_gap(site, page)
    move_a_clashing_job(site, page, tmp_path)
    print_the_report(site, page)


@pytest.mark.parametrize("device", [DESK, PHONE], ids=["desk", "phone"])
def test_the_first_screen_holds_what_happened_what_to_do_and_what_must_not_be_lost(site, visit, device):
    page = visit(address(site, "reactor-7", accident="runaway"), **device)
    for title in ("What happened", "Do now", "Must not be lost"):
        expect(page.locator("#brief .body > *", has_text=title)).to_be_in_viewport(ratio=1)
    expect(page.locator(".chosen .acknowledge")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == device["viewport"]["width"]


def test_failures_beyond_the_model_and_a_band_of_doubt_show(site, visit):
    site.send("doubted", *({"type": kind, "unit": "pump"} for _ in range(8) for kind in ("failure", "repair")))
    page = visit(address(site, "doubted"))
    expect(page.locator(".tile")).to_contain_text(re.compile("90 %: .* to .* chance above the limit"))
    expect(page.locator("#notices")).to_contain_text("more often than the model says")
