"""What an import says and stores, and `revisions`."""

import hashlib
import json
import signal

import pytest

from knowledge_base.differences import differences
from knowledge_base.readers.plant_file import read_plant
from monitor.journal.changes import change_warnings
from tests.support.plants import event, pumps, write_plant


def limited(hours=1000, **keys):
    return pumps(horizon={"hours": hours}, accidents={"no_flow": {"dnf": [["a", "b"]], "threshold": 5e-3} | keys})


def compared(compare, old, new):
    return list(compare(read_plant(old).plant, read_plant(new).plant))


@pytest.fixture
def alarmed(make_rig):
    """With one pump failed, the figure is 1 − exp(−0.01), or 9.95e-3."""
    rig = make_rig(limited())
    rig.send(event(None, "failure", "a"))
    return rig


def test_a_raised_threshold_is_named_with_the_alarm_that_it_clears(alarmed):
    assert alarmed.revise(limited(threshold=0.5), compare=True).splitlines() == [
        "pumps: imported as revision 2",
        "  accidents.no_flow.threshold: 0.005 -> 0.5",
        "figures now, before and after:",
        "  no_flow: 9.95e-03 -> 9.95e-03",
        "warning: this clears the alarm of 'no_flow'",
        "warning: the alarm limit of 'no_flow' is eased: 4.50e-03 in 1000 h -> 4.50e-01 in 1000 h",
    ]
    assert not alarmed.step()["accidents"]["no_flow"]["alarm"]


def test_an_alarm_that_the_deadband_holds_is_not_said_to_clear(alarmed):
    assert "clears the alarm" not in alarmed.revise(limited(threshold=0.0115), compare=True)
    assert alarmed.step()["accidents"]["no_flow"]["alarm"]


def test_a_dropped_accident_takes_its_alarm_with_it(alarmed):
    said = alarmed.revise(pumps(accidents={"other": {"dnf": [["b"]], "threshold": 0.5}}))
    assert "this clears the alarm of 'no_flow'" in said
    assert "the accident 'no_flow' is no longer watched" in said


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (limited(), limited(sigma=0), "alarm limit"),
        (limited(), limited(hours=100), "alarm limit"),
        (limited(), limited(hours=10_000, threshold=1e-2), "alarm limit"),
        (limited(threshold="1e-3/yr"), limited(threshold="1e-2/yr"), "alarm limit"),
        (limited(), limited(deadband=0), "clears sooner"),
        (limited(risk_budget=1e-6), limited(risk_budget=1e-5), "risk budget"),
        (limited(risk_budget=1e-6), limited(), "risk budget"),
        (limited(risk_budget=1e-6, yearly_budget=1e-5), limited(risk_budget=1e-6), "yearly budget"),
    ],
)
def test_each_way_to_ease_a_limit_is_warned_of(old, new, warning):
    (said,) = compared(change_warnings, old, new)
    assert warning in said


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (limited(), limited(threshold=1e-3, sigma=0.2, deadband=0.2, risk_budget=1e-6)),
        (limited(), limited(hours=2000)),
        (limited(threshold="1e-3/yr"), limited(hours=8760, threshold="1e-3/yr")),
        (limited(hours=8760, threshold="1e-3/yr"), limited(threshold="1e-3/yr")),
    ],
)
def test_a_limit_that_is_as_tight_or_tighter_is_not(old, new):
    assert compared(change_warnings, old, new) == []


def test_a_yearly_threshold_is_shown_as_it_was_written():
    found = compared(differences, limited(threshold="1e-3/yr"), limited(threshold="1/yr"))
    assert found == ["accidents.no_flow.threshold: 0.001/yr -> 1/yr"]


def test_a_long_list_shows_the_item_that_differs():
    values = ["normal", "forced", *(f"value {number}" for number in range(50))]
    old, new = (pumps(factors=pumps()["factors"] | {"f": {"values": each}}) for each in (values, values[:-1]))
    assert compared(differences, old, new) == ["factors.f.values: value 49 removed"]


def test_revisions_lists_author_reason_and_hash(phf, tmp_path, monkeypatch):
    monkeypatch.setenv("LOGNAME", "engineer")
    first = write_plant(tmp_path, limited(), "first.json")
    second = write_plant(tmp_path, limited(sigma=0.2), "second.json")
    phf("import", first)
    phf("import", second, "--by", "Zoë", "--reason", "MOC 17:\nit's 100 %", "--from-now")
    rows = [json.loads(line) for line in phf("revisions", "pumps", "--json").splitlines()]
    assert [(row["by"], row["reason"], row["from_now"], row["file_hash"]) for row in rows] == [
        ("engineer", None, False, hashlib.sha256(first.read_bytes()).hexdigest()),
        ("Zoë", "MOC 17: it's 100 %", True, hashlib.sha256(second.read_bytes()).hexdigest()),
    ]
    assert "MOC 17: it's 100 %" in phf("revisions", "pumps").splitlines()[-1]


def test_revisions_compares_any_two(make_rig, phf):
    rig = make_rig(limited())
    rig.revise(limited(sigma=0.2))
    rig.revise(limited(sigma=0.2, label="No flow"))
    assert phf("revisions", "pumps", "--compare", 3, 1).splitlines() == [
        "accidents.no_flow.sigma: 0.2 -> 0.1",
        'accidents.no_flow.label: No flow -> ""',
        "warning: the alarm limit of 'no_flow' is eased: 4.00e-03 in 1000 h -> 4.50e-03 in 1000 h",
    ]
    assert "no revision 4" in phf("revisions", "pumps", "--compare", 1, 4, status=2)


@pytest.mark.parametrize("name", ["", "\x1b[2K", "x" * 1001], ids=["empty", "control", "long"])
def test_an_author_that_is_no_plain_line_is_refused(phf, tmp_path, name):
    assert "--by" in phf("import", write_plant(tmp_path, limited()), "--by", name, status=2)


def test_the_daemon_logs_an_alarm_that_its_own_import_clears(tmp_path, mosquitto, plant_client, start_daemon):
    flags = "--db", f"sqlite:///{tmp_path}/monitor.db", "--broker", mosquitto.url
    daemon = start_daemon("--plant", write_plant(tmp_path, limited()), *flags).ready()
    plant_client.publish("phf/pumps/events", event(None, "failure", "a"))
    daemon.until(lambda: plant_client.objects("phf/pumps/alerts", state="raised"))
    write_plant(tmp_path, limited(threshold=0.5))
    daemon.process.send_signal(signal.SIGHUP)
    daemon.until(lambda: "this clears the alarm of 'no_flow'" in daemon.log())
    assert "warning" in next(line for line in daemon.log().splitlines() if "this clears" in line).lower()
