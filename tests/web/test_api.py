import base64
import json
import re
import time
from types import SimpleNamespace

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import OpenAPIV31SpecValidator

from monitor.core.settings import Settings
from monitor.core.times import timestamp
from monitor.pipeline.step import Clock
from monitor.web import app
from monitor.web.openapi import description
from tests.web.conftest import signed
from tests.web.plants import ACCIDENT, MARKUP, ODD, UNIT

REACTOR = "/api/v1/facilities/reactor-7"
QUERIES = {"history": "?accident=runaway&hours=720", "wear": "?unit=pump_c", "report": "?since=2026-01-01T00:00Z"}
PLAN = {
    "events": [
        {"type": "repair", "unit": "pump_a", "after_hours": 5},
        {"type": "outage", "unit": "chiller", "for_hours": 2},
    ]
}
JOB = {"unit": "chiller", "start": timestamp(time.time_ns() // 1000), "for_hours": 8}
BODIES = {"what-if": PLAN, "schedule": {"jobs": [JOB]}, "preview": {"type": "repair", "unit": "pump_a"}}
ENTER = "/api/v1/facilities/{facility}/events", "post"
OPERATIONS = [(path, method) for path, item in description()["paths"].items() for method in item]


def closed(node, shared=False):
    """The description with no room for a field that it does not name."""
    if not isinstance(node, dict):
        return node
    node = {key: closed(value, key in ("Heading", "Accident")) for key, value in node.items()}
    return node | {"unevaluatedProperties": False} if "properties" in node and not shared else node


def check(path, method, answer):
    status, headers, body = answer
    response = description()["paths"][path][method]["responses"][str(status)]
    response = description()["components"]["responses"]["Error"] if "$ref" in response else response
    schema = response["content"][headers.get_content_type()]["schema"]
    value = json.loads(body) if "json" in headers.get_content_type() else body.decode()
    Draft202012Validator(closed(schema | {"components": description()["components"]})).validate(value)
    assert headers["Cache-Control"] == "no-store"
    return status


def test_the_description_is_valid_and_served(site):
    served = json.loads(site.request("/api/v1/openapi.json")[2])
    OpenAPIV31SpecValidator(served).validate()
    assert served == description()


def test_the_description_has_exactly_the_routes(monkeypatch):
    monkeypatch.setattr(app, "metrics_registry", lambda _: None)
    routes = app.application(SimpleNamespace(settings=Settings(), clock=Clock())).router.routes()
    assert {(r.resource.canonical or "/", r.method.lower()) for r in routes if r.method != "HEAD"} == set(OPERATIONS)


@pytest.mark.parametrize(("path", "method"), [each for each in OPERATIONS if each != ENTER])
def test_real_answers_fit_the_description(site, path, method):
    def ask(facility="reactor-7", **options):
        url = path.format(facility=facility, accident="runaway") + QUERIES.get(path.rpartition("/")[2], "")
        body = json.dumps(BODIES[path.rpartition("/")[2]]).encode() if method == "post" else None
        return check(path, method, site.request(url, body, **options))

    assert ask() == 200
    assert ask(token=False) == (200 if path in ("/healthz", "/readyz") else 401)
    if "{facility}" in path:
        assert ask("reactor-8") == 404


@pytest.mark.parametrize(
    ("route", "body", "status", "words"),
    [
        ("history", None, 400, "accident=NAME"),
        ("history?accident=runway", None, 404, "did you mean 'runaway'"),
        *(
            (f"history?accident=runaway&hours={h}", None, 400, "hours: expected")
            for h in ("nan", "inf", "0", "", "1,5")
        ),
        *((f"events?limit={limit}", None, 400, "1 to 1000") for limit in ("0", "1001", "2.5", "9" * 5000)),
        ("wear?unit=%FF", None, 404, "unknown unit"),
        ("advice/nothing", None, 404, "unknown accident"),
        ("barriers/nothing", None, 404, "unknown accident"),
        ("report", None, 400, "since=TIME"),
        ("report?since=yesterday", None, 400, "since: "),
        ("report?since=2099-01-01T00:00Z", None, 400, "must be in the past"),
        ("report?since=2001-01-01T00:00Z&until=2002-01-01T00:00Z", None, 400, "journal begins"),
        ("preview", b'{"type": "outage", "unit": "pump_a", "time": "2099-01-01T00:00Z"}', 400, "time: it lies ahead"),
        ("preview", b'{"type": "outage", "unit": "pump_a", "time": "2001-01-01T00:00Z"}', 400, "plant's start"),
        ("schedule", b'{"jobs": [{"unit": "chiller", "start": "2030-01-01 08:00"}], "timezone": "../x"}', 400, "zone"),
        ("schedule", b"[]", 400, "either 'jobs' or 'file'"),
        ("schedule", b'{"jobs": [{"unit": "pump_a", "start": "2030-01-01T00:00Z"}]}', 400, "job 1: end: it is missing"),
        ("schedule", b'{"jobs": [{"unit": ["x"]}, 3, {"unit": "pump_a", "start": {}}]}', 400, "job 3: start"),
        ("schedule", b'{"file": {"name": "a.csv", "base64": "?"}}', 400, "not base64"),
        ("schedule", b'{"file": {"name": "../a.xlsx", "base64": "AAAA"}}', 400, "../a.xlsx: not an xlsx"),
        ("nothing", None, 404, "Not Found"),
        ("what-if", None, 405, "Not Allowed"),
        ("what-if", b"{", 400, "not JSON"),
        ("what-if", b"\xff\xfe\xfd", 400, "not JSON"),
        ("what-if", b"[" * 100_000, 400, "not JSON"),
        ("what-if", b'{"hours": 1, "hours": 2}', 400, "twice"),
        ("what-if", b'{"hours": NaN}', 400, "hours"),
        ("what-if", b'{"\\ud800": 1}', 400, "unknown key"),
        ("what-if", b'{"events": [{"type": "outage", "unit": "pump_z"}]}', 400, "event 1: unknown unit"),
        ("what-if", b" " * 300_000, 413, "body size"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_requests_are_told_why(site, route, body, status, words):
    found, _, text = site.request(f"{REACTOR}/{route}", body)
    assert found == status
    assert words in json.loads(text)["error"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_what_if_in_any_encoding_changes_nothing(site, encoding):
    before = site.get("reactor-7")
    status, _, body = site.request(f"{REACTOR}/what-if", f" {json.dumps(PLAN)}\r\n".encode(encoding))
    assert status == 200, body
    assert [event["type"] for event in json.loads(body)["events"]] == ["outage", "outage_end", "repair"]
    assert site.get("reactor-7")["out_of_service"] == before["out_of_service"]


def test_an_entry_is_committed_signed_and_safe_to_send_twice(site):
    def enter(**fields):
        event = {"id": "twice", "type": "proof_test", "unit": "pump", **fields}
        answer = site.request(
            "/api/v1/facilities/pump/events", json.dumps(event).encode(), headers=signed(*site.person)
        )
        return check(*ENTER, answer), json.loads(answer[2])

    status, entry = enter()
    assert (status, entry["by"]) == (200, site.person[0])
    assert site.get("pump", "events")["events"][0] == entry
    assert enter() == (200, entry)
    assert [each.get("id") for each in site.get("pump", "events")["events"]].count("twice") == 1
    assert enter(note="other") == (400, {"error": "id 'twice' was used before, with other content"})
    assert "your own name" in enter(id="forged", by="Someone Else")[1]["error"]
    assert "'id'" in enter(id=None)[1]["error"]
    assert "did you mean 'pump'" in enter(id="slip", unit="pmup")[1]["error"]


def test_a_preview_is_what_the_entry_then_does(site):
    def previewed(event):
        answer = site.request("/api/v1/facilities/pump/preview", json.dumps(event).encode())
        after = json.loads(answer[2])["accidents"]["spill"]["after"]
        site.send("pump", event, wait=False)
        site.daemon.until(lambda: any(each.get("id") == event["id"] for each in site.get("pump", "events")["events"]))
        assert site.get("pump")["accidents"]["spill"]["probability"] == pytest.approx(after, rel=1e-4)
        return after

    before, past = site.get("pump")["accidents"]["spill"]["probability"], "2026-01-02T00:00Z"
    reading = {"id": "read", "type": "meter", "unit": "pump", "operating_hours": 9000, "time": past}
    assert previewed(reading) > before * 1.01
    assert previewed({"id": "undone", "type": "retract", "retracts": "read"}) == pytest.approx(before, rel=1e-3)


def test_an_empty_what_if_is_the_forecast(site):
    answer = json.loads(site.request("/api/v1/facilities/pump/what-if", b"", "POST")[2])
    assert answer["accidents"]["spill"]["profile"] == answer["accidents"]["spill"]["baseline"]
    assert answer["health"] == {"ready": True, "faults": {}}


def test_any_name_can_be_asked_for(site):
    assert site.get(ODD, "plant")["label"] == MARKUP
    assert site.get(ODD, "advice", ACCIDENT)["accident"] == ACCIDENT
    assert site.get(ODD, "history", accident=ACCIDENT)["points"]
    assert list(site.get(ODD, "wear", unit=UNIT)["basic_events"]) == [UNIT]


def test_the_logs_begin_with_the_newest(site):
    events = site.get("reactor-7", "events", limit=1000)["events"]
    assert [event["unit"] for event in events if event["type"] == "failure"] == ["pump_b", "pump_a"]
    assert events[-1]["type"] == "revision"
    assert len(site.get("reactor-7", "events", limit=2)["events"]) == 2
    assert site.get("reactor-7", "alerts")["alerts"][0]["state"] == "raised"
    assert "pump_z" in site.get("reactor-7", "refusals")["refusals"][0]["reason"]


def test_the_page_allows_nothing_from_elsewhere(site):
    _, headers, body = site.request("/")
    assert headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert "unsafe" not in headers["Content-Security-Policy"]
    body += b"".join(map(base64.b64decode, re.findall(rb";base64,([^\"]+)", body)))
    assert re.findall(rb"https?://[^\"]+", body) == [b"http://www.w3.org/2000/svg"]
