import pytest

from monitor.core.scheduling import BANDS, EVIDENCE, FORECAST, HOUSEKEEPING, ChoreScheduler, Obstacle, obstacles_of
from monitor.core.times import SECOND

CHORES = {"forecast": FORECAST, "bands": BANDS, "evidence": EVIDENCE, "housekeeping": HOUSEKEEPING}
CALM = {"is_ready": True, "waiting_messages": 99, "is_folding": False}


@pytest.mark.parametrize(
    ("trouble", "waiting"),
    [
        ({}, []),
        ({"is_ready": False}, ["bands", "evidence", "housekeeping"]),
        ({"waiting_messages": 100}, ["bands", "evidence"]),
        ({"is_folding": True}, ["bands", "evidence"]),
    ],
)
def test_what_waits_for_what(trouble, waiting):
    obstacles = obstacles_of(**CALM | trouble)
    assert [name for name, chore in CHORES.items() if not ChoreScheduler(chore).may_begin(0, obstacles)] == waiting


@pytest.mark.parametrize(("job_seconds", "rest_seconds"), [(0.1, 2), (10, 30), (1000, 300)])
def test_the_rest_grows_with_the_job_within_its_bounds(job_seconds, rest_seconds):
    scheduler = ChoreScheduler(BANDS)
    scheduler.rest(0, job_seconds=job_seconds)
    assert not scheduler.may_begin(rest_seconds * SECOND - 1, Obstacle.NONE)
    assert scheduler.may_begin(rest_seconds * SECOND, Obstacle.NONE)


def test_a_clock_that_is_set_back_ends_the_rest():
    scheduler = ChoreScheduler(EVIDENCE)
    scheduler.rest_after_failure(1000 * SECOND)
    assert scheduler.may_begin(999 * SECOND, Obstacle.NONE)
