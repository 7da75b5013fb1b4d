"""The entry dialog, the sound and the overview, in headless Chromium."""

import re

import pytest

from tests.web.test_page import SNAPSHOT, address, expect_live
from tests.web.test_shift import PHONE

expect = pytest.importorskip("playwright.sync_api").expect

LISTEN = """
    window.tones = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function () { tones.push(this.frequency.value); start.call(this); };
"""


@pytest.fixture
def dialog(site, visit):
    page = visit(address(site, "planner"))
    page.click("#log")
    return page.locator("#entry")


def test_equipment_is_found_by_its_train(dialog):
    dialog.get_by_label("Find equipment").fill("trips")
    group = dialog.locator("optgroup[label='Overfill trips'] option")
    expect(group).to_have_text(["Level trip A", "Level trip B", "Overfill trips, as a whole"])
    expect(dialog.locator("[name=target]")).not_to_contain_text("Bund")


def test_a_cancelled_entry_is_forgotten(dialog):
    dialog.locator("[name=target]").select_option("bund")
    for name in ("permit", "note", "password"):
        dialog.locator(f"[name={name}]").fill("left over")
    dialog.get_by_text("Cancel").click()
    dialog.page.click("#log")
    for name in ("target", "permit", "note", "password"):
        expect(dialog.locator(f"[name={name}]")).to_have_value("")


def test_an_end_that_closes_nothing_must_be_insisted_on(site, dialog):
    dialog.locator("[name=type]").select_option("outage_end")
    dialog.locator("[name=target]").select_option("bund")
    dialog.locator("[name=person]").fill(site.person[0])
    dialog.locator("[name=password]").fill(site.person[1])
    dialog.locator("[name=confirm]").click()
    expect(dialog).to_contain_text(re.compile("This closes nothing.*Tick this, or cancel", re.S))
    dialog.get_by_label("Log it all the same").check()
    dialog.locator("[name=confirm]").click()
    expect(dialog).to_be_hidden()


def listening_phone(site, visit):
    """A touched page that knows of no other facility, whose alarms would sound too."""

    def prepare(page):
        page.add_init_script(LISTEN)
        page.route("**/overview", lambda route: route.fulfill(json={"facilities": []}))

    page = visit(address(site, "planner"), prepare, **PHONE)
    expect_live(page)
    page.locator("h1").tap()
    expect(page.locator("#sound")).to_have_text("Sound is on")
    expect(page.locator("#sound")).to_be_in_viewport()
    assert page.evaluate("tones") == []
    return page


def hear(site, page, hertz):
    site.daemon.until(lambda: hertz in page.evaluate("tones"))


def test_losing_the_monitor_sounds_until_it_is_silenced(site, visit):
    page = listening_phone(site, visit)
    page.route(SNAPSHOT, lambda route: route.abort())
    hear(site, page, 440)
    expect(page.locator("#calm")).to_contain_text("may be higher than shown")
    page.locator("#silence").tap()
    expect(page.locator("#silence")).to_be_hidden()


def test_a_gap_sounds(site, visit):
    page = listening_phone(site, visit)
    site.send("planner", {"type": "gap"})
    hear(site, page, 440)
    site.send("planner", {"type": "confirm"})


def test_an_alarm_at_another_facility_sounds(site, visit):
    page = listening_phone(site, visit)
    page.unroute("**/overview")
    hear(site, page, 880)


def test_the_overview_gives_the_worst_ratio_its_trend_and_the_permits(site, visit):
    page = visit(address(site, "planner", view="overview"))
    reactor = page.locator(".card", has_text="Batch reactor 7")
    expect(reactor).to_contain_text(re.compile("× the limitThermal runaway · ↗ higher than 8 h agoNo open permit"))
    site.send("planner", {"type": "outage", "unit": "bund", "permit": "W-9"})
    expect(page.locator(".card", has_text="planner")).to_contain_text("1 open permit")
    site.send("planner", {"type": "outage_end", "unit": "bund", "permit": "W-9"})
