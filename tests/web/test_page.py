"""The operator page in headless Chromium."""

import re
import signal
import time
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest

from knowledge_base.event_types import EVENT_TYPES, Description
from monitor.advice import wording
from monitor.web.event_forms import event_forms
from tests.web.plants import ACCIDENT, MARKUP, ODD, PUMP, UNIT, written

expect = pytest.importorskip("playwright.sync_api").expect

TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True, "is_mobile": True}
SNAPSHOT = re.compile(r"\?detail=false")


def address(site, facility, **query):
    return f"{site.url}/?{urlencode({'facility': facility, **query})}"


def expect_live(page):
    expect(page.locator("#link")).to_have_text("● LIVE")
    expect(page.locator("#banner")).to_be_hidden()


def expect_trouble(page, words):
    expect(page.locator("#banner")).to_contain_text(words)
    expect(page.locator("#banner")).to_be_in_viewport()
    expect(page.locator("body")).to_have_class(re.compile("untrusted"))
    expect(page.locator("#link")).to_have_text("NOT LIVE")


def test_an_alarm_shows_with_all_that_explains_it(site, visit):
    page = visit(address(site, "reactor-7", accident="runaway", hours=720))
    expect_live(page)
    tile = page.locator(".tile", has_text="Thermal runaway")
    expect(tile).to_contain_text("▲ alarm")
    shown, own = (
        float(tile.locator(".figure").inner_text()),
        site.get("reactor-7")["accidents"]["runaway"]["probability"],
    )
    assert shown == pytest.approx(own, rel=0.01)
    expect(page).to_have_title(re.compile("ALARM"))
    expect(page.locator("#advice .row", has_text="Restore Coolant pump A")).to_be_visible()
    expect(page.locator("#register tr", has_text="Coolant pump B")).to_contain_text("failed")
    expect(page.locator("#assessors")).to_contain_text("Gasket seating stress")
    expect(page.locator("#alerts .tag.alarm").first).to_contain_text("raised")
    expect(page.locator("#refusals")).to_contain_text("unknown unit 'pump_z'")
    expect(page.locator("#history .chart path.forecast").first).to_be_attached()
    expect(page.locator("#wear .chart .jump").first).to_be_attached()
    page.locator("#history .chart .mark.down").first.hover(force=True)
    expect(page.locator(".tip")).to_contain_text("Coolant pump B: outage")
    page.locator(".tile", has_text="Toxic release").click()
    page.reload()
    expect(page.locator("#advice .subject")).to_have_text("Toxic release")


def test_a_plan_is_tried_and_the_page_follows_live_events(site, visit):
    page = visit(address(site, "pump"))
    page.select_option("#what-if [name=target]", "pump")
    page.fill("[name=delay]", "24")
    page.fill("[name=lasts]", "48")
    page.click("text=Add to plan")
    expect(page.locator("#what-if .verdict")).to_contain_text(re.compile("peak 1.00e-02.*over the limit"))
    expect(page.locator(".tile")).not_to_contain_text("▲")
    page.click("text=Remove")
    expect(page.locator("#what-if .verdict")).to_be_empty()
    page.fill("[name=delay]", "100000")
    page.click("text=Add to plan")
    expect(page.locator("#what-if .fault")).to_contain_text("87,600")

    site.send("pump", {"type": "failure", "unit": "pump"})
    expect(page.locator(".in-alarm .figure")).to_have_text("1.00e-02")
    expect(page.locator("#advice .row", has_text="Restore")).to_contain_text("clears the alarm")
    site.send("pump", {"type": "repair", "unit": "pump"})
    expect(page.locator(".in-alarm")).to_have_count(0)
    expect(page.locator("#alerts .row").first).to_contain_text("cleared")


