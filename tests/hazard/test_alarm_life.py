"""The machine as a whole. tests/pipeline/test_attention.py plays it through a shift."""

import pytest

from monitor.hazard.alarm_life import NEXT_PHASE, Alarm, Phase, Trigger

MOVES = [(phase, trigger, after) for phase, moves in NEXT_PHASE.items() for trigger, after in moves.items()]


@pytest.mark.parametrize("phase", Phase)
def test_a_hazard_leaves_an_alarm_standing_whatever_its_phase(phase):
    assert Alarm(NEXT_PHASE[phase].get(Trigger.HAZARD, phase)).stands


def test_only_safety_ends_a_standing_alarm():
    endings = {trigger for phase, trigger, after in MOVES if Alarm(phase).stands and not Alarm(after).stands}
    assert endings == {Trigger.SAFE}


def test_no_alarm_that_called_for_action_falls_quiet_before_a_person_has_seen_it():
    owing = [(trigger, after) for phase, trigger, after in MOVES if Alarm(phase).awaits_a_person]
    assert {trigger for trigger, after in owing if not Alarm(after).awaits_a_person} == {Trigger.SEEN}


def test_an_objection_makes_every_planned_alarm_call():
    planned = [phase for phase in Phase if Alarm(phase).priority == "planned"]
    assert {NEXT_PHASE[phase][Trigger.OBJECTION] for phase in planned} == {Phase.CALLING}


def test_only_an_acknowledged_alarm_returns_to_planned():
    sources = {phase for phase, _, after in MOVES if Alarm(after).priority == "planned"}
    assert {phase for phase in sources if Alarm(phase).priority == "act"} == {Phase.ACKNOWLEDGED}
