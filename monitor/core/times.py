"""Inside the monitor a time is whole microseconds since 1970 in UTC, so that order and equality are exact."""

from datetime import UTC, datetime, timedelta

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
FAR = 2**62
"""Later than any time, and greater than any entry's number."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def moment(time: int) -> datetime:
    return _EPOCH + time * _MICROSECOND


def timestamp(time: int) -> str:
    """Write a time as RFC 3339, in UTC."""
    return moment(time).isoformat().removesuffix("+00:00") + "Z"