def test_a_yearly_accident_with_overdue_tests_a_gap_and_a_retraction(site, visit):
    page = visit(address(site, "tank"))
    outages = ({"id": unit, "type": "outage", "unit": unit, "by": "Ada"} for unit in ("trip_a", "trip_b"))
    site.send("tank", *outages, {"type": "gap", "note": "cable cut"}, {"type": "retract", "retracts": "lost"})
    expect(page.locator(".in-alarm .figure")).to_have_text("1.00e-03/yr")
    expect(page.locator(".tile")).to_contain_text(re.compile("limit 4.50e-04/yr.*Degraded: unconfirmed.*At worst"))
    expect(page.locator("#history .chart")).to_contain_text("alarm limit 4.50e-04/yr")
    expect(page.locator("#advice .row", has_text="Restore Level trip A")).to_contain_text("/yr")
    expect(page.locator("#advice .parts > *", has_text="Leading initiators")).to_contain_text("The level loop fails")
    expect(page.locator("#state")).to_contain_text(re.compile("cable cut.*never received.*lost.*Trip A fails.*overdue"))
    site.send("tank", {"type": "confirm"}, *({"type": "retract", "retracts": unit} for unit in ("trip_a", "trip_b")))
    expect(page.locator("#events .row", has=page.locator("s")).first).to_contain_text(
        re.compile("outageMQTT message naming “Ada” · came .*retracted")
    )
    expect(page.locator("#events .row").first).to_contain_text("Retraction of “Level trip B: outage”")
    page.select_option("#what-if [name=target]", "bund")
    page.click("text=Add to plan")
    expect(page.locator("#what-if .verdict")).to_contain_text(re.compile("peak .*/yr .*added risk"))


def test_a_charts_read_out_is_worded_as_in_python(site, visit):
    page = visit(address(site, "tank"))
    expect_live(page)
    read_out = "async ([accident, p]) => (await import('axes.js')).riskAxis(accident).text(p)"
    for yearly in (None, 1e-5):
        limits = {"threshold": 8e-7, "threshold_per_year": yearly}
        for p in (0, 1.234e-12, 3e-7, 0.6, 1):
            worded = wording.in_terms_of(SimpleNamespace(**limits), p)
            assert page.evaluate(read_out, [limits, p]) == worded


def test_the_forms_follow_a_new_type_of_event(site, visit, monkeypatch):
    purge = Description(
        phrase="", headline="", needs=("unit", "operating_hours"), entry_label="Purged", plan_label="Purge"
    )
    monkeypatch.setitem(EVENT_TYPES, "purge", purge)
    outline = site.get("pump", "plant") | {"event_types": event_forms()}
    page = visit(
        address(site, "pump"), lambda page: page.route("**/plant?*", lambda route: route.fulfill(json=outline))
    )
    page.select_option("#what-if [name=type]", label="Purge")
    page.select_option("#what-if [name=target]", "pump")
    page.locator("#what-if").get_by_label("Operating hours").fill("12")
    with page.expect_request(lambda asked: "purge" in (asked.post_data or "")) as sent:
        page.click("text=Add to plan")
    [event] = sent.value.post_data_json["events"]
    assert event == {"type": "purge", "unit": "pump", "operating_hours": 12, "after_hours": 0}
    page.click("#log")
    expect(page.locator("#entry [name=type]")).to_contain_text("Purged")


def test_an_unsafe_action_is_never_advice(site, visit):
    page = visit(address(site, "reactor-7", accident="runaway"))
    unsafe = [each["text"] for each in site.get("reactor-7", "advice", "runaway")["actions"] if each.get("unsafe")]
    expect(page.locator("#advice .parts > *", has_text="Do not do now")).to_contain_text(unsafe[0])
    expect(page.locator("#advice .row", has_text=unsafe[0])).to_have_count(1)


def test_names_stay_text(site, visit):
    site.send(
        ODD, {"type": "situation", "factors": {"__proto__": MARKUP}}, {"type": "failure", "unit": UNIT, "note": MARKUP}
    )
    page = visit(address(site, "pump"))
    page.click("#views [value=overview]")
    page.locator(".card.alarmed", has_text=MARKUP).click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#clock")).to_contain_text("Asia/")
    for part, text in {
        ".tile": ACCIDENT,
        "#advice .body": UNIT,
        "#state": MARKUP,
        "#events": MARKUP,
        "#alerts": UNIT,
    }.items():
        expect(page.locator(part)).to_contain_text(text)
    expect(page.locator("#wear .chart svg").first).to_have_attribute("aria-label", re.compile("^泵"))
    expect(page.locator("img")).to_have_count(0)


