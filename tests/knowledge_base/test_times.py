from datetime import UTC, datetime

import pytest

from knowledge_base.readers.times import parse_time


@pytest.mark.parametrize(
    "value",
    [
        "2026-01-05T08:00:00Z",
        "2026-01-05t08:00:00.000000000z",
        " 2026-01-05 10:30:00+02:30",
        "2026-01-05T03:00-0500",
        "2026-01-05 08:00:00 UTC",
        "2026-01-05 09:00",
        "2026-01-05 09:00 CET",
        "2026-01-05 09:00 MEZ",
        "2026-01-05 10:00 UTC+02:00",
        "2026-01-05 03:00:00 AMERICA/NEW_YORK",
        "2026-01-04 24:00-08:00",
        1767600000,
        1767600000000,
        1767600000.0,
        "1767600000000",
    ],
)
def test_one_moment_in_many_spellings(value):
    assert parse_time(value, "Europe/Berlin") == datetime(2026, 1, 5, 8, tzinfo=UTC)


@pytest.mark.parametrize(
    ("value", "timezone", "cause"),
    [
        ("2026-01-05T08:00:00", None, "no time zone"),
        ("2026-10-25 02:30", "Europe/Berlin", "comes twice"),
        ("2026-03-29 02:30", "Europe/Berlin", "does not exist"),
        ("2026-01-05 08:00", "Europe/Berlinn", "did you mean 'Europe/Berlin'"),
        ("2026-02-30T00:00:00Z", None, "day is out of range|day 30"),
        ("0001-01-01T00:00:00+01:00", None, "out of range"),
        ("2026-01-05+02:00", "UTC", "not a time"),
        ("2026-07-05 08:00 CET", "Europe/Berlin", "has CEST at"),
        ("2026-01-05 08:00 IST", "Europe/Berlin", "not 'IST'"),
        ("2026-01-05 08:00 CST", None, "can mean several zones"),
        ("2026-01-05 24:00:01", "UTC", "not a time"),
        ("9999-12-31 24:00", "UTC", "not a time"),
        ("20260105", "UTC", "not a time"),
        (20260105080000, None, "out of range"),
        (True, None, "not a time"),
        (float("nan"), None, "out of range"),
        (1767600000000000, None, "out of range"),
    ],
)
def test_refusals(value, timezone, cause):
    with pytest.raises(ValueError, match=cause):
        parse_time(value, timezone)
