"""What the record proves: a confirmation signs what was shown, a name says how it came, and any entry is found."""

import json
import time
from uuid import uuid4

import pytest

from monitor.core.times import timestamp
from monitor.web.users import Limits, set_user
from tests.web.conftest import signed


@pytest.fixture
def after_a_gap(site):
    """Gives the seal of a state that is unconfirmed."""
    site.send("record", {"type": "confirm"}, {"type": "gap", "note": "first"})
    return site.get("record", "confirmation")["seal"]


def enter(site, event, query="", person=None, facility="record"):
    body = json.dumps({"id": uuid4().hex, **event}).encode()
    path = f"/api/v1/facilities/{facility}/events{query}"
    status, _, answer = site.request(path, body, headers=signed(*person or site.person))
    return status, json.loads(answer)


def confirm(site, seal, **fields):
    return enter(site, {"type": "confirm", **fields}, f"?seal={seal}")


def ago(hours):
    return timestamp(round((time.time() - hours * 3600) * 1e6))


def test_a_confirmation_of_what_was_shown_ends_the_gap(site, after_a_gap):
    assert confirm(site, after_a_gap)[0] == 200
    assert site.get("record")["unconfirmed"] is None


@pytest.mark.parametrize("hours_back", [0, 1], ids=["live", "late"])
def test_a_confirmation_does_not_end_a_gap_that_came_since(site, after_a_gap, hours_back):
    site.plant.publish("phf/record/events", [{"id": uuid4().hex, "type": "gap", "time": ago(hours_back)}])
    site.send("record", {"type": "proof_test", "unit": "trip_a"})
    status, answer = confirm(site, after_a_gap)
    assert status == 400
    assert "more events may have been lost" in answer["error"]
    assert site.get("record")["unconfirmed"]


def test_a_confirmation_does_not_sign_an_outage_that_came_since(site, after_a_gap):
    site.send("record", {"type": "outage", "unit": "bund", "permit": uuid4().hex})
    assert "has changed since" in confirm(site, after_a_gap)[1]["error"]


def test_an_event_that_changes_nothing_shown_keeps_the_seal_good(site, after_a_gap):
    site.send("record", {"type": "meter", "unit": "bund", "operating_hours": 1e6})
    assert confirm(site, after_a_gap)[0] == 200


def test_a_confirmation_is_safe_to_send_twice(site, after_a_gap):
    assert confirm(site, after_a_gap, id="twice") == confirm(site, after_a_gap, id="twice")


def test_a_confirmation_needs_no_seal(site, after_a_gap):
    assert enter(site, {"type": "confirm"})[0] == 200


def test_a_seal_that_is_none_is_refused(site, after_a_gap):
    assert confirm(site, "")[1]["error"].startswith("seal: ")


def test_each_gap_is_shown_for_signing(site, after_a_gap):
    site.send("record", {"type": "gap", "note": "second"})
    assert [gap["reason"] for gap in site.get("record", "confirmation")["gaps"]] == ["first", "second"]


def test_a_gap_cannot_be_retracted(site):
    site.send("record", {"id": "the gap", "type": "gap"})
    status, answer = enter(site, {"type": "retract", "retracts": "the gap"})
    assert (status, answer["error"]) == (400, "a gap cannot be retracted; check the plant, and then confirm its state")


def send_with_a_hole(site, publisher):
    test = {"type": "proof_test", "unit": "trip_a", "publisher": publisher}
    site.send("record", test | {"sequence": 1}, test | {"sequence": 3}, wait=False)
    site.daemon.until(lambda: publisher in site.get("record")["unconfirmed"]["reason"])


def test_a_confirmation_does_not_end_a_hole_that_came_since(site, after_a_gap):
    send_with_a_hole(site, "gateway 1")
    assert confirm(site, after_a_gap)[0] == 400


def test_the_report_of_a_hole_cannot_be_retracted(site, after_a_gap):
    send_with_a_hole(site, "gateway 2")
    report = site.get("record", "events", search="gateway 2 missing")["events"][0]
    assert "cannot be retracted" in enter(site, {"type": "retract", "retracts": report["id"]})[1]["error"]