def test_a_thousand_basic_events_and_a_thousand_happenings_on_a_tablet(site, visit):
    flips = [{"type": "situation", "factors": {f"factor {i % 49}": ("high", "normal")[i % 2]}} for i in range(999)]
    site.send("large", *flips, {"type": "failure", "unit": "part 950"})
    page = visit(address(site, "large"), **TABLET)
    expect(page.locator("#events .row").first).to_contain_text("part 950: failure")
    expect(page.locator("#advice .body")).to_contain_text("Restore part 950")
    expect(page.locator("#history .chart .mark").first).to_be_attached()
    page.select_option("#wear-unit", "part 901")
    expect(page.locator("#wear .chart .jump").first).to_be_attached()
    page.locator("#spans button").first.tap()
    expect(page.locator("#spans [aria-pressed=true]")).to_have_text("1 h")
    expect_live(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 768
    expect(page.locator(".tile").first).to_contain_text("accident 19")
    assert page.locator(".tile").evaluate_all("tiles => tiles.every(tile => tile.scrollHeight <= tile.clientHeight)")
    assert page.locator("*:not(option)").count() < 3000
    assert min(each.bounding_box()["height"] for each in page.locator("#what-if button, #spans button").all()) >= 44


@pytest.mark.parametrize("prefix", ["/plants/risk/", "/plants/risk"])
def test_behind_a_path_prefix_and_with_a_wrong_clock(site, visit, prefix):
    def prepare(page):
        def proxy(route):
            before, _, path = route.request.url.partition("/plants/risk")
            assert before == site.url
            status, headers, body = site.request("/" + path.lstrip("/"), route.request.post_data_buffer)
            route.fulfill(status=status, headers=dict(headers), body=body)

        page.clock.set_system_time(time.time() + 400 * 86400)
        page.route("**/*", proxy)

    page = visit(f"{site.url}{prefix}?facility=pump", prepare)
    expect(page.locator("#wear .chart .leg").first).to_be_attached()
    expect_live(page)
    page.unroute_all(behavior="ignoreErrors")


def test_a_repeated_answer_a_failing_panel_and_a_stopped_script_all_show(site, visit):
    page = visit(address(site, "pump"), lambda page: page.clock.install())
    expect(page.locator("#advice .parts")).to_be_visible()
    page.route("**/advice/*", lambda route: route.fulfill(status=503, json={"error": "busy"}))
    page.clock.fast_forward(31_000)
    expect(page.locator("#advice.outdated .fault")).to_contain_text("busy")

    cached = site.get("pump", detail="false", words="true")
    page.route(SNAPSHOT, lambda route: route.fulfill(json=cached))
    expect_trouble(page, "FROZEN")
    page.unroute(SNAPSHOT)
    expect_live(page)

    expect(page.locator("#dead-man")).to_have_css("opacity", "0")
    page.clock.pause_at(time.time() + 3600)
    page.evaluate("document.getAnimations()[0].playbackRate = 30")
    expect(page.locator("#dead-man")).to_have_css("opacity", "0.93")


def test_standby_takeover_a_lost_broker_and_a_hung_daemon(start_daemon, postgres, mosquitto, tmp_path, visit):
    plant = PUMP | {
        "sensors": {"switch": {"topic": "s", "factor": "mode", "map": {"1": "forced"}, "stale_after_seconds": 1}}
    }
    flags = "--db", postgres.new_database(), "--broker", mosquitto.url, "--plant", written(tmp_path, plant)
    owner = start_daemon(*flags).ready()
    standby = start_daemon(*flags)
    standby.until(lambda: "standby" in standby.get("/readyz")[1])
    page = visit(standby.url, password=None)
    expect_trouble(page, "STANDBY")
    overview = visit(f"{standby.url}/?view=overview", password=None)
    expect(overview.locator(".card:not(.outdated) .row", has_text="spill")).to_contain_text("degraded")
    overview.close()
    owner.stop()
    expect_live(page)
    expect(page.locator("#state .row", has_text="switch")).to_contain_text("stale")
    expect(page.locator(".tile")).to_contain_text("Degraded: switch")
    mosquitto.stop()
    expect_trouble(page, re.compile("NOT READY.*broker"))
    standby.process.send_signal(signal.SIGSTOP)
    expect_trouble(page, "NO CONNECTION")
    expect(page.locator(".figure")).to_have_css("text-decoration-line", "line-through")
