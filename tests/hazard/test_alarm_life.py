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


def test_no_alarm_falls_quiet_before_a_person_has_seen_it():
    ways = {(phase, trigger) for phase, trigger, after in MOVES if after is Phase.QUIET}
    assert all(phase is Phase.ACKNOWLEDGED or trigger is Trigger.SEEN for phase, trigger in ways)
