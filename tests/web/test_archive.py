from contextlib import closing
from dataclasses import replace
from math import expm1
from random import Random
from uuid import uuid4

import orjson
import pytest

from monitor.assessors.live.results import Runner
from monitor.core.events import Event
from monitor.core.settings import Settings
from monitor.core.times import HOUR, SECOND, microseconds, timestamp
from monitor.hazard.snapshot import snapshot
from monitor.journal import fold
from monitor.journal.database import opened
from monitor.journal.importing import import_plant
from monitor.journal.rows import Changes, Entry, Figure
from monitor.journal.store import Journal
from monitor.loading.plant import load_plant
from monitor.pipeline.messages import Message
from monitor.pipeline.step import Clock, Facility, Work
from monitor.service.ownership import Ownership
from monitor.web.archive import Archive
from monitor.web.history import History
from monitor.web.trace import SLOTS, Sample, Trace
from tests.web.plants import PUMP, written

FORCED, NORMAL, IDLE = ({"type": "situation", "factors": {"mode": mode}} for mode in ("forced", "normal", "idle"))


class Rig:
    def __init__(self, database, ownership, folder):
        self.database, self.folder, self.revision = database, folder, 0
        self.revise(PUMP)
        share = ownership.poll()["pump"]
        self.journal = Journal(database, share.facility_id, share.epoch)
        settings, clock = replace(Settings(), history_seconds=0), Clock(lambda: self.now, lambda: 0)
        self.facility, self.archive = Facility("pump", self.journal, settings, Runner(), clock), Archive(self.journal)
        self.at(0)

    def revise(self, plant):
        prepared = load_plant(written(self.folder, plant))
        import_plant(self.database, prepared, prepared.plant.start)
        self.start, self.revision = microseconds(prepared.plant.start), self.revision + 1

    def at(self, hour, *events):
        self.now = self.start + hour * HOUR
        messages = [
            Message("phf/pump/events", orjson.dumps(event), received=self.now, receipt=uuid4().hex) for event in events
        ]
        assert not self.facility.step(Work(messages, self.revision, tick=True)).refusals

    def time(self, hour):
        return timestamp(self.start + hour * HOUR)

    def path(self):
        return self.archive.wear(self.facility.view, self.now, "pump")["basic_events"]["pump_fails"]

    def ages(self):
        """Of each leg's two ends. The last must be where the monitor itself is."""
        path, view = self.path(), self.facility.view
        own = snapshot(view.risk_model, view.risk, {}).to_json()["basic_events"]["pump_fails"]
        assert path["ahead"][0][1] == pytest.approx(own["wear"], rel=1e-12)
        return [leg["points"][end][0] for leg in path["legs"] for end in (0, -1)]


@pytest.fixture
def rig(db, tmp_path):
    with opened(db, create=True) as database, closing(Ownership(database, ())) as ownership:
        yield Rig(database, ownership, tmp_path)


def test_wear_jumps_level_to_the_closed_form_age(rig):
    """H = η·(t/20000)², so η = 4 halves the age."""
    rig.at(2000, FORCED)
    assert rig.ages() == pytest.approx([4000, 5000, 2500, 2500])
    rig.at(2500, {"type": "situation", "factors": {"crew": "reduced"}})
    rig.at(3000, NORMAL)
    rig.at(3200)
    assert rig.ages() == pytest.approx([4000, 5000, 2500, 3000, 6000, 6100])
    path = rig.path()
    assert path["ahead"][-1][0] == pytest.approx(6100 + 360)
    for curve in (*path["legs"], *path["trajectories"]):
        eta = 4 if curve["situation"] == {"mode": "forced"} else 1
        assert [w for _, w in curve["points"]] == pytest.approx(
            [-expm1(-eta * (t / 2e4) ** 2) for t, _ in curve["points"]]
        )


