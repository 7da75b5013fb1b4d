import pytest

from knowledge_base.errors import InputError
from monitor.advice.plans import read_request
from monitor.core.times import timestamp
from monitor.hazard.admission import Vocabulary
from tests.support.advising import Scene, at
from tests.support.plants import pumps

OUT = {"type": "outage", "unit": "a"}


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return Scene(tmp_path_factory.mktemp("plant"), pumps()).plant


def test_the_ways_to_say_when(plant):
    events = [OUT, OUT | {"after_hours": "2.5"}, OUT | {"time": timestamp(at(15))}, OUT | {"time": timestamp(at(9.99))}]
    plan = read_request(Vocabulary.of_plant(plant), at(10), {"events": events})
    assert [step.event.time for step in plan.steps] == [at(10), at(12.5), at(15), at(10)]
    assert plan.end == at(1015)
    assert read_request(Vocabulary.of_plant(plant), at(10), {}) == ([], at(1010))


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ([], "must be a JSON object"),
        ({"event": []}, "did you mean 'events'"),
        ({"events": OUT}, "must be a list"),
        ({"events": [OUT] * 201}, "at most 200 events"),
        ({"events": [OUT, 3]}, "event 2: an event must be a JSON object"),
        ({"events": [OUT | {"unit": "c"}]}, "event 1: unknown unit 'c'"),
        ({"events": [OUT | {"time": timestamp(at(9))}]}, "is in the past"),
        ({"events": [OUT | {"time": timestamp(at(11)), "after_hours": 1}]}, "not both"),
        ({"events": [OUT | {"time": "2100-01-01T00:00:00Z"}]}, "at most 87,600 h ahead"),
        ({"events": [OUT | {"after_hours": -1}]}, "'after_hours' must be a number from 0"),
        ({"events": [OUT | {"for_hours": 0}]}, "'for_hours' must be a number above 0"),
        ({"events": [OUT | {"type": "repair", "for_hours": 1}]}, "cannot be undone"),
        ({"events": [OUT | {"for_hours": 48}], "hours": 24}, "must cover the plan"),
        *(({"hours": bad}, "'hours' must be") for bad in (0, 1e-20, 1e5, 10**400, float("nan"), True, "soon", [1])),
    ],
)
def test_bad_requests_are_refused_with_the_cause(plant, request_, message):
    with pytest.raises(InputError, match=message):
        read_request(Vocabulary.of_plant(plant), at(10), request_)
