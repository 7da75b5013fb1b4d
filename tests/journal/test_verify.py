"""`history --verify`."""

import gc
import json
import random

import pytest
from sqlalchemy import delete, update

from monitor.assessors.live.results import Runner
from monitor.journal import audit, store, timeline
from monitor.journal.fold import Fold
from monitor.journal.rows import Checkpoint, Entry, Figure
from monitor.journal.tables import events, risk_history
from tests.support.plants import START, event, pumps

VERIFY = "history", "pumps", "--verify"


@pytest.fixture
def rig(make_rig, monkeypatch):
    """Entries 2 to 21 are confirmations, a day apart. No figure depends on them."""
    monkeypatch.setattr(timeline, "CHECKPOINT_EVERY", 4)
    rig = make_rig(pumps())
    rig.hours = 24 * 20
    rig.send([event(24 * day, "confirm") for day in range(1, 21)])
    return rig


def change(rig, statement):
    with rig.database.write() as connection:
        connection.execute(statement)


@pytest.mark.parametrize(
    ("lost", "said"),
    [
        ([5, 9, 10, 11], "4 entries are missing, numbered 5, 9 to 11."),
        ([1], "1 entry is missing, numbered 1."),
        ([20, 21], "2 entries are missing, numbered 20 to 21."),
    ],
)
def test_a_hole_fails_although_no_figure_differs(rig, phf, lost, said):
    change(rig, delete(events).where(events.c.seq.in_(lost)))
    assert said in phf(*VERIFY, status=1)


def test_what_was_pruned_is_no_hole(rig, phf):
    rig.facility.prune(days=10)
    assert len(rig.events()) < 20
    assert "holes" not in phf(*VERIFY)


def test_a_hole_in_a_pruned_journal_is_found(rig, phf):
    rig.facility.prune(days=10)
    change(rig, delete(events).where(events.c.seq == 18))
    assert "1 entry is missing, beside those that were pruned" in phf(*VERIFY, status=1)


def scale_figure(rig, seq, factor, **columns):
    figure = next(each for each in rig.journal.figures() if each.seq == seq)
    scaled = json.dumps({"no_flow": figure.probabilities["no_flow"] * factor})
    change(rig, update(risk_history).where(risk_history.c.seq == seq).values(probabilities=scaled, **columns))


def test_a_figure_of_the_present_method_that_differs_fails(rig, phf):
    scale_figure(rig, 3, 0.5)
    assert "2025-01-03T00:00:00Z: stored" in phf(*VERIFY, status=1)


def test_an_earlier_methods_figures_pass_with_their_largest_difference_on_each_side(rig, phf):
    for seq, factor in ((3, 0.5), (4, 0.25), (5, 10)):
        scale_figure(rig, seq, factor, method=1)
    said = phf(*VERIFY)
    assert "too low by a factor of 4, for 'no_flow' at 2025-01-04T00:00:00Z" in said
    assert "too high by a factor of 10, for 'no_flow' at 2025-01-05T00:00:00Z" in said


def test_a_journal_far_longer_than_what_is_kept_of_it_is_reproduced(make_rig, monkeypatch):
    rig = make_rig(pumps())
    chance = random.Random(1)
    for batch in range(1, 21):
        rig.hours = 100 * batch
        times = [rig.hours - chance.uniform(0, 100) for _ in range(19)] + [chance.uniform(0, rig.hours)]
        rig.send([event(time, chance.choice(["failure", "repair"]), chance.choice("ab")) for time in times])
    monkeypatch.setattr(store, "_PAGE", 10)
    monkeypatch.setattr(audit, "_RECENT_ENTRIES", 10)
    monkeypatch.setattr(audit, "_KEPT_STATES", 5)
    monkeypatch.setattr(audit, "_ENTRIES_BETWEEN_KEPT_STATES", 3)

    def held():
        return sum(type(each) in (Entry, Figure, Checkpoint) for each in gc.get_objects())

    at_first = held()
    counts = []
    for number, (figure, again) in enumerate(
        audit.reproduce(rig.journal, Fold(rig.database, "pumps"), Runner(), START)
    ):
        assert again == pytest.approx(figure.probabilities, rel=1e-9)
        if number in (0, 350):
            counts.append(held() - at_first)
    assert len(counts) == 2
    assert max(counts) < 40