def test_wear_follows_late_events_dormancy_replacement_and_revision(rig):
    rig.at(3000, {"type": "proof_test", "unit": "pump"})
    assert rig.ages() == pytest.approx([4000, 5500])
    rig.at(3000, FORCED | {"time": rig.time(2000)})
    assert rig.ages() == pytest.approx([4000, 5000, 2500, 3000])
    rig.at(3000, IDLE)
    rig.at(4000)
    assert rig.ages()[-2:] == pytest.approx([3000, 3000])
    rig.at(4000, NORMAL, {"type": "replacement", "unit": "pump"})
    rig.at(4100)
    assert rig.ages() == pytest.approx([0, 50])
    rig.revise(PUMP | {"label": "revised"})
    rig.at(4200)
    rig.at(4300)
    assert rig.ages() == pytest.approx([0, 150])


def test_wear_folds_a_bounded_part_of_a_long_journal(rig, monkeypatch):
    rig.at(2000, *((NORMAL, FORCED)[i % 2] | {"time": rig.time(i)} for i in range(2000)))
    applied, apply = [], fold.apply
    monkeypatch.setattr(fold, "apply", lambda *step: applied.append(step) or apply(*step))
    assert len(rig.ages()) == 40
    assert 0 < (first := len(applied)) <= 1000
    rig.at(2001, NORMAL)
    rig.ages()
    assert len(applied) == first + 2  # once by the step, and once for the chart


def test_history_reads_many_rows_in_bounded_parts_and_keeps_each_peak(rig):
    peaks = {1 + 997 * i: 0.1 + i / 100 for i in range(12)}
    figures = [Figure(rig.start + i * SECOND, 1, 1, 1, None, {"spill": peaks.get(i, 1e-5)}) for i in range(1, 12_000)]
    rig.journal.commit(Changes(figures=figures), rig.now)
    history = History(rig.journal, "spill", 4)
    answers = [history.read(rig.start + 4 * HOUR) for _ in range(3)]
    assert [answer["complete"] for answer in answers] == [False, False, True]
    assert answers[0]["until"] == timestamp(rig.start + 4999 * SECOND)
    assert len(answers[-1]["points"]) <= 4 * SLOTS
    high = {point["time"]: point["probability"] for point in answers[-1]["points"] if point["probability"] > 0.01}
    assert high == {timestamp(rig.start + i * SECOND): peak for i, peak in peaks.items()}


def test_history_gains_a_peak_that_is_stored_behind_what_it_has_read(rig):
    history = History(rig.journal, "spill", 100)
    rig.at(50)
    assert history.read(rig.now)["marks"] == []
    failure, repair = (
        {"type": kind, "unit": "pump", "time": rig.time(h)} for kind, h in (("failure", 20), ("repair", 30))
    )
    rig.at(51, failure, repair)
    marks = history.read(rig.now)["marks"]
    assert [mark["event"]["type"] for mark in marks] == ["failure", "repair"]
    assert marks[0]["probability"] == pytest.approx(0.01)

    time = rig.start + 40 * HOUR  # an event whose figure waits for an assessor
    rig.journal.commit(Changes([Entry(time, 4, Event("outage", time, "slow", unit="pump"), None, rig.now)]), rig.now)
    history.read(rig.now)
    rig.journal.commit(Changes(figures=[Figure(time, 4, 4, 1, "slow", {"spill": 0.5})]), rig.now)
    assert {"time": timestamp(time), "probability": 0.5} in history.read(rig.now)["points"]


def test_history_begins_with_the_figure_before_its_span(rig):
    rig.at(10, {"type": "failure", "unit": "pump"})
    rig.at(11)
    followed = History(rig.journal, "spill", 5)
    followed.read(rig.now)
    for history in (followed, History(rig.journal, "spill", 5)):
        answer = history.read(rig.start + 100 * HOUR)
        assert answer["points"] == [{"time": rig.time(11), "probability": pytest.approx(0.01)}]
        assert answer["marks"] == []


@pytest.mark.parametrize("seed", range(5))
def test_a_trace_keeps_the_extremes_in_any_order(seed):
    random, trace = Random(seed), Trace()
    samples = [Sample(random.randrange(10**12), (i,), random.random()) for i in range(5000)]
    for sample in samples + samples[::7]:
        trace.add(sample)
    kept = [point["probability"] for point in trace.json()["points"]]
    assert SLOTS / 2 < len(kept) <= 3 * SLOTS
    assert (min(kept), max(kept)) == (min(s.probability for s in samples), max(s.probability for s in samples))
    assert kept[-1] == max(samples).probability
