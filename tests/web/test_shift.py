"""A shift with two overlapping permits and two alarms, played in headless Chromium."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.support.daemon import command
from tests.web.test_page import address

expect = pytest.importorskip("playwright.sync_api").expect

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
DESK = {"viewport": {"width": 1440, "height": 900}}


def in_hours(hours):
    return datetime.now(ZoneInfo("Europe/Berlin")) + timedelta(hours=hours)


def typed(time):
    return f"{time:%Y-%m-%dT%H:%M}"


def confirm(page):
    page.click("#entry [name=confirm]")
    expect(page.locator("#entry")).to_be_hidden()


def card(page, accident):
    return page.locator(".cause-card", has=page.get_by_role("button", name=accident))


def permit_line(page, permit):
    return page.locator("#register tr", has_text=permit)


def a_crew_bypasses_a_trip(site, page):
    expect(page.locator("#calm")).to_have_text("No alarm.")
    page.click("#log")
    expect(page.locator("#entry-facility")).to_have_text("Tank farm")
    page.fill("#entry [name=find]", "trip b")
    page.fill("#entry [name=permit]", "W-1")
    page.fill("#entry [name=until]", typed(in_hours(2)))
    page.fill("#entry [name=note]", "<b>new probe</b>")
    page.fill("[name=person]", site.person[0])
    page.fill("[name=password]", "wrong one")
    page.click("#entry [name=confirm]")
    expect(page.locator("label", has_text="Password")).to_contain_text("Wrong name or password")
    page.fill("[name=password]", site.person[1])
    confirm(page)
    expect(permit_line(page, "W-1")).to_contain_text(re.compile("Level trip B<b>new probe</b>.*Zoë Shift, signed in"))


def two_more_permits_raise_a_planned_alarm(site, page):
    outage = {"type": "outage", "by": "Crew 2", "until": in_hours(3).isoformat()}
    site.send("shift", outage | {"unit": "trip_b", "permit": "W-2"}, outage | {"unit": "trip_a", "permit": "W-3"})
    expect(permit_line(page, "W-2")).to_contain_text("MQTT message naming “Crew 2”")
    expect(card(page, "Spill")).to_have_class(re.compile("planned-cause"))
    expect(card(page, "Spill").locator(".clock")).to_have_text(re.compile(r"[12] h \d+ min"))
    expect(page.locator(".acknowledge")).to_have_count(0)


def a_failure_raises_a_real_alarm_with_its_own_action(site, page):
    site.send("shift", {"type": "failure", "unit": "deluge"})
    expect(page.locator(".cause-card").first).to_contain_text(
        re.compile("new alarm.*Deluge has failed.*Fire.*11 × the limit")
    )
    expect(card(page, "Fire")).to_contain_text(re.compile("Restore Deluge.*Fire is then at .* clears its alarm"))
    expect(card(page, "Spill")).not_to_contain_text("Deluge")
    expect(page.locator("#announcer")).to_contain_text("New alarm: Fire, 11 × the limit.")
    page.locator(".acknowledge").press("Enter")
    confirm(page)
    expect(card(page, "Fire")).to_contain_text(re.compile("acknowledged.*Zoë Shift, signed in"))
    site.daemon.until(lambda: site.plant.objects("phf/shift/risk/fire")[-1]["acknowledged"])
    assert f"(by {site.person[0]})" in command("status", "shift", "--url", site.url, env=site.environment).stdout


def one_crew_finishes_and_the_trip_stays_out(page):
    permit_line(page, "W-1").get_by_text("Close").click()
    expect(page.locator("#effect")).to_contain_text("Level trip B stays out under permit W-2")
    confirm(page)
    expect(permit_line(page, "W-1")).to_have_count(0)
    expect(page.locator(".tile", has_text="Spill")).to_contain_text("1.00e-03/yr")


def the_other_overruns_and_is_extended(site, page):
    soon = in_hours(2 / 3600).isoformat()
    site.send("shift", {"type": "outage", "unit": "trip_b", "permit": "W-2", "until": soon})
    expect(permit_line(page, "W-2")).to_contain_text("overdue")
    expect(card(page, "Spill")).to_contain_text(re.compile("new alarm.*the permit on Level trip B has overrun"))
    page.click(".acknowledge")
    confirm(page)
    permit_line(page, "W-2").get_by_text("Extend").click()
    page.fill("#entry [name=until]", typed(in_hours(1)))
    confirm(page)
    expect(permit_line(page, "W-2")).not_to_contain_text("overdue")
    expect(card(page, "Spill")).to_have_class(re.compile("planned-cause"))


def a_slip_is_found_and_retracted(site, page):
    page.click("#log")
    page.select_option("#entry [name=target]", label="Bund")
    expect(page.locator("#effect")).to_contain_text("1.00e-03/yr → 1.00e-01/yr")
    page.fill("#entry [name=time]", "2099-01-01T00:00")
    page.click("#entry [name=confirm]")
    expect(page.locator("#entry label", has_text="When")).to_contain_text("It lies ahead")
    page.fill("#entry [name=time]", "2026-06-01T12:00")
    confirm(page)
    [entry] = [each for each in site.get("shift", "events")["events"] if each.get("unit") == "bund"]
    assert (entry["time"], entry["by"]) == ("2026-06-01T10:00:00Z", site.person[0])
    assert entry["permit"].startswith("P-")
    page.fill("#events [name=search]", "bund")
    page.keyboard.press("Enter")
    expect(page.locator("#events .row")).to_have_count(1)
    page.get_by_label("Retract Bund: outage").click()
    expect(page.locator("#effect")).to_contain_text("1.00e-01/yr → 1.00e-03/yr")
    confirm(page)
    expect(page.locator("#events s")).to_contain_text("Bund: outage")
    page.click("text=Back to the newest")


def a_gap_that_comes_during_a_confirmation_is_not_signed(site, page):
    site.send("shift", {"type": "gap", "note": "first loss"})
    expect(page.locator("#events .row", has_text="first loss")).not_to_contain_text("Retract")
    page.click("text=Confirm the state")
    expect(page.locator("#entry")).to_contain_text(re.compile("first loss.*Deluge.*permit W-2"))
    site.send("shift", {"type": "gap", "note": "second loss"})
    page.click("#entry [name=confirm]")
    expect(page.locator("#entry")).to_contain_text(re.compile("second loss.*more events may have been lost", re.S))
    assert site.get("shift")["unconfirmed"]
    confirm(page)
    expect(page.locator("#notices")).to_be_hidden()


def a_barrier_opens_down_to_its_events(page):
    page.locator(".tile", has_text="Spill").click()
    page.click("#views [value=barriers]")
    page.locator("#barriers .box.out", has_text="No trip acts").click()
    event = page.locator("#barriers .node", has_text="Trip B fails")
    expect(event).to_contain_text(re.compile("Exponential, 1.00e-06 per hour.*Level trip B: outage.*normally"))


def the_handover_prints_on_one_page(site, page):
    page.evaluate("() => { window.print = () => (window.printed = true) }")
    page.click("#views [value=period]")
    expect(page.locator("[data-part=permits]")).to_contain_text("W-3")
    site.send("shift", {"type": "outage", "unit": "trip_a", "permit": "W-4", "until": in_hours(1).isoformat()})
    expect(page.locator("#outdated")).to_be_visible()
    page.click("#print")
    page.wait_for_function("() => window.printed")
    expect(page.locator("[data-part=permits]")).to_contain_text("W-4")
    page.emulate_media(media="print")
    expect(page.locator("#period form")).to_be_hidden()
    holds = {
        "now": re.compile("Fire.*11 × the limit.*until the risk budget is spent.*of 1.00e-03 used"),
        "permits": re.compile("W-3MQTT message naming “Crew 2”"),
        "risk": "5.00e-04/yr",
        "out": "Level trip A",
        "gaps": "first loss",
        "alarms": site.person[0],
        "tests": "Trip A fails",
        "model": "revision 1",
    }
    for part, text in holds.items():
        expect(page.locator(f"[data-part={part}]")).to_contain_text(text)
    expect(page.locator("[data-part=out]")).not_to_contain_text(re.compile("Bund|loss"))
    assert page.pdf().count(b"/Type /Page\n") == 1
    page.emulate_media(media="screen")


def the_supervisor_signs_out(page):
    page.locator("header").get_by_text("Sign out").click()
    page.click("#log")
    expect(page.locator("[name=password]")).to_be_visible()
    expect(page.locator("[name=password]")).to_have_value("")


def test_a_shift(site, visit):
    page = visit(address(site, "shift"), **DESK)
    a_crew_bypasses_a_trip(site, page)
    two_more_permits_raise_a_planned_alarm(site, page)
    a_failure_raises_a_real_alarm_with_its_own_action(site, page)
    one_crew_finishes_and_the_trip_stays_out(page)
    the_other_overruns_and_is_extended(site, page)
    a_slip_is_found_and_retracted(site, page)
    a_gap_that_comes_during_a_confirmation_is_not_signed(site, page)
    a_barrier_opens_down_to_its_events(page)
    the_handover_prints_on_one_page(site, page)
    the_supervisor_signs_out(page)


@pytest.mark.parametrize("device", [DESK, PHONE], ids=["desk", "phone"])
def test_the_first_screen_holds_what_happened_what_to_do_and_what_must_not_be_lost(site, visit, device):
    page = visit(address(site, "reactor-7", accident="runaway"), **device)
    first = page.locator(".cause-card").first
    expect(first.locator("h2")).to_have_text(re.compile("Coolant pump [AB] has failed"))
    for title in ("Accidents", "Do now", "Time left", "Must not be lost"):
        expect(first.locator(".cause-columns > *", has_text=title)).to_be_in_viewport(ratio=1)
    expect(first.locator(".acknowledge")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == device["viewport"]["width"]


def test_failures_beyond_the_model_and_a_band_of_doubt_show(site, visit):
    site.send("doubted", *({"type": kind, "unit": "pump"} for _ in range(8) for kind in ("failure", "repair")))
    page = visit(address(site, "doubted"))
    expect(page.locator(".tile")).to_contain_text(re.compile("90 %: .* to .* chance above the limit"))
    expect(page.locator("#notices")).to_contain_text("more often than the model says")
