"""The schedule, in headless Chromium."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.daemon import command
from tests.web.test_page import address

expect = pytest.importorskip("playwright.sync_api").expect

DAY = datetime.now(UTC).date() + timedelta(3)


@pytest.fixture
def page(site, visit, tmp_path):
    """A schedule of one job, loaded from a file with columns of the planner's own."""
    file = tmp_path / "week.csv"
    file.write_text(
        f"Work order,Crew,Equipment,Start,End,Cost\nWO-1,=Nights,Level trip A,{DAY} 08:00,{DAY} 16:00,007\n"
    )
    page = visit(address(site, "planner", view="schedule"))
    expect(page.locator("#job [name=unit]")).to_contain_text("Bund")
    page.set_input_files("[name=file]", file)
    expect(page.locator("#jobs .row")).to_have_count(1)
    return page


def add_job(page, equipment, *, start="14:00", end="18:00", effect="out"):
    page.select_option("#job [name=unit]", label=equipment)
    page.select_option("#job [name=effect]", effect)
    page.fill("#job [name=start]", f"{DAY}T{start}")
    page.fill("#job [name=end]", f"{DAY}T{end}")
    page.click("text=Add job")


def exported(page, file):
    with page.expect_download() as download:
        page.click("#export")
    download.value.save_as(file)
    return file.read_text(encoding="utf-8-sig")


def test_a_job_that_ends_before_it_starts_is_refused(page):
    add_job(page, "Level trip B", end="13:00")
    expect(page.locator("#job label", has_text="End")).to_contain_text("It must be after the start")


def test_a_clashing_job_is_moved_with_a_margin(site, page, tmp_path):
    add_job(page, "Level trip B")
    expect(page.locator("#jobs")).to_contain_text("WO-1 and job 2 clash")
    expect(page.locator("#schedule .job.alarm")).to_have_count(2)
    page.reload()
    page.get_by_label(re.compile("Move to .* 17:00: job 2")).click()
    expect(page.locator("#schedule .job:not(.alarm)")).to_have_count(2)
    file = tmp_path / "moved.csv"
    assert re.search(f"job 2,trip_b,,{DAY} 17:00.*,{DAY} 21:00", exported(page, file))
    printed = command("schedule", "planner", file, "--url", site.url, env=site.environment).stdout
    assert "Level trip B" in printed
    assert "CLASH" not in printed


def test_an_export_keeps_the_planners_own_columns_as_text(page, tmp_path):
    headings, job = exported(page, tmp_path / "again.csv").splitlines()
    assert headings.endswith(",Crew,Cost")
    assert job.endswith(",'=Nights,007")


def test_work_on_line_is_shown_and_clashes_with_nothing(page):
    add_job(page, "Level trip B", effect="online")
    expect(page.locator("#jobs .row", has_text="job 2")).to_contain_text("on line")
    expect(page.locator("#schedule .job:not(.alarm)")).to_have_count(2)


def test_two_tabs_keep_each_others_jobs(page):
    other = page.context.new_page()
    other.goto(page.url)
    expect(other.locator("#jobs .row")).to_have_count(1)
    add_job(page, "Bund")
    expect(page.locator("#jobs .row")).to_have_count(2)
    add_job(other, "Level trip B")
    expect(page.locator("#jobs .row")).to_have_count(3)


def test_clear_asks_first(page):
    page.click("#clear")
    page.click("text=Keep it")
    page.click("#clear")
    expect(page.locator("#question")).to_contain_text("the schedule of 1 job")
    page.click("text=Clear it")
    expect(page.locator("#jobs .row")).to_have_count(0)
