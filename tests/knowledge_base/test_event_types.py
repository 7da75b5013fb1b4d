"""No type of event is half added."""

from typing import get_args

import pytest

import monitor
from knowledge_base.event_types import EVENT_TYPES, EventType
from monitor.core.event_codec import parse_event
from monitor.core.event_wording import headline, phrase
from monitor.core.events import Event, EventFields
from tests.support.plants import event, pumps

SENSOR = {"topic": "load", "factor": "mode", "bands": {"normal": None, "forced": 80}}
EXAMPLES = {
    "unit": "a",
    "factors": {"mode": "forced"},
    "value": 0.5,
    "operating_hours": 5120,
    "sensors": {"load": {"value": "forced", "stale": False}},
    "retracts": "e1",
    "accident": "no_flow",
    "by": "shift 2",
    "publisher": "gateway",
    "sequence": 7,
    "publishers": {"gateway": {"missing": "4-6", "silent": False}},
}


def example_of(kind):
    description = EVENT_TYPES[kind]
    keys = ["unit", *description.needs] if description.names_equipment else description.needs
    return event(1, kind) | {key: EXAMPLES[key] for key in keys}


def test_each_type_has_a_row():
    assert set(EVENT_TYPES) == set(get_args(EventType))


@pytest.mark.parametrize("kind", EVENT_TYPES)
def test_an_event_can_hold_and_write_each_key_of_its_type(kind):
    assert set(EVENT_TYPES[kind].keys) <= set(Event._fields) & set(EventFields.__annotations__)


@pytest.mark.parametrize("kind", EVENT_TYPES)
def test_each_type_can_be_replayed(kind):
    [snapshot] = monitor.replay(monitor.load_plant(pumps(sensors={"load": SENSOR})), [example_of(kind) | {"id": "x"}])
    assert snapshot.event_id == "x"


def test_each_type_has_words_of_its_own():
    plant = monitor.load_plant(pumps(sensors={"load": SENSOR})).plant
    events = [parse_event(example_of(kind), None) for kind in EVENT_TYPES]
    assert len({phrase(each) for each in events}) == len({headline(each, plant) for each in events}) == len(events)
