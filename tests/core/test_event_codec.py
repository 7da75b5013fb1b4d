import json

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.core.event_codec import Refused, event_json, fingerprint, parse_event, split_message

FAILURE = {"type": "failure", "unit": "pump"}


def parse(payload, timezone=None):
    data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return [parse_event(each, timezone) for each in split_message(data)]


@pytest.mark.parametrize(
    "time", ["2026-01-05T08:00:00Z", "2026-01-05T10:00:00+02:00", "2026-01-05T09:00:00", 1767600000, 1767600000000]
)
def test_each_way_to_write_a_time_is_the_same_event(time):
    (event,) = parse(FAILURE | {"time": time}, "Europe/Berlin")
    assert event.time == 1767600000_000000
    assert fingerprint(event) == fingerprint(parse({"time": 1767600000.0, "unit": "pump", "type": "failure"})[0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_marks_and_a_trailing_nul_change_nothing(encoding):
    assert parse((json.dumps(FAILURE) + "\r\n\0").encode(encoding)) == parse(FAILURE)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"pump failed", "not JSON"),
        (b"\xff\x00\xfe", "not JSON"),
        (b" " * 300_000, "larger than"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"type": "failure", "unit": "a", "unit": "b"}', "same key twice"),
        (b'{"type": "utilization", "unit": "a", "value": NaN}', "from 0 to 1"),
        ([FAILURE] * 1001, "1 to 1000 events"),
        (3, "JSON object"),
        ({"unit": "a"}, "needs a 'type'"),
        ({"type": "falure"}, "did you mean 'failure'"),
        ({"type": "failure"}, "either 'unit' or 'basic_event'"),
        (FAILURE | {"basic_event": "b"}, "either 'unit' or 'basic_event'"),
        (FAILURE | {"tim": 5}, "did you mean 'time'"),
        (FAILURE | {"time": "2026-01-05T09:00:00"}, "zone"),
        (FAILURE | {"time": 1e300}, "time"),
        (FAILURE | {"id": "a\0b"}, "control character"),
        (FAILURE | {"id": "\ud800"}, "control character"),
        (FAILURE | {"id": "x" * 201}, "longer than 200"),
        ({"type": "situation", "factors": {}}, "at least one factor"),
        ({"type": "meter", "unit": "a"}, "needs 'operating_hours'"),
        ({"type": "meter", "unit": "a", "operating_hours": 10**400}, "must be a number"),
        ({"type": "utilization", "unit": "a", "value": True}, "must be a number"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_a_refusal_names_the_cause(payload, cause):
    with pytest.raises(Refused, match=cause):
        parse(payload)


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=8),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["value", "stale", "\ud800"]), inner),
    max_leaves=4,
)
keys = st.sampled_from(["id", "time", "unit", "factors", "value", "sensors", "note", "operating_hours", "\udc00"])
valid = st.sampled_from([FAILURE, {"type": "situation", "factors": {"a": "b"}}, {"type": "meter", "unit": "a"}])


@settings(max_examples=500)
@given(valid, st.dictionaries(keys, anything, max_size=2))
def test_any_message_is_refused_or_can_be_stored_and_read_again(base, noise):
    try:
        (event,) = parse({"id": "1", "time": 1767600000} | base | {k: v for k, v in noise.items() if v is not None})
    except Refused:
        return
    assert parse(orjson.dumps(event_json(event))) == [event]