def test_a_name_in_a_message_does_not_pass_for_a_signed_in_person(site):
    name = site.person[0]
    enter(site, {"type": "outage", "unit": "bund", "permit": "signed"})
    site.send("record", {"type": "outage", "unit": "bund", "permit": "sent", "by": name})
    who = {hold["permit"]: hold["words"]["by"] for hold in site.get("record", words="true")["holds"]}
    assert who["signed"] == f"{name}, signed in"
    assert who["sent"] == f"MQTT message naming “{name}”"


def test_a_response_counts_from_when_it_came(site):
    outages = [{"type": "outage", "unit": unit, "time": ago(10)} for unit in ("trip_a", "trip_b")]
    site.send("backdated", *outages)
    site.send("backdated", {"type": "acknowledge", "accident": "spill", "by": "Ada", "time": ago(9.85)})
    [alarm] = site.get("backdated", "report", since=ago(12), words="true")["alarms"]
    assert alarm["acknowledgements"][0]["words"] == {
        "by": "MQTT message naming “Ada”",
        "waited": "10 h",
        "late": "dated 9.85 h before it came",
    }


def test_an_end_that_closes_nothing_is_questioned(site):
    def previewed(permit):
        body = json.dumps({"type": "outage_end", "unit": "trip_b", "permit": permit}).encode()
        return json.loads(site.request("/api/v1/facilities/record/preview", body)[2])

    site.send("record", {"type": "outage", "unit": "trip_b", "permit": "W-1"})
    assert previewed("W-1")["closes_nothing"] is False
    assert previewed("W-2")["closes_nothing"] is True
    assert "Level trip B stays out under permit W-1." in previewed("W-2")["remarks"]


def test_an_old_entry_is_found_by_its_label_and_its_note(site):
    site.send("record", {"id": "needle", "type": "proof_test", "unit": "trip_b", "note": "Überholt"})
    site.send("record", *({"type": "proof_test", "unit": "trip_a"} for _ in range(60)))
    found = site.get("record", "events", search="level TRIP überholt")
    assert [event["id"] for event in found["events"]] == ["needle"]


def test_a_single_letter_finds_only_what_it_names(site):
    site.send("record", *({"type": "proof_test", "unit": unit, "note": "annual"} for unit in ("trip_a", "trip_b")))
    found = site.get("record", "events", search="annual trip A")
    assert [event["unit"] for event in found["events"]] == ["trip_a"]


def test_going_on_gives_each_entry_once(site):
    site.send("record", *({"type": "proof_test", "unit": "trip_a"} for _ in range(9)))
    answer = site.get("record", "events", limit=7)
    paged = answer["events"]
    while answer["older"]:
        answer = site.get("record", "events", limit=7, older=answer["older"])
        paged += answer["events"]
    assert paged == site.get("record", "events", limit=1000)["events"]


@pytest.fixture(scope="module")
def fitter(site):
    person = ("Fitter", "only tests 1")
    set_user(site.users, *person, Limits(facilities=("record",), entries=("proof_test", "retract")))
    return person


def test_a_limited_person_writes_within_the_limits(site, fitter):
    status, entry = enter(site, {"type": "proof_test", "unit": "trip_a"}, person=fitter)
    assert status == 200
    assert enter(site, {"type": "retract", "retracts": entry["id"]}, person=fitter)[0] == 200


def test_a_limited_person_does_not_write_at_another_facility(site, fitter):
    refusal = enter(site, {"type": "proof_test", "unit": "trip_a"}, person=fitter, facility="tank")
    assert refusal == (403, {"error": "Fitter may write only at record"})


def test_a_limited_person_makes_no_other_type_of_entry(site, fitter):
    assert enter(site, {"type": "confirm"}, person=fitter)[0] == 403


@pytest.mark.parametrize("target", ["an outage", "still to come"])
def test_a_limit_cannot_be_undone_by_retracting(site, fitter, target):
    enter(site, {"id": "an outage", "type": "outage", "unit": "bund"})
    assert enter(site, {"type": "retract", "retracts": target}, person=fitter)[0] == 403
